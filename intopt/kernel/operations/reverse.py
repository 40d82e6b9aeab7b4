"""Reverse operations (IEEE 1788, clause 10.5.4): what is left of the arguments when the result lies in z.

Each takes z and the arguments and returns, for each argument, an interval that holds every value still possible.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import reduce

from intopt.kernel.operations import arithmetic, constants, exponential, trigonometric
from intopt.kernel.operations.arithmetic import INF, Interval, choose, empty_if, hull, intersect, point, within
from intopt.kernel.operations.lanes import Lanes, greatest, least, select

Left = tuple[Interval, ...]
Reverse = Callable[..., Left]


def through(inverse: Callable[[Interval], Interval]) -> Reverse:
    """The reverse of a one-to-one function."""
    return lambda z, x: (inverse(z),)


def domain(lo: float, hi: float) -> Reverse:
    """A reverse that uses nothing but the domain."""
    return lambda z, x: (x.like(lo, hi),)


def _either_sign(x: Interval, positive: Interval, negative: Interval) -> Interval:
    return hull(intersect(x, positive), intersect(x, arithmetic.neg(negative)))


def even(inverse: Callable[[Interval], Interval]) -> Reverse:
    """The reverse of an even function, from its inverse on [0, inf]."""

    def reverse(z: Interval, x: Interval) -> Left:
        magnitude = inverse(z)
        return (_either_sign(x, magnitude, magnitude),)

    return reverse


def add(z: Interval, x: Interval, y: Interval) -> Left:
    return arithmetic.sub(z, y), arithmetic.sub(z, x)


def sub(z: Interval, x: Interval, y: Interval) -> Left:
    return arithmetic.add(z, y), arithmetic.sub(x, z)


def factor(z: Interval, x: Interval, y: Interval) -> Interval:
    """The x for which x y lies in z. Each sign of y gives its own piece."""
    pieces = [arithmetic.div(z, within(side, 0, INF)) for side in (y, arithmetic.neg(y))]
    return choose(z.has(0) & y.has(0), x, _either_sign(x, *pieces))


def mul(z: Interval, x: Interval, y: Interval) -> Left:
    return factor(z, x, y), factor(z, y, x)


def div(z: Interval, x: Interval, y: Interval) -> Left:
    return arithmetic.mul(z, y), factor(x, y, z)


def recip(z: Interval, x: Interval) -> Left:
    return (factor(z.like(1), x, z),)


def powi(z: Interval, x: Interval, exponent: Interval) -> Left:
    n = exponent.lo
    sides = z, choose(arithmetic.is_odd(n), arithmetic.neg(z), z)
    roots = [exponential.power(side, arithmetic.recip(exponent)) for side in sides]
    return choose(n.equals(0), empty_if(~z.has(1), x), _either_sign(x, *roots)), exponent


def power(z: Interval, x: Interval, y: Interval) -> Left:
    """For x > 0, log z = y log x. The only other case is x = z = 0."""
    log_z, log_x = exponential.log(z), exponential.log(x)
    at_zero = x.has(0) & z.has(0)
    base = hull(exponential.exp(factor(log_z, log_x, y)), empty_if(~at_zero, x.like(0)))
    return base, choose(at_zero, y, factor(log_z, y, log_x))


def minimum(z: Interval, x: Interval, y: Interval) -> Left:
    return tuple(Interval(z.lo, select(other.lo > z.hi, z.hi, INF)) for other in (y, x))


def maximum(z: Interval, x: Interval, y: Interval) -> Left:
    return tuple(map(arithmetic.neg, minimum(*map(arithmetic.neg, (z, x, y)))))


def floor(z: Interval, x: Interval) -> Left:
    whole = Interval(z.lo.ceil(), z.hi.floor())
    return (empty_if(whole.lo > whole.hi, arithmetic.add(whole, z.like(0, 1))),)


def ceil(z: Interval, x: Interval) -> Left:
    return tuple(map(arithmetic.neg, floor(arithmetic.neg(z), arithmetic.neg(x))))


def sign(z: Interval, x: Interval) -> Left:
    pieces = {-1: x.like(-INF, 0), 0: x.like(0), 1: x.like(0, INF)}
    return (reduce(hull, (empty_if(~z.has(value), piece) for value, piece in pieces.items())),)


def _first_in_pieces(start: Lanes, pieces: tuple[Interval, Interval], offset: float) -> Lanes:
    """The least point from `start` on of the sets j pi + pieces[j mod 2], each inside (j + offset) pi + [0, pi].

    `first` is the branch that holds `start` or the one before it, so the third from there lies wholly beyond.
    """
    first = (start * (1 / math.pi) - (offset + 0.001)).floor()
    found = start.like(INF)
    for j in (first, first + 1, first + 2):
        shift = arithmetic.mul(point(j), pieces[0].like(*constants.PI))
        piece = arithmetic.add(shift, choose(arithmetic.is_odd(j), pieces[1], pieces[0]))
        found = select(piece.hi >= start, least(found, greatest(piece.lo, start)), found)
    return select(abs(start) < 2.0**30, found, start)


def _periodic(x: Interval, at_even: Interval, at_odd: Interval, offset: float) -> Left:
    low = _first_in_pieces(x.lo, (at_even, at_odd), offset)
    high = -_first_in_pieces(-x.hi, (arithmetic.neg(at_even), arithmetic.neg(at_odd)), -offset - 1)
    return (empty_if(at_even.is_empty() | (low > high), Interval(low, high)),)


def sin(z: Interval, x: Interval) -> Left:
    angle = trigonometric.asin(z)
    return _periodic(x, angle, arithmetic.neg(angle), -0.5)


def cos(z: Interval, x: Interval) -> Left:
    angle = trigonometric.acos(z)
    return _periodic(x, angle, arithmetic.sub(z.like(*constants.PI), angle), 0)


def tan(z: Interval, x: Interval) -> Left:
    angle = trigonometric.atan(z)
    return _periodic(x, angle, angle, -0.5)


def logarithm(base: tuple[float, float]) -> Reverse:
    """The reverse of a logarithm, from the natural logarithm of its base."""
    return through(lambda z: exponential.exp(arithmetic.mul(z, z.like(*base))))
