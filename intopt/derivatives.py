"""`gradient`: intervals around the partial derivatives of a function on a box."""

from __future__ import annotations

from typing import Any

import numpy as np

from intopt.interval.decorated import CONTINUOUS, DEFINED, UNKNOWN, Decorated
from intopt.interval.ends import ENTIRE
from intopt.interval.evaluation import Extension, bound_enclosures
from intopt.interval.interval import Interval, check_precision, unwrap, wrap
from problems import Problem, ProblemError
from problems.expression import derivatives
from problems.expression.model import Model
from problems.problem import as_problem
from problems.tracing.operand import Operand


def _slopes(model: Model, precision: int) -> list[Interval]:
    graph = model.graph.copy()
    partials = derivatives.gradient(graph, model.objective)
    nodes = [partials.get(i, graph.constant(0)) for i in range(len(model.variables))]
    box = [(lower[0], upper[1]) for lower, upper in bound_enclosures(model, precision)]
    value, *slopes = Extension(graph, [model.objective, *nodes], precision)(box)
    valid = [value.decoration == CONTINUOUS and slope.decoration >= DEFINED for slope in slopes]
    unknown = Decorated(ENTIRE, UNKNOWN)
    return [wrap(slope if holds else unknown, precision) for slope, holds in zip(slopes, valid, strict=True)]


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
    return np.array(_slopes(model, bits), dtype=object)
