"""One way to draw whatever either method returns, for the pictures that accept them all."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from matplotlib.axes import Axes

import direct
from intopt.basic.stepping import Step
from intopt.crosscheck import Crosscheck
from intopt.plot import branching, sampling, systems
from intopt.plot.sources import steps_of
from intopt.plot.view import Variables, View
from intopt.running.result import Result
from intopt.systems import Roots


class Scene(NamedTuple):
    view: View
    subject: Any
    painter: Callable[[View, Any, Axes | None], Axes]

    def draw(self, ax: Axes) -> Axes:
        return self.painter(self.view, self.subject, ax)


def scene_of(source: Any, problem: Any, variables: Variables, most: int = 2) -> Scene:
    """`most` is the number of variables shown by default."""
    painter: Callable[[View, Any, Axes | None], Axes]
    if isinstance(source, Crosscheck):
        painter, bounds, best = branching.draw_crosscheck, branching.extent(source, problem), source.x
    elif isinstance(source, Result):
        painter, bounds, best = branching.draw_cover, branching.extent(source, problem), source.x
    elif isinstance(source, Roots):
        painter, bounds, best = systems.draw_roots, branching.extent(source, problem), systems.first_root(source)
    elif isinstance(source, direct.Result | direct.Step):
        painter, bounds, best = sampling.draw_rectangles, sampling.extent(source), source.x
    else:
        source = steps_of(source, Step, direct.Step)
        if isinstance(source[0], direct.Step):
            return scene_of(source[-1], problem, variables, most)
        painter, bounds, best = branching.draw_steps, source[0].chosen.bounds, source[-1].x
    return Scene(View.of(problem, bounds, best, variables, most), source, painter)
