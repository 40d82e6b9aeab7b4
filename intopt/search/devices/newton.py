"""The interval Newton step (Hansen and Sengupta).

For f smooth on the box, a minimizer x has 0 = g(c) + H (x - c), with H in the interval Hessian, in the rows of the
variables that can move both ways. Any real combination of those rows holds too; an approximate inverse picks ones
that nearly isolate each variable.
"""

from __future__ import annotations

from math import inf

import numpy as np

from intopt.kernel import scalar
from intopt.kernel.compilation import compiled
from intopt.kernel.execution import read
from intopt.search.core.algebra.exchange import exchange
from intopt.search.core.batch import can_leave, is_alive, narrow_side, offsets
from intopt.search.core.state import State


@compiled
def _invert(matrix: np.ndarray, count: int) -> bool:
    """In place. A Hessian near a minimum is positive definite, so the diagonal serves as pivots."""
    for k in range(count):
        if not abs(1 / matrix[k, k]) < inf:
            return False
        exchange(matrix, count, count, k, k)
    return True


@compiled
def _solve_row(state: State, lane: int, a: int, count: int) -> None:
    task, batch = state.task, state.batch
    free, inverse = state.spaces.newton.free, state.spaces.newton.inverse
    rest, diagonal = (0.0, 0.0), (0.0, 0.0)
    for b in range(count):
        if not abs(inverse[a, b]) < inf:
            return
        rest = scalar.sub(rest, scalar.mul((inverse[a, b], inverse[a, b]), read(task.at, task.gradient[free[b]], lane)))
    for j in range(len(batch.box)):
        entry = (0.0, 0.0)
        for b in range(count):
            register = task.hessian[j, free[b]]
            if register != task.zero:
                entry = scalar.add(entry, scalar.mul((inverse[a, b], inverse[a, b]), read(task.over, register, lane)))
                state.tally.work += 1
        if j == free[a]:
            diagonal = entry
        else:
            rest = scalar.sub(rest, scalar.mul(entry, offsets(batch, j, lane)))
    state.tally.work += 2 * len(batch.box) + count * count // 16
    i = free[a]
    step = scalar.factor(rest, offsets(batch, i, lane), diagonal)
    narrow_side(batch, i, lane, scalar.add(step, (batch.point[i, lane], batch.point[i, lane])))


@compiled
def newton(state: State, lane: int) -> None:
    task = state.task
    free, matrix = state.spaces.newton.free, state.spaces.newton.inverse
    count = 0
    for i in range(len(free)):
        if can_leave(state, i, 0, lane) and can_leave(state, i, 1, lane):
            free[count] = i
            count += 1
    for a in range(count):
        for b in range(count):
            low, high = read(task.over, task.hessian[free[a], free[b]], lane)
            matrix[a, b] = (low + high) / 2
    if _invert(matrix, count):
        for a in range(count):
            if is_alive(state, lane):
                _solve_row(state, lane, a, count)
