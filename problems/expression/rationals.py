"""Exact conversions between rationals and the numbers and numerals that users write."""

from __future__ import annotations

import math
import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from problems import limits
from problems.errors import ProblemError

_MAX_BITS = int(limits.MAX_DIGITS * math.log2(10)) + 1
_TOO_LONG = f"a number is too long: written out in full, it has more than {limits.MAX_DIGITS:,} digits"
_MAX_PRINTED_DECIMALS = 80


def from_numeral(text: str) -> Fraction | int:
    """The exact value of an unsigned decimal numeral such as 12, .5 or 1.e-8."""
    mantissa, _, exponent = text.lower().partition("e")
    whole, _, decimals = mantissa.partition(".")
    if len(exponent) > 12 or len(whole) + len(decimals) + abs(power := int(exponent or 0)) > limits.MAX_DIGITS:
        raise ProblemError(_TOO_LONG)
    digits, shift = int(whole + decimals), power - len(decimals)
    return digits * 10**shift if shift >= 0 else Fraction(digits, 10**-shift)


def is_number(value: object) -> bool:
    """Whether `from_number` knows this type."""
    return isinstance(value, (float, np.floating, np.bool_, numbers.Rational, Decimal)) or hasattr(type(value), "_mpf_")


def from_number(value: Any) -> Fraction | int | float:
    """The exact value of a real number of any type. The result is a float only for a float, an infinity or NaN."""
    if isinstance(value, float):
        return float(value)
    if isinstance(value, np.bool_):
        return int(value)
    if isinstance(value, numbers.Rational):
        return _ratio(int(value.numerator), int(value.denominator))
    if isinstance(value, Decimal):
        if not value.is_finite():
            return math.nan if value.is_nan() else float(value)
        return from_numeral(str(value.copy_abs())) * (-1 if value.is_signed() else 1)
    if isinstance(value, np.floating):
        return _ratio(*value.as_integer_ratio()) if np.isfinite(value) else float(value)
    if callable(value):  # mpmath.pi and its like have whatever precision is set at the moment
        raise ProblemError(f"write mpmath's constant {value.name} as text, or as intopt.pi or intopt.exact('e')")
    sign, mantissa, exponent, _ = value._mpf_
    if abs(exponent) > _MAX_BITS:
        raise ProblemError(_TOO_LONG)
    if not mantissa:
        return float(value)
    return _ratio((-1) ** sign * int(mantissa) << max(exponent, 0), 1 << max(-exponent, 0))


def _ratio(numerator: int, denominator: int) -> Fraction | int:
    if max(numerator.bit_length(), denominator.bit_length()) > _MAX_BITS:
        raise ProblemError(_TOO_LONG)
    return numerator if denominator == 1 else Fraction(numerator, denominator)


def nearest_float(value: Fraction) -> float:
    try:
        return value.numerator / value.denominator
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def to_numeral(value: Fraction) -> str:
    """The exact text of a rational: a decimal if it has a short one, else a quotient."""
    places = value.denominator.bit_length()
    scaled, remainder = divmod(abs(value.numerator) * 10**places, value.denominator)
    # Decimal has no limit on the digits of an integer, as str has.
    quotient = f"{Decimal(value.numerator):f}/{Decimal(value.denominator):f}".removesuffix("/1")
    if remainder:
        return quotient
    padded = format(Decimal(scaled), "f")
    digits = padded.rstrip("0") or "0"
    if len(digits) > _MAX_PRINTED_DECIMALS:
        return quotient
    number = Decimal(f"{'-' if value < 0 else ''}{digits}e{len(padded) - len(digits) - places}")
    return format(number, "f" if -7 < number.adjusted() < 10 else "e").replace("+", "") if value else "0"
