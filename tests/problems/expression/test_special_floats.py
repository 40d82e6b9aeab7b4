"""The gamma and Bessel functions in floats and in traces, against SciPy."""

import numpy as np
import pytest
from scipy import special

from problems import Problem
from problems.expression.operations import OPERATIONS

POINTS = np.concatenate([np.random.default_rng(0).uniform(-60, 60, 400), 10.0 ** np.arange(-30, 5)])


@pytest.mark.parametrize("order", range(4))
def test_orders_agree_with_scipy(order):
    polygamma, besselj = OPERATIONS["polygamma"].floats, OPERATIONS["besselj"].floats
    np.testing.assert_allclose(polygamma(POINTS, order), special.polygamma(order, POINTS), rtol=1e-11)
    np.testing.assert_allclose(besselj(POINTS, order), special.jv(order, POINTS), rtol=0, atol=5e-15)


@pytest.mark.parametrize("name", ["gamma", "gammaln", "loggamma", "digamma", "psi", "j0", "j1", "beta", "betaln"])
def test_a_traced_ufunc_is_scipys_function_at_either_sign(name):
    ufunc = getattr(special, name)
    points = np.random.default_rng(1).uniform(-9, 30, (300, ufunc.nin))
    problem = Problem(lambda x: ufunc(*x), [(-9, 30)] * ufunc.nin)
    np.testing.assert_allclose(problem(points), ufunc(*points.T), rtol=1e-11, atol=1e-14)


@pytest.mark.parametrize("op", ["gamma", "gammaln", "digamma"])
def test_poles_are_undefined(op):
    assert np.isnan(OPERATIONS[op].floats(np.array([0.0, -0.0, -1, -7, -1e300]))).all()
