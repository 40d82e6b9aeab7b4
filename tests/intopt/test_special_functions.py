"""The gamma and Bessel functions as users meet them."""

import math

import mpmath
import numpy as np
import pytest
import sympy
from scipy import optimize, special, stats

import intopt
from intopt import Interval
from problems import Problem, ProblemError

DATA = np.array([1.2, 0.7, 3.1, 2.2, 1.6, 0.9])
TIGHT = {"atol": 1e-12, "rtol": 0}


def at_stationary_point(function, start):
    with mpmath.workdps(60):
        return function(mpmath.findroot(lambda x: mpmath.diff(function, x), start))


@pytest.mark.parametrize(
    ("ufunc", "bounds", "truth", "start"),
    [
        (special.gamma, (1, 2), mpmath.gamma, 1.46),
        (special.gamma, (0, math.inf), mpmath.gamma, 1.46),
        (special.gamma, (-2, -1), mpmath.gamma, -1.57),
        (special.gammaln, (-4, 9), lambda x: mpmath.log(abs(mpmath.gamma(x))), -3.63),
        (special.loggamma, (-4, 9), mpmath.loggamma, 1.46),
        (special.j0, (-math.inf, math.inf), mpmath.j0, 3.8),
        (special.j1, (0, math.inf), mpmath.j1, 5.3),
        (special.j1, (40, 1000), mpmath.j1, 43.2),
    ],
)
def test_minima(ufunc, bounds, truth, start):
    result = intopt.minimize(lambda x: ufunc(x[0]), [bounds], **TIGHT)
    assert result.status == "solved" and at_stationary_point(truth, start) in result.enclosure


def test_a_gamma_likelihood():
    def objective(x):
        shape, scale = x
        return -np.sum((shape - 1) * np.log(DATA) - DATA / scale - special.gammaln(shape) - shape * np.log(scale))

    result = intopt.minimize(objective, [(0.5, 20), (0.05, 5)], **TIGHT)
    shape, _, scale = stats.gamma.fit(DATA, floc=0)
    assert result.status == "solved" and result.nfev < 5000
    assert result.upper == pytest.approx(-stats.gamma.logpdf(DATA, shape, scale=scale).sum(), abs=2e-12)


@pytest.mark.parametrize(("formula", "truth", "start"), [("gamma(x)", mpmath.gamma, 1.46), ("j1(x)", mpmath.j1, 5.3)])
def test_many_digits(formula, truth, start):
    result = intopt.minimize(formula, {"x": (1, 7)}, precision=170, atol="1e-45")
    assert result.status == "solved" and at_stationary_point(truth, start) in result.enclosure


def test_roots_and_equalities():
    found = intopt.roots("j0(x)", {"x": (0, 40)})
    np.testing.assert_allclose(np.sort(found.x.ravel()), special.jn_zeros(0, 12), rtol=1e-9)
    result = intopt.minimize("x", {"x": (0.1, 9)}, constraints="digamma(x) = 1", atol=1e-10, rtol=0)
    assert result.status == "solved"
    assert result.upper == pytest.approx(optimize.brentq(lambda x: special.digamma(x) - 1, 1, 9), abs=1e-9)


@pytest.mark.parametrize("name", "erfc ndtr expit logit gamma gammaln loggamma digamma j0 j1 beta betaln".split())  # noqa: SIM905
def test_scipys_ufuncs_take_intervals(name):
    ufunc = getattr(special, name)
    wide = ufunc(*[Interval(0.25, 0.75)] * ufunc.nin)
    assert isinstance(wide, Interval) and wide.continuous and ufunc(*[0.5] * ufunc.nin) in wide
    narrow = ufunc(*[Interval(0.3)] * ufunc.nin)
    assert narrow.floats() == pytest.approx([ufunc(*[0.3] * ufunc.nin)] * 2, rel=2e-15)
    assert ufunc(*[Interval.empty()] * ufunc.nin).is_empty
    assert not ufunc(*[np.sqrt(Interval(-1, 0.25))] * ufunc.nin).defined


@pytest.mark.parametrize("name", ["gamma", "gammaln", "digamma", "j0", "j1", "betaln"])
def test_public_functions_take_every_kind_of_value(name):
    ours, theirs = getattr(intopt, name), getattr(special, name)
    rest = [2.5] * (theirs.nin - 1)
    expected = pytest.approx(theirs(0.75, *rest), rel=1e-13)
    assert ours(0.75, *rest) == expected and ours([0.75], *rest)[0] == expected
    assert float(ours(intopt.exact("3/4"), *rest)) == expected
    assert ours(Interval(0.75), *rest).lower == expected
    assert ours(np.array([Interval(0.75)]), *rest)[0].lower == expected
    assert Problem(lambda x: ours(x, *rest).sum(), [(0, 1)])([0.75]) == expected


def test_formulas_and_sympy():
    x, bounds = sympy.Symbol("x"), {"x": (1, 2)}
    expression = sympy.gamma(x) + sympy.loggamma(x) * sympy.digamma(x) + sympy.besselj(0, x) / sympy.besselj(1, x)
    expression += sympy.beta(x, 3 * x)
    text = Problem("Gamma(x) + lgamma(x)*digamma(x) + J0(x)/j1(x) + exp(betaln(x, 3*x))", bounds)
    for problem in (Problem(expression, bounds), text):
        assert problem([1.25]) == pytest.approx(float(expression.subs(x, 1.25)), rel=1e-13)
        printed = str(problem).splitlines()[0].removeprefix("minimize")
        assert Problem(printed, bounds)([1.25]) == problem([1.25])
    for unknown in (sympy.besselj(2, x), sympy.besselj(x, 1), sympy.polygamma(1, x)):
        with pytest.raises(ProblemError, match="not a real function with an interval version"):
            Problem(unknown, bounds)


def test_a_variable_may_be_named_gamma():
    problem = Problem("gamma*beta", {"gamma": (1, 2), "beta": (1, 2)})
    assert problem([2, 2]) == 4 and "gamma*beta" in problem.to_minibex()
    with pytest.raises(ProblemError, match="for a product"):
        Problem("gamma(x + 1)", {"gamma": (1, 2), "x": (1, 2)})


@pytest.mark.parametrize(
    ("problem", "name"),
    [
        (Problem("gamma(x)", [(1, 2)]), "gamma"),
        (Problem("x", [(1, 2)], constraints="j0(x) <= 0.5"), "j0"),
        (Problem("x", [("digamma(2)", 2)]), "digamma"),
    ],
)
def test_certificates_hold_them_and_minibex_refuses_by_name(problem, name, tmp_path):
    assert intopt.minimize(problem, certificate=tmp_path / "proof").success
    assert name in intopt.check_certificate(tmp_path / "proof", problem=problem).theorem
    with pytest.raises(ProblemError, match=f"Minibex has no {name},"):
        problem.to_minibex()
