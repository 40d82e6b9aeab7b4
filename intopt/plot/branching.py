"""The boxes of a branch-and-bound search."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

import direct
from intopt.basic.stepping import Box, Step
from intopt.crosscheck import Crosscheck
from intopt.plot import sampling, style
from intopt.plot.sources import steps_of
from intopt.plot.view import Variables, View, usable
from intopt.running.claims import claimed
from intopt.running.result import Result
from intopt.systems import Roots
from problems import Problem

# In drawing order, so that a projection shows the boxes that still matter on top.
FATES = {
    "infeasible": (style.PURPLE, "discarded: no feasible point"),
    "discarded": (style.SKY, "discarded: above the cutoff"),
    "cut off": (style.BLUE, "dropped by a better cutoff"),
    "kept": (style.ORANGE, "waiting"),
    "finished": (style.VERMILION, "finished"),
}
# The palette has too few colours for all devices, so the rarer ones have Paul Tol's muted colours.
DEVICE_COLOURS = {
    "natural extension": style.SKY,
    "better cutoff": style.BLUE,
    "contraction": style.ORANGE,
    "monotonicity": style.GREEN,
    "mean value": style.YELLOW,
    "second order": style.PURPLE,
    "linear newton": "#117733",
    "linear bound": "#999933",
    "least squares": "#44AA99",
    "linear hull": "#882255",
    "stationarity": "#332288",
    "shaving": style.GREY,
}
# A device that removed less than this share of the picture would be in the legend alone.
LEAST_VISIBLE = 1e-4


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
        if found and fate == "finished":
            mark_boxes(ax, _placed(view, found), FATES[fate][1])
        elif found:
            style.tiles(ax, _placed(view, found), *FATES[fate], opacity=0.25 if fate in ("discarded", "kept") else 0.5)
    if last.pending:
        style.tiles(ax, _placed(view, [last.chosen]), "black", "just split", 0, linewidths=1.5, zorder=2)
    if last.x is not None:
        style.stars(ax, view.place([last.x], [last.cutoff]), "best point")
        if view.is_line and len(usable(last.cutoff)):
            ax.axhline(last.cutoff, color="black", linestyle="--", linewidth=0.8, label="cutoff")
    return view.close(ax)


def mark_removed(view: View, removed: dict[str, np.ndarray] | None, ax: Axes) -> None:
    """Only boxes in the slice that is shown: projected, the others would seem to cover the minimizers."""
    limits = np.array([ax.get_xlim(), ax.get_ylim()])
    for name, colour in DEVICE_COLOURS.items():
        if removed and name in removed:
            shown = removed[name][view.meets(removed[name])]
            placed = view.place(shown, np.tile((-np.inf, np.inf), (len(shown), 1)))
            shares = (np.diff(placed.clip(limits[:, :1], limits[:, 1:])) / np.diff(limits)).prod(axis=1)
            if shares.sum() > LEAST_VISIBLE:
                pale = style.pale(colour, 0.4)
                style.tiles(ax, placed, colour, f"removed by {name}", facecolors=pale, zorder=0.3)


def mark_boxes(ax: Axes, placed: np.ndarray, label: str) -> None:
    """Boxes that are too small to see are drawn as rings, unless they lie by one that shows."""
    spans = np.diff([ax.get_xlim(), ax.get_ylim()])[:, 0]
    is_small = (placed[..., 1] <= placed[..., 0] + spans / 100).all(axis=1) & np.isfinite(placed).all(axis=(1, 2))
    large = placed[~is_small]
    style.tiles(ax, placed, style.VERMILION, label if len(large) else None, 0.7, linewidths=1.2)
    centres = placed[is_small].mean(axis=2)
    centres = centres[np.unique(np.round(centres / spans * 50), axis=0, return_index=True)[1]]
    reach = spans / 50
    alone = [not ((large[..., 0] - reach <= x) & (x <= large[..., 1] + reach)).all(axis=1).any() for x in centres]
    style.rings(ax, centres[np.array(alone, bool)], style.VERMILION, f"{label} (tiny)", 13)


def mark_cover(view: View, result: Result, ax: Axes) -> None:
    mark_removed(view, result.removed, ax)
    cover = np.array([cluster.box for cluster in result.clusters]) if result.clusters else result.boxes
    if len(cover):
        heights = np.tile((result.lower, result.upper), (len(cover), 1))
        mark_boxes(ax, view.place(cover, heights), f"may hold the {result.sense}")
    if result.x is not None:
        style.stars(ax, view.place([result.x], [result.fun]), "witness")


def draw_cover(view: View, result: Result, ax: Axes | None) -> Axes:
    ax = view.open(ax, [result.lower, result.upper])
    mark_cover(view, result, ax)
    return view.close(ax)


def draw_crosscheck(view: View, check: Crosscheck, ax: Axes | None) -> Axes:
    claim, result = check.claim, check.result
    x, fun = claimed(claim, len(result.variables))
    if fun is None:
        fun = np.nan if view.problem is None else view.problem(x)
    ax = view.open(ax, [fun, result.lower, result.upper])
    if isinstance(claim, direct.Result):
        sampling.mark_result(view, claim, ax)
    mark_cover(view, result, ax)
    if np.isfinite(x).all():
        place = view.place([x], [fun])
        style.rings(ax, place, style.GREEN, "claimed point", 12, "s")
    return view.close(ax)


def extent(result: Result | Roots | Crosscheck, problem: Any) -> np.ndarray:
    """The box that was searched or, failing that, the one around the result's boxes."""
    if isinstance(result, Crosscheck):
        return result.claim.bounds if isinstance(result.claim, direct.Result) else extent(result.result, problem)
    if isinstance(problem, Problem) and problem.dimension == len(result.variables):
        return problem.bounds
    known = np.concatenate([result.boxes, *(result.removed or {}).values()])
    if not len(known):
        return np.tile((-np.inf, np.inf), (len(result.variables), 1))
    return np.column_stack([known[..., 0].min(axis=0), known[..., 1].max(axis=0)])


def boxes(
    source: Iterable[Step] | Result | Crosscheck,
    problem: Problem | None = None,
    *,
    variables: Variables = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a search's boxes over the contours, or in one variable around the curve, coloured by their fate.

    Parameters
    ----------
    source : iterable of Step, Result or Crosscheck
        The first steps, or all, from `intopt.steps`. A result shows the boxes that cover its minimizers and, if it
        was made with ``record=True``, those that each device removed. A cross-check also shows the claim.
    problem : Problem, optional
        Gives the contours and the variables' names. Variables not shown are held at the best point.
    variables : sequence of names or indices, optional
        One or two; by default the first two that are not fixed.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    if isinstance(source, Crosscheck):
        return draw_crosscheck(View.of(problem, extent(source, problem), source.x, variables), source, ax)
    if isinstance(source, Result):
        return draw_cover(View.of(problem, extent(source, problem), source.x, variables), source, ax)
    steps = steps_of(source, Step)
    return draw_steps(View.of(problem, steps[0].chosen.bounds, steps[-1].x, variables), steps, ax)
