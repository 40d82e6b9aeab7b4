"""Forward-backward propagation (HC4).

A point that matters lies in D and has f <= cutoff, so every subexpression is confined to the values compatible with
that. Needs no smoothness.
"""

from __future__ import annotations

from math import inf

import numpy as np

from intopt.kernel.compilation import compiled
from intopt.kernel.execution import backward, read, require
from intopt.kernel.operations.lanes import LANES
from intopt.search.core.batch import discard, evaluate, is_alive, load, narrow_side, natural_bound, raise_lower, width
from intopt.search.core.pinning import separately
from intopt.search.core.state import VALUES, State

MAX_PASSES = 30


@compiled
def propagate(state: State, box: np.ndarray) -> None:
    """One pass. Leaves the narrowed boxes in `task.over` and their lower bounds, infinite if refuted, in
    `spaces.propagated`."""
    task, bounds = state.task, state.spaces.propagated
    start = state.tally.work
    load(task.over, box)
    evaluate(state, task.over, VALUES, VALUES)
    for lane in range(LANES):
        bounds[lane] = natural_bound(state, lane)
        for j in range(len(task.functions)):
            if not require(task.over, task.functions[j], lane, task.floors[j], 0.0 if j else state.tally.cutoff):
                bounds[lane] = inf
    refuted = backward(task.over, VALUES)
    state.tally.work += state.tally.work - start
    for lane in range(LANES):
        if refuted >> lane & 1:
            bounds[lane] = inf


@compiled
def adopt(state: State, lane: int) -> bool:
    """Take over the box that propagation left. Returns whether a side lost a tenth."""
    batch, shrunk = state.batch, False
    for i in range(len(batch.box)):
        old = width(batch, i, lane)
        narrow_side(batch, i, lane, read(state.task.over, i, lane))
        shrunk |= width(batch, i, lane) < 0.9 * old
    return shrunk


@separately
def contract(state: State) -> None:
    batch, bounds = state.batch, state.spaces.propagated
    # Constraints feed each other, so they are worth repeating.
    for _ in range(MAX_PASSES if len(state.task.functions) > 1 else 1):
        propagate(state, batch.box)
        again = False
        for lane in range(LANES):
            raise_lower(batch, lane, bounds[lane])
            if is_alive(state, lane):
                again |= adopt(state, lane)
            else:
                discard(batch, lane)
        if not again:
            break
