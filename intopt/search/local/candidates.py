"""Points that nearly satisfy the constraints. They prove nothing: Python tries to prove a solution next to each."""

from __future__ import annotations

from math import inf

from intopt.kernel.compilation import compiled
from intopt.kernel.execution import read
from intopt.search.core.batch import entries, goal
from intopt.search.core.state import State
from intopt.search.core.witness import estimate

# A constraint may be missed by as much as this relative change of the variables can make up.
NEARNESS = 1e-10
# A candidate must promise this share of the tolerance.
LEAST_GAIN = 0.1


@compiled
def _nearly_holds(state: State, j: int, lane: int) -> bool:
    task = state.task
    low, high = read(task.at, task.functions[j], lane)
    slack = 0.0
    for k in entries(task.jacobian, j):
        i = task.jacobian.variables[k]
        size = abs(task.at.values[i, 0, lane]) + 1e-3 * min(task.inner[i, 1] - task.inner[i, 0], 1.0)
        slack += NEARNESS * abs(estimate(state, task.jacobian.registers[k], lane)) * size
    return low <= slack and high >= task.floors[j] - slack


@compiled
def nominate(state: State, lane: int) -> None:
    """Keep the point that `task.at` has evaluated with its gradients, if it is the lane's best candidate."""
    task, tally, candidates = state.task, state.tally, state.candidates
    value = read(task.at, task.functions[0], lane)[1]
    bar = tally.cutoff - LEAST_GAIN * (tally.cutoff - goal(tally)) if tally.cutoff < inf else inf
    if tally.work < tally.next_candidate or not value < min(bar, candidates.values[lane]):
        return
    for j in range(1, len(task.functions)):
        if not _nearly_holds(state, j, lane):
            return
    candidates.values[lane] = value
    tally.nominated = True
    for i in range(len(state.witness)):
        candidates.points[lane, i] = task.at.values[i, 0, lane]
