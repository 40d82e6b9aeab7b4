"""The checker's series and periods alone, against closed forms and Arb."""

import ast
import math
import random
from fractions import Fraction

import pytest
from flint import arb, ctx, fmpq

from intopt.checker.calculus import intervals, series
from intopt.checker.calculus.expressions import Graph
from intopt.checker.calculus.libmp import finf, fninf, from_man_exp

INF = math.inf
HAIR = Fraction(1, 10**30)
TAYLOR = " + ".join(f"x**{k} / {math.factorial(k)}" for k in range(13))


@pytest.fixture(autouse=True)
def precise():
    with ctx.workprec(600):
        yield


def built(*formulas):
    graph = Graph()
    names = {name: graph.make("var", parameter=i) for i, name in enumerate("xy")}
    return graph, [graph._build(ast.parse(formula, mode="eval").body, names) for formula in formulas]


def number(value, bits=200):
    return {INF: finf, -INF: fninf}.get(value) or intervals.rational(Fraction(value), bits)[0]


def reaches(formula, side, anchor, goal, order=8, y=(0, 0), total=False, bits=200):
    graph, [root] = built(formula)
    box = [tuple(map(number, each)) for each in (side, y)]
    anchor = anchor if anchor in (INF, -INF) else Fraction(anchor)
    return series.reaches(graph, root, box, 0, anchor, order, number(goal), bits, total=total)


def exact(ball):
    mantissa, exponent = ball.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def boxes_needed(formula, low, high, anchors, goal, order):
    """By bisection, with one of the given anchors on a box that holds it, and otherwise the middle."""
    stack = [(low, high)]
    for tried in range(400):
        if not stack:
            return (tried + 1) // 2
        low, high = stack.pop()
        middle = 2 * low + 1 if high == INF else (low + high) / 2
        anchor = next((a for a in anchors if low <= a <= high), middle)
        if not reaches(formula, (low, high), anchor, goal, order, bits=120):
            stack += [(low, middle), (middle, high)]
    return INF


@pytest.mark.parametrize(
    ("formula", "low", "high", "anchors", "goal", "most"),
    [
        ("1/x**2 - 1/x", 0, 5, [0, 2], -0.25, 12),
        ("x**-12 - 2*x**-6", 0, 5, [0, 1], -1, 12),
        ("x*log2(x) + (1 - x)*log2(1 - x)", 0, 1, [0, 1, 0.5], -1 - 1e-9, 8),
        ("x*log(x/2)", 0, 2, [0, 2 / math.e], -2 / math.e - 1e-9, 8),
        ("sqrt(x)*log(x)", 0, 2, [0, math.exp(-2)], -2 / math.e - 1e-9, 8),
        ("pow(x, x)", 0, 2, [0, 1 / math.e], math.exp(-1 / math.e) - 1e-9, 8),
        ("-sin(x)/x", -5, 5, [0], -1, 8),
        ("-x**2*exp(-x)", 0, INF, [INF, 2], -4 / math.e**2 - 1e-9, 8),
        ("(floor(x) + 1/2)**2", -3, 3, [0], 0.25, 8),
        ("exp(x) - 1 - x", 0, 1, [0], 0, 1),
        ("sinh(x)/x", 0, 1, [0], 1, 1),
        ("sinh(x) - x - x**3/6", 0, 1, [0], 0, 1),
        ("atan(x) - x + x**3/3", 0, 1, [0], 0, 3),
        (f"-abs(exp(x) - ({TAYLOR}) - cos(40*x)/10**17)", -0.25, 0.25, [], -1.12816e-17 * 1.001, 30),
    ],
)
def test_poles_limits_and_contact(formula, low, high, anchors, goal, most):
    count = boxes_needed(formula, low, high, anchors, goal, 16 if "abs" in formula else 8)
    assert count <= most


@pytest.mark.parametrize(
    ("formula", "side", "anchor", "least"),
    [
        ("-sin(x)/x", (-1, 1), 0, -1),
        ("(cosh(x) - 1)/x**2", (-1, 1), 0, Fraction(1, 2)),
        ("tan(x)/x + expm1(x**2)", (-0.25, 0.25), 0, 1),
        ("-tanh(x)/x", (-0.125, 0.125), 0, -1),
        ("-log1p(x)/x", (0, 0.25), 0, -1),
        ("-pow(x, x)", (0, 0.125), 0, -1),
        ("-xlogx(x)", (0, 0.5), 0, 0),
        ("-1/log10(x)", (0, 0.5), 0, 0),
        ("x - sqrt(x**2 - 2*x)", (16, INF), INF, 1),
        ("x*sin(1/x)*(-1)", (-INF, -2), -INF, -1),
        ("(3*x - 1)**2/(x - 1/3)**2", (0, 1), Fraction(1, 3), 9),
        ("abs(x)/x + max(x, -x) - min(x, 0)", (0, 1), 0, 1),
        ("ceil(x)/x", (0, 0.5), 0, 2),
        ("y*sinh(x)/x - y + x**2", (0, 0), 0, None),
        ("y/x**2 + x**2*y", (0, 0), 0, None),
        ("x**2*y + cos(x)", (-1, 1), 0, 1),
    ],
)
def test_an_infimum_is_reached_and_a_hair_more_is_not(formula, side, anchor, least):
    if least is None:  # there is no value
        assert reaches(formula, side, anchor, 10**9, y=(1, 2), total=True)
    else:
        assert reaches(formula, side, anchor, least, y=(1, INF), total=True)
        assert not reaches(formula, side, anchor, least + HAIR, y=(1, INF))


