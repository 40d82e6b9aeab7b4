"""Levenberg-Marquardt on the residuals of a sum of squares. The lanes try several dampings at once."""

from __future__ import annotations

from math import inf

from intopt.kernel.compilation import compiled
from intopt.kernel.execution import read
from intopt.kernel.operations.lanes import LANES
from intopt.search.core.algebra import normal_equations
from intopt.search.core.batch import evaluate, goal, is_late, set_point
from intopt.search.core.pinning import separately
from intopt.search.core.sources import locate
from intopt.search.core.state import VALUES, State
from intopt.search.core.witness import clip, offer
from intopt.search.programs.layout import RESIDUALS

ITERATIONS = 400
# The dampings of neighbouring lanes differ by this factor.
RATIO = 6.0


@compiled
def _middle(state: State, register: int, lane: int) -> float:
    low, high = read(state.task.squares.at, register, lane)
    return low * 0.5 + high * 0.5 if high - low < inf else 0.0


@compiled
def _linearize(state: State) -> None:
    squares, fit, point = state.task.squares, state.spaces.fit, state.spaces.descent.point
    for i in range(len(point)):
        set_point(squares.at, i, 0, point[i])
    evaluate(state, squares.at, RESIDUALS, RESIDUALS)
    for k in range(len(fit.values)):
        source, held = locate(state, squares.at, k, 0, RESIDUALS)
        fit.values[k] = _middle(state, squares.derivatives[source, len(point)], held)
        fit.weights[k] = 1.0
        for i in range(len(point)):
            fit.slopes[k, i] = _middle(state, squares.derivatives[source, i], held)
    normal_equations.form_equations(state)


@compiled
def _propose(state: State, lane: int, damping: float) -> None:
    """A variable that is whole, or pulled against its bound, stays."""
    task, fit, point = state.task, state.spaces.fit, state.spaces.descent.point
    for i in range(len(point)):
        blocked = point[i] >= task.inner[i, 1] if fit.pull[i] > 0 else point[i] <= task.inner[i, 0]
        fit.ridge[i] = inf if blocked or task.integer[i] else damping * fit.normal[i, i] + 1e-300
    normal_equations.solve(state)
    for i in range(len(point)):
        step = fit.step[i] if abs(fit.step[i]) < inf else 0.0
        set_point(task.at, i, lane, clip(point[i] + step, (task.inner[i, 0], task.inner[i, 1])))


@separately
def fit_locally(state: State) -> None:
    """Move `spaces.descent.point` downhill, while the gains could still lead below the cutoff."""
    task, tally, point = state.task, state.tally, state.spaces.descent.point
    value, greatest_damping, idle = inf, 100.0, 0
    for _ in range(ITERATIONS):
        _linearize(state)
        for lane in range(LANES):
            _propose(state, lane, greatest_damping / RATIO**lane)
        evaluate(state, task.at, VALUES, VALUES)
        tally.points += LANES
        best, least = -1, value
        for lane in range(LANES):
            trial = offer(state, lane)
            if trial < least:
                best, least = lane, trial
        for i in range(len(point) if best >= 0 else 0):
            point[i] = task.at.values[i, 0, best]
        greatest_damping = max(greatest_damping * RATIO ** (3 - best), 1e-12)
        idle = 0 if value - least > 1e-7 * (tally.cutoff - goal(tally)) + 1e-3 * (least - tally.cutoff) else idle + 1
        value = least
        if idle > 2 or is_late(state):
            break
