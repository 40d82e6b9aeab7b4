"""Taylor models, and errors far below the function's size, against mpmath's own functions and root finder."""

import math
from fractions import Fraction

import mpmath
import pytest

import intopt
from intopt.series.coefficients import Numbers
from intopt.series.derivatives import BASIC, of_function

FINE = {"precision": 200, "atol": "1e-40"}
QUARTER = (-0.25, 0.25)


def exp_error(u):
    return f"exp({u}) - (1 + {' + '.join(f'({u})^{k}/{math.factorial(k)}' for k in range(1, 13))})"


def true_exp_error(u):
    return mpmath.exp(u) - sum(u**k / math.factorial(k) for k in range(13))


def assert_encloses(result, truth, width):
    assert result.success and result.enclosure.width <= width
    assert mpmath.nstr(truth, mpmath.mp.dps) in result.enclosure


@pytest.mark.parametrize("op", BASIC)
def test_taylor_coefficients(op):
    numbers = Numbers(100)
    centre = Fraction(5, 4) if op == "acosh" else Fraction(3, 8)
    with mpmath.workdps(60):
        truth = mpmath.taylor(getattr(mpmath, op), mpmath.mpf(float(centre)), 7)
        for c in (centre, numbers.hull(centre - Fraction(1, 9), centre + Fraction(1, 7))):
            for found, true in zip(of_function(numbers, op, c, 8), truth, strict=True):
                low, high = map(mpmath.mpf, numbers.enclosure(found))
                assert low <= true <= high and (c != centre or op[0] == "j" or high - low < 1e-20)


@pytest.mark.parametrize("precision", [53, 120])
def test_an_error_far_below_the_function_is_bounded(precision):
    error = f"abs({exp_error('x')} - 1e-17*cos(40*x))"
    result = intopt.maximize(error, {"x": QUARTER}, atol=0, rtol=1e-3, precision=precision)
    assert result.status == "solved" and result.lower <= 1.12817e-17 and result.upper >= 1.12816e-17


@pytest.mark.parametrize(("precision", "digits"), [(200, 40), (1000, 250)])
def test_it_is_bounded_to_many_digits(precision, digits):
    error = f"abs({exp_error('x')} - 1e-17*cos(40*x))"
    result = intopt.maximize(error, {"x": QUARTER}, atol=f"1e-{digits}", precision=precision)
    with mpmath.workdps(400):
        size = mpmath.mpf(10) ** -17

        def slope(x):
            return true_exp_error(x) + x**12 / math.factorial(12) + 40 * size * mpmath.sin(40 * x)

        x = mpmath.findroot(slope, (0.235, 0.24))
        assert_encloses(result, true_exp_error(x) - size * mpmath.cos(40 * x), 10.0**-digits)


def test_an_error_in_two_variables():
    """The first term is greatest along the curve x + x*y = 1/5, and the second at one point of it."""
    error = f"{exp_error('0.25 - (x + x*y - 0.2)^2')} + 1e-18*cos(3*y - 0.1)"
    result = intopt.maximize(error, {"x": (0.1, 0.3), "y": QUARTER}, **FINE)
    with mpmath.workdps(100):
        assert_encloses(result, true_exp_error(mpmath.mpf(0.25)) + mpmath.mpf(10) ** -18, 1e-40)


@pytest.mark.parametrize(("formula", "infimum"), [("sin(x)/(x - pi)", -1), ("(cos(x) - 1)/x^2", -0.5)])
def test_a_limit_to_many_digits(formula, infimum):
    assert_encloses(intopt.minimize(formula, {"x": (-1, 5)}, **FINE), mpmath.mpf(infimum), 1e-40)


def test_a_dip_of_1e_30_is_found():
    result = intopt.minimize("sin(x)^2 + cos(x)^2 - 1e-30*exp(-100*(x - 0.3)^2)", {"x": (0, 1)}, **FINE)
    assert result.success and 1 - Fraction(1, 10**30) in result.enclosure
