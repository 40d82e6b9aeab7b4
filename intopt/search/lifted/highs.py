"""Sparse linear programs in plain floats, by HiGHS. Nothing that it returns is trusted: callers prove the bounds."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from intopt.search.lifted.rows.compiled import LinearRows

Basis = Any
_STATUS = highspy.HighsModelStatus
_ROWWISE, _MINIMIZE = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX, _DEVEX = 1, 4, 1
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",  # it would drop the basis and the ray
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": _DEVEX,  # exact weights would have to be computed anew for each matrix
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}
# In scaled units, a bound beyond this is left out.
HUGE = 1e12
# Effort, as a constant and a part for each row and column: of loading a program, of a run, and of an iteration.
LOAD_EFFORT, RUN_EFFORT, ITERATION_EFFORT = (1.4e-4, 1.5e-7), (1.2e-4, 4.5e-7), (1e-5, 3e-9)


class Solution(NamedTuple):
    """`point` is None unless the program was solved. `multipliers` then combine the rows with the costs into a bound.
    Otherwise they claim to combine the rows alone into a contradiction, or are None."""

    point: np.ndarray | None
    multipliers: np.ndarray | None


class LinearProgram:
    """HiGHS sees each column as origin + scale * step, and each row divided by its largest entry, so that its
    tolerances are relative to the size of the box."""

    def __init__(self, seconds_left: Callable[[], float]) -> None:
        self._highs: Any = highspy.Highs()
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._seconds_left = seconds_left
        self.effort = 0.0

    def load(self, rows: LinearRows, ranges: np.ndarray, origin: np.ndarray, scales: np.ndarray, basis: Basis) -> None:
        count = len(rows.limits)
        row_of = np.arange(count).repeat(np.diff(rows.starts))
        entries = rows.entries[:, 0] * 0.5 + rows.entries[:, 1] * 0.5
        values = entries * scales[rows.columns]
        sizes = np.zeros(count)
        np.maximum.at(sizes, row_of, np.abs(values))
        is_usable = (sizes > 1e-200) & (sizes < 1e200)
        self._row_scales = np.where(is_usable, 1 / sizes, 0.0)
        self._centres = np.bincount(row_of, entries * origin[rows.columns], count)
        self._origin = origin
        self._scales = scales
        self._all = np.arange(len(origin), dtype=np.int32)
        row_bounds = _bounds((rows.limits.T - self._centres) / np.where(is_usable, sizes, np.nan))
        column_bounds = _bounds((ranges.T - origin) / scales, 0.0)
        values = np.where(is_usable[row_of], values * self._row_scales[row_of], 0.0)
        shape = len(origin), count, len(values)
        no_costs, no_integers = np.zeros(len(origin)), np.zeros(len(origin), np.int32)
        matrix = rows.starts, rows.columns, values
        self._highs.passModel(
            *shape, _ROWWISE, _MINIMIZE, 0.0, no_costs, *column_bounds, *row_bounds, *matrix, no_integers
        )
        if basis is not None:
            self._highs.setBasis(basis)
        self._size = count + len(origin)
        self._spend(LOAD_EFFORT)

    def _spend(self, effort: tuple[float, float], count: int = 1) -> None:
        self.effort += count * (effort[0] + effort[1] * self._size)

    def basis(self) -> Basis:
        basis = self._highs.getBasis()
        return basis if basis.valid else None

    def restrict(self, column: int, low: float, high: float) -> None:
        origin, scale = self._origin[column], self._scales[column]
        self._highs.changeColBounds(column, *((low - origin) / scale, (high - origin) / scale) if scale else (0.0, 0.0))

    def cap(self, row: int, limit: float) -> None:
        """Leave a row only this upper limit."""
        if self._row_scales[row]:
            self._highs.changeRowBounds(row, -np.inf, (limit - self._centres[row]) * self._row_scales[row])

    def _run(self) -> None:
        """A thread's first run fixes the size of its pool of workers, and a run that asks for another size fails. So
        no pool is taken over from the user's own runs, and none is left for them."""
        self._highs.resetGlobalScheduler(True)
        self._highs.run()
        self._highs.resetGlobalScheduler(True)

    def minimize(self, given_costs: np.ndarray, is_feasible: bool = False) -> Solution:
        """From the last basis, of which the caller may know that it `is_feasible`."""
        highs = self._highs
        costs = given_costs * self._scales
        unit = float(np.abs(costs).max(initial=0.0)) or 1.0
        if not unit < np.inf:
            return Solution(None, None)
        highs.changeColsCost(len(costs), self._all, costs / unit)
        highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX if is_feasible else _DUAL_SIMPLEX)
        highs.setOptionValue("simplex_iteration_limit", 200 + 3 * self._size)
        highs.setOptionValue("time_limit", highs.getRunTime() + self._seconds_left())  # its clock is never reset
        self._run()
        known, count = highs.getInfoValue("simplex_iteration_count")
        iterations = count if known == highspy.HighsStatus.kOk else self._size
        self._spend(RUN_EFFORT)
        self._spend(ITERATION_EFFORT, iterations)
        status = highs.getModelStatus()
        if status == _STATUS.kInfeasible and is_feasible:
            return self.minimize(given_costs)  # only the dual method has a ray
        if status == _STATUS.kInfeasible:
            _, has_ray, ray = highs.getDualRay()
            return Solution(None, -np.array(ray) * self._row_scales if has_ray else None)
        if status != _STATUS.kOptimal:
            return Solution(None, None)
        solution = highs.getSolution()
        point = self._origin + self._scales * np.array(solution.col_value)
        return Solution(point, -unit * np.array(solution.row_dual) * self._row_scales)


def _bounds(ends: np.ndarray, if_unknown: float | None = None) -> np.ndarray:
    """Lower and upper bounds, none of them huge or NaN."""
    wide = np.array([[-np.inf], [np.inf]])
    kept = np.where(ends * np.sign(wide) > HUGE, wide, ends.clip(-HUGE, HUGE))
    return np.where(np.isnan(ends), wide if if_unknown is None else if_unknown, kept)
