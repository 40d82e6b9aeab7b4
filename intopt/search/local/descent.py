"""Projected limited-memory BFGS. The lanes try several step lengths at once, and a point outside D is no better."""

from __future__ import annotations

from math import inf

import numpy as np

from intopt.kernel.compilation import compiled
from intopt.kernel.operations.lanes import LANES
from intopt.search.core.batch import evaluate, goal, is_late, set_point
from intopt.search.core.pinning import separately
from intopt.search.core.state import GRADIENTS, VALUES, State
from intopt.search.core.witness import clip, estimate, offer, offer_all
from intopt.search.core.workspaces import MEMORY
from intopt.search.local.marquardt import fit_locally

STEPS = (1.0, 2.0, 0.5, 6.0, 0.2, 40.0, 0.04, 0.003)
# Of one descent. Each step over a table takes work in proportion to its data.
MOST_WORK, WORK_PER_DATUM = 20_000_000, 500


@compiled
def _dot(a: np.ndarray, b: np.ndarray, n: int) -> float:
    total = 0.0
    for i in range(n):
        total += a[i] * b[i]
    return total


@compiled
def _is_blocked(state: State, i: int) -> bool:
    x, slope = state.spaces.descent.point[i], state.spaces.descent.gradient[i]
    return (
        state.task.integer[i]
        or (x <= state.task.inner[i, 0] and slope >= 0)
        or (x >= state.task.inner[i, 1] and slope <= 0)
    )


@compiled
def _aim(state: State, pairs: int) -> None:
    """The two-loop recursion. Without history, the steepest descent scaled to a tenth of the box or of the point."""
    own = state.spaces.descent
    direction = own.direction
    n = len(direction)
    scale = inf
    for i in range(n):
        direction[i] = 0.0 if _is_blocked(state, i) else -own.gradient[i]
        reach = min(state.task.inner[i, 1] - state.task.inner[i, 0], 1 + 4 * abs(own.point[i]))
        if direction[i] != 0:
            scale = min(scale, 0.1 * reach / abs(direction[i]))
    oldest = max(pairs - MEMORY, 0)
    for age in range(pairs - 1, oldest - 1, -1):
        step, change = own.steps[age % MEMORY], own.changes[age % MEMORY]
        own.weights[age % MEMORY] = weight = _dot(step, direction, n) / own.products[age % MEMORY]
        if age == pairs - 1:
            scale = own.products[age % MEMORY] / _dot(change, change, n)
        for i in range(n):
            direction[i] -= weight * change[i]
    for i in range(n):
        direction[i] *= scale if scale < inf else 0.0
    for age in range(oldest, pairs):
        step, change = own.steps[age % MEMORY], own.changes[age % MEMORY]
        weight = own.weights[age % MEMORY] - _dot(change, direction, n) / own.products[age % MEMORY]
        for i in range(n):
            direction[i] += 0.0 if _is_blocked(state, i) else weight * step[i]


@compiled
def _try_steps(state: State, scale: float) -> tuple[int, float]:
    task, own = state.task, state.spaces.descent
    for i in range(len(state.witness)):
        for lane in range(LANES):
            step = scale * STEPS[lane % len(STEPS)] * own.direction[i] if scale else 0.0
            set_point(task.at, i, lane, clip(own.point[i] + step, (task.inner[i, 0], task.inner[i, 1])))
    evaluate(state, task.at, VALUES, GRADIENTS)
    state.tally.points += LANES
    state.tally.work += 6 * len(state.witness)
    best, least = 0, inf
    for lane in range(LANES):
        value = offer(state, lane)
        if value < least:
            best, least = lane, value
    return best, least


@compiled
def _move(state: State, lane: int, pairs: int) -> int:
    """Go to a lane's point and remember the step. Returns the number of pairs remembered."""
    own = state.spaces.descent
    n = len(own.point)
    step, change = own.steps[pairs % MEMORY], own.changes[pairs % MEMORY]
    for i in range(n):
        x, slope = state.task.at.values[i, 0, lane], estimate(state, state.task.gradient[i], lane)
        step[i] = x - own.point[i]
        change[i] = slope - own.gradient[i] if step[i] != 0 else 0.0
        own.point[i], own.gradient[i] = x, slope
    product = own.products[pairs % MEMORY] = _dot(step, change, n)
    return pairs + 1 if 0 < product < inf else 0


@separately
def descend(state: State) -> None:
    """Descend from `spaces.descent.point`, while the gains matter and could still lead below the cutoff."""
    tally = state.tally
    work_limit = tally.work + MOST_WORK + WORK_PER_DATUM * len(state.task.at.data)
    if state.task.squares.residuals:
        fit_locally(state)
    lane, value = _try_steps(state, 0.0)
    _move(state, lane, 0)
    pairs, scale, idle = 0, 1.0, 0
    for _ in range(200 + 20 * len(state.witness) if value < inf else 0):
        _aim(state, pairs)
        lane, trial = _try_steps(state, scale)
        gain = value - trial
        if gain > 0:
            pairs, value = _move(state, lane, pairs), trial
            scale = 1.0 if pairs else scale * STEPS[lane % len(STEPS)]
        else:
            pairs, scale = 0, scale * 1e-4
        idle = 0 if gain > 1e-7 * (tally.cutoff - goal(tally)) + 1e-4 * (value - tally.cutoff) else idle + 1
        if idle > 3 or tally.work > work_limit or is_late(state):
            break


@compiled
def round_witness(state: State) -> None:
    """Try the witness on coarser grids: kinks and exact zeros often lie on them."""
    for lane in range(LANES):
        grid = float(1 << 5 * (lane % 8))
        for i in range(len(state.witness)):
            set_point(state.task.at, i, lane, np.rint(state.witness[i] * grid) / grid + 0.0)
    offer_all(state)
