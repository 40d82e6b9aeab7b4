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
from intopt.search.core.state import VALUES, State
from intopt.search.devices.squares.residuals import EPSILON, middle_of

CURVATURES = 2  # the stage of `Squares.over`


@compiled
def _evaluate(state: State) -> None:
    """Once a batch, and only if some lane asks."""
    squares, fit = state.task.squares, state.spaces.fit
    if not fit.status.has_curvatures:
        fit.status.has_curvatures = True
        for i in range(len(fit.centre)):
            for lane in range(LANES):
                set_point(squares.at, i, lane, middle_of(read(squares.over, i, lane)))
        evaluate(state, squares.at, VALUES, VALUES)
        evaluate(state, squares.over, CURVATURES, CURVATURES)


@compiled
def _combined(state: State, program: Program, table: np.ndarray, column: int) -> Pair:
    """The sum of v[k] times register `table[k, column]`, or the whole line if one may be undefined."""
    fit = state.spaces.fit
    total = (0.0, 0.0)
    for k in range(len(table)):
        register, entry = table[k, column], fit.misfit.vector[k]
        if register != state.task.squares.zero:
            if not proved(program, register, fit.status.lane, DEFINED):
                return -inf, inf
            total = scalar.add(total, scalar.mul((entry, entry), read(program, register, fit.status.lane)))
            state.tally.work += 1
    return total


@compiled
def _least_remainder(state: State) -> float:
    squares, radii = state.task.squares, state.spaces.fit.radii
    least, column = 0.0, 0
    for i in range(len(radii)):
        for j in range(i + 1):
            reach = -scalar.mul_down(-radii[i], radii[j])
            products = (0.0, -scalar.mul_down(-0.5, reach)) if i == j else (-reach, reach)
            term = scalar.mul(_combined(state, squares.over, squares.hessians, column), products)
            least = scalar.add_down(least, term[0])
            column += 1
    return least


@separately
def bend(state: State) -> None:
    """Replace the value and the slopes of `misfit` by those of a minorant of v.r that needs no E, if that is higher."""
    squares, fit = state.task.squares, state.spaces.fit
    misfit, n = fit.misfit, len(fit.centre)
    first_order = misfit.totals.value
    for k in range(len(fit.values)):
        if not proved(squares.over, squares.derivatives[k, n], fit.status.lane, SMOOTH):
            return
        first_order -= abs(misfit.vector[k]) * fit.errors[k]
    _evaluate(state)
    value = scalar.add_down(_combined(state, squares.at, squares.derivatives, n)[0], _least_remainder(state))
    size = 0.0
    for i in range(n):
        low, high = scalar.mul(_combined(state, squares.at, squares.derivatives, i), (fit.radii[i], fit.radii[i]))
        value = scalar.add_down(value, scalar.add_down(low, -high))
        fit.step[i] = low
        size += abs(low)
    if value > first_order:
        fit.status.is_bent = True
        misfit.totals.value = value
        misfit.totals.slack += 8 * EPSILON * (abs(value) + size)
        for i in range(n):
            misfit.slopes[i] = fit.step[i]
