"""The truncated Taylor series behind the elementary functions, each with a bound on its total error.

docs/internals/kernel.md derives the bounds, and the tests derive them again from these coefficients.
"""

from __future__ import annotations

from fractions import Fraction
from math import factorial
from typing import NamedTuple

from intopt.kernel.operations import rounding
from intopt.kernel.operations.arithmetic import Interval
from intopt.kernel.operations.lanes import Lanes
from intopt.kernel.operations.rounding import DOWN, UP

UNIT_ROUNDOFF = 2.0**-53


class Series(NamedTuple):
    """lead * (1 + c1 w + c2 w^2 + ...) with w = r^step, where the lead is r, or 1 for an even function.

    For |r| <= reach, and r off by at most `argument_error` unit roundoffs of itself, the computed value is off by
    at most `error` unit roundoffs of itself.
    """

    coefficients: tuple[Fraction, ...]
    step: int
    even: bool
    reach: float
    argument_error: float
    error: float


EXPM1 = Series(tuple(Fraction(1, factorial(k + 1)) for k in range(1, 14)), 1, False, 0.35, 1.01, 3.5)
# 2 atanh(r / 2), which is log(1 + f) at r = f / (1 + f / 2).
LOG = Series(tuple(Fraction(1, (2 * k + 1) * 4**k) for k in range(1, 11)), 2, False, 0.35, 2.01, 3.5)
SIN = Series(tuple(Fraction((-1) ** k, factorial(2 * k + 1)) for k in range(1, 9)), 2, False, 0.8, 2.01, 4.5)
COS = Series(tuple(Fraction((-1) ** k, factorial(2 * k)) for k in range(1, 9)), 2, True, 0.8, 2.01, 5)
ATAN = Series(tuple(Fraction((-1) ** k, 2 * k + 1) for k in range(1, 21)), 2, False, 0.42, 3.01, 5)

# erf(x) = 2 / sqrt(pi) * x * exp(-x^2) * sum of ERF[k] x^(2k). For |x| <= ERF_REACH the sum is off by ERF_ERROR.
ERF = tuple(Fraction(4**k * factorial(k), factorial(2 * k + 1)) for k in range(112))
ERF_REACH, ERF_ERROR = 6.0, 256


def horner(coefficients: tuple[Fraction, ...], w: Lanes) -> Lanes:
    total = w.like(float(coefficients[-1]))
    for coefficient in reversed(coefficients[:-1]):
        total = total.fma(w, float(coefficient))
    return total


def approximate(series: Series, r: Lanes) -> Lanes:
    w = r * r if series.step == 2 else r
    lead = r.like(1) if series.even else r
    return lead.fma(w * horner(series.coefficients, w), lead)


def ball(value: Lanes, error: Lanes | float, slack: Lanes | None = None) -> Interval:
    """`value`, give or take `error` unit roundoffs of itself and an absolute `slack`."""
    radius = rounding.mul(abs(value), error * UNIT_ROUNDOFF, UP)
    if slack is not None:
        radius = rounding.add(radius, slack, UP)
    return Interval(rounding.add(value, -radius, DOWN), rounding.add(value, radius, UP))


def enclose(series: Series, r: Lanes, slack: Lanes | None = None) -> Interval:
    return ball(approximate(series, r), series.error, slack)
