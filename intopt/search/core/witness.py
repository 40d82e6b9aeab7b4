"""How compiled code lowers the cutoff: to the upper end of the value at a point that is proved to lie in D."""

from __future__ import annotations

from math import inf

import numpy as np

from intopt.kernel.compilation import compiled
from intopt.kernel.execution import proved, read
from intopt.kernel.operations.instructions import DEFINED
from intopt.kernel.operations.lanes import LANES
from intopt.kernel.scalar import Pair
from intopt.search.core.batch import evaluate, is_satisfied
from intopt.search.core.state import VALUES, State


@compiled
def offer(state: State, lane: int) -> float:
    """Consider the point that `task.at` has evaluated. Returns its upper bound, infinite unless it is in D."""
    task = state.task
    if not proved(task.at, task.functions[0], lane, DEFINED):
        return inf
    for j in range(1, len(task.functions)):
        if not is_satisfied(state, task.at, j, lane):
            return inf
    for i in range(len(state.witness)):
        x = task.at.values[i, 0, lane]
        if not (task.inner[i, 0] <= x <= task.inner[i, 1] and abs(x) < inf) or (task.integer[i] and x != np.floor(x)):
            return inf
    low, value = read(task.at, task.functions[0], lane)
    if low > state.tally.highest:
        state.tally.highest = low
    if value < state.tally.cutoff:
        state.tally.cutoff = value
        for i in range(len(state.witness)):
            state.witness[i] = task.at.values[i, 0, lane]
    return value if value == value else inf


@compiled
def offer_all(state: State) -> None:
    """Evaluate and consider the points that have been set in `task.at`."""
    evaluate(state, state.task.at, VALUES, VALUES)
    for lane in range(LANES):
        offer(state, lane)


@compiled
def clip(x: float, ends: Pair) -> float:
    return min(max(x, ends[0]), ends[1])


@compiled
def centre(ends: Pair, inner: Pair) -> float:
    """A finite point of a side, inside the true bounds if the side reaches there."""
    middle = ends[0] * 0.5 + ends[1] * 0.5
    return clip(clip(middle if abs(middle) < inf else 0.0, inner), ends)


@compiled
def estimate(state: State, register: int, lane: int) -> float:
    """A finite float for a value or a derivative at a point, or zero."""
    low, high = read(state.task.at, register, lane)
    return low * 0.5 + high * 0.5 if high - low < inf else 0.0
