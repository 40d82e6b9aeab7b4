"""Witnesses and roots."""

from math import inf, pi, sqrt

from tests.intopt.checker.helpers import Node, accepting, refusing, roots, with_nodes, witness

NOT_IN_D = "not proved to lie in D"
SHORT = "not proved to reach"
OFF_CENTRE = "unbounded or off centre"
NOT_ONE = "not proved to hold exactly one root"
TWO = ["x**2 - 2 = 0"]
NEAR_ROOT = [1.4, sqrt(2), 1.43]
LOOSE_FIVE = "max(2**200*pi - 2**200*pi + 5, -2**99)"
TIGHT_ZERO = "min(2**180*(pi - 3141592653589793238462643383279/10**30)**2, 2**99)"
# From 5 to nearly 0. Intervals lose the lower end and the expansion the upper, so it would pass for <= 1 and for >= 2.
NO_VALUE = f"between({LOOSE_FIVE}, {TIGHT_ZERO}, k=99)"


def solved(given, unknown, inverse, upper=9, **more):
    return witness("x", [(-9, 9)], upper, [unknown], given, inverse=[[inverse]], **more)


def node(formula):
    return {"node": Node(formula)}


def cluster(low, high, unknown=None, inverse=0.35):
    root = unknown and {"root": with_nodes(at=[unknown], inverse=[[inverse]]), "inverse": [[inverse]]}
    return {"box": [[low, high]], **(root or {})}


def around_two(*clusters, given=TWO):
    return roots(given, [(0, 2)], clusters, ["contract", 1, [[0, 1.41, 1.42]]], ["root", 0])


def at_zero(given, low, high, inverse):
    return roots(given, [(low, high)], [{"root": {"at": [0.0]}, "inverse": inverse}], ["root", 0])


