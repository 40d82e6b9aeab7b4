"""The transcendental operations on intervals.

mpmath's exp, log, cos, sin, atan, erf and pi are asked for 40 bits more than the result gets, and are trusted to have
the first 20 of those right. Every other function is an identity evaluated in intervals, so it needs no analysis of
errors: cancellation could cost tightness, but not truth.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from . import intervals, libmp
from .intervals import DOWN, NONNEGATIVE, ONE, REALS, UNIT, UP, ZERO, Interval, Number, add, div, mul, neg, scaled, sub
from .libmp import finf, fninf, fnone, fone, from_int, fzero, mpf_neg

GUARD_BITS = 40
TRUSTED_GUARD_BITS = 20
# Larger arguments cost too much: exp is only bounded by its value here, and a wave is taken to run through a period.
LARGEST_EXPONENT = from_int(2**64)
LARGEST_PERIODIC_ORDER = 20_000
_TWO = scaled(ONE, 1)
# Neighbouring boxes share most of their ends.
_remembered = lru_cache(maxsize=256)

# The results are typed Any where an identity's arguments are known to lie in the domain, so that none is empty.
AtPoint = Callable[[Number, int], Any]
OnInterval = Callable[[Interval, int], Any]


def _widened(low: Number, high: Number, bits: int) -> Interval:
    """Each end moved outward by 2^-(bits + 20) of its size, exactly, and then rounded outward."""
    places = bits + TRUSTED_GUARD_BITS
    negative, size, exponent, _ = low
    if size:
        low = libmp.from_man_exp(((-size if negative else size) << places) - size, exponent - places, bits, DOWN)
    negative, size, exponent, _ = high
    if size:
        high = libmp.from_man_exp(((-size if negative else size) << places) + size, exponent - places, bits, UP)
    return low, high


def _trusted(function: AtPoint, a: Number, bits: int) -> Interval:
    value = function(a, bits + GUARD_BITS)
    return _widened(value, value, bits)


def _by_identity(identity: OnInterval, like_x: bool = False) -> AtPoint:
    """A function at a point. The format widens all inexact values alike, since a first box must be the writer's.

    `like_x` says that |f(x) - x| <= x^2 near 0, where the identity cancels as many bits as x has leading zeros.
    """

    def at(a: Number, bits: int) -> Interval:
        # In whole bytes, so that a function and its derivative mostly ask for the same exponential.
        lost = max(0, -intervals.order(a)) // 8 * 8 if like_x else 0
        if lost > bits + GUARD_BITS:
            return _widened(a, a, bits)
        low, high = identity((a, a), bits + GUARD_BITS + lost)
        return intervals.rounded((low, high), bits) if low == high else _widened(low, high, bits)

    return at


def _rising(at: AtPoint, domain: Interval = REALS, limits: tuple[Any, Any] = REALS) -> OnInterval:
    """A rising function lies between its values at the ends, and between its `limits`.

    Those are its values or limits at the ends of its domain, or None where `at` gives them.
    """
    start, stop = domain
    least, greatest = limits

    @_remembered
    def at_end(a: Number, bits: int) -> Interval | None:
        """None outside the domain."""
        if (start is not fninf and intervals.less(a, start)) or (stop is not finf and intervals.less(stop, a)):
            return None
        if least and a == start:
            return least, least
        if greatest and a == stop:
            return greatest, greatest
        low, high = at(a, bits)
        if least and least is not fninf:
            low = intervals.larger(low, least)
        if greatest and greatest is not finf:
            high = intervals.smaller(high, greatest)
        return low, high

    def function(x: Interval, bits: int) -> Interval | None:
        first = at_end(x[0], bits)
        last = first if x[0] is x[1] else at_end(x[1], bits)
        if first is None or last is None:
            inside = intervals.meet(x, domain)
            return inside and function(inside, bits)
        only_a_pole = first[0] == finf or last[1] == fninf
        return None if only_a_pole else (first[0], last[1])

    return function


@_remembered
def pi(bits: int) -> Interval:
    value = libmp.mpf_pi(bits + GUARD_BITS)
    return _widened(value, value, bits)


def _exp_at(a: Number, bits: int) -> Interval:
    if a == fzero:
        return ONE
    if intervals.order(a) < intervals.order(LARGEST_EXPONENT) or LARGEST_EXPONENT in (a, mpf_neg(a)):
        return _trusted(libmp.mpf_exp, a, bits)
    if intervals.is_negative(a):
        return fzero, _exp_at(mpf_neg(LARGEST_EXPONENT), bits)[1]
    return _exp_at(LARGEST_EXPONENT, bits)[0], finf


def _erf_at(a: Number, bits: int) -> Interval:
    """1 - erf(|a|) < exp(-a^2), which far out is less than the widening."""
    if intervals.less(from_int(bits + GUARD_BITS), libmp.mpf_mul(a, a)):
        return _widened(*intervals.sign((a, a), bits), bits)
    return _trusted(libmp.mpf_erf, a, bits)


def _logarithm_to(base: int) -> AtPoint:
    """It is exact at the powers of its base, 2 or 10, whose binary exponent is then the logarithm."""
    point = (from_int(base), from_int(base))
    inexact = _by_identity(lambda x, bits: div(log(x, bits), log(point, bits), bits))

    def at(a: Number, bits: int) -> Interval:
        _, mantissa, exponent, length = a
        exact = mantissa == 1 if base == 2 else 0 <= exponent <= length and mantissa == 5**exponent
        return intervals.rational(exponent, bits) if exact else inexact(a, bits)

    return at


def _sinh(x: Interval, bits: int) -> Interval:
    """(e^x - 1/e^x) / 2"""
    growth = exp(x, bits)
    decay: Any = div(ONE, growth, bits)
    return scaled(sub(growth, decay, bits), -1)


def _cosh(x: Interval, bits: int) -> Interval:
    """(e^x + 1/e^x) / 2"""
    growth = exp(x, bits)
    decay: Any = div(ONE, growth, bits)
    return scaled(add(growth, decay, bits), -1)


def _tanh(x: Interval, bits: int) -> Interval:
    """1 - 2 / ((e^x)^2 + 1)"""
    growth = exp(x, bits)
    share: Any = div(_TWO, add(mul(growth, growth, bits), ONE, bits), bits)
    return sub(ONE, share, bits)


def _asinh(x: Interval, bits: int) -> Interval:
    """log(x + sqrt(x^2 + 1)), which is odd"""
    if intervals.is_negative(x[0]):
        return neg(_asinh(neg(x), bits))
    root: Any = intervals.sqrt(add(mul(x, x, bits), ONE, bits), bits)
    return log(add(x, root, bits), bits)


def _acosh(x: Interval, bits: int) -> Interval:
    """log(1 + (x - 1) + sqrt((x - 1)(x + 1)))"""
    excess = sub(x, ONE, bits)
    root: Any = intervals.sqrt(mul(excess, add(x, ONE, bits), bits), bits)
    return log1p(add(excess, root, bits), bits)


def _atanh(x: Interval, bits: int) -> Interval:
    """log((1 + x) / (1 - x)) / 2"""
    ratio: Any = div(add(ONE, x, bits), sub(ONE, x, bits), bits)
    return scaled(log(ratio, bits), -1)


def _softplus(x: Interval, bits: int) -> Interval:
    """max(x, 0) + log(1 + t) for t = e^-|x|. Its slope in t is from 0 to 1, so one logarithm serves both ends of t."""
    least, greatest = exp(neg(intervals.absolute(x)), bits)
    rise = (fzero, libmp.mpf_sub(greatest, least, bits, UP))
    tail = add(log1p((least, least), bits), rise, bits)
    return tail if intervals.is_negative(x[0]) else add(x, tail, bits)


def _asin(x: Interval, bits: int) -> Interval:
    """2 atan(x / (1 + sqrt((1 - x)(1 + x))))"""
    cosine: Any = intervals.sqrt(mul(sub(ONE, x, bits), add(ONE, x, bits), bits), bits)
    slope: Any = div(x, add(ONE, cosine, bits), bits)
    return scaled(atan(slope, bits), 1)


def _acos_of_negated(x: Interval, bits: int) -> Interval:
    """2 atan(sqrt((1 + x) / (1 - x))), which tends to pi at 1"""
    ratio = div(add(ONE, x, bits), sub(ONE, x, bits), bits)
    slope = ratio and intervals.sqrt(ratio, bits)
    return scaled(atan(slope, bits), 1) if slope else pi(bits)


_APPROXIMATE = (None, None)
exp = _rising(_exp_at, limits=NONNEGATIVE)
log = _rising(lambda a, bits: _trusted(libmp.mpf_log, a, bits), NONNEGATIVE)
atan = _rising(lambda a, bits: _trusted(libmp.mpf_atan, a, bits), limits=_APPROXIMATE)
erf = _rising(_erf_at, limits=UNIT)
log2 = _rising(_logarithm_to(2), NONNEGATIVE)
log10 = _rising(_logarithm_to(10), NONNEGATIVE)
expm1 = _rising(_by_identity(lambda x, bits: sub(exp(x, bits), ONE, bits), like_x=True), limits=(fnone, finf))
log1p = _rising(_by_identity(lambda x, bits: log(add(ONE, x, bits), bits), like_x=True), (fnone, finf))
softplus = _rising(_by_identity(_softplus), limits=NONNEGATIVE)
sinh = _rising(_by_identity(_sinh, like_x=True))
tanh = _rising(_by_identity(_tanh, like_x=True), limits=UNIT)
asinh = _rising(_by_identity(_asinh, like_x=True))
acosh = _rising(_by_identity(_acosh), (fone, finf), NONNEGATIVE)
atanh = _rising(_by_identity(_atanh, like_x=True), UNIT)
asin = _rising(_by_identity(_asin), UNIT, _APPROXIMATE)
_acos_mirrored = _rising(_by_identity(_acos_of_negated), UNIT, _APPROXIMATE)
_cosh_outward = _rising(_by_identity(_cosh), NONNEGATIVE, (fone, finf))
_tan_between_poles = _rising(_by_identity(lambda x, bits: div(sin(x, bits), cos(x, bits), bits)))


def acos(x: Interval, bits: int) -> Interval | None:
    return _acos_mirrored(neg(x), bits)


def cosh(x: Interval, bits: int) -> Interval:
    return _cosh_outward(intervals.absolute(x), bits)


def power(x: Interval, y: Interval, bits: int) -> Interval | None:
    """e^(y log x) for x > 0, and 0 for x = 0 and y > 0."""
    work = bits + 80  # the exponent may have 64 bits before its point
    logarithm = log(x, work)
    if logarithm is None:
        return ZERO if x[1] == fzero and intervals.is_positive(y[1]) else None
    return intervals.rounded(exp(mul(y, logarithm, work), work), bits)


def xlogx(x: Interval, bits: int) -> Interval | None:
    """x log x is convex, tends to 0 at 0, and has its least value -1/e where log x = -1."""
    work = bits + 10
    logarithm = log(x, work)
    if logarithm is None:
        return None
    values = [neg(exp(neg(ONE), work))] if intervals.holds(logarithm, fnone) else []
    for end in (intervals.larger(x[0], fzero), x[1]):
        point = (end, end)
        values.append(point if end in NONNEGATIVE else mul(point, log(point, work), work))
    everything = intervals.hull(*values)
    return everything and intervals.rounded(everything, bits)


def _angles_above(y: Interval, x: Interval, bits: int) -> Interval | None:
    """The angles of the points with y > 0: atan(y/x) on the right, pi/2 on the axis, pi - atan(y/-x) on the left."""
    if not intervals.is_positive(y[1]):
        return None
    height = (intervals.larger(y[0], fzero), y[1])

    def on_the_right(side: Interval) -> Interval | None:
        if not intervals.is_positive(side[1]):
            return None
        slope: Any = div(height, (intervals.larger(side[0], fzero), side[1]), bits)
        return atan(slope, bits)

    upright = scaled(pi(bits), -1) if intervals.holds_zero(x) else None
    mirrored = on_the_right(neg(x))
    return intervals.hull(on_the_right(x), upright, mirrored and sub(pi(bits), mirrored, bits))


def atan2(y: Interval, x: Interval, bits: int) -> Interval | None:
    """The hull of the angles above the horizontal axis, below it, and on its two halves."""
    work = bits + 10
    mirrored = _angles_above(neg(y), x, work)
    angles = [_angles_above(y, x, work), mirrored and neg(mirrored)]
    if intervals.holds_zero(y) and intervals.is_positive(x[1]):
        angles.append(ZERO)
    if intervals.holds_zero(y) and intervals.is_negative(x[0]):
        angles.append(pi(work))
    everything = intervals.hull(*angles)
    return everything and intervals.rounded(everything, bits)


@_remembered
def _on_circle(a: Number, bits: int) -> tuple[Interval, Interval, int]:
    """cos a, sin a, and the quadrant floor(a / (pi/2)) modulo 4, which their signs tell."""
    if a == fzero:
        return ONE, ZERO, 0
    cosine, sine = libmp.mpf_cos_sin(a, bits + GUARD_BITS)
    quadrant = 2 * intervals.is_negative(sine) + (intervals.is_negative(sine) != intervals.is_negative(cosine))
    return _widened(cosine, cosine, bits), _widened(sine, sine, bits), quadrant


def _quadrants_entered(x: Interval, bits: int) -> list[int]:
    """The k modulo 4 with x[0] < k pi/2 <= x[1].

    The ends' quadrants give the count n of these multiples modulo 4. The width is below (n + 1) pi/2 if there are n,
    and above (n + 3) pi/2 if there are more. For n < 4, 3(n + 2)/2 lies between the two.
    """
    if not all(intervals.is_finite(end) and intervals.order(end) <= LARGEST_PERIODIC_ORDER for end in x):
        return [0, 1, 2, 3]
    first, last = (_on_circle(end, bits)[2] for end in x)
    count = (last - first) % 4
    width = libmp.mpf_sub(x[1], x[0], bits, UP)
    if intervals.less(libmp.from_man_exp(3 * (count + 2), -1), width):
        return [0, 1, 2, 3]
    return [(first + 1 + k) % 4 for k in range(count)]


def _wave(x: Interval, bits: int, crest: int) -> Interval:
    """cos has its crests at 0 quarter turns, and sin at 1. From a crest to a trough, each is monotonic."""
    entered = _quadrants_entered(x, bits)
    if len(entered) == 4:
        return UNIT
    first, last = (_on_circle(end, bits)[:2][crest] for end in x)
    low = fnone if crest + 2 in entered else intervals.larger(fnone, intervals.smaller(first[0], last[0]))
    high = fone if crest in entered else intervals.smaller(fone, intervals.larger(first[1], last[1]))
    return low, high


def cos(x: Interval, bits: int) -> Interval:
    return _wave(x, bits, 0)


def sin(x: Interval, bits: int) -> Interval:
    return _wave(x, bits, 1)


def avoids_poles(x: Interval, bits: int) -> bool:
    """Whether x holds no odd multiple of pi/2."""
    return not any(k % 2 for k in _quadrants_entered(x, bits))


def tan(x: Interval, bits: int) -> Interval:
    return _tan_between_poles(x, bits) if avoids_poles(x, bits) else REALS
