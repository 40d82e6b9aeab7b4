"""The rectangles that tile the cube, as a selection rule sees them: a size and a score each."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from math import inf
from typing import Protocol

import numpy as np

from direct.partition.arrays import Floats, Indices
from direct.partition.division import Division
from direct.partition.samples import Samples
from direct.partition.size_classes import SizeClasses


class Scorer(Protocol):
    """Gives infeasible rectangles their scores."""

    def update(self, changed: Indices) -> tuple[Indices, Floats]:
        """Given the new and reshaped rectangles, return them and all others whose score changes, with the scores."""


class Partition:
    """A rectangle has the index of its sample.

    Its score is the sample's value, or a surrogate if that is infeasible, or +inf if no feasible sample is near.
    """

    def __init__(self, samples: Samples, division: Division, new_scorer: Callable[[], Scorer]) -> None:
        self.samples = samples
        self.division = division
        self.classes = SizeClasses()
        self.best = 0
        self._highest = -inf
        self._new_scorer = new_scorer
        self._surrogates: Scorer | None = None  # made at the first infeasible sample

    @property
    def f_min(self) -> float:
        """The lowest score."""
        return min(float(self.samples.values[self.best]), self.ceiling)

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
        return np.array([each for size, tolerance in columns for each in pop(size, tolerance, highest_tie)], np.intp)

    def update(self, changed: Indices) -> None:
        """Put new and reshaped rectangles on offer, each named once."""
        scores = self.samples.values[changed]
        self._note_extremes(changed, scores)
        if self._surrogates is not None:
            changed, scores = self._surrogates.update(changed)
        self.classes.reserve(self.samples.count)
        self.classes.remove(changed)
        self.classes.add(changed, self.samples.pace.map(self.division.sizes, changed), scores)

    def _note_extremes(self, changed: Indices, values: Floats) -> None:
        lowest = int(changed[values.argmin()])
        if self.samples.values[lowest] < self.samples.values[self.best]:
            self.best = lowest
        highest = float(values[values.argmax()])
        if highest == inf:
            self._surrogates = self._surrogates or self._new_scorer()
            highest = float(values.max(where=values < inf, initial=-inf))
        self._highest = max(self._highest, highest)
