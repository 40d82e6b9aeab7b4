"""The monotonicity test.

If f is continuous on the box and strictly increasing in a variable that the constraints allow to fall, the least
values lie on the lower face. If that variable can also fall beyond the face with f smooth, no minimizer is there.
"""

from __future__ import annotations

from math import inf

from intopt.kernel.compilation import compiled
from intopt.kernel.operations.lanes import LANES
from intopt.search.core.batch import can_leave, discard, is_alive, narrow_side, side
from intopt.search.core.state import State


@compiled
def keep_face(state: State, i: int, end: int, lane: int) -> None:
    """Shrink to one face, which is as thick as the uncertainty about a bound that is no float."""
    low, high = side(state.batch, i, lane)
    if end == 0 and low > -inf:
        narrow_side(state.batch, i, lane, (low, max(low, state.task.inner[i, 0])))
    elif end == 1 and high < inf:
        narrow_side(state.batch, i, lane, (min(high, state.task.inner[i, 1]), high))


@compiled
def monotonicity(state: State) -> None:
    batch = state.batch
    for lane in range(LANES):
        if not is_alive(state, lane):
            continue
        for i in range(len(batch.box)):
            end = 0 if batch.slopes[i, 0, lane] > 0 else 1 if batch.slopes[i, 1, lane] < 0 else -1
            if end >= 0 and batch.movable[i, end, lane]:
                if can_leave(state, i, end, lane):
                    discard(batch, lane)
                    break
                keep_face(state, i, end, lane)
