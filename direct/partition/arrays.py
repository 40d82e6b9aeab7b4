"""Array types, and arrays that grow."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def grown(array: NDArray[Any], rows: int) -> NDArray[Any]:
    """Return `array`, or a copy padded with zeros, with room for at least `rows` rows."""
    if rows <= len(array):
        return array
    larger = np.zeros((rows + rows // 4 + 64, *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger
