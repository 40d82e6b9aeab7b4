"""What every device does to the batch: ask whether a box is still open, narrow it, and evaluate over it."""

from __future__ import annotations

from math import inf
from typing import Any

import numpy as np

from intopt.kernel import scalar
from intopt.kernel.compilation import compiled
from intopt.kernel.execution import forward, proved, read
from intopt.kernel.operations.instructions import DEFINED
from intopt.kernel.operations.lanes import LANES
from intopt.kernel.program import Program
from intopt.kernel.scalar import Pair
from intopt.search.core.state import VALUES, Batch, State
from intopt.search.programs.layout import Rows


@compiled
def goal(tally: Any) -> float:
    """The lower bound from which a box is within tolerance of the cutoff."""
    if tally.cutoff == inf:
        return inf
    return -scalar.add_down(max(tally.atol, tally.rtol * abs(tally.cutoff)), -tally.cutoff)


@compiled
def is_late(state: State) -> bool:
    """Whether a long loop inside one batch should give up, to keep the time limit."""
    return state.tally.work > state.tally.last_work


@compiled
def is_alive(state: State, lane: int) -> bool:
    return state.batch.lower[lane] <= state.tally.cutoff and state.batch.lower[lane] < inf


@compiled
def is_open(state: State, lane: int) -> bool:
    """Whether more work on the box is wanted."""
    return is_alive(state, lane) and (state.tally.xtol > 0 or state.batch.lower[lane] < goal(state.tally))


@compiled
def side(batch: Batch, i: int, lane: int) -> Pair:
    return batch.box[i, 0, lane], batch.box[i, 1, lane]


@compiled
def width(batch: Batch, i: int, lane: int) -> float:
    return batch.box[i, 1, lane] - batch.box[i, 0, lane]


@compiled
def shrinkage(batch: Batch, lane: int) -> float:
    """The share of its volume that a box has kept in this batch."""
    share = 1.0
    for i in range(len(batch.box)):
        if width(batch, i, lane) < batch.taken[i, lane]:
            share *= width(batch, i, lane) / batch.taken[i, lane]
    return share


@compiled
def offsets(batch: Batch, i: int, lane: int) -> Pair:
    """The side, measured from the centre of the expansions."""
    return scalar.sub(side(batch, i, lane), (batch.point[i, lane], batch.point[i, lane]))


@compiled
def discard(batch: Batch, lane: int) -> None:
    batch.lower[lane] = inf


@compiled
def raise_lower(batch: Batch, lane: int, bound: float) -> None:
    if bound > batch.lower[lane]:
        batch.lower[lane] = bound


@compiled
def narrow_side(batch: Batch, i: int, lane: int, allowed: Pair) -> None:
    """Intersect a side with an interval. NaN is the empty interval, and discards the box."""
    low, high = side(batch, i, lane)
    if batch.integer[i]:
        allowed = np.ceil(allowed[0]), np.floor(allowed[1])
    if allowed[0] <= high and allowed[1] >= low and allowed[0] <= allowed[1]:
        batch.box[i, 0, lane], batch.box[i, 1, lane] = max(low, allowed[0]), min(high, allowed[1])
    else:
        discard(batch, lane)


@compiled
def can_leave(state: State, i: int, end: int, lane: int) -> bool:
    """Whether from every point of the box a variable can move a little down (end 0) or up (end 1), staying in D
    and where the objective is smooth."""
    edge, bound = state.batch.box[i, end, lane], state.task.inner[i, end]
    free = state.batch.movable[i, end, lane] and not state.batch.integer[i]
    return state.batch.regular[lane] and free and (edge < bound if end else edge > bound)


@compiled
def load(program: Program, box: np.ndarray) -> None:
    for i in range(len(box)):
        for end in range(2):
            for lane in range(LANES):
                program.values[i, end, lane] = box[i, end, lane]


@compiled
def set_point(program: Program, i: int, lane: int, x: float) -> None:
    program.values[i, 0, lane] = program.values[i, 1, lane] = x


@compiled
def entries(rows: Rows, j: int) -> range:
    """The positions of row j in `rows.variables` and `rows.registers`."""
    return range(rows.starts[j], rows.starts[j + 1])


@compiled
def is_satisfied(state: State, program: Program, j: int, lane: int) -> bool:
    """Whether constraint j holds on all of the lane's box."""
    task = state.task
    low, high = read(program, task.functions[j], lane)
    within = low >= task.floors[j] and (high < 0 if task.strict[j] else high <= 0)
    return within and proved(program, task.functions[j], lane, DEFINED)


@compiled
def natural_bound(state: State, lane: int) -> float:
    """The objective's lower bound in `task.over`, or infinity if that shows the box to hold no point of D."""
    task = state.task
    for j in range(1, len(task.functions)):
        low, high = read(task.over, task.functions[j], lane)
        if high < task.floors[j] or not (low < 0 if task.strict[j] else low <= 0):
            return inf
    low = read(task.over, task.functions[0], lane)[0]
    return low if low == low else inf


@compiled
def evaluate(state: State, program: Program, first: int, last: int) -> None:
    state.tally.work += forward(program, first, last) + (len(state.witness) if first == VALUES else 0)
