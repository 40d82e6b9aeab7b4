"""A small dense dual simplex method in plain floats. Its multipliers are only proposals: callers prove the bounds."""

from __future__ import annotations

from math import inf

from intopt.kernel.compilation import compiled
from intopt.search.core.algebra.exchange import exchange
from intopt.search.core.state import State
from intopt.search.core.workspaces import Simplex

TOLERANCE = 1e-11


@compiled
def _set_up(lp: Simplex, rows: int) -> int:
    """Scale the rows that are finite and can bind into the tableau, and start at the objective's best corner."""
    n, count = len(lp.nonbasic), 0
    for j in range(rows):
        size = 0.0
        for i in range(n):
            size += abs(lp.slopes[j, i])
        usable = 1e-300 < size < inf and abs(lp.constants[j]) < inf
        lp.multipliers[j], lp.scale[j] = 0.0, 1 / size if usable else 0.0
        if j == 0 or (usable and (size + lp.constants[j] > 0 or size - lp.constants[j] > lp.spans[j])):
            lp.basic[count] = n + j
            lp.ceiling[n + j] = -lp.constants[j] * lp.scale[j]
            lp.floor[n + j] = lp.ceiling[n + j] - lp.spans[j] * lp.scale[j]
            for i in range(n):
                lp.tableau[count, i] = lp.slopes[j, i] * lp.scale[j] if usable else 0.0
            count += 1
    for i in range(n):
        lp.nonbasic[i] = i
        lp.floor[i], lp.ceiling[i] = -1.0, 1.0
        lp.solution[i] = 1.0 if lp.tableau[0, i] < 0 else -1.0
    return count


@compiled
def _leaving_row(lp: Simplex, count: int) -> int:
    """Update the basic values and return the row furthest outside its bounds, or 0."""
    n, row, worst = len(lp.nonbasic), 0, TOLERANCE
    for r in range(1, count):
        value, name = 0.0, lp.basic[r]
        for k in range(n):
            value += lp.tableau[r, k] * lp.solution[lp.nonbasic[k]]
        lp.solution[name] = value
        excess = max(value - lp.ceiling[name], lp.floor[name] - value)
        if excess > worst:
            row, worst = r, excess
    return row


@compiled
def _entering_column(lp: Simplex, row: int, sign: float) -> int:
    """The column that lowers sign * row at the least cost, or -1."""
    column, best = -1, inf
    for k in range(len(lp.nonbasic)):
        name = lp.nonbasic[k]
        if lp.ceiling[name] - lp.floor[name] <= TOLERANCE:
            continue
        effect = sign * lp.tableau[row, k] * (1 if lp.solution[name] == lp.ceiling[name] else -1)
        if effect > TOLERANCE and (abs(lp.tableau[0, k]) + TOLERANCE) / effect < best:
            column, best = k, (abs(lp.tableau[0, k]) + TOLERANCE) / effect
    return column


@compiled
def solve(state: State, rows: int) -> bool:
    """Fill in the solution and the multipliers, which are not negative for inequalities. On False they combine the
    constraints, without the objective, into a contradiction."""
    lp = state.spaces.simplex
    n, count = len(lp.nonbasic), _set_up(lp, rows)
    proof, sign = 0, 1.0
    for _ in range(4 * (count + n)):
        state.tally.work += 4 + count * (n + 4) // 8
        row = _leaving_row(lp, count)
        if row == 0:
            break
        name = lp.basic[row]
        direction = 1.0 if lp.solution[name] > lp.ceiling[name] else -1.0
        column = _entering_column(lp, row, direction)
        if column < 0:
            proof, sign = row, direction
            break
        lp.solution[name] = lp.ceiling[name] if direction > 0 else lp.floor[name]
        exchange(lp.tableau, count, n, row, column)
        lp.basic[row], lp.nonbasic[column] = lp.nonbasic[column], lp.basic[row]
    unit = 1 / lp.scale[0] if proof == 0 and lp.scale[0] > 0 else 1.0
    if lp.basic[proof] >= n:
        lp.multipliers[lp.basic[proof] - n] = 1.0 if proof == 0 else sign * lp.scale[lp.basic[proof] - n]
    for k in range(n):
        j = lp.nonbasic[k] - n
        if j > 0:
            multiplier = -sign * lp.tableau[proof, k] * lp.scale[j] * unit
            lp.multipliers[j] = multiplier if abs(multiplier) < inf and (multiplier > 0 or lp.spans[j] < inf) else 0.0
    return proof == 0
