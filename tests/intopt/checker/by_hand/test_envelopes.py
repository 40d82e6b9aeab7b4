"""Proofs by envelopes. A false claim that has the name of a true one is just above the truth."""

from math import atan, inf

from tests.intopt.checker.helpers import VALUE, Node, accepting, proof, refusing

GOAL = ["function", 0, 1.0]
UNEQUAL = "not proved equal"
NO_IDENTITY = "an identity is not proved"
UNNEEDED = "none that the functions need"


def lifting(*rewritings, sums=()):
    pairs = [list(map(Node, pair)) for pair in rewritings]
    return {"lifting": {"rewritings": pairs, "sums": list(map(Node, sums))}}


def row(kind, formula, *fields):
    return [kind, Node(formula), *fields]


def step(*combinations, ends=(), claim=None):
    return ["envelopes", [[1, [[Node(formula), end] for formula, end in ends], list(combinations)]], claim]


def by_rows(objective, box, goal, *rows, **options):
    """One combination: the objective and these rows."""
    return proof(objective, box, goal, lifting(), step([GOAL, *rows]), **options)


def rewriting(old, new, box, goal=-99):
    return proof(old, box, goal, lifting((old, new)), step())


def identity(formula, box):
    statement = {"lifting": lifting()["lifting"] | {"identities": [Node(formula)]}}
    return proof("x*y", box, -99, statement, step())


def by_logarithms(goal):
    """x + y >= log(x) + log(y) + 2 = log(x y) + 2 >= 2"""
    statement = {"lifting": lifting()["lifting"] | {"identities": [Node("log(x*y) - log(x) - log(y)")]}}
    rows = [GOAL, ["function", 2, 1.0], *(row("tangent", f"log({name})", 1.0, 1.0) for name in "xy")]
    rows.append(row("chord", "log(x*y)", -1.0, 1.0, 64.0))
    return proof("x + y", [(0.125, 8)] * 2, goal, statement, step(rows), given=["1 - x*y <= 0"])


def by_corner(goal):
    return by_rows("x*y - x - y", [(1, 3), (1, 3)], goal, row("corner", "x*y", -1.0, 1.0, 1.0))


def by_quotient(goal):
    """With z = x/y, z <= x - y/2 + 1/2."""
    return by_rows("x - x/y - y/2", [(1, 2), (1, 2)], goal, row("corner", "x/y", -1.0, 0.5, 1.0))


def by_tangent(goal, curve="exp(x)", box=(-3, 3), at=0.0, slope="x"):
    return by_rows(f"{curve} - {slope}", [box], goal, row("tangent", curve, -1.0, at))


def by_chord(goal, low=1.0, high=4.0):
    return by_rows("sqrt(x) - x/3", [(1, 4)], goal, row("chord", "sqrt(x)", -1.0, low, high))


def by_secant(goal, at=0.0, integers=(0,), base="x"):
    square = f"({base})**2"
    return by_rows(f"{square} - x", [(-3, 3)], goal, row("secant", square, -1.0, at), integers=integers)


def by_branch(formula, rest, goal, place):
    return by_rows(f"{formula} + {rest}", [(-2, 2)], goal, row("branch", formula, -1.0, place))


def by_side(goal, *steps):
    return proof("(x + y)**2 - 2*(x + y)", [(-2, 2)] * 2, goal, lifting(sums=["x + y"]), *steps)


def narrowing(low, goal, **options):
    """The constraints add up to x >= 1/2."""
    rows = [["function", 1, 1.0], ["function", 2, 1.0]]
    given = ["1 - x - y <= 0", "y - x <= 0"]
    steps = step(rows, claim=[[0, low, 9.0]]), step()
    return proof("x", [(-9, 9)] * 2, goal, lifting(), *steps, given=given, **options)


def confining(slope, limit, ends=(("x", 1), ("y", 1)), low=0, sign=""):
    """Each of x and y is at most 1 plus a multiple of the other. For a slope below 1, x reaches 1/(1 - slope)."""
    x, y = f"{sign}x", f"{sign}y"
    given = [f"{x} - {slope}*{y} - 1 <= 0", f"{y} - {slope}*{x} - 1 <= 0"]
    box = [(-inf, -low) if sign else (low, inf)] * 2
    rows = [["function", 1, 1.0]], [["function", 2, 1.0]]
    claim = [[0, -limit, limit]]
    steps = step(*rows, ends=ends, claim=claim), step()
    return proof("-atan(abs(x))", box, -atan(limit) - 1e-12, lifting(), *steps, given=given)


