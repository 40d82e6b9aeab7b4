"""Either method step by step, as a GIF or a web page."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

import direct
from direct.runtime import checks
from intopt.basic.stepping import Step
from intopt.interval.interval import Interval
from intopt.plot import slider
from intopt.plot.history import convergence
from intopt.plot.sampling import hull
from intopt.plot.scenes import Scene, scene_of
from intopt.plot.sources import steps_of
from intopt.plot.view import Variables
from intopt.running.settings import output_path
from problems import Problem, ProblemError

FRAME_MILLISECONDS = 500


def frame_numbers(count: int, most: int) -> list[int]:
    """Steps from 1 to `count`. If some must be skipped, the gaps widen, since the first steps teach the most."""
    if count <= most:
        return list(range(1, count + 1))
    spread = np.round(np.geomspace(count, 1, most)[::-1]).astype(int)
    return np.maximum(spread, np.arange(1, most + 1)).tolist()


def _bounds(step: Step) -> Interval:
    return Interval(step.lower, step.cutoff) if step.lower < np.inf else Interval.empty()


def _caption(steps: list[Any], number: int) -> str:
    step = steps[number - 1]
    if isinstance(step, direct.Step):
        return f"iteration {step.nit}: {step.nfev:,} evaluations, best value {step.fun:.8g}"
    return f"step {number} of {len(steps)}: {step.pending:,} waiting, minimum in {_bounds(step):.6}"


def _frame(scene: Scene, steps: list[Any], number: int) -> Image.Image:
    """The layout is fixed, so that the axes stand still from frame to frame."""
    figure = Figure((11, 5.6), dpi=90)
    figure.set_layout_engine("none")
    canvas = FigureCanvasAgg(figure)
    margins = {"left": 0.07, "right": 0.98, "top": 0.91, "bottom": 0.25, "wspace": 0.24}
    left, right = figure.subplots(1, 2, gridspec_kw=margins)
    step = steps[number - 1]
    if isinstance(step, direct.Step):
        scene._replace(subject=step).draw(left)
        hull(step, ax=right)
    else:
        scene._replace(subject=steps[:number]).draw(left)
        convergence(steps, ax=right).axvline(sum(len(each.halves) for each in steps[:number]), color="black")
    figure.suptitle(_caption(steps, number))
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    return image.quantize(256, Image.Quantize.FASTOCTREE)


def _png(image: Image.Image) -> bytes:
    content = io.BytesIO()
    image.save(content, "png")
    return content.getvalue()


def animate(
    steps: Iterable[Step] | Iterable[direct.Step],
    path: str | os.PathLike[str],
    problem: Problem | None = None,
    *,
    variables: Variables = None,
    max_frames: int = 60,
) -> None:
    """Save an animation of the basic method or of DIRECT.

    Parameters
    ----------
    steps : iterable of steps
        From `intopt.steps` or `direct.steps`.
    path : path
        A ``.gif`` file, or an ``.html`` page with a slider, which needs no other file and no network.
    problem, variables
        As for `boxes`.
    max_frames : int
        A longer run skips more and more steps as it goes on, and ends on its last.
    """
    output_path("animation", path)
    suffix, most = Path(path).suffix.lower(), checks.count("max_frames", max_frames, 1)
    if suffix not in (".gif", ".html"):
        raise ProblemError(f"an animation is a .gif or an .html file, not {os.fspath(path)}")
    run = steps_of(steps, Step, direct.Step)
    scene, numbers = scene_of(run, problem, variables), frame_numbers(len(run), most)
    images = [_frame(scene, run, number) for number in numbers]
    if suffix == ".gif":
        durations = [FRAME_MILLISECONDS] * (len(images) - 1) + [4 * FRAME_MILLISECONDS]
        images[0].save(path, "gif", save_all=True, append_images=images[1:], duration=durations, loop=0)
        return
    method = "DIRECT" if isinstance(run[0], direct.Step) else "Interval branch-and-bound"
    title = f"{method} on {problem.name}" if problem and problem.name else method
    frames = [(_caption(run, number), _png(image)) for number, image in zip(numbers, images, strict=True)]
    Path(path).write_text(slider.page(title, frames, FRAME_MILLISECONDS), encoding="utf-8")
