"""Every point the search has asked for, in order, with what is known of it."""

from __future__ import annotations

import numpy as np

from direct.arrays import Floats, Indices, grown
from direct.box import Box


class Samples:
    """Points in unit coordinates. A value is NaN until it arrives, and +inf at an infeasible point.

    The first `settled` samples all have values; the others are the open batch.
    """

    def __init__(self, box: Box) -> None:
        self.box = box
        self.unit: Floats = np.empty((0, box.dimension))
        self.values: Floats = np.empty(0)
        self.count = 0
        self.settled = 0
        self.best = 0
        self.first_feasible: int | None = None
        self.gradients: dict[int, Floats] = {}
        self.wanted_gradient: int | None = None

    def add(self, unit: Floats) -> Indices:
        """Ask for the values at these points, and return their indices."""
        start, self.count = self.count, self.count + len(unit)
        self.unit = grown(self.unit, self.count)
        self.values = grown(self.values, self.count)
        self.unit[start : self.count] = unit
        self.values[start : self.count] = np.nan
        return np.arange(start, self.count)

    def missing(self) -> Indices:
        """The samples that still lack a value."""
        return np.isnan(self.values[self.settled : self.count]).nonzero()[0] + self.settled

    def evaluated(self) -> Indices:
        """The samples that have a value."""
        return np.flatnonzero(~np.isnan(self.values[: self.count]))

    def missing_gradient(self) -> int | None:
        """The sample whose gradient the search is waiting for, if any."""
        return None if self.wanted_gradient in self.gradients else self.wanted_gradient

    def points(self, indices: Indices) -> Floats:
        """These samples in the user's coordinates."""
        return self.box.from_unit(self.unit.take(indices, axis=0))

    def point(self, index: int) -> Floats:
        """One sample in the user's coordinates."""
        return self.points(np.array([index]))[0]

    def settle(self) -> None:
        """Close the open batch, whose values have all arrived."""
        batch = self.values[self.settled : self.count]
        if not len(batch):
            return
        lowest = self.settled + int(batch.argmin())
        if self.values[lowest] < self.values[self.best]:
            self.best = lowest
        if self.first_feasible is None and self.values[lowest] < np.inf:
            self.first_feasible = self.settled + int(np.isfinite(batch).argmax())
        self.settled = self.count
