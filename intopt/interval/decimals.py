"""Decimal text for interval ends, rounded in a chosen direction."""

from __future__ import annotations

import decimal
import math

from intopt.interval import elementary, ends
from intopt.interval.arithmetic import mul
from intopt.interval.ends import DOWN, UP, Ends, Real
from intopt.interval.libmp import from_int

_LARGEST_EXPANDED_ORDER = 50_000


def digits_of(precision: int) -> int:
    """Enough decimal digits to tell neighbouring numbers of this many bits apart."""
    return math.ceil(precision * math.log10(2)) + 1


def _scaled(x: Real, rounding: str) -> tuple[Real, int]:
    """A bound y and a power k with x = y 10^k, for a number too large or too small to write out."""
    order = ends.binary_order(x)
    bits = x[3] + 64 + order.bit_length()
    ten = from_int(10)
    estimate = elementary.log10((from_int(2),) * 2, bits)
    assert estimate is not None
    power = math.floor(order * ends.to_fraction(estimate[0]))
    factor = elementary.power((ten, ten), (from_int(-power),) * 2, bits)
    assert factor is not None
    return mul((x, x), factor, bits)[rounding == UP], power


def format_end(x: Real, digits: int, rounding: str) -> str:
    if not x[1]:
        return ("-inf", "0", "inf")[ends.sign(x) + 1]
    power = 0
    if abs(ends.binary_order(x)) > _LARGEST_EXPANDED_ORDER:
        x = ends.moderated(x, rounding, 2**60)
        if not x[1]:
            return format_end(x, digits, rounding)
        x, power = _scaled(x, rounding)
    exact = ends.to_fraction(x)
    context = decimal.Context(digits, decimal.ROUND_FLOOR if rounding == DOWN else decimal.ROUND_CEILING)
    number = context.divide(decimal.Decimal(exact.numerator), decimal.Decimal(exact.denominator)).normalize(context)
    if not power and -5 <= number.adjusted() < max(digits, 16):
        return f"{number:f}"
    mantissa, _, exponent = f"{number:e}".partition("e")
    return f"{mantissa}e{int(exponent) + power:+d}"


def format_ends(x: Ends | None, digits: int) -> str:
    return "[empty]" if x is None else f"[{format_end(x[0], digits, DOWN)}, {format_end(x[1], digits, UP)}]"