TRUE = {
    "a number": witness("x", [(0, 1)], 0.5, [0.5], ["x - 1 < 0"]),
    "a lower bound": witness("x", [("pi", 4)], 3.15, [None]),
    "an integer": witness("x", [(0, 2)], 1, [1.0], integers=[0]),
    "an exact value": witness("x/3*3", [(0, 1)], 1, [1.0]),
    "the edge of a domain": witness("sqrt(x/3*3 - 1)", [(0, 1)], 0, [1.0]),
    "a formula": witness("x", [(0, 1), (0, 1)], 0.5, [0.5, node("x/3")], ["3*y - x = 0"]),
    "an unknown": solved(TWO, NEAR_ROOT, 0.35, 1.415),
    "a multiple of its equation": solved(["3*x*x - 6 = 0"], NEAR_ROOT, 0.35, zeros=[Node("x**2 - 2")]),
    "its equation as a factor": solved(["exp(x)*(x**2 - 2) = 0"], NEAR_ROOT, 0.35, zeros=[Node("x**2 - 2")]),
    "the problem's unknown constant": witness("x", [("between(0, 1)", 2)], 1, [None]),
    "no root": roots(["x**2 + 1 = 0"], [(-1, 1)], [], ["constraint", 1]),
    "some roots": around_two(cluster(1.0, 1.5), cluster(1.75, 2.0)),
    "one root": around_two(cluster(1.3, 1.5, NEAR_ROOT)),
    "a root that is its box": at_zero(["x**2 = 0"], 0, 0, []),
    "clusters side by side": roots(
        ["y**2 + 1 = 0"], [(0, 1)] * 2, [{"box": [[0.0, 1.0], [y, y]]} for y in (0.0, 1.0)], ["constraint", 1]
    ),
}
FALSE = {
    "too high a value": (witness("x", [(0, 1)], 0.25, [0.5]), SHORT),
    "a constant without a value": (witness(f"between({LOOSE_FIVE}, 0)", [(0, 1)], -1, [0.0]), SHORT),
    "below the bounds": (witness("x", [(0, 1)], 0, [-1.0]), NOT_IN_D),
    "the float below pi": (witness("x", [("pi", 4)], 4, [pi]), NOT_IN_D),
    "above the bounds": (witness("-x", [(0, 1)], 0, [2.0]), NOT_IN_D),
    "no lower bound to stand at": (witness("x", [(-inf, 1)], 0, [None]), "is not a finite number"),
    "infeasible": (witness("x", [(0, 1)], 1, [0.0], ["1 - x <= 0"]), NOT_IN_D),
    "on a strict constraint": (witness("x", [(0, 1)], 1, [1.0], ["1 - x < 0"]), NOT_IN_D),
    "nearly on an equality": (witness("x", [(0, 2)], 2, [1.414213562373095], TWO), NOT_IN_D),
    "undefined": (witness("log(x)", [(0, 1)], 0, [0.0]), NOT_IN_D),
    "undefined, though it cancels": (witness("x/x", [(0, 1)], 1, [0.0]), NOT_IN_D),
    "undefined for some constants": (witness("sqrt(x + between(-1, 1))", [(0, 1)], 1, [0.0]), NOT_IN_D),
    "a constraint undefined for some": (witness("x", [(0, 1)], 1, [0.0], ["-sqrt(between(-1, 1)) <= 0"]), NOT_IN_D),
    "no integer": (witness("x", [(0, 1)], 0.5, [0.5], integers=[0]), NOT_IN_D),
    "nearly an integer": (witness("x", [(0, 2)], 2, [node("1 + exp(-999)")], integers=[0]), NOT_IN_D),
    "a formula without a value": (witness("0", [(-inf, inf)], 0, [node("log(0)")]), NOT_IN_D),
    "a formula that may have none": (witness("0", [(-inf, inf)], 0, [node("sqrt(pi - pi - exp(-999))")]), NOT_IN_D),
    "a formula in itself": (witness("x", [(0, 1)], 1, [node("x + 1")]), "define each other"),
    "an equation in a formula's variable": (
        witness("x", [(0, 9)] * 2, 9, [[0.9, 1.0, 1.1], node("5")], ["x*(1 + y) - 1 = 0"], inverse=[[1.0]]),
        "define each other",
    ),
    "a constant of its own": (
        witness("x", [(-inf, inf)], 9, [node(NO_VALUE)], ["x - 1 <= 0", "2 - x + 2**99*(x - x) <= 0"]),
        "not the problem's",
    ),
    "equations without unknowns": (
        witness("x", [(0, 2)], 0, [0.0], TWO, zeros=[Node("x**2 - 2")]),
        "as many equations",
    ),
    "a root below the box": (solved(TWO, [1.42, 1.43, 1.44], 0.35), NOT_IN_D),
    "a root above the box": (solved(TWO, [1.39, 1.4, 1.41], 0.35), NOT_IN_D),
    "no root at all": (solved(["x**2 + 1 = 0"], [-1.0, 0.0, 1.0], 0.0), NOT_IN_D),
    "a root in a jump": (solved(["x + where(x, 0.01, -0.01) = 0"], [-1.0, 0.0, 1.0], 1.0), NOT_IN_D),
    "a centre without a value": (solved(["log(x) = 0"], [-1.0, 0.0, 2.0], 1.0), NOT_IN_D),
    "a root that is too high": (solved(TWO, NEAR_ROOT, 0.35, 1.414), SHORT),
    "a root on a strict constraint": (solved([*TWO, "x**2 - 2 < 0"], NEAR_ROOT, 0.35), NOT_IN_D),
    "the root of another equation": (
        solved(["x**2 - 2.0001 = 0"], NEAR_ROOT, 0.35, zeros=[Node("x**2 - 2")]),
        NOT_IN_D,
    ),
    "a centre below": (solved(TWO, [1.4, 1.39, 1.43], 0.35), OFF_CENTRE),
    "a centre above": (solved(TWO, [1.4, 1.44, 1.43], 0.35), OFF_CENTRE),
    "an unknown without a lower end": (solved(["x = 0"], [-inf, 0.0, 1.0], 1.0), OFF_CENTRE),
    "an unknown without an upper end": (solved(["x = 0"], [-1.0, 0.0, inf], 1.0), OFF_CENTRE),
    "an unknown with crossed ends": (solved(["sqrt(x) = 0"], [1.0, 0.0, -1.0], 1.0), "in the wrong order"),
    "a root outside every cluster": around_two(cluster(1.415, 1.5)),
    "roots dropped by a move": (
        roots(["x - 1 <= 0"], [(0, 2)], [cluster(0.0, 0.0)], ["face", [[0, 0]]], ["root", 0]),
        "unknown step",
    ),
    "clusters that touch": (around_two(cluster(1.5, 2.0), cluster(1.0, 1.5)), "overlap"),
    "clusters that overlap past a third": (
        roots(
            ["1 = 0"],
            [(0, 9)] * 2,
            [
                {"box": [x, y]}
                for x, y in [([0.0, 9.0], [0.0, 1.0]), ([1.0, 2.0], [2.0, 3.0]), ([3.0, 4.0], [0.0, 1.0])]
            ],
            ["constraint", 1],
        ),
        "overlap",
    ),
    "a cluster without its root": (around_two(cluster(1.0, 1.5), cluster(1.6, 1.7, NEAR_ROOT)), NOT_ONE),
    "a root that is infeasible": (around_two(cluster(1.3, 1.5, NEAR_ROOT), given=[*TWO, "x - 1.4142 <= 0"]), NOT_ONE),
    "two roots": (at_zero(["x**2 - x = 0"], -1, 2, [[-1.0]]), NOT_ONE),
    "a line of roots": (at_zero(["0*x = 0"], -1, 1, [[1.0]]), NOT_ONE),
    "roots without an equality": (at_zero(["x <= 0"], -1, 1, [[]]), NOT_ONE),
    "roots without end": (at_zero(["x**2 - x = 0"], 0, inf, [[-1.0]]), NOT_ONE),
}
test_accepted = accepting(TRUE)
test_refused = refusing(FALSE)
