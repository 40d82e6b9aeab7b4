"""Array types, and arrays that grow."""

from __future__ import annotations

from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

_SPARE_NUMBERS = 1024  # so that small arrays are not copied every few iterations


def grown(array: NDArray[Any], rows: int) -> NDArray[Any]:
    """Return `array`, or a copy padded with zeros, with room for at least `rows` rows."""
    if rows <= len(array):
        return array
    spare = max(64, _SPARE_NUMBERS // (prod(array.shape[1:]) or 1))
    larger = np.zeros((rows + rows // 4 + spare, *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger
