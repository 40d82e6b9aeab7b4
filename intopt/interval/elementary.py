"""The transcendental operations (IEEE 1788, table 9.1) on non-empty intervals.

mpmath's directed rounding of these functions can miss the true value, so every end is approximated with guard
bits, widened by far more than the approximation can be off, and only then rounded outward.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping

from intopt.interval import approximations, arithmetic, ends
from intopt.interval.approximations import Approximation
from intopt.interval.ends import DOWN, ENTIRE, NONNEGATIVE, UNIT, UP, Ends, Real, binary_order, less, sign
from intopt.interval.libmp import (
    finf,
    fninf,
    fnone,
    fone,
    from_int,
    from_man_exp,
    fzero,
    mpf_abs,
    mpf_add,
    mpf_div,
    mpf_neg,
    mpf_pi,
    mpf_shift,
    mpf_sub,
    to_int,
)

GUARD_BITS = 40
UNTRUSTED_BITS = 20
# Beyond these sizes an argument costs too much: exp saturates, and the periodic functions give their whole range.
LARGEST_EXPONENT = from_int(2**64)
LARGEST_PERIODIC_ORDER = 20_000

Function = Callable[[Ends, int], "Ends | None"]


def _at(function: Approximation, x: Real, precision: int) -> Ends:
    bits = precision + GUARD_BITS
    value = function(x, bits)
    slack = mpf_shift(mpf_abs(value), UNTRUSTED_BITS - bits)
    return ends.outward((mpf_sub(value, slack), mpf_add(value, slack)), precision)


def pi(precision: int) -> Ends:
    return _at(lambda _, bits: mpf_pi(bits), fzero, precision)


def _increasing(
    function: Approximation, exact: Mapping[Real, Real], domain: Ends = ENTIRE, image: Ends = ENTIRE
) -> Function:
    """The extension of an increasing function. `exact` holds values and limits that need no approximation."""

    def at(x: Real, precision: int) -> Ends:
        return (exact[x], exact[x]) if x in exact else _at(function, x, precision)

    def extension(x: Ends, precision: int) -> Ends | None:
        inside = ends.intersect(x, domain)
        if inside is None:
            return None
        low, high = at(inside[0], precision)
        if inside[0] != inside[1]:
            high = at(inside[1], precision)[1]
        return None if low == finf or high == fninf else ends.intersect((low, high), image)

    return extension


def _saturating(function: Function) -> Function:
    """Move huge ends of the argument of an increasing function outward, to infinity or to the largest exponent."""
    large, small = LARGEST_EXPONENT, mpf_neg(LARGEST_EXPONENT)

    def extension(x: Ends, precision: int) -> Ends | None:
        low = fninf if less(x[0], small) else ends.least(x[0], large)
        high = finf if less(large, x[1]) else ends.greatest(x[1], small)
        return function((low, high), precision)

    return extension


def _exact_at_powers(function: Function, base: int) -> Function:
    """Keep a logarithm exact at integer powers of its base."""

    def exponent(x: Real) -> int | None:
        if base == 2:
            return x[2] if x[1] == 1 and not x[0] else None
        return x[2] if not x[0] and 0 <= x[2] <= x[3] and x[1] == (base // 2) ** x[2] else None

    def extension(x: Ends, precision: int) -> Ends | None:
        value = function(x, precision)
        if value is None:
            return None
        low, high = exponent(x[0]), exponent(x[1])
        exact = (value[0] if low is None else from_int(low), value[1] if high is None else from_int(high))
        return ends.outward(exact, precision)

    return extension


_INFINITE = {fninf: fninf, finf: finf}
_SIGMOID = {fninf: fnone, finf: fone}
_LOGARITHM = {fzero: fninf, finf: finf}

exp = _saturating(_increasing(approximations.exp, {fninf: fzero, fzero: fone, finf: finf}))
expm1 = _saturating(_increasing(approximations.expm1, {fninf: fnone, finf: finf}, image=(fnone, finf)))
log = _increasing(approximations.log, _LOGARITHM, NONNEGATIVE)
log2 = _exact_at_powers(_increasing(approximations.log2, _LOGARITHM, NONNEGATIVE), 2)
log10 = _exact_at_powers(_increasing(approximations.log10, _LOGARITHM, NONNEGATIVE), 10)
log1p = _increasing(approximations.log1p, {fnone: fninf, finf: finf}, (fnone, finf))
_softplus = _increasing(approximations.softplus, {fninf: fzero, finf: finf})
asin = _increasing(approximations.asin, {}, UNIT)
atan = _increasing(approximations.atan, {})
sinh = _saturating(_increasing(approximations.sinh, _INFINITE))
tanh = _increasing(approximations.tanh, _SIGMOID, image=UNIT)
asinh = _increasing(approximations.asinh, _INFINITE)
acosh = _increasing(approximations.acosh, {finf: finf}, (fone, finf))
atanh = _increasing(approximations.atanh, {fnone: fninf, fone: finf}, UNIT)
erf = _increasing(approximations.erf, _SIGMOID, image=UNIT)
_acos_of_negative = _increasing(lambda x, bits: approximations.acos(mpf_neg(x), bits), {}, UNIT)
_cosh_of_positive = _saturating(_increasing(approximations.cosh, {fzero: fone, finf: finf}, image=(fone, finf)))
_tan_branch = _increasing(approximations.tan, {})


def acos(x: Ends, precision: int) -> Ends | None:
    return _acos_of_negative(arithmetic.neg(x), precision)


def softplus(x: Ends, precision: int) -> Ends | None:
    small = mpf_neg(LARGEST_EXPONENT)
    return _softplus((fninf if less(x[0], small) else x[0], ends.greatest(x[1], small)), precision)


def cosh(x: Ends, precision: int) -> Ends | None:
    return _cosh_of_positive(arithmetic.absolute(x), precision)


def power(x: Ends, y: Ends, precision: int) -> Ends | None:
    if x[1] == fzero:
        return (fzero, fzero) if sign(y[1]) > 0 else None
    wide = precision + 80  # exp turns an absolute error of its argument, which is below 2^64, into a relative one
    logarithm = log(x, wide)
    value = logarithm and exp(arithmetic.mul(y, logarithm, wide), wide)
    return value and ends.outward(value, precision)


def xlogx(x: Ends, precision: int) -> Ends | None:
    """x log x falls from its limit 0 at zero to -1/e at 1/e, and rises from there."""
    wide = precision + 10
    slope = log(x, wide)
    if slope is None:
        return None
    value: Ends | None = None
    for end in (ends.greatest(x[0], fzero), x[1]):
        logarithm = log((end, end), wide) if end != finf else None
        value = ends.hull(value, arithmetic.mul((end, end), logarithm, wide) if logarithm else (end, end))
    if ends.intersect(slope, (fnone, fnone)):
        dip = exp((fnone, fnone), wide)
        value = ends.hull(value, dip and arithmetic.neg(dip))
    return value and ends.outward(value, precision)


def _quarter_turns(x: Ends, precision: int) -> set[int]:
    """The residues modulo 4 of all integers k for which k pi/2 may lie in x."""
    order = max(binary_order(end) for end in x)
    if ends.is_infinite(x[0]) or ends.is_infinite(x[1]) or order > LARGEST_PERIODIC_ORDER:
        return {0, 1, 2, 3}
    if order <= 0:
        return {0} if ends.has_zero(x) else set()
    bits = 2 * precision + order
    nearest = mpf_pi(bits + GUARD_BITS)
    slack = from_man_exp(1, -bits)
    small, large = mpf_shift(mpf_sub(nearest, slack), -1), mpf_shift(mpf_add(nearest, slack), -1)
    first = to_int(mpf_div(x[0], large if sign(x[0]) > 0 else small, bits, DOWN), UP)
    last = to_int(mpf_div(x[1], small if sign(x[1]) > 0 else large, bits, UP), DOWN)
    return {k % 4 for k in range(first, min(last, first + 3) + 1)}


def _wave(function: Approximation, crest: int) -> Function:
    """sin or cos, which is 1 at `crest` quarter turns and -1 two further on."""

    def extension(x: Ends, precision: int) -> Ends | None:
        turns = _quarter_turns(x, precision)
        if crest in turns and crest + 2 in turns:
            return UNIT
        values = [_at(function, end, precision) if end != fzero or crest else (fone, fone) for end in set(x)]
        low = fnone if crest + 2 in turns else ends.least(values[0][0], values[-1][0])
        high = fone if crest in turns else ends.greatest(values[0][1], values[-1][1])
        return ends.intersect((low, high), UNIT)

    return extension


sin = _wave(approximations.sin, 1)
cos = _wave(approximations.cos, 0)


def tan_has_pole(x: Ends, precision: int) -> bool:
    return bool(_quarter_turns(x, precision) & {1, 3})


def tan(x: Ends, precision: int) -> Ends | None:
    return ENTIRE if tan_has_pole(x, precision) else _tan_branch(x, precision)


def _upper_angles(y: Ends, x: Ends, precision: int) -> Ends | None:
    """atan2 over the points with y > 0, for y within [0, inf]. Each quadrant uses the form that does not cancel."""
    half_turn = pi(precision)
    quarter_turn = (mpf_shift(half_turn[0], -1), mpf_shift(half_turn[1], -1))
    angles = quarter_turn if ends.has_zero(x) else None
    for mirrored, side in enumerate((x, arithmetic.neg(x))):
        part = ends.intersect(side, NONNEGATIVE)
        slope = part and arithmetic.div(y, part, precision)
        angle = slope and atan(slope, precision)
        angles = ends.hull(angles, arithmetic.sub(half_turn, angle, precision) if angle and mirrored else angle)
    return angles


def atan2(y: Ends, x: Ends, precision: int) -> Ends | None:
    wide = precision + 10
    angles = None
    for mirrored, side in enumerate((y, arithmetic.neg(y))):
        if sign(side[1]) > 0:
            part = _upper_angles((ends.greatest(side[0], fzero), side[1]), x, wide)
            angles = ends.hull(angles, arithmetic.neg(part) if part and mirrored else part)
    if ends.has_zero(y):
        angles = ends.hull(angles, (fzero, fzero) if sign(x[1]) > 0 else None)
        angles = ends.hull(angles, pi(wide) if sign(x[0]) < 0 else None)
    return angles and ends.outward(angles, precision)
