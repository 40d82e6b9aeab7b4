"""Rectangles of any shape, whose samples need not be central, as quasi-Newton steps leave them."""

from __future__ import annotations

import numpy as np

from direct.arrays import Floats, Indices, Mask, grown
from direct.division import cuts_received
from direct.samples import Samples

_OTHER_THIRDS = np.array([[2, 1], [2, 0], [1, 0]])


class FreeRectangles:
    """Each rectangle is kept as its corners. A sample without a rectangle has both corners at 0."""

    def __init__(self, samples: Samples) -> None:
        self._samples = samples
        self._lower: Floats = np.zeros((1, samples.box.dimension))
        self._upper: Floats = np.ones((1, samples.box.dimension))
        self._offspring: dict[int, list[tuple[Indices, Floats, Floats]]] = {}

    def rectangles(self) -> Indices:
        return np.flatnonzero((self._upper > 0).all(axis=1))

    def sizes(self, rectangles: Indices) -> Floats:
        """The distance from the sample to the farthest corner, rounded so that equal shapes share a class."""
        points = self._samples.unit[rectangles]
        farthest = np.maximum(points - self._lower[rectangles], self._upper[rectangles] - points)
        fraction, exponent = np.frexp(np.sqrt(np.square(farthest).sum(axis=1)))
        return np.ldexp(fraction.round(6), exponent) * self._cuttable(rectangles).any(axis=1)

    def extents(self, rectangles: Indices) -> tuple[Floats, Floats]:
        lower, upper = self._lower[rectangles], self._upper[rectangles]
        return (lower + upper) / 2, upper - lower

    def longest_sides(self, rectangles: Indices) -> Mask:
        """Mark the longest sides of each rectangle, among those that floats allow to be cut."""
        lengths = self._cuttable(rectangles)
        return (lengths > 0) & (lengths >= lengths.max(axis=1)[:, None] * (1 - 1e-6))

    def third_points(self, parents: Indices, sides: Mask) -> Floats:
        """Along each marked side, a point in the middle of each of the two thirds that the parent's sample is not in.

        Along the other marked sides it stays in the parent's third, so the cuts can be made in any order.
        """
        rows, axes = sides.nonzero()
        lower, upper = self._other_thirds(parents, rows, axes)
        own = self._own_third(parents)
        middles = np.where(
            sides, (self._edge(parents, own) + self._edge(parents, own + 1)) / 2, self.extents(parents)[0]
        )
        points = middles[rows.repeat(2)]
        points[np.arange(len(points)), axes.repeat(2)] = (lower + upper) / 2
        return points

    def trisect(self, parents: Indices, sides: Mask, children: Indices) -> None:
        """Give the evaluated `third_points` their rectangles."""
        rows, axes = sides.nonzero()
        cuts = cuts_received(sides, rows, axes, self._samples.values[children])
        own = self._own_third(parents)
        thirds = self._other_thirds(parents, rows, axes)
        kept = self._edge(parents, own), self._edge(parents, own + 1)
        before = self._make_room(parents)
        for corners, whole, inner, third in zip((self._lower, self._upper), before, kept, thirds, strict=True):
            corners[children] = np.where(cuts, inner[rows], whole[rows]).repeat(2, axis=0)
            corners[children, axes.repeat(2)] = third
            corners[parents] = np.where(sides, inner, whole)
        for row, parent in enumerate(parents.tolist()):
            self._remember(parent, children[rows.repeat(2) == row])

    def locate(self, point: Floats) -> int:
        """The rectangle that holds a point, found by following the cuts down from the whole cube."""
        host, pending = 0, self._offspring.get(0, [])[::-1]
        while pending:
            children, lower, upper = pending.pop()
            inside = ((lower <= point) & (point <= upper)).all(axis=1)
            if inside.any():
                host = int(children[inside.argmax()])
                pending = self._offspring.get(host, [])[::-1]
        return host

    def insert(self, host: int, sample: int) -> None:
        """Cut `host` in two between its own sample and `sample`, along the axis on which they differ most."""
        old, new = self._samples.unit[host], self._samples.unit[sample]
        axis = np.abs(new - old).argmax()
        lower, upper = self._make_room(np.array([host]))
        self._lower[sample], self._upper[sample] = lower[0], upper[0]
        below, above = (host, sample) if old[axis] < new[axis] else (sample, host)
        # The cut that would centre the new sample, kept clear of both samples.
        centring = 2 * new[axis] - (upper if above == sample else lower)[0, axis]
        fraction = np.clip((centring - old[axis]) / (new[axis] - old[axis]), 0.25, 0.75)
        self._upper[below, axis] = self._lower[above, axis] = old[axis] + fraction * (new[axis] - old[axis])
        self._remember(host, np.array([sample]))

    def _make_room(self, parents: Indices) -> tuple[Floats, Floats]:
        """Grow the arrays to hold every sample, and return copies of the parents' corners."""
        self._lower = grown(self._lower, self._samples.count)
        self._upper = grown(self._upper, self._samples.count)
        return self._lower[parents], self._upper[parents]

    def _remember(self, parent: int, children: Indices) -> None:
        self._offspring.setdefault(parent, []).append((children, self._lower[children], self._upper[children]))

    def _cuttable(self, rectangles: Indices) -> Floats:
        lengths = self._upper[rectangles] - self._lower[rectangles]
        return lengths * (lengths >= 3 * self._samples.box.resolution)

    def _own_third(self, rectangles: Indices) -> Indices:
        points = self._samples.unit[rectangles]
        first, second = (self._edge(rectangles, np.array(edge)) for edge in (1, 2))
        return (points > first).astype(np.intp) + (points > second)

    def _edge(self, rectangles: Indices, edge: Indices) -> Floats:
        """Edges 0 to 3 of the thirds of every side."""
        lower, upper = self._lower[rectangles], self._upper[rectangles]
        return np.where(edge == 3, upper, lower + edge * ((upper - lower) / 3))

    def _other_thirds(self, parents: Indices, rows: Indices, axes: Indices) -> tuple[Floats, Floats]:
        thirds = _OTHER_THIRDS[self._own_third(parents)[rows, axes]].reshape(-1, 1)
        owners, along = parents[rows].repeat(2), (np.arange(len(thirds)), axes.repeat(2))
        return self._edge(owners, thirds)[along], self._edge(owners, thirds + 1)[along]
