"""Evaluating a batch of points in this process, so that no finished evaluation is lost when a later one fails."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from direct.partition.arrays import Floats, Indices
from direct.running.objective import Objective, as_value, finite_or_inf

Keep = Callable[[Indices, Floats], None]
Evaluator = Callable[[Indices, Floats, Keep], None]
"""Given sample indices and their points, hand `keep` the indices and values of every evaluation that finishes."""


def local_evaluator(objective: Objective, one_by_one: bool) -> Evaluator:
    """With `one_by_one`, each value is handed over before the next evaluation starts."""
    function, args = objective.function, objective.args

    def together(indices: Indices, points: Floats, keep: Keep) -> None:
        keep(indices, objective(points))

    def singly(indices: Indices, points: Floats, keep: Keep) -> None:
        for row in range(len(points)):
            together(indices[row : row + 1], points[row : row + 1], keep)

    def in_turn(indices: Indices, points: Floats, keep: Keep) -> None:
        values: list[float] = []
        try:
            for point in points:
                value = function(point, *args) if args else function(point)
                values.append(value if isinstance(value, float) else as_value(value))
        finally:
            keep(indices[: len(values)], finite_or_inf(np.fromiter(values, float, len(values))))

    if objective.vectorized:
        return together
    return singly if one_by_one or objective.conditions else in_turn
