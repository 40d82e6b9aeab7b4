"""A second-order bound on v.r, for the residual v of a linearized fit.

Where the residuals r are smooth on the box, v.r(x) lies in its Taylor form about the centre, with the Hessian
sum of v[k] H[k](box). Near a minimizer v is noise, so most of that sum cancels, unlike |v|.E. Without this, boxes crowd
along a flat valley at every scale.
"""

from __future__ import annotations

from math import inf

import numpy as np

from intopt.kernel import scalar
from intopt.kernel.compilation import compiled
from intopt.kernel.execution import proved, read
from intopt.kernel.operations.instructions import DEFINED, SMOOTH
from intopt.kernel.operations.lanes import LANES
from intopt.kernel.program import Program
from intopt.kernel.scalar import Pair
from intopt.search.core.batch import evaluate, set_point
from intopt.search.core.pinning import separately
from intopt.search.core.sources import locate
from intopt.search.core.state import State
from intopt.search.devices.squares.residuals import EPSILON, middle_of
from intopt.search.programs.layout import CURVATURES, RESIDUALS


@compiled
def _evaluate(state: State) -> None:
    """Once a batch, and only if some lane asks."""
    squares, fit = state.task.squares, state.spaces.fit
    if not fit.status.has_curvatures:
        fit.status.has_curvatures = True
        for i in range(len(fit.centre)):
            for lane in range(LANES):
                set_point(squares.at, i, lane, middle_of(read(squares.over, i, lane)))
        evaluate(state, squares.at, RESIDUALS, RESIDUALS)
        evaluate(state, squares.over, CURVATURES, CURVATURES)


@compiled
def _add(state: State, program: Program, registers: np.ndarray, lane: int, entry: float, offset: int) -> None:
    """Add `entry` times the registers to `fit.combined`, from `offset` on. One that may be undefined is any number."""
    combined = state.spaces.fit.combined
    for j in range(len(registers)):
        if registers[j] != state.task.squares.zero:
            term = scalar.mul((entry, entry), read(program, registers[j], lane))
            if not proved(program, registers[j], lane, DEFINED):
                term = -inf, inf
            combined[offset + j, 0], combined[offset + j, 1] = scalar.add(_combined(state, offset + j), term)
            state.tally.work += 1


@compiled
def _combined(state: State, j: int) -> Pair:
    return state.spaces.fit.combined[j, 0], state.spaces.fit.combined[j, 1]


@compiled
def _combine(state: State) -> bool:
    """The gradient and the value of v.r at the centre, and its Hessian on the box. False unless r is smooth there."""
    squares, fit = state.task.squares, state.spaces.fit
    n = len(fit.centre)
    for j in range(len(fit.combined)):
        fit.combined[j, 0] = fit.combined[j, 1] = 0.0
    for k in range(len(fit.values)):
        source, held = locate(state, squares.over, k, fit.status.lane, CURVATURES)
        if not proved(squares.over, squares.derivatives[source, n], held, SMOOTH):
            return False
        _evaluate(state)
        locate(state, squares.at, k, fit.status.lane, RESIDUALS)
        _add(state, squares.at, squares.derivatives[source], held, fit.misfit.vector[k], 0)
        _add(state, squares.over, squares.hessians[source], held, fit.misfit.vector[k], n + 1)
    return True


@compiled
def _least_remainder(state: State) -> float:
    radii = state.spaces.fit.radii
    least, column = 0.0, len(radii) + 1
    for i in range(len(radii)):
        for j in range(i + 1):
            reach = -scalar.mul_down(-radii[i], radii[j])
            products = (0.0, -scalar.mul_down(-0.5, reach)) if i == j else (-reach, reach)
            term = scalar.mul(_combined(state, column), products)
            least = scalar.add_down(least, term[0])
            column += 1
    return least


@separately
def bend(state: State) -> None:
    """Replace the value and the slopes of `misfit` by those of a minorant of v.r that needs no E, if that is higher."""
    fit = state.spaces.fit
    misfit, n = fit.misfit, len(fit.centre)
    if not _combine(state):
        return
    first_order = misfit.totals.value
    for k in range(len(fit.values)):
        first_order -= abs(misfit.vector[k]) * fit.errors[k]
    value = scalar.add_down(_combined(state, n)[0], _least_remainder(state))
    size = 0.0
    for i in range(n):
        low, high = scalar.mul(_combined(state, i), (fit.radii[i], fit.radii[i]))
        value = scalar.add_down(value, scalar.add_down(low, -high))
        fit.step[i] = low
        size += abs(low)
    if value > first_order:
        fit.status.is_bent = True
        misfit.totals.value = value
        misfit.totals.slack += 8 * EPSILON * (abs(value) + size)
        for i in range(n):
            misfit.slopes[i] = fit.step[i]
