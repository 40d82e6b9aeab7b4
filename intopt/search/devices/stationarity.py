"""Propagation on the first-order conditions.

Where f is smooth around a minimizer, a variable that can fall from there has df/dx <= 0, and one that can rise has
df/dx >= 0. This overwrites the gradients, so it comes after every device that reads them.
"""

from __future__ import annotations

from math import inf

from intopt.kernel.compilation import compiled
from intopt.kernel.execution import backward, proved, require
from intopt.kernel.operations.instructions import SMOOTH
from intopt.kernel.operations.lanes import LANES
from intopt.search.core.batch import can_leave, discard, is_open
from intopt.search.core.state import GRADIENTS, State
from intopt.search.devices.contraction import adopt


@compiled
def stationarity(state: State) -> None:
    task, batch = state.task, state.batch
    for lane in range(LANES):
        if not (is_open(state, lane) and batch.regular[lane]):
            continue
        for i in range(len(batch.box)):
            low = 0.0 if can_leave(state, i, 1, lane) else -inf
            high = 0.0 if can_leave(state, i, 0, lane) else inf
            register = task.gradient[i]
            if proved(task.over, register, lane, SMOOTH) and not require(task.over, register, lane, low, high):
                discard(batch, lane)
    refuted = backward(task.over, GRADIENTS)
    state.tally.work += task.over.stages[GRADIENTS + 1]
    for lane in range(LANES):
        if refuted >> lane & 1:
            discard(batch, lane)
        elif is_open(state, lane):
            adopt(state, lane)
