"""Exponentials, logarithms, real powers, the hyperbolic functions and erf (IEEE 1788, table 9.1)."""

from __future__ import annotations

import math
from collections.abc import Callable

from intopt.kernel.operations import constants, rounding, series
from intopt.kernel.operations.arithmetic import (
    INF,
    Interval,
    absolute,
    add,
    choose,
    div,
    empty_if,
    finite,
    hull,
    mul,
    neg,
    point,
    sqr,
    sqrt,
    strict,
    sub,
    subroutine,
    within,
)
from intopt.kernel.operations.lanes import Lanes, Mask, greatest, least, select
from intopt.kernel.operations.rounding import DOWN, UP

AtPoint = Callable[[Lanes], Interval]  # encloses a function at one point a lane, which may be an infinite limit


@strict
def increasing(function: AtPoint, x: Interval) -> Interval:
    return Interval(function(x.lo).lo, function(x.hi).hi)


def odd(on_positives: AtPoint) -> AtPoint:
    def function(x: Lanes) -> Interval:
        value = on_positives(abs(x))
        return choose(x < 0, neg(value), value)

    return function


def _reduced_exp(x: Lanes) -> tuple[Lanes, Interval]:
    """Whole k and expm1(r), for x = k log 2 + r. Beyond the clipped range exp overflows or underflows anyway."""
    x = least(greatest(x, -746), 711)
    k = (x * (1 / math.log(2))).rint()
    high, low = constants.LN2_PARTS
    r = k.fma(-low, k.fma(-high, x))
    return k, series.enclose(series.EXPM1, r, abs(k) * 2.0**-100)


def _scaled(k: Lanes, q: Interval) -> Interval:
    """(1 + q) 2^k. The first half of the scaling is exact."""
    half = (k * 0.5).floor()
    first, second = half.exp2(), (k - half).exp2()
    low, high = add(q, q.like(1))
    return Interval(rounding.mul(low * first, second, DOWN), rounding.mul(high * first, second, UP))


def _exp_at(x: Lanes) -> Interval:
    return _scaled(*_reduced_exp(x))


def _expm1_at(x: Lanes) -> Interval:
    k, q = _reduced_exp(x)
    return choose(k.equals(0), q, sub(_scaled(k, q), q.like(1)))


def _log_near_one(f: Lanes) -> Interval:
    """log(1 + f) for f in [-0.2929, 0.4143]."""
    return series.enclose(series.LOG, f / f.fma(0.5, 1))


def _log_at(x: Lanes) -> Interval:
    tiny = x < 2.0**-1000
    m, k = select(tiny, x * 2.0**100, x).frexp()
    large = m > math.sqrt(2)
    k = k + select(large, 1.0, 0.0) - select(tiny, 100.0, 0.0)
    near = _log_near_one(select(large, m * 0.5, m) - 1)
    value = add(mul(point(k), near.like(*constants.LN2)), near)
    return choose(x.equals(0), value.like(-INF), choose(x.equals(INF), value.like(INF), value))


def _log1p_at(x: Lanes) -> Interval:
    """Away from zero, 1 + x = u + d with a float u and d >= 0, and log(u + d) lies in log u + [0, d / u]."""
    u = rounding.add(x, 1, DOWN)
    d = rounding.add(x, -rounding.add(u, -1, DOWN), UP)
    far = add(_log_at(u), Interval(u.like(0), select(x < INF, rounding.div(d, u, UP), 0.0)))
    return choose((x > -0.29) & (x < 0.41), _log_near_one(x), far)


@subroutine
def exp(x: Interval) -> Interval:
    return increasing(_exp_at, x)


@subroutine
def expm1(x: Interval) -> Interval:
    return increasing(_expm1_at, x)


@subroutine
def log(x: Interval) -> Interval:
    return empty_if(x.hi <= 0, increasing(_log_at, within(x, 0, INF)))


@subroutine
def log1p(x: Interval) -> Interval:
    return empty_if(x.hi <= -1, increasing(_log1p_at, within(x, -1, INF)))


def log2(x: Interval) -> Interval:
    return div(log(x), x.like(*constants.LN2))


