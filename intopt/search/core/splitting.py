"""Which side of a box to split, and where."""

from __future__ import annotations

from math import inf, sqrt

import numpy as np

from intopt.kernel import scalar
from intopt.kernel.compilation import compiled
from intopt.kernel.execution import read
from intopt.kernel.operations.arithmetic import LARGEST
from intopt.kernel.scalar import Pair
from intopt.search.core.batch import entries, is_satisfied, shrinkage, side, width
from intopt.search.core.state import ATOMIC, UNSEEN, Batch, State

# Off the middle, because minimizers often sit at round numbers, and one on a cut is in both halves.
RATIO = 0.4871


@compiled
def cut(ends: Pair) -> float:
    """A point of the side, strictly inside if there is one. A side over many magnitudes is cut geometrically."""
    low, high = ends
    far, near = max(-low, high), max(max(low, -high), 1.0)
    x = low * (1 - RATIO) + high * RATIO
    if far > 1e10 * near or far == inf:
        x = min(16 * near * sqrt(near), LARGEST) if far == inf else sqrt(near) * sqrt(far)
        if high < -low:
            x = -x
    return x if low < x < high else min(max(low * 0.5 + high * 0.5, max(low, -LARGEST)), min(high, LARGEST))


@compiled
def inner_ends(batch: Batch, i: int, lane: int) -> Pair:
    """Where the lower half of a side ends and the upper begins. No value of the variable lies between the two."""
    x = cut(side(batch, i, lane))
    if not batch.integer[i]:
        return x, x
    below = np.floor(x)
    return below, scalar.add_down(below, 1.0)


@compiled
def _can_split(batch: Batch, i: int, lane: int) -> bool:
    low, high = side(batch, i, lane)
    below, above = inner_ends(batch, i, lane)
    return below < high and low < above


@compiled
def _most_fractional(state: State, lane: int) -> int:
    """The integer variable that the linear relaxation leaves furthest from whole, or -1."""
    batch = state.batch
    chosen, furthest = -1, 1e-4
    for i in range(len(batch.box)):
        distance = abs(batch.start[i, lane] - np.rint(batch.start[i, lane]))
        if batch.integer[i] and distance > furthest and _can_split(batch, i, lane):
            chosen, furthest = i, distance
    return chosen


@compiled
def _smear(state: State, k: int, lane: int) -> float:
    """How strongly a function feels a variable, from their entry k in the Jacobian.

    A linear relaxation is exact on the slope and misses its change, but it knows nothing of the gaps between integers.
    Roots are sought by propagation as much as by relaxations, so there both count.
    """
    jacobian = state.task.jacobian
    low, high = read(state.task.over, jacobian.registers[k], lane)
    slope, change = max(-low, high), high - low
    if len(state.task.functions) == 1 or state.task.integer[jacobian.variables[k]]:
        return slope
    return slope + change if state.tally.diving else change


@compiled
def weigh(state: State, lane: int) -> None:
    """Weigh each variable by its share of the Lagrangian's smear, and less by its share in each open constraint."""
    batch, n, functions = state.batch, len(state.witness), len(state.task.functions)
    jacobian, lagrangian = state.task.jacobian, state.spaces.smears
    lagrangian_total = 0.0
    for i in range(n):
        batch.weight[i, lane] = lagrangian[i] = 0.0
    for j in range(functions):
        if j > 0 and is_satisfied(state, state.task.over, j, lane):
            continue
        total = 0.0
        for k in entries(jacobian, j):
            length = width(batch, jacobian.variables[k], lane)
            if length > 0:
                total += _smear(state, k, lane) * length
        if total != 0:
            lagrangian_total += batch.multipliers[j, lane] * total
            for k in entries(jacobian, j):
                i, smear = jacobian.variables[k], _smear(state, k, lane)
                batch.weight[i, lane] += smear / (total * functions)
                lagrangian[i] += batch.multipliers[j, lane] * smear
    if lagrangian_total != 0:
        for i in range(n):
            batch.weight[i, lane] += lagrangian[i] / lagrangian_total


@compiled
def _relative_width(state: State, i: int, lane: int) -> float:
    low, high = side(state.batch, i, lane)
    if high - low == inf:
        return 1e3 + 1 / (2 + max(max(low, -high), 0.0))
    inner = state.task.inner
    return (high - low) / max(min(inner[i, 1] - inner[i, 0], 1 + max(-low, high)), high - low)


@compiled
def choose_split(state: State, lane: int) -> int:
    """The heaviest side, or the relatively widest where the gradient says nothing. A box that has shrunk a lot is
    evaluated again instead."""
    batch, tally = state.batch, state.tally
    covering = tally.xtol > 0 and not tally.diving
    heaviest, top_weight = ATOMIC, 0.0
    widest, top_width = ATOMIC, 0.0
    informed = batch.continuous[lane]
    for i in range(len(batch.box)):
        length = width(batch, i, lane)
        if _can_split(batch, i, lane) and not (tally.diving and length <= tally.xtol):
            relative = length if covering else _relative_width(state, i, lane)
            weight = batch.weight[i, lane] * length
            if len(state.task.functions) > 1 and not tally.diving:
                weight *= sqrt(relative)  # the two factors of a product have the same smear
            informed = informed and weight < inf
            if weight > top_weight:
                heaviest, top_weight = i, weight
            if relative >= top_width:
                widest, top_width = i, relative
    kept = shrinkage(batch, lane)
    if kept < 0.25 or (kept < 1 and widest == ATOMIC):
        return UNSEEN
    fractional = _most_fractional(state, lane) if len(state.task.functions) > 1 else -1
    if fractional >= 0:
        return fractional
    if covering and heaviest >= 0 and 16 * width(batch, heaviest, lane) < top_width:
        return widest
    return heaviest if informed and heaviest >= 0 else widest
