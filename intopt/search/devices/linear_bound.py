"""The linear bound.

Each function lies in an affine enclosure on the box (see `relaxation`). For multipliers y >= 0, a point of D has
f >= f + sum y g, and sum y g <= 0. The simplex method proposes y; the sums are formed in intervals, so a poor
proposal costs strength and never rigour.
"""

from __future__ import annotations

from math import inf

from intopt.kernel import scalar
from intopt.kernel.compilation import compiled
from intopt.kernel.execution import read
from intopt.kernel.operations.lanes import LANES
from intopt.search.core import simplex
from intopt.search.core.batch import evaluate, is_late, is_open, load, raise_lower, side
from intopt.search.core.pinning import separately
from intopt.search.core.state import VALUES, State
from intopt.search.devices.affine import impose


@compiled
def _write_row(state: State, lane: int, j: int, row: int, limit: float) -> None:
    """The enclosure of function j less `limit`, in the coordinates in which the box is [-1, 1]^n."""
    task, lp = state.task, state.spaces.simplex
    n = len(state.witness)
    lp.constants[row] = read(task.linear, task.offsets[j], lane)[0] - limit
    for i in range(n):
        slope = read(task.linear, task.slopes[j, i], lane)[0]
        low, high = side(state.batch, i, lane)
        lp.slopes[row, i] = slope * (high - low) / 2 if slope != 0 else 0.0
        lp.constants[row] += slope * (high + low) / 2 if slope != 0 else 0.0
    state.tally.work += n // 4


@compiled
def _impose_combination(state: State, lane: int, objective_weight: float, limit: float) -> float:
    task, inequality = state.task, state.spaces.inequality
    slopes, origin = inequality.slopes, inequality.origin
    n = len(origin)
    offset = 0.0
    for i in range(n):
        slopes[i, 0] = slopes[i, 1] = origin[i] = 0.0
    for j in range(len(task.functions)):
        y = state.spaces.simplex.multipliers[j] if j else objective_weight
        if 0 < y < inf:
            offset = scalar.add_down(offset, scalar.mul((y, y), read(task.linear, task.offsets[j], lane))[0])
            for i in range(n):
                term = scalar.mul((y, y), read(task.linear, task.slopes[j, i], lane))
                slopes[i, 0], slopes[i, 1] = scalar.add((slopes[i, 0], slopes[i, 1]), term)
            state.tally.work += n
    return impose(state, lane, offset, limit)


@separately
def linear_bound(state: State) -> None:
    task, batch, lp, functions = state.task, state.batch, state.spaces.simplex, len(state.task.functions)
    load(task.linear, batch.box)
    evaluate(state, task.linear, VALUES, VALUES)
    for lane in range(LANES):
        if not is_open(state, lane):
            continue
        if functions > 1:
            for j in range(functions):
                _write_row(state, lane, j, j, 0.0)
            if not simplex.solve(state, functions):
                _impose_combination(state, lane, 0.0, 0.0)
                continue
            for j in range(1, functions):
                batch.multipliers[j, lane] = lp.multipliers[j]
            for i in range(len(batch.box)):
                low, high = side(batch, i, lane)
                if high - low < inf:
                    batch.start[i, lane] = (low + high) / 2 + (high - low) / 2 * lp.solution[i]
        raise_lower(batch, lane, _impose_combination(state, lane, 1.0, state.tally.cutoff))


@separately
def linear_hull(state: State) -> None:
    """Push each side inward as far as the enclosures that `linear_bound` just left allow, with f <= cutoff."""
    batch, lp, functions, n = state.batch, state.spaces.simplex, len(state.task.functions), len(state.witness)
    for lane in range(LANES):
        for target in range(2 * n):
            if is_late(state):
                return
            low, high = side(batch, target // 2, lane)
            if not (is_open(state, lane) and low < high and batch.weight[target // 2, lane] != 0):
                continue
            lp.constants[0] = 0.0
            for i in range(n):
                lp.slopes[0, i] = 0.0
            lp.slopes[0, target // 2] = 1.0 if target % 2 else -1.0
            for row in range(1, functions + 1):
                _write_row(state, lane, row % functions, row, state.tally.cutoff if row == functions else 0.0)
            simplex.solve(state, functions + 1)
            y = lp.multipliers[functions]
            if 0 <= y < inf:
                _impose_combination(state, lane, y, -scalar.mul_down(-y, state.tally.cutoff))
