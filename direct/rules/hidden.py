"""Hidden constraints: Gablonsky's ReplaceInf, kept up to date instead of recomputed."""

from __future__ import annotations

import numpy as np

from direct.partition.arrays import Floats, Indices, grown
from direct.partition.box_index import BoxIndex
from direct.partition.division import Division
from direct.partition.partition import Partition
from direct.partition.samples import Samples

_MARKUP = 1e-6
# Neighbours' centres often lie exactly on the boundary of the doubled rectangle. They are left out, so that rounding
# decides nothing; counting them makes the search divide many more infeasible rectangles.
_REACH = 1 - 1e-6


class Hidden(Partition):
    """A score is the sample's value, or a surrogate if that is infeasible, or +inf if no feasible sample is near."""

    _surrogates: Surrogates | None = None  # made at the first infeasible sample

    @property
    def f_min(self) -> float:
        return min(self.samples.values.item(self.best), self.ceiling)

    def update(self, changed: Indices) -> None:
        scores = self.samples.values[changed]
        lowest = scores.argmin()
        if scores.item(lowest) < self.samples.values.item(self.best):
            self.best = changed.item(lowest)
        self._note_highest(scores)
        if not self._all_finite:
            self._surrogates = self._surrogates or Surrogates(self.samples, self.division)
            changed, scores = self._surrogates.update(changed)
        self._offer(changed, scores)


class Surrogates:
    """Scores an infeasible rectangle just above the best feasible sample in the rectangle doubled about its middle.

    A score can change in two ways only: the rectangle is reshaped, or a feasible sample appears within its reach.
    """

    def __init__(self, samples: Samples, division: Division) -> None:
        self._samples = samples
        self._division = division
        self._feasible = BoxIndex(samples.as_boxes, samples.pace)
        self._reaches = BoxIndex(self._reach, samples.pace)
        self._nearby: Floats = np.empty(0)
        self._seen = 0

    def update(self, changed: Indices) -> tuple[Indices, Floats]:
        """Given the new and reshaped rectangles, return them and all others whose score changes, with the scores."""
        values = self._samples.values
        self._nearby = grown(self._nearby, self._samples.count)
        fresh = np.arange(self._seen, self._samples.count)
        improved = self._admit(fresh[values[fresh] < np.inf])
        self._survey(changed[values[changed] == np.inf])
        self._seen = self._samples.count
        changed = np.concatenate((changed, np.setdiff1d(improved, changed)))
        nearby = self._nearby[changed]
        with np.errstate(over="ignore"):
            return changed, np.where(values[changed] < np.inf, values[changed], nearby + _MARKUP * np.abs(nearby))

    def _admit(self, feasible: Indices) -> Indices:
        """Let new feasible samples lower the scores of the rectangles that reach them, and return those."""
        self._feasible.add(feasible)
        improved = [feasible[:0]]
        for block in self._samples.pace.blocks(len(feasible)):
            points, values = self._samples.unit.take(feasible[block]), self._samples.values[feasible[block]]
            for rows, rectangles in self._reaches.meeting(points, points):
                better = values[rows] < self._nearby[rectangles]
                rows, rectangles = rows[better], rectangles[better]
                lower, upper = self._reach(rectangles)
                inside = ((lower <= points[rows]) & (points[rows] <= upper)).all(axis=1)
                np.minimum.at(self._nearby, rectangles[inside], values[rows[inside]])
                improved.append(rectangles[inside])
        return np.concatenate(improved)

    def _survey(self, infeasible: Indices) -> None:
        """Find the best feasible sample within reach of each of these rectangles afresh."""
        self._reaches.add(infeasible[infeasible >= self._seen])
        self._nearby[infeasible] = np.inf
        for block in self._samples.pace.blocks(len(infeasible)):
            rectangles = infeasible[block]
            for rows, feasible in self._feasible.meeting(*self._reach(rectangles)):
                np.minimum.at(self._nearby, rectangles[rows], self._samples.values[feasible])

    def _reach(self, rectangles: Indices) -> tuple[Floats, Floats]:
        middles, sides = self._division.extents(rectangles)
        return middles - _REACH * sides, middles + _REACH * sides
