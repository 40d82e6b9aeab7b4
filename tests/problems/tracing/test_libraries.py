"""Complex numbers, linear algebra, polynomials, splines and densities, against numpy's and SciPy's own results."""

import numpy as np
import pandas as pd
import pytest
import scipy
import scipy.linalg
from scipy import integrate, interpolate, optimize, special, stats
from scipy.stats import norm

from problems import Problem, ProblemError
from problems.tracing.constants import pi
from tests.problems.helpers import assert_agrees

BOX = [(-2, 2)] * 3
W = np.linspace(0.1, 3, 5)
D = np.array([1.2, 0.7, 3.1, 2.2, 1.6, 0.9])
KNOTS = np.array([-1.5, -1, -0.2, 0.1, 0.9, 1.4])
FROZEN = stats.t(4, scale=2)


def z_of(x):
    return x[0] + 1j * x[1]


def takes_roots_of_real_entries(x):
    z = np.zeros(2, complex)
    z[:] = [x[0], 1]
    z[1] = x[1]
    return np.sqrt(z)[0].imag + np.log(z[1]).imag


def fills_a_complex_array(x):
    h = np.zeros(3, dtype=complex)
    for k in range(3):
        h[k] = np.exp(1j * k * x[k])
    h *= 2 - 1j
    return h.real @ h.imag + np.array([z_of(x), 1]).imag.sum() + np.asarray(x, dtype=complex).conj().sum().real


@pytest.mark.parametrize("part", [np.real, np.imag])
@pytest.mark.parametrize(
    "function",
    [
        *(np.exp, np.log, np.log10, np.sqrt, np.sin, np.cos, np.tan, np.sinh, np.cosh, np.tanh, np.square),
        *(np.reciprocal, np.conj, np.negative, abs, np.angle),
        *(lambda z, n=n: z**n for n in (0, 1, 5, -3, 0.5, 1.7, -0.3, 1j, 2 - 1j)),
        lambda z: 2**z + z**z + (1 + 1j) ** z.real,
        lambda z: (z - 1) / (z * z + 2j) + 1 / z + z / 2 + z / 3j + z.conjugate(),
        lambda z: np.polyval([1, 2j, z.real], z) + np.where(z.real > 0, z, 1j) + np.exp(2j * pi * z.real),
    ],
)
def test_complex_functions(function, part):
    assert_agrees(lambda x: part(function(z_of(x))), BOX)


def matrix(x):
    return np.array([[x[0], 1, 0], [x[1], 3, x[0] * x[2]], [0.5, -1, x[2]]])


def chain(x):
    return np.diag(np.full(30, 5 + x[0])) + np.eye(30, k=1) * x[1] + np.eye(30, k=-1)


@pytest.mark.parametrize(
    "function",
    [
        fills_a_complex_array,
        takes_roots_of_real_entries,
        lambda x: np.sqrt(np.array([1j, x[0]])[1]).imag + np.sqrt(np.concatenate([x, [1j]])).imag.sum(),
        lambda x: np.linalg.det(np.array([[x[0], np.sqrt(x[0])], [0, 1]])),
        lambda x: stats.norm.logpdf(pd.Series(D) - x[0]).sum() + stats.norm.cdf(x[0]) + norm(x[1], x[2]).sf(1),
        lambda x: np.where(x[0] < 1, interpolate.interp1d(KNOTS, D)(x[0]), -9),
        lambda x: np.sum(np.abs(np.polyval(x, 1j * W) / (1 + 1j * W * x[0])) ** 2),
        lambda x: np.linalg.norm(x * 1j + W[:3]) + np.var(x[0] * np.exp(1j * W)) + np.vdot(x + 1j, x * 1j).imag,
        lambda x: np.angle(np.prod(x + 1j), deg=True) + np.mean(np.exp(1j * x)).real + (np.exp(1j * W[:3]) @ x).imag,
        lambda x: np.sqrt(x[0] + 0j).imag + (1j * np.log(x[1])).real,
        lambda x: np.linalg.det(matrix(x)) + np.linalg.slogdet(matrix(x))[1],
        lambda x: np.linalg.solve(matrix(x), [1, 2, x[0]]) @ W[:3],
        lambda x: np.linalg.solve([[0, 1], [1, x[0]]], np.eye(2))[0, 0],
        lambda x: np.linalg.solve(np.vander(W), W * x[0] + 1).sum(),
        lambda x: np.trace(np.linalg.inv(matrix(x)) @ np.linalg.matrix_power(matrix(x), 3)),
        lambda x: np.linalg.det(np.stack([matrix(x), matrix(-x)])).sum(),
        lambda x: abs(np.linalg.solve(matrix(x) + 1j * np.eye(3), W[:3])[0]),
        lambda x: np.linalg.det(chain(x)) / 5**30,
        lambda x: scipy.linalg.solve(matrix(x), x)[0] + scipy.linalg.det(matrix(x)) + scipy.linalg.norm(x),
        lambda x: np.polynomial.Polynomial(x)(W).sum() + np.polynomial.Polynomial(W).deriv()(x[0]),
        lambda x: np.polynomial.Chebyshev(x, domain=[0, 3])(W).sum() + np.polynomial.Legendre(W)(x).sum(),
        lambda x: np.polynomial.polynomial.polyval(W, x).sum() + np.polynomial.hermite.hermval(x[0], W),
        lambda x: np.poly1d(W)(x[0]) + np.poly1d(x)(0.5) + np.polynomial.Polynomial.fit(KNOTS, D, 3)(x[1]),
        lambda x: special.logsumexp(x) + special.logsumexp([x[0], 1], b=[2, 3]) + special.softmax(x)[0],
        lambda x: special.logsumexp(900 * np.outer(x, W), axis=0).sum() + scipy.special.log_softmax(x)[1],
        lambda x: special.huber(0.5, x).sum() + special.huber(x[0] + 2, 1.0),
        lambda x: norm.logpdf(D, x[0], x[1]).sum(),
        lambda x: stats.norm(x[0], scale=2).pdf(x=D).sum() + FROZEN.logpdf(x[1]) + stats.norm.cdf(0.3),
        lambda x: stats.poisson.logpmf([0, 3, 1], x[0]).sum() + stats.poisson(x[0]).pmf([2, -1, 0.5]).sum(),
    ],
)
def test_the_trace_is_the_function(function):
    assert_agrees(function, BOX)


