"""The map from the unit cube, where DIRECT works, to the user's box."""

from __future__ import annotations

import numpy as np

from direct.partition.arrays import Floats
from problems import ProblemError

# A centre collects one rounding error for each division, so distinct samples are kept several floats apart.
_FLOATS_APART = 16


class Box:
    """Finite bounds. Fixed variables have no axis in the unit cube.

    `resolution` is the shortest step along each axis of the cube that floats still tell from no step.
    """

    def __init__(self, bounds: Floats) -> None:
        for variable in np.flatnonzero(~np.isfinite(bounds).all(axis=1)):
            low, high = bounds[variable]
            raise ProblemError(f"DIRECT needs finite bounds, but variable {variable + 1} has [{low}, {high}]")
        self.bounds = bounds
        self.free = np.flatnonzero(bounds[:, 0] < bounds[:, 1])
        self.dimension = len(self.free)
        ends = bounds[self.free]
        # Halving keeps the width of a box such as [-1e308, 1e308] finite.
        self._scale = 2.0 if np.abs(ends).max(initial=0) > 1e307 else 1.0
        self._low, self._high = (ends / self._scale).T.copy()
        self._width = self._high - self._low
        spacing = np.spacing(np.maximum(np.abs(self._low), np.abs(self._high)))
        self.resolution = _FLOATS_APART * np.maximum(spacing / self._width, np.finfo(float).eps / 2)

    def from_unit(self, unit: Floats) -> Floats:
        """Map rows of unit coordinates to the user's. It overwrites `unit`, which can be large."""
        moving = np.multiply(unit, self._width, out=unit)
        moving += self._low
        np.minimum(moving, self._high, out=moving)
        if self._scale != 1:
            moving *= self._scale
        if self.dimension == len(self.bounds):
            return moving
        points = np.tile(self.bounds[:, 0], (len(unit), 1))
        points[:, self.free] = moving
        return points

    def unit_gradient(self, gradient: Floats) -> Floats:
        """Express a gradient in unit coordinates."""
        return gradient[self.free] * self._width * self._scale
