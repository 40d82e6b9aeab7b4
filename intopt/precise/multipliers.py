"""Estimates for minima on active constraints: Lagrange multipliers, and a step onto the feasible side.

Nothing here needs to be rigorous; what it proposes is proved elsewhere.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from fractions import Fraction

import numpy as np

from intopt.interval import ends
from intopt.interval.ends import Ends, Real
from intopt.interval.libmp import fzero

Matrix = list[list[Fraction]]


def is_moderate(x: Ends, precision: int) -> bool:
    """Whether both ends are finite and cheap to write as fractions."""
    return all(end == fzero or (end[1] and -2000 - 4 * precision < ends.binary_order(end) < 500) for end in x)


def middle_of(x: Ends) -> Fraction:
    return (ends.to_fraction(x[0]) + ends.to_fraction(x[1])) / 2


def width_of(x: Ends) -> Fraction:
    return ends.to_fraction(x[1]) - ends.to_fraction(x[0])


def least_squares(matrix: Matrix, target: Sequence[Fraction], precision: int) -> list[Fraction]:
    """Floats solve, and exact residuals refine the solution to the precision."""
    inverse = np.linalg.pinv(np.array(matrix, float))
    solution = [Fraction(0)] * len(inverse)
    for _ in range(1 + precision // 100 * 3):
        residual = [
            b - sum(a * x for a, x in zip(row, solution, strict=True)) for row, b in zip(matrix, target, strict=True)
        ]
        scale = max(map(abs, residual))
        if scale == 0:
            break
        scale = Fraction(2) ** (scale.numerator.bit_length() - scale.denominator.bit_length())
        correction = np.nan_to_num(inverse @ np.array([r / scale for r in residual], float))
        solution = [x + Fraction(step) * scale for x, step in zip(solution, correction.tolist(), strict=True)]
    return solution


def estimate_multipliers(
    slopes: list[list[Ends]], active: list[int], free: list[int], precision: int, equalities: Container[int]
) -> dict[int, Real]:
    """Multipliers that level the Lagrangian in the free variables as far as possible; positive for inequalities."""
    target = [-middle_of(slopes[0][i]) for i in free]
    while active and free:
        solution = least_squares([[middle_of(slopes[j][i]) for j in active] for i in free], target, precision)
        least = min((y for j, y in zip(active, solution, strict=True) if j not in equalities), default=1)
        if least > 0:
            return {j: ends.from_number(y, precision, ends.DOWN) for j, y in zip(active, solution, strict=True)}
        active = [j for j, y in zip(active, solution, strict=True) if y > least or j in equalities]
    return {}


def step_inside(
    point: list[Real], values: dict[int, Ends], slopes: list[list[Ends]], free: list[int], precision: int
) -> list[Real]:
    """A Gauss-Newton step that takes the constraints with these values at the point to just below zero."""
    matrix = [[middle_of(slopes[j][i]) for i in free] for j in values]
    target = [-ends.to_fraction(value[1]) for value in values.values()]
    step = least_squares(matrix, target, precision)
    start = [ends.to_fraction(point[i]) for i in free]
    for k, j in enumerate(values):
        for i, x, d, slope in zip(free, start, step, matrix[k], strict=True):
            target[k] -= width_of(slopes[j][i]) * abs(d) + abs(slope * x) / 2 ** (precision - 3)
    moved = list(point)
    for i, x, d in zip(free, start, least_squares(matrix, target, precision), strict=True):
        moved[i] = ends.from_number(x + d, precision, ends.NEAREST)
    return moved
