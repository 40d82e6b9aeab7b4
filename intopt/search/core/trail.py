"""Which devices may run, and the copies of the batch from which Python tells what each of them removed."""

from __future__ import annotations

from intopt.kernel.compilation import compiled
from intopt.kernel.operations.lanes import LANES
from intopt.search.core.pinning import separately
from intopt.search.core.state import State


@compiled
def is_allowed(state: State, device: int) -> bool:
    return state.tally.barred >> device & 1 == 0


@separately
def _copy_batch(state: State) -> None:
    batch, trail, row = state.batch, state.trail, state.tally.noted
    trail.cutoffs[row] = state.tally.cutoff
    for lane in range(LANES):
        trail.lowers[row, lane] = batch.lower[lane]
        for i in range(len(batch.box)):
            for end in range(2):
                trail.boxes[row, i, end, lane] = batch.box[i, end, lane]


@compiled
def note(state: State, stage: int) -> None:
    """Keep the batch as a stage has left it, if the trail has room. It has none unless the search is recorded."""
    if state.tally.noted < len(state.trail.stages):
        state.trail.stages[state.tally.noted] = stage
        _copy_batch(state)
        state.tally.noted += 1
