"""Four inequalities of the Flyspeck project (Hales and others), by its identifiers."""

DELTA = "(a*d*(-a+b+c-d+e+f) + b*e*(a-b+c+d-e+f) + c*f*(a+b-c+d+e-f) - b*c*d - a*c*e - a*b*f - d*e*f)"
SLOPE = "(a*(-a+b+c-d+e+f) - a*d + b*e + c*f - b*c - e*f)"
RHO = "(2*(a*b*d*e + a*c*d*f + b*c*e*f) - (a*d)^2 - (b*e)^2 - (c*f)^2)"
DIH = f"pi/2 + atan(-{SLOPE} / sqrt(4*a*{DELTA}))"
DIH_OF_LENGTHS = "pi/2 + atan(-{} / sqrt(4*y1^2*{}))".format(
    *(text.translate({ord(x): f"(y{k}^2)" for k, x in enumerate("abcdef", 1)}) for text in (SLOPE, DELTA))
)
INEQUALITIES = {
    "TSKAJXY": (f"8*{DELTA} < {RHO}", dict.fromkeys("ab", ("7.02674064", 8)) | dict.fromkeys("cdef", (4, 8))),
    "7067938795": (
        f"{DIH} < pi/2 - 0.46",
        dict.fromkeys("abc", (4, "6.3504")) | {"d": (4, 4)} | dict.fromkeys("ef", ("9.0601", "10.4976")),
    ),
    "5490182221": (f"{DIH} < 1.893", dict.fromkeys("abcdef", (4, "6.3504"))),
    "3318775219": (
        f"{DIH_OF_LENGTHS} > 1.629 - 0.414*(y2+y3+y5+y6-8) + 0.763*(y4-2.52) + 0.315*(y1-2)",
        {f"y{k}": (2, "2.52") for k in range(1, 7)} | {"y4": ("2.52", "sqrt(8)")},
    ),
}
