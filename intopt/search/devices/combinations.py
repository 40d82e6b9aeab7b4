"""The functions' affine enclosures on a box: as rows in floats, and combined in intervals.

At a point of D, a combination of the constraints is at most zero if the multipliers of the inequalities are not
negative. Those of the equalities are free.
"""

from __future__ import annotations

from math import inf

from intopt.kernel import scalar
from intopt.kernel.compilation import compiled
from intopt.kernel.execution import read
from intopt.kernel.scalar import Pair
from intopt.search.core.batch import entries, evaluate, load, side
from intopt.search.core.state import VALUES, State


@compiled
def relax(state: State) -> None:
    """Evaluate the enclosures, once a batch. They stay valid while its boxes shrink."""
    if not state.tally.relaxed:
        state.tally.relaxed = True
        load(state.task.linear, state.batch.box)
        evaluate(state, state.task.linear, VALUES, VALUES)


@compiled
def write_row(state: State, lane: int, j: int, row: int, limit: float) -> None:
    """The enclosure of function j less `limit`, in the coordinates in which the box is [-1, 1]^n."""
    task, lp = state.task, state.spaces.simplex
    n = len(state.witness)
    least, greatest = read(task.linear, task.offsets[j], lane)
    lp.constants[row] = least - limit
    lp.spans[row] = greatest - least if task.floors[j] == 0 else inf
    for i in range(n):
        lp.slopes[row, i] = 0.0
    for k in entries(task.slopes, j):
        i, slope = task.slopes.variables[k], read(task.linear, task.slopes.registers[k], lane)[0]
        low, high = side(state.batch, i, lane)
        lp.slopes[row, i] = slope * (high - low) / 2 if slope != 0 else 0.0
        lp.constants[row] += slope * (high + low) / 2 if slope != 0 else 0.0
    state.tally.work += n // 4


@compiled
def combine(state: State, lane: int, objective_weight: float) -> Pair:
    """Put the slopes of the combination by `simplex.multipliers` into `spaces.inequality`, and return its offset."""
    task, inequality = state.task, state.spaces.inequality
    slopes = inequality.slopes
    offset = (0.0, 0.0)
    for i in range(len(slopes)):
        slopes[i, 0] = slopes[i, 1] = inequality.origin[i] = 0.0
    for j in range(len(task.functions)):
        y = state.spaces.simplex.multipliers[j] if j else objective_weight
        if 0 < y < inf or (-inf < y < 0 and task.floors[j] == 0):
            offset = scalar.add(offset, scalar.mul((y, y), read(task.linear, task.offsets[j], lane)))
            for k in entries(task.slopes, j):
                i = task.slopes.variables[k]
                term = scalar.mul((y, y), read(task.linear, task.slopes.registers[k], lane))
                slopes[i, 0], slopes[i, 1] = scalar.add((slopes[i, 0], slopes[i, 1]), term)
                state.tally.work += 1
    return offset
