"""Sums of one expression over the rows of a table of data, each as a single node. See docs/internals/fits.md.

The node `Node(TOTAL, args, table)` has the value and the domain of the sum written out. The data stay inside the
table, so to whatever does not know of tables the node is just some function of its arguments.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, partial
from itertools import chain
from typing import Any

import numpy as np

from problems.expression.derivatives import gradient
from problems.expression.evaluation import Evaluator
from problems.expression.functions import power
from problems.expression.graph import TOTAL, Build, Graph

# Floats are evaluated in blocks of about this many values.
_BLOCK = 2**15
_EVENLY_SPACED = 12


class Data:
    """Finite floats with a row for each data point, which never change."""

    def __init__(self, columns: Sequence[np.ndarray]) -> None:
        self.rows = np.stack(columns, axis=1, dtype=float)
        self.rows.flags.writeable = False
        self.digest = hashlib.sha256(np.ascontiguousarray(self.rows, "<f8").data).hexdigest()


class Table:
    """The sum of `summand` over the rows. The graph's variables are `arity` arguments, and then the columns.

    `terms` are what a traced function added for each row, in its order. They differ from `summand` in that a column
    as an exponent means what a constant does, which for a whole number is an integer power.
    """

    def __init__(self, graph: Graph, summand: int, arity: int, data: Data, terms: Sequence[int] = ()) -> None:
        self.graph = Graph()
        self.summand, *self.terms = self.graph.absorb(graph, [summand, *terms])
        self.arity = arity
        self.data = data
        nodes = [(op, args, str(value)) for op, args, value in self.graph.nodes]
        description = nodes, self.summand, self.terms, arity, data.rows.shape, data.digest
        self.digest = hashlib.sha256(repr(description).encode()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and other.digest == self.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (self.graph, self.summand, self.arity, self.data, self.terms)

    @property
    def size(self) -> int:
        """About the number of nodes that the sum has when it is written out."""
        return len(self.data.rows) * (len(self.graph) - self.arity + 1)

    def rewritten(self, build: Build) -> Table:
        graph = Graph()
        return Table(graph, graph.absorb(self.graph, [self.summand], build=build)[0], self.arity, self.data)

    @cached_property
    def _derivatives(self) -> dict[int, Table]:
        graph = self.graph.copy()
        slopes = gradient(graph, self.summand)
        return {i: Table(graph, node, self.arity, self.data) for i, node in slopes.items() if i < self.arity}

    def partials(self, graph: Graph, args: Sequence[int]) -> tuple[int, ...]:
        """The derivative of a sum is the sum of the derivatives."""
        tables = map(self._derivatives.get, range(self.arity))
        return tuple(graph.apply(TOTAL, *args, value=table) if table else graph.constant(0) for table in tables)

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self.graph, [self.summand], self.arity + self.data.rows.shape[1])

    def floats(self, args: Sequence[Any], step: Callable[..., Any] | None = None) -> np.ndarray:
        """The sum at arguments that are floats, or vectors of them."""
        shape = np.broadcast_shapes(*map(np.shape, args))
        total = np.zeros(shape).ravel()
        height = max(_BLOCK // max(total.size, 1), 1)
        for start in range(0, len(self.data.rows), height):
            block = self.data.rows[start : start + height]
            (values,) = self._evaluator.on_arrays([*args, *block.T[..., np.newaxis]], step)
            with np.errstate(all="ignore"):
                total += np.broadcast_to(values, (len(block), total.size)).sum(axis=0)
        return total.reshape(shape)

    def in_row(self, graph: Graph, args: Sequence[int], entries: Sequence[int]) -> int:
        """The summand, with these nodes for the arguments and for the entries of a row."""
        return graph.absorb(self.graph, [self.summand], dict(enumerate([*args, *entries])))[0]

    def in_any_row(self, graph: Graph, args: Sequence[int]) -> tuple[int, dict[int, np.ndarray]]:
        """The summand with an unknown constant for each column, between its ends; and the column of each constant.

        What holds for all values of those constants holds in every row.
        """
        columns = {}
        for column in self.data.rows.T:
            ends = graph.constant(float(column.min())), graph.constant(float(column.max()))
            columns[graph.intern("between", ends, ("column", len(graph)))] = column
        return self.in_row(graph, args, list(columns)), columns

    def telling_rows(self) -> np.ndarray:
        """A few rows, among them those where a column is least or greatest."""
        rows = self.data.rows
        spaced = np.linspace(0, len(rows) - 1, _EVENLY_SPACED).astype(int)
        return rows[np.unique(np.concatenate([spaced, rows.argmin(axis=0), rows.argmax(axis=0)]))]

    def written_out(self, graph: Graph, args: Sequence[int], rows: np.ndarray | None = None) -> int:
        """The very nodes that tracing each datum by itself would make, in that order."""
        rows = self.data.rows if rows is None else rows
        terms = self.terms or [self.summand]
        images: dict[int, list[int]] = {}
        for index in self.graph.reachable(terms):
            op, operands, value = self.graph.nodes[index]
            if self._is_column(index):
                images[index] = list(map(graph.constant, rows[:, value - self.arity].tolist()))
            elif not operands:
                images[index] = [args[value] if op == "var" else graph.absorb(self.graph, [index])[0]] * len(rows)
            else:
                images[index] = list(map(self._maker(graph, index), *(images[arg] for arg in operands)))
        return graph.sum(chain.from_iterable(zip(*(images[term] for term in terms), strict=True)))

    def _is_column(self, index: int) -> bool:
        op, _, value = self.graph.nodes[index]
        return op == "var" and value >= self.arity

    def _maker(self, graph: Graph, index: int) -> Callable[..., int]:
        """What makes a node's image from those of its operands. A datum decides a branch, or the kind of a power."""
        op, operands, value = self.graph.nodes[index]
        first = self.graph.nodes[operands[0]]
        if op == "pow" and self.terms and self._is_column(operands[1]):
            return partial(power, graph)
        if op == "where" and self._is_column(first.args[0] if first.op == "abs" else operands[0]):
            return lambda test, a, b: a if graph.nodes[test].value > 0 else b
        return partial(graph.apply, op, value=value)


def total_of(graph: Graph, summand: int, columns: Mapping[int, np.ndarray], terms: Sequence[int] = ()) -> int:
    """The node for the sum of `summand`, in which the nodes `columns` run through their entries together."""
    roots = [summand, *terms]
    args = [index for index in graph.reachable(roots, skip=columns) if graph.nodes[index].op in ("var", "between")]
    if not any(graph.varying[arg] for arg in args):
        args.append(graph.variable(0))  # a constant would be left to mpmath
    template = Graph()
    leaves = {node: template.variable(k) for k, node in enumerate([*args, *columns])}
    summand, *terms = template.absorb(graph, roots, known=leaves)
    table = Table(template, summand, len(args), Data(list(columns.values())), terms)
    return graph.intern(TOTAL, tuple(args), table)


def tables_in(graph: Graph, roots: Iterable[int]) -> list[Table]:
    nodes = [graph.nodes[index] for index in graph.reachable(roots)] if TOTAL in graph.operations() else []
    return [node.value for node in nodes if node.op == TOTAL]


def without_tables(graph: Graph, roots: Sequence[int], replace: Callable[[Table, tuple[int, ...]], int]) -> list[int]:
    """The roots with `replace(table, args)` in the place of each sum over a table."""

    def build(_: Graph, op: str, args: tuple[int, ...], value: Any) -> int:
        return replace(value, args) if op == TOTAL else graph.apply(op, *args, value=value)

    return graph.absorb(graph, roots, build=build)
