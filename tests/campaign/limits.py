"""Poles, limits and contact, with near misses, against values in mpmath at points that crowd towards the ends."""

import math
import random
from fractions import Fraction

import mpmath

import intopt
import problems
from intopt.interval import ends
from intopt.interval.evaluation import Extension
from intopt.series.asymptotic import Asymptotic, beside, far_out
from intopt.series.coefficients import Numbers, Unresolved
from intopt.series.functions import Expression
from intopt.series.patches import with_limits
from intopt.series.quadratic import Quadratic
from intopt.series.refinement import Incumbent, Refinement
from intopt.series.taylor import Taylor

LEAVES = ["x", "x", "x", "(1 - x)", "(1/x)", "(2*x)", "(x*x)", "1", "(1/3)", "(x + 1e-30)", "(x - 1e-30)", "(1e-30/x)"]
LEAVES += ["(x - pi)", "(pi*x)", "(x*x - 2)"]
UNARY = ["sin", "cos", "exp", "sinh", "cosh", "tan", "tanh", "atan", "log", "log2", "log1p", "expm1", "sqrt", "abs"]
UNARY += ["erf", "asin", "acos", "asinh", "acosh", "atanh", "j0", "j1"]
SHAPES = ["({} + {})", "({} - {})", "({}*{})", "({}/{})", "({})^2", "({})^(-3)", "exp(-{})", "max({}, {})"]
# Each is positive on (0, 1], and tends to zero.
TOUCHING = ["exp(x) - 1 - x", "sinh(x)/x - 1", "x - sin(x)", "x - log1p(x)", "atan(x) - x + x^3/3", "tan(x) - x"]
# Each has a finite limit at u = 0, and its least value on [-1, 1] or (0, 1].
REMOVABLE = {"-sin({0})/{0}": -1, "-(1 - cos({0}))/{0}^2": -0.5, "{0}^2*log2({0})": -0.5 / math.e / math.log(2)}
QUANTITIES = ["x", "(x*y)", "(x - y)", "(x - pi/4)", "(x^2 + y^2 - 1/2)"]
RANGES = [(0, 1), (0, 3), (-1, 2), (0, math.inf), (-math.inf, math.inf)]
NAMES = {name: getattr(mpmath, name) for name in UNARY if name not in ("abs", "log2")}
NAMES |= {"log2": lambda u: mpmath.log(u, 2), "abs": abs, "max": max, "pi": lambda: +mpmath.pi}
NAMES |= {"min": min, "pow": mpmath.power, "log10": mpmath.log10, "where": lambda test, a, b: a if test > 0 else b}
OPERATORS = {"add": mpmath.fadd, "sub": mpmath.fsub, "mul": mpmath.fmul, "div": mpmath.fdiv, "neg": mpmath.fneg}


def formula(rng, depth):
    if depth == 0:
        return rng.choice(LEAVES)
    if rng.random() < 0.4:
        return f"{rng.choice(UNARY)}({formula(rng, depth - 1)})"
    return rng.choice(SHAPES).format(formula(rng, depth - 1), formula(rng, rng.randrange(depth)))


def describe(rng):
    return f"{formula(rng, rng.randint(1, 3))} + {rng.choice(['x', 'x^2', 'sin(x)'])}", {"x": rng.choice(RANGES)}


def value_at(model, *point):
    """None where undefined, and NaN where too large to compute."""
    values = {}
    for index in model.graph.reachable([model.objective]):
        op, args, parameter = model.graph.nodes[index]
        operands = [values[arg] for arg in args]
        if any(abs(operand) > 1e5 for operand in operands) and op in ("exp", "expm1", "sinh", "cosh", "tanh"):
            return mpmath.nan
        if any(abs(operand) > 100 for operand in operands) and op == "erf":
            return mpmath.nan
        if any(abs(operand) > 1e200 for operand in operands) and op in ("sin", "cos", "tan", "j0", "j1"):
            return mpmath.nan
        try:
            if op in ("var", "const"):
                value = point[parameter] if op == "var" else mpmath.mpf(parameter.numerator) / parameter.denominator
            else:
                value = operands[0] ** parameter if op == "powi" else (NAMES | OPERATORS)[op](*operands)
        except ZeroDivisionError:
            return None
        if not isinstance(value, mpmath.mpf) or not mpmath.isfinite(value):
            return None
        values[index] = value
    return values[model.objective]


