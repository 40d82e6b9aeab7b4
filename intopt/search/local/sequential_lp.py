"""Sequential linear programming with move limits, from one start a lane. It follows constraints and crosses kinks.

A variable's limit shrinks when its step turns back and grows when it does not. Each constraint is asked to hold with
a margin, now and then a wide one, so that iterates fall strictly inside, where feasibility can be proved. With
equalities nothing is inside, and the iterates are candidates instead. Integer variables are rounded, and then stay.
"""

from __future__ import annotations

from math import inf

import numpy as np

from intopt.kernel.compilation import compiled
from intopt.kernel.execution import read
from intopt.kernel.operations.lanes import LANES
from intopt.search.core.algebra import simplex
from intopt.search.core.batch import entries, evaluate, is_late, set_point, width
from intopt.search.core.pinning import separately
from intopt.search.core.state import GRADIENTS, VALUES, State
from intopt.search.core.witness import clip, estimate, offer
from intopt.search.local.candidates import nominate

ITERATIONS = 60


@compiled
def _window(state: State, i: int, lane: int) -> tuple[float, float]:
    """The middle and the radius of the steps allowed to a variable."""
    x, limit = state.task.at.values[i, 0, lane], state.spaces.moves.limits[i, lane]
    low, high = max(-limit, state.task.inner[i, 0] - x), min(limit, state.task.inner[i, 1] - x)
    return (low + high) / 2, (high - low) / 2


@compiled
def _linearize(state: State, lane: int, caution: float) -> None:
    """Without caution, a constraint is asked to hold only to within rounding."""
    task, lp = state.task, state.spaces.simplex
    n = len(state.witness)
    for j in range(len(task.functions)):
        low, high = read(task.at, task.functions[j], lane)
        lp.constants[j] = 0.0 if j == 0 else high + 4 * (high - low) if caution else low
        lp.spans[j] = high - low if task.floors[j] == 0 else inf
        for i in range(n):
            lp.slopes[j, i] = 0.0
        for k in entries(task.jacobian, j):
            i, slope = task.jacobian.variables[k], estimate(state, task.jacobian.registers[k], lane)
            middle, radius = _window(state, i, lane)
            lp.slopes[j, i] = slope * radius
            margin = caution * abs(slope * radius) + 1e-15 * abs(slope * task.at.values[i, 0, lane])
            lp.constants[j] += slope * middle + (margin if caution else 0.0)
    state.tally.work += len(task.jacobian.registers) // 2 + len(task.functions) * n // 16


@compiled
def _step(state: State, lane: int, iteration: int) -> bool:
    """Move one lane's point. Returns whether it is still moving."""
    task, moves = state.task, state.spaces.moves
    moving = False
    _linearize(state, lane, 0.0 if task.equalities else 0.01 if iteration % 4 == 3 else 1e-9)
    feasible = simplex.solve(state, len(task.functions))
    for i in range(len(state.witness)):
        middle, radius = _window(state, i, lane)
        x = task.at.values[i, 0, lane]
        step = middle + radius * clip(state.spaces.simplex.solution[i], (-1.0, 1.0))
        if not abs(x + step) < inf:
            step = 0.0
        set_point(task.at, i, lane, clip(x + step, (task.inner[i, 0], task.inner[i, 1])))
        onward = step * moves.last[i, lane] >= 0 and abs(step) > 0.9 * moves.limits[i, lane]
        moves.limits[i, lane] *= 1.3 if onward else 0.5 if feasible else 0.9
        moves.last[i, lane] = step
        moving |= abs(step) > 1e-13 * abs(x) + 1e-300
    return moving


@separately
def follow_constraints(state: State) -> None:
    """Search from `batch.start` in the lanes set in `tally.starts`, with first steps as large as their boxes."""
    task, batch, moves = state.task, state.batch, state.spaces.moves
    for lane in range(LANES):
        for i in range(len(state.witness)):
            x = clip(batch.start[i, lane], (task.inner[i, 0], task.inner[i, 1]))
            limit = max(min(width(batch, i, lane) / 2, 1 + abs(x)), 1e-9 * abs(x))
            set_point(task.at, i, lane, np.rint(x) if task.integer[i] else x)
            moves.limits[i, lane] = 0.0 if task.integer[i] else limit
            moves.last[i, lane] = 0.0
    lanes = state.tally.starts
    for iteration in range(ITERATIONS):
        evaluate(state, task.at, VALUES, GRADIENTS)
        last = lanes
        for lane in range(LANES):
            if last >> lane & 1:
                state.tally.points += 1
                offer(state, lane)
                nominate(state, lane)
                if not _step(state, lane, iteration) and iteration % 4 == 0:
                    lanes ^= 1 << lane
        if lanes == 0 or is_late(state):
            break
