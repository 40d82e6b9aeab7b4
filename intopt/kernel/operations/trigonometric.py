"""The trigonometric functions and their inverses (IEEE 1788, table 9.1)."""

from __future__ import annotations

import math
from typing import NamedTuple

from intopt.kernel.operations import constants, rounding, series
from intopt.kernel.operations.arithmetic import (
    INF,
    Interval,
    add,
    choose,
    div,
    empty_if,
    hull,
    mul,
    neg,
    point,
    sqrt,
    strict,
    sub,
    subroutine,
    within,
)
from intopt.kernel.operations.exponential import increasing, odd
from intopt.kernel.operations.lanes import Lanes, Mask, greatest, least, select
from intopt.kernel.operations.rounding import DOWN, UP

# From here on the reduction is not trusted, and a periodic function gives its whole range.
LARGEST_ANGLE = 2.0**44


class _Angle(NamedTuple):
    """x = k pi/2 + r, where r is off by 2.01 unit roundoffs of itself and by `slack`."""

    k: Lanes
    r: Lanes
    slack: Lanes


def _reduce(x: Lanes) -> _Angle:
    k, r = (x * (2 / math.pi)).rint(), x
    for part in constants.HALF_PI_PARTS:
        r = k.fma(-part, r)
    return _Angle(k, r, abs(k) * 2.0**-150)


def _may_reach(low: _Angle, high: _Angle, turn: int, period: int) -> Mask:
    """Whether j pi/2 may lie between two angles for some j equal to `turn` modulo `period`."""
    first = low.k + select(low.r > 2 * low.slack, 1.0, 0.0)
    last = high.k - select(high.r < -2 * high.slack, 1.0, 0.0)
    return first + (turn - first).modulo(period) <= last


def _too_large(x: Interval) -> Mask:
    return (x.lo < -LARGEST_ANGLE) | (x.hi > LARGEST_ANGLE)


def _sine(angle: _Angle, shift: int) -> Interval:
    """The sine of the angle plus `shift` quarter turns."""
    quadrant = (angle.k + shift).modulo(4)
    swapped = quadrant.equals(1) | quadrant.equals(3)
    value = select(swapped, series.approximate(series.COS, angle.r), series.approximate(series.SIN, angle.r))
    error = select(swapped & (abs(angle.r) > 0), series.COS.error, select(swapped, 0.0, series.SIN.error))
    return series.ball(select(quadrant >= 2, -value, value), error, angle.slack)


@strict
def _wave(x: Interval, shift: int) -> Interval:
    low, high = _reduce(x.lo), _reduce(x.hi)
    a, b = _sine(low, shift), _sine(high, shift)
    return Interval(
        select(_too_large(x) | _may_reach(low, high, 3 - shift, 4), -1.0, greatest(least(a.lo, b.lo), -1)),
        select(_too_large(x) | _may_reach(low, high, 1 - shift, 4), 1.0, least(greatest(a.hi, b.hi), 1)),
    )


@subroutine
def sin(x: Interval) -> Interval:
    return _wave(x, 0)


@subroutine
def cos(x: Interval) -> Interval:
    return _wave(x, 1)


def tan_has_pole(x: Interval) -> Mask:
    return _too_large(x) | _may_reach(_reduce(x.lo), _reduce(x.hi), 1, 2)


@subroutine
@strict
def tan(x: Interval) -> Interval:
    branch = increasing(lambda end: div(_sine(_reduce(end), 0), _sine(_reduce(end), 1)), x)
    return choose(tan_has_pole(x), x.like(-INF, INF), branch)


def _atan_of_positive(x: Lanes) -> Interval:
    small, large = x < math.sqrt(2) - 1, x > math.sqrt(2) + 1
    r = select(small, x, select(large, -1.0, x - 1) / select(large, x, x + 1))
    eighths = select(small, 0.0, select(large, 0.5, 0.25))
    return add(Interval(*(eighths * end for end in constants.PI)), series.enclose(series.ATAN, r))


@subroutine
def atan(x: Interval) -> Interval:
    return increasing(odd(_atan_of_positive), x)


def _asin_at(end: Lanes) -> Interval:
    x = point(end)
    one = x.like(1)
    half = atan(div(x, add(one, sqrt(mul(sub(one, x), add(one, x))))))
    return add(half, half)


@subroutine
def asin(x: Interval) -> Interval:
    return increasing(_asin_at, within(x, -1, 1))


def _acos_of_negative(x: Lanes) -> Interval:
    """acos(-x) = 2 atan(sqrt((1 + x) / (1 - x)))."""
    low, high = (
        rounding.sqrt(rounding.div(rounding.add(x, 1, way), rounding.add(-x, 1, -way), way), way) for way in (DOWN, UP)
    )
    half = atan(Interval(low, high))
    return add(half, half)


@subroutine
def acos(x: Interval) -> Interval:
    return increasing(_acos_of_negative, within(neg(x), -1, 1))


def _upper_angles(y: Interval, x: Interval) -> Interval:
    """atan2 over the points with y > 0. Each quadrant uses the form that does not cancel."""
    y = empty_if(y.hi <= 0, within(y, 0, INF))
    right, left = (atan(div(y, within(side, 0, INF))) for side in (x, neg(x)))
    upright = empty_if(y.is_empty() | ~x.has(0), x.like(*(end / 2 for end in constants.PI)))
    return hull(hull(right, sub(x.like(*constants.PI), left)), upright)


def atan2(y: Interval, x: Interval) -> Interval:
    on_axis = hull(empty_if(~(x.hi > 0), x.like(0)), empty_if(~(x.lo < 0), x.like(*constants.PI)))
    return hull(hull(_upper_angles(y, x), neg(_upper_angles(neg(y), x))), empty_if(~y.has(0), on_axis))
