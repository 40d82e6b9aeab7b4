"""Known constraints: the two phases and the auxiliary function of DIRECT-GLce.

Stripinis, Paulavičius and Žilinskas, Structural and Multidisciplinary Optimization 59 (2019).
"""

from __future__ import annotations

from math import inf

import numpy as np

from direct.partition.arrays import Floats, Indices, Mask
from direct.partition.division import Division
from direct.partition.partition import Partition
from direct.partition.samples import Samples

_NARROWEST, _WIDEST = 1e-4, 10.0


class Auxiliary(Partition):
    """Until a sample is feasible, a rectangle scores its violation: the sum of the amounts by which constraints fail.

    From then on a feasible one scores its value, and another its value, plus its violation, plus the distance of its
    value from the best feasible one. So no penalty has to be chosen. Samples that beat the best value with a violation
    inside a band count as feasible, which draws the search to the boundary from both sides. The band widens while it
    is empty, and narrows while it is crowded.
    """

    def __init__(self, samples: Samples, division: Division) -> None:
        super().__init__(samples, division)
        samples.scoring = self.scores
        self._band = 1.0
        self._crowd = 10 * samples.box.dimension**3
        self._in_band = 0
        self._seen = 0
        self._scored_with = (inf, self._band)

    @property
    def f_min(self) -> float:
        return min(float(self.classes.scores[self.best]), self._record, self.ceiling)

    def scores(self, indices: Indices) -> Floats:
        """The auxiliary function at these samples; +inf where the objective or a constraint is undefined."""
        values, violations = self.samples.outputs[indices, 0], self.samples.violations[indices]
        if self._record == inf:
            return np.where(violations > 0, violations, inf)
        with np.errstate(over="ignore"):
            penalized = values + violations + np.abs(values - self._record)
        return np.where((violations == 0) | self._tolerated(indices), values, penalized)

    def update(self, changed: Indices) -> None:
        self._offer(changed, self.scores(changed))
        self._in_band += int(self._tolerated(changed[changed >= self._seen]).sum())
        self._seen = self.samples.count
        if self._record < inf:
            self._adjust_band()
        if self._scored_with != (self._record, self._band):
            self._scored_with = (self._record, self._band)
            changed = self._rescore()
        self._note_scores(changed)

    @property
    def _record(self) -> float:
        """The best feasible value."""
        return float(self.samples.values[self.samples.best])

    def _tolerated(self, indices: Indices) -> Mask:
        values, violations = self.samples.outputs[indices, 0], self.samples.violations[indices]
        return (violations > 0) & (violations <= self._band) & (values <= self._record)

    def _adjust_band(self) -> None:
        if self._in_band > self._crowd:
            self._band = self._band / 3 if self._band / 3 >= _NARROWEST else 0.0
        elif not self._in_band and 3 * self._band <= _WIDEST:
            self._band *= 3

    def _rescore(self) -> Indices:
        rectangles = self.division.rectangles()
        self.classes.rescore(rectangles, self.scores(rectangles))
        self._in_band = int(self._tolerated(rectangles).sum())
        self._highest = -inf
        return rectangles

    def _note_scores(self, rectangles: Indices) -> None:
        scores = self.classes.scores[rectangles]
        if scores.min() < self.classes.scores[self.best]:
            self.best = int(rectangles[scores.argmin()])
        self._note_highest(scores)
