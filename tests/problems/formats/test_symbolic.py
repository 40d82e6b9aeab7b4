import numpy as np
import pytest
import sympy as sp

from problems import Problem, ProblemError
from tests.problems.helpers import assert_same, sample

x, y = sp.symbols("x y")
BOX = {x: (sp.Rational(1, 10), sp.pi), y: (-1, 1)}


@pytest.mark.parametrize(
    "expression",
    [
        x**2 / 3 - sp.sqrt(x) * sp.exp(y) + 1 / x + x**y + sp.Float(0.1),
        sp.Max(x, y, 1) + sp.Min(x, y) + abs(y) + sp.sign(y) + sp.floor(x) + sp.ceiling(y) + sp.Mod(x, 2),
        sp.Piecewise((x, (y > 0) & (x < 2)), (y, sp.Or(x > 3, y <= -0.5)), (1, True)) + sp.Heaviside(y),
        sp.atan2(y, x) + sp.asinh(y) + sp.log(x, 2) + sp.E * sp.pi + sp.erf(y) + sp.cot(x) + sp.GoldenRatio,
    ],
)
def test_values(expression):
    problem = Problem(expression, BOX)
    points = sample(problem, 8)
    np.testing.assert_allclose(problem(points), [float(expression.subs({x: a, y: b})) for a, b in points])


def test_rationals_and_bounds_are_exact():
    assert_same(Problem(x / 10, BOX, [x <= y]), Problem("0.1*x", {"x": ("0.1", "pi"), "y": (-1, 1)}, "x <= y"))
    assert Problem(x, {x: (-sp.oo, sp.oo)}).bounds.tolist() == [[-np.inf, np.inf]]


def test_indexed_variables():
    v = sp.IndexedBase("x")
    assert Problem(v[0] - v[1], [(0, 9)] * 2)([5, 3]) == 2


@pytest.mark.parametrize(
    "expression",
    [sp.I * x, sp.zeta(x), sp.Function("sin")(x), sp.Symbol("z"), x > 0, x + sp.oo, sp.Integral(x, x), sp.Matrix([x])],
    ids=str,
)
def test_refusals(expression):
    with pytest.raises(ProblemError):
        Problem(expression, BOX)
