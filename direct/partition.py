"""The rectangles that tile the cube, as a selection rule sees them: a size and a score each."""

from __future__ import annotations

from collections.abc import Iterable
from math import inf

import numpy as np

from direct.arrays import Floats, Indices, grown
from direct.division import Division
from direct.hidden import Surrogates
from direct.samples import Samples
from direct.size_classes import Entry, SizeClasses


class Partition:
    """A rectangle has the index of its sample.

    Its score is the sample's value, or a surrogate if that is infeasible, or +inf if no feasible sample is near.
    `sizes` is positive exactly for the rectangles on offer: those in `classes`.
    """

    def __init__(self, samples: Samples, division: Division) -> None:
        self.samples = samples
        self.division = division
        self.classes = SizeClasses()
        self.sizes: Floats = np.empty(0)
        self.scores: Floats = np.empty(0)
        self.best = 0
        self._highest = -inf
        self._surrogates: Surrogates | None = None

    @property
    def f_min(self) -> float:
        """The lowest score."""
        return min(float(self.scores[self.best]), self.ceiling)

    @property
    def ceiling(self) -> float:
        """What a score of +inf counts as: one more than the highest feasible value."""
        return self._highest + 1 if self._highest > -inf else 0.0

    def diagram(self) -> list[tuple[float, float]]:
        """The lowest point of each column of the size-value diagram, from left to right."""
        lowest = self.classes.lowest()
        if self._surrogates is None:
            return lowest
        return [(size, score if score < inf else self.ceiling) for size, score in lowest]

    def take(self, columns: Iterable[tuple[float, float | None]]) -> Indices:
        """Take the best rectangles of some classes off offer, given each class's size and tolerance for ties."""
        # Once there is a feasible sample, dividing all the rectangles far from any would swamp the search.
        highest_tie, pop = self.ceiling if self._highest > -inf else inf, self.classes.pop
        taken = np.array([each for size, tolerance in columns for each in pop(size, tolerance, highest_tie)], np.intp)
        self.sizes[taken] = 0
        return taken

    def withdraw(self, rectangles: Indices) -> None:
        """Take these rectangles off offer, if they are on it."""
        offered = rectangles[self.sizes[rectangles] > 0]
        if len(offered):
            self.classes.remove(self.sizes[offered].tolist(), self._entries(offered))
            self.sizes[offered] = 0

    def update(self, changed: Indices) -> None:
        """Put new and reshaped rectangles on offer, each named once."""
        self.sizes = grown(self.sizes, self.samples.count)
        self.scores = grown(self.scores, self.samples.count)
        scores = self.samples.values[changed]
        self._note_extremes(changed, scores)
        if self._surrogates is not None:
            changed, scores = self._surrogates.update(changed)
        self.withdraw(changed)
        sizes = self.division.sizes(changed)
        self.scores[changed] = scores
        self.sizes[changed] = sizes
        divisible = changed[sizes > 0]
        self.classes.add(self.sizes[divisible].tolist(), self._entries(divisible))

    def _note_extremes(self, changed: Indices, values: Floats) -> None:
        lowest = int(changed[values.argmin()])
        if self.samples.values[lowest] < self.samples.values[self.best]:
            self.best = lowest
        highest = float(values[values.argmax()])
        if highest == inf:
            self._surrogates = self._surrogates or Surrogates(self.samples, self.division)
            highest = float(values.max(where=values < inf, initial=-inf))
        self._highest = max(self._highest, highest)

    def _entries(self, rectangles: Indices) -> Iterable[Entry]:
        return zip(self.scores[rectangles].tolist(), rectangles.tolist(), strict=True)
