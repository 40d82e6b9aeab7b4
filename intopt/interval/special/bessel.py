"""Bessel functions of the first kind and of whole order n >= 0, on non-empty intervals.

A point has the power series, or far out Hankel's expansion. An interval has the values at its ends, and as much
more as the second derivative allows.
"""

from __future__ import annotations

import itertools
import math

from intopt.interval import arithmetic, elementary, ends
from intopt.interval.ends import Ends, less
from intopt.interval.libmp import fone, from_int, fzero, to_int
from intopt.interval.special.spans import Span, at_points
from problems.expression.special import HIGHEST_J1, LOWEST_J0

GUARD_BITS = 10


def _power_series(x: Span, order: int) -> Span:
    """The terms alternate, so once they shrink the next one bounds the rest. They cancel up to a factor e^|x|."""
    size = int(to_int(abs(x).ends[1], ends.UP))
    wide = Span(x.ends, x.bits + 3 * size // 2)
    step = -((wide / 2) ** 2)
    total, term = wide.like(0), wide.like(1)
    for k in itertools.count(1):
        total += term
        term = term * step / (k * (k + order))
        if 2 * k > size and term.is_negligible():
            break
    return (total + term.either_sign()) * (wide / 2) ** order / math.factorial(order)


def _hankel(x: Span, order: int) -> Span:
    """For x > 0. Past `order` terms, each of the two sums is off by less than its next term (DLMF 10.17(iii))."""
    sums = [x.like(0), x.like(0)]
    term = x.like(1)
    for k in itertools.count():
        following = term * (4 * order**2 - (2 * k + 1) ** 2) / (8 * (k + 1) * x)
        if k > order + 2 and term.is_negligible():
            break
        sums[k % 2] += term if k % 4 < 2 else -term
        term = following
    p, q = (total + term.either_sign() + following.either_sign() for total in sums)
    cosine, sine = x.then(elementary.cos), x.then(elementary.sin)
    real, imaginary = cosine + sine, sine - cosine
    for _ in range(order):
        real, imaginary = imaginary, -real
    return (p * real - q * imaginary) / (x.pi * x).then(arithmetic.sqrt)


@at_points
def _at(x: Span, order: int) -> Span:
    if less(abs(x).ends[1], from_int(x.bits // 2 + order**2 + 8)):
        return _power_series(x, order)
    return _hankel(abs(x), order) * ends.sign(x.ends[0]) ** order


def _envelope(x: Span, order: int, largest: float) -> Span:
    """Beyond n, J_n(x)^2 <= 2 / (pi sqrt(x^2 - n^2)) (Watson, Bessel Functions, 13.74)."""
    bound = x.like(largest)
    if less(from_int(order), abs(x).ends[0]):
        square = 2 / (x.pi * (x**2 - order**2).then(arithmetic.sqrt))
        bound = bound.then(arithmetic.minimum, square.then(arithmetic.sqrt).ends)
    return bound.either_sign()


def _between_ends(x: Span, order: int) -> Span:
    """If |f''| <= M and c = M width^2 / 2, f passes its ends, which are d apart, by at most max(c - d, 0)^2 / 4c.

    J_n'' is a mean of J_(n-2), -J_n and J_(n+2), and by Bessel's integral at most 1/2 in size.
    """
    left, right = (_at(end, order, x.bits) for end in x.ends)
    bend = (_envelope(x, order + 2, 0.5) * (x - x) ** 2 / 2).ends[1]
    c = Span((bend, bend), x.bits)
    excess = (c - abs(right - left)).then(arithmetic.maximum, ends.ZERO)
    values = left.then(lambda a, b, _bits: ends.hull(a, b), right.ends)
    return values if bend == fzero else values + (excess**2 / (4 * c)).either_sign()


def besselj(x: Ends, order: int, precision: int) -> Ends | None:
    span = Span(x, precision + GUARD_BITS)
    value: Ends | None = _envelope(span, order, HIGHEST_J1 if order else 1.0).ends
    if value and not order:
        value = ends.intersect(value, (span.like(LOWEST_J0).ends[0], fone))
    if value and not any(map(ends.is_infinite, x)):
        value = ends.intersect(value, _between_ends(span, order).ends)
    return value and ends.outward(value, precision)


def j0(x: Ends, precision: int) -> Ends | None:
    return besselj(x, 0, precision)


def j1(x: Ends, precision: int) -> Ends | None:
    return besselj(x, 1, precision)
