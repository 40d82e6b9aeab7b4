"""`gradient`: intervals around the partial derivatives of a function on a box."""

from __future__ import annotations

from typing import Any

import numpy as np

from intopt.interval.arithmetic import add
from intopt.interval.boxes import Box, with_side
from intopt.interval.decorated import CONTINUOUS, DEFINED, UNKNOWN, Decorated
from intopt.interval.ends import ENTIRE, Ends
from intopt.interval.evaluation import Extension, bound_enclosures
from intopt.interval.interval import Interval, check_precision, unwrap, wrap
from intopt.interval.libmp import from_man_exp, mpf_neg
from problems import Problem, ProblemError
from problems.expression import derivatives
from problems.expression.model import Model
from problems.problem import as_problem
from problems.tracing.operand import Operand


def _bounding(value: Decorated, slope: Decorated) -> Decorated:
    """A derivative's expression bounds the slopes if it is defined, and its function continuous, on the whole box."""
    return slope if value.decoration == CONTINUOUS and slope.decoration >= DEFINED else Decorated(ENTIRE, UNKNOWN)


def _around(side: Ends, precision: int) -> Ends:
    nudge = from_man_exp(1, -1074 - 2 * precision)
    return add(side, (mpf_neg(nudge), nudge), precision) if side[0] == side[1] else side


def _slopes(model: Model, box: Box, wider: Box, precision: int) -> list[Interval]:
    """On a kink the expression need not be the derivative, even where that exists, as for max(x, 0) + min(x, 0).

    A side with some width also holds the slopes that tend to it. A single point must be widened to get those, unless
    the expression is continuous around it.
    """
    graph = model.graph.copy()
    partials = derivatives.gradient(graph, model.objective)
    nodes = [partials.get(i, graph.constant(0)) for i in range(len(model.variables))]
    extension = Extension(graph, [model.objective, *nodes], precision)
    value, *slopes = on_box = extension(box)
    value_around, *slopes_around = on_box if wider == box else extension(wider)
    found = [_bounding(value, slope) for slope in slopes]
    for i, node in enumerate(nodes):
        if wider[i] != box[i] and min(value_around.decoration, slopes_around[i].decoration) < CONTINUOUS:
            found[i] = _bounding(*Extension(graph, [model.objective, node], precision)(with_side(box, i, wider[i])))
    return [wrap(slope, precision) for slope in found]


def _as_side(side: Any) -> Any:
    """As part of a box an interval is only a set, whatever operations led to it."""
    if isinstance(side, Operand):
        raise ProblemError("gradient takes a box of numbers, so a traced function cannot call it; write the slopes out")
    if not isinstance(side, Interval):
        return side
    if side.is_empty:
        raise ProblemError("a side of the box is the empty interval")
    return wrap(Decorated(unwrap(side)), side.precision)


def _as_box(bounds: Any) -> tuple[Any, int]:
    """The bounds, and the largest precision of their intervals."""
    sides = []
    if isinstance(bounds, dict):
        sides = list(map(_as_side, bounds.values()))
        bounds = dict(zip(bounds, sides, strict=True))
    elif isinstance(bounds, list | tuple) or (isinstance(bounds, np.ndarray) and bounds.ndim == 1):
        sides = list(map(_as_side, bounds))
        bounds = sides
    return bounds, max((side.precision for side in sides if isinstance(side, Interval)), default=53)


def gradient(objective: Any, bounds: Any = None, *, args: Any = (), precision: int | None = None) -> Any:
    """Intervals that hold the partial derivatives of a function at every point of a box.

    They also hold every slope between two points of the box that differ in that variable alone, so the mean-value
    theorem applies to them even across a kink. Where that cannot be proved, as at a jump, a pole or the edge of the
    domain, the interval is the whole line and its `defined` is False. Like any evaluation in intervals, they may be
    wider than the true ranges.

    Parameters
    ----------
    objective : callable, str, SymPy expression or Problem
        As for `minimize`. A Problem's constraints are ignored.
    bounds : sequence of Interval, or any bounds that `minimize` takes; or one Interval
        The box. With one Interval, a Python function gets a number in place of a vector.
    args : tuple
        Further arguments of a Python function.
    precision : int, optional
        Bits; by default the largest among the Intervals in `bounds`, or 53.

    Returns
    -------
    ndarray of Interval, or Interval
        One for each variable; a single one if `bounds` is a single one.

    Examples
    --------
    >>> print(*gradient(lambda x: x[0] ** 2 * x[1], [Interval(1, 2), Interval(3, 4)]))
    [6, 16] [1, 4]
    >>> print(gradient(lambda x: x**3, Interval(1, 2)))
    [3, 12]
    """
    if isinstance(bounds, Interval):
        is_function = callable(objective) and not (isinstance(objective, Problem) or hasattr(objective, "free_symbols"))
        of_vector = (lambda x, *more: objective(x[0], *more)) if is_function else objective
        return gradient(of_vector, [bounds], args=args, precision=precision)[0]
    bounds, bits = _as_box(bounds)
    bits = bits if precision is None else check_precision(precision)
    model = as_problem(objective, bounds, args=args, any_sense=True).model
    box = [(lower[0], upper[1]) for lower, upper in bound_enclosures(model, bits)]
    wider = [_around(side, bits) for side in box]
    if wider != box and model.graph.rests_on_bounds:  # a branch next to the point may not have been traced
        sides = [wrap(Decorated(side), bits) for side in wider]
        model = as_problem(objective, sides, args=args, any_sense=True).model
    return np.array(_slopes(model, box, wider, bits), dtype=object)
