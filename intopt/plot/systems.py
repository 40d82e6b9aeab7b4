"""The roots of a system."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from intopt.plot import style
from intopt.plot.branching import extent, mark_boxes, mark_removed
from intopt.plot.view import Variables, View
from intopt.systems import Roots
from problems import ProblemError
from problems.errors import brief
from problems.problem import system_problem


def first_root(found: Roots) -> np.ndarray | None:
    return found.x[0] if found.clusters else None


def draw_roots(view: View, found: Roots, ax: Axes | None) -> Axes:
    ax = view.open(ax, [0])
    mark_removed(view, found.removed, ax)
    unique = np.array([cluster.unique for cluster in found.clusters], bool)
    doubtful = np.array([cluster.box for cluster in found.clusters])[~unique] if found.success else found.boxes
    if len(doubtful):
        mark_boxes(ax, view.place(doubtful, np.zeros((len(doubtful), 2))), "may hold roots")
    style.stars(ax, view.place(found.x[unique], np.zeros(unique.sum())), "exactly one root")
    return view.close(ax)


def roots(
    found: Roots,
    equations: Any = None,
    bounds: Any = None,
    *,
    args: Any = (),
    constraints: Any = (),
    variables: Variables = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the roots of a system on the curves where each equation holds, or in one variable on its graph.

    Parameters
    ----------
    found : Roots
        With ``record=True``, the picture also has the boxes that each device removed.
    equations, bounds, args, constraints : optional
        As they were given to `intopt.roots`. Without them there are no curves.
    variables, ax
        As for `boxes`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if not isinstance(found, Roots):
        raise ProblemError(f"this picture needs the answer of intopt.roots, not {brief(found)}")
    system = None
    if equations is not None:
        system = system_problem(equations, bounds, args=args, constraints=constraints, integrality=None)
    return draw_roots(View.of(system, extent(found, system), first_root(found), variables), found, ax)