@pytest.mark.parametrize("method", ["pdf", "logpdf"])
@pytest.mark.parametrize(
    ("name", "shapes"),
    [("norm", 0), ("lognorm", 1), ("expon", 0), ("gamma", 1), ("weibull_min", 1), ("beta", 2), ("t", 1)],
)
def test_densities_with_their_supports_and_ranges(name, shapes, method):
    def density(x):
        return getattr(getattr(stats, name), method)(x[0], *x[3 : 3 + shapes], loc=x[1], scale=x[2])

    assert_agrees(density, [(-1, 2), (-1, 1), (-0.5, 3), (-0.5, 4), (-0.5, 4)])


@pytest.mark.parametrize(
    "spline",
    [
        interpolate.CubicSpline(KNOTS, D),
        interpolate.CubicSpline(KNOTS, D, extrapolate=False),
        interpolate.CubicSpline(KNOTS, [*D[:-1], D[0]], bc_type="periodic"),
        interpolate.CubicSpline(KNOTS, np.stack([D, D**2], axis=1)),
        interpolate.PchipInterpolator(KNOTS, D).antiderivative(),
        interpolate.Akima1DInterpolator(KNOTS, D),
        interpolate.BPoly.from_derivatives(KNOTS, np.stack([D, -D], axis=1)),
        interpolate.make_interp_spline(KNOTS, D, k=3),
        interpolate.BSpline([-1, -1, -1, 0, 0, 1, 1, 1], D[:5], 2),
        interpolate.UnivariateSpline(KNOTS, D, s=0.5),
        interpolate.interp1d(KNOTS, D, fill_value="extrapolate"),
        interpolate.interp1d(KNOTS, D, "cubic"),
    ],
)
def test_splines(spline):
    assert_agrees(lambda x: np.sum(spline(x[:2]) ** 2) + np.sum(spline(x[2])), BOX)


def test_a_datum_on_the_edge_of_the_support():
    assert Problem(lambda x: -stats.gamma.logpdf([0, 1, 2], x[0]).sum(), [(1, 5)])([1]) == 3


@pytest.mark.parametrize("method", ["pdf", "logpdf"])
@pytest.mark.parametrize(
    ("density", "point"),
    [
        (lambda x: stats.gamma(x[0], loc=x[1], scale=2), [1, 0]),
        (lambda x: stats.weibull_min(x[0], loc=x[1], scale=2), [1, 0]),
        (lambda x: stats.beta(x[0], 3, scale=x[1]), [1, 2]),
        (lambda x: stats.beta(3, x[0], loc=-2, scale=x[1]), [1, 2]),
    ],
)
def test_an_edge_of_the_support_that_moves_or_is_scaled(density, point, method):
    def at_zero(x):
        return getattr(density(x), method)(0.0)

    assert Problem(at_zero, [(1, 3), (-1, 3)])(point) == pytest.approx(at_zero(point), rel=1e-14)


def test_a_spline_as_the_objective_or_made_inside():
    spline = interpolate.CubicSpline(KNOTS, D)
    assert_agrees(spline, BOX[:1])
    assert_agrees(lambda x: spline(x[0], 1) + interpolate.CubicSpline(KNOTS, -D).derivative(2)(x[1]), BOX)


@pytest.mark.parametrize(
    ("function", "name"),
    [
        (lambda x: integrate.solve_ivp(lambda t, y: -x[0] * y, (0, 1), [1.0]).y[0, -1], "solve_ivp"),
        (lambda x: integrate.quad(lambda t: np.exp(x[0] * t), 0, 1)[0], "quad"),
        (lambda x: optimize.brentq(lambda t: t - x[0], -9, 9), "brentq"),
        (lambda x: np.linalg.eigvalsh(np.outer(x, x))[0], "eigvalsh"),
        (lambda x: abs(np.fft.fft(x)[1]), "fft"),
        (lambda x: scipy.linalg.expm(matrix(x))[0, 0], "expm"),
        (lambda x: stats.cauchy.logpdf(x[0]), "logpdf"),
        (lambda x: special.airy(x[0])[0], "airy"),
        (lambda x: interpolate.CubicSpline(W[:3], x)(1.0), "spline's data"),
        (lambda x: np.linalg.det(np.cos(np.outer(range(12), range(12)) * x[0])), "order 12"),
        (lambda x: interpolate.interp1d(KNOTS, D, "zero")(x[0]), "interp1d"),
        (lambda x: interpolate.interp1d([0, 1, 1, 3], D[:4], fill_value="extrapolate")(x[0]), "interp1d"),
        (lambda x: np.maximum(z_of(x), 0).real, "complex"),
    ],
)
def test_the_rest_is_refused_by_name(function, name):
    with pytest.raises(ProblemError) as caught:
        Problem(function, BOX)
    reason = str(caught.value).splitlines()[0]
    assert name in reason and "np.sin" not in reason and "direct.minimize" in str(caught.value)
