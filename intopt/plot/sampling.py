"""DIRECT's rectangles, and the diagram from which it selects them."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

import direct
from intopt.plot import style
from intopt.plot.view import Variables, View, padded, usable
from problems import Problem, ProblemError
from problems.errors import brief

MOST_COLUMNS = 100


def _cells(boxes: np.ndarray, integers: Any) -> np.ndarray:
    """Boxes whose integer sides reach halfway to the next value, so that they have a width and leave no gaps."""
    widened = np.array(boxes)
    widened[..., np.array(integers, np.intp), :] += (-0.5, 0.5)
    return widened


def _tiles_of(rectangles: direct.Rectangles) -> np.ndarray:
    return _cells(rectangles.boxes, rectangles.integers)


def _partition(view: View, ax: Axes, boxes: np.ndarray, colour: str, label: str | None, **looks: Any) -> None:
    """On a line the rectangles are columns, or a strip at the bottom once columns would fill the picture."""
    top = np.inf if len(boxes) <= MOST_COLUMNS else np.dot(ax.get_ylim(), (0.96, 0.04))
    heights = np.tile((-np.inf, top), (len(boxes), 1))
    style.tiles(ax, view.place(boxes, heights), colour, label, **looks)


def _samples(view: View, ax: Axes, points: np.ndarray, values: np.ndarray, colour: str, label: str) -> None:
    feasible, size = ~np.isnan(values), 4 if len(points) < 100 else 2
    style.dots(ax, view.place(points[feasible], values[feasible]), colour, label, size)
    ceiling = np.full((~feasible).sum(), np.dot(ax.get_ylim(), (0.03, 0.97)))
    name = "_infeasible" if "infeasible samples" in ax.get_legend_handles_labels()[1] else "infeasible samples"
    style.dots(ax, view.place(points[~feasible], ceiling), style.PURPLE, name, size + 1, marker="x")


def mark_result(view: View, result: direct.Result, ax: Axes) -> None:
    if result.nit:
        _partition(view, ax, _tiles_of(result.rectangles), style.SKY, "rectangles", opacity=0)
    _samples(view, ax, result.points, result.values, style.BLUE, "samples")


def _mark_step(view: View, step: direct.Step, ax: Axes) -> None:
    before = step.before
    _partition(view, ax, _tiles_of(before)[step.selected], style.ORANGE, "selected", opacity=0.4)
    _partition(view, ax, _tiles_of(step.after), style.SKY, "rectangles", opacity=0)
    _samples(view, ax, before.points, np.where(before.feasible, before.values, np.nan), style.BLUE, "samples")
    _samples(view, ax, step.points, step.values, style.VERMILION, "new samples")


def draw_rectangles(view: View, source: direct.Result | direct.Step, ax: Axes | None) -> Axes:
    if isinstance(source, direct.Result):
        ax = view.open(ax, source.values)
        mark_result(view, source, ax)
    else:
        ax = view.open(ax, source.after.values[source.after.feasible])
        _mark_step(view, source, ax)
    if np.isfinite(source.fun):
        style.stars(ax, view.place([source.x], [source.fun]), "best sample")
    return view.close(ax)


def extent(source: Any) -> np.ndarray:
    """The box that was searched, with room for the cells of integer variables that are not fixed."""
    if isinstance(source, direct.Result):
        bounds, integers = np.sort(source.bounds), tuple(np.flatnonzero(source.integrality).tolist())
    elif isinstance(source, direct.Step):
        boxes, integers = source.after.boxes, source.after.integers
        bounds = np.column_stack([boxes[..., 0].min(axis=0), boxes[..., 1].max(axis=0)])
    else:
        raise ProblemError(f"this picture needs a direct.Result or a direct.Step, not {brief(source)}")
    return _cells(bounds, [each for each in integers if bounds[each, 0] < bounds[each, 1]])


def rectangles(
    source: direct.Result | direct.Step,
    problem: Problem | None = None,
    *,
    variables: Variables = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw DIRECT's rectangles and samples.

    Parameters
    ----------
    source : direct.Result or direct.Step
        A step also shows the rectangles that it selected and its new samples.
    problem, variables, ax
        As for `boxes`. Without a problem there are no contours, and nothing is evaluated.

    Returns
    -------
    matplotlib.axes.Axes
    """
    return draw_rectangles(View.of(problem, extent(source), source.x, variables), source, ax)


def hull(step: direct.Step, *, ax: Axes | None = None) -> Axes:
    """Draw the size-value diagram of one iteration of DIRECT, with the lower hull that selected its rectangles.

    Values far above the hull, in the highest tenth, may be left outside the axes.

    Parameters
    ----------
    step : direct.Step
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    if not isinstance(step, direct.Step):
        raise ProblemError(f"the hull belongs to one step from direct.steps, not to {brief(step)}")
    ax, before = style.axes_or_new(ax), step.before
    diagram = np.column_stack([before.sizes, before.values])
    if len(values := usable(before.values)):
        top = max([np.quantile(values, 0.9, method="higher"), *usable(before.values[step.selected])])
        ax.set_ylim(padded(values.min(), top, 0.06))
    ax.set_xlim(0, 1.06 * before.sizes.max() or 1)
    style.dots(ax, diagram[before.feasible], style.BLUE, "rectangles")
    style.dots(ax, diagram[~before.feasible], style.PURPLE, "infeasible: surrogate value", 4, marker="x")
    ax.plot(*step.hull.reshape(-1, 2).T, color=style.ORANGE, linewidth=1.5, label="lower hull")
    style.rings(ax, diagram[step.selected], style.VERMILION, "selected", 9)
    return style.finish(ax, "size of the rectangle", "value of its sample")
