"""Rough but true ranges of expressions, for what must be decided while a problem is read."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from mpmath.ctx_iv import MPIntervalContext

from problems.expression.graph import Graph
from problems.expression.model import Variable

_ALL = (-math.inf, math.inf)
_MARGIN = (1 - 1e-9, 1 + 1e-9)  # mpmath's interval functions can miss the true value by a rounding error
_FIXED: dict[str, tuple[float, float]] = {
    "pi": (math.pi, math.nextafter(math.pi, 4)),
    **dict.fromkeys(("sin", "cos", "tanh", "erf", "j0", "j1", "sign"), (-1, 1)),
    **dict.fromkeys(("sqrt", "pow", "exp", "acos", "acosh"), (0, math.inf)),
    "cosh": (1, math.inf),
}


class Ranges:
    """Intervals that hold the values of nodes within the variables' bounds. Both may grow meanwhile."""

    def __init__(self, graph: Graph, variables: Sequence[Variable]) -> None:
        self._graph = graph
        self._variables = variables
        self._context = MPIntervalContext()
        self._interval = self._context.mpf
        self._known: dict[int, Any] = {}

    def ends(self, node: int) -> tuple[Any, Any]:
        """A lower and an upper bound, which compare with numbers."""
        for index in self._graph.reachable([node], skip=self._known):
            self._known[index] = self._range(index)
        return self._known[node].a, self._known[node].b

    def _range(self, index: int) -> Any:
        op, args, value = self._graph.nodes[index]
        interval = self._interval
        x = [self._known[arg] for arg in args]
        match op:
            case "const":
                return interval(value.numerator) / interval(value.denominator)
            case "var":
                _, low, high, _ = self._variables[value]
                lower = -math.inf if low is None else self.ends(low)[0]
                return interval([lower, math.inf if high is None else self.ends(high)[1]])
            case "between":
                return interval([x[0].a, x[1].b])
            case "neg":
                return -x[0]
            case "abs":
                return abs(x[0])
            case "add":
                return x[0] + x[1]
            case "sub":
                return x[0] - x[1]
            case "mul":
                return x[0] * x[1]
            case "div":
                return x[0] / x[1]
            case "powi":
                return x[0] ** value
            case "min" | "max":
                pick = min if op == "min" else max
                return interval([pick(x[0].a, x[1].a), pick(x[0].b, x[1].b)])
            case "where":
                return interval([min(x[1].a, x[2].a), max(x[1].b, x[2].b)])
        return interval(_FIXED.get(op, _ALL))


class SharpRanges(Ranges):
    """Also follows rounding and decided branches. How a power is read must not depend on that, so `Ranges` does not."""

    def _range(self, index: int) -> Any:
        op, args, _ = self._graph.nodes[index]
        x = [self._known[arg] for arg in args]
        if op == "where" and (x[0].a > 0 or x[0].b <= 0):
            return x[1] if x[0].a > 0 else x[2]
        if op in ("floor", "ceil"):
            return self._interval([_rounded(op, x[0].a), _rounded(op, x[0].b)])
        if (op == "exp" and abs(x[0]).b < 1e4) or (op in ("sqrt", "log") and x[0].a > 0):
            return getattr(self._context, op)(x[0]) * self._interval(_MARGIN)
        return super()._range(index)


def _rounded(op: str, end: Any) -> Any:
    """An end has 53 bits, so it is a float unless it is tiny, or so large that it is whole."""
    if abs(end) > 2**53:
        return end
    tiny = end != 0 and abs(end) < 0.5
    return getattr(math, op)((0.5 if end > 0 else -0.5) if tiny else float(end))