def test_an_irrational_minimum_is_missed_by_a_hair():
    place = exact(arb(-1).exp())
    side = (place - Fraction(1, 10**17), place + Fraction(1, 10**17))
    least = exact((-arb(-1).exp()).exp())
    assert reaches("pow(x, x)", side, place, least - HAIR)
    assert not reaches("pow(x, x)", side, place, least + HAIR)


def test_an_anchor_outside_uses_only_the_side():
    assert reaches("1/x - x", (0.25, 0.5), 0, 1.5, total=True)
    assert reaches("-1/x", (1, 2), 0, -1, total=True)
    assert not reaches("-1/x", (1, 2), 0, -1 + HAIR)


def test_the_greatest_value_of_a_logarithmic_monomial():
    least = -exact(2 / arb(1).exp())
    assert reaches("sqrt(x)*log(x)", (0, 0.5), 0, least - HAIR)
    assert not reaches("sqrt(x)*log(x)", (0, 0.5), 0, least + HAIR)


@pytest.mark.parametrize(
    ("formula", "side", "anchor", "goal", "order"),
    [
        pytest.param("x", (-1, 1), 0, 0, 8, id="the left side"),
        pytest.param("-x", (-1, 1), 0, 0, 8, id="the right side"),
        pytest.param("where(abs(3*x - 1), 1, -1)", (0, 1), Fraction(1, 3), 0, 8, id="the anchor itself"),
        pytest.param("x", (-1, INF), INF, 0, 8, id="infinity from one side of zero"),
        pytest.param("where(x, 1, -1)", (0, INF), INF, 0, 8, id="infinity without zero"),
        pytest.param("x**2 + (pi() - pi() - 1/10**80)*x", (0, 1), 0, 0, 8, id="only exact zeros cancel"),
        pytest.param("x**2 + (sin(y) - sin(2*y))*x", (0, 1), 0, 0, 8, id="equal intervals do not cancel"),
        pytest.param("1 + x + x**2/2 - exp(x)", (0, 1), 0, -0.1, 2, id="the remainder is taken on the way"),
        pytest.param("x - atan(x)", (-1, 0), 0, 0, 2, id="the remainder of atan"),
        pytest.param("x + x**2 + x**3 - 9*x**4", (0, 1), 0, 0, 2, id="the tail is kept"),
        pytest.param("-atan(1 + 1/x)", (0, 0.01), 0, -1, 8, id="atan of an unbounded series"),
        pytest.param("atan(2 - x)", (4, 4), 0, 0, 32, id="atan across the pole of its formula"),
        pytest.param("1/(1 - x)", (1.5, 2), 0, 0, 8, id="a reciprocal across its pole"),
        pytest.param("1/(x*y + x**2)", (0, 0.25), 0, 0, 8, id="a first coefficient that may vanish"),
        pytest.param("log(x)**2*x - log(x)**3", (0, 9), 0, 0, 8, id="a logarithm that changes sign"),
        pytest.param("-asinh(1/(x*log(x)**2))", (0, 0.25), 0, -100, 8, id="a monomial without a crest"),
        pytest.param("-log(x)", (0, 2), 0, 0, 8, id="L is positive"),
        pytest.param("-log(-log(x))", (0, 0.25), 0, 0, 8, id="no logarithm of L"),
        pytest.param("-exp(y/x)", (0, 0.001), 0, -(10**9), 8, id="an exponent of unknown sign"),
        pytest.param("exp(-1/x)", (0, 0.01), 0, HAIR, 8, id="decay"),
        pytest.param("exp(1/x)*x**2", (0.5, 0.5), 0, 1.85, 2, id="growth"),
        pytest.param("where(x - 1/2, 1, -1)", (0, 1), 0, 0, 8, id="both branches, the second low"),
        pytest.param("where(x - 1/2, -1, 1)", (0, 1), 0, 0, 8, id="both branches, the first low"),
        pytest.param("where(x*y**2, 1, -1)", (0.5, 1), 0, 0, 8, id="a condition that may be zero"),
        pytest.param("where(x*y**2, -1, 1)", (0.5, 1), 0, 0, 8, id="a condition that may be positive"),
        pytest.param("-floor(x)", (0, 1), 0, 0, 8, id="floor reaches the next whole number"),
        pytest.param("floor(-1/x)", (0, 1), 0, -(10**9), 8, id="floor of an unbounded series"),
        pytest.param("pow(x, 1 + x) - x", (0, 0.25), 0, 0, 8, id="an exponent with more terms"),
        pytest.param("pow(x, 2*x) - x**2 - 1", (0, 0.25), 0, -1 + 0.5, 8, id="an exponent without a constant"),
        pytest.param("x - pow(x, x)", (0, 0.25), 0, 0, 8, id="an exponent of one varying term"),
    ],
)
def test_false_claims(formula, side, anchor, goal, order):
    assert not reaches(formula, side, anchor, goal, order, y=(-1, 1))


