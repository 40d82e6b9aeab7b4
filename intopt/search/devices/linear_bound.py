"""The linear bound.

Each function lies in an affine enclosure on the box (see `relaxation`). For multipliers y, not negative for
inequalities, a point of D has f >= f + sum y g, and sum y g <= 0. The simplex method proposes y; the sums are formed in
intervals, so a poor proposal costs strength and never rigour.
"""

from __future__ import annotations

from math import inf

from intopt.kernel import scalar
from intopt.kernel.compilation import compiled
from intopt.kernel.operations.lanes import LANES
from intopt.search.core.algebra import simplex
from intopt.search.core.batch import is_late, is_open, raise_lower, shrinkage, side
from intopt.search.core.pinning import separately
from intopt.search.core.state import State
from intopt.search.devices.affine import impose
from intopt.search.devices.combinations import combine, relax, write_row


@compiled
def _is_worth_solving(state: State, lane: int) -> bool:
    """A box that cheaper devices have shrunk a lot is evaluated again anyway, with better enclosures."""
    return is_open(state, lane) and (len(state.task.functions) == 1 or shrinkage(state.batch, lane) >= 0.1)


@compiled
def _impose_combination(state: State, lane: int, objective_weight: float, limit: float) -> float:
    return impose(state, lane, combine(state, lane, objective_weight)[0], limit)


@separately
def linear_bound(state: State) -> None:
    batch, lp = state.batch, state.spaces.simplex
    functions = len(state.task.functions)
    relax(state)
    for lane in range(LANES):
        if not _is_worth_solving(state, lane):
            continue
        if functions > 1:
            for j in range(functions):
                write_row(state, lane, j, j, 0.0)
            if not simplex.solve(state, functions):
                _impose_combination(state, lane, 0.0, 0.0)
                continue
            for j in range(1, functions):
                batch.multipliers[j, lane] = abs(lp.multipliers[j])
            for i in range(len(batch.box)):
                low, high = side(batch, i, lane)
                if high - low < inf:
                    batch.start[i, lane] = (low + high) / 2 + (high - low) / 2 * lp.solution[i]
        raise_lower(batch, lane, _impose_combination(state, lane, 1.0, state.tally.cutoff))


@separately
def linear_hull(state: State) -> None:
    """Push each side inward as far as the enclosures that `linear_bound` just left allow, with f <= cutoff."""
    batch, lp, functions, n = state.batch, state.spaces.simplex, len(state.task.functions), len(state.witness)
    for lane in range(LANES):
        if not _is_worth_solving(state, lane):
            continue
        for target in range(2 * n):
            if is_late(state):
                return
            low, high = side(batch, target // 2, lane)
            if not (is_open(state, lane) and low < high and batch.weight[target // 2, lane] != 0):
                continue
            lp.constants[0] = 0.0
            for i in range(n):
                lp.slopes[0, i] = 0.0
            lp.slopes[0, target // 2] = 1.0 if target % 2 else -1.0
            for row in range(1, functions + 1):
                write_row(state, lane, row % functions, row, state.tally.cutoff if row == functions else 0.0)
            simplex.solve(state, functions + 1)
            y = lp.multipliers[functions]
            if 0 <= y < inf:
                _impose_combination(state, lane, y, -scalar.mul_down(-y, state.tally.cutoff))
