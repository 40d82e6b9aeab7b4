"""Every point the search has asked for, in order, with what is known of it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from direct.partition.arrays import Floats, Indices, grown
from direct.partition.box import Box
from direct.partition.pace import Pace
from direct.partition.relations import Relations
from direct.partition.table import Table


class Samples:
    """Points in unit coordinates. A value is NaN until it arrives, and +inf at an infeasible point.

    The first `settled` samples all have values; the others are the open batch.

    Under known constraints, a row of `outputs` has the objective's value, feasible or not, and then the constraints'.
    """

    def __init__(self, box: Box, relations: Relations) -> None:
        self.box = box
        self.relations = relations
        self.outputs: Floats = np.empty((0, 1 + len(relations)))
        self.violations: Floats = np.empty(0)
        self.scoring: Callable[[Indices], Floats] | None = None
        self.pace = Pace(len(box.bounds))
        self.unit = Table(_moved, box.dimension)
        self.values: Floats = np.empty(0)
        self.count = 0
        self.settled = 0
        self.best = 0
        self.first_feasible: int | None = None
        self.gradients: dict[int, Floats] = {}
        self.wanted_gradient: int | None = None

    def add(self, bases: Floats, families: Indices, axes: Indices, coordinates: Floats) -> Indices:
        """Ask for the values at new points, and return their indices.

        Point k is `bases[families[k]]`, but with `coordinates[k]` along `axes[k]`.
        """
        start, stop = self.count, self.count + len(families)
        self.unit.put(slice(start, stop), stop, families, (bases,), (axes, coordinates))
        if stop > len(self.values):
            self.values = grown(self.values, stop)
            self.values[start:] = np.nan
        self.count = stop
        return np.arange(start, stop)

    def add_point(self, point: Floats) -> int:
        """Ask for the value at one point, and return its index."""
        first = np.zeros(1, np.intp)
        return int(self.add(point[None], first, first, point[:1])[0])

    def keep(self, indices: Indices, results: Floats) -> None:
        """Store what evaluations gave: values or, under known constraints, rows of outputs."""
        if results.ndim == 1:
            self.values[indices] = results
            return
        self.outputs = grown(self.outputs, self.count)
        self.violations = grown(self.violations, self.count)
        self.outputs[indices] = results
        self.violations[indices] = self.relations.violation(results[:, 1:])
        self.values[indices] = np.where(self.violations[indices] > 0, np.inf, results[:, 0])

    def merit(self, indices: Indices) -> Floats:
        """What ranks these samples: their values, unless a rule for constraints has set `scoring`."""
        return self.values[indices] if self.scoring is None else self.scoring(indices)

    def missing(self) -> Indices:
        """The samples that still lack a value."""
        return np.arange(self.settled, self.count)[np.isnan(self.values[self.settled : self.count])]

    def evaluated(self) -> Indices:
        """The samples that have a value."""
        return np.flatnonzero(~np.isnan(self.values[: self.count]))

    def missing_gradient(self) -> int | None:
        """The sample whose gradient the search is waiting for, if any."""
        return None if self.wanted_gradient in self.gradients else self.wanted_gradient

    def points(self, indices: Indices) -> Floats:
        """These samples in the user's coordinates."""
        return self.box.from_unit(self.unit.take(indices))

    def as_boxes(self, indices: Indices) -> tuple[Floats, Floats]:
        """These samples as the corners of boxes without width, for an index."""
        points = self.unit.take(indices)
        return points, points

    def unit_point(self, index: int) -> Floats:
        """One sample in unit coordinates."""
        return self.unit.take(np.array([index]))[0]

    def point(self, index: int) -> Floats:
        """One sample in the user's coordinates."""
        return self.points(np.array([index]))[0]

    def settle(self) -> None:
        """Close the open batch, whose values have all arrived."""
        if self.settled == self.count:
            return
        batch = self.values[self.settled : self.count]
        lowest = self.settled + int(batch.argmin())
        if self.values.item(lowest) < self.values.item(self.best):
            self.best = lowest
        if self.first_feasible is None and self.values[lowest] < np.inf:
            self.first_feasible = self.settled + int(np.isfinite(batch).argmax())
        self.settled = self.count


def _moved(families: Indices, bases: Floats, axes: Indices, coordinates: Floats) -> Floats:
    points = bases.take(families, axis=0)
    if points.size:
        points.put(np.arange(0, points.size, points.shape[1]) + axes, coordinates)
    return points