@pytest.mark.parametrize(
    ("formula", "side"),
    [
        ("sqrt(x)", (-1, 1)),
        ("sqrt(x - 1/2) + x", (0, 1)),
        ("pow(x, 2)", (-1, 1)),
        ("x**2*sqrt(y)", (0, 1)),
        ("(x + sqrt(y))**0", (0, 1)),
        ("log(-x**2)", (0, 0.5)),
        ("abs(log(1 - x))", (0, 1)),
        ("tan(x)**0", (0, 2)),
        ("where(x, sqrt(y), 1)", (0, 1)),
        ("where(x + sqrt(y), 1, 1)", (0.5, 1)),
        ("where(x - 1/2, sqrt(y), 1)", (0, 1)),
        ("where(log(-x**2), 1, 1)", (0, 1)),
    ],
)
def test_total_refuses_undefined_points(formula, side):
    assert reaches(formula, side, 0, 0, y=(-1, 1))
    assert not reaches(formula, side, 0, 0, y=(-1, 1), total=True)


def test_a_branch_that_is_not_taken_need_not_be_defined():
    assert reaches("where(x, sqrt(x), sqrt(-x))", (-1, 1), 0, 0, total=True)


def by_arb(graph, root, point):
    """NaN where a value is undefined or in doubt."""

    def where(c, a, b):
        return a if c > 0 else b if c <= 0 else arb("nan")

    table = {
        "neg": lambda a: -a,
        "add": lambda a, b: a + b,
        "sub": lambda a, b: a - b,
        "mul": lambda a, b: a * b,
        "div": lambda a, b: a / b,
        "pow": lambda a, b: (b * a.log()).exp(),
        "abs": abs,
        "xlogx": lambda a: a * a.log(),
        "log2": lambda a: a.log_base(2),
        "log10": lambda a: a.log_base(10),
        "softplus": lambda a: a.exp().log1p(),
        "where": where,
    }
    values = {}
    for node in graph.below([root]):
        op, args, parameter = graph.nodes[node]
        operands = [values[arg] for arg in args]
        if op in ("var", "const"):
            values[node] = arb(fmpq(*(point[parameter].as_integer_ratio() if op == "var" else parameter)))
        elif op != "where" and not all(operand.is_finite() for operand in operands):
            values[node] = arb("nan")
        else:
            values[node] = operands[0] ** parameter if op == "powi" else (table.get(op) or getattr(arb, op))(*operands)
    return values[root]


def random_formula(rng, depth):
    if depth == 0:
        return rng.choice(["x", "x", "x", "x", "(1 + x)", "(x - 1/3)", "(1/x)", "y", "2", "(1/3)"])
    a, b = random_formula(rng, depth - 1), random_formula(rng, rng.randrange(depth))
    unary = rng.choice(
        [*sorted(series._RULES.keys() - {"add", "sub", "mul", "div", "powi", "pow", "min", "max"}), "erf"]
    )
    binary = [f"({a} {rng.choice('+-*/')} {b})"] * 5 + [f"{rng.choice(['pow', 'min', 'max'])}({a}, {b})"]
    return rng.choice([*binary, *[f"{unary}({a})"] * 6, f"({a})**{rng.randint(-3, 3)}", f"where({a}, {b}, x)"])


