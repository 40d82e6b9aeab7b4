"""Small .nl files, with what they mean written out in Python."""

import math
import struct


def model(body, sizes="2 0 1", nonlinear="0 2 0", integers="0 0 0 0 0", terms="0 0", defined=0, comment="\t# sizes"):
    """A text file. Semicolons end the lines of the body."""
    header = f"g3 1 1 0; {sizes}{comment}; 0 0; 0 0; {nonlinear}; 0 0 0 1; {integers}; {terms}; 0 0; {defined} 0 0 0 0;"
    return (header + body + ";").replace(";", "\n")


def function(expression, bounds="0 -9 9;0 -9 9"):
    """The file that minimizes an expression in two variables, given with spaces between its lines."""
    return model(f"O0 0;{expression.replace(' ', ';')};b;{bounds}")


# With d = 2*x1 + x1*x2: maximize sin(d) + 3*x3 - x4 where 1 <= d^2 - x3 <= 7, x1 + 0.1*x4 = 2 and x2 <= 5.
# x2 and x4 are integers. A row is free, and a defined variable is unused.
FULL = model(
    "S0 1 priority;1 7;S5 1 scaling_factor;0 0.5;"
    "V4 1 0;0 2;o2;v0;v1;V5 0 0;o43;o16;o15;v0;"
    "C0;o5;v4;s2;C1;o39;n-1;C2;l0;C3;n0;O0 1;o41;v4;"
    "d1;0 1.5;x2;0 0.5;2 100;r;0 1 7;3;4 2;1 5;b;0 -1 2;2 -3;1 4;0 1 30;k3;2;4;5;"
    "J0 3;0 0;1 0;2 -1;J2 2;0 1;3 0.1;J3 1;1 1;G0 4;0 0;1 0;2 3;3 -1",
    sizes="4 4 1 1 1",
    nonlinear="2 2 2",
    integers="0 1 1 0 0",
    terms="6 4",
    defined=2,
)

# The fields after each key, and those of the lines without a key that follow it.
_FIELDS = {"C": "i", "O": "ii", "V": "iii", "J": "ii", "G": "ii", "x": "i", "d": "i", "k": "i", "S": "iin", "F": "iiin"}
_FIELDS |= {"r": "", "b": "", "L": "i", "o": "i", "v": "i", "n": "d", "s": "h", "l": "i"}


def binary(text, order, kind="b"):
    """The binary twin of a text file, in the byte order "<" or ">". The kind "z" has short opcodes."""
    lines = text.splitlines()
    lines[5] = f" 0 0 {' <>'.index(order)} 1"
    data = (kind + "\n".join(lines[:10])[1:] + "\n").encode()
    plain = ""
    for line in lines[10:]:
        if line[0] in _FIELDS:
            key, words, fields = line[0], line[1:].split(), _FIELDS[line[0]]
            fields = "h" if (key, kind) == ("o", "z") else fields
            plain = "range" if key in "rb" else "ii" if key in "ko" or (key == "S" and int(words[0]) < 4) else "id"
        elif plain == "range":
            key, words, fields = line[0], line[1:].split(), "ii" if line[0] == "5" else "dd"
        else:
            key, words, fields = "", line.split(), plain
        data += key.encode()
        for field, word in zip(fields, words, strict=False):
            if field == "n":
                data += struct.pack(order + "i", len(word)) + word.encode()
            else:
                data += struct.pack(order + field, float(word) if field == "d" else int(word))
    return data


def _piecewise(x):
    return 2 * x if -1 <= x <= 2 else -2 - 3 * (x + 1) if x < -1 else 4 + 0.5 * (x - 2)


_UNARY = {13: "floor", 14: "ceil", 15: "fabs", 37: "tanh", 38: "tan", 39: "sqrt", 40: "sinh", 41: "sin", 42: "log10"}
_UNARY |= {43: "log", 44: "exp", 45: "cosh", 46: "cos", 47: "atanh", 49: "atan", 50: "asinh", 51: "asin"}
_UNARY |= {52: "acosh", 53: "acos"}
_X, _Y = "o29 v0 n0", "o29 v1 n0"  # x > 0 and y > 0
_COUNT = f"o59 2 {_X} {_Y}"