def strictly(multiplier, goal):
    """x + y >= 1 is attained."""
    rows = [["function", 0, multiplier], ["function", 1, multiplier]]
    return proof("x + y", [(-4, 4)] * 2, goal, lifting(), step(rows), given=["1 - x - y <= 0"])


def with_lemma(bound):
    lemma = {"node": Node("exp(x) - x"), "bound": bound} | lifting()
    rows = [GOAL, row("tangent", "exp(x)", -1.0, 0.0)]
    return proof("log(exp(x) - x)", [(-3, 3)], -inf, {"lemmas": 1}, VALUE, lemma, step(rows), {}, VALUE, total=True)


SUM_TANGENT = [GOAL, row("tangent", "(x + y)**2", -1.0, 1.0), row("sum", "x + y", 2.0)]
DOWNWARD = {"ends": [("x", 0), ("y", 0)], "sign": "-"}
POSITIVE = [(1, 2), (1, 2)]
THIRD = "15555555555555555555p-78"  # just below 1/3, and no float
TRUE = {
    "logarithms": by_logarithms(1.99),
    "the logarithms of powers": identity("log(sqrt(x)*x**3/pow(y, 0.25)) - 3.5*log(x) + log(y)/4", POSITIVE),
    "propagation alone": proof("x", [(0, 4)], 0.99, lifting(), step(), given=["1 - x <= 0"]),
    "propagation up to the goal": proof("x", [(1, 4)], 1, lifting(), step()),
    "a corner": by_corner(-1.01),
    "a corner of a quotient": by_quotient(-0.51),
    "a tangent": by_tangent(0.99),
    "a tangent on a half-line": by_tangent(1.99, "x**-1", (0, 9), 1.0, "-x"),
    "a tangent on the other half-line": by_tangent(1.99, "-1/x", (-9, 0), -1.0),
    "a tangent between poles": by_tangent(-0.01, "tan(x)", (0, 1.5)),
    "a chord": by_chord(0.66),
    "a secant": by_secant(-0.01),
    "a branch of abs": by_branch("abs(x)", "x", -0.01, 1),
    "the other branch of abs": by_branch("abs(x)", "-x", -0.01, 0),
    "a branch of max": by_branch("max(x, 1)", "-x", -0.01, 0),
    "a branch of min": by_branch("min(1, x)", "-x", -1.01, 1),
    "a sum": by_side(-1.01, step(SUM_TANGENT)),
    "a sum is split": by_side(-1.01, ["split", 2, 0.0], step(), step(SUM_TANGENT)),
    "a claim": narrowing(0.5, 0.5),
    "a claim for an integer": narrowing(1.0, 1, integers=[0]),
    "an argument that occurs twice": proof("x", [(0, 3)], inf, lifting(), step(), given=["x - x - 2 = 0"]),
    "infinite ends": confining(0.25, 2.01),
    "infinite lower ends": confining(0.25, 2.01, **DOWNWARD),
    "the goal itself": strictly(1.0, 1),
    "a lemma": with_lemma(0.5),
    "an identity": rewriting("x*(x + y) - x*y", "x**2", POSITIVE, 1),
    "a divisor without its factor": rewriting("x/(y/2)", "2*(x/y)", POSITIVE),
    "entropy": rewriting("x*(2*log(x) + y)", "2*xlogx(x) + x*y", POSITIVE),
    "a power": rewriting("exp(3*log(x)/2)", "pow(x, 1.5)", POSITIVE[:1]),
    "the logarithm of a product": rewriting("log(x*y)", "log(x) + log(y)", [(-1, 2), (1, 2)], -inf),
    "the logarithm of a quotient": rewriting("log(x/y)", "log(x) - log(y)", POSITIVE),
    "anything in an empty box": proof("x", [(2, 1)], inf, lifting(("x", "1")), step()),
}
FALSE = {
    "logarithms": by_logarithms(2.01),
    "another exponent": (identity("log(x**3) - 2*log(x)", POSITIVE), NO_IDENTITY),
    "an identity with a pole": (identity("1/x - 1/x", [(-1, 1)] * 2), NO_IDENTITY),
    "two negative factors": (identity("log(x*x**3*y) - log(x*y*x**3)", [(-2, -1), (1, 2)]), NO_IDENTITY),
    "powers of a negative base": (identity("log(x**4) - 2*log(x**2)", [(-2, -1), (1, 2)]), NO_IDENTITY),
    "propagation alone": proof("x", [(0, 4)], 1.01, lifting(), step(), given=["1 - x <= 0"]),
    "no round": proof("x", [(0, 4)], 1, lifting(), ["envelopes", [], None]),
    "a corner": by_corner(-0.99),
    "a corner of a quotient": by_quotient(-0.49),
    "a corner of a sum": (by_rows("x + y*x", POSITIVE, 3, row("corner", "x + y*x", 1.0, 1.0, 1.0)), "not of a product"),
    "a tangent": by_tangent(1.01),
    "a tangent over a concave curve": by_tangent(-0.01, "sin(x)", (0, 3)),
    "a tangent across a pole": by_tangent(2.9, "x**-2", (-2, 2), 1.0, "-2*x"),
    "a tangent beyond a pole": by_tangent(2.9, "x**-2", (-2, -1), 1.0, "-2*x"),
    "a tangent of a quotient across a pole": by_tangent(-9, "1/x", (-1, 1), 1.0, "-x"),
    "a tangent across a pole of gammaln": by_tangent(-2, "gammaln(x)", (-4.9, 2), 1.0, "digamma(1)*x"),
    "a tangent outside the domain": by_tangent(9, "log(x)", (1, 2), -1.0),
    "a tangent without a slope": by_tangent(9, "sqrt(x)", (0, 2), 0.0),
    "a secant without a curvature": by_rows(
        "pow(0, x) + x - x", [(1, 3)], 1, row("secant", "pow(0, x)", -1.0, 1.0), integers=[0]
    ),
    "a tangent of a kink": (by_tangent(1, "abs(x)", at=1.0), "not of a curve"),
    "a tangent of a jump": (by_tangent(1, "floor(x)", at=1.5), "not of a curve"),
    "a tangent of a product": (by_rows("x*y", POSITIVE, 2, row("tangent", "x*y", -1.0, 2.0)), "not of a curve"),
    "a chord": by_chord(0.67),
    "a chord of too short a range": by_chord(0.67, 2.0, 3.0),
    "a chord with crossed ends": (by_chord(0.67, 4.0, 1.0), "in the wrong order"),
    "a secant": by_secant(0.01),
    "a secant of a real": (by_secant(-0.01, integers=()), "not between whole numbers"),
    "a secant off the whole numbers": (by_secant(-0.01, at=0.5), "not between whole numbers"),
    "a secant of a fraction": (by_secant(-0.01, base="x/2"), "not between whole numbers"),
    "a secant of a power, as if of variable 0": (by_secant(0, base="x**0"), "not between whole numbers"),
    "a branch of abs": by_branch("abs(x)", "x", 0.01, 1),
    "the wrong branch of abs": by_branch("abs(x)", "x", 0.01, 0),
    "a branch of max": by_branch("max(x, 1)", "-x", 0.01, 0),
    "a branch of min": by_branch("min(1, x)", "-x", -0.99, 1),
    "a branch of a product": (by_branch("x*exp(x)", "-x", 0.01, 0), "not of abs, min or max"),
    "a third branch": (by_branch("abs(x)", "x", 0.01, 2), "a branch must be"),
    "a branch before the first": (by_branch("max(x, 1)", "x", 0.01, -1), "a branch must be"),
    "a sum": by_side(-0.99, step(SUM_TANGENT)),
    "half of a sum": by_side(-0.99, ["split", 2, 0.0], step(), step()),
    "a sum twice": (proof("x + y*x", POSITIVE, 0, lifting(sums=["y*x", "y*x"]), step()), "has a side already"),
    "a variable as a sum": (proof("x*y", POSITIVE, 0, lifting(sums=["x"]), step()), "has a side already"),
    "a constant as a sum": (proof("x*exp(2)", POSITIVE[:1], 0, lifting(sums=["exp(2)"]), step()), UNNEEDED),
    "a sum in a branch": (proof("where(x, log(x), -1)", [(-1, 0)], 0, lifting(sums=["log(x)"]), step()), UNNEEDED),
    "a row in a branch": (by_rows("where(x, log(x), -1)", [(-1, 1)], 0, row("tangent", "log(x)", 1.0, 1.0)), UNNEEDED),
    "a row of a constant": (by_rows("x + 2*pi", [(-9, 1)], 0, row("sum", "2*pi", 1.0)), UNNEEDED),
    "a row without a kind": (by_rows("x", [(0, 1)], 1, []), "unknown row"),
    "a row whose kind is a list": (by_rows("x", [(0, 1)], 1, [[]]), "unknown row"),
    "an unknown row": (by_rows("x", [(0, 1)], 1, ["trust", 0, 1.0]), "unknown row"),
    "a constraint with the wrong sign": by_rows("x", [(0, 1)], 1, ["function", 1, -1.0], given=["x - 2 <= 0"]),
    "a slope that may be 0": proof(
        "x", [(2, 4)], inf, lifting(), step([["function", 1, 1.0]]), given=["x*between(0, 1) = 0"]
    ),
    "a claim": narrowing(0.51, 0.51),
    "a claim as for an integer": narrowing(1.0, 1),
    "a claim beyond a side that is no float": proof(
        "x",
        [("1/3", 1)],
        "15555555555555555556p-78",
        {"box": [[THIRD, 1.0]]} | lifting(),
        step([GOAL], [["sum", Node("x"), 1.0]]),
        precision=90,
    ),
    "infinite ends": confining(0.25, 1.33),
    "infinite lower ends": confining(0.25, 1.33, **DOWNWARD),
    "infinite ends that leak too much": confining(0.75, 3.9),
    "infinite ends that are infinite": confining(1, 1e9),
    "an infinite end that leaks into another": confining(0.25, 1.33, ends=[("x", 1)]),
    "an infinite end that is not listed": confining(0.25, 9.0, low=-inf),
    "a finite end that is further": confining(0.25, 2.01, low=-9),
    "a third end": (confining(0.25, 2.01, ends=[("x", 2), ("y", 2)]), "an end must be"),
    "an end before the first": (confining(0.25, 2.01, ends=[("x", -1), ("y", -1)]), "an end must be"),
    "an end without a combination": (proof("x", [(0, inf)], inf, lifting(), step(ends=[("x", 1)])), "no combination"),
    "the goal itself, by no multiple": strictly(0.0, 2),
    "a constraint that is met exactly": proof(
        "x", [(0, 1)], 1, lifting(), step([["function", 1, 1.0]]), given=["x <= 0"]
    ),
    "a lemma": with_lemma(1.01),
    "a move along a sum": (by_side(0, ["face", [[2, 0]]], step()), "unknown step"),
    "envelopes without a lifting": (proof("x", [(0, 1)], 0, step()), "unknown step"),
    "no identity": (rewriting("x*(x + y)", "x**2", POSITIVE), UNEQUAL),
    "a new pole": (rewriting("x*y", "x*y*y/y", [(1, 2), (0, 1)]), UNEQUAL),
    "a new pole in a numerator": (rewriting("x/(x/y)", "y*(y - 1)/(y - 1)", POSITIVE), UNEQUAL),
    "entropy without a logarithm": (rewriting("x", "x + xlogx(x) - xlogx(x)", [(-1, 1)]), UNEQUAL),
    "another power": (rewriting("exp(2*log(x))", "pow(x, 3)", POSITIVE[:1]), UNEQUAL),
    "a power of what may be negative": (rewriting("exp(log(x**2))", "pow(x, 2)", [(-2, -1)]), UNEQUAL),
    "a power for a sine": (rewriting("sin(2*log(x))", "pow(x, 2)", POSITIVE[:1]), UNEQUAL),
    "a power with a varying exponent": (rewriting("exp(y*log(x))", "pow(x, y)", POSITIVE), UNEQUAL),
    "the logarithm of two negatives": (rewriting("log(x*y)", "log(x) + log(y)", [(-2, -1), (-2, 2)], inf), UNEQUAL),
    "the logarithm of a quotient as a sum": (rewriting("log(x/y)", "log(x) + log(y)", POSITIVE), UNEQUAL),
    "the logarithm of nothing": (rewriting("log(sqrt(x)*y)", "log(sqrt(x)) + log(y)", [(-2, -1)] * 2), UNEQUAL),
    "the logarithm of a sum": (rewriting("log(x + y)", "log(x) - log(y)", POSITIVE), UNEQUAL),
    "a root as a logarithm": (rewriting("sqrt(x*y)", "log(x) + log(y)", POSITIVE), UNEQUAL),
    "an unknown whose end varies": (
        proof("x + between(1, 9)", [(0, 1)], 2, lifting(("1", "x - x + 1")), step()),
        "a constant is rewritten",
    ),
}
test_accepted = accepting(TRUE)
test_refused = refusing(FALSE)
