"""Projections on every pair of variables."""

from __future__ import annotations

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from intopt.plot import style
from intopt.plot.scenes import Scene, scene_of
from intopt.plot.view import Variables
from problems import Problem, ProblemError

DEFAULT_VARIABLES = 4


def draw_grid(scene: Scene, grid: np.ndarray) -> None:
    """Fill the lower triangle. One legend serves all, from the empty corner if there is one."""
    shown = scene.view.axes
    entries: dict[str, Any] = {}
    for row, column in product(range(len(grid)), repeat=2):
        ax = grid[row, column]
        if column > row:
            ax.set_axis_off()
            continue
        scene._replace(view=replace(scene.view, axes=(shown[column], shown[row + 1]))).draw(ax)
        handles, labels = ax.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
        if len(grid) > 1 and ax.get_legend():
            ax.get_legend().remove()
    if len(grid) > 1 and entries:
        grid[0, -1].legend(entries.values(), entries, loc="upper right", frameon=False, fontsize="small")


def projections(
    source: Any, problem: Problem | None = None, *, variables: Variables = None, axes: Any = None
) -> np.ndarray:
    """Draw a search in more than two variables, projected on each pair of them.

    Parameters
    ----------
    source
        What `boxes` or `rectangles` takes, a `Crosscheck`, or `Roots`.
    problem : Problem, optional
        Gives the names, and the contours of the slice through the best point.
    variables : sequence of names or indices, optional
        k variables; by default the first four that are not fixed.
    axes : (k - 1, k - 1) array of matplotlib.axes.Axes, optional

    Returns
    -------
    (k - 1, k - 1) array of matplotlib.axes.Axes
    """
    scene = scene_of(source, problem, variables, DEFAULT_VARIABLES)
    rows = len(scene.view.axes) - 1
    if rows < 1:
        raise ProblemError("projections need two variables or more")
    grid = style.new_axes(rows, (2 + 2.4 * rows,) * 2) if axes is None else np.atleast_2d(axes)
    if grid.shape != (rows, rows):
        raise ProblemError(f"{rows + 1} variables need axes of shape {(rows, rows)}, not {grid.shape}")
    draw_grid(scene, grid)
    return grid
