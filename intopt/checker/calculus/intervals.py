"""Intervals, and their algebraic operations, rounded outward to `bits`.

An interval is the set of reals between two ends, which may be infinite; None is the empty set. An operation encloses
its values on the part of its arguments that lies in its domain. No end of an argument may have more than `bits` bits:
only then is mpmath's directed rounding right.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from . import libmp
from .libmp import finf, fninf, fnone, fone, fzero, mpf_add, mpf_cmp, mpf_mul, mpf_neg, mpf_sub

Number = tuple[int, Any, int, int]  # 1 if negative, the mantissa, the exponent, and the mantissa's bits
Interval = tuple[Number, Number]

DOWN, UP = "f", "c"
ZERO: Interval = (fzero, fzero)
ONE: Interval = (fone, fone)
UNIT: Interval = (fnone, fone)
NONNEGATIVE: Interval = (fzero, finf)
REALS: Interval = (fninf, finf)
# Nested powers would make the exponent itself a huge number.
_LARGEST_ORDER = 2**70


def less(a: Number, b: Number) -> bool:
    return mpf_cmp(a, b) < 0


def is_negative(a: Number) -> bool:
    return a[0] == 1


def is_positive(a: Number) -> bool:
    return a[0] == 0 and a != fzero


def is_finite(a: Number) -> bool:
    return a not in REALS


def order(a: Number) -> int:
    """The k with 2^(k-1) <= |a| < 2^k, for a finite a; 0 for 0."""
    return a[2] + a[3]


def smaller(a: Number, b: Number) -> Number:
    return b if mpf_cmp(b, a) < 0 else a


def larger(a: Number, b: Number) -> Number:
    return b if mpf_cmp(a, b) < 0 else a


def tamed(a: Number, rounding: str, least: int, greatest: int) -> Number:
    """a if its order is from `least` to `greatest`, or else a bound of size 0, 2^least, 2^greatest or inf."""
    if not a[1] or least <= order(a) <= greatest:
        return a
    size = (fzero, libmp.mpf_shift(fone, least)) if order(a) < least else (libmp.mpf_shift(fone, greatest), finf)
    low, high = neg(size) if is_negative(a) else size
    return low if rounding == DOWN else high


def holds(x: Interval, a: Number) -> bool:
    return not less(a, x[0]) and not less(x[1], a)


def holds_zero(x: Interval) -> bool:
    return not is_positive(x[0]) and not is_negative(x[1])


def span(low: Number, high: Number) -> Interval | None:
    return None if less(high, low) else (low, high)


def meet(x: Interval, y: Interval) -> Interval | None:
    return span(larger(x[0], y[0]), smaller(x[1], y[1]))


def hull(*sets: Interval | None) -> Interval | None:
    result = None
    for x in filter(None, sets):
        result = x if result is None else (smaller(result[0], x[0]), larger(result[1], x[1]))
    return result


def rounded(x: Interval, bits: int) -> Interval:
    """This one takes ends of any length."""
    return libmp.mpf_pos(x[0], bits, DOWN), libmp.mpf_pos(x[1], bits, UP)


def rational(value: Fraction | int, bits: int) -> Interval:
    p, q = value.as_integer_ratio()
    return libmp.from_rational(p, q, bits, DOWN), libmp.from_rational(p, q, bits, UP)


def scaled(x: Interval, exponent: int) -> Interval:
    """x times a power of two, exactly."""
    return libmp.mpf_shift(x[0], exponent), libmp.mpf_shift(x[1], exponent)


def neg(x: Interval, bits: int = 0) -> Interval:
    return mpf_neg(x[1]), mpf_neg(x[0])


def add(x: Interval, y: Interval, bits: int) -> Interval:
    return mpf_add(x[0], y[0], bits, DOWN), mpf_add(x[1], y[1], bits, UP)


def sub(x: Interval, y: Interval, bits: int) -> Interval:
    return mpf_sub(x[0], y[1], bits, DOWN), mpf_sub(x[1], y[0], bits, UP)


def _product(a: Number, b: Number, bits: int, rounding: str) -> Number:
    """An infinite end stands for large reals, so zero times it is zero."""
    product = mpf_mul(a, b, bits, rounding)
    return product if product[1] or fzero not in (a, b) else fzero


def mul(x: Interval, y: Interval, bits: int) -> Interval:
    """A product is extreme at corners, and the signs, which are the numbers' first fields, tell at which."""
    if x[0][0] != x[1][0]:
        x, y = y, x
    (a, b), (c, d) = x, y
    if a[0] != b[0]:  # both factors change sign
        low = smaller(_product(a, d, bits, DOWN), _product(b, c, bits, DOWN))
        high = larger(_product(a, c, bits, UP), _product(b, d, bits, UP))
        return low, high
    if a[0]:  # the product falls as y rises
        c, d = d, c
    low = _product(b if c[0] else a, c, bits, DOWN)
    high = _product(a if d[0] else b, d, bits, UP)
    return low, high


