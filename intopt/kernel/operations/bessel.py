"""Bessel functions of the first kind and of whole order. docs/internals/kernel.md derives the error bounds."""

from __future__ import annotations

import math
from collections.abc import Sequence

from intopt.kernel.operations import constants, rounding, series
from intopt.kernel.operations.arithmetic import (
    INF,
    LARGEST,
    Interval,
    absolute,
    add,
    choose,
    div,
    hull,
    intersect,
    is_odd,
    mul,
    neg,
    point,
    sqrt,
    strict,
    sub,
    subroutine,
)
from intopt.kernel.operations.lanes import Lanes, Mask, greatest, least, repeat, select, unless
from intopt.kernel.operations.rounding import DOWN, UP
from intopt.kernel.operations.trigonometric import cos, sin
from problems.expression.special import HIGHEST_J1, LOWEST_J0

# The search needs two derivatives of j1. A higher order gets only its envelope.
HIGHEST_ORDER = 3
# Up to the reach, the power series after SERIES_TERMS[0] + SERIES_TERMS[1] x terms, times its lead, is off by at
# most SERIES_ERROR min(1, lead). Beyond, each of Hankel's two sums is off by at most HANKEL_ERROR.
SERIES_REACH, SERIES_TERMS, SERIES_ERROR = 25.0, (14, 1.625), 2.0**-60
HANKEL_TERMS, HANKEL_ERROR = 20, 2.0**-51

_mul, _div = subroutine(mul), subroutine(div)


def _two_sum(a: Lanes, b: Lanes) -> tuple[Lanes, Lanes]:
    """The nearest sum and its exact error."""
    total = a + b
    share = total - a
    return total, (a - (total - share)) + (b - share)


def _power_series(x: Lanes, order: Lanes) -> Interval:
    """Horner's scheme s = 1 - s (x/2)^2 / (k (k + n)) in pairs of floats, since ten digits may cancel."""
    half = x * 0.5
    square = half * half
    square_error = half.fma(half, -square)

    def step(k: Lanes, high: Lanes, low: Lanes) -> tuple[Mask, Sequence[Lanes]]:
        divisor = k * (k + order)
        product = square * high
        product_error = square.fma(high, -product) + square.fma(low, square_error * high)
        quotient = product / divisor
        quotient_error = ((-quotient).fma(divisor, product) + product_error) / divisor
        total, error = _two_sum(x.like(1), -quotient)
        total, error = _two_sum(total, error - quotient_error)
        return k > 1, [k - 1, select(k > 0, total, high), select(k > 0, error, low)]

    count = x.fma(SERIES_TERMS[1], SERIES_TERMS[0]).floor()
    _, high, low = repeat(step, count, x.like(1), x.like(0))
    lead = point(x.like(1))
    for k in range(1, HIGHEST_ORDER + 1):
        lead = choose(order < k, lead, _mul(lead, _div(point(x), lead.like(2 * k))))
    slack = select(x > 0, rounding.mul(least(lead.hi, 1), SERIES_ERROR, UP), 0.0)
    return add(_mul(lead, add(point(high), point(low))), Interval(-slack, slack))


def _hankel(x: Lanes, order: Lanes) -> Interval:
    """The real part of (p + i q) e^(i (x - (2n + 1) pi/4)), times sqrt(2 / (pi x))."""

    def step(k: Lanes, p: Lanes, q: Lanes) -> tuple[Mask, Sequence[Lanes]]:
        ratio = (4 * order * order - (2 * k - 1) * (2 * k - 1)) / (8 * k) / x
        return k > 1, [k - 1, ratio.fma(-q, 1), ratio * p]

    _, *sums = repeat(step, x.like(HANKEL_TERMS), x.like(1), x.like(0))
    p, q = (series.ball(total, 0, x.like(HANKEL_ERROR)) for total in sums)
    cosine, sine = cos(point(x)), sin(point(x))
    plus, minus = add(sine, cosine), sub(sine, cosine)
    real, imaginary = choose(is_odd(order), minus, plus), choose(is_odd(order), neg(plus), minus)
    wave = sub(_mul(p, real), _mul(q, imaginary))
    return _div(choose(order < 2, wave, neg(wave)), sqrt(_mul(point(x), p.like(*constants.PI))))


@subroutine
def _bessel_at(x: Interval, n: Interval) -> Interval:
    size, order = least(abs(x.lo), LARGEST), n.lo
    is_far = size > SERIES_REACH
    near = _power_series(select(size <= SERIES_REACH, size, 0.0), order)
    value = Interval(*unless(is_far, near, lambda: choose(is_far, _hankel(size, order), near)))
    return choose((x.lo < 0) & is_odd(order), neg(value), value)


def _envelope(x: Interval, order: Lanes) -> Lanes:
    """Beyond n, J_n(x)^2 <= 2 / (pi sqrt(x^2 - n^2)) (Watson, Bessel Functions, 13.74)."""
    nearest = absolute(x).lo
    excess = greatest(rounding.add(rounding.mul(nearest, nearest, DOWN), -(order * order), DOWN), 0)
    two_over_pi = x.lo.like(math.nextafter(2 / constants.PI[0], INF))
    return rounding.sqrt(rounding.div(two_over_pi, rounding.sqrt(excess, DOWN), UP), UP)


@subroutine
@strict
def besselj(x: Interval, n: Interval) -> Interval:
    """If |f''| <= M and c = M width^2 / 2, f passes its ends, which are d apart, by at most max(c - d, 0)^2 / 4c.

    J_n'' is a mean of J_(n-2), -J_n and J_(n+2), and by Bessel's integral at most 1/2 in size.
    """
    order = n.lo
    left, right = (_bessel_at(point(end), n) for end in x)
    width = rounding.add(x.hi, -x.lo, UP)
    bend = rounding.mul(rounding.mul(width, width, UP), least(_envelope(x, order + 2), 0.5) * 0.5, UP)
    excess = greatest(rounding.add(bend, -absolute(sub(right, left)).lo, UP), 0)
    sag = rounding.mul(rounding.mul(excess, 0.25, UP), rounding.div(excess, bend, UP), UP)
    between = add(hull(left, right), Interval(-sag, sag))
    height = least(_envelope(x, order), select(order > 0, HIGHEST_J1, 1.0))
    envelope = Interval(select(order > 0, -height, greatest(-height, LOWEST_J0)), height)
    return choose((bend < INF) & (order <= HIGHEST_ORDER), intersect(between, envelope), envelope)


def j0(x: Interval) -> Interval:
    return besselj(x, x.like(0))


def j1(x: Interval) -> Interval:
    return besselj(x, x.like(1))
