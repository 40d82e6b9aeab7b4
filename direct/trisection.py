"""Jones's division rule: cut the longest sides into thirds and sample the new centres."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from direct.arrays import Floats, Indices, grown
from direct.division import Dividing, cuts_received
from direct.samples import Samples

Levels = NDArray[np.int8]
Measure = Callable[[Levels, Levels], Floats]

_SPENT = 40  # stands for the level of a side too short to cut; floats give out near level 31
_SIDE = np.divide.accumulate([1.0] + [3.0] * _SPENT)


def half_diagonal(levels: Levels, longest: Levels) -> Floats:
    """Jones's measure. It depends only on the number of cuts, so equal shapes get equal floats."""
    dimension = levels.shape[1]
    rounds, extra = np.divmod(levels.sum(axis=1), dimension)
    return _SIDE[rounds] * np.sqrt(dimension / 4 - extra * (2 / 9))


def summed_half_diagonal(levels: Levels, longest: Levels) -> Floats:
    """glbSolve's measure, summed side by side, so that rounding can tell turned copies of one shape apart."""
    return np.sqrt(np.square(_SIDE[levels] / 2).cumsum(axis=1)[:, -1])


def half_longest_side(levels: Levels, longest: Levels) -> Floats:
    """Gablonsky's measure, which makes fewer classes."""
    return _SIDE[longest] / 2


class Trisection:
    """Each side is kept as its level: the number of times it has been cut. `one_side` cuts only the first longest."""

    def __init__(self, samples: Samples, measure: Measure = half_diagonal, one_side: bool = False) -> None:
        self._samples = samples
        self._measure = measure
        self._one_side = one_side
        self._levels: Levels = np.zeros((1, samples.box.dimension), np.int8)
        self._finest = (samples.box.resolution[:, None] <= _SIDE[1:]).sum(axis=1).astype(np.int8)
        self._all_cuttable_below = int(self._finest.min(initial=_SPENT))
        self._count = 1

    def divide(self, selected: Indices) -> Dividing:
        levels = self._levels.take(selected, axis=0)
        cuttable = self._cuttable(levels)
        sides = cuttable == cuttable.min(axis=1)[:, None]
        if self._one_side:
            sides &= sides.cumsum(axis=1) == 1
        rows, axes = sides.nonzero()
        children = self._samples.add(self._centres(selected[rows], axes, _SIDE[1:][levels[rows, axes]]))
        yield
        start, self._count = self._count, self._samples.count
        cuts = cuts_received(sides, rows, axes, self._samples.values[start : self._count])
        self._levels = grown(self._levels, self._count)
        self._levels[start : self._count] = (levels.take(rows, axis=0) + cuts).repeat(2, axis=0)
        self._levels[selected] = levels + sides
        return np.concatenate((selected, children))

    def rectangles(self) -> Indices:
        return np.arange(self._count)

    def sizes(self, rectangles: Indices) -> Floats:
        levels = self._levels.take(rectangles, axis=0)
        if not levels.size:
            return np.zeros(len(rectangles))
        longest = np.asfortranarray(self._cuttable(levels)).min(axis=1)
        return self._measure(levels, longest) * (longest < _SPENT)

    def extents(self, rectangles: Indices) -> tuple[Floats, Floats]:
        return self._samples.unit.take(rectangles, axis=0), _SIDE[self._levels.take(rectangles, axis=0)]

    def _cuttable(self, levels: Levels) -> Levels:
        if levels.max() < self._all_cuttable_below:
            return levels
        return np.where(levels < self._finest, levels, np.int8(_SPENT))

    def _centres(self, parents: Indices, axes: Indices, steps: Floats) -> Floats:
        """One step up and one step down from each parent."""
        centres = self._samples.unit.take(parents.repeat(2), axis=0)
        flat, dimension = centres.reshape(-1), centres.shape[1]
        moved = np.arange(0, len(flat), 2 * dimension) + axes
        flat[moved] += steps
        flat[moved + dimension] -= steps
        return centres
