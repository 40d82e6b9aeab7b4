"""The boxes of a branch-and-bound search."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from intopt.basic.stepping import Box, Step
from intopt.plot import style
from intopt.plot.sources import steps_of
from intopt.plot.view import Variables, View, usable
from intopt.running.result import Result
from problems import Problem

# In drawing order, so that a projection shows the boxes that still matter on top.
FATES = {
    "infeasible": (style.PURPLE, "discarded: no feasible point"),
    "discarded": (style.SKY, "discarded: above the cutoff"),
    "cut off": (style.BLUE, "discarded later, by a better cutoff"),
    "kept": (style.ORANGE, "waiting"),
    "finished": (style.VERMILION, "finished"),
}


def _leaves(steps: list[Step]) -> dict[str, list[Box]]:
    """The boxes that tile the domain after these steps, by fate."""
    latest: dict[bytes, Box] = {}
    for step in steps:
        latest.pop(step.chosen.bounds.tobytes(), None)
        latest.update({box.bounds.tobytes(): box for box in (*step.halves, *step.cut_off)})
    leaves: dict[str, list[Box]] = {fate: [] for fate in FATES}
    for box in latest.values():
        overtaken = box.fate == "finished" and box.value.lower > steps[-1].cutoff
        leaves["cut off" if overtaken else box.fate].append(box)
    return leaves


def _placed(view: View, found: list[Box]) -> np.ndarray:
    heights = [(-np.inf, np.inf) if box.value.is_empty else box.value.floats() for box in found]
    return view.place([box.bounds for box in found], heights)


def draw_steps(view: View, steps: list[Step], ax: Axes | None) -> Axes:
    last = steps[-1]
    ax = view.open(ax, [last.lower, last.cutoff])
    for fate, found in _leaves(steps).items():
        if found:
            style.tiles(ax, _placed(view, found), *FATES[fate], opacity=0.25 if fate in ("discarded", "kept") else 0.5)
    if last.pending:
        style.tiles(ax, _placed(view, [last.chosen]), "black", "just split", 0, linewidths=1.5, zorder=2)
    if last.x is not None:
        style.star(ax, view.place([last.x], [last.cutoff])[0], "best point")
        if view.is_line and len(usable(last.cutoff)):
            ax.axhline(last.cutoff, color="black", linestyle="--", linewidth=0.8, label="cutoff")
    return view.close(ax)


def mark_cover(view: View, result: Result, ax: Axes) -> None:
    """The boxes left by a search are often too small to see, so each also gets a ring."""
    cover = np.array([cluster.box for cluster in result.clusters]) if result.clusters else result.boxes
    label = f"may hold the {result.sense}"
    if len(cover):
        placed = view.place(cover, np.tile((result.lower, result.upper), (len(cover), 1)))
        style.tiles(ax, placed, style.VERMILION, label)
        spans = np.diff([ax.get_xlim(), ax.get_ylim()])[:, 0]
        small = placed[(placed[..., 1] <= placed[..., 0] + spans / 100).all(axis=1) & np.isfinite(placed).all((1, 2))]
        cells = np.unique(np.round(small[..., 0] / spans * 200), axis=0, return_index=True)[1]
        style.rings(ax, small[cells].mean(axis=2), style.VERMILION, "_ring", 13)
    if result.x is not None:
        style.star(ax, view.place([result.x], [result.fun])[0], "witness")


def draw_cover(view: View, result: Result, ax: Axes | None) -> Axes:
    ax = view.open(ax, [result.lower, result.upper])
    mark_cover(view, result, ax)
    return view.close(ax)


def extent(result: Result, problem: Any) -> np.ndarray:
    """The box that was searched or, failing that, the one around the result's boxes."""
    if isinstance(problem, Problem) and problem.dimension == len(result.variables):
        return problem.bounds
    if not len(result.boxes):
        return np.tile((-np.inf, np.inf), (len(result.variables), 1))
    return np.column_stack([result.boxes[..., 0].min(axis=0), result.boxes[..., 1].max(axis=0)])


def boxes(
    source: Iterable[Step] | Result,
    problem: Problem | None = None,
    *,
    variables: Variables = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a search's boxes over the contours, or in one variable around the curve, coloured by their fate.

    Parameters
    ----------
    source : iterable of Step, or Result
        The first steps, or all, from `intopt.steps`. A result shows only the boxes that cover its minimizers.
    problem : Problem, optional
        Gives the contours and the variables' names. Variables not shown are held at the best point.
    variables : sequence of names or indices, optional
        One or two; by default the first two that are not fixed.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    if isinstance(source, Result):
        return draw_cover(View.of(problem, extent(source, problem), source.x, variables), source, ax)
    steps = steps_of(source, Step)
    return draw_steps(View.of(problem, steps[0].chosen.bounds, steps[-1].x, variables), steps, ax)
