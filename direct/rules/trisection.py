"""Jones's division rule: cut the longest sides into thirds and sample the new centres."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from direct.partition.arrays import Floats, Indices, Mask
from direct.partition.division import Dividing, Turns, order_of_cuts, turn_type
from direct.partition.samples import Samples
from direct.partition.table import Table

Levels = NDArray[np.int8]
Measure = Callable[[Levels, Levels], Floats]

_SPENT = 40  # stands for the level of a side too short to cut; floats give out near level 31
_SIDE = np.divide.accumulate([1.0] + [3.0] * _SPENT)
_HALF_SIDE = _SIDE / 2
_STEPS = np.outer(_SIDE[1:], [1.0, -1.0])  # from the centre to the outer thirds, for each level


def half_diagonal(levels: Levels, longest: Levels) -> Floats:
    """Jones's measure. It depends only on the number of cuts, so equal shapes get equal floats."""
    dimension = levels.shape[1]
    rounds, extra = np.divmod(levels.sum(axis=1), dimension)
    return _SIDE[rounds] * np.sqrt(dimension / 4 - extra * (2 / 9))


def summed_half_diagonal(levels: Levels, longest: Levels) -> Floats:
    """glbSolve's measure, summed side by side, so that rounding can tell turned copies of one shape apart."""
    return np.sqrt(np.square(_HALF_SIDE).take(levels).cumsum(axis=1)[:, -1])


def half_longest_side(levels: Levels, longest: Levels) -> Floats:
    """Gablonsky's measure, which makes fewer classes."""
    return _HALF_SIDE.take(longest)


def _levels_after(families: Indices, levels: Levels, turns: Turns, last_turns: Turns) -> Levels:
    """The parents' levels after the cuts up to some turn."""
    return levels.take(families, axis=0) + (turns.take(families, axis=0) <= last_turns[:, None])


class _Cut(NamedTuple):
    """Some rectangles whose new samples wait for values."""

    parents: Indices
    levels: Levels
    sides: Mask  # those being cut
    rows: Indices  # the row of each mark in `sides`
    children: Indices
    families: Indices  # the row of each child's parent


class Trisection:
    """Each side is kept as its level: the number of times it has been cut. `one_side` cuts only the first longest."""

    def __init__(self, samples: Samples, measure: Measure = half_diagonal, one_side: bool = False) -> None:
        self._samples = samples
        self._measure = measure
        self._one_side = one_side
        self._levels = Table(_levels_after, samples.box.dimension)
        uncut = np.zeros((1, samples.box.dimension), np.int8)
        turns = uncut.astype(turn_type(samples.box.dimension))
        self._levels.put(slice(1), 1, np.zeros(1, np.intp), (uncut, turns), (np.full(1, -1, turns.dtype),))
        self._finest = (samples.box.resolution[:, None] <= _SIDE[1:]).sum(axis=1).astype(np.int8)
        self._all_cuttable_below = int(self._finest.min(initial=_SPENT))
        self._count = 1

    def divide(self, selected: Indices) -> Dividing:
        samples = self._samples
        cuts = [self._sample(selected[block]) for block in samples.pace.blocks(len(selected))]
        yield
        changed = np.concatenate((selected, np.arange(self._count, samples.count)))
        for cut in cuts:
            self._reshape(cut)
        self._count = samples.count
        return changed

    def rectangles(self) -> Indices:
        return np.arange(self._count)

    def sizes(self, rectangles: Indices) -> Floats:
        levels = self._levels.take(rectangles)
        if not levels.size:
            return np.zeros(len(rectangles))
        cuttable = self._cuttable(levels)
        # numpy is slow along short rows.
        longest = np.minimum.reduce(np.asfortranarray(cuttable) if levels.shape[1] < 64 else cuttable, axis=1)
        sizes = self._measure(levels, longest)
        return sizes if cuttable is levels else sizes * (longest < _SPENT)

    def extents(self, rectangles: Indices) -> tuple[Floats, Floats]:
        return self._samples.unit.take(rectangles), _SIDE.take(self._levels.take(rectangles))

    def _sample(self, parents: Indices) -> _Cut:
        """Ask for a point one step up and one step down along each side to be cut."""
        levels = self._levels.take(parents)
        cuttable = self._cuttable(levels)
        sides = cuttable == np.minimum.reduce(cuttable, axis=1, keepdims=True)
        if self._one_side:
            sides &= sides.cumsum(axis=1) == 1
        rows, axes = sides.nonzero()
        centres = self._samples.unit.take(parents)
        coordinates = _STEPS.take(levels[sides], axis=0) + centres[sides][:, None]
        families = rows.repeat(2)
        children = self._samples.add(centres, families, axes.repeat(2), coordinates.ravel())
        return _Cut(parents, levels, sides, rows, children, families)

    def _reshape(self, cut: _Cut) -> None:
        values = self._samples.values[cut.children]
        turns = order_of_cuts(cut.sides, np.minimum(values[0::2], values[1::2]))
        last_turns = np.concatenate((np.bincount(cut.rows) - 1, turns[cut.sides].repeat(2)), dtype=turns.dtype)
        places = np.concatenate((cut.parents, cut.children))
        families = np.concatenate((np.arange(len(turns)), cut.families))
        self._levels.put(places, self._samples.count, families, (cut.levels, turns), (last_turns,))

    def _cuttable(self, levels: Levels) -> Levels:
        if levels.item(levels.argmax()) < self._all_cuttable_below:  # quicker than `max` on a few rows
            return levels
        return np.where(levels < self._finest, levels, np.int8(_SPENT))