def _slack(value):
    return (1 + abs(value)) * mpmath.mpf(10) ** -300


def _real(number):
    return mpmath.mpf(number.numerator) / number.denominator


def _assert_within(value, enclosure):
    assert value is not None and enclosure is not None
    assert mpmath.isnan(value) or mpmath.mpf(enclosure[0]) - _slack(value) <= value <= mpmath.mpf(
        enclosure[1]
    ) + _slack(value)


def check_series(rng, model):
    numbers = Numbers(rng.choice([64, 256]))
    radius = Fraction(1, rng.choice([1, 2, 10, 1000, 10**40]))
    exact = {
        0: Fraction(0),
        1: Fraction(1),
        +mpmath.pi: numbers.apply("pi"),
        mpmath.sqrt(2): numbers.apply("sqrt", Fraction(2)),
    }
    anchor, way, power = rng.choice([0, 0, *exact]), rng.choice([1, 1, -1]), rng.choice([1, 1, -1])
    algebra = Asymptotic(numbers, radius, rng.choice([2, 4, 16]))
    x = beside(exact[anchor], way) if power > 0 else far_out(way)
    try:
        series = Expression(model.graph, model.objective, numbers).expand(algebra, [x])
    except Unresolved:
        return
    for share in (0.999999, 0.7, 0.3, 0.01, 1e-9, 1e-35):
        t = mpmath.mpf(share) / radius.denominator
        value = value_at(model, anchor + way * t if power > 0 else way / t)
        _assert_within(value, numbers.enclosure(algebra.range(series)))
        assert not algebra.sign(series) * value < -_slack(value)


def check_taylor_model(rng, model):
    """In few bits too, so that a lost rounding error shows. Returns whether there was a model."""
    numbers = Numbers(rng.choice([24, 64, 256]))
    corners = [Fraction(rng.randint(-30, 60), 21) for _ in model.variables]
    box = [(low, low + Fraction(1, rng.choice([1, 10, 1000, 10**12]))) for low in corners]
    algebra = Taylor(numbers, len(box), rng.choice([4, 7, 12]))
    try:
        found = Expression(model.graph, model.objective, numbers).expand(algebra, algebra.variables(box))
    except Unresolved:
        return False
    quadratic = Quadratic(algebra, found)
    for _ in range(4):
        s = [rng.choice([Fraction(-1), Fraction(1), Fraction(rng.uniform(-1, 1))]) for _ in box]
        value = value_at(
            model, *(_real((low + high + t * (high - low)) / 2) for t, (low, high) in zip(s, box, strict=True))
        )
        _assert_within(value, algebra.range(found))
        if not mpmath.isnan(value):
            units = value * 2**numbers.bits
            terms = zip(found.coefficients, algebra.basis.monomials, strict=True)
            polynomial = sum(c * math.prod(map(pow, s, powers)) for c, powers in terms)
            assert abs(units - _real(polynomial)) <= found.error + _slack(units)
            assert quadratic.least() <= units + _slack(units)
            parts = quadratic.below(int(mpmath.ceil(units + _slack(units))))
            assert all(low <= t <= high for t, (low, high) in zip(s, parts, strict=True))
    return True


