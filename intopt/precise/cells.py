"""Splitting a small box exactly at its jumps, each with its open side.

Theorem. Cut a variable's side at the points where a jump or a constraint that is affine in that variable alone changes.
On each cut, and on each open interval between two, such a jump is constant and such a constraint is true throughout or
nowhere, so one rational sample decides them. What remains is enclosed on the closure of the cell.
"""

from __future__ import annotations

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from intopt.interval import ends
from intopt.interval.evaluation import Extension
from intopt.interval.witness import fails
from problems.expression.graph import Graph
from problems.expression.model import Model
from problems.pacing import paced
from problems.rewriting.structure import weighted_terms

BITS = 128
MAX_CELLS = 81
MAX_NODES = 2000
_JUMPS = ("floor", "ceil", "sign", "where")
Side = tuple[Fraction, Fraction]  # a point, or an open interval


class _Line(NamedTuple):
    variable: int
    slope: Fraction
    offset: Fraction

    def on(self, cell: tuple[Side, ...]) -> Fraction:
        low, high = cell[self.variable]
        return self.slope * (low + high) / 2 + self.offset

    def reaching(self, level: int) -> Fraction:
        return (level - self.offset) / self.slope


def _line(graph: Graph, node: int) -> _Line | None:
    slopes: dict[int, Fraction] = {}
    offset = Fraction(0)
    for weight, term in weighted_terms(graph, node):
        factor = graph.rational(weight)
        op, _, value = graph.nodes[term]
        if factor is None or op not in ("var", "const"):
            return None
        if op == "const":
            offset += factor * value
        elif factor:
            slopes[value] = factor
    return _Line(*slopes.popitem(), offset) if len(slopes) == 1 else None


class Cells:
    """`has_jumps` says whether the model has anything to split at."""

    def __init__(self, model: Model) -> None:
        self._model = model
        graph = model.graph.copy()
        self._nodes = graph.reachable(model.roots)
        jumps = [i for i in self._nodes if graph.nodes[i].op in _JUMPS] if len(self._nodes) <= MAX_NODES else []
        self._jumps = {i: line for i in jumps if (line := _line(graph, graph.nodes[i].args[0]))}
        constraints = model.constraints if self._jumps else ()
        self._limits = [(line, relation) for node, relation in constraints if (line := _line(graph, node))]
        self.has_jumps = bool(self._jumps)

    def _sides(self, box: np.ndarray) -> list[list[Side]] | None:
        """The parts of each side, unless there are too many."""
        exact = [(Fraction(low), Fraction(high)) for low, high in box.tolist()]
        cuts = [(line.variable, line.reaching(0)) for line, _ in self._limits]
        for index, line in self._jumps.items():
            levels = range(1)
            if self._model.graph.nodes[index].op in ("floor", "ceil"):
                least, most = sorted(line.slope * end + line.offset for end in exact[line.variable])
                if most - least > MAX_CELLS:
                    return None
                levels = range(math.ceil(least), math.floor(most) + 1)
            cuts += [(line.variable, line.reaching(level)) for level in levels]
        sides = []
        for i, (low, high) in enumerate(exact):
            points = {cut for variable, cut in cuts if variable == i and low <= cut <= high}
            # An end that is no cut behaves like the interval next to it, whose closure holds it.
            between = list(itertools.pairwise(sorted({low, high, *points})))
            sides.append([*((cut, cut) for cut in sorted(points)), *between] or [(low, high)])
        return sides if math.prod(map(len, sides)) <= MAX_CELLS else None

    def _is_excluded(self, cell: tuple[Side, ...]) -> bool:
        values = ((line.on(cell), relation) for line, relation in self._limits)
        return any(value > 0 or (relation == "<" if value == 0 else relation == "=") for value, relation in values)

    def _lower_on(self, cell: tuple[Side, ...]) -> float:
        graph = self._model.graph.copy()
        image: dict[int, int] = {}
        for index in paced(self._nodes):
            op, args, value = graph.nodes[index]
            images = [image[arg] for arg in args]
            if index not in self._jumps:
                image[index] = graph.apply(op, *images, value=value) if args else index
            elif op == "where":
                image[index] = images[1 if self._jumps[index].on(cell) > 0 else 2]
            else:
                image[index] = graph.apply(op, graph.constant(self._jumps[index].on(cell)))
        closure = [(ends.around(low, BITS)[0], ends.around(high, BITS)[1]) for low, high in cell]
        objective, *constraints = Extension(graph, [image[root] for root in self._model.roots], BITS)(closure)
        if objective.ends is None or any(map(fails, self._model.constraints, constraints)):
            return math.inf
        return ends.to_float(objective.ends[0], ends.DOWN)

    def lower(self, box: np.ndarray) -> float:
        """A lower bound of the objective at the feasible points of a box: infinity if there are none."""
        sides = self._sides(box) if np.isfinite(box).all() else None
        if sides is None:
            return -math.inf
        cells = (cell for cell in itertools.product(*sides) if not self._is_excluded(cell))
        return min(map(self._lower_on, cells), default=math.inf)
