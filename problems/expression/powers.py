"""Powers whose exponent holds an interval constant.

x^c is an integer power, which takes any base, for the whole values of c, and a real power for the others. A bound that
is to hold for every value of c has to allow for both, wherever they differ.
"""

from __future__ import annotations

import math
from collections.abc import Container, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from problems.expression.functions import power, whole_power
from problems.expression.graph import KEEP_WHOLE, Graph
from problems.expression.model import Model, Variable

if TYPE_CHECKING:
    from problems.expression.ranges import Ranges


class IntervalPowers:
    """Builds and judges the powers of a graph, given the variables' bounds and which of them to take for integers."""

    def __init__(self, graph: Graph, variables: Sequence[Variable], integers: Container[int] = ()) -> None:
        self._graph = graph
        self._variables = variables
        self._integers = integers
        self._uncertain: dict[int, bool] = {}

    @cached_property
    def _ranges(self) -> Ranges:
        from problems.expression.ranges import Ranges  # few problems need it, and it imports mpmath

        return Ranges(self._graph, self._variables)

    def _is_uncertain(self, node: int) -> bool:
        """Whether a node depends on an interval constant."""
        for index in self._graph.reachable([node], skip=self._uncertain):
            op, args, _ = self._graph.nodes[index]
            self._uncertain[index] = op == "between" or any(self._uncertain[arg] for arg in args)
        return self._uncertain[node]

    def _deciding_parts(self, exponent: int) -> list[int]:
        """The uncertain constants that, if whole, make the exponent whole by its form; none if nothing does."""
        graph, parts = self._graph, []
        pending, seen = [exponent], set()
        while pending:
            index = pending.pop()
            op, args, _ = graph.nodes[index]
            if index in seen or graph.is_whole(index, self._integers):
                continue
            seen.add(index)
            if not graph.varying[index] and self._is_uncertain(index):
                parts.append(index)
            elif op in KEEP_WHOLE:
                pending += args[1:] if op == "where" else args
            elif op in ("div", "pow") and not graph.varying[args[1]] and self._is_uncertain(args[1]):
                pending += args  # y/c and y^c are y where c is 1
            else:
                return []
        return parts

    def _may_be_whole(self, node: int) -> bool:
        low, high = map(float, self._ranges.ends(node))
        return not high - low < 1 or max(-low, high) > 2**52 or math.ceil(low) <= high

    def is_ambiguous(self, base: int, exponent: int) -> bool:
        """Whether the real power may lack a point that the power has for some value of the constants."""
        if not self._is_uncertain(exponent):
            return False
        parts = self._deciding_parts(exponent)
        if not parts or not all(map(self._may_be_whole, parts)):
            return False
        least, _ = self._ranges.ends(base)
        low, high = self._ranges.ends(exponent)
        return bool(least < 0 or (least <= 0 and low <= 0 <= high))

    def build(self, base: int, exponent: int) -> int:
        """base^exponent, as what it is for each value of the constants."""
        g = self._graph
        real = power(g, base, exponent)
        if g.nodes[real][:2] != ("pow", (base, exponent)) or not self.is_ambiguous(base, exponent):
            return real
        fraction = g.sum(g.sub(part, g.apply("floor", part)) for part in self._deciding_parts(exponent))
        return g.apply("where", fraction, real, whole_power(g, base, exponent))


def ambiguous_powers(model: Model, integers: Container[int] = ()) -> set[int]:
    """The real powers of a model that, written with ^, would be read as something more."""
    graph = model.graph
    if not any(node.op == "between" for node in graph.nodes):
        return set()
    powers = IntervalPowers(graph, model.variables, integers)
    found = (index for index in graph.reachable(model.roots) if graph.nodes[index].op == "pow")
    return {index for index in found if powers.is_ambiguous(*graph.nodes[index].args)}
