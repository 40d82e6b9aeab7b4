"""The steps that narrow a box. A false claim is followed by steps that are right for what it keeps."""

from math import inf

from tests.intopt.checker.helpers import VALUE, Node, accepting, proof, refusing

SQUARE = [(0, 2), (0, 2)]
CORNER = ["1 - x - y <= 0", "y - x <= 0"]  # so x >= 1/2
LINES = "(x + y - 1)**2 + (x - y)**2"  # 0 at (1/2, 1/2)
NOTHING = ["contract", 1, None]
TINY = 2.0**-40
NO_SUM = "not proved to hold that sum of squares"


def contract(low, high, passes=1):
    return ["contract", passes, [[0, low, high]]]


def squares(total, rest, *terms):
    return {"squares": {"total": Node(total), "rest": Node(rest), "terms": [list(map(Node, term)) for term in terms]}}


def by_lines(objective, goal, step, rest="0"):
    """On x >= 1, where the least sum of the two squares is 1/2."""
    statement = squares(f"{LINES} + {rest}", rest, ["1", "x + y - 1"], ["1", "x - y"])
    return proof(objective, [(1, 2), (-2, 2)], goal, statement, step, given=["x*y - 9 <= 0"])


def by_quotient(goal, numerator="x", denominator="y", top=2):
    statement = squares("4*(x/y)**2", "0", ["4", "x/y", numerator, denominator])
    return proof("4*(x/y)**2", [(1, 2), (1, top)], goal, statement, ["squares", [2], [[1.0]], None])


def by_one_row(objective, box, goal):
    return proof(objective, box, goal, ["linear", [0], [[1.0]], None])


