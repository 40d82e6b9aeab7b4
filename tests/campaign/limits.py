"""Poles, limits and contact, with near misses, against values in mpmath at points that crowd towards the ends."""

import math
import random
from fractions import Fraction

import mpmath
from intopt.series.algebra import Algebra

import intopt
import problems
from intopt.series.coefficients import Unresolved, enclosure
from intopt.series.functions import expand

LEAVES = ["x", "x", "x", "(1 - x)", "(1/x)", "(2*x)", "(x*x)", "1", "(1/3)", "(x + 1e-30)", "(x - 1e-30)", "(1e-30/x)"]
UNARY = ["sin", "cos", "exp", "sinh", "cosh", "tan", "tanh", "atan", "log", "log2", "log1p", "expm1", "sqrt", "abs"]
SHAPES = ["({} + {})", "({} - {})", "({}*{})", "({}/{})", "({})^2", "({})^(-3)", "exp(-{})", "max({}, {})"]
# Each is positive on (0, 1], and tends to zero.
TOUCHING = ["exp(x) - 1 - x", "sinh(x)/x - 1", "x - sin(x)", "x - log1p(x)", "atan(x) - x + x^3/3", "tan(x) - x"]
RANGES = [(0, 1), (0, 3), (-1, 2), (0, math.inf), (-math.inf, math.inf)]
NAMES = {name: getattr(mpmath, name) for name in UNARY if name not in ("abs", "log2")}
NAMES |= {"log2": lambda u: mpmath.log(u, 2), "abs": abs, "max": max}
OPERATORS = {"add": mpmath.fadd, "sub": mpmath.fsub, "mul": mpmath.fmul, "div": mpmath.fdiv, "neg": mpmath.fneg}


def formula(rng, depth):
    if depth == 0:
        return rng.choice(LEAVES)
    if rng.random() < 0.4:
        return f"{rng.choice(UNARY)}({formula(rng, depth - 1)})"
    return rng.choice(SHAPES).format(formula(rng, depth - 1), formula(rng, rng.randrange(depth)))


def describe(rng):
    return f"{formula(rng, rng.randint(1, 3))} + {rng.choice(['x', 'x^2', 'sin(x)'])}", {"x": rng.choice(RANGES)}


def value_at(model, x):
    """None where undefined, and NaN where too large to compute."""
    values = {}
    for index in model.graph.reachable([model.objective]):
        op, args, parameter = model.graph.nodes[index]
        operands = [values[arg] for arg in args]
        if any(abs(operand) > 1e5 for operand in operands) and op in ("exp", "expm1", "sinh", "cosh", "tanh"):
            return mpmath.nan
        if any(abs(operand) > 1e200 for operand in operands) and op in ("sin", "cos", "tan"):
            return mpmath.nan
        try:
            if op in ("var", "const"):
                value = x if op == "var" else mpmath.mpf(parameter.numerator) / parameter.denominator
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


def check_series(rng, model):
    radius = Fraction(1, rng.choice([1, 2, 10, 1000, 10**40]))
    anchor, way, power = rng.choice([(0, 1, 1), (0, 1, 1), (0, -1, 1), (1, -1, 1), (0, 1, -1), (0, -1, -1)])
    algebra = Algebra(radius, rng.choice([2, 4, 16]))
    x = {(power, 0): Fraction(way)} | ({(0, 0): Fraction(anchor)} if anchor else {})
    try:
        series = expand(algebra, model.graph, model.objective, x)
    except Unresolved:
        return
    low, high = map(mpmath.mpf, enclosure(algebra.range(series)))
    for share in (0.999999, 0.7, 0.3, 0.01, 1e-9, 1e-35):
        t = mpmath.mpf(share) / radius.denominator
        value = value_at(model, anchor + way * t**power)
        assert value is not None
        if not mpmath.isnan(value):
            assert low - _slack(value) <= value <= high + _slack(value)
            assert algebra.sign(series) * value >= -_slack(value)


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
    with mpmath.workprec(4000):
        for _ in range(6):
            check_series(rng, problem.model)
        steps = [mpmath.mpf(step) for step in (1e-70, 5e-31, 2e-30, 1e-9, 0.01, rng.random(), 7 * rng.random(), 1e40)]
        for x in (centre + way * step for centre in (0, 1) for way in (1, -1) for step in steps):
            value = value_at(problem.model, x) if low <= x <= high else None
            assert value is None or not value + _slack(value) < result.lower
    if seed % 10 == 0:
        check_near_miss(rng)
    return result.status
