"""The rows of the lifted search, against MPFR."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest

import problems
from intopt.interval import ends
from intopt.search.control.plan import float_bounds
from intopt.search.lifted.rows.envelopes import Envelopes, Touching
from intopt.search.lifted.rows.lifting import Lifting
from intopt.search.lifted.rows.monomials import with_logarithms
from intopt.search.lifted.rows.planes import POINTS
from intopt.search.lifted.rows.rewriting import rewritten
from problems.expression.operations import OPERATIONS
from tests.campaign.envelopes import assert_rows_hold, judge_rows
from tests.campaign.truth import Unresolved, true_value, true_values

pytestmark = pytest.mark.usefixtures("quiet")

NOT_BY_NAME = {"powi", "xlogx", "softplus", "polygamma", "besselj", "neg"}
CURVES = [f"{op}(x)" for op, operation in OPERATIONS.items() if operation.arity == 1 and op not in NOT_BY_NAME]
CURVES += ["x^2", "x^3", "x^0", "x^-1", "x^-2", "x^0.3", "x^1.5", "x^-0.5", "x^pi", "0.5^x", "0^x", "pi/x", "x*log(x)"]
CURVES += ["max(x, 1)", "min(0.1, x)", "0*sqrt(x)", "x^x", "x/x", "sqrt(2*x + 1)"]
PAIRS = ["x*y", "x/y", "x^y", "min(x, y)", "max(x, y)", "atan2(x, y)", "(x - y)^2", "abs(x + y)", "(x + y)/(x - y)"]
PAIRS += ["where(x > 0, sqrt(x + y), log(-x - y))", "x*y*x", "sqrt(x)/y^2", "where(x > 0, x*exp(y), 1)"]
RANGES = [(-3, 4), (0, 5), (1, 9), (-6, -1), (-4, 0), (-1, 1), (2, 2), (0, math.inf), (-math.inf, math.inf)]


@pytest.fixture
def quiet():
    with np.errstate(all="ignore"):
        yield


def values_in(bounds, is_integer, rng):
    low, high = np.clip(bounds, -20, 20).tolist()
    values = [low, high, rng.uniform(low, high), rng.uniform(low, high)]
    return sorted({float(round(x) if is_integer else x) for x in values})


def defined_points(model, points):
    for point in points:
        try:
            if true_value(model, list(map(Fraction, point))):
                yield np.array(point)
        except Unresolved:
            continue


def count_judged(formula, bounds, is_integer, rng):
    model = problems.Problem(formula, bounds, integrality=list(bounds) * is_integer).model
    grid = list(itertools.product(*(values_in(each, is_integer, rng) for each in bounds.values())))
    points = list(defined_points(model, rng.sample(grid, min(len(grid), 3))))
    for x in points:
        judge_rows(model, x, rng)
    return len(points)


@pytest.mark.parametrize("formula", CURVES)
def test_the_planes_of_a_curve_hold(formula):
    rng = random.Random(formula)
    cases = itertools.product(RANGES, (False, True))
    assert sum(count_judged(formula, {"x": bounds}, is_integer, rng) for bounds, is_integer in cases) > 2


@pytest.mark.parametrize("formula", PAIRS)
def test_the_planes_of_two_arguments_hold(formula):
    rng = random.Random(formula)
    boxes = [{"x": x, "y": y} for x in RANGES for y in rng.sample(RANGES, 2)]
    assert sum(count_judged(formula, bounds, rng.random() < 0.3, rng) for bounds in boxes) > 2


@pytest.mark.parametrize("formula", ["x^2", "x^3", "1/x", "x^-2", "sqrt(x)", "sin(x)", "tan(x)", "gamma(x)", "log(x)"])
@pytest.mark.parametrize("bounds", [(-3, 4), (0, 3), (-4, -1), (-2.5, 0.5), (0.5, 3.5), (1, 1), (-1, -1), (1.5, 2.5)])
def test_secants_hold_at_every_whole_number_wherever_they_are_asked_to_touch(formula, bounds):
    lifting = Lifting(problems.Problem(formula, {"x": (-9, 9)}, integrality=["x"]).model)
    envelopes = Envelopes(lifting)
    ranges = np.tile((-math.inf, math.inf), (len(lifting.nodes), 1))
    ranges[0] = bounds
    for tangents in np.arange(-5, 5, 0.25).reshape(-1, POINTS, 1):
        rows, _ = envelopes.rows(Touching(ranges, envelopes.placed(tangents, ranges)))
        for x in range(math.ceil(bounds[0]), math.floor(bounds[1]) + 1):
            values = true_values(lifting.graph, lifting.nodes, [Fraction(x)])
            if None not in values:
                assert_rows_hold(rows, values)


@pytest.mark.parametrize("low", [2**53, 2**60, -(2**60)])
def test_a_secant_stays_within_a_range_of_huge_integers(low):
    high = low + 1024
    lifting = Lifting(problems.Problem("sin(x)", {"x": (low, high)}, integrality=["x"]).model)
    ranges, _ = lifting.contract(np.array([[low, high]], float), math.inf)
    points = np.array([[high], [math.inf], [math.nan], [0]], float)
    assert all(low <= int(t) < high for t in Envelopes(lifting).placed(points, ranges).ravel())


REWRITTEN = ["(2*x)*(y/3)", "(-y)*(3*x)", "x*(2*x - y + 1)", "x*(3*log(x) + y)", "(log(y) - y)*y", "(2*x)/(-3*y)"]
REWRITTEN += ["pi/(2*y)", "exp(1.5*log(x))", "exp(-2*log(y))", "log(x*y)", "log(x/y)", "log(y/x)", "x*(x + y - y)"]
REWRITTEN += ["where(x > 0, log(x*y), x*(x + 1))"]
GRID = [Fraction(k, 2) for k in range(-4, 5)]


@pytest.mark.parametrize("formula", REWRITTEN)
def test_a_rewriting_keeps_values_and_loses_no_point_of_the_domain(formula):
    changed = 0
    for bounds in itertools.product([(-2, 2), (0.5, 2), (0, 2), (-2, -0.5)], repeat=2):
        model = problems.Problem(formula, dict(zip("xy", bounds, strict=True))).model
        other, replacements = rewritten(model, ends.from_array(float_bounds(model)[0]))
        changed += bool(replacements)
        for point in itertools.product(*([x for x in GRID[::2] + GRID[3:6:2] if a <= x <= b] for a, b in bounds)):
            (before,) = true_values(model.graph, [model.objective], point)
            if before is not None:
                (after,) = true_values(other.graph, [other.objective], point)
                assert abs(after - before) < 1e-50
    assert changed


@pytest.mark.parametrize(
    ("formula", "low", "count"),
    [
        ("x*y", 0.5, 1),
        ("sqrt(x)/(3*y^2)", 0.5, 1),
        ("x*y", 0, 0),
        ("x*y", -1, 0),
        ("where(x > 0, x*exp(log(x)), 0)", -1, 0),
        ("where(x > 0, y*exp(sqrt(x)), 0)", -1, 0),
    ],
)
def test_only_products_that_are_defined_and_positive_get_logarithms(formula, low, count):
    model = problems.Problem(formula, {"x": (low, 2), "y": (1, 3)}).model
    other = with_logarithms(model, ends.from_array(float_bounds(model)[0]))
    assert len(other.equalities) == count
    for node in other.equalities:
        _, sides, _ = other.graph.nodes[node]
        left, right = true_values(other.graph, sides, [Fraction(3, 4), Fraction(5, 2)])
        assert abs(left - right) < 1e-50
