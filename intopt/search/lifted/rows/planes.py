"""Rows that tie each nonlinear column to its arguments, on given ranges of the columns.

Each is a *plane*: an identity that puts a linear form of the columns in an interval. It rests on the ranges alone, and
holds wherever the operation is defined. The points at which planes touch are free to choose.

- A product has McCormick's four, one at each corner (p, q): x y - q x - p y = (x - p)(y - q) - p q.
- A quotient z = x / y has those of the product x = z y.
- A *curve* is an analytic function of one argument. It has its chord, and tangents with Taylor's remainder.
- max(x, y) - x = max(0, y - x), and likewise for y, for min, and for |x| = max(x, -x).

Any other operation is held only by its range.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from intopt.search.lifted.rows.lifting import Lifting
from intopt.search.programs.enclosures import given, meet
from intopt.search.programs.relaxation import PIECEWISE, Relaxation
from problems.expression.derivatives import derivative, partials
from problems.expression.graph import Graph
from problems.pacing import paced

# The planes of one kind that an operation has, one a lane: McCormick's four, or as many tangents.
POINTS = 4
CORNER, TANGENT, SECANT, CHORD, BRANCH = "corner", "tangent", "secant", "chord", "branch"
# Curves with poles inside their domain's hull, besides negative powers.
_WITH_POLES = ("tan", "gamma", "gammaln", "digamma", "polygamma")


class Plane(NamedTuple):
    """For the operation in `column`: the nodes of its slopes by column, and of its interval."""

    kind: str
    column: int
    slopes: dict[int, int]
    interval: int
    lane: int = 0  # in which those are evaluated
    inputs: tuple[int, int] = (0, 0)  # those that place it, if any do


class Product(NamedTuple):
    factors: tuple[int, int]  # columns
    corner: tuple[int, int]  # inputs


class Curve(NamedTuple):
    column: int
    argument: int  # a column
    point: int  # the input at which its tangents touch
    first_tangent: int  # among the planes
    is_whole: bool  # whether those are secants
    bend: int  # the node of its second derivative


def _tangent(g: Graph, curve: int, x: int, t: int, is_whole: bool) -> tuple[int, int, int]:
    """The slope of the line that meets the curve f at t and u, the interval of f(x) - slope * x, and f''.

    If no pole lies among x, t and u, then f differs from that line by f''(s) (x - t) (x - u) / 2, for some s among
    them. For a tangent, u is t. For an integer variable it is t + 1, and then that product is never negative either.
    """
    op, args, value = g.nodes[curve]
    place = args.index(x)

    def at(point: int) -> int:
        return g.apply(op, *args[:place], point, *args[place + 1 :], value=value)

    if is_whole:
        u = g.add(t, g.constant(1))
        slope = g.sub(at(u), at(t))
        spread = g.apply("max", g.constant(0), g.mul(g.sub(x, t), g.sub(x, u)))
    else:
        slope = partials(g, at(t))[place]
        spread = g.powi(g.sub(x, t), 2)
    slope = given(g, slope, at(t))
    bend = meet(g, g.apply("unbounded"), derivative(g, partials(g, curve)[place], x))
    remainder = g.mul(bend, g.mul(g.constant(Fraction(1, 2)), spread))
    interval = g.add(g.sub(at(t), g.mul(slope, t)), remainder)
    if op in _WITH_POLES:
        interval = given(g, interval, curve)
    elif op == "div" or (op == "powi" and value < 0):
        interval = given(g, interval, g.apply("sqrt", g.mul(x, t)))  # defined if x keeps to the side of t
    return slope, interval, bend


class Planes:
    """Expressions in a graph of their own. Its variables are the *inputs*: the columns, and then points that are free
    to choose. `values` has a node for each operation on its arguments' columns."""

    def __init__(self, lifting: Lifting) -> None:
        self._lifting = lifting
        self.graph = Graph()
        self._one = self.graph.constant(1)
        self._relaxation = Relaxation(self.graph)
        self.inputs = len(lifting.nodes)
        self.planes: list[Plane] = []
        self.products: list[Product] = []
        self.curves: list[Curve] = []
        self.values = [self._add(column) for column in paced(lifting.operations.tolist())]

    def _add(self, column: int) -> int:
        lifting, g = self._lifting, self.graph
        source = lifting.graph
        op, args, parameter = source.nodes[lifting.nodes[column]]
        if op == "where":
            return g.apply("unbounded")
        columns = [lifting.column[arg] for arg in args if source.varying[arg]]
        images = [
            g.variable(lifting.column[arg]) if source.varying[arg] else g.absorb(source, [arg])[0] for arg in args
        ]
        value = g.apply(op, *images, value=parameter)
        if op in ("abs", "min", "max"):
            self._add_branches(column, op, images)
        elif op == "mul" and len(columns) == 2:
            self._add_corners(column, column, *columns)
        elif op == "div" and len(columns) == 2:
            self._add_corners(column, columns[0], column, columns[1])
        elif op != "mul" and op not in PIECEWISE and len(columns) == 1:
            self._add_curve(column, columns[0], value)
        return value

    def _new_input(self) -> int:
        self.inputs += 1
        return self.inputs - 1

    def _add_corners(self, column: int, product: int, x: int, y: int) -> None:
        if len({product, x, y}) < 3:
            return
        g = self.graph
        corner = self._new_input(), self._new_input()
        p, q = map(g.variable, corner)
        interval = g.sub(g.mul(g.sub(g.variable(x), p), g.sub(g.variable(y), q)), g.mul(p, q))
        slopes = {product: self._one, x: g.neg(q), y: g.neg(p)}
        self.products.append(Product((x, y), corner))
        self.planes += [Plane(CORNER, column, slopes, interval, lane, corner) for lane in range(POINTS)]

    def _add_branches(self, column: int, op: str, args: list[int]) -> None:
        """A plane's lane is the place of its branch."""
        g = self.graph
        zero = g.constant(0)
        if op == "abs":
            (x,) = args
            for lane, sign in enumerate((1, -1)):
                interval = g.apply("max", zero, g.mul(g.constant(-2 * sign), x))
                slopes = {column: self._one, g.nodes[x].value: g.constant(-sign)}
                self.planes.append(Plane(BRANCH, column, slopes, interval, lane))
            return
        for lane, (x, y) in enumerate((args, args[::-1])):
            if g.varying[x]:
                slopes = {column: self._one, g.nodes[x].value: g.constant(-1)}
                self.planes.append(Plane(BRANCH, column, slopes, g.apply(op, zero, g.sub(y, x)), lane))

    def _add_curve(self, column: int, argument: int, curve: int) -> None:
        g = self.graph
        slopes, interval = self._relaxation.of(curve)
        chord = {column: self._one, argument: g.neg(slopes.get(argument, g.constant(0)))}
        self.planes.append(Plane(CHORD, column, chord, interval, 0, (argument, argument)))
        point = self._new_input()
        is_integer = argument < self._lifting.n and bool(self._lifting.integer[argument])
        is_whole = is_integer and g.nodes[curve].op not in _WITH_POLES
        slope, interval, bend = _tangent(g, curve, g.variable(argument), g.variable(point), is_whole)
        self.curves.append(Curve(column, argument, point, len(self.planes), is_whole, bend))
        kind = SECANT if is_whole else TANGENT
        tangent = {column: self._one, argument: g.neg(slope)}
        self.planes += [Plane(kind, column, tangent, interval, lane, (point, point)) for lane in range(POINTS)]
