"""What the bounds of the variables tell about an expression, while a problem is read."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

from problems.expression.graph import Graph, Node
from problems.expression.model import Variable
from problems.rewriting.linear import ONE, form_of

# These are defined wherever their arguments are. So are powers with an exponent from 0 up.
_TOTAL = frozenset(
    "var const pi between unbounded neg add sub mul abs min max where sign floor ceil exp expm1 sin cos atan "  # noqa: SIM905
    "sinh cosh tanh asinh erf j0 j1".split()
)
_POSITIVE_SUFFICES = frozenset("sqrt log log1p log2 log10 pow gamma gammaln digamma".split())  # noqa: SIM905


class Bounded:
    """An answer that holds only within the bounds is noted on the graph, so that nobody widens them later."""

    def __init__(self, graph: Graph, variables: Sequence[Variable]) -> None:
        self.graph = graph
        self._variables = variables
        self._total: set[int] = set()
        self._directions: dict[frozenset[tuple[int, Fraction]], int] = {frozenset(): 0}
        # Every path asks the same questions again.
        self.is_positive = cache(self._is_positive)
        self.inequality = cache(self._inequality)

    @cached_property
    def _ranges(self) -> tuple[Any, Any]:
        """For all values of the variables, and for those within the bounds."""
        from problems.expression.ranges import SharpRanges  # few functions need it, and it imports mpmath

        free = [variable._replace(lower=None, upper=None) for variable in self._variables]
        return SharpRanges(self.graph, free), SharpRanges(self.graph, self._variables)

    def _proves(self, node: int, claim: Callable[[Any, Any], bool]) -> bool:
        everywhere, inside = self._ranges
        if not claim(*inside.ends(node)):
            return False
        self.graph.rests_on_bounds |= not claim(*everywhere.ends(node))
        return True

    def _is_positive(self, node: int) -> bool | None:
        """The same answer wherever the node is defined, or None."""
        if self._proves(node, lambda low, high: low > 0):
            return True
        return False if self._proves(node, lambda low, high: high <= 0) else None

    def _inequality(self, node: int, sign: int) -> tuple[int, Fraction]:
        """`sign * node > 0` as `direction > threshold`. Directions number the linear forms, with 0 for zero."""
        form = form_of(self.graph, node)
        constant = form.pop(ONE, Fraction())
        scale = sign / abs(form[min(form)]) if form else Fraction(sign)
        direction = frozenset((atom, scale * factor) for atom, factor in form.items())
        return self._directions.setdefault(direction, len(self._directions)), -scale * constant

    def size(self, node: int) -> float:
        """A bound on the absolute value, for choices that leave the function as it is."""
        low, high = self._ranges[1].ends(node)
        return math.nextafter(max(-float(low), float(high)), math.inf)

    def _is_safe(self, node: Node) -> bool:
        if node.op in _TOTAL or (node.op == "powi" and node.value >= 0):
            return True
        if node.op in ("div", "powi"):
            return self._proves(node.args[-1], lambda low, high: low > 0 or high < 0)
        if node.op == "sqrt":
            return self._proves(node.args[0], lambda low, high: low >= 0)
        return node.op in _POSITIVE_SUFFICES and self._proves(node.args[0], lambda low, high: low > 0)

    def is_total(self, node: int) -> bool:
        """Whether the node is proved to be defined at every point."""
        for index in self.graph.reachable([node], skip=self._total):
            if not self._is_safe(self.graph.nodes[index]):
                return False
            self._total.add(index)
        return True