def _least_quotient(a: Number, y: Interval, bits: int) -> Number:
    """The infimum of a / t over the positive t of y, which has no negative ones."""
    divisor = y[0] if is_negative(a) else y[1]
    return fninf if divisor == fzero else libmp.mpf_div(a, divisor, bits, DOWN)


def div(x: Interval, y: Interval, bits: int) -> Interval | None:
    if is_positive(y[0]) and not is_negative(x[0]):
        return libmp.mpf_div(x[0], y[1], bits, DOWN), libmp.mpf_div(x[1], y[0], bits, UP)
    if y == ZERO:
        return None
    if is_negative(y[0]) and is_positive(y[1]):
        return ZERO if x == ZERO else REALS
    if is_negative(y[0]):
        return div(neg(x), neg(y), bits)
    return _least_quotient(x[0], y, bits), mpf_neg(_least_quotient(mpf_neg(x[1]), y, bits))


def absolute(x: Interval, bits: int = 0) -> Interval:
    if not is_negative(x[0]):
        return x
    return neg(x) if is_negative(x[1]) else (fzero, larger(mpf_neg(x[0]), x[1]))


def _power(a: Number, n: int, bits: int, rounding: str) -> Number:
    return tamed(libmp.mpf_pow_int(a, n, bits, rounding), rounding, -_LARGEST_ORDER, _LARGEST_ORDER)


def powi(x: Interval, n: int, bits: int) -> Interval | None:
    """An odd positive power rises with x, and an even one with |x|."""
    if n == 0:
        return ONE
    if n < 0:
        divisor = powi(x, -n, bits + 10)
        # Division alone rounds rightly whatever the length of its arguments.
        return divisor and div(ONE, divisor, bits)
    low, high = x if n % 2 else absolute(x)
    return _power(low, n, bits, DOWN), _power(high, n, bits, UP)


def sqrt(x: Interval, bits: int) -> Interval | None:
    if is_negative(x[1]):
        return None
    return libmp.mpf_sqrt(larger(x[0], fzero), bits, DOWN), libmp.mpf_sqrt(x[1], bits, UP)


def minimum(x: Interval, y: Interval, bits: int) -> Interval:
    return smaller(x[0], y[0]), smaller(x[1], y[1])


def maximum(x: Interval, y: Interval, bits: int) -> Interval:
    return larger(x[0], y[0]), larger(x[1], y[1])


def sign(x: Interval, bits: int) -> Interval:
    low, high = (libmp.from_int(is_positive(end) - is_negative(end)) for end in x)
    return low, high


def floor(x: Interval, bits: int) -> Interval:
    return libmp.mpf_floor(x[0]), libmp.mpf_floor(x[1])


def ceil(x: Interval, bits: int) -> Interval:
    return libmp.mpf_ceil(x[0]), libmp.mpf_ceil(x[1])
