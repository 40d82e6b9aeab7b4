"""Convergence: DIRECT's best value and the two proved bounds on one chart."""

from __future__ import annotations

from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

import direct
from intopt.basic.stepping import Step
from intopt.crosscheck import Crosscheck
from intopt.plot import style
from intopt.plot.sources import steps_of
from intopt.plot.view import FAR, padded, usable
from intopt.running.result import Result
from problems import ProblemError


class _Line(NamedTuple):
    work: np.ndarray
    values: np.ndarray
    label: str
    unit: str
    looks: dict[str, Any]
    attained: bool  # values at points, unlike the bounds on the other side, which can start arbitrarily far out


def _proved(rows: np.ndarray, sense: str) -> list[_Line]:
    work, lower, upper = rows.T
    above, below = {"color": style.VERMILION, "marker": "v"}, {"color": style.BLUE, "marker": "^"}
    return [
        _Line(work, upper, "proved upper bound", "boxes examined", above, sense == "minimum"),
        _Line(work, lower, "proved lower bound", "boxes examined", below, sense == "maximum"),
    ]


def _sampled(rows: Any, name: str) -> list[_Line]:
    work, values = np.array([(row.nfev, row.fun) for row in rows]).reshape(-1, 2).T
    return [_Line(work, values, f"best value of {name}", "evaluations", {"marker": "o", "linestyle": "--"}, True)]


def _lines(source: Any) -> list[_Line]:
    if isinstance(source, Crosscheck):
        return (_lines(source.claim) if isinstance(source.claim, direct.Result) else []) + _lines(source.result)
    if isinstance(source, Result):
        return _proved(source.history, source.sense)
    if isinstance(source, direct.Result):
        return _sampled([*source.history, source], f"DIRECT ({source.method})")
    steps = steps_of(source, Step, direct.Step)
    if isinstance(steps[0], direct.Step):
        return _sampled(steps, "DIRECT")
    work = np.cumsum([len(step.halves) for step in steps])
    return _proved(np.column_stack([work, [(step.lower, step.cutoff) for step in steps]]), "minimum")


def has_course(source: Any) -> bool:
    """Whether there is more to draw than a start and an end. The first bound is often off the chart."""
    return any(len(np.unique(line.work[np.abs(line.values) < FAR])) > 3 for line in _lines(source))


def _later_half(values: np.ndarray) -> np.ndarray:
    distinct = np.array(list(dict.fromkeys(usable(values).tolist())))
    return distinct[(len(distinct) - 1) // 2 :]


def _limits(lines: list[_Line]) -> tuple[float, float]:
    """Room for every attained value, and for the later half of the other bounds."""
    values = np.concatenate([usable(line.values) if line.attained else _later_half(line.values) for line in lines])
    if not len(values):
        return -1, 1
    everything, reach = usable(np.concatenate([line.values for line in lines])), np.ptp(values)
    return padded(max(everything.min(), values.min() - reach), min(everything.max(), values.max() + reach), 0.06)


def _draw(ax: Axes, line: _Line, colour: str, end: float) -> None:
    """A staircase whose last value holds to the end of the chart, with at most 40 of its changes marked."""
    values = np.where(np.abs(line.values) < FAR, line.values, np.nan)
    changes = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    looks = {**line.looks, "color": colour, "markersize": 4, "markevery": changes[:: len(changes) // 40 + 1].tolist()}
    ax.step(np.maximum([*line.work, end], 1), [*values, values[-1]], where="post", label=line.label, **looks)


def convergence(*sources: Any, ax: Axes | None = None) -> Axes:
    """Draw DIRECT's best value and both proved bounds against the work done.

    Parameters
    ----------
    *sources
        Any mix of `intopt.Result`, `direct.Result`, `Crosscheck`, and lists of either method's steps.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    if not sources:
        raise ProblemError("convergence needs a result to draw")
    lines, ax = [line for source in sources for line in _lines(source)], style.axes_or_new(ax)
    end = max(line.work.max(initial=2) for line in lines)
    start = max(min(line.work.min() for line in lines), 1)
    ax.set(xscale="log", xlim=(min(start, end / 10) / 1.3, end * 1.3), ylim=_limits(lines))
    colours = cycle((style.GREEN, style.PURPLE, style.ORANGE, style.SKY, "black", style.GREY))
    for line in lines:
        _draw(ax, line, line.looks.get("color") or next(colours), end)
    if end < 100 * start:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.tick_params(axis="x", which="minor", labelbottom=False)
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.grid(alpha=0.3)
    return style.finish(ax, ", or ".join(dict.fromkeys(line.unit for line in lines)), "objective")
