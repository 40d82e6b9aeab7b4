"""The plane, or the line, in which a search is drawn, with the objective behind it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from intopt.plot import style
from problems import Problem, ProblemError
from problems.errors import brief
from problems.expression.model import Model
from problems.formats.scope import default_names

Variables = Sequence[int | str] | None
GRID, CURVE_POINTS, LEVELS = 160, 1200, 14
MOST_EQUALITIES = 20
FAR = 1e100  # larger numbers overflow in matplotlib's transforms


def usable(values: Any) -> np.ndarray:
    """The values that can be drawn, as a flat array."""
    values = np.ravel(values)
    return values[np.abs(values) < FAR]


def padded(low: float, high: float, share: float) -> tuple[float, float]:
    """Limits with a margin, never so close that matplotlib cannot tell them apart."""
    margin = max((high - low) * share, 1e-12 * max(abs(low), abs(high))) if low < high else max(abs(low), 1) / 20
    return low - margin, high + margin


def _window(side: np.ndarray, centre: float) -> tuple[float, float]:
    """A variable's range, with an infinite end replaced by one some way from the centre."""
    centre = float(np.clip(centre, -FAR, FAR))
    reach = 5 * max(abs(centre), 1)
    return (side[0] if abs(side[0]) < FAR else centre - reach), (side[1] if abs(side[1]) < FAR else centre + reach)


def _index(variable: Any, names: Sequence[str]) -> int:
    if isinstance(variable, Integral) and 0 <= int(variable) < len(names):
        return int(variable)
    if variable not in names:
        raise ProblemError(f"there is no variable {brief(variable)}; give an index from 0, or one of {brief(names)}")
    return names.index(variable)


def chosen_axes(variables: Variables, names: Sequence[str], bounds: np.ndarray, most: int) -> tuple[int, ...]:
    """The indices of the variables to show; by default, the first that are not fixed."""
    if variables is None:
        return tuple(np.flatnonzero(bounds[:, 0] < bounds[:, 1])[:most].tolist()) or (0,)
    axes = tuple(_index(each, names) for each in ([variables] if isinstance(variables, str | int) else variables))
    if not axes or len(set(axes)) < len(axes):
        raise ProblemError(f"variables must name different variables, not {brief(variables)}")
    return axes


