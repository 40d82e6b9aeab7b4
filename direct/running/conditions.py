"""Known constraints as black boxes: a row of values at each point, each to be compared with zero."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from direct.partition.arrays import Floats, Indices
from problems import Problem, ProblemError
from problems.constraints import numbered, read_mapping, within_limits
from problems.errors import brief
from problems.expression.evaluation import Evaluator, constant_value
from problems.expression.graph import Graph


class Function(NamedTuple):
    """A constraint in Python with `size` values. Its comparison j is `signs[j] * (values[places[j]] - limits[j])`."""

    number: int
    function: Callable[..., Any]
    args: tuple[Any, ...]
    size: int
    places: Indices
    signs: Floats
    limits: Floats
    relations: tuple[str, ...]

    def __call__(self, point: Floats) -> Floats:
        values = _values(self.function(point.copy(), *self.args), self.number)
        if values is None:
            return np.full(len(self.places), np.nan)
        if len(values) != self.size:
            raise ProblemError(
                f"constraint {self.number}: its function returns {len(values)} values at {brief(point.tolist())}, "
                f"but {self.size} elsewhere"
            )
        with np.errstate(over="ignore"):
            return self.signs * (values[self.places] - self.limits)


def read_function(number: int, constraint: Any, points: Iterable[Floats]) -> Function:
    """A dict or a NonlinearConstraint. To count its values, it is called at `points` until it is defined at one."""
    with numbered(number):
        if isinstance(constraint, Mapping):
            function, args, relation = read_mapping(constraint)
            constraint = SimpleNamespace(lb=0, ub=0 if relation == "=" else None)
        elif callable(constraint.fun):
            function, args = constraint.fun, ()
        else:
            raise ProblemError(f"its fun must be a function, not {brief(constraint.fun)}")
    answers = (_values(function(point.copy(), *args), number) for point in points)
    size = next((len(values) for values in answers if values is not None), 1)
    graph = Graph()
    places = {graph.variable(place): place for place in range(size)}
    with numbered(number):
        comparisons = list(within_limits(constraint, list(places), graph)) if size else []
    return Function(
        number,
        function,
        args,
        size,
        places=np.array([places[each.left] for each in comparisons], np.intp),
        signs=np.array([-1.0 if each.relation == ">=" else 1.0 for each in comparisons]),
        limits=np.array([constant_value(graph, each.right) for each in comparisons]),
        relations=tuple("=" if each.relation == "=" else "<=" for each in comparisons),
    )


def _values(result: Any, number: int) -> Floats | None:
    """What a constraint's function returned, as a vector; None for a single None or NaN, which stands for them all."""
    entries = [result] if isinstance(result, float) else _flattened(result)
    for entry in entries:
        if isinstance(entry, bool | np.bool_):
            raise ProblemError(
                f"constraint {number}: its function returns true or false; for a <= b, return the number b - a"
            )
        if not (entry is None or isinstance(entry, Real)):
            raise ProblemError(f"constraint {number}: its function must return real numbers, not {brief(result)}")
    values = np.array(entries, float)
    return None if len(values) == 1 and np.isnan(values[0]) else values


def _flattened(result: Any) -> list[Any]:
    if hasattr(result, "__array__"):
        return list(np.ravel(result).tolist())
    return [entry for part in result for entry in _flattened(part)] if isinstance(result, list | tuple) else [result]


@dataclass(frozen=True)
class Conditions:
    """The constraints of `stated`, and then some Python functions."""

    stated: Problem
    functions: tuple[Function, ...]

    @property
    def relations(self) -> tuple[str, ...]:
        stated = (constraint.relation for constraint in self.stated.model.constraints)
        return (*stated, *(relation for function in self.functions for relation in function.relations))

    @property
    def definition(self) -> tuple[Any, ...]:
        """All that the values depend on, in plain containers, for a fingerprint."""
        return (self.stated, *(tuple(function) for function in self.functions))

    def __call__(self, points: Floats) -> Floats:
        """A row for each point, with +inf where a constraint is undefined."""
        columns = [self._evaluator.at_points(points).T]
        columns += [np.array([function(point) for point in points]) for function in self.functions]
        values = np.hstack(columns)
        return np.where(np.isnan(values), np.inf, values)

    def hold(self, x: Floats) -> Any:
        """Whether they hold at a point, or at each of rows of points, if all are inequalities."""
        holds = self.stated.feasible(x)
        for function in self.functions:
            verdicts = [(function(point) <= 0).all() for point in np.atleast_2d(x)]
            holds = holds & np.reshape(verdicts, x.shape[:-1])
        return holds

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self.stated.model.graph, self.stated.model.roots[1:], self.stated.dimension)

    def __reduce__(self) -> tuple[Any, ...]:
        return Conditions, (self.stated, self.functions)  # an evaluator cannot be pickled
