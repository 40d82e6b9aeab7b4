"""What every division rule offers, and the order of cuts that they share."""

from __future__ import annotations

from collections.abc import Generator
from typing import Protocol

import numpy as np

from direct.arrays import Floats, Indices, Mask

Dividing = Generator[None, None, Indices]


class Division(Protocol):
    """A division rule owns the shapes of the rectangles, in unit coordinates. Rectangle 0 starts as the whole cube."""

    def divide(self, selected: Indices) -> Dividing:
        """Add samples and pause until they have values; return the selected, reshaped and new rectangles."""

    def rectangles(self) -> Indices:
        """The samples that have a rectangle."""

    def sizes(self, rectangles: Indices) -> Floats:
        """The measure that selection uses, or 0 where floats allow no further division."""

    def extents(self, rectangles: Indices) -> tuple[Floats, Floats]:
        """The middle of each rectangle and the lengths of its sides."""


def cuts_received(sides: Mask, rows: Indices, axes: Indices, values: Floats) -> Mask:
    """For each pair of new samples, the axes along which its two rectangles end up cut.

    Pair k lies along `axes[k]` in the parent `rows[k]`, and `sides` marks all axes cut in each parent. The axis with
    the best sample is cut first, so the best samples get the largest rectangles.
    """
    merit = np.full(sides.shape, np.nan)
    merit[rows, axes] = np.minimum(values[0::2], values[1::2])
    turn = merit.argsort(axis=1, kind="stable").argsort(axis=1)
    return turn.take(rows, axis=0) <= turn[rows, axes][:, None]
