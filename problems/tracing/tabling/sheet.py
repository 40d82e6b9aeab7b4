"""The data that one traced function uses, as further variables of its graph, and the sums over them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np

from problems.expression.graph import TOTAL, Graph
from problems.expression.tables import total_of

# An exponent with one of these may be whole in some rows and not in others.
_SOMETIMES_WHOLE = frozenset(("where", "floor", "ceil", "sign"))


class Abandoned(Exception):
    """The function has to be traced datum by datum."""


class Sheet:
    """Variable `dimension + k` of the graph stands for an entry of the k-th array of data.

    `obstacle` names the first step that tables cannot follow. It is kept, since the function may swallow exceptions.
    """

    def __init__(self, graph: Graph, dimension: int) -> None:
        self.graph = graph
        self.dimension = dimension
        self.arrays: dict[int, np.ndarray] = {}  # by node
        self.obstacle: str | None = None
        self._nodes: dict[tuple[tuple[int, ...], bytes], int] = {}

    def abandon(self, obstacle: str) -> NoReturn:
        self.obstacle = self.obstacle or obstacle
        raise Abandoned

    def column(self, data: np.ndarray) -> int:
        """The node for these floats as they are now."""
        key = data.shape, (data + 0.0).tobytes()
        if key not in self._nodes:
            node = self._nodes[key] = self.graph.variable(self.dimension + len(self.arrays))
            self.arrays[node] = np.frombuffer(key[1]).reshape(data.shape)
        return self._nodes[key]

    def flags(self, truths: np.ndarray) -> int:
        """A column that is positive where they hold. It is never zero, where a choice would not count as smooth."""
        return self.column(np.where(truths, 1.0, -1.0))

    def columns_of(self, roots: Sequence[int]) -> list[int]:
        return [index for index in self.graph.reachable(roots) if index in self.arrays]

    def _has_parameters(self, nodes: list[int]) -> bool:
        return any(self.graph.nodes[index].op == "var" and index not in self.arrays for index in nodes)

    def check_exponent(self, exponent: int) -> None:
        """A power's domain depends on whether its exponent is whole, which must be plain to see in every row."""
        nodes = self.graph.reachable([exponent])
        if exponent in self.arrays or self.arrays.keys().isdisjoint(nodes):
            return
        if not self._has_parameters(nodes) or any(self.graph.nodes[index].op in _SOMETIMES_WHOLE for index in nodes):
            self.abandon("an exponent that is computed from the data, and may be whole")

    def _power(self, base: int, exponent: int) -> int:
        """The power with a column as its exponent: an integer power in the rows where that is whole."""
        g, entries = self.graph, self.arrays[exponent]
        is_whole = entries == np.floor(entries)
        if not is_whole.any():
            return g.apply("pow", base, exponent)
        size = g.apply("where", self.flags(is_whole), g.apply("abs", base), base)
        is_odd = is_whole & (entries % 2 == 1)
        sign = g.apply("where", self.flags(is_odd), g.apply("sign", base), g.constant(1))
        return g.apply("where", self.flags(entries != 0), g.mul(sign, g.apply("pow", size, exponent)), g.powi(base, 0))

    def _build(self, graph: Graph, op: str, args: tuple[int, ...], value: Any) -> int:
        return self._power(*args) if op == "pow" and args[1] in self.arrays else graph.apply(op, *args, value=value)

    def total(self, terms: Sequence[int], shape: tuple[int, ...]) -> int:
        """The sum of the terms over all entries of the arrays, broadcast to that shape."""
        graph = self.graph
        nodes = graph.reachable(terms)
        if any(graph.nodes[index].op in (TOTAL, "between") for index in nodes):
            self.abandon("a sum over the data whose terms hold another such sum, or an interval")
        if not self._has_parameters(nodes) or self.arrays.keys().isdisjoint(nodes):
            self.abandon("a sum that does not depend on both the point and the data")
        summand = graph.sum(graph.absorb(graph, terms, build=self._build))
        columns = {node: np.broadcast_to(self.arrays[node], shape).ravel() for node in self.columns_of([summand])}
        return total_of(graph, summand, columns, terms)
