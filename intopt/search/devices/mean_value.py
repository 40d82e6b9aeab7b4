"""The mean-value form.

If f is continuous on the box and G bounds its difference quotients there, f(x) lies in f(c) + G (x - c) for any
point c of the box. With f(x) <= cutoff this also narrows the box.
"""

from __future__ import annotations

from intopt.kernel.compilation import compiled
from intopt.kernel.execution import proved, read
from intopt.kernel.operations.instructions import CONTINUOUS
from intopt.kernel.operations.lanes import LANES
from intopt.search.core.batch import is_alive, raise_lower
from intopt.search.core.state import State
from intopt.search.devices.affine import impose


@compiled
def mean_value(state: State) -> None:
    task, batch = state.task, state.batch
    slopes, origin = state.spaces.inequality.slopes, state.spaces.inequality.origin
    for lane in range(LANES):
        if is_alive(state, lane) and proved(task.over, task.functions[0], lane, CONTINUOUS):
            for i in range(len(origin)):
                slopes[i, 0], slopes[i, 1] = batch.slopes[i, 0, lane], batch.slopes[i, 1, lane]
                origin[i] = batch.point[i, lane]
            at_centre = read(task.at, task.functions[0], lane)[0]
            raise_lower(batch, lane, impose(state, lane, at_centre, state.tally.cutoff))
