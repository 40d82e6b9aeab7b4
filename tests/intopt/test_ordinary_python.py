"""Functions and calls as scientists write them, with minima known from elsewhere."""

import math
from math import exp

import numpy as np
import pytest
import sympy
from scipy import optimize, special, stats

import intopt
from intopt import Interval
from problems import Problem, ProblemError

D = np.array([1.2, 0.7, 3.1, 2.2, 1.6, 0.9])


def springs(x):
    a, b = x
    return np.linalg.solve([[a + b, -b], [-b, b + 1]], [0, 1])[1] + 0.1 * (a + b)


@pytest.mark.parametrize(
    ("function", "bounds", "minimum"),
    [
        (lambda x: x[0] ** 2 if x[0] < 1 else 2 * x[0] - 4, [(-1, 3)], -2),
        (lambda x: max(0, x[0] - 1) ** 2 + x[0] ** 2, [(-4, 4)], 0),
        (lambda x: max(abs(x[0] - k / 199) for k in range(200)), [(-4, 4)], 0.5),
        (lambda x: math.exp(x[0]) - 2 * x[0], [(0, 2)], 2 - 2 * math.log(2)),
        (lambda x: exp(x[0]) - 2 * x[0], [(0, 2)], 2 - 2 * math.log(2)),
        (lambda w: -abs(1 / (1 - w**2 + 0.2j * w)), [(0, 3)], -5.025189076),
        (springs, [(0.1, 5)] * 2, 0.864911064),
        (lambda x: special.gamma(x[0]), [(1, 2)], 0.8856031944),
        (lambda x: -stats.norm.logpdf(D, x[0], x[1]).sum(), [(0, 5), (0.1, 5)], 7.348053037),
        (lambda x: -stats.gamma.logpdf(D, x[0], scale=x[1]).sum(), [(0.5, 20), (0.05, 5)], 6.677636945),
        # A datum at 0 leaves only the shape 1, and then the density is 3 (1 - x)^2 at best.
        (
            lambda x: -stats.beta.logpdf([0, 0.2, 0.3, 0.5], x[0], x[1], scale=x[2]).sum(),
            [(1, 3), (1, 3), (1, 2)],
            -math.log(3**4 * (0.8 * 0.7 * 0.5) ** 2),
        ),
        (lambda x: (x[0] - 2) ** 2, sympy.Interval(0, sympy.sqrt(2)), 6 - 4 * math.sqrt(2)),
        (lambda x: x[0] + x[1], (sympy.Interval(1, sympy.oo), Interval(2, 3)), 3),
    ],
)
def test_known_minima(function, bounds, minimum):
    result = intopt.minimize(function, bounds, max_boxes=100_000)
    assert result.success and result.lower - 1e-9 <= minimum <= result.upper + 1e-9


def test_an_interval_in_a_function_is_an_unknown_constant():
    result = intopt.minimize(lambda x: (x[0] - Interval(1, 2)) ** 2, [(3, 4)])
    assert result.lower <= 1 and result.upper >= 4 and "interval constants" in result.message
    twice = intopt.minimize(lambda x: np.sum(Interval(1, 2) * x - x * Interval(1, 2)), [(1, 1)])
    assert twice.lower <= -1 and twice.upper >= 1
    assert intopt.minimize(lambda x: np.exp(Interval("0.1")) * x[0], [(1, 2)]).success


def test_an_open_interval_is_no_bound():
    with pytest.raises(ProblemError, match="open"):
        Problem("x", [sympy.Interval.open(0, 1)])


def test_crosscheck_judges_least_squares_and_bare_points():
    def residuals(x):
        return x[0] * D - 1

    def cost(x):
        return np.sum(residuals(x) ** 2)

    local = optimize.least_squares(residuals, [1.0])
    verdicts = [intopt.crosscheck(cost, [(0, 2)], claim).verdict for claim in (local, local.x, [1.5], 1.5, (3,))]
    assert verdicts == ["confirmed", "confirmed", "refuted", "refuted", "inconsistent"]
    assert "claimed point" in str(intopt.crosscheck(cost, [(0, 2)], local))


@pytest.mark.parametrize("solver", [intopt.minimize, intopt.maximize])
@pytest.mark.parametrize(
    ("args", "options", "words"),
    [
        (([0.5],), {"bounds": [(0, 1)]}, r"\(f, bounds, x0=x0"),
        (([(0, 1)],), {"tol": 1e-3}, "atol= and rtol="),
        (([(0, 1)],), {"jac": abs}, "derivatives"),
        (([(0, 1)],), {"max_tme": 1}, "did you mean 'max_time'"),
    ],
)
def test_scipys_spelling_gets_ours(solver, args, options, words):
    with pytest.raises(TypeError, match=words):
        solver(sum, *args, **options)
