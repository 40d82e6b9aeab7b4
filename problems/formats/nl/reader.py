"""The model that the segments of a .nl file describe."""

from __future__ import annotations

import math
import os
from typing import NamedTuple

import numpy as np

from problems.errors import ProblemError, caution
from problems.expression.graph import Graph
from problems.expression.model import Constraint, Model, Variable
from problems.formats.machine import constraint_of
from problems.formats.nl.header import Header, located, open_nl
from problems.formats.nl.integers import integer_variables
from problems.formats.nl.names import Names, read_names
from problems.formats.nl.operators import OPERATORS, Builder
from problems.formats.nl.segments import Call, Expression, Range, Reference, Segments
from problems.rewriting.boxes import float_box
from problems.rewriting.restating import with_integers

_TERMS_OF = {"C": "J", "O": "G", "V": "V"}


class Reading(NamedTuple):
    """`model.objective` is the function as written, whatever the sense."""

    model: Model
    maximize: bool
    x0: np.ndarray | None
    constraint_names: tuple[str, ...]


class _Functions:
    """Builds the functions of a file. A defined variable that none of them uses does not narrow their domain."""

    def __init__(self, segments: Segments, builder: Builder) -> None:
        self._segments = segments
        self._builder = builder
        self._graph = builder.graph
        self._defined: dict[int, int] = {}
        for key, number in segments.expressions:  # in the file's order, which has definitions before their uses
            if key == "V":
                self._defined[number] = self.build(key, number)

    def _reference(self, number: int) -> int:
        return self._defined[number] if number in self._defined else self._graph.variable(number)

    def _expression(self, expression: Expression) -> int:
        stack: list[int] = []
        for item in reversed(expression):
            if isinstance(item, Call):
                arguments = [stack.pop() for _ in range(item.arity)]
                stack.append(OPERATORS[item.opcode].build(self._builder, *arguments))
            else:
                stack.append(
                    self._reference(item.number) if isinstance(item, Reference) else self._graph.constant(item)
                )
        return stack.pop()

    def build(self, key: str, number: int) -> int:
        """The nonlinear part plus the linear terms. A zero among those only marks a variable of the former."""
        graph = self._graph
        total = self._expression(self._segments.expressions[key, number])
        for index, coefficient in self._segments.terms.get((_TERMS_OF[key], number), ()):
            if coefficient or index in self._defined:
                term = graph.mul(graph.constant(abs(coefficient)), self._reference(index))
                total = graph.sub(total, term) if coefficient < 0 else graph.add(total, term)
        return total


def _end(graph: Graph, value: float) -> int | None:
    return graph.constant(value) if math.isfinite(value) else None


def _relations(limits: Range) -> list[tuple[str, float]]:
    """A free row has none, and so does not narrow the domain either."""
    lower, upper = limits
    relations = [("=", lower)] if lower == upper else [(">=", lower), ("<=", upper)]
    return [(relation, limit) for relation, limit in relations if math.isfinite(limit)]


def _start(segments: Segments, dimension: int) -> np.ndarray | None:
    """As in AMPL, a variable without a starting value starts at 0."""
    starts = {index: value for index, value in segments.starts.items() if math.isfinite(value)}
    if not starts:
        return None
    return np.array([starts.get(index, 0.0) for index in range(dimension)])


def _build(header: Header, segments: Segments, names: Names, objective: int) -> Reading:
    if not header.variables:
        raise ProblemError("the model has no variables")
    graph = Graph()
    integers = integer_variables(header, segments.nonlinear_end)
    variables = tuple(
        Variable(name, _end(graph, lower), _end(graph, upper))
        for name, (lower, upper) in zip(names.variables, segments.ranges["b"], strict=True)
    )
    float_box(graph, variables)  # which refuses reversed bounds before anything relies on them
    functions = _Functions(segments, Builder(graph, variables, integers))
    constraints: list[Constraint] = []
    rows: list[int] = []
    for row, limits in enumerate(segments.ranges.get("r", ())):
        body = functions.build("C", row)
        for relation, limit in _relations(limits):
            constraints.append(constraint_of(graph, body, relation, graph.constant(limit)))
            rows.append(row)
    goal = functions.build("O", objective - 1) if objective else graph.constant(0)
    return Reading(
        model=with_integers(Model(graph, goal, variables, tuple(constraints)), integers),
        maximize=objective - 1 in segments.maximized,
        x0=_start(segments, header.variables),
        constraint_names=tuple(names.rows[row] for row in rows) if names.rows else (),
    )


def _chosen(objective: int | None, header: Header, origin: str) -> int:
    if objective is None:
        if header.objectives > 1:
            caution(f"{origin} has {header.objectives} objectives; as in AMPL's solvers, only the first counts")
        return min(header.objectives, 1)
    if not 0 <= objective <= header.objectives:
        raise ProblemError(f"{origin} has no objective number {objective}: it has {header.objectives}")
    return objective


def read_nl(data: bytes, path: str | os.PathLike[str], objective: int | None = None) -> Reading:
    """Read the bytes of the file at `path`. `objective` counts from 1, and 0 leaves a system without one."""
    origin = os.fspath(path)
    header, records = open_nl(data, origin)
    names = read_names(path, header)
    segments = Segments(header, records, names)
    with located(records, origin):
        segments.read()
    for doubt in dict.fromkeys(segments.doubts):
        caution(f"{origin}: {doubt}")
    objective = _chosen(objective, header, origin)
    try:
        return _build(header, segments, names, objective)
    except ProblemError as error:
        raise ProblemError(f"{origin}: {error}") from None
