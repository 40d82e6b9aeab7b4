"""What every division rule offers, and the order of cuts that they share."""

from __future__ import annotations

from collections.abc import Generator
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from direct.partition.arrays import Floats, Indices, Mask

Dividing = Generator[None, None, Indices]
Turns = NDArray[np.signedinteger[Any]]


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


def order_of_cuts(sides: Mask, merits: Floats, later: Mask) -> Indices:
    """For each parent, the turn at which each axis is cut. An axis that is not cut comes first, or last if `later`.

    `sides` marks the axes cut in each parent, and `merits` has the best new sample's for each mark. The axis with the
    best sample is cut first, so the best samples get the largest rectangles: those on an axis receive the cuts up
    to its own turn, and the parent's receives all.
    """
    merit = np.where(later, np.nan, -np.inf)
    merit[sides] = merits
    return merit.argsort(axis=1, kind="stable").argsort(axis=1)


def turn_type(dimension: int) -> type[np.signedinteger[Any]]:
    """A small type that holds any turn."""
    return np.int8 if dimension < 2**7 else np.int16 if dimension < 2**15 else np.int32
