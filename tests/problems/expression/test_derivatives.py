import math

import pytest
import sympy

from problems import Problem
from problems.expression.derivatives import gradient
from problems.expression.evaluation import Evaluator

x, y = sympy.symbols("x y", real=True)
POINT = {x: 0.3, y: 0.7}
UNARY = [
    "sqrt",
    "exp",
    "log",
    "sin",
    "cos",
    "tan",
    "asin",
    "acos",
    "atan",
    "sinh",
    "cosh",
    "tanh",
    "asinh",
    "atanh",
    "erf",
]
SMOOTH = {
    **{f"{name}(x*y + x^2)": getattr(sympy, name)(x * y + x**2) for name in UNARY},
    "acosh(2 + x*y)": sympy.acosh(2 + x * y),
    "expm1(x*y) - log1p(x/y)": sympy.exp(x * y) - 1 - sympy.log(1 + x / y),
    "log2(x)*log10(y)": sympy.log(x, 2) * sympy.log(y, 10),
    "gamma(x*y)*gammaln(x + y^2)": sympy.gamma(x * y) * sympy.loggamma(x + y**2),
    "digamma(x*y + x^2)": sympy.digamma(x * y + x**2),
    "j0(x*y)*j1(x - 9*y)": sympy.besselj(0, x * y) * sympy.besselj(1, x - 9 * y),
    "xlogx(x*y)": x * y * sympy.log(x * y),
    "x^y - y^-3 + x^0": x**y - y**-3 + 1,
    "atan2(-y, x)*pi": sympy.atan2(-y, x) * sympy.pi,
    # At the point, each of these is the smooth expression beside it.
    "abs(x - y)^3": (y - x) ** 3,
    "min(x^2, y)*max(x, y^2)": x**2 * y**2,
    "where(x > y, x^3, x*y^3) + where(x < y, x^2, y)": x * y**3 + x**2,
    "floor(x + 2)*x*y + ceil(y)*y^2 + sign(-x)*x^2": 2 * x * y + y**2 - x**2,
}


def hessian(graph, first):
    """The lower triangle, without its zeros."""
    return {(i, j): entry for i, node in first.items() for j, entry in gradient(graph, node).items() if j <= i}


@pytest.mark.parametrize("formula", SMOOTH)
def test_gradient_and_hessian_agree_with_sympy(formula):
    model = Problem(formula, {"x": (0, 1), "y": (0, 1)}).model
    graph = model.graph.copy()
    first = gradient(graph, model.objective)
    second = hessian(graph, first)
    nodes = [first[0], first[1], *(second.get(key, graph.constant(0)) for key in [(0, 0), (1, 0), (1, 1)])]
    expected = [float(SMOOTH[formula].diff(*by).subs(POINT)) for by in [(x,), (y,), (x, x), (y, x), (y, y)]]
    assert Evaluator(graph, nodes, 2).at_point([0.3, 0.7]) == pytest.approx(expected, rel=1e-12, abs=1e-14)


def test_zero_derivatives_are_left_out():
    model = Problem("x1^2 + 3*x2 + floor(x3)", [(0, 1)] * 4).model
    first = gradient(model.graph, model.objective)
    assert set(first) == {0, 1}
    assert set(hessian(model.graph, first)) == {(0, 0)}


def test_a_long_sum_needs_no_recursion():
    model = Problem(" + ".join(f"sin({k}*x)" for k in range(1, 3001)), [(0, 1)]).model
    slope = Evaluator(model.graph, [gradient(model.graph, model.objective)[0]], 1).at_point([0.1])[0]
    assert slope == pytest.approx(sum(k * math.cos(k * 0.1) for k in range(1, 3001)))
