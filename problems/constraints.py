"""Constraints as text, as SymPy relationals and in SciPy's forms, which are recognised without importing SciPy."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from problems.bounds import paired_ends, read_end
from problems.errors import ProblemError, brief
from problems.expression.graph import Graph
from problems.expression.model import Constraint
from problems.formats.formula import parse_comparisons
from problems.formats.machine import Comparison, constraint_of
from problems.formats.scope import Scope
from problems.formats.symbolic import is_sympy, sympy_comparisons
from problems.tracing.symbol import lift
from problems.tracing.tracer import Tracer

_FORMS = (
    'write text such as "x1 + x2 <= 1", {"type": "ineq", "fun": g} for g(x) >= 0, '
    "a NonlinearConstraint or a LinearConstraint"
)


def as_arguments(args: Any) -> tuple[Any, ...]:
    """Extra arguments by SciPy's rule: anything but a tuple is a single argument."""
    return args if isinstance(args, tuple) else (args,)


def listed(constraints: Any) -> list[Any]:
    """None, one constraint or several, as a list."""
    several = isinstance(constraints, Iterable) and not isinstance(constraints, (str, bytes, Mapping))
    return list(constraints) if several else [] if constraints is None else [constraints]


def stated_comparisons(statement: Any, graph: Graph, scope: Scope) -> list[Comparison]:
    """The comparisons in a text or a SymPy relational."""
    if isinstance(statement, str):
        return parse_comparisons(statement, graph, scope)
    if is_sympy(statement):
        return sympy_comparisons(statement, graph, scope)
    raise ProblemError(f'expected a comparison such as "x^2 >= 0", found {brief(statement)}')


def has_function(constraint: Any) -> bool:
    """Whether a constraint is in one of the forms that hold a Python function."""
    return isinstance(constraint, Mapping) or all(hasattr(constraint, name) for name in ("fun", "lb", "ub"))


def read_mapping(constraint: Mapping[str, Any]) -> tuple[Callable[..., Any], tuple[Any, ...], str]:
    """The function of one of SciPy's dicts, its further arguments, and the relation of its values to zero."""
    unknown = set(constraint) - {"type", "fun", "jac", "args"}
    relation = {"ineq": ">=", "eq": "="}.get(str(constraint.get("type")).lower())
    if unknown or relation is None or not callable(constraint.get("fun")):
        raise ProblemError('a dict needs "type" ("ineq" or "eq") and a function "fun", and may have "args" and "jac"')
    args = constraint.get("args", ())
    return constraint["fun"], tuple(args) if isinstance(args, list) else as_arguments(args), relation


def _from_mapping(constraint: Mapping[str, Any], tracer: Tracer, role: str) -> list[Comparison]:
    function, args, relation = read_mapping(constraint)
    nodes = tracer.trace(function, args, role, tests=False)
    return [Comparison(node, relation, tracer.graph.constant(0)) for node in nodes]


def _linear_rows(matrix: Any, graph: Graph, dimension: int) -> list[int]:
    rows = np.atleast_2d(matrix.toarray() if hasattr(matrix, "toarray") else np.asarray(matrix))
    if rows.shape[1:] != (dimension,):
        raise ProblemError(f"its matrix has shape {rows.shape}, but there are {dimension} variables")
    return [
        graph.sum(graph.mul(lift(graph, row[j]), graph.variable(j)) for j in np.flatnonzero(row).tolist())
        for row in rows
    ]


def within_limits(constraint: Any, nodes: list[int], graph: Graph) -> Iterator[Comparison]:
    """The comparisons that keep some values between the `lb` and the `ub` of a constraint."""
    pairs = paired_ends(constraint.lb, constraint.ub, len(nodes))
    for node, (low, high) in zip(nodes * len(pairs) if len(nodes) == 1 else nodes, pairs, strict=True):
        lower, upper = read_end(low, graph, -math.inf), read_end(high, graph, math.inf)
        if lower is not None and lower != upper:
            yield Comparison(node, ">=", lower)
        if upper is not None:
            yield Comparison(node, "=" if lower == upper else "<=", upper)


def _comparisons(constraint: Any, scope: Scope, tracer: Tracer, role: str) -> Iterable[Comparison]:
    graph = tracer.graph
    if isinstance(constraint, str) or is_sympy(constraint):
        return stated_comparisons(constraint, graph, scope)
    if isinstance(constraint, Mapping):
        return _from_mapping(constraint, tracer, role)
    if hasattr(constraint, "lb") and hasattr(constraint, "ub"):
        if hasattr(constraint, "fun"):
            return within_limits(constraint, tracer.trace(constraint.fun, (), role), graph)
        if hasattr(constraint, "A"):
            return within_limits(constraint, _linear_rows(constraint.A, graph, len(tracer.box)), graph)
        return within_limits(constraint, [graph.variable(index) for index in range(len(tracer.box))], graph)
    raise ProblemError(f"{brief(constraint)} is not a constraint: {_FORMS}")


@contextmanager
def numbered(number: int) -> Iterator[str]:
    """Errors in the block name the constraint of this number, by the label that is yielded."""
    label = f"constraint {number}: "
    try:
        yield label
    except ProblemError as error:
        raise ProblemError(label + str(error).removeprefix(label)) from error.__cause__


def read_constraints(constraints: Any, scope: Scope, tracer: Tracer) -> tuple[Constraint, ...]:
    result: list[Constraint] = []
    for number, constraint in enumerate(listed(constraints), 1):
        with numbered(number) as label:
            comparisons = _comparisons(constraint, scope, tracer, f"{label}its function")
            result += [constraint_of(tracer.graph, *comparison) for comparison in comparisons]
    return tuple(result)
