"""Numbers, boxes, nodes and lines as a certificate holds them, and the checker's problems as models."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from intopt.checker import problem as checked
from intopt.interval import ends
from intopt.interval.ends import Real
from intopt.interval.libmp import from_float
from problems.expression.graph import Graph
from problems.expression.model import Constraint, Model, Variable

Step = list[Any]
_COMPACT = json.JSONEncoder(separators=(",", ":"), allow_nan=False)


def number(x: Real | float) -> float | str:
    """A float where that is exact, and else a hexadecimal integer times a power of two."""
    if not isinstance(x, tuple):
        return float(x) if math.isfinite(x) else "inf" if x > 0 else "-inf"
    nearby = ends.to_float(x, ends.DOWN)
    return number(nearby) if from_float(nearby) == x else f"{'-' if x[0] else ''}{int(x[1]):x}p{x[2]}"


def rational(value: Fraction) -> str:
    return f"{value.numerator:x}/{value.denominator:x}"


def sides(box: Iterable[Any]) -> list[list[float | str]]:
    return [[number(low), number(high)] for low, high in box]


def line(value: Any) -> bytes:
    return _COMPACT.encode(value).encode() + b"\n"


class NodeList:
    """The nodes that a proof names. Only those asked for are listed, with what they are made of."""

    def __init__(self, graph: Graph) -> None:
        self.entries: list[list[Any]] = []
        self._graph = graph
        self._positions: dict[int, int] = {}

    def positions(self, roots: Sequence[int]) -> list[int]:
        """New nodes are listed in the graph's order, since what a pass of contraction finds depends on that."""
        for index in self._graph.reachable(roots, skip=self._positions):
            op, args, value = self._graph.nodes[index]
            parameters = [] if value is None else [rational(value) if op == "const" else value]
            self._positions[index] = len(self.entries)
            self.entries.append([op, *(self._positions[arg] for arg in args), *parameters])
        return [self._positions[root] for root in roots]

    def position(self, root: int) -> int:
        return self.positions([root])[0]


def model_of(problem: checked.Problem) -> Model:
    """The problem with the checker's own operations, in its order, on which the rounding of sums depends."""
    graph = Graph()
    images: dict[Any, int] = {}
    for node in problem.graph.below(problem.functions + problem.bounds):
        op, args, parameter = problem.graph.nodes[node]
        if op == "const":
            images[node] = graph.constant(Fraction(*parameter))
        else:
            images[node] = graph.intern(op, tuple(images[arg] for arg in args), parameter)
    variables = (
        Variable(name, images.get(low), images.get(high), whole) for name, low, high, whole in problem.variables
    )
    constraints = (Constraint(images[node], relation) for node, relation in problem.constraints)  # type: ignore[arg-type]
    return Model(graph, images[problem.objective], tuple(variables), tuple(constraints))
