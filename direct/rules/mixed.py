"""Jones's revised division rule, whose sides may be ranges of integers."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from direct.partition.arrays import Floats, Indices, Mask
from direct.partition.division import Dividing
from direct.partition.free_rectangles import FreeRectangles
from direct.partition.samples import Samples

_NOMINAL = np.append(0.0, np.divide.accumulate([1.0] + [3.0] * 40)[::-1])
_BORDERS = np.sqrt(_NOMINAL[:-1] * _NOMINAL[1:])


def diagonal(lengths: Floats) -> Floats:
    """Summed in order of length, so that turned copies of one shape get equal floats."""
    return np.sqrt(np.square(np.sort(lengths, axis=1)).cumsum(axis=1)[:, -1])


def longest_side(lengths: Floats) -> Floats:
    return lengths.max(axis=1)


class MixedTrisection(FreeRectangles):
    """Thirds of integers are uneven, so a side counts as the nearest power of 1/3, which keeps the classes few.

    A side with a single value counts as 0. Unlike `Trisection`, this rule allows samples that have no rectangle.
    """

    def __init__(
        self, samples: Samples, measure: Callable[[Floats], Floats] = diagonal, one_side: bool = False
    ) -> None:
        super().__init__(samples)
        self._measure = measure
        self._one_side = one_side

    def divide(self, selected: Indices) -> Dividing:
        children = yield from self.trisect(selected)
        return np.concatenate((selected, children))

    def sizes(self, rectangles: Indices) -> Floats:
        lengths = self._nominal_lengths(rectangles)
        return self._measure(lengths) / 2 if lengths.size else np.zeros(len(rectangles))

    def sides_to_cut(self, rectangles: Indices) -> Mask:
        lengths = self._nominal_lengths(rectangles)
        sides = lengths == lengths.max(axis=1, keepdims=True)
        return sides & (sides.cumsum(axis=1) == 1) if self._one_side else sides

    def _nominal_lengths(self, rectangles: Indices) -> Floats:
        return _NOMINAL[_BORDERS.searchsorted(self._cuttable(self._corners(rectangles)))]
