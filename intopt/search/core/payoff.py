"""Which devices are paying off. One that gains little for its cost sits out a number of batches."""

from __future__ import annotations

from intopt.kernel.compilation import compiled
from intopt.kernel.operations.lanes import LANES
from intopt.search.core.batch import is_open, width
from intopt.search.core.state import State

# Closing a box saves its whole subtree: about this many evaluations of a box.
SUBTREE = 8.0


@compiled
def is_due(state: State, device: int) -> bool:
    """Whether to run a device now. If so, `record` must follow it."""
    batch, n, wanted = state.batch, len(state.witness), False
    state.payoff[device, 1] -= 1
    if state.payoff[device, 1] >= 0:
        return False
    for lane in range(LANES):
        batch.before[n, lane] = is_open(state, lane)
        if batch.before[n, lane]:
            wanted = True
            for i in range(n):
                batch.before[i, lane] = width(batch, i, lane)
    state.tally.work_before = state.tally.work
    return wanted


@compiled
def record(state: State, device: int) -> None:
    """The gain is the share of open volume that the device removed, in boxes."""
    batch, tally, n, gain = state.batch, state.tally, len(state.witness), 0.0
    for lane in range(LANES):
        if batch.before[n, lane]:
            left = 1.0 if is_open(state, lane) else 0.0
            for i in range(n):
                if width(batch, i, lane) < batch.before[i, lane]:
                    left *= width(batch, i, lane) / batch.before[i, lane]
            gain += 1 - left
    tally.work += 2 * n
    state.payoff[device, 0] += 0.1 * (gain / LANES - state.payoff[device, 0])
    cost = (tally.work - tally.work_before) / max(tally.batch_work, 1.0)
    state.payoff[device, 1] = int(min(cost / (SUBTREE * state.payoff[device, 0] + 1e-9), 8 + 32 * cost))
