"""The map from the unit cube, where DIRECT works, to the user's box."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from direct.partition.arrays import Floats
from direct.partition.integers import IntegerAxes
from problems import ProblemError

# A centre collects one rounding error for each division, so distinct samples are kept several floats apart.
_FLOATS_APART = 16


class Box:
    """Finite bounds. Fixed variables have no axis in the unit cube.

    `resolution` is the shortest step along each axis of the cube that floats still tell from no step, or half
    a cell on an integer axis. The ends of an integer variable are whole, and reversed if its range holds no integer.
    """

    def __init__(self, bounds: Floats, integers: Sequence[int] = ()) -> None:
        for variable in np.flatnonzero(~np.isfinite(bounds).all(axis=1)):
            low, high = bounds[variable]
            raise ProblemError(f"DIRECT needs finite bounds, but variable {variable + 1} has [{low}, {high}]")
        self.bounds = bounds
        self.is_empty = bool((bounds[:, 0] > bounds[:, 1]).any())
        self.free = np.flatnonzero(bounds[:, 0] < bounds[:, 1])
        self.dimension = len(self.free)
        ends = bounds[self.free]
        # Halving keeps the width of a box such as [-1e308, 1e308] finite.
        self._scale = 2.0 if np.abs(ends).max(initial=0) > 1e307 else 1.0
        self._low, self._high = (ends / self._scale).T.copy()
        self._width = self._high - self._low
        spacing = np.spacing(np.maximum(np.abs(self._low), np.abs(self._high)))
        self.resolution = _FLOATS_APART * np.maximum(spacing / self._width, np.finfo(float).eps / 2)
        self.integers = IntegerAxes(ends, np.isin(self.free, integers))
        self.resolution[self.integers.mask] = 0.5 / self.integers.cells[self.integers.mask]
        self.smooth_axes = np.flatnonzero((self.resolution <= 0.5) & ~self.integers.mask)

    @property
    def centre(self) -> Floats:
        """The first sample, in unit coordinates."""
        return self.integers.middle(np.zeros(self.dimension), np.ones(self.dimension))

    def differences(self, point: Floats, lengths: Floats | float) -> Floats:
        """Steps of these lengths along `smooth_axes`, or longer if need be: forward, unless that leaves the cube."""
        lengths = np.maximum(lengths, self.resolution[self.smooth_axes])
        return np.where(point[self.smooth_axes] + lengths <= 1, lengths, -lengths)

    def balanced_lengths(self, point: Floats) -> Floats:
        """Lengths for `differences` at which rounding and curvature do equal harm, even in a far too wide box.

        A function is taken to bend over the width of the box, or over max(1, |x|) if that is less.
        """
        magnitudes = np.maximum(np.abs(self._low + point * self._width), 1)
        bends = np.minimum(magnitudes, self._width) / self._width
        return np.sqrt(bends * self.resolution / _FLOATS_APART)[self.smooth_axes]

    def from_unit(self, unit: Floats) -> Floats:
        """Map rows of unit coordinates to the user's. It overwrites `unit`, which can be large."""
        whole = self.integers.values(unit) if self.integers.present else None
        moving = np.multiply(unit, self._width, out=unit)
        moving += self._low
        np.minimum(moving, self._high, out=moving)
        if self._scale != 1:
            moving *= self._scale
        if whole is not None:
            moving[:, self.integers.mask] = whole
        if self.dimension == len(self.bounds):
            return moving
        points = np.tile(self.bounds[:, 0], (len(unit), 1))
        points[:, self.free] = moving
        return points

    def unit_gradient(self, gradient: Floats) -> Floats:
        """Express a gradient in unit coordinates, with 0 along integer axes."""
        return np.where(self.integers.mask, 0.0, gradient[self.free] * self._width * self._scale)
