"""When to search locally: after a sample improves the cutoff, and otherwise for a falling share of the work."""

from __future__ import annotations

from math import inf

from intopt.kernel.compilation import compiled
from intopt.kernel.operations.lanes import LANES
from intopt.search.core.batch import goal, is_open, set_point
from intopt.search.core.pinning import separately
from intopt.search.core.state import State
from intopt.search.core.witness import offer_all
from intopt.search.local.descent import descend, round_witness
from intopt.search.local.sequential_lp import follow_constraints


@compiled
def polish(state: State) -> None:
    """Descend from the witness."""
    if state.tally.cutoff < inf:
        for i in range(len(state.witness)):
            state.spaces.descent.point[i] = state.witness[i]
        descend(state)
        round_witness(state)


@separately
def try_corners(state: State) -> None:
    """The ends of boxes too small to split, where a minimum on the edge of a domain lies."""
    for end in range(2):
        for i in range(len(state.witness)):
            for lane in range(LANES):
                set_point(state.task.at, i, lane, state.batch.box[i, end, lane])
        offer_all(state)


@compiled
def _restart(state: State) -> None:
    batch, tally = state.batch, state.tally
    lanes, best, rough = 0, -1, False
    for lane in range(LANES):
        if is_open(state, lane):
            lanes |= 1 << lane
            rough |= not batch.regular[lane]
            if best < 0 or batch.value[lane] < batch.value[best]:
                best = lane
    if best < 0:
        return
    start, cutoff = tally.work, goal(tally)
    tally.descents += 1
    constrained = len(state.task.functions) > 1
    if state.task.tableau_rows and (constrained or (rough and tally.descents % 4 == 0)):
        tally.starts = lanes if constrained else 1 << best
        follow_constraints(state)
    for i in range(len(state.witness)):
        state.spaces.descent.point[i] = batch.point[i, best]
    descend(state)
    pause = 1 if tally.cutoff < cutoff else min(2 + tally.descents // 4, 30)
    tally.next_descent = tally.work + pause * (tally.work - start)


@compiled
def search_locally(state: State, old_goal: float) -> None:
    """`old_goal` is the goal from before the batch; a cutoff below it is real progress."""
    if state.tally.work >= state.tally.next_descent:
        _restart(state)
    if state.tally.cutoff < old_goal:
        polish(state)
