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

import numpy as np

from intopt.kernel.execution import BatchExtension
from intopt.search.lifted.compiled import LinearRows
from intopt.search.lifted.lifting import Lifting
from intopt.search.programs.enclosures import given, meet
from intopt.search.programs.relaxation import PIECEWISE, Relaxation
from problems.expression.derivatives import derivative, partials
from problems.expression.graph import Graph
from problems.pacing import paced

# The planes of one kind that an operation has, all evaluated at once: McCormick's four, or as many tangents.
POINTS = 4
# Curves with poles inside their domain's hull, besides negative powers.
_WITH_POLES = ("tan", "gamma", "gammaln", "digamma", "polygamma")
CORNER, TANGENT, SECANT, CHORD, BRANCH = "corner", "tangent", "secant", "chord", "branch"


class Plane(NamedTuple):
    """The nodes of its slopes by column, and of its interval. `lane` tells the point at which to evaluate them."""

    kind: str
    column: int
    slopes: dict[int, int]
    interval: int
    lane: int = 0
    inputs: tuple[int, int] = (0, 0)  # those that place it, if any do


class Touching(NamedTuple):
    """All that the planes depend on."""

    ranges: np.ndarray
    tangents: np.ndarray  # (POINTS, curves) as `Envelopes.placed` leaves them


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


