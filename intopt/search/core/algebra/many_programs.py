"""The simplex method on many linear programs at once, for the writer of certificates."""

from __future__ import annotations

import numpy as np

from intopt.kernel.compilation import entry_point
from intopt.search.core.algebra import simplex
from intopt.search.core.pinning import Pinned, state_at
from intopt.search.core.state import new_state
from intopt.search.programs.layout import EMPTY_TASK


@entry_point(0, np.zeros((0, 0, 0)), np.zeros((0, 0, 0)), np.zeros((0, 0, 0)), np.zeros((0, 0, 0)))
def _solve(address: int, costs: np.ndarray, slopes: np.ndarray, limits: np.ndarray, multipliers: np.ndarray) -> None:
    state = state_at(address)
    lp = state.spaces.simplex
    _, rows, n = slopes.shape
    for k in range(len(slopes)):
        for j in range(rows):
            lp.constants[j + 1] = limits[k, j, 0]
            lp.spans[j + 1] = limits[k, j, 1]
            for i in range(n):
                lp.slopes[j + 1, i] = slopes[k, j, i]
        for target in range(costs.shape[1]):
            size = 0.0
            for i in range(n):
                lp.slopes[0, i] = costs[k, target, i]
                size += abs(costs[k, target, i])
            if size == 0 and target > 0:
                continue
            is_feasible = simplex.solve(state, rows + 1)
            multipliers[k, target, 0] = is_feasible
            for j in range(1, rows + 1):
                multipliers[k, target, j] = lp.multipliers[j]
            if not is_feasible:
                break


class Programs:
    """For up to this many rows, over [-1, 1]^n."""

    def __init__(self, rows: int, n: int) -> None:
        task = EMPTY_TASK._replace(gradient=np.zeros(n, np.int64), tableau_rows=rows + 1)
        self._pinned = Pinned(new_state(task))
        self._shape = rows, n

    def multipliers(
        self, costs: np.ndarray, slopes: np.ndarray, constants: np.ndarray, spans: np.ndarray
    ) -> np.ndarray:
        """Minimize each of the (k, t, n) costs where -spans <= constants + slopes d <= 0, in (k, rows) rows.

        Returns (k, t, 1 + rows) multipliers. The first is the cost's: 1, or 0 if the others show a contradiction.
        """
        count, rows, n = slopes.shape
        if rows > self._shape[0] or n != self._shape[1] or costs.shape[::2] != (count, n):
            raise ValueError("the arrays do not fit the programs")
        limits = np.stack([constants, spans], axis=-1).reshape(count, rows, 2)
        found = np.zeros((count, costs.shape[1], 1 + rows))
        _solve(
            self._pinned.address, np.array(costs, float, order="C"), np.array(slopes, float, order="C"), limits, found
        )
        return found