# The math module has the values and the domains of the C library, which AMPL's solvers call.
OPERATORS = {
    **{f"o{code} v0": lambda x, y, name=name: getattr(math, name)(x) for code, name in _UNARY.items()},
    "o0 v0 v1": lambda x, y: x + y,
    "o1 v0 v1": lambda x, y: x - y,
    "o2 v0 v1": lambda x, y: x * y,
    "o3 v0 v1": lambda x, y: x / y,
    "o4 v0 v1": math.fmod,
    "o5 v0 v1": math.pow,
    "o5 o15 v0 v1": lambda x, y: math.pow(abs(x), y),
    "o5 v0 o13 v1": lambda x, y: math.pow(x, math.floor(y)),
    **{f"o5 v0 n{c}": lambda x, y, c=c: math.pow(x, c) for c in (0, 2, 3, -1, -2, 0.5, 1.5, -0.5)},
    **{f"o5 n{c} v1": lambda x, y, c=c: math.pow(c, y) for c in (2, 0, -2)},
    "o6 v0 v1": lambda x, y: max(x - y, 0),
    "o11 3 v0 v1 n1": lambda x, y: min(x, y, 1),
    "o12 3 v0 v1 n1": lambda x, y: max(x, y, 1),
    "o12 1 v0": lambda x, y: x,
    "o16 v0": lambda x, y: -x,
    "o35 o22 v0 v1 n1 n2": lambda x, y: 1 if x < y else 2,
    "o35 o23 v0 v1 n1 n2": lambda x, y: 1 if x <= y else 2,
    "o35 o24 v0 v1 n1 n2": lambda x, y: 1 if x == y else 2,
    "o35 o28 v0 v1 n1 n2": lambda x, y: 1 if x >= y else 2,
    "o35 o29 v0 v1 n1 n2": lambda x, y: 1 if x > y else 2,
    "o35 o30 v0 v1 n1 n2": lambda x, y: 1 if x != y else 2,
    "o35 v0 n1 n2": lambda x, y: 1 if x else 2,
    f"o35 {_X} o43 v0 o39 v1": lambda x, y: math.log(x) if x > 0 else math.sqrt(y),
    f"o35 o20 {_X} o29 o39 v1 n1 n1 n2": lambda x, y: 1 if x > 0 or math.sqrt(y) > 1 else 2,
    f"o35 o21 {_X} o29 o39 v1 n1 n1 n2": lambda x, y: 1 if x > 0 and math.sqrt(y) > 1 else 2,
    f"o35 o34 {_X} n1 n2": lambda x, y: 2 if x > 0 else 1,
    "o48 v0 v1": math.atan2,
    "o54 3 v0 v1 v0": lambda x, y: 2 * x + y,
    "o55 v0 v1": lambda x, y: math.trunc(x / y),
    "o57 v0 n0": lambda x, y: round(x),
    "o57 v0 n1": lambda x, y: round(x, 1),
    "o58 v0 n0": lambda x, y: math.trunc(x),
    "o58 v0 n1": lambda x, y: math.trunc(10 * x) / 10,
    _COUNT: lambda x, y: (x > 0) + (y > 0),
    "o60 3 v0 v1 n1": lambda x, y: [y, 1].count(x),
    f"o35 o62 n1 {_COUNT} n1 n0": lambda x, y: x > 0 or y > 0,
    f"o35 o63 n1 {_COUNT} n1 n0": lambda x, y: not (x > 0 and y > 0),
    f"o35 o66 n1 {_COUNT} n1 n0": lambda x, y: (x > 0) != (y > 0),
    f"o35 o67 n1 {_COUNT} n1 n0": lambda x, y: not (x > 0 or y > 0),
    f"o35 o68 n1 {_COUNT} n1 n0": lambda x, y: x > 0 and y > 0,
    f"o35 o69 n1 {_COUNT} n1 n0": lambda x, y: (x > 0) == (y > 0),
    "o64 3 n-3 n-1 n2 n2 n0.5 v0": lambda x, y: _piecewise(x),
    "o64 2 n2 n1 n5 v0": lambda x, y: 2 * x + 3 * max(x - 1, 0),
    "o64 2 n2 n-1 n5 v0": lambda x, y: 5 * x - 3 * min(x + 1, 0),
    f"o35 o70 3 {_X} {_Y} o22 v0 v1 n1 n0": lambda x, y: 0 < x < y,
    f"o35 o71 3 {_X} {_Y} o22 v0 v1 n1 n0": lambda x, y: x > 0 or y > 0 or x < y,
    f"o35 o72 {_X} {_Y} o22 v0 v1 n1 n0": lambda x, y: y > 0 if x > 0 else x < y,
    f"o35 o73 {_X} {_Y} n1 n0": lambda x, y: (x > 0) == (y > 0),
    "o79 v0": lambda x, y: 1 / (1 + math.exp(-x)),
    "o80 v0 v1": lambda x, y: math.pow(abs(x), y) * (-1 if x < 0 else 1),
}
