"""Exact real constants for use in Python functions and bounds."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from problems.errors import ProblemError, brief
from problems.expression.evaluation import Evaluator, constant_value
from problems.expression.functions import CONDITIONS, FUNCTIONS
from problems.expression.graph import Graph
from problems.expression.printing import format_expression
from problems.expression.rationals import from_number, is_number
from problems.formats.formula import parse_constant
from problems.tracing import arrays
from problems.tracing.operand import Operand, function_of
from problems.tracing.symbol import Symbol, lift
from problems.tracing.tape import ACTIVE, refusal

_COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "!=": operator.ne,
}
_OPERATORS = {"add": np.add, "sub": np.subtract, "mul": np.multiply, "div": np.divide, "pow": np.power, **_COMPARISONS}


class Constant(Operand):
    """An exact real number, such as ``pi / 3`` or ``exact("0.1")``.

    It stays exact with Python numbers and other constants, and with everything while a function is traced.
    Otherwise it acts as a float with numpy's floats and arrays, so one function serves the prover and the sampler.
    """

    __slots__ = ("_float",)

    def __init__(self, graph: Graph, node: int) -> None:
        super().__init__(graph, node)
        self._float: float | None = None

    def combine(self, name: str, *operands: Any) -> Any:
        if any(isinstance(x, complex) for x in operands):
            return arrays.elementwise(name, *operands) if ACTIVE.get() else _in_floats(name, _as_float(list(operands)))
        if not all(_is_plain(x) or isinstance(x, np.ndarray) for x in operands):
            return NotImplemented
        if all(map(_is_exact, operands)):
            return _compare(name, *operands) if name in _COMPARISONS else _exactly(name, operands)
        if ACTIVE.get() is not None and not (name in _COMPARISONS and all(map(is_number, operands[1:]))):
            return arrays.elementwise(name, *operands)
        return _in_floats(name, [_as_float(x) for x in operands])

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        name = function_of(ufunc)
        if method == "__call__" and not options and name in FUNCTIONS and all(map(_is_exact, inputs)):
            return self.combine(name, *inputs)
        if not all(_is_plain(x) or isinstance(x, (list, tuple, complex)) or hasattr(x, "__array__") for x in inputs):
            return NotImplemented
        if (tape := ACTIVE.get()) is not None:
            return tape.rules.ufunc(ufunc, method, inputs, options)
        return getattr(ufunc, method)(*map(_as_float, inputs), **options)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        if (tape := ACTIVE.get()) is not None:
            return tape.rules.function(function, args, options)
        return function(*map(_as_float, args), **{key: _as_float(value) for key, value in options.items()})

    def __float__(self) -> float:
        if self._float is None:
            self._float = constant_value(self.graph, self.node)
        return self._float

    def __int__(self) -> int:
        rational = self.graph.rational(self.node)
        return int(float(self) if rational is None else rational)

    def __bool__(self) -> bool:
        return self != 0

    def __hash__(self) -> int:
        rational = self.graph.rational(self.node)
        return hash(float(self) if rational is None else rational)

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec else str(self)

    def __str__(self) -> str:
        return format_expression(self.graph, self.node, ())

    def __repr__(self) -> str:
        return f"exact({str(self)!r})"


def _is_plain(value: Any) -> bool:
    """Other scalars, such as intervals, know better how to compute with a constant."""
    return isinstance(value, (Operand, int, float)) or is_number(value)


def _is_exact(value: Any) -> bool:
    if isinstance(value, Operand):
        return not isinstance(value, Symbol)
    if not is_number(value) or (isinstance(value, np.floating) and ACTIVE.get() is None):
        return False
    number = from_number(value)
    return not isinstance(number, float) or math.isfinite(number)


def _as_float(value: Any) -> Any:
    if type(value) in (list, tuple):
        return type(value)(map(_as_float, value))
    return np.float64(float(value)) if isinstance(value, Constant) else value


def _exactly(name: str, operands: tuple[Any, ...]) -> Constant:
    graph = Graph()
    return Constant(graph, FUNCTIONS[name].build(graph, *[lift(graph, x) for x in operands]))


def _in_floats(name: str, operands: list[Any]) -> Any:
    if name in _OPERATORS:
        return _OPERATORS[name](*operands)  # type: ignore[operator]
    graph, columns = Graph(), np.broadcast_arrays(*operands)
    root = FUNCTIONS[name].build(graph, *map(graph.variable, range(len(columns))))
    points = np.stack([column.ravel() for column in columns], axis=1).astype(float)
    values = Evaluator(graph, [root], len(columns)).at_points(points).reshape(columns[0].shape)[()]
    return values.astype(bool) if name in CONDITIONS else values


def _compare(name: str, left: Any, right: Any) -> bool:
    """Rationals compare exactly and other constants as floats, which must not decide a close call in a proof."""
    graph = Graph()
    nodes = lift(graph, left), lift(graph, right)
    values: list[Any] = [graph.rational(node) for node in nodes]
    if None in values:
        values = [constant_value(graph, node) for node in nodes]
        if ACTIVE.get() is not None and nodes[0] != nodes[1] and math.isclose(*values, rel_tol=1e-9, abs_tol=1e-12):
            raise refusal(f"the constants {left} and {right} are too close to compare")
    return bool(_COMPARISONS[name](*values))


def exact(text: str) -> Constant:
    """The exact real number that a text spells.

    Parameters
    ----------
    text : str
        A formula without variables, such as "0.1", "1/3" or "sqrt(2)".

    Examples
    --------
    >>> 3 * exact("0.1")
    exact('0.3')
    """
    if not isinstance(text, str):
        raise ProblemError(f'exact() takes text, as in exact("0.1"), not {brief(text)}: a float is already rounded')
    graph = Graph()
    constant = Constant(graph, parse_constant(text, graph))
    if math.isnan(float(constant)):
        raise ProblemError(f"{brief(text)} is not a real number")
    return constant


pi = exact("pi")
