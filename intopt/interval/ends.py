"""Bare intervals as pairs of raw mpmath numbers, and the conversions into and out of them.

The ends of an argument never have more bits than the precision of the operation: mpmath's shortcuts for addition
and for the logarithm are only right under that condition.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from fractions import Fraction
from functools import cmp_to_key
from typing import Any

import numpy as np

from intopt.interval.libmp import (
    finf,
    fninf,
    fnone,
    fone,
    from_float,
    from_man_exp,
    from_rational,
    fzero,
    mpf_add,
    mpf_cmp,
    mpf_neg,
    mpf_pos,
    mpf_shift,
)

Real = tuple[int, Any, int, int]  # sign, mantissa, exponent, bits of the mantissa
Ends = tuple[Real, Real]  # a non-empty interval; None is the empty one

DOWN, UP, NEAREST = "f", "c", "n"
ENTIRE: Ends = (fninf, finf)
NONNEGATIVE: Ends = (fzero, finf)
UNIT: Ends = (fnone, fone)
ZERO: Ends = (fzero, fzero)

ordered = cmp_to_key(mpf_cmp)  # a sort key for numbers


def opposite(rounding: str) -> str:
    return UP if rounding == DOWN else DOWN


def is_infinite(x: Real) -> bool:
    return not x[1] and x != fzero


def sign(x: Real) -> int:
    if x[1]:
        return -1 if x[0] else 1
    return 0 if x == fzero else 1 if x == finf else -1


def binary_order(x: Real) -> int:
    """The k with 2^(k-1) <= |x| < 2^k, for finite nonzero x."""
    return x[2] + x[3]


def less(x: Real, y: Real) -> bool:
    return mpf_cmp(x, y) < 0


def least(x: Real, y: Real) -> Real:
    return y if mpf_cmp(y, x) < 0 else x


def greatest(x: Real, y: Real) -> Real:
    return y if mpf_cmp(y, x) > 0 else x


def has_zero(x: Ends) -> bool:
    return sign(x[0]) <= 0 <= sign(x[1])


def intersect(x: Ends, y: Ends) -> Ends | None:
    low, high = greatest(x[0], y[0]), least(x[1], y[1])
    return None if less(high, low) else (low, high)


def hull(x: Ends | None, y: Ends | None) -> Ends | None:
    return (least(x[0], y[0]), greatest(x[1], y[1])) if x and y else x or y


def outward(x: Ends, precision: int) -> Ends:
    if x[0][3] <= precision and x[1][3] <= precision:
        return x
    return mpf_pos(x[0], precision, DOWN), mpf_pos(x[1], precision, UP)


def moderated(x: Real, rounding: str, limit: int) -> Real:
    """x, or if its exponent is beyond the limit, a bound in the given direction whose exponent is not."""
    if -limit <= x[2] <= limit or not x[1]:
        return x
    away_from_zero = (rounding == UP) != bool(x[0])
    if x[2] > 0:
        magnitude = finf if away_from_zero else mpf_shift(fone, limit)
    else:
        magnitude = mpf_shift(fone, x[3] - limit) if away_from_zero else fzero
    return mpf_neg(magnitude) if x[0] else magnitude


def middle(x: Ends, precision: int) -> Real:
    """A finite point of x: its midpoint, or on an infinite side a point that moves out quickly under bisection."""
    low, high = x
    if low == fninf:
        return fzero if sign(high) > 0 else mpf_neg(middle((mpf_neg(high), finf), precision))
    if high == finf:
        return fzero if sign(low) < 0 else fone if less(low, fone) else mpf_shift(low, 1 + binary_order(low) // 2)
    return mpf_shift(mpf_add(low, high, precision, NEAREST), -1)


def from_number(value: Fraction | float, precision: int, rounding: str) -> Real:
    if isinstance(value, float):
        return mpf_pos(from_float(value), precision, rounding)
    return from_rational(value.numerator, value.denominator, precision, rounding)


def around(value: Fraction | float, precision: int) -> Ends:
    """The tightest interval around a finite number."""
    if isinstance(value, Fraction) and value.denominator.bit_count() == 1 and value.numerator.bit_length() <= precision:
        exact = from_man_exp(value.numerator, 1 - value.denominator.bit_length())
        return exact, exact
    return from_number(value, precision, DOWN), from_number(value, precision, UP)


def to_fraction(x: Real) -> Fraction:
    """The exact value of a finite number. The cost grows with its exponent."""
    mantissa = -int(x[1]) if x[0] else int(x[1])
    return Fraction(mantissa << x[2]) if x[2] >= 0 else Fraction(mantissa, 1 << -x[2])


def to_float(x: Real, rounding: str) -> float:
    """The next float in the given direction, through overflow and underflow."""
    if not x[1]:
        return sign(x) * math.inf if x != fzero else 0.0
    if x[0]:
        return 0.0 - to_float(mpf_neg(x), opposite(rounding))
    if binary_order(x) > 1024:
        return math.inf if rounding == UP else sys.float_info.max
    bits = min(53, binary_order(x) + 1074)
    if bits < 1:
        return math.ulp(0.0) if rounding == UP else 0.0
    x = mpf_pos(x, bits, rounding)
    return math.inf if binary_order(x) > 1024 else math.ldexp(int(x[1]), x[2])


def to_floats(x: Ends) -> tuple[float, float]:
    return to_float(x[0], DOWN), to_float(x[1], UP)


def to_nearest_float(x: Real) -> float:
    return to_float(mpf_pos(x, 53, NEAREST), DOWN if sign(x) > 0 else UP)


def from_array(box: np.ndarray) -> list[Ends]:
    """An (n, 2) array of floats, exactly."""
    return [(from_float(low), from_float(high)) for low, high in box.tolist()]


def to_array(box: Sequence[Ends]) -> np.ndarray:
    """An (n, 2) array of floats around a box."""
    return np.array([to_floats(side) for side in box]).reshape(-1, 2)


def exhausted(x: Ends, cut: Real, precision: int) -> bool:
    """Whether a side is not worth cutting: the cut is an end, or lies far outside the range of floats."""
    return cut in x or (cut != fzero and abs(binary_order(cut)) > 1074 + 2 * precision)
