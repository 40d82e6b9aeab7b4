"""`steps`: the basic method one iteration at a time, for teaching and for pictures."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from intopt.basic import run
from intopt.basic.algorithm import BasicMethod, Piece
from intopt.interval import ends
from intopt.interval.decorated import EMPTY, UNKNOWN, Decorated
from intopt.interval.interval import Interval, wrap
from intopt.running.settings import make_settings, with_eq_tol
from problems.problem import as_problem


@dataclass(frozen=True, eq=False)
class Box:
    """A box of the basic method.

    Attributes
    ----------
    bounds : (n, 2) ndarray
    value : Interval
        The natural extension of the objective on it.
    fate : str
        "split"; for a half, "kept" (into the work list), "finished" (narrow enough), "discarded" (above the cutoff) or
        "infeasible"; "cut off" for a waiting box that a better cutoff removed.
    """

    bounds: np.ndarray
    value: Interval
    fate: str


@dataclass(frozen=True, eq=False)
class Step:
    """One iteration of the basic method.

    Attributes
    ----------
    nit, nfev : int
        Bisections and evaluations so far.
    chosen : Box
        The waiting box with the least lower bound.
    axis : int or None
        The variable that was split; None if the box was too small.
    halves, cut_off : tuple of Box
    lower, cutoff : float
        The minimum lies between these, after the step.
    x : ndarray or None
        The point that gave the cutoff.
    pending : int
        The length of the work list after the step.
    """

    nit: int
    nfev: int
    chosen: Box
    axis: int | None
    halves: tuple[Box, ...]
    cut_off: tuple[Box, ...]
    lower: float
    cutoff: float
    x: np.ndarray | None
    pending: int


def _steps(method: BasicMethod) -> Iterator[Step]:
    def view(piece: Piece, fate: str) -> Box:
        value = Decorated(piece.value, UNKNOWN) if piece.value else EMPTY
        return Box(ends.to_array(piece.box), wrap(value, method.precision), fate)

    for chosen, axis, halves, cut_off in method.iterate():
        lower, cutoff = ends.to_floats((run.lower_bound(method), method.cutoff))
        yield Step(
            nit=method.nit,
            nfev=method.nfev,
            chosen=view(chosen, "split"),
            axis=axis,
            halves=tuple(view(*half) for half in halves),
            cut_off=tuple(view(piece, "cut off") for piece in cut_off),
            lower=lower,
            cutoff=cutoff,
            x=run.witness_of(method),
            pending=len(method.work_list),
        )


def steps(
    objective: Any,
    bounds: Any = None,
    *,
    args: Any = (),
    constraints: Any = (),
    eq_tol: float | str = 0,
    atol: float | str | None = None,
    rtol: float | str | None = None,
    precision: int = 53,
    x0: Any = None,
) -> Iterator[Step]:
    """Run ``minimize(..., method="basic")`` one iteration at a time.

    Examples
    --------
    >>> first = next(steps("x^2 - x", {"x": (0, 2)}))
    >>> [(str(half.value), half.fate) for half in first.halves]
    [('[-1, 1]', 'kept'), ('[-1, 3]', 'kept')]
    """
    model = with_eq_tol(as_problem(objective, bounds, args=args, constraints=constraints), eq_tol)[0].model
    settings = make_settings(model, method="basic", atol=atol, rtol=rtol, precision=precision, x0=x0)
    return _steps(run.start(model, settings))
