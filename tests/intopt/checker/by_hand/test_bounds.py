"""The steps that close a box by a bound."""

from math import inf

from tests.intopt.checker.helpers import VALUE, accepting, proof, refusing

FIRST = ["constraint", 1]
SQUARE = [(-1, 1), (-1, 1)]
BOWL = "x**2 + 2*x*y + 2*y**2"  # its Hessian is M M' + diag(1/4, 0) and more
TINY = 2.0**-40


def taylor(centre, multipliers=(), factor=None, shift=()):
    return ["taylor", centre, multipliers, factor or [[]] * len(centre), shift]


TRUE = {
    "value": proof("x**2", [(-1, 2)], 0, VALUE),
    "beyond floats": proof("x + 1/3 - 1/3", [(1, 2)], "ffffffffffffffffffffp-80", VALUE, precision=80),
    "no value": proof("log(x)", [(-1, 0)], inf, VALUE),
    "an equality that fails": proof("x", [(-2, -1)], inf, FIRST, given=["x = 0"]),
    "a constraint without a value": proof("x", [(-2, -1)], inf, FIRST, given=["log(x) <= 0"]),
    "every value of an unknown": proof("x*between(1, 2)", [(1, 2)], 1, VALUE),
    "mean": proof("x**2 - x", [(1, 2)], 0, ["mean", [1.0], []]),
    "an equality's negative multiplier": proof("x", [(0, 2)], 1, ["mean", [0.0], [[1, -1.0]]], given=["x - 1 = 0"]),
    "taylor": proof("x**2 - 2*x", [(0, 3)], -1 - TINY, taylor([2.0])),
    "taylor, concave": proof("x - x**2", [(0, 1)], -TINY, taylor([0.5])),
    "taylor, away from the vertex": proof("x**2 - 2*x", [(2, 3)], -TINY, taylor([3.0])),
    "taylor, unbounded": proof("x**2 - 2*x", [(-inf, inf)], -1 - TINY, taylor([0.0])),
    "taylor, unbounded and straight": proof("2*x - x", [(0, inf)], -TINY, taylor([0.0])),
    "taylor, with a factor": proof(BOWL, SQUARE, -TINY, taylor([0.0, 0.0], [], [[1.25], [1.6]], [0.0])),
    "taylor, with a shift": proof("x**2 - 2*x", [(0, 3)], -1.01, taylor([0.0], [], [[1.41]], [1.42])),
    "taylor, with a multiplier": proof("x", [(-2, 2)], -1 - TINY, taylor([-1.0], [[1, 0.5]]), given=["x**2 - 1 <= 0"]),
    "taylor, with a kink in a fixed variable": proof(
        "x**2*(1 + sqrt(y))", [(-1, 1), (0, 0)], -TINY, taylor([0.0, 0.0])
    ),
    "series at a point": proof("sin(x)/x", [(0, 1)], 0.8, ["series", 0, "0/1", 4]),
    "series far out": proof("x**2 - x", [(2, inf)], 0, ["series", 0, "inf", 4]),
}
FALSE = {
    "value": proof("x**2", [(-1, 2)], 5e-324, VALUE),
    "beyond floats": proof("x", [(1, 2)], "100000000000000000001p-80", VALUE, precision=81),
    "one value of an unknown": proof("x*between(1, 2)", [(1, 2)], 1.5, VALUE),
    "an equality met at the edge": proof("x", [(-1, 0)], inf, FIRST, given=["x = 0"]),
    "a strict constraint that is met": proof("x", [(-1, 0)], inf, FIRST, given=["x < 0"]),
    "mean": proof("x**2 - x", [(1, 2)], TINY, ["mean", [1.0], []]),
    "mean, with a jump in a fixed variable": proof("x*sqrt(y - 1)", [(0, 1), (0, 0)], 0, ["mean", [0.0, 0.0], []]),
    "mean, where the centre has no value": proof("log(x)", [(-1, 1)], 0, ["mean", [-1.0], []]),
    "mean, with a negative multiplier": proof("x", [(0, 2)], 1, ["mean", [0.0], [[1, -1.0]]], given=["x - 1 <= 0"]),
    "taylor": proof("x**2 - 2*x", [(0, 3)], -1 + TINY, taylor([2.0])),
    "taylor, concave": proof("x - x**2", [(0, 2)], -2 + TINY, taylor([0.5])),
    "taylor, concave to the left": proof("-x**2", [(-inf, 1)], -9, taylor([0.0])),
    "taylor, concave to the right": proof("-x**2", [(-1, inf)], -9, taylor([0.0])),
    "taylor, falling to the left": proof("2*x - x", [(-inf, 0)], -9, taylor([0.0])),
    "taylor, falling to the right": proof("x - 2*x", [(0, inf)], -9, taylor([0.0])),
    "taylor, without a least curvature": proof("-pow(x, 1.5)", [(0, 1)], -0.9, taylor([0.0])),
    "taylor, at a saddle": proof("x**2 + 3*x*y + y**2", SQUARE, -0.99, taylor([0.0, 0.0])),
    "taylor, at a thin saddle": proof("x**2 + 3*x*y + y**2", [(-9, 9), (-1, 1)], -1.2, taylor([0.0, 0.0])),
    "taylor, with a factor": proof(BOWL, SQUARE, TINY, taylor([0.0, 0.0], [], [[1.25], [1.6]], [0.0])),
    "taylor, with a shift": proof("x**2 - 2*x", [(0, 3)], -0.99, taylor([0.0], [], [[1.41]], [1.42])),
    "taylor, about a point outside": proof("x**3", [(1, 2)], 2, taylor([-3.0])),
    "taylor, over a kink": proof("-abs(x)", [(0, 1)], 0, taylor([0.0])),
    "taylor, over a jump": proof("floor(x)", [(0, 1)], 1, taylor([1.0])),
    "taylor, with a negative multiplier": proof("x", [(0, 2)], 0.5, taylor([0.0], [[1, -1.0]]), given=["x - 1 <= 0"]),
    "taylor, with a short factor": (proof(BOWL, SQUARE, 0, taylor([0.0, 0.0], [], [[1.0]], [0.0])), "a list of 2"),
    "series at a point": proof("sin(x)/x", [(0, 1)], 0.85, ["series", 0, "0/1", 4]),
    "series far out": proof("x - x**2", [(2, inf)], -99, ["series", 0, "inf", 4]),
    "series for the goal inf": proof("log(x)", [(-2, -1)], inf, ["series", 0, "0/1", 4]),
    "series for no point at all": proof("1/x", [(0, 1)], inf, ["series", 0, "0/1", 4]),
}
test_accepted = accepting(TRUE)
test_refused = refusing(FALSE)
