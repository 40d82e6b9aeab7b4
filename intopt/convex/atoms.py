"""Atoms, the nonlinear steps of a problem. Each is a simple function of forms, which are linear in earlier atoms."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from intopt.convex import covers
from intopt.convex.covers import Cover, Piece, Unfit
from intopt.interval import arithmetic, ends
from intopt.interval.ends import Ends
from intopt.interval.evaluation import Extension
from problems.expression.derivatives import derivative
from problems.expression.graph import Graph
from problems.rewriting.linear import ONE, Form, combined, ratio_of

BITS = 100
_ZERO = Fraction(0)


class Leaf(NamedTuple):
    """A variable, or else noise: a small quantity of which only the range is known."""

    variable: int | None = None


class Direction(NamedTuple):
    """A form without a constant, which all splines of its multiples share."""

    form: Form


class Spline(NamedTuple):
    direction: int
    cover: Cover


class Shape(NamedTuple):
    """exp, log, softplus, xlogx, pow or an even powi. Each is convex or concave on its domain, an interval."""

    op: str
    exponent: Fraction | None = None

    @property
    def bend(self) -> int:
        """1 if convex, and -1 if concave."""
        return -1 if self.op == "log" or (self.exponent is not None and 0 < self.exponent < 1) else 1


class Curve(NamedTuple):
    shape: Shape
    form: Form


class Norm(NamedTuple):
    """The root of the sum of weight * form^2, for positive weights."""

    weights: list[Fraction]
    forms: list[Form]


class Product(NamedTuple):
    """Of two atoms. It stands in a form only until that is written as a sum of squares."""

    left: int
    right: int


Atom = Leaf | Direction | Spline | Curve | Norm | Product


@lru_cache(maxsize=64)
def derivatives_of(shape: Shape) -> tuple[Graph, list[int]]:
    """The function and its first two derivatives."""
    graph = Graph()
    u = graph.variable(0)
    if shape.exponent is None:
        value = graph.apply(shape.op, u)
    elif shape.op == "powi":
        value = graph.powi(u, int(shape.exponent))
    else:
        value = graph.apply("pow", u, graph.constant(shape.exponent))
    slope = derivative(graph, value, u)
    return graph, [value, slope, derivative(graph, slope, u)]


@lru_cache(maxsize=64)
def extension_of(shape: Shape, count: int) -> Extension:
    """Of the first `count` of those."""
    graph, roots = derivatives_of(shape)
    return Extension(graph, roots[:count], BITS)


def enclosed(c: Fraction | float) -> Ends:
    return ends.around(c, BITS)


def without_constant(form: Form) -> Form:
    return {atom: c for atom, c in form.items() if atom != ONE}


class Atoms:
    """A growing list. `ranges` holds the value of each atom wherever it is defined on the box."""

    def __init__(self, box: Iterable[Ends]) -> None:
        self.ranges: list[Ends] = list(box)
        self.items: list[Atom] = [Leaf(i) for i in range(len(self.ranges))]
        self._directions: dict[frozenset[tuple[int, Fraction]], int] = {}
        self._products: dict[Product, int] = {}

    def _add(self, atom: Atom, span: Ends) -> int:
        self.items.append(atom)
        self.ranges.append(span)
        return len(self.items) - 1

    def range(self, form: Form) -> Ends:
        total = enclosed(form.get(ONE, _ZERO))
        for atom, c in form.items():
            if atom != ONE:
                total = arithmetic.add(total, arithmetic.mul(enclosed(c), self.ranges[atom], BITS), BITS)
        return total

    def arguments(self, index: int) -> list[Form]:
        atom = self.items[index]
        if isinstance(atom, Spline):
            return self.arguments(atom.direction)
        return atom.forms if isinstance(atom, Norm) else [atom.form] if isinstance(atom, Direction | Curve) else []

    def noise(self, span: Ends) -> Form:
        return {} if span == ends.ZERO else {self._add(Leaf(), span): Fraction(1)}

    def apart_from_noise(self, form: Form) -> tuple[Form, Ends]:
        noisy = {atom: c for atom, c in form.items() if atom != ONE and self.items[atom] == Leaf()}
        return {atom: c for atom, c in form.items() if atom not in noisy}, self.range(noisy)

    def curve(self, shape: Shape, form: Form) -> Form:
        span = extension_of(shape, 1)([self.range(form)])[0].ends
        if span is None:
            raise Unfit
        return {self._add(Curve(shape, form), span): Fraction(1)}

    def norm(self, weights: list[Fraction], forms: list[Form]) -> Form:
        total = ends.ZERO
        for weight, form in zip(weights, forms, strict=True):
            span = self.range(form)
            square = arithmetic.mul(arithmetic.absolute(span), arithmetic.absolute(span), BITS)
            total = arithmetic.add(total, arithmetic.mul(enclosed(weight), square, BITS), BITS)
        return {self._add(Norm(weights, forms), arithmetic.sqrt(total, BITS) or ends.NONNEGATIVE): Fraction(1)}

    def product(self, left: int, right: int) -> int:
        key = Product(min(left, right), max(left, right))
        if key not in self._products:
            self._products[key] = self._add(key, ends.ENTIRE)
        return self._products[key]

    def spline(self, direction: int, cover: Cover) -> Form:
        least, most = covers.extremes(cover)
        return {self._add(Spline(direction, cover), (enclosed(least)[0], enclosed(most)[1])): Fraction(1)}

    def direction(self, form: Form) -> int:
        """Of a form that is not constant."""
        form = without_constant(form)
        first = form[min(form)]
        key = frozenset((atom, c / first) for atom, c in form.items())
        if key not in self._directions:
            self._directions[key] = self._add(Direction(form), self.range(form))
        return self._directions[key]

    def line(self, form: Form, direction: int) -> Cover:
        """A form that is a constant plus a multiple of the direction."""
        rest = without_constant(form)
        slope = ratio_of(rest, self.arguments(direction)[0]) if rest else _ZERO
        low, high = ends.to_floats(self.ranges[direction])
        if slope is None or high - low == float("inf"):
            raise Unfit
        return [Piece(Fraction(low), Fraction(high), (form.get(ONE, _ZERO), slope, _ZERO))]

    def splines_in(self, form: Form) -> dict[int, Spline]:
        return {index: atom for index in form if index != ONE and isinstance(atom := self.items[index], Spline)}

    def cover(self, form: Form, direction: int) -> Cover:
        """A form that may also hold splines of the direction."""
        splines = {index: atom for index, atom in self.splines_in(form).items() if atom.direction == direction}
        rest = {atom: c for atom, c in form.items() if atom not in splines}
        terms = [(form[index], atom.cover) for index, atom in splines.items()]
        return covers.weighted_sum([*terms, (Fraction(1), self.line(rest, direction))] if rest or not terms else terms)

    def squares_in(self, form: Form) -> tuple[list[tuple[Fraction, Form]], Form]:
        """The form as a sum of weight * form^2, from the splines that are one parabola, and a rest."""
        squares = []
        rest = dict(form)
        for index, (direction, cover) in self.splines_in(form).items():
            constant, linear, square = cover[0].polynomial
            if square and all(piece.polynomial == cover[0].polynomial for piece in cover):
                weight = rest.pop(index)
                shift = linear / (2 * square)
                squares.append((weight * square, self.arguments(direction)[0] | ({ONE: shift} if shift else {})))
                rest[ONE] = rest.get(ONE, _ZERO) + weight * (constant - square * shift**2)
        return squares, combined([(Fraction(1), rest)])
