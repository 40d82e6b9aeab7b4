"""The whole figure that --plot saves: where the search went, beside how it converged."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

import direct
from intopt.plot import style
from intopt.plot.grid import DEFAULT_VARIABLES, draw_grid
from intopt.plot.history import convergence, has_course
from intopt.plot.sampling import hull
from intopt.plot.scenes import scene_of
from intopt.systems import Roots
from problems import Problem

CHART_WIDTH = 5.0  # inches
LETTERS_AN_INCH = 9


def overview(result: Any, steps: Sequence[Any], problem: Problem | None, title: str) -> Figure:
    """`steps` holds all those of the basic method, or DIRECT's last, or none."""
    sampled = bool(steps) and isinstance(steps[-1], direct.Step)
    scene = scene_of(steps if steps and not sampled else result, problem, None, DEFAULT_VARIABLES)
    rows = len(scene.view.axes) - 1
    converges = not isinstance(result, Roots) and has_course(result)
    charts = converges + sampled
    is_large = rows > 1 or charts > 1
    scene_width, height = (8.2, 8.5) if is_large else (6.8, 6.2)
    widths = [scene_width, CHART_WIDTH] if charts else [scene_width]
    figure = Figure((sum(widths), height), dpi=110, layout="constrained")
    room = int(LETTERS_AN_INCH * sum(widths))
    figure.suptitle(title if len(title) <= room else f"{title[: room - 3]}...", **style.LITERAL)
    columns = figure.add_gridspec(1, len(widths), width_ratios=widths)
    if rows > 1:
        draw_grid(scene, columns[0].subgridspec(rows, rows).subplots(squeeze=False))
    else:
        scene.draw(figure.add_subplot(columns[0]))
    if charts:
        panels = columns[1].subgridspec(charts, 1).subplots(squeeze=False)[:, 0]
        if converges:
            convergence(result, ax=panels[0])
        if sampled:
            hull(steps[-1], ax=panels[-1]).set_title(f"iteration {steps[-1].nit}", fontsize="medium")
    return figure
