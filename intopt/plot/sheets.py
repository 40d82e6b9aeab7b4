"""The whole figure that --plot saves: where the search went, beside how it converged."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

import direct
from intopt.plot import style
from intopt.plot.grid import DEFAULT_VARIABLES, draw_grid
from intopt.plot.history import convergence
from intopt.plot.sampling import hull
from intopt.plot.scenes import scene_of
from problems import Problem


def overview(result: Any, steps: Sequence[Any], problem: Problem | None, title: str) -> Figure:
    """`steps` holds all those of the basic method, or DIRECT's last, or none."""
    sampled = bool(steps) and isinstance(steps[-1], direct.Step)
    scene = scene_of(steps if steps and not sampled else result, problem, None, DEFAULT_VARIABLES)
    rows = len(scene.view.axes) - 1
    figure = Figure((13, 8.5) if rows > 1 or sampled else (12, 5.6), dpi=110, layout="constrained")
    figure.suptitle(title if len(title) <= 110 else f"{title[:107]}...", **style.LITERAL)
    columns = figure.add_gridspec(1, 2, width_ratios=(1.7 if rows > 1 or sampled else 1.2, 1))
    left, right = columns[0], columns[1]
    if rows > 1:
        draw_grid(scene, left.subgridspec(rows, rows).subplots(squeeze=False))
    else:
        scene.draw(figure.add_subplot(left))
    charts = right.subgridspec(2 if sampled else 1, 1)
    convergence(result, ax=figure.add_subplot(charts[0]))
    if sampled:
        hull(steps[-1], ax=figure.add_subplot(charts[1])).set_title(f"iteration {steps[-1].nit}", fontsize="medium")
    return figure
