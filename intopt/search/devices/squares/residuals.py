"""The residuals of a sum of squares on a box, as rows of floats: r = c + J d +- E for some d in [-1, 1]^n.

A residual that is a quotient N / D may be replaced by N / max |D|, which is no larger, and linear if N is. On a wide
box that loses far less than the quotient's own enclosure, and it gets past poles.
"""

from __future__ import annotations

from math import inf, sqrt

from intopt.kernel import scalar
from intopt.kernel.compilation import compiled
from intopt.kernel.execution import read
from intopt.kernel.scalar import Pair
from intopt.search.core.sources import locate
from intopt.search.core.state import State
from intopt.search.programs.layout import RELAXATIONS

EPSILON = 2.0**-52
# Rows and limits are kept within this factor of 1, so that no square overflows, and underflow costs less than TINY.
HUGE = 1e100
TINY = 1e-150


@compiled
def middle_of(side: Pair) -> float:
    return min(max(side[0] * 0.5 + side[1] * 0.5, side[0]), side[1])


@compiled
def _write_row(state: State, lane: int, k: int, source: int, scale: float) -> None:
    """Row k becomes `scale` times an affine enclosure, or zero if that is too large."""
    squares, fit = state.task.squares, state.spaces.fit
    n = len(fit.centre)
    low, high = read(squares.over, squares.offsets[source], lane)
    value = low * 0.5 + high * 0.5
    error = high * 0.5 - low * 0.5
    size = abs(low) + abs(high)
    spread = 0.0
    for i in range(n):
        low, high = read(squares.over, squares.slopes[source, i], lane)
        reach = abs(fit.centre[i]) + fit.radii[i]
        value += low * fit.centre[i]
        error += (high - low) * reach
        size += (abs(low) + abs(high)) * reach
        fit.slopes[k, i] = low * fit.radii[i] * scale
        spread += abs(fit.slopes[k, i])
    fit.values[k] = value * scale
    fit.errors[k] = (error + (n + 4) * EPSILON * size + TINY * TINY) * scale + TINY * TINY
    sizes = abs(fit.values[k]) + spread + fit.errors[k] + fit.limits[fit.status.lane]
    fit.slack[k] = (len(fit.values) + 8) * EPSILON * sizes
    if not sizes < 2 * HUGE:
        fit.values[k] = fit.slack[k] = 0.0
        fit.errors[k] = HUGE
        for i in range(n):
            fit.slopes[k, i] = 0.0


@compiled
def write_rows(state: State, lane: int, may_replace: bool) -> bool:
    """From the enclosures that `Squares.over` holds, and with `row` set to zero. False if the box is unbounded."""
    squares, fit = state.task.squares, state.spaces.fit
    m, n = fit.slopes.shape
    for i in range(n):
        low, high = read(squares.over, i, lane)
        fit.centre[i] = middle_of((low, high))
        offsets = scalar.sub((low, high), (fit.centre[i], fit.centre[i]))
        fit.radii[i] = max(-offsets[0], offsets[1])
        fit.row.slopes[i] = 0.0
        if not high - low < inf:
            return False
    fit.status.lane = lane
    fit.status.is_bent = False
    fit.row.totals.value = fit.row.totals.slack = 0.0
    typical = fit.limits[lane] / sqrt(m)
    for k in range(m):
        fit.row.vector[k] = 0.0
        source, held = locate(state, squares.over, k, lane, RELAXATIONS)
        _write_row(state, held, k, source, 1.0)
        low, high = read(squares.over, squares.denominators[source], held)
        largest, error = max(-low, high), fit.errors[k]
        loss = min((high - low) / largest, 1.0) * typical
        if may_replace and low < high and error > loss and 1 / HUGE < largest < HUGE:
            _write_row(state, held, k, len(squares.denominators) + source, (1 - EPSILON) / largest)
            if fit.errors[k] + loss > error:
                _write_row(state, held, k, source, 1.0)
    state.tally.work += m * n // 2
    return True
