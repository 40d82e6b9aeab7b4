"""The user's objective as a black box that returns a float, or +inf where it is infeasible."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Complex, Real
from typing import Any

import numpy as np

from direct.partition.arrays import Floats
from direct.running.conditions import Conditions
from problems import Problem, ProblemError


@dataclass(frozen=True)
class Objective:
    """`function(x, *args)` takes a point or, if `vectorized`, rows of points.

    With known `conditions`, an evaluation gives a row: the function's value, and then theirs.
    """

    function: Callable[..., Any]
    args: tuple[Any, ...]
    vectorized: bool
    conditions: Conditions | None = None

    @property
    def is_stated(self) -> bool:
        """Whether it is all formulas, and calls no code of the user's."""
        return isinstance(self.function, Constrained | Problem) and not (self.conditions and self.conditions.functions)

    def __call__(self, points: Floats) -> Floats:
        if self.conditions is None:
            return self._values(points)
        constraints = self.conditions(points)  # first, as the function may overwrite its argument
        return np.column_stack((self._values(points), constraints))

    def _values(self, points: Floats) -> Floats:
        if self.vectorized:
            return as_values(self.function(points, *self.args), len(points))
        return as_values([as_value(self.function(point, *self.args)) for point in points], len(points))


@dataclass(frozen=True)
class Constrained:
    """A Problem whose constraints are hidden in its values."""

    problem: Problem

    def __call__(self, points: Floats) -> Floats:
        values = self.problem(points)
        return np.where(self.problem.feasible(points), values, np.nan) if self.problem.constraints else values


@dataclass(frozen=True)
class Restricted:
    """A function that is called only where some inequalities hold."""

    function: Callable[..., Any]
    conditions: Conditions

    def __call__(self, x: Floats, *args: Any) -> Any:
        feasible = self.conditions.hold(x)
        if x.ndim == 1:
            return self.function(x, *args) if feasible else None
        values = np.full(len(x), np.nan)
        if feasible.any():
            values[feasible] = as_values(self.function(x[feasible], *args), int(feasible.sum()))
        return values


def as_value(value: Any) -> float:
    """One result of the objective as a float; None becomes NaN."""
    if value is None or value is np.ma.masked:
        return np.nan
    if isinstance(value, Real | np.bool_):
        try:
            return float(value)
        except OverflowError:  # an exact number beyond the floats
            return np.inf
    if isinstance(value, Complex):
        raise ProblemError(f"the objective must return a real number, not the complex number {value!r}")
    if isinstance(value, list | tuple) or (hasattr(value, "__array__") and not np.isscalar(value)):
        array = np.asarray(value, dtype=object)
        if array.size != 1:
            raise ProblemError(f"the objective must return one number, not a vector or array of shape {array.shape}")
        return as_value(array.item())
    if hasattr(value, "__float__") and not isinstance(value, str):
        return float(value)
    raise ProblemError(f"the objective must return a number, not {value!r}")


def as_values(results: Any, count: int) -> Floats:
    """The results at `count` points, with +inf for each NaN, infinity or None."""
    if isinstance(results, np.ma.MaskedArray):
        results = np.ma.filled(results.astype(object), np.nan)
    try:
        values = np.asarray(results)
    except ValueError:
        values = np.array([as_value(result) for result in results])
    if values.size != count or values.shape not in ((count,), (count, 1), (1, count), ()):
        raise ProblemError(f"expected one value for each of {count} points, but got shape {values.shape}")
    if values.dtype.kind not in "fiub":
        values = np.array([as_value(result) for result in values.reshape(-1).tolist()])
    return finite_or_inf(values.astype(float).reshape(-1))


def finite_or_inf(values: Floats) -> Floats:
    """Overwrite each NaN or infinity with +inf."""
    values[~np.isfinite(values)] = np.inf
    return values


def as_gradient(result: Any, dimension: int) -> Floats:
    """The result of `jac` as a vector."""
    try:
        gradient = np.array(result, float).reshape(-1)
    except (TypeError, ValueError):
        gradient = np.empty(0)
    if len(gradient) != dimension:
        raise ProblemError(f"jac must return {dimension} real numbers, not {result!r}")
    return gradient