@pytest.mark.parametrize("seed", range(4))
def test_random_expressions_at_sample_points(seed):
    rng = random.Random(seed)
    sampled = proved = 0
    for _ in range(150):
        formula = random_formula(rng, rng.randint(1, 3))
        graph, [root] = built(formula)
        anchor = rng.choice([0, 0, 0, 1, -1, Fraction(1, 3), INF, -INF])
        radius = Fraction(2) ** rng.choice([-8, -4, -2, -1, 1])
        low, high = sorted(rng.choice([-1, 0, 0, 1, Fraction(1, 2)]) * radius for _ in range(2))
        places = [low, high, *(low + (high - low) * share for share in (HAIR, Fraction(rng.random()), 1 - HAIR))]
        if anchor in (INF, -INF):
            way = 1 if anchor > 0 else -1
            side, places = sorted([way / radius, anchor]), [way * k / radius for k in (1, 2, 5, 1000)]
        else:
            start = Fraction(float(anchor))
            side, places = (start + low, start + high), [start + place for place in places]
        y = rng.choice([(1, 1), (0.5, 0.75), (-1, 1)])
        values = [by_arb(graph, root, (x, end)) for x in places for end in y]
        sharp = [exact(v) for v in values if v.is_finite() and v.rad() < 1e-60 and (v == 0 or 1e-300 < abs(v) < 1e20)]
        if sharp:
            order = rng.choice([1, 2, 3, 6])
            assert not reaches(formula, side, anchor, min(sharp) + HAIR, order, y), (formula, side, anchor, order, y)
            sampled += 1
            proved += reaches(formula, side, anchor, min(sharp) - (1 + abs(min(sharp))) / 10, order, y)
    assert sampled > 100 and proved > 0.6 * sampled


@pytest.mark.parametrize("op", sorted(series._RULES.keys() - {"add", "sub", "mul", "div", "powi", "pow", "min", "max"}))
def test_each_rule_agrees_with_arb_to_a_hair(op):
    formula = f"{op}(2/3 + x - x**2)"
    graph, [root] = built(formula)
    x = Fraction(1, 2**12)
    value = exact(by_arb(graph, root, [x]))
    for sign in (1, -1):
        assert reaches(f"{sign}*{formula}", (x, x), 0, sign * value - HAIR, 12, total=True)
        assert not reaches(f"{sign}*{formula}", (x, x), 0, sign * value + HAIR, 12)


def test_the_cost_is_bounded(monkeypatch):
    assert reaches("exp(x) - x", (-1, 1), 0, 1, order=10**9, bits=10**9)
    assert reaches("exp(x)", (0, 1), 0, 1, order=-5)
    assert reaches("(" * 30 + "x" + ")**1000000" * 30, (0, 1), 0, 0)
    assert reaches("(" * 30 + "3 + x" + ")**1000000" * 30, (0, 1), 0, 0)
    assert reaches("pow(x, 10**900 + 1/3)", (0, 1), 0, 0)
    for depth, is_within in [(1, True), (2, False)]:
        power = "pow(" * depth + "x" + ", 2**200)" * depth
        assert reaches(f"{power} / {power}", (0, 0.5), 0, 1) == is_within
    assert not reaches("-pow(3 + x, 2**2000)", (0, 1), 0, 0)
    graph, [root] = built("x + y")
    huge, tiny = from_man_exp(1, 2**70), from_man_exp(1, -(2**70))
    assert series.reaches(graph, root, [(tiny, huge), (huge, huge)], 0, Fraction(0), 4, tiny, 53)
    monkeypatch.setattr(series, "MAX_OPERATIONS", 20)
    assert not reaches("exp(x) - x", (-1, 1), 0, 1)


@pytest.mark.parametrize(
    ("formulas", "turns"),
    [
        (["3*sin(x) + 4*cos(x)"], 1),
        (["sin(2*x + y)*y", "sqrt(cos(1 - x*3))"], 1),
        (["tan(-x/6) + sin(sin(x/4))", "y"], 12),
        (["cos(x + x + 2*x) + sin(x - x)"], Fraction(1, 4)),
        (["sin(x - x/2)"], 2),
        (["sin(-x + 3*x)"], Fraction(1, 2)),
    ],
)
def test_periods(formulas, turns):
    length = series.period(*built(*formulas), 0)
    assert 1 < length / (turns * exact(2 * arb.pi())) < 1 + 1e-6


@pytest.mark.parametrize(
    "formulas",
    [
        ["sin(x) + x"],
        ["sin(x)", "x - 1"],
        ["sin(x*x)"],
        ["sin(x*y)"],
        ["sin(x/y)"],
        ["sin(1/x)"],
        ["sin(x/0)"],
        ["sin(x) + sin(pi()*x)"],
        ["sin(x) + 0*sqrt(x)"],
        ["sin(x + exp(sin(x)))"],
        ["sin(y)"],
        ["sin(x*7**1000*11**1000)"],
    ],
)
def test_no_period_is_claimed(formulas):
    assert series.period(*built(*formulas), 0) is None