@dataclass(frozen=True, eq=False)
class View:
    """`axes` holds two variables for a plane, or one for a line against the objective's value.

    The objective is drawn with the other variables held at `centre`.
    """

    problem: Problem | None
    names: Sequence[str]
    bounds: np.ndarray
    centre: np.ndarray
    axes: tuple[int, ...]

    @classmethod
    def of(cls, problem: Any, bounds: np.ndarray, best: np.ndarray | None, variables: Variables, most: int = 2) -> View:
        if problem is not None and not (isinstance(problem, Problem) and problem.dimension == len(bounds)):
            raise ProblemError(f"problem must be the Problem that was solved, not {brief(problem)}")
        names = list(default_names(len(bounds)) if problem is None else problem.variables)
        if best is None or not np.isfinite(best).all():
            finite = (np.abs(bounds) < FAR).all(axis=1)
            best = np.where(finite, np.clip(bounds, -FAR, FAR).mean(axis=1), np.clip(0, *bounds.T))
        return cls(problem, names, bounds, best, chosen_axes(variables, names, bounds, most))

    @property
    def is_line(self) -> bool:
        return len(self.axes) == 1

    def place(self, points: Any, values: Any) -> np.ndarray:
        """Where (k, n) points with k values go, or (k, n, 2) boxes with (k, 2) ranges of values."""
        shown = np.asarray(points)[:, list(self.axes)]
        return np.stack([shown[:, 0], values], axis=1) if self.is_line else shown

    def open(self, ax: Axes | None, values: Any = ()) -> Axes:
        """Axes with their limits set and the objective drawn. On a line, they have room for the `values` too."""
        if len(self.axes) > 2:
            raise ProblemError("one picture shows one or two variables; `projections` shows more")
        ax = style.axes_or_new(ax)
        windows = [_window(self.bounds[axis], self.centre[axis]) for axis in self.axes]
        ax.set_xlim(padded(*windows[0], 0.01))
        if self.is_line:
            # The best point is among those of the curve, which could otherwise miss a narrow valley.
            x = np.union1d(np.linspace(*windows[0], CURVE_POINTS), np.clip(self.centre[self.axes[0]], *windows[0]))
            heights = usable([*self._curve(ax, x), *np.ravel(values)])
            ax.set_ylim(padded(heights.min(), heights.max(), 0.2) if len(heights) else (-1, 1))
        else:
            ax.set_ylim(padded(*windows[1], 0.01))
            self._contours(ax, *np.meshgrid(*(np.linspace(*window, GRID) for window in windows)))
        return ax

    def close(self, ax: Axes) -> Axes:
        return style.finish(ax, self.names[self.axes[0]], "objective" if self.is_line else self.names[self.axes[1]])

    def _on_grid(self, function: Callable[[np.ndarray], np.ndarray], *coordinates: np.ndarray) -> np.ndarray:
        columns = np.column_stack([each.ravel() for each in coordinates])
        parts = []
        for part in np.array_split(columns, min(len(self.centre) // 20 + 1, len(columns))):  # bounds the memory
            points = np.tile(self.centre, (len(part), 1))
            points[:, list(self.axes)] = part
            values = function(points)
            parts.append(np.where(np.abs(values) < FAR, values, np.nan))
        return np.concatenate(parts).reshape(coordinates[0].shape)

    def _values(self, *coordinates: np.ndarray) -> np.ndarray:
        """The objective, with NaN outside its domain and where an inequality fails."""
        if self.problem is None:
            return np.full(coordinates[0].shape, np.nan)
        model = self.problem.model
        inequalities = tuple(each for each in model.constraints if each.relation != "=")
        problem = Problem.from_model(replace(model, constraints=inequalities))
        return self._on_grid(lambda points: np.where(problem.feasible(points), problem(points), np.nan), *coordinates)

    def _equalities(self, ax: Axes, model: Model, x: np.ndarray, y: np.ndarray) -> None:
        for k, node in enumerate(model.equalities[:MOST_EQUALITIES]):
            values = self._on_grid(Problem.from_model(replace(model, objective=node)), x, y)
            if (values < 0).any() and (values > 0).any():
                ax.contour(x, y, values, [0], colors="black", linewidths=0.9, linestyles="dashed", zorder=0.6)
            if k == 0:
                ax.plot([], [], color="black", linewidth=0.9, linestyle="dashed", label="equality")

    def _curve(self, ax: Axes, x: np.ndarray) -> np.ndarray:
        values = self._values(x)
        ax.plot(x, values, color="black", linewidth=1.2, zorder=2.5)
        return values

    def _contours(self, ax: Axes, x: np.ndarray, y: np.ndarray) -> None:
        """Levels at quantiles show the low ground however high the walls rise."""
        if self.problem is None or np.ptp(x) == 0 or np.ptp(y) == 0:
            return
        values = self._values(x, y)
        self._equalities(ax, self.problem.model, x, y)
        finite = usable(values)
        if len(finite) and np.ptp(finite) > 0:
            levels = np.unique(np.quantile(finite, np.linspace(0.06, 0.98, LEVELS) ** 2))
            ax.contour(x, y, values, levels, colors="#888888", linewidths=0.45, linestyles="solid", zorder=0.5)
        if len(finite) < values.size:
            ax.contourf(x, y, np.isnan(values).astype(float), [0.5, 1.5], colors=["#E4E4E4"], zorder=0.4)
            ax.fill([], [], color="#E4E4E4", label="infeasible or undefined")
