"""The two arithmetics in which a step can be checked: floats first, and mpmath where those are not tight enough.

Above this module a number is a float or an `mpf`. The two compare exactly, and only an arithmetic computes with them.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache, partial, reduce
from math import inf
from typing import Any

from . import expressions, floats, intervals, libmp
from .expressions import CONTINUOUS
from .intervals import DOWN, UP, Number
from .limits import check_time

Real = Any  # a float or an mpf
Range = tuple[Real, Real]
Value = tuple[Range | None, int]  # as in `expressions`
ZERO: Range = (0.0, 0.0)
ONE: Range = (1.0, 1.0)
REALS: Range = (-inf, inf)


def raw(x: Real) -> Number:
    return libmp.from_float(x) if type(x) is float else x._mpf_


def raw_range(x: Range) -> intervals.Interval:
    return raw(x[0]), raw(x[1])


def _float_of(a: Number, rounding: str) -> float:
    if a[3] > 53 or not -1000 < a[2] < 900:
        a = intervals.tamed(libmp.mpf_pos(a, 53, rounding), rounding, -1020, 1023)
    negative, mantissa, exponent, _ = a
    size = math.ldexp(int(mantissa), exponent) if mantissa or not exponent else inf
    return -size if negative else size


def real(a: Number) -> Real:
    """The same number, as a float if it is one."""
    below = _float_of(a, DOWN)
    return below if below == _float_of(a, UP) else libmp.make_mpf(a)


def fraction(x: Real) -> Fraction | None:
    """None for a number that is infinite, or would be needlessly long."""
    negative, mantissa, exponent, _ = raw(x)
    moderate = -inf < x < inf and abs(exponent) < expressions.MAX_FOLDED_BITS
    return (-1) ** negative * int(mantissa) * Fraction(2) ** exponent if moderate else None


def meet(x: Range, y: Range | None) -> Range | None:
    if y is None or x[0] > y[1] or y[0] > x[1]:
        return None
    return y[0] if y[0] > x[0] else x[0], y[1] if y[1] < x[1] else x[1]


def is_within(x: Range, y: Range) -> bool:
    return bool(y[0] <= x[0] and x[1] <= y[1])


def wholes_in(x: Range) -> Range | None:
    """The hull of the whole numbers in a range."""
    low, high = x
    if not (type(low) is type(high) is float and low.is_integer() and high.is_integer()):
        low, high = real(libmp.mpf_ceil(raw(low))), real(libmp.mpf_floor(raw(high)))
    return (low, high) if low <= high else None


def middle(x: Range) -> float:
    """A float near the middle, or for an unbounded range near the point that is nearest to zero. It proves nothing."""
    low, high = float(x[0]), float(x[1])
    centre = low * 0.5 + high * 0.5
    return centre if -inf < centre < inf else min(max(0.0, min(low, 1e308)), max(high, -1e308))


def _declined(*_: Any) -> None:
    return None


class Precise:
    """mpmath intervals of this many bits."""

    def __init__(self, bits: int, deadline: float = inf) -> None:
        self.bits = bits
        self.deadline = deadline

    def around(self, x: Range) -> Range:
        """A range of this arithmetic that holds x."""
        return x

    def quick(self, op: str, parameter: Any) -> Callable[[Any, Any], Range | None]:
        """A function of the first and last argument, whose result, if any, is that of a continuous operation."""
        return _declined

    def apply(self, op: str, arguments: Sequence[Value], parameter: Any = None) -> Value:
        check_time(self.deadline)
        values = [(x and raw_range(x), level) for x, level in arguments]
        result, level = expressions.apply(op, values, parameter, self.bits)
        return result and (libmp.make_mpf(result[0]), libmp.make_mpf(result[1])), level

    def enclose(self, op: str, *arguments: Range, parameter: Any = None) -> Any:
        """The values of an operation on the part of the arguments that lies in its domain, or None."""
        result = self.quick(op, parameter)(arguments[0], arguments[-1])
        return result or self.apply(op, [(x, CONTINUOUS) for x in arguments], parameter)[0]

    def add(self, x: Range, y: Range) -> Range:
        return self.enclose("add", x, y)

    def sub(self, x: Range, y: Range) -> Range:
        return self.enclose("sub", x, y)

    def mul(self, x: Range, y: Range) -> Range:
        return self.enclose("mul", x, y)

    def neg(self, x: Range) -> Range:
        return self.sub(ZERO, x)

    def dot(self, xs: Sequence[Range], ys: Sequence[Range]) -> Range:
        return reduce(self.add, map(self.mul, xs, ys), ZERO)

    def products(self, weights: Sequence[Sequence[float]], columns: Sequence[Sequence[Range]]) -> Iterator[list[Range]]:
        """For each row of weights in turn, and each column, the sum of their products."""

        def product(row: list[tuple[int, Range]], column: Sequence[Range]) -> Range:
            return reduce(self.add, (self.mul(y, column[k]) for k, y in row if column[k] != ZERO), ZERO)

        for row in weights:
            check_time(self.deadline)
            sparse = [(k, (y, y)) for k, y in enumerate(row) if y]
            yield [product(sparse, column) for column in columns]


@lru_cache(maxsize=4096)
def _through_mpmath(op: str, arguments: tuple[Value, ...], parameter: Any) -> Value:
    result, level = expressions.apply(op, [(x and raw_range(x), level) for x, level in arguments], parameter, 53)
    return result and (_float_of(result[0], DOWN), _float_of(result[1], UP)), level


class Fast(Precise):
    """Intervals of floats. Only constants get all the bits, and are then rounded."""

    add = staticmethod(floats.add)
    sub = staticmethod(floats.sub)
    mul = staticmethod(floats.mul)
    neg = staticmethod(floats.neg)

    def around(self, x: Range) -> Range:
        if type(x[0]) is float and type(x[1]) is float:
            return x
        return _float_of(raw(x[0]), DOWN), _float_of(raw(x[1]), UP)

    def quick(self, op: str, parameter: Any) -> Callable[[Any, Any], Range | None]:
        if op == "powi":
            return floats.square if parameter == 2 else partial(floats.powi, parameter)
        return floats.OPERATIONS.get(op, _declined)

    def apply(self, op: str, arguments: Sequence[Value], parameter: Any = None) -> Value:
        check_time(self.deadline)
        return _through_mpmath(op, tuple(arguments), parameter)

    def products(self, weights: Sequence[Sequence[float]], columns: Sequence[Sequence[Range]]) -> Iterator[list[Range]]:
        for sums in floats.products(weights, columns):
            check_time(self.deadline)
            yield sums
