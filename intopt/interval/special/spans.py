"""Intervals with operators, at a working precision, for series whose every step is rounded outward."""

from __future__ import annotations

import functools
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from intopt.interval import arithmetic, elementary, ends
from intopt.interval.ends import Ends, Real, binary_order, less
from intopt.interval.libmp import from_int, fzero, mpf_neg, mpf_shift


def _operator(function: Callable[..., Ends | None], reflected: bool = False) -> Callable[..., Span]:
    def method(self: Span, other: Span | Fraction | float) -> Span:
        other = self.like(other)
        return other.then(function, self.ends) if reflected else self.then(function, other.ends)

    return method


class Span:
    """A non-empty interval. The caller keeps each operation from being undefined on all of it."""

    __slots__ = ("bits", "ends")

    def __init__(self, value: Ends, bits: int) -> None:
        self.ends = ends.outward(value, bits)
        self.bits = bits

    def like(self, other: Span | Fraction | float) -> Span:
        if isinstance(other, Span):
            return other if other.bits == self.bits else Span(other.ends, self.bits)
        if isinstance(other, int):
            return Span((from_int(other),) * 2, self.bits)
        return Span(ends.around(other, self.bits), self.bits)

    def then(self, function: Callable[..., Ends | None], *others: Any) -> Span:
        """A bare operation with this as its first argument."""
        value = function(self.ends, *others, self.bits)
        assert value is not None
        return Span(value, self.bits)

    __add__ = __radd__ = _operator(arithmetic.add)
    __mul__ = __rmul__ = _operator(arithmetic.mul)
    __sub__, __rsub__ = _operator(arithmetic.sub), _operator(arithmetic.sub, True)
    __truediv__, __rtruediv__ = _operator(arithmetic.div), _operator(arithmetic.div, True)

    def __pow__(self, n: int) -> Span:
        return self.then(arithmetic.powi, n)

    def __neg__(self) -> Span:
        return self.then(arithmetic.neg)

    def __abs__(self) -> Span:
        return self.then(arithmetic.absolute)

    @property
    def pi(self) -> Span:
        return Span(elementary.pi(self.bits), self.bits)

    def either_sign(self) -> Span:
        """All numbers that are no larger in size: what a remainder bounded by this term may be."""
        size = abs(self).ends[1]
        return Span((mpf_neg(size), size), self.bits)

    def is_negligible(self) -> bool:
        """Whether it is below the last bit of 1."""
        return all(end == fzero or binary_order(end) < -self.bits for end in self.ends)


def at_points(function: Callable[[Span, int], Span]) -> Callable[[Real, int, int], Span]:
    """Evaluate a function of a point and an order, and again with more bits if it cancels, as it does near a zero."""

    @functools.lru_cache(maxsize=256)
    def at(x: Real, order: int, precision: int) -> Span:
        guard = 10 + 2 * precision.bit_length()
        for bits in (precision + guard, 2 * (precision + guard)):
            value = function(Span((x, x), bits), order)
            if less(mpf_shift((value - value).ends[1], precision), abs(value).ends[0]):
                break
        return Span(value.ends, precision)

    return at
