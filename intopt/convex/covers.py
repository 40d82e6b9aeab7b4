"""Piecewise quadratic functions of one quantity, in exact arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

MAX_PIECES = 24
ZERO, ONE = Fraction(0), Fraction(1)
Quadratic = tuple[Fraction, Fraction, Fraction]  # from the constant term up


class Piece(NamedTuple):
    low: Fraction
    high: Fraction
    polynomial: Quadratic

    def at(self, u: Fraction) -> Fraction:
        constant, linear, square = self.polynomial
        return constant + u * (linear + u * square)

    def least(self, slope: Fraction) -> Fraction:
        """The minimum of the polynomial less `slope * u`."""
        _, linear, square = self.polynomial
        points = [self.low, self.high]
        if square > 0:
            points.append(min(max((slope - linear) / (2 * square), self.low), self.high))
        return min(self.at(u) - slope * u for u in points)


# A cover of a function's graph: at each u, some piece holds u and has the function's value. Pieces are closed, so at
# a jump there are several values.
Cover = list[Piece]


class Unfit(Exception):
    """The expression is not of a kind that can be read."""


def _tidy(pieces: Cover) -> Cover:
    """Without the single points that another piece holds."""
    kept = [piece for piece in dict.fromkeys(pieces) if piece.low < piece.high]
    for piece in pieces:
        u = piece.low
        if u == piece.high and not any(each.low <= u <= each.high and each.at(u) == piece.at(u) for each in kept):
            kept.append(Piece(u, u, (piece.at(u), ZERO, ZERO)))
    if len(kept) > MAX_PIECES:
        raise Unfit
    return kept


def _plus(p: Quadratic, q: Quadratic) -> Quadratic:
    return p[0] + q[0], p[1] + q[1], p[2] + q[2]


def _times(p: Quadratic, q: Quadratic) -> Quadratic:
    if (p[2] and (q[1] or q[2])) or (p[1] and q[2]):
        raise Unfit
    return p[0] * q[0], p[0] * q[1] + p[1] * q[0], p[0] * q[2] + p[1] * q[1] + p[2] * q[0]


def _combined(a: Cover, b: Cover, operation: Callable[[Quadratic, Quadratic], Quadratic]) -> Cover:
    overlaps = ((max(p.low, q.low), min(p.high, q.high), p.polynomial, q.polynomial) for p in a for q in b)
    return _tidy([Piece(low, high, operation(p, q)) for low, high, p, q in overlaps if low <= high])


def _scaled(a: Cover, factor: Fraction) -> Cover:
    return [piece._replace(polynomial=_times(piece.polynomial, (factor, ZERO, ZERO))) for piece in a]


def _regions(test: Cover, positive: bool) -> Iterator[Piece]:
    """The closure of where a piecewise linear test is positive, or of where it is not."""
    for piece in test:
        constant, linear, square = piece.polynomial
        if square:
            raise Unfit
        left, right = ((piece.at(end) > 0) == positive for end in (piece.low, piece.high))
        if left or right:
            low = piece.low if left else -constant / linear
            high = piece.high if right else -constant / linear
            yield Piece(low, high, piece.polynomial)


def _where(test: Cover, a: Cover, b: Cover) -> Cover:
    first = _combined(a, list(_regions(test, True)), lambda p, _: p)
    return _tidy(first + _combined(b, list(_regions(test, False)), lambda p, _: p))


def weighted_sum(terms: Iterable[tuple[Fraction, Cover]]) -> Cover:
    total, *others = (cover if weight == 1 else _scaled(cover, weight) for weight, cover in terms)
    for cover in others:
        total = _combined(total, cover, _plus)
    return total


def extremes(cover: Cover) -> tuple[Fraction, Fraction]:
    return min(piece.least(ZERO) for piece in cover), -min(piece.least(ZERO) for piece in _scaled(cover, -ONE))


def apply(op: str, args: list[Cover]) -> Cover:
    """A product, an absolute value, a `where`, or the positive part."""
    if op == "mul":
        return _combined(args[0], args[-1], _times)
    if op == "where":
        return _where(*args)
    return _where(args[0], args[0], _scaled(args[0], -ONE if op == "abs" else ZERO))
