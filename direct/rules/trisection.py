"""Jones's division rule: cut the longest sides into thirds and sample the new centres."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from direct.partition.arrays import Floats, Indices, Mask, grown
from direct.partition.division import Dividing, order_of_cuts, turn_type
from direct.partition.samples import Samples

_LEVELS = 33  # floats give out near level 31
_SIDE = np.divide.accumulate([1.0] + [3.0] * _LEVELS)
_HALF_SIDE = _SIDE / 2
_STEPS = np.outer(_SIDE[1:], [1.0, -1.0])  # from the centre to the outer thirds, for each level


class Shapes:
    """The shapes that cutting only longest sides can make. The level of a side is the number of times it has been cut.

    Apart from those too short to cut, the sides of a rectangle are long, all at one level, or done, at the next. So a
    shape takes two numbers. Its stage is `level * dimension + done`, and tells its size. Its family is the division
    that made it, which gave each axis a turn: the axes with the first `done` turns are done.
    """

    def __init__(self, resolution: Floats, one_side: bool) -> None:
        dimension = len(resolution)
        self._one_side = one_side
        width = dimension or 1  # a box without axes has a stage too
        self._finest = (resolution[:, None] <= _SIDE[1:]).sum(axis=1)
        self._cuttable = np.arange(_LEVELS)[:, None] < self._finest
        self._stages = np.zeros(1, np.min_scalar_type(_LEVELS * width))
        self._families = np.zeros(1, np.uint32)
        self._turns = np.zeros((1, dimension), turn_type(dimension))
        self._family_count = 1
        # The stages at which one side and all the sides of each level are done.
        self._one_done = np.arange(_LEVELS) * width + 1
        self._all_done = np.arange(1, _LEVELS + 1) * width
        # The rest is looked up by stage.
        self._level, done = np.divmod(np.arange(_LEVELS * width), width)
        self._done = done.astype(self._turns.dtype)
        cuttable = self._cuttable.sum(axis=1)
        long = np.minimum(cuttable[self._level], width - done)
        rounds, extra = np.divmod(cuttable.cumsum()[self._level] - long, width)
        self._half_diagonal = _SIDE[rounds] * np.sqrt(dimension / 4 - extra * (2 / 9)) * (long > 0)
        self._half_longest_side = _HALF_SIDE[self._level] * (long > 0)

    def half_diagonal(self, rectangles: Indices) -> Floats:
        """Jones's measure. It depends only on the number of cuts, so equal shapes get equal floats."""
        return self._half_diagonal.take(self._stages[rectangles])

    def half_longest_side(self, rectangles: Indices) -> Floats:
        """Gablonsky's measure, which makes fewer classes."""
        return self._half_longest_side.take(self._stages[rectangles])

    def summed_half_diagonal(self, rectangles: Indices) -> Floats:
        """glbSolve's measure, summed side by side, so that rounding can tell turned copies of one shape apart."""
        if not self._finest.size:
            return np.zeros(len(rectangles))
        squares = np.square(_HALF_SIDE).take(self.levels(rectangles))
        return np.sqrt(squares.cumsum(axis=1)[:, -1]) * (self.half_longest_side(rectangles) > 0)

    def levels(self, rectangles: Indices) -> Indices:
        """The level of each side."""
        stages = self._stages[rectangles].astype(np.intp)
        done = self._turns.take(self._families[rectangles], axis=0) < self._done[stages][:, None]
        return np.minimum(self._level[stages][:, None] + done, self._finest)

    def long_sides(self, rectangles: Indices) -> tuple[Mask, Indices]:
        """The longest sides that can be cut, and their level in each rectangle."""
        stages = self._stages[rectangles].astype(np.intp)
        level = self._level[stages]
        long = self._turns.take(self._families[rectangles], axis=0) >= self._done[stages][:, None]
        long &= self._cuttable.take(level, axis=0)
        return long, level

    def divide(self, cut: _Cut, turns: Indices, count: int) -> None:
        """Make these cuts in this order, which leaves `count` rectangles."""
        families = self._add_families(turns)
        if count > len(self._stages):
            self._stages = grown(self._stages, count)
            self._families = grown(self._families, count)
        self._families[cut.parents] = families
        self._families[cut.children] = families[cut.rows]
        # A pair of children gets the cuts up to the turn of its own axis, and their parent gets all.
        stages = self._one_done[cut.pair_levels] + turns[cut.sides]
        self._stages[cut.children] = stages.repeat(2)
        self._stages[cut.parents] = stages if self._one_side else self._all_done[cut.parent_levels]

    def _add_families(self, turns: Indices) -> Indices:
        first = self._family_count
        self._family_count += len(turns)
        self._turns = grown(self._turns, self._family_count)
        self._turns[first : self._family_count] = turns
        return np.arange(first, self._family_count)


Measure = Callable[[Shapes, Indices], Floats]


class _Cut(NamedTuple):
    """Some rectangles whose new samples wait for values."""

    parents: Indices
    long: Mask
    sides: Mask  # those being cut, each with a pair of children
    children: Indices
    rows: Indices  # the place of each child's parent in `parents`
    parent_levels: Indices  # of the long sides
    pair_levels: Indices


class Trisection:
    """`one_side` cuts only the first of the longest sides."""

    def __init__(self, samples: Samples, measure: Measure, one_side: bool) -> None:
        self._samples = samples
        self._measure = measure
        self._one_side = one_side
        self._shapes = Shapes(samples.box.resolution, one_side)
        self._count = 1

    def divide(self, selected: Indices) -> Dividing:
        samples = self._samples
        cuts = [self._sample(selected[block]) for block in samples.pace.blocks(len(selected))]
        yield
        for cut in cuts:
            values = samples.values[cut.children]
            turns = order_of_cuts(cut.sides, np.minimum(values[0::2], values[1::2]), cut.long)
            self._shapes.divide(cut, turns, samples.count)
        self._count = samples.count
        return np.concatenate([selected] + [cut.children for cut in cuts])

    def rectangles(self) -> Indices:
        return np.arange(self._count)

    def sizes(self, rectangles: Indices) -> Floats:
        return self._measure(self._shapes, rectangles)

    def extents(self, rectangles: Indices) -> tuple[Floats, Floats]:
        return self._samples.unit.take(rectangles), _SIDE.take(self._shapes.levels(rectangles))

    def _sample(self, parents: Indices) -> _Cut:
        """Ask for a point one step up and one step down along each side to be cut."""
        long, levels = self._shapes.long_sides(parents)
        sides = long & (long.cumsum(axis=1) == 1) if self._one_side else long
        rows, axes = sides.nonzero()
        pair_levels = levels[rows]
        centres = self._samples.unit.take(parents)
        coordinates = centres[sides].repeat(2) + _STEPS.take(pair_levels, axis=0).ravel()
        rows = rows.repeat(2)
        children = self._samples.add(centres, rows, axes.repeat(2), coordinates)
        return _Cut(parents, long, sides, children, rows, levels, pair_levels)
