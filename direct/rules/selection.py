"""Selection rules: which rectangles to divide next. Each takes its choice off the partition's offer."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from direct.partition.arrays import Floats, Indices
from direct.partition.hull import Point, from_tangent, lower_hull, staircase, under_chord
from direct.partition.partition import Partition

_TIE = 1e-13


class Selection(NamedTuple):
    """The chosen rectangles, and the line through the size-value diagram that chose them."""

    rectangles: Indices
    hull: list[Point]


Rule = Callable[[Partition, float], Selection]


def potentially_optimal(partition: Partition, eps: float) -> Selection:
    """Jones: every rectangle that is best for some Lipschitz constant and promises a relative gain of `eps`."""
    hull = lower_hull(_promising_front(partition, eps))
    # Mirror images differ by rounding. The tolerance shrinks with the value, or all small values would tie.
    return Selection(partition.take((size, _TIE * min(1.0, abs(value))) for size, value in hull), hull)


def one_per_class(partition: Partition, eps: float) -> Selection:
    """Gablonsky: as Jones, but only one rectangle of each size."""
    hull = lower_hull(_promising_front(partition, eps))
    return Selection(partition.take((size, None) for size, _ in hull), hull)


def glbsolve_hull(partition: Partition, eps: float) -> Selection:
    """Björkman and Holmström: an absolute floor on the gain, exact ties only, and their scan of the hull.

    That scan sees tied rectangles as repeated points, which make no turn, so it keeps them even above the hull.
    """
    goal = partition.f_min - max(eps * abs(partition.f_min), 1e-8)
    candidates = under_chord(from_tangent(partition.diagram(), goal), 1e-12)
    hull = lower_hull(candidates, {size for size, _ in candidates if partition.classes.is_tied(size)})
    return Selection(partition.take((size, 0.0) for size, _ in hull), hull)


def pareto_front(partition: Partition, eps: float) -> Selection:
    """One rectangle of each size that beats all larger ones, on the hull or not, down to Jones's smallest size."""
    front = _promising_front(partition, eps)
    return Selection(partition.take((size, None) for size, _ in front), front)


def _promising_front(partition: Partition, eps: float) -> list[Point]:
    f_min = partition.f_min
    return from_tangent(staircase(partition.diagram()), f_min - eps * abs(f_min))


class TwoStepPareto:
    """Stripinis, Paulavičius and Žilinskas: the Pareto fronts of size against value and against distance.

    Distance is measured from the best sample. `eps` plays no part.
    """

    def __init__(self) -> None:
        self._origin = -1
        self._by_distance: Indices = np.empty(0, np.intp)
        self._distances: Floats = np.empty(0)

    def __call__(self, partition: Partition, eps: float) -> Selection:
        near = self._nearest_front(partition)
        front = staircase(partition.diagram())
        low = partition.take((size, None) for size, _ in front)
        near = near[partition.classes.sizes[near] > 0]
        partition.classes.remove(near)
        return Selection(np.concatenate((low, near)), front)

    def _nearest_front(self, partition: Partition) -> Indices:
        """The rectangles larger than every nearer one."""
        self._sort(partition)
        largest = np.maximum.accumulate(partition.classes.sizes[self._by_distance])
        return self._by_distance[np.diff(largest, prepend=0.0) > 0]

    def _sort(self, partition: Partition) -> None:
        samples = partition.samples
        if partition.best != self._origin:
            self._origin, self._by_distance, self._distances = (
                partition.best,
                self._by_distance[:0],
                self._distances[:0],
            )
        new = np.arange(len(self._distances), samples.count)
        origin = samples.unit_point(self._origin)
        distances = samples.pace.map(lambda some: np.square(samples.unit.take(some) - origin).sum(axis=1), new)
        order = distances.argsort(kind="stable")
        places = self._distances.searchsorted(distances[order], side="right")
        self._distances = np.insert(self._distances, places, distances[order])
        self._by_distance = np.insert(self._by_distance, places, new[order])
