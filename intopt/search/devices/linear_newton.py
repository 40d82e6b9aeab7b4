"""Interval Newton on the equalities.

Each equality lies in an affine enclosure on the box (see `relaxation`), so any real combination of those enclosures
holds zero at a point of D. Gauss-Jordan elimination proposes combinations that each isolate one variable as far as
possible. Needs no smoothness, and no square system.
"""

from __future__ import annotations

from math import inf

from intopt.kernel.compilation import compiled
from intopt.kernel.operations.lanes import LANES
from intopt.search.core.algebra.exchange import exchange
from intopt.search.core.batch import is_alive, is_open
from intopt.search.core.pinning import separately
from intopt.search.core.state import State
from intopt.search.devices.affine import impose
from intopt.search.devices.combinations import combine, relax, write_row


@compiled
def _load(state: State, lane: int) -> int:
    """Put the equalities whose enclosures are finite into the tableau, and return how many they are."""
    task, lp = state.task, state.spaces.simplex
    n = len(lp.nonbasic)
    count = 0
    for j in range(1, len(task.functions)):
        if task.floors[j] == 0:
            write_row(state, lane, j, j, 0.0)
            size = lp.spans[j]
            for i in range(n):
                lp.tableau[count, i] = lp.slopes[j, i]
                size += abs(lp.slopes[j, i])
            lp.basic[count] = n + j
            count += 0 < size < inf
    for i in range(n):
        lp.nonbasic[i] = i
    return count


@compiled
def _eliminate(state: State, count: int) -> None:
    """Solve each row for the variable that moves it most."""
    lp = state.spaces.simplex
    n = len(lp.nonbasic)
    for row in range(count):
        column, largest = -1, 0.0
        for k in range(n):
            if lp.nonbasic[k] < n and abs(lp.tableau[row, k]) > largest:
                column, largest = k, abs(lp.tableau[row, k])
        if column >= 0:
            exchange(lp.tableau, count, n, row, column)
            lp.basic[row], lp.nonbasic[column] = lp.nonbasic[column], lp.basic[row]
    state.tally.work += count * count * n // 16


@compiled
def _impose_row(state: State, lane: int, row: int) -> None:
    lp, slopes = state.spaces.simplex, state.spaces.inequality.slopes
    n = len(lp.nonbasic)
    for j in range(len(lp.multipliers)):
        lp.multipliers[j] = 0.0
    if lp.basic[row] >= n:  # a row that depends on the others
        lp.multipliers[lp.basic[row] - n] = -1.0
    for k in range(n):
        if lp.nonbasic[k] >= n:
            lp.multipliers[lp.nonbasic[k] - n] = lp.tableau[row, k]
    low, high = combine(state, lane, 0.0)
    impose(state, lane, low, 0.0)
    for i in range(n):
        slopes[i, 0], slopes[i, 1] = -slopes[i, 1], -slopes[i, 0]
    impose(state, lane, -high, 0.0)


@separately
def linear_newton(state: State) -> None:
    relax(state)
    for lane in range(LANES):
        if is_open(state, lane):
            count = _load(state, lane)
            _eliminate(state, count)
            for row in range(count):
                if is_alive(state, lane):
                    _impose_row(state, lane, row)
