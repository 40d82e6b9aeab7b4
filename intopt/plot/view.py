"""The plane, or the line, in which a search is drawn, with the objective behind it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from intopt.plot import backdrop, style
from problems import Problem, ProblemError
from problems.errors import brief
from problems.expression.model import Model
from problems.formats.scope import default_names

Variables = Sequence[int | str] | None
GRID, CURVE_POINTS = 160, 1200
# Up to this ratio of its sides, a plane has one scale for both variables, so that circles are round.
MOST_OBLONG = 3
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
            width, height = (high - low for low, high in windows)
            if 0 < max(width, height) <= MOST_OBLONG * min(width, height):
                ax.set_aspect("equal", anchor="S")  # from there, the layout finds room for the legend
            self._backdrop(ax, *np.meshgrid(*(np.linspace(*window, GRID) for window in windows)))
        return ax

    def close(self, ax: Axes) -> Axes:
        height = "residual" if self._is_system else "objective"
        return style.finish(ax, self.names[self.axes[0]], height if self.is_line else self.names[self.axes[1]])

    def meets(self, boxes: np.ndarray) -> np.ndarray:
        """Which of (k, n, 2) boxes reach the plane, or the line, through the centre."""
        hidden = np.setdiff1d(np.arange(len(self.centre)), self.axes)
        sides, centre = boxes[:, hidden], self.centre[hidden]
        return np.asarray(((sides[..., 0] <= centre) & (centre <= sides[..., 1])).all(axis=1))

    @property
    def _is_system(self) -> bool:
        """Whether there are only equations to show."""
        if self.problem is None:
            return False
        model = self.problem.model
        return bool(model.equalities) and model.graph.is_zero(model.objective)

    def _on_grid(self, function: Callable[[np.ndarray], np.ndarray], *coordinates: np.ndarray) -> np.ndarray:
        columns = np.column_stack([each.ravel() for each in coordinates])
        parts = []
        for part in np.array_split(columns, min(len(self.centre) // 20 + 1, len(columns))):  # bounds the memory
            points = np.tile(self.centre, (len(part), 1))
            points[:, list(self.axes)] = part
            values = function(points)
            parts.append(np.where(np.abs(values) < FAR, values, np.nan))
        return np.concatenate(parts).reshape(coordinates[0].shape)

    def _counts(self, model: Model, *coordinates: np.ndarray) -> np.ndarray:
        """Where the objective is defined and the inequalities hold."""
        inequalities = tuple(each for each in model.constraints if each.relation != "=")
        problem = Problem.from_model(replace(model, constraints=inequalities))
        return self._on_grid(lambda points: problem.feasible(points) & ~np.isnan(problem(points)), *coordinates) > 0

    def _residuals(self, model: Model, *coordinates: np.ndarray) -> list[np.ndarray]:
        functions = (Problem.from_model(replace(model, objective=node)) for node in model.equalities[:MOST_EQUALITIES])
        return [self._on_grid(function, *coordinates) for function in functions]

    def _curve(self, ax: Axes, x: np.ndarray) -> np.ndarray:
        """The objective, or the residuals of a system. Returns the heights drawn."""
        if self.problem is None:
            return np.empty(0)
        model = self.problem.model
        curves = self._residuals(model, x) if self._is_system else [self._on_grid(self.problem, x)]
        heights = np.where(self._counts(model, x), curves, np.nan)
        ax.plot(x, heights.T, color="black", linewidth=1.2, zorder=2.5)
        if self._is_system:
            ax.axhline(0, color=style.GREY, linewidth=0.8)
        return heights.ravel()

    def _backdrop(self, ax: Axes, x: np.ndarray, y: np.ndarray) -> None:
        if self.problem is None or np.ptp(x) == 0 or np.ptp(y) == 0:
            return
        model = self.problem.model
        counted = self._counts(model, x, y)
        backdrop.equalities(ax, x, y, self._residuals(model, x, y))
        backdrop.contours(ax, x, y, self._on_grid(self.problem, x, y), counted)
        backdrop.excluded(ax, x, y, counted, partial(self._counts, model))
