"""The evaluation that every box gets: natural bounds, gradients, the hypotheses that hold on it, and one sample."""

from __future__ import annotations

from math import inf

import numpy as np

from intopt.kernel.compilation import compiled
from intopt.kernel.execution import proved, read
from intopt.kernel.operations.instructions import CONTINUOUS, DEFINED, SMOOTH
from intopt.kernel.operations.lanes import LANES
from intopt.kernel.scalar import Pair
from intopt.search.core.batch import (
    entries,
    evaluate,
    goal,
    is_alive,
    is_satisfied,
    load,
    natural_bound,
    raise_lower,
    set_point,
    side,
)
from intopt.search.core.state import GRADIENTS, VALUES, State
from intopt.search.core.witness import centre, offer
from intopt.search.programs.layout import Task


@compiled
def _slope(task: Task, j: int, derivative: int, lane: int) -> Pair:
    """Bounds on every difference quotient of function j inside the box, along the variable of that derivative."""
    if proved(task.over, task.functions[j], lane, CONTINUOUS) and proved(task.over, derivative, lane, DEFINED):
        return read(task.over, derivative, lane)
    return -inf, inf


@compiled
def _inspect_objective(state: State, lane: int) -> None:
    task, batch = state.task, state.batch
    regular = proved(task.over, task.functions[0], lane, SMOOTH)
    for i in range(len(batch.box)):
        batch.slopes[i, 0, lane], batch.slopes[i, 1, lane] = _slope(task, 0, task.gradient[i], lane)
        batch.movable[i, 0, lane] = batch.movable[i, 1, lane] = True
        regular = regular and batch.box[i, 0, lane] > -inf and batch.box[i, 1, lane] < inf
    batch.regular[lane] = regular
    batch.continuous[lane] = proved(task.over, task.functions[0], lane, CONTINUOUS)


@compiled
def _inspect_constraints(state: State, lane: int) -> None:
    """Withdraw what the constraints contradict of the findings for the objective alone."""
    task, batch, jacobian = state.task, state.batch, state.task.jacobian
    regular, steady = batch.regular[lane], True
    for j in range(1, len(task.functions)):
        regular = regular and proved(task.over, task.functions[j], lane, SMOOTH)
        if is_satisfied(state, task.over, j, lane) and read(task.over, task.functions[j], lane)[1] < 0:
            continue
        # On a strict constraint the infimum may be a limit outside D, which first-order conditions must not isolate.
        regular = regular and not task.strict[j]
        steady = steady and proved(task.over, task.functions[j], lane, CONTINUOUS)
        for k in entries(jacobian, j):
            i = jacobian.variables[k]
            low, high = _slope(task, j, jacobian.registers[k], lane)
            batch.movable[i, 0, lane] &= low > 0 and task.floors[j] != 0
            batch.movable[i, 1, lane] &= high < 0 and task.floors[j] != 0
    batch.regular[lane] = regular
    if not steady:
        # A function can jump along a variable in which its derivative is zero, and which its row therefore lacks.
        batch.continuous[lane] = False
        for i in range(len(batch.box)):
            batch.movable[i, 0, lane] = batch.movable[i, 1, lane] = False


@compiled
def survey(state: State) -> None:
    task, batch = state.task, state.batch
    load(task.over, batch.box)
    evaluate(state, task.over, VALUES, GRADIENTS)
    for lane in range(LANES):
        raise_lower(batch, lane, natural_bound(state, lane))
        if is_alive(state, lane):
            _inspect_objective(state, lane)
            _inspect_constraints(state, lane)


@compiled
def _holds_witness(state: State, lane: int) -> bool:
    for i in range(len(state.witness)):
        if not state.batch.box[i, 0, lane] <= state.witness[i] <= state.batch.box[i, 1, lane]:
            return False
    return state.tally.cutoff < inf


@compiled
def sample(state: State) -> None:
    """Evaluate at a point of each box. It is the witness where a convexity proof could close the box around it."""
    task, batch, tally = state.task, state.batch, state.tally
    for lane in range(LANES):
        smooth = proved(task.over, task.functions[0], lane, SMOOTH)
        at_witness = len(task.hessian) > 0 and smooth and _holds_witness(state, lane)
        for i in range(len(batch.box)):
            low, high = side(batch, i, lane)
            x = state.witness[i] if at_witness else centre((low, high), (task.inner[i, 0], task.inner[i, 1]))
            if task.integer[i]:
                x = np.rint(x)
            batch.point[i, lane] = batch.start[i, lane] = x
            set_point(task.at, i, lane, x)
    evaluate(state, task.at, VALUES, VALUES)
    for lane in range(LANES):
        if is_alive(state, lane):
            batch.value[lane] = offer(state, lane)
            low, high = read(task.at, task.functions[0], lane)
            tally.points += 1
            tally.noisy += (
                batch.value[lane] < inf and low < goal(tally) and 2 * (high - low) > tally.cutoff - goal(tally)
            )
