"""The rectangles that tile the cube, as a selection rule sees them: a size and a score each."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from math import inf

import numpy as np

from direct.partition.arrays import Floats, Indices
from direct.partition.division import Division
from direct.partition.samples import Samples
from direct.partition.size_classes import SizeClasses


class Partition(ABC):
    """A rectangle has the index of its sample. A rule for constraints gives it its score, which may be +inf."""

    def __init__(self, samples: Samples, division: Division) -> None:
        self.samples = samples
        self.division = division
        self.classes = SizeClasses()
        self.best = 0
        self._highest = -inf
        self._all_finite = True

    @property
    @abstractmethod
    def f_min(self) -> float:
        """The score to beat."""

    @property
    def ceiling(self) -> float:
        """What a score of +inf counts as: one more than the highest finite one."""
        return self._highest + 1 if self._highest > -inf else 0.0

    def diagram(self) -> list[tuple[float, float]]:
        """The lowest point of each column of the size-value diagram, from left to right."""
        lowest = self.classes.lowest()
        if self._all_finite:
            return lowest
        return [(size, score if score < inf else self.ceiling) for size, score in lowest]

    def take(self, columns: Iterable[tuple[float, float | None]]) -> Indices:
        """Take the best rectangles of some classes off offer, given each class's size and tolerance for ties."""
        # Once there is a feasible sample, dividing all the rectangles far from any would swamp the search.
        highest_tie, pop = self.ceiling if self._highest > -inf else inf, self.classes.pop
        return np.array([each for size, tolerance in columns for each in pop(size, tolerance, highest_tie)], np.intp)

    @abstractmethod
    def update(self, changed: Indices) -> None:
        """Put new and reshaped rectangles on offer, each named once."""

    def _offer(self, rectangles: Indices, scores: Floats) -> None:
        self.classes.reserve(self.samples.count)
        self.classes.remove(rectangles)
        self.classes.add(rectangles, self.samples.pace.map(self.division.sizes, rectangles), scores)

    def _note_highest(self, scores: Floats) -> None:
        highest = scores.item(scores.argmax())
        if highest == inf:
            self._all_finite = False
            highest = float(scores.max(where=scores < inf, initial=-inf))
        self._highest = max(self._highest, highest)