def check_patches(rng, model):
    graph = model.graph.copy()
    roots = with_limits(graph, model, 128, lambda _graph, _plain, patched: patched)
    extension = roots and Extension(graph, roots, 128)
    for _ in range(12 if roots else 0):
        steps = (rng.choice([0, 1e-31, 1e-9, 0.01, 0.4, 30]) * rng.uniform(-1, 1) for _ in model.variables)
        point = [rng.choice([0, 0, 1, math.pi, math.sqrt(2)]) + step for step in steps]
        value = value_at(model, *map(mpmath.mpf, point))
        if value is not None and not mpmath.isnan(value):  # which leaves open whether the later steps are defined
            _assert_within(value, extension([ends.around(float(x), 53) for x in point])[0].ends)


def check_refinement(rng, problem):
    """Under a cutoff that is given and too high, the lower bound must stay below every value, offered ones too."""
    points = [(Fraction(rng.randint(0, 8), 4), Fraction(rng.randint(-4, 4), 4)) for _ in range(10)]
    cutoff, gap = ends.around(100.0, 53)[0], ends.around(1e-9, 53)[0]
    refinement = Refinement(problem.model, 53, Incumbent(lambda: cutoff, lambda: gap, points.append), problem.bounds)
    while refinement.is_open and refinement.effort < 0.1:
        refinement.step()
    for point in points[:10] + points[-5:]:
        value = value_at(problem.model, *map(_real, point))
        assert value is None or not value + _slack(value) < mpmath.mpf(refinement.lower)


def check_plane(rng):
    """A function of one shared quantity, times or plus one of a variable."""
    inner = (
        formula(rng, rng.randint(1, 2)).replace("exp", "EXP").replace("max", "MAX").replace("x", rng.choice(QUANTITIES))
    )
    text = f"{formula(rng, 1)} {rng.choice('+*/')} {inner.lower()} {rng.choice('+*/')} (y - x/3)"
    model = problems.Problem(text, dict.fromkeys("xy", (-40, 40))).model
    check_patches(rng, model)
    for _ in range(3):
        check_taylor_model(rng, model)
    check_refinement(rng, problems.Problem(text, {"x": (0, 2), "y": (-1, 1)}))


def check_removable(rng):
    """The limit is taken, and a pole of weight 1e-30 at the same place is not overlooked."""
    shape, least = rng.choice(list(REMOVABLE.items()))
    quantity = rng.choice(QUANTITIES)
    box = {"x": (0, 1.5), "y": (0, 1)}
    result = intopt.minimize(shape.format(quantity), box, max_boxes=60_000)
    assert result.lower - 1e-12 <= least <= result.upper + 1e-12
    flawed = intopt.minimize(f"{shape.format(quantity)} - 1e-30/{quantity}^2", box, max_boxes=20_000)
    assert flawed.lower == -math.inf


def check_near_miss(rng):
    margin = rng.choice(TOUCHING)
    flaw = rng.choice(["1e-30", "1e-30*x", "1e-30*sqrt(x)", "1e-30/x", "(-1e-30*log(x))"])
    assert not intopt.prove(f"{margin} >= {flaw}", {"x": (0, 1)}, constraints=["x > 0"], max_boxes=100_000)


def trial(seed, folder):
    rng = random.Random(seed)
    objective, bounds = describe(rng)
    problem = problems.Problem(objective, bounds)
    result = intopt.minimize(problem, max_boxes=60_000)
    low, high = bounds["x"]
    with mpmath.workprec(3000):
        for _ in range(6):
            check_series(rng, problem.model)
        check_taylor_model(rng, problem.model)
        check_patches(rng, problems.Problem(objective, {"x": (-math.inf, math.inf)}).model)
        check_plane(rng)
        steps = [mpmath.mpf(step) for step in (1e-70, 5e-31, 2e-30, 1e-9, 0.01, rng.random(), 7 * rng.random(), 1e40)]
        for x in (centre + way * step for centre in (0, 1) for way in (1, -1) for step in steps):
            value = value_at(problem.model, x) if low <= x <= high else None
            assert value is None or not value + _slack(value) < result.lower
    if seed % 10 == 0:
        check_near_miss(rng)
    if seed % 10 == 5:
        check_removable(rng)
    return result.status
