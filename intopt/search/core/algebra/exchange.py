"""The Gauss-Jordan exchange step, in plain floats."""

from __future__ import annotations

import numpy as np

from intopt.kernel.compilation import compiled


@compiled
def exchange(matrix: np.ndarray, rows: int, columns: int, row: int, column: int) -> None:
    """In y = matrix x, let y[row] and x[column] change places. Doing so along the whole diagonal inverts the matrix."""
    factor = -1 / matrix[row, column]
    matrix[row, column] = -1.0
    for k in range(columns):
        matrix[row, k] *= factor
    for r in range(rows):
        weight = matrix[r, column]
        if r != row and weight != 0:
            matrix[r, column] = 0.0
            for k in range(columns):
                matrix[r, k] += weight * matrix[row, k]
