"""Float values of expressions, at one point or at many. A value is NaN where its expression is undefined."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from problems.expression.graph import TOTAL, Graph
from problems.expression.operations import OPERATIONS
from problems.expression.rationals import nearest_float

_SAME_IN_MATH = "sqrt exp expm1 log log1p log2 log10 sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf"

# Shortcuts for Python floats. Each agrees with the table of operations or raises, and then the table decides.
_SHORTCUTS: dict[str, Callable[..., float]] = {
    **{op: getattr(math, op) for op in _SAME_IN_MATH.split()},
    "gamma": math.gamma,
    "gammaln": math.lgamma,
    "neg": operator.neg,
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "abs": abs,
    "powi": lambda x, n: x * x if n == 2 else x**n if x == x else x,
    "pow": lambda x, y: x**y if x > 0 and y == y else 0.0 if x == 0 and y > 0 else math.nan,
    "min": lambda x, y: x if x <= y or x != x else y,
    "max": lambda x, y: x if x >= y or x != x else y,
    "where": lambda c, a, b: a if c > 0 else b if c <= 0 else math.nan,
}


def _in_floats(op: str, args: Sequence[Any], step: Callable[..., Any] | None = None) -> Any:
    if op == TOTAL:
        return args[-1].floats(args[:-1], step)
    return step(op, *args) if step else OPERATIONS[op].floats(*args)


def _by_table(op: str, *args: Any) -> float:
    with np.errstate(all="ignore"):
        return float(_in_floats(op, args))


def _scalar_function(op: str) -> Callable[..., float]:
    return _SHORTCUTS.get(op) or (lambda *args: _by_table(op, *args))


class Evaluator:
    """Some expressions of a graph, flattened to steps over a list of registers that starts with the variables."""

    def __init__(self, graph: Graph, roots: Sequence[int], dimension: int) -> None:
        self._dimension = dimension
        self._registers: list[Any] = [0.0] * dimension
        # (target, function, first argument, second argument or -1, all arguments, operation)
        self._steps: list[tuple[int, Callable[..., float], int, int, tuple[int, ...], str]] = []
        slots: dict[int, int] = {}
        for index in graph.reachable(roots):
            op, args, value = graph.nodes[index]
            if op == "var":
                slots[index] = value
            elif op == "const":
                slots[index] = self._store(nearest_float(value))
            else:
                inputs = [slots[arg] for arg in args] + ([] if value is None else [self._store(value)])
                slots[index] = self._schedule(op, tuple(inputs), graph.varying[index])
        self._outputs = [slots[root] for root in roots]
        self._last_use = {slot: step[0] for step in self._steps for slot in step[4]}
        self._last_use.update(dict.fromkeys(self._outputs, -1))

    def _store(self, value: Any) -> int:
        self._registers.append(value)
        return len(self._registers) - 1

    def _schedule(self, op: str, inputs: tuple[int, ...], varying: bool) -> int:
        if not varying:
            return self._store(_by_table(op, *[self._registers[slot] for slot in inputs]))
        target = self._store(0.0)
        second = inputs[1] if len(inputs) == 2 else -1
        self._steps.append((target, _scalar_function(op), inputs[0], second, inputs, op))
        return target

    def at_point(self, point: list[float]) -> list[float]:
        """The value of each expression at one point, given as Python floats."""
        values = self._registers.copy()
        values[: self._dimension] = point
        for target, function, first, second, inputs, op in self._steps:
            try:
                if second >= 0:
                    values[target] = function(values[first], values[second])
                elif len(inputs) == 1:
                    values[target] = function(values[first])
                else:
                    values[target] = function(*[values[slot] for slot in inputs])
            except (ArithmeticError, ValueError):
                values[target] = _by_table(op, *[values[slot] for slot in inputs])
        return [values[slot] for slot in self._outputs]

    def on_arrays(self, variables: Sequence[Any], step: Callable[..., Any] | None = None) -> list[Any]:
        """Each expression at the broadcast values of the variables. `step(op, *args)` replaces the table's floats."""
        values = self._registers.copy()
        values[: self._dimension] = variables
        with np.errstate(all="ignore"):
            for target, _, _, _, inputs, op in self._steps:
                values[target] = _in_floats(op, [values[slot] for slot in inputs], step)
                for slot in inputs:
                    if self._last_use[slot] == target:
                        values[slot] = None
        return [values[slot] for slot in self._outputs]

    def at_points(self, points: np.ndarray, step: Callable[..., Any] | None = None) -> np.ndarray:
        """A row of values for each expression at (m, n) points."""
        table = np.empty((len(self._outputs), len(points)))
        for row, values in zip(table, self.on_arrays(list(np.ascontiguousarray(points.T)), step), strict=True):
            row[:] = values
        return table


def constant_value(graph: Graph, node: int) -> float:
    """The float value of an expression without variables."""
    rational = graph.rational(node)
    return Evaluator(graph, [node], 0).at_point([])[0] if rational is None else nearest_float(rational)
