"""Snapshots of a search, in the user's coordinates, for callbacks, tables and pictures."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from direct.engine import Engine
from direct.partition.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class Rectangles:
    """The k rectangles that tile the box at one moment.

    Attributes
    ----------
    boxes : (k, n, 2) array
        The lower and upper end of each side. Those of an integer side are its first and its last value.
    points : (k, n) array
        The sample in each rectangle; off centre only for integers and ``quasi-newton``. Finite differences and descents
        have no rectangle.
    sizes, values : (k,) arrays
        Each rectangle's place in the size-value diagram. Sizes are measured in the unit cube, and an infeasible
        sample has its surrogate value, or that of the auxiliary function. The size is 0 where no side can be cut.
    feasible : (k,) bool array
        Whether the sample is feasible.
    integers : tuple of int
        The indices of the integer variables.
    """

    boxes: Floats
    points: Floats
    sizes: Floats
    values: Floats
    feasible: np.ndarray
    integers: tuple[int, ...] = ()

    def __len__(self) -> int:
        return len(self.boxes)


@dataclass(frozen=True, eq=False)
class Progress:
    """The state at the end of an iteration, as the callback sees it.

    Attributes
    ----------
    nit, nfev : int
        Iterations and evaluations so far.
    x : (n,) array
        The best point.
    fun : float
        Its value, or inf before the first feasible point.
    """

    nit: int
    nfev: int
    x: Floats
    fun: float


@dataclass(frozen=True, eq=False)
class Step(Progress):
    """What happened in one iteration, besides the fields of `Progress`.

    Attributes
    ----------
    before, after : Rectangles
        The partition at the start and at the end.
    selected : (s,) int array
        The rows of `before` that were selected.
    hull : (h, 2) array
        The (size, value) vertices of the line that selected them, from left to right.
    points : (m, n) array
        The new samples. The very first sample is in `before` of the first step.
    values : (m,) array
        Their values, NaN where infeasible.
    """

    before: Rectangles = field(repr=False)
    after: Rectangles = field(repr=False)
    selected: Indices
    hull: Floats = field(repr=False)
    points: Floats = field(repr=False)
    values: Floats = field(repr=False)


def shown_values(values: Floats) -> Floats:
    """Users see NaN at infeasible points."""
    return np.where(values < np.inf, values, np.nan)


def describe(now: Progress, negated: bool = False) -> str:
    """The text of the progress line."""
    return f"iteration {now.nit:,}: {now.nfev:,} evaluations, best value {0.0 - now.fun if negated else now.fun:.10g}"


def progress_of(engine: Engine) -> Progress:
    samples = engine.samples
    return Progress(
        len(engine.history), samples.count, samples.point(samples.best), float(samples.values[samples.best])
    )


def rectangles_of(engine: Engine) -> Rectangles:
    samples, indices = engine.samples, engine.division.rectangles()
    middles, sides = engine.division.extents(indices)
    # An integer side reaches half a cell beyond its first and its last value.
    sides = sides - samples.box.integers.mask / samples.box.integers.cells
    ends = [samples.box.from_unit(np.clip(middles + sign * sides / 2, 0, 1)) for sign in (-1, 1)]
    scores = engine.partition.classes.scores[indices]
    return Rectangles(
        boxes=np.stack(ends, axis=-1),
        points=samples.points(indices),
        sizes=engine.division.sizes(indices),
        values=np.where(scores < np.inf, scores, engine.partition.ceiling),
        feasible=samples.values[indices] < np.inf,
        integers=engine.settings.integers,
    )


def step_of(engine: Engine, before: Rectangles) -> Step:
    """The iteration that has just ended."""
    samples = engine.samples
    new = np.arange(engine.history[-2].nfev if len(engine.history) > 1 else 1, samples.count)
    return Step(
        **vars(progress_of(engine)),
        before=before,
        after=rectangles_of(engine),
        selected=engine.division.rectangles().searchsorted(engine.selection.rectangles),
        hull=np.array(engine.selection.hull),
        points=samples.points(new),
        values=shown_values(samples.values[new]),
    )