BOTH = ["squares", [1, 1], [[1.0, 1.0]], None]
TRUE = {
    "contract": proof("x", [(0, 4)], 1, contract(1.0, 1.0), VALUE, given=["1 - x <= 0"]),
    "contract to nothing": proof("x", [(0, 4)], 0.99, NOTHING, given=["1 - x <= 0"]),
    "contract in two passes": proof("x", [(0, 4)], inf, ["contract", 2, None], given=["x - 1 <= 0", "5 - 2*x - x = 0"]),
    "contract to a domain": proof("x + 0*sqrt(x)", [(-1, 1)], 0, contract(0.0, 1.0), VALUE),
    "contract to no integer": proof("x", [(0, 4)], inf, NOTHING, given=["2*x - 1 = 0"], integers=[0]),
    "a claim is rounded inward": proof(
        "x", [(0, 4)], 1, contract(0.25, 4.0), VALUE, given=["0.5 - x <= 0"], integers=[0]
    ),
    "linear, to nothing": proof("x", SQUARE, 0.49, ["linear", [0, 1, 2], [[2.0, 1.0, 1.0]], None], given=CORNER),
    "linear": proof("x", SQUARE, 0.49, ["linear", [1, 2], [[1.0, 1.0]], [[0, 0.49, 2.0]]], VALUE, given=CORNER),
    "linear, to no integer": proof(
        "x", [(0, 4)], inf, ["linear", [1], [[1.0]], None], given=["2*x - 1 = 0"], integers=[0]
    ),
    "linear, on a half-line": proof("x", [(0, inf)], -1, ["linear", [0], [[1.0]], None]),
    "linear, without a value": proof("log(x)", [(-2, -1)], 0, ["linear", [0], [[1.0]], []], VALUE),
    "a chord": by_one_row("log(x) - x/2", [(1, 2)], -0.501),
    "squares": by_lines(LINES, 0.49, BOTH),
    "squares, with a rest": by_lines(f"{LINES} + exp(x)", 3.2, BOTH, rest="exp(x)"),
    "squares, under a root": by_lines(f"sqrt({LINES})", 0.7, BOTH),
    "squares, under a root that is too high": by_lines(f"sqrt({LINES})", -1, ["squares", [0, 0], [], None]),
    "squares, with too high a rest": by_lines(f"{LINES} + exp(x)", 2, ["squares", [0, 0], [], None], rest="exp(x)"),
    "a numerator": by_quotient(0.99),
}
FALSE = {
    "contract, from below": proof("x", [(0, 4)], 1 + TINY, contract(1 + TINY, 4.0), VALUE, given=["1 - x <= 0"]),
    "contract, from above": proof("-x", [(0, 4)], -0.5, contract(0.0, 0.5), VALUE, given=["x - 1 <= 0"]),
    "contract to nothing": proof("x", [(0, 4)], 1.01, NOTHING, given=["1 - x <= 0"]),
    "contract to no real": proof("x", [(0, 4)], inf, NOTHING, given=["2*x - 1 = 0"]),
    "the domain of a branch": proof("where(x, sqrt(x), -1)", [(-1, 1)], 0, contract(0.0, 1.0), ["contract", 1, None]),
    "the domain of a branch, to nothing": proof("where(x, log(x - 5), -1)", [(-1, 1)], 0, NOTHING),
    "a claim outside its box": (proof("x", [(0, 1)], 2, contract(2.0, 3.0), VALUE), "a side misses its box"),
    "a claim with crossed ends": (proof("sqrt(x)", [(-2, 2)], -1, contract(1.0, -1.0), VALUE), "in the wrong order"),
    "linear, to nothing": proof("x", SQUARE, 0.51, ["linear", [0, 1, 2], [[2.0, 1.0, 1.0]], None], given=CORNER),
    "linear": proof("x", SQUARE, 0.51, ["linear", [1, 2], [[1.0, 1.0]], [[0, 0.51, 2.0]]], VALUE, given=CORNER),
    "linear, with the wrong sign": proof("x", [(0, 1)], inf, ["linear", [1], [[-1.0]], None], given=["x - 2 <= 0"]),
    "linear, by a slope that may be 0": proof(
        "x", [(0, 4)], inf, ["linear", [1], [[1.0]], None], given=["x*between(0, 1) = 0"]
    ),
    "linear, on a half-line": by_one_row("x", [(-inf, 0)], -1),
    "linear, on the other half-line": by_one_row("-x", [(0, inf)], -1),
    "a chord under its curve": by_one_row("exp(x) - 2*x", [(0, 1)], 0.7),
    "a chord over a pole": by_one_row("tan(x)", [(1, 2)], -9),
    "a chord from outside the domain": by_one_row("sqrt(x)", [(-1, 1)], 0.1),
    "a chord to the left without end": by_one_row("-cosh(x)", [(-inf, 0)], -9),
    "a chord to the right without end": by_one_row("-log(x)", [(1, inf)], -9),
    "a chord of a point": by_one_row("exp(x)", [(0, 0)], 1.5),
    "a chord without a curvature": by_one_row("pow(0, x)", [(1, 2)], 1),
    "a chord that is too steep": proof(
        "1/x", [(1e-200, 2e-200)], 6e199, {"box": [[9e-201, 3e-200]]}, ["linear", [0], [[1.0]], None]
    ),
    "a slope over a jump": by_one_row("floor(x)", [(0, 2)], 0.5),
    "a slope that is undefined": by_one_row("-pow(x, y)", [(0, 0), (1, 2)], 0.5),
    "a quotient by what may be 0": by_one_row("x/y", [(1, 2), (-1, 1)], -9),
    "both branches, as if the second": by_one_row("where(x, -x, x + 5)", [(-1, 1)], 0),
    "a constant branch": by_one_row("where(x, -1, x)", [(1, 2)], -0.5),
    "a slope at a float outside the box": proof(
        "max(x, 2**1500)",
        [("2**2000", "2**2001")],
        f"{2**501 + 1:x}p1499",
        {"box": [["1p2000", "1p2001"]]},
        ["linear", [0], [[1.0]], None],
        precision=600,
    ),
    "squares": by_lines(LINES, 0.51, BOTH),
    "squares, by a long vector": by_lines(LINES, 0.51, ["squares", [1, 1], [[9.0, 9.0]], None]),
    "squares, with a rest": by_lines(f"{LINES} + exp(x)", 3.3, BOTH, rest="exp(x)"),
    "squares, with a negative rest": by_lines(f"{LINES} + -x", 0, BOTH, rest="-x"),
    "squares, under a root": by_lines(f"sqrt({LINES})", 0.71, BOTH),
    "squares, in a falling function": by_lines(f"1/({LINES})", 0.1, BOTH),
    "squares, in a branch": (by_lines(f"where(x - 9, {LINES}, 0)", 0.4, BOTH), NO_SUM),
    "squares that are another function": (by_lines("x*y", 0.4, BOTH), NO_SUM),
    "squares that do not add up": (
        proof("x**2", [(1, 2)], 3, squares("x**2", "0", ["4", "x"]), ["squares", [1], [[1.0]], None]),
        NO_SUM,
    ),
    "a negative weight": (
        proof("-x**2", [(1, 2)], 0, squares("-x**2", "0", ["-1", "x"]), ["squares", [0], [], None]),
        "not proved positive",
    ),
    "a weight without a value": (
        proof("x", [(1, 2)], 0, squares("x", "x", ["log(0)", "x"]), VALUE),
        "not proved positive",
    ),
    "a weight that varies": (
        proof("x**3", [(-2, 2)], 0, squares("x**3", "0", ["x", "x"]), VALUE),
        "depends on a variable",
    ),
    "a square of three nodes": (
        proof("x**2", [(1, 2)], 0, squares("x**2", "0", ["1", "x", "x"]), VALUE),
        "two or four",
    ),
    "squares that are not stated": (proof("x", [(0, 1)], 1, BOTH), "no sum of squares"),
    "a numerator": by_quotient(1.01),
    "a numerator over no bound": by_quotient(0.5, top=inf),
    "another numerator": (by_quotient(2, numerator="2*x"), "not its quotient"),
}
test_accepted = accepting(TRUE)
test_refused = refusing(FALSE)