def log10(x: Interval) -> Interval:
    return div(log(x), x.like(*constants.LN10))


def power(x: Interval, y: Interval) -> Interval:
    return choose(x.hi.equals(0) & (y.hi > 0), x.like(0), exp(mul(y, log(x))))


def xlogx(x: Interval) -> Interval:
    """x log x falls from its limit 0 at zero to -1/e at 1/e, and rises from there."""
    x = empty_if(x.hi <= 0, within(x, 0, INF))
    low, high = constants.INVERSE_E
    value = hull(*(mul(point(end), _log_at(end)) for end in x))
    return Interval(select((x.lo <= high) & (x.hi >= low), -high, value.lo), value.hi)


def softplus(x: Interval) -> Interval:
    return increasing(lambda end: add(point(greatest(end, 0)), log1p(exp(point(-abs(end))))), x)


def _half(x: Interval) -> Interval:
    return mul(x, x.like(0.5))


def _half_exp_at(x: Lanes) -> Interval:
    k, q = _reduced_exp(x)
    return _scaled(k - 1, q)


def _sinh_at(x: Lanes) -> Interval:
    near_zero = _half(sub(expm1(point(x)), expm1(point(-x))))
    return choose(abs(x) < 1, near_zero, sub(_half_exp_at(x), _half_exp_at(-x)))


@subroutine
def sinh(x: Interval) -> Interval:
    return increasing(_sinh_at, x)


@subroutine
def cosh(x: Interval) -> Interval:
    return within(increasing(lambda end: add(_half_exp_at(end), _half_exp_at(-end)), absolute(x)), 1, INF)


def _tanh_at(x: Lanes) -> Interval:
    """e / (e + 2) rises with e = expm1(2x), and is within rounding of 1 from x = 30 on."""
    low, high = expm1(point(2 * least(x, 30)))
    return Interval(
        rounding.div(low, rounding.add(low, 2, UP), DOWN),
        select(x < 30, rounding.div(high, rounding.add(high, 2, DOWN), UP), 1.0),
    )


@subroutine
def tanh(x: Interval) -> Interval:
    return within(increasing(odd(_tanh_at), x), -1, 1)


def _log_of_double(x: Lanes, moderate: Interval) -> Interval:
    """asinh or acosh, which differ from log(2x) by less than 1/x^2 where `moderate` might have overflowed."""
    huge: Mask = x > 2.0**40
    doubled = add(add(log(point(x)), moderate.like(*constants.LN2)), moderate.like(-(2.0**-80), 2.0**-80))
    return choose(huge, doubled, moderate)


def _asinh_at(x: Lanes) -> Interval:
    a = finite(x)
    one, square = a.like(1), sqr(a)
    return _log_of_double(x, log1p(add(a, div(square, add(one, sqrt(add(one, square)))))))


@subroutine
def asinh(x: Interval) -> Interval:
    return increasing(odd(_asinh_at), x)


def _acosh_at(x: Lanes) -> Interval:
    t = sub(finite(x), point(x.like(1)))
    return _log_of_double(x, log1p(add(t, sqrt(mul(t, add(t, t.like(2)))))))


@subroutine
def acosh(x: Interval) -> Interval:
    return increasing(_acosh_at, within(x, 1, INF))


def _atanh_at(x: Lanes) -> Interval:
    low, high = (rounding.div(2 * x, rounding.add(-x, 1, -direction), direction) for direction in (DOWN, UP))
    return _half(log1p(Interval(low, high)))


@subroutine
def atanh(x: Interval) -> Interval:
    return empty_if((x.lo >= 1) | (x.hi <= -1), increasing(odd(_atanh_at), within(x, -1, 1)))


def _erf_at(x: Lanes) -> Interval:
    a = point(least(x, series.ERF_REACH))
    total = series.ball(series.horner(series.ERF, a.lo * a.lo), series.ERF_ERROR)
    value = mul(mul(mul(total, exp(neg(sqr(a)))), a.like(*constants.ERF_SCALE)), a)
    return Interval(value.lo, select(x < series.ERF_REACH, value.hi, 1.0))


def erf(x: Interval) -> Interval:
    return within(increasing(odd(_erf_at), x), -1, 1)
