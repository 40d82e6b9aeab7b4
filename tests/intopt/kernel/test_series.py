"""The error bounds of the series, derived again in rational arithmetic from the code that evaluates them."""

import math
from fractions import Fraction

import gmpy2
import pytest

from intopt.kernel.operations import bessel, constants, gamma, series, trigonometric
from problems.expression.special import bernoulli_numbers

U = Fraction(1, 2**53)


class Tracked:
    """Stands in for `Lanes`: bounds on the magnitude of an exact quantity and on the error of the computed one."""

    def __init__(self, size, error=Fraction(0)):
        self.size, self.error = Fraction(size), error

    def like(self, other):
        # A float coefficient is the nearest to its exact value.
        return (
            other if isinstance(other, Tracked) else Tracked(abs(Fraction(other)) * (1 + U), U * abs(Fraction(other)))
        )

    def fma(self, factor, addend):
        factor, addend = self.like(factor), self.like(addend)
        size = self.size * factor.size + addend.size
        carried = self.size * factor.error + self.error * (factor.size + factor.error) + addend.error
        return Tracked(size, carried + U * (size + carried) + Fraction(1, 2**1074))

    def __mul__(self, other):
        return self.fma(other, 0.0)


# The first omitted coefficient (later ones are smaller), and the least of |f(r) / lead| within the reach.
# The largest |r f'(r) / f(r)| there turns a relative error of the argument into one of the value.
FACTS = {
    "EXPM1": (Fraction(1, math.factorial(15)), lambda r: -math.expm1(-r) / r, lambda r: r / -math.expm1(-r)),
    "LOG": (Fraction(1, 23 * 4**11), lambda r: 1, lambda r: 1 / (1 - r * r / 4)),
    "SIN": (Fraction(1, math.factorial(19)), lambda r: math.sin(r) / r, lambda r: 1),
    "COS": (Fraction(1, math.factorial(18)), math.cos, lambda r: r * math.tan(r)),
    "ATAN": (Fraction(1, 43), lambda r: math.atan(r) / r, lambda r: 1),
}


@pytest.mark.parametrize("name", FACTS)
def test_stated_error_covers_rounding_truncation_and_argument(name):
    s = getattr(series, name)
    omitted, least_ratio, condition = FACTS[name]
    r = Tracked(s.reach)
    w = r * r if s.step == 2 else r
    correction = w * series.horner(s.coefficients, w)
    truncation = omitted * w.size ** (len(s.coefficients) + 1) / (1 - w.size)
    relative = (correction.error + truncation) / Fraction(least_ratio(s.reach)) / U
    assert (1 + relative + s.argument_error * condition(s.reach)) * 1.001 <= s.error


def test_erf_error():
    # All terms are positive, and term k passes through 2k + 2 roundings, w and the coefficient included.
    count, w = len(series.ERF), Fraction(series.ERF_REACH) ** 2
    terms = [c * w**k for k, c in enumerate(series.ERF)]
    ratio = 2 * w / (2 * count + 1)
    truncation = terms[-1] * ratio / (1 - ratio) / sum(terms) / U
    assert (2 * count + truncation) * 1.001 <= series.ERF_ERROR


@pytest.mark.parametrize("order", range(-1, gamma.HIGHEST_ORDER + 1))
def test_stirling_error(order):
    # w = 1 / y^2 rounds twice, and y is known to a unit in the last place.
    size, count = 1 / Fraction(gamma.STIRLING_FROM) ** 2, len(gamma.STIRLING)
    total = gamma.stirling_sum(Tracked(size, 7 * U * size), order)
    scale = Fraction(math.factorial(2 * count + 1 + order), math.factorial(2 * count + 2) * math.factorial(order + 1))
    omitted = abs(bernoulli_numbers(count + 1)[-1]) * scale * size**count
    assert total.error + omitted <= gamma.STIRLING_ERROR


@pytest.mark.parametrize("order", range(bessel.HIGHEST_ORDER + 1))
def test_bessel_series_error(order):
    # A step in pairs of floats is off by less than 32 u^2 (1 + |quotient|), and term k passes through k + 1 steps.
    for eighths in range(1, int(8 * bessel.SERIES_REACH) + 1):
        x = Fraction(eighths, 8)
        count = int(bessel.SERIES_TERMS[0] + bessel.SERIES_TERMS[1] * (eighths - 1) / 8)
        terms = [(x / 2) ** (2 * k) / (math.factorial(k) * math.perm(k + order, k)) for k in range(count + 2)]
        error = 32 * U**2 * sum((k + 1) * term for k, term in enumerate(terms)) + terms[-1]
        assert terms[-1] < terms[-2]
        assert error * max(1, (x / 2) ** order / math.factorial(order)) * 1.001 <= bessel.SERIES_ERROR


@pytest.mark.parametrize("order", range(bessel.HIGHEST_ORDER + 1))
def test_hankel_error(order):
    def ratio(k):
        size = Fraction(abs(4 * order**2 - (2 * k - 1) ** 2), 8 * k) / Fraction(bessel.SERIES_REACH)
        return Tracked(size, 3 * U * size)

    p, q = Tracked(1), Tracked(0)
    for k in range(bessel.HANKEL_TERMS, 0, -1):
        p, q = ratio(k).fma(q, Tracked(1)), ratio(k) * p
    omitted = math.prod(ratio(k).size for k in range(1, bessel.HANKEL_TERMS + 2))
    assert ratio(bessel.HANKEL_TERMS + 2).size < 1
    assert max(p.error, q.error) + omitted <= bessel.HANKEL_ERROR


def test_reductions_stay_within_reach_and_slack():
    with gmpy2.context(precision=400):
        assert abs(gmpy2.log(2) - sum(map(gmpy2.mpfr, constants.LN2_PARTS))) * 1.5 < 2.0**-100
        assert abs(gmpy2.const_pi() / 2 - sum(map(gmpy2.mpfr, constants.HALF_PI_PARTS))) < 2.0**-160
    assert abs(constants.HALF_PI_PARTS[2]) * 2.0**-52 < 2.0**-155
    assert (0.5 + 1100 * 2.0**-51) * math.log(2) < series.EXPM1.reach
    assert (0.5 + trigonometric.LARGEST_ANGLE * 2.0**-52) * math.pi / 2 < min(series.SIN.reach, series.COS.reach)
    assert max(abs(f / (1 + f / 2)) for f in (-0.2929, 0.4143)) < series.LOG.reach
    assert math.sqrt(2) - 1 + 1e-9 < series.ATAN.reach
