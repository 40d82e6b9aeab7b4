"""A model as linear rows over *columns*: its variables, its nonlinear operations, and their arguments.

At a point of D each column has the value of its node, and every row here holds. Row 0 is the objective.

A box has a side for each variable, and then for each argument that is a sum of several columns. So a function of one
such sum can be closed by splitting the sum, however many variables are in it.
"""

from __future__ import annotations

import math
from collections.abc import Container, Iterable
from typing import NamedTuple

import numpy as np

from intopt.kernel.program import assemble
from intopt.search.lifted.rows.compiled import LinearRows, propagate
from intopt.search.programs.enclosures import meet, one_way
from problems.expression.graph import Graph
from problems.expression.model import Model
from problems.pacing import paced
from problems.rewriting.structure import linear_slopes, weighted_terms

MAX_PASSES = 20
NONE = -1  # in place of a function or a node
Weights = dict[int, int]  # a constant node for each of some nodes


class Band(NamedTuple):
    """A weighted sum of columns. It is the function `above` less a constant, and a constant less the function
    `below`; or else it is zero, and defines the column of the node `defined`."""

    weights: Weights
    above: int = NONE
    below: int = NONE
    defined: int = NONE


def _form(graph: Graph, root: int) -> tuple[Weights, int]:
    """The weight of each variable and nonlinear operation in a node, and its constant term."""
    terms = [(weight, node) for weight, node in weighted_terms(graph, root) if not graph.is_zero(weight)]
    weights = {node: weight for weight, node in terms if graph.varying[node]}
    return weights, graph.sum(graph.mul(weight, node) for weight, node in terms if not graph.varying[node])


def arguments_of(graph: Graph, node: int) -> list[int]:
    """Those that vary, and are defined wherever the node is. The branches of a `where` need not be."""
    op, args, _ = graph.nodes[node]
    return [] if op == "where" else [arg for arg in args if graph.varying[arg]]


