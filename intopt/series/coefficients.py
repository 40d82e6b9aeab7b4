"""Numbers that stay exact while they can, so that only a true zero cancels."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from intopt.interval import arithmetic, decorated, ends
from intopt.interval.ends import Ends

BITS = 256
MAX_EXACT_BITS = 2000

Coefficient = Fraction | Ends
ZERO = Fraction(0)
ONE = Fraction(1)


class Unresolved(Exception):
    """An operation could not be proved defined, or the series does not apply."""


def enclosure(c: Coefficient) -> Ends:
    return c if isinstance(c, tuple) else ends.around(c, BITS)


def _limited(c: Fraction) -> Coefficient:
    return c if c.numerator.bit_length() + c.denominator.bit_length() <= MAX_EXACT_BITS else enclosure(c)


def plus(a: Coefficient, b: Coefficient) -> Coefficient:
    if isinstance(a, tuple) or isinstance(b, tuple):
        return arithmetic.add(enclosure(a), enclosure(b), BITS)
    return _limited(a + b)


def times(a: Coefficient, b: Coefficient) -> Coefficient:
    if not (a and b):
        return ZERO
    if isinstance(a, tuple) or isinstance(b, tuple):
        return arithmetic.mul(enclosure(a), enclosure(b), BITS)
    return _limited(a * b)


def hull(a: Coefficient, b: Coefficient) -> Ends:
    (a_low, a_high), (b_low, b_high) = enclosure(a), enclosure(b)
    return ends.least(a_low, b_low), ends.greatest(a_high, b_high)


def sign(c: Coefficient) -> int:
    """1 or -1 if every member has that sign, else 0."""
    low, high = enclosure(c)
    return (ends.sign(low) > 0) - (ends.sign(high) < 0)


def apply(op: str, *args: Coefficient, parameter: Any = None) -> Coefficient:
    """An operation of the graph, which must be defined on the whole of its arguments."""
    if op == "powi" and isinstance(args[0], Fraction) and args[0] and abs(parameter) <= 64:
        return _limited(args[0] ** parameter)
    value, decoration = decorated.apply(op, [decorated.Decorated(enclosure(arg)) for arg in args], BITS, parameter)
    if value is None or decoration < decorated.DEFINED:
        raise Unresolved
    low, high = value
    is_point = low == high and not ends.is_infinite(low) and abs(low[2]) < MAX_EXACT_BITS
    return ends.to_fraction(low) if is_point else value
