"""The non-convexity test.

Where f is smooth and strictly concave in a variable, no minimizer is at a point from which that variable can move
both ways. What remains is a face on the bounds of the problem, or nothing.
"""

from __future__ import annotations

from intopt.kernel.compilation import compiled
from intopt.kernel.execution import read
from intopt.search.core.batch import can_leave, discard
from intopt.search.core.state import State
from intopt.search.devices.monotonicity import keep_face


@compiled
def concavity(state: State, lane: int) -> None:
    task, batch = state.task, state.batch
    for i in range(len(batch.box)):
        if read(task.over, task.hessian[i, i], lane)[1] < 0 and batch.movable[i, 0, lane] and batch.movable[i, 1, lane]:
            down, up = can_leave(state, i, 0, lane), can_leave(state, i, 1, lane)
            if down and up:
                discard(batch, lane)
            elif down or up:
                keep_face(state, i, 1 if down else 0, lane)