class Lifting:
    """`nodes` has each column's node, beginning with the `sides`. `operations` lists the nonlinear columns.

    Propagation passes through all operations, or only through those that are named as `reversible`.
    """

    def __init__(self, model: Model, reversible: Container[str] | None = None) -> None:
        self._reversible = reversible
        self.model = model
        self.graph = graph = model.graph.copy()
        self.n = len(model.variables)
        self._one = graph.constant(1)
        self.bands: list[Band] = []
        self._constants: list[int] = []  # the constant term of each function
        self._add_functions()
        operations, sums, multiples = self._add_arguments()
        self.nodes = [*map(graph.variable, range(self.n)), *sums, self._one, *operations, *multiples]
        self.column = {node: k for k, node in enumerate(self.nodes)}
        self.operations = np.array([self.column[node] for node in operations], np.intp)
        self.sides = self.n + len(sums)
        self.integer = np.array([*(variable.integer for variable in model.variables), *(False for _ in sums)])
        self._assemble(sums)

    def _add_functions(self) -> None:
        """Two inequalities that bound one sum from both sides share a row."""
        one_sided: dict[frozenset[tuple[int, int]], int] = {}
        for j, root in enumerate(self.model.roots):
            weights, constant = _form(self.graph, root)
            self._constants.append(constant)
            opposite = frozenset((node, self.graph.neg(weight)) for node, weight in weights.items())
            if j == 0:
                self.bands.append(Band({**weights, self._one: constant}, above=0))
            elif self.model.constraints[j - 1].relation == "=":
                self.bands.append(Band(weights, above=j, below=j))
            elif opposite in one_sided:
                row = one_sided.pop(opposite)
                self.bands[row] = self.bands[row]._replace(below=j)
            else:
                one_sided[frozenset(weights.items())] = len(self.bands)
                self.bands.append(Band(weights, above=j))

    def _add_arguments(self) -> tuple[list[int], list[int], list[int]]:
        """Returns the operations, and of their linear arguments those with several terms and the others."""
        graph = self.graph
        operations: list[int] = []
        sums: list[int] = []
        multiples: list[int] = []
        needed = {node for band in self.bands for node in band.weights}
        for node in paced(graph.reachable(needed)[::-1]):
            if node not in needed or not (graph.varying[node] and graph.nodes[node].args):
                continue
            if linear_slopes(graph, node):
                weights, constant = _form(graph, node)
                self.bands.append(Band({**weights, self._one: constant, node: graph.constant(-1)}, defined=node))
                (sums if len(weights) > 1 else multiples).append(node)
                needed.update(weights)
            else:
                operations.append(node)
                needed.update(arguments_of(graph, node))
        return operations[::-1], sums[::-1], multiples[::-1]

    def _within_sides(self, sums: list[int]) -> dict[int, int]:
        """For each node, one in which every sum is confined to its side."""
        graph = self.graph
        sides = {node: graph.variable(self.n + k) for k, node in enumerate(sums)}
        images: dict[int, int] = {}
        for node in paced(graph.reachable([*self.model.roots, *self.nodes])):
            op, args, value = graph.nodes[node]
            image = graph.intern(op, tuple(images[arg] for arg in args), value) if args else node
            if self._reversible is not None:
                image = one_way(graph, image, self._reversible)
            images[node] = meet(graph, image, sides[node]) if node in sides else image
        return images

    def _assemble(self, sums: list[int]) -> None:
        images = self._within_sides(sums)
        roots = [images[root] for root in self.model.roots]
        roots += [self.graph.nodes[images[node]].args[0] for node in sums]
        columns = [images[node] for node in self.nodes]
        weights = [weight for band in self.bands for weight in band.weights.values()]
        wanted = [*roots, *columns, *weights, *self._constants]
        self._program, register = assemble(self.graph, [wanted], range(self.sides))

        def registers(nodes: Iterable[int]) -> np.ndarray:
            return np.array([register[node] for node in nodes], np.int32)

        self._roots = registers(roots)
        self._registers = registers(columns)
        floors = (0.0 if relation == "=" else -math.inf for _, relation in self.model.constraints)
        self._allowed = np.array([(floor, 0.0) for floor in (-math.inf, *floors)])
        self._whole = np.flatnonzero(self.integer)
        values = self._program.values[..., 0]
        self.rows = self._rows(values[registers(weights)], values[registers(self._constants)])
        self.size = len(self._program.code)

    def _rows(self, entries: np.ndarray, constants: np.ndarray) -> LinearRows:
        limits = np.zeros((len(self.bands), 2))
        limits[0, 0] = -math.inf
        for row, (_, above, below, _) in enumerate(self.bands):
            if above > 0:
                least = -math.inf if below == NONE else -constants[above, 1] if below == above else constants[below, 0]
                limits[row] = least, -constants[above, 0]
        starts = np.cumsum([0, *(len(band.weights) for band in self.bands)], dtype=np.int32)
        columns = np.array([self.column[node] for band in self.bands for node in band.weights], np.int32)
        return LinearRows(starts, columns, entries, limits)

    def with_sums(self, box: np.ndarray) -> np.ndarray:
        """A box of the variables, with the whole line for each further side."""
        return np.concatenate([box, np.tile((-math.inf, math.inf), (self.sides - self.n, 1))])

    def rounded_inward(self, box: np.ndarray) -> np.ndarray:
        """The same array, with whole ends for the integers."""
        if len(self._whole):
            box[self._whole, 0] = np.ceil(box[self._whole, 0])
            box[self._whole, 1] = np.floor(box[self._whole, 1])
        return box

    def contract(self, box: np.ndarray, cutoff: float) -> tuple[np.ndarray | None, int]:
        """The columns' ranges at the points of D in the box whose value is at most the cutoff, or None if there is no
        such point; and the number of passes that this took."""
        box = box.copy()
        self._allowed[0, 1] = cutoff
        passes = propagate(self._program, self._roots, self._allowed, self._registers, self.integer, box, MAX_PASSES)
        if passes < 0:
            return None, -passes
        ranges = self._program.values[self._registers, :, 0]
        ranges[: self.sides] = box
        return ranges, passes

    def least_value(self) -> float:
        """A lower bound of the objective at the points that the last contraction has left."""
        return float(self._program.values[self._roots[0], 0, 0])
