"""Which devices are paying off. One that gains little for its cost sits out a number of batches."""

from __future__ import annotations

from intopt.kernel.compilation import compiled
from intopt.kernel.operations.lanes import LANES
from intopt.search.core.batch import is_open, width
from intopt.search.core.state import State
from intopt.search.core.trail import is_allowed, note

# Closing a box saves its whole subtree: about this many evaluations of a box.
SUBTREE = 8.0


@compiled
def is_due(state: State, device: int) -> bool:
    """Whether to run a device now. If so, `record` must follow it."""
    batch, payoff = state.batch, state.payoff
    payoff.pause[device] -= 1
    if payoff.pause[device] >= 0 or not is_allowed(state, device):
        return False
    wanted = False
    for lane in range(LANES):
        payoff.was_open[lane] = is_open(state, lane)
        if payoff.was_open[lane]:
            wanted = True
            for i in range(len(batch.box)):
                payoff.widths[i, lane] = width(batch, i, lane)
    state.tally.work_before = state.tally.work
    return wanted


@compiled
def record(state: State, device: int) -> None:
    """The gain is the share of open volume that the device removed, in boxes."""
    batch, tally, payoff = state.batch, state.tally, state.payoff
    n = len(batch.box)
    gain = 0.0
    for lane in range(LANES):
        if payoff.was_open[lane]:
            left = 1.0 if is_open(state, lane) else 0.0
            for i in range(n):
                if width(batch, i, lane) < payoff.widths[i, lane]:
                    left *= width(batch, i, lane) / payoff.widths[i, lane]
            gain += 1 - left
    tally.work += 2 * n
    payoff.gain[device] += 0.1 * (gain / LANES - payoff.gain[device])
    cost = (tally.work - tally.work_before) / max(tally.batch_work, 1.0)
    payoff.pause[device] = int(min(cost / (SUBTREE * payoff.gain[device] + 1e-9), 8 + 32 * cost))
    note(state, device)
