"""The planes of all operations as sparse rows of numbers, for given ranges of the columns."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from intopt.kernel.execution import BatchExtension
from intopt.search.lifted.rows.compiled import LinearRows
from intopt.search.lifted.rows.lifting import Lifting
from intopt.search.lifted.rows.planes import POINTS, Planes

# In each lane, the end of each factor's range.
_CORNERS = np.array([(0, 0), (1, 1), (0, 1), (1, 0)])


class Touching(NamedTuple):
    """All that the planes depend on."""

    ranges: np.ndarray
    tangents: np.ndarray  # (POINTS, curves) as `Envelopes.placed` leaves them


def _indices(values: list[Any], *shape: int) -> np.ndarray:
    return np.array(values, np.intp).reshape(-1, *shape)


class Envelopes:
    """`curves` and `arguments` are the columns of the curves and of their arguments, and `tangent_rows` the rows of
    their tangents. `owners` has the column of each plane's operation."""

    def __init__(self, lifting: Lifting) -> None:
        self._lifting = lifting
        made = Planes(lifting)
        self.planes = made.planes
        self.owners = _indices([plane.column for plane in made.planes])
        self.curves = _indices([curve.column for curve in made.curves])
        self.arguments = _indices([curve.argument for curve in made.curves])
        self.is_whole = np.array([curve.is_whole for curve in made.curves], bool)
        first_rows = len(lifting.bands) + _indices([curve.first_tangent for curve in made.curves])
        self.tangent_rows = first_rows + np.arange(POINTS)[:, np.newaxis]
        self._inputs = made.inputs
        self._tangents = _indices([curve.point for curve in made.curves])
        self._factors = _indices([product.factors for product in made.products], 2)
        self._corners = _indices([product.corner for product in made.products], 2)
        self._numbers = _indices([(plane.lane, *plane.inputs) for plane in made.planes], 3)
        self._operations = BatchExtension(made.graph, made.values, range(len(lifting.nodes)))
        self._assemble(made)
        self._lay_out()

    def _assemble(self, made: Planes) -> None:
        """One program for all planes, and the place of each of their numbers in its flattened results."""
        slopes = [(node, plane.lane) for plane in made.planes for node in plane.slopes.values()]
        intervals = [(plane.interval, plane.lane) for plane in made.planes]
        bends = [(curve.bend, 0) for curve in made.curves]
        outputs = {node: k for k, node in enumerate(dict.fromkeys(node for node, _ in slopes + intervals + bends))}

        def places(wanted: list[tuple[int, int]]) -> np.ndarray:
            return _indices([lane * len(outputs) + outputs[node] for node, lane in wanted])

        self._slopes = places(slopes)
        self._intervals = places(intervals)
        self._bends = places(bends)
        self._extension = BatchExtension(made.graph, list(outputs), range(made.inputs))
        self.size = len(self._extension.program.code)

    def _lay_out(self) -> None:
        linear = self._lifting.rows
        lengths = _indices([len(plane.slopes) for plane in self.planes])
        self._plane_of_slope = np.arange(len(lengths)).repeat(lengths)
        self._starts = np.concatenate([linear.starts, linear.starts[-1] + lengths.cumsum()]).astype(np.int32)
        self._columns = np.array([*linear.columns, *(k for plane in self.planes for k in plane.slopes)], np.int32)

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
        sides = ranges[self._factors]
        sides = np.where(np.isfinite(sides), sides, np.clip(0.0, sides[..., :1], sides[..., 1:]))
        return sides[:, (0, 1), _CORNERS].swapaxes(0, 1)
