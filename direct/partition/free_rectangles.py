"""Rectangles of any shape, whose samples need not be central, as integers and quasi-Newton steps leave them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from direct.partition.arrays import Floats, Indices, Mask, grown
from direct.partition.division import Dividing, Turns, order_of_cuts, turn_type
from direct.partition.integers import ALL, Axes
from direct.partition.samples import Samples
from direct.partition.table import Table

_OTHER_THIRDS = np.array([[2, 1], [2, 0], [1, 0]])
_NO_SHAPE = 0


class Thirds(NamedTuple):
    """Some rectangles whose new samples wait for values. Corners are (lower, upper) along the first axis of a row."""

    parents: Indices
    sides: Mask  # those being cut
    whole: Floats  # the corners of each parent
    kept: Floats  # those of the part that it keeps
    children: Indices
    marks: Indices  # for each child, which of the marks in `sides` it lies on
    ends: Floats  # of each child, along the side on which it lies


class FreeRectangles:
    """Every shape that a rectangle has ever had is kept as its corners, so that the cuts can be followed again."""

    def __init__(self, samples: Samples) -> None:
        self._samples = samples
        self._integers = samples.box.integers
        self._shapes = Table(_corners_after, samples.box.dimension)
        self._shape_count = _NO_SHAPE + 1
        self._shape_of: Indices = np.zeros(1, np.intp)
        self._offspring: dict[int, list[tuple[Indices, Indices]]] = {}  # children, and their first shapes
        cube = np.zeros((1, 2, samples.box.dimension))
        cube[:, 1] = 1
        self._set_side(np.zeros(1, np.intp), cube, 0, np.array([[0.0, 1.0]]))

    def rectangles(self) -> Indices:
        return np.flatnonzero(self._shape_of != _NO_SHAPE)

    def sizes(self, rectangles: Indices) -> Floats:
        """The distance from the sample to the farthest corner, rounded so that equal shapes share a class."""
        points = self._samples.unit.take(rectangles)
        corners = self._corners(rectangles)
        farthest = np.maximum(points - corners[:, 0], corners[:, 1] - points)
        if self._integers.present:
            farthest[self._integers.single(corners[:, 1] - corners[:, 0])] = 0
        fraction, exponent = np.frexp(np.sqrt(np.square(farthest).sum(axis=1)))
        return np.ldexp(fraction.round(6), exponent) * self._cuttable(corners).any(axis=1)

    def extents(self, rectangles: Indices) -> tuple[Floats, Floats]:
        corners = self._corners(rectangles)
        lower, upper = corners[:, 0], corners[:, 1]
        return (lower + upper) / 2, upper - lower

    def sides_to_cut(self, rectangles: Indices) -> Mask:
        """Mark the longest sides of each rectangle, among those that floats allow to be cut."""
        lengths = self._cuttable(self._corners(rectangles))
        return (lengths > 0) & (lengths >= lengths.max(axis=1)[:, None] * (1 - 1e-6))

    def trisect(self, parents: Indices) -> Dividing:
        """Sample and cut the thirds of these rectangles, and return the new ones."""
        start = self._samples.count
        cuts = [self._sample_thirds(parents[block]) for block in self._samples.pace.blocks(len(parents))]
        children = np.arange(start, self._samples.count)
        if len(children):
            yield
            for thirds in cuts:
                self._cut(thirds)
        return children

    def _sample_thirds(self, parents: Indices) -> Thirds:
        """Along each side to cut, ask for the middle of each third that is not empty and lacks the parent's sample.

        Along the other marked sides a point stays in the parent's third, so the cuts can be made in any order.
        """
        sides = self.sides_to_cut(parents)
        rows, axes = sides.nonzero()
        whole = self._corners(parents)
        lower, upper = whole[:, 0], whole[:, 1]
        points = self._samples.unit.take(parents)
        edge, middle = self._integers.edge, self._integers.middle
        own = (points > edge(lower, upper, 1)).astype(np.intp) + (points > edge(lower, upper, 2))
        kept = np.where(sides[:, None], self._third(lower, upper, own, ALL), whole)
        others = _OTHER_THIRDS[own[sides]].ravel()
        ends = self._third(lower[sides].repeat(2), upper[sides].repeat(2), others, axes.repeat(2))
        filled = np.flatnonzero(ends[:, 0] < ends[:, 1])
        marks = filled // 2
        ends = ends[filled]
        coordinates = middle(ends[:, 0], ends[:, 1], axes[marks])
        children = self._samples.add(middle(kept[:, 0], kept[:, 1]), rows[marks], axes[marks], coordinates)
        return Thirds(parents, sides, whole, kept, children, marks, ends)

    def _third(self, lower: Floats, upper: Floats, third: Indices, axes: Axes) -> Floats:
        """The two ends of third 0, 1 or 2 of each side, along a new second axis."""
        edge = self._integers.edge
        return np.stack((edge(lower, upper, third, axes), edge(lower, upper, third + 1, axes)), axis=1)

    def _cut(self, thirds: Thirds) -> None:
        """Give the evaluated samples their rectangles."""
        parents, sides, whole, kept, children, marks, ends = thirds
        rows, axes = sides.nonzero()
        merits = np.full(len(rows), np.inf)
        np.minimum.at(merits, marks, self._samples.merit(children))
        turns = order_of_cuts(sides, merits, later=~sides).astype(turn_type(sides.shape[1]))
        # A parent receives every cut, as does the pair on the axis whose turn is last.
        each, last = np.arange(len(parents)), turns.argmax(axis=1)
        shapes = self._reshape(
            np.concatenate((children, parents)),
            np.concatenate((rows[marks], each)),
            (whole, kept, turns),
            (np.concatenate((axes[marks], last)), np.concatenate((ends, kept[each, :, last]))),
        )
        start = 0
        for parent, count in zip(parents.tolist(), np.bincount(rows[marks]).tolist(), strict=True):
            self._remember(parent, children[start : start + count], shapes[start : start + count])
            start += count

    def locate(self, point: Floats) -> int:
        """The rectangle that holds a point, found by following the cuts down from the whole cube."""

        def holds(shapes: Indices) -> Mask:
            corners = self._shapes.take(shapes)
            return np.logical_and.reduce((corners[:, 0] <= point) & (point <= corners[:, 1]), axis=1)

        host, pending = 0, self._offspring.get(0, [])[::-1]
        while pending:
            children, shapes = pending.pop()
            inside = self._samples.pace.map(holds, shapes).nonzero()[0]
            if len(inside):
                host = int(children[inside[0]])
                pending = self._offspring.get(host, [])[::-1]
        return host

    def insert(self, host: int, sample: int) -> None:
        """Cut `host` in two between its own sample and `sample`, along the axis on which they differ most."""
        pair = np.array([sample, host])
        new, old = self._samples.unit.take(pair)
        axis = int(np.abs(new - old).argmax())
        whole = self._corners(pair[1:])
        lower, upper = whole[0, :, axis]
        above = old[axis] < new[axis]
        # The cut that would centre the new sample, kept clear of both samples.
        centring = 2 * new[axis] - (upper if above else lower)
        fraction = np.clip((centring - old[axis]) / (new[axis] - old[axis]), 0.25, 0.75)
        cut = self._integers.nearest_cut(old[axis] + fraction * (new[axis] - old[axis]), axis)
        halves = np.array([[lower, cut], [cut, upper]])
        shapes = self._set_side(pair, whole, axis, halves[::-1] if above else halves)
        self._remember(host, pair[:1], shapes[:1])

    def _set_side(self, rectangles: Indices, whole: Floats, axis: int, ends: Floats) -> Indices:
        """Give rectangles the corners `whole`, but each its own ends along one axis."""
        dimension = whole.shape[2]
        shared = whole, whole, np.zeros((1, dimension), turn_type(dimension))
        return self._reshape(rectangles, np.zeros_like(rectangles), shared, (np.full_like(rectangles, axis), ends))

    def _reshape(
        self, rectangles: Indices, families: Indices, shared: tuple[Floats, Floats, Turns], own: tuple[Indices, Floats]
    ) -> Indices:
        """Give rectangles new shapes, from the arguments of `_corners_after`, and return those."""
        shapes = np.arange(self._shape_count, self._shape_count + len(rectangles))
        self._shape_count += len(rectangles)
        self._shapes.put(shapes, self._shape_count, families, shared, own)
        self._shape_of = grown(self._shape_of, self._samples.count)
        self._shape_of[rectangles] = shapes
        return shapes

    def _remember(self, parent: int, children: Indices, shapes: Indices) -> None:
        self._offspring.setdefault(parent, []).append((children, shapes))

    def _corners(self, rectangles: Indices) -> Floats:
        return self._shapes.take(self._shape_of[rectangles])

    def _cuttable(self, corners: Floats) -> Floats:
        lengths = corners[:, 1] - corners[:, 0]
        return lengths * (lengths >= 3 * self._samples.box.resolution)


def _corners_after(families: Indices, whole: Floats, kept: Floats, turns: Turns, axes: Indices, ends: Floats) -> Floats:
    """The parents' corners after the cuts up to the turn of some axis, and with other ends along that axis."""
    corners = whole.take(families, axis=0)
    if corners.size:
        cut = turns.take(families, axis=0) <= turns[families, axes][:, None]
        corners = np.where(cut[:, None], kept.take(families, axis=0), corners)
        corners[np.arange(len(corners)), :, axes] = ends
    return corners
