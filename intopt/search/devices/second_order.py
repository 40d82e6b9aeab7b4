"""Evaluates the Hessian once for the three devices that read it, and checks their common hypothesis."""

from __future__ import annotations

from intopt.kernel.compilation import compiled
from intopt.kernel.execution import proved
from intopt.kernel.operations.instructions import DEFINED, SMOOTH
from intopt.kernel.operations.lanes import LANES
from intopt.search.core.batch import evaluate, is_open, set_point
from intopt.search.core.pinning import separately
from intopt.search.core.state import GRADIENTS, HESSIAN, State
from intopt.search.core.witness import offer_all
from intopt.search.devices.concavity import concavity
from intopt.search.devices.newton import newton
from intopt.search.devices.taylor import taylor


@compiled
def _is_enclosed(state: State, lane: int) -> bool:
    """Whether the objective is smooth on the box, with its derivatives in the registers."""
    task = state.task
    for i in range(len(task.hessian)):
        if not proved(task.over, task.gradient[i], lane, DEFINED):
            return False
        for j in range(i + 1):
            if not proved(task.over, task.hessian[i, j], lane, DEFINED):
                return False
    return proved(task.over, task.functions[0], lane, SMOOTH)


@separately
def second_order(state: State) -> None:
    evaluate(state, state.task.over, HESSIAN, HESSIAN)
    evaluate(state, state.task.at, GRADIENTS, GRADIENTS)
    for lane in range(LANES):
        if is_open(state, lane) and _is_enclosed(state, lane):
            concavity(state, lane)
            if is_open(state, lane):
                taylor(state, lane)
            if is_open(state, lane):
                newton(state, lane)
    for i in range(len(state.witness)):
        for lane in range(LANES):
            set_point(state.task.at, i, lane, state.batch.start[i, lane])
    offer_all(state)
