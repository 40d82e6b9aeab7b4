"""Expressions that are piecewise quadratic in one linear combination of the variables, in exact arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from problems.expression.graph import Graph
from problems.expression.structure import weighted_terms
from problems.pacing import paced

MAX_PIECES = 24
ZERO, ONE = Fraction(0), Fraction(1)
Quadratic = tuple[Fraction, Fraction, Fraction]  # from the constant term up
Direction = tuple[tuple[int, Fraction], ...]  # variables with their coefficients, of which the first is 1
Sides = Sequence[tuple[Fraction, Fraction]]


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


class _Unfit(Exception):
    """The expression is not of this kind."""


def _tidy(pieces: Cover) -> Cover:
    """Without the single points that another piece holds."""
    kept = [piece for piece in dict.fromkeys(pieces) if piece.low < piece.high]
    for piece in pieces:
        u = piece.low
        if u == piece.high and not any(each.low <= u <= each.high and each.at(u) == piece.at(u) for each in kept):
            kept.append(Piece(u, u, (piece.at(u), ZERO, ZERO)))
    if len(kept) > MAX_PIECES:
        raise _Unfit
    return kept


def _plus(p: Quadratic, q: Quadratic) -> Quadratic:
    return p[0] + q[0], p[1] + q[1], p[2] + q[2]


def _times(p: Quadratic, q: Quadratic) -> Quadratic:
    if (p[2] and (q[1] or q[2])) or (p[1] and q[2]):
        raise _Unfit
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
            raise _Unfit
        left, right = ((piece.at(end) > 0) == positive for end in (piece.low, piece.high))
        if left or right:
            low = piece.low if left else -constant / linear
            high = piece.high if right else -constant / linear
            yield Piece(low, high, piece.polynomial)


def _where(test: Cover, a: Cover, b: Cover) -> Cover:
    first = _combined(a, list(_regions(test, True)), lambda p, _: p)
    return _tidy(first + _combined(b, list(_regions(test, False)), lambda p, _: p))


def _apply(op: str, args: list[Cover], exponent: int | None) -> Cover:
    a, b = args[0], args[-1]
    if op == "add":
        return _combined(a, b, _plus)
    if op == "neg":
        return _scaled(a, -ONE)
    if op == "mul" or (op == "powi" and exponent == 2):
        return _combined(a, b, _times)
    if op == "abs":
        return _where(a, a, _scaled(a, -ONE))
    if op == "where":
        return _where(*args)
    if op in ("sub", "max", "min"):
        difference = _combined(a, _scaled(b, -ONE), _plus)
        return difference if op == "sub" else _where(difference, a, b) if op == "max" else _where(difference, b, a)
    raise _Unfit


class _Reader:
    """Every node is affine in the variables, or has a cover in one direction."""

    def __init__(self, graph: Graph, box: Sides) -> None:
        self._graph = graph
        self._box = box
        self._affine: dict[int, tuple[dict[int, Fraction], Fraction]] = {}
        self._covers: dict[int, tuple[Direction, Cover]] = {}

    def _as_affine(self, index: int) -> tuple[dict[int, Fraction], Fraction] | None:
        op, args, value = self._graph.nodes[index]
        if op in ("var", "const"):
            return ({value: ONE}, ZERO) if op == "var" else ({}, value)
        if not args or any(arg not in self._affine for arg in args):
            return None
        (a, p), (b, q) = self._affine[args[0]], self._affine[args[-1]]
        if op in ("add", "sub"):
            sign = 1 if op == "add" else -1
            sums = {i: a.get(i, ZERO) + sign * b.get(i, ZERO) for i in a | b}
            return {i: c for i, c in sums.items() if c}, p + sign * q
        if op == "mul" and not a:
            (a, p), (b, q) = (b, q), (a, p)
        if op == "neg" or (op == "mul" and not b) or (op == "div" and not b and q):
            factor = -ONE if op == "neg" else q if op == "mul" else 1 / q
            return {i: c * factor for i, c in a.items() if factor}, p * factor
        return None

    def _direction(self, index: int) -> Direction:
        if index in self._covers:
            return self._covers[index][0]
        terms = sorted(self._affine[index][0].items())
        return tuple((i, c / terms[0][1]) for i, c in terms)

    def _cover(self, index: int, direction: Direction) -> Cover:
        if index in self._covers:
            return self._covers[index][1]
        slopes, constant = self._affine[index]
        ranges = [sorted(c * end for end in self._box[i]) for i, c in direction]
        low, high = (sum((ends[k] for ends in ranges), ZERO) for k in (0, 1))
        return [Piece(low, high, (constant, slopes[min(slopes)] if slopes else ZERO, ZERO))]

    def read(self, root: int) -> tuple[Direction, Cover]:
        for index in self._graph.reachable([root]):
            if index in self._affine or index in self._covers:
                continue
            if affine := self._as_affine(index):
                self._affine[index] = affine
                continue
            op, args, value = self._graph.nodes[index]
            directions = set(map(self._direction, args)) - {()}
            if len(directions) > 1 or not args:
                raise _Unfit
            direction = directions.pop() if directions else ()
            covers = [self._cover(arg, direction) for arg in args]
            divisor = self._graph.rational(args[1]) if op == "div" else None
            cover = _scaled(covers[0], 1 / divisor) if divisor else _apply(op, covers, value)
            if direction:
                self._covers[index] = direction, cover
            else:  # a constant in disguise, such as max(0, 1 - 0*x)
                self._affine[index] = {}, cover[0].at(ZERO)
        direction = self._direction(root)
        return direction, self._cover(root, direction)


def ridges(graph: Graph, root: int, box: Sides) -> dict[Direction, Cover] | None:
    """Functions of one direction each that add up to `root` on the box, if it is such a sum. Adds nodes to the graph.

    Each variable's own direction is among them. The empty direction has the constant term.
    """
    reader = _Reader(graph, box)
    found: dict[Direction, Cover] = {((i, ONE),): [Piece(*side, (ZERO, ZERO, ZERO))] for i, side in enumerate(box)}
    try:
        for weight, node in paced(weighted_terms(graph, root)):
            factor = graph.rational(weight)
            if factor is None:
                return None
            direction, cover = reader.read(node)
            cover = _scaled(cover, factor)
            found[direction] = _combined(found[direction], cover, _plus) if direction in found else cover
    except _Unfit:
        return None
    return found