class Envelopes:
    """The planes as expressions of the columns' ranges, followed by the two coordinates of each corner and the point
    of each tangent. `curves` and `arguments` are the columns of the curves and of their arguments."""

    def __init__(self, lifting: Lifting) -> None:
        self._lifting = lifting
        self._graph = Graph()
        self._one = self._graph.constant(1)
        self._relaxation = Relaxation(self._graph)
        self.planes: list[Plane] = []
        self._inputs = len(lifting.nodes)
        self._factors: list[tuple[int, int]] = []  # the columns that each corner's coordinates belong to
        self._corner_inputs: list[tuple[int, int]] = []
        self._tangent_inputs: list[int] = []
        self._curves: list[
            tuple[int, int, int, bool, int]
        ] = []  # the column, its argument, its first tangent, its bend
        self._values: list[int] = []  # of each operation
        for column in paced(lifting.operations.tolist()):
            self._add(column)
        self._assemble()

    def _add(self, column: int) -> None:
        source, g = self._lifting.graph, self._graph
        op, args, value = source.nodes[self._lifting.nodes[column]]
        if op == "where":
            self._values.append(g.apply("unbounded"))
            return
        columns = [self._lifting.column[arg] for arg in args if source.varying[arg]]
        images = [
            g.variable(self._lifting.column[arg]) if source.varying[arg] else g.absorb(source, [arg])[0] for arg in args
        ]
        self._values.append(g.apply(op, *images, value=value))
        if op in ("abs", "min", "max"):
            self._add_branches(column, op, images)
        elif op in ("mul", "div") and len(columns) == 2:
            x, y = columns
            self._add_corners(column, *((column, x, y) if op == "mul" else (x, column, y)))
        elif op != "mul" and op not in PIECEWISE and len(columns) == 1:
            self._add_curve(column, columns[0], self._values[-1])

    def _new_input(self) -> int:
        self._inputs += 1
        return self._inputs - 1

    def _add_corners(self, column: int, product: int, x: int, y: int) -> None:
        if len({product, x, y}) < 3:
            return
        g = self._graph
        self._factors.append((x, y))
        self._corner_inputs.append((self._new_input(), self._new_input()))
        p, q = map(g.variable, self._corner_inputs[-1])
        interval = g.sub(g.mul(g.sub(g.variable(x), p), g.sub(g.variable(y), q)), g.mul(p, q))
        slopes = {product: self._one, x: g.neg(q), y: g.neg(p)}
        self.planes += [
            Plane(CORNER, column, slopes, interval, lane, self._corner_inputs[-1]) for lane in range(POINTS)
        ]

    def _add_branches(self, column: int, op: str, args: list[int]) -> None:
        g = self._graph
        zero = g.constant(0)
        if op == "abs":
            (x,) = args
            for sign in (1, -1):
                interval = g.apply("max", zero, g.mul(g.constant(-2 * sign), x))
                slopes = {column: self._one, g.nodes[x].value: g.constant(-sign)}
                self.planes.append(Plane(BRANCH, column, slopes, interval, int(sign < 0)))
            return
        for lane, (x, y) in enumerate((args, args[::-1])):
            if g.varying[x]:
                slopes = {column: self._one, g.nodes[x].value: g.constant(-1)}
                self.planes.append(Plane(BRANCH, column, slopes, g.apply(op, zero, g.sub(y, x)), lane))

    def _add_curve(self, column: int, argument: int, curve: int) -> None:
        g = self._graph
        slopes, interval = self._relaxation.of(curve)
        chord = {column: self._one, argument: g.neg(slopes.get(argument, g.constant(0)))}
        self.planes.append(Plane(CHORD, column, chord, interval, 0, (argument, argument)))
        self._tangent_inputs.append(self._new_input())
        is_integer = argument < self._lifting.n and bool(self._lifting.integer[argument])
        is_whole = is_integer and g.nodes[curve].op not in _WITH_POLES
        slope, interval, bend = _tangent(g, curve, g.variable(argument), g.variable(self._tangent_inputs[-1]), is_whole)
        self._curves.append((column, argument, len(self.planes), is_whole, bend))
        tangent = {column: self._one, argument: g.neg(slope)}
        self.planes += [
            Plane(SECANT if is_whole else TANGENT, column, tangent, interval, lane, (self._tangent_inputs[-1],) * 2)
            for lane in range(POINTS)
        ]

    def _assemble(self) -> None:
        linear = self._lifting.rows
        slopes = [(node, plane.lane) for plane in self.planes for node in plane.slopes.values()]
        intervals = [(plane.interval, plane.lane) for plane in self.planes]
        bends = [(bend, 0) for *_, bend in self._curves]
        outputs = {node: k for k, node in enumerate(dict.fromkeys(node for node, _ in slopes + intervals + bends))}
        self._extension = BatchExtension(self._graph, list(outputs), range(self._inputs))
        self._slopes, self._intervals, self._bends = (
            np.array([lane * len(outputs) + outputs[node] for node, lane in each], np.intp)
            for each in (slopes, intervals, bends)
        )
        lengths = np.array([len(plane.slopes) for plane in self.planes], np.intp)
        self._firsts = lengths.cumsum() - lengths
        self._plane_of_slope = np.arange(len(lengths)).repeat(lengths)
        self._starts = np.concatenate([linear.starts, linear.starts[-1] + lengths.cumsum()]).astype(np.int32)
        self._columns = np.array([*linear.columns, *(k for plane in self.planes for k in plane.slopes)], np.int32)
        self.factors = np.array(self._factors, np.intp).reshape(-1, 2)
        self._corners = np.array(self._corner_inputs, np.intp).reshape(-1, 2)
        self._tangents = np.array(self._tangent_inputs, np.intp)
        self.curves, self.arguments, firsts, is_whole, _ = np.array(self._curves, np.intp).reshape(-1, 5).T
        self.is_whole = is_whole.astype(bool)
        self.tangent_rows = len(linear.limits) + firsts + np.arange(POINTS)[:, np.newaxis]
        self._operations = BatchExtension(self._graph, self._values, range(len(self._lifting.nodes)))
        self._numbers = np.array([(plane.lane, *plane.inputs) for plane in self.planes], np.intp).reshape(-1, 3)
        self.owners = np.array([plane.column for plane in self.planes], np.intp)
        self.size = len(self._extension.program.code)

    def first_tangents(self, ranges: np.ndarray) -> np.ndarray:
        """(POINTS, curves) points that are spread over the arguments' ranges, or over a finite part of them."""
        low, high = ranges[self.arguments].T
        nearest = np.clip(0.0, low, high)
        reach = 10 * (1 + np.abs(nearest))
        low = np.where(np.isfinite(low), low, nearest - reach)
        high = np.where(np.isfinite(high), high, nearest + reach)
        shares = np.linspace(0, 1, POINTS)[:, np.newaxis]
        return low * (1 - shares) + high * shares

    def placed(self, points: np.ndarray, ranges: np.ndarray) -> np.ndarray:
        """A point for each curve's tangent, moved into its range.

        For an integer it is whole, and the next whole number is in the range too, unless that holds just one.
        """
        low, high = ranges[self.arguments].T
        points = np.nan_to_num(points)
        last = np.minimum(high - 1, np.nextafter(high, -np.inf))  # beyond 2^53, high - 1 may round to high
        whole = np.maximum(np.floor(np.minimum(points, last)), np.ceil(low))
        return np.where(self.is_whole, whole, points.clip(low, high))

    def _inputs_for(self, touching: Touching) -> np.ndarray:
        inputs = np.empty((POINTS, self._inputs, 2))
        inputs[:, : len(touching.ranges)] = touching.ranges
        inputs[:, self._tangents] = touching.tangents[..., np.newaxis]
        inputs[:, self._corners] = self._corners_of(touching.ranges)[..., np.newaxis]
        return inputs

    def rows(self, touching: Touching) -> tuple[LinearRows, np.ndarray]:
        """The linear rows and then the planes; and the range of each curve's second derivative."""
        values = self._extension(self._inputs_for(touching))[0].reshape(-1, 2)
        entries = values.take(self._slopes, axis=0)
        limits = values.take(self._intervals, axis=0)
        is_useless = np.isnan(limits[:, 0])
        is_useless[self._plane_of_slope[~np.isfinite(entries[:, 1] - entries[:, 0])]] = True
        if is_useless.any():
            limits[is_useless] = -np.inf, np.inf
            entries[is_useless[self._plane_of_slope]] = 0.0
        linear = self._lifting.rows
        rows = LinearRows(
            self._starts,
            self._columns,
            np.concatenate([linear.entries, entries]),
            np.concatenate([linear.limits, limits]),
        )
        return rows, values.take(self._bends, axis=0)

    def errors(self, point: np.ndarray) -> np.ndarray:
        """By how much each column exceeds the operation on its arguments; NaN where that is unknown."""
        values = self._operations(point[np.newaxis, :, np.newaxis].repeat(2, axis=2))[0][0]
        errors = np.zeros(len(point))
        errors[self._lifting.operations] = point[self._lifting.operations] - (values[:, 0] + values[:, 1]) / 2
        return errors

    def numbers(self, touching: Touching, planes: np.ndarray) -> np.ndarray:
        """Two for each of these planes: a corner, the ends of a chord, or twice the point of a tangent."""
        lanes, places = self._numbers[planes, :1], self._numbers[planes, 1:]
        return self._inputs_for(touching)[lanes, places, (0, 1)]

    def _corners_of(self, ranges: np.ndarray) -> np.ndarray:
        """(POINTS, products, 2). An infinite end is replaced by the point of its range nearest to zero."""
        sides = ranges[self.factors]
        sides = np.where(np.isfinite(sides), sides, np.clip(0.0, sides[..., :1], sides[..., 1:]))
        return sides[:, (0, 1), _CORNERS].swapaxes(0, 1)


_CORNERS = np.array([(0, 0), (1, 1), (0, 1), (1, 0)])
