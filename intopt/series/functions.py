"""The graph's operations in any algebra of expansions. Each proves that it is defined, or raises `Unresolved`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any, Protocol, TypeVar

from intopt.series.coefficients import ONE, Coefficient, Numbers, Unresolved
from intopt.series.derivatives import BASIC
from problems.expression.graph import Graph
from problems.pacing import paced

T = TypeVar("T")


class Algebra(Protocol[T]):
    """Expansions T that enclose functions on one region."""

    numbers: Numbers
    rough: list[tuple[str, list[T]]]  # the operations of which only the range could be kept, with their operands

    def constant(self, c: Coefficient) -> T: ...
    def add(self, u: T, v: T) -> T: ...
    def neg(self, u: T) -> T: ...
    def mul(self, u: T, v: T) -> T: ...
    def range(self, u: T) -> Coefficient: ...

    def sign(self, u: T) -> int:
        """1 or -1 if u has that strict sign throughout. Else 0."""

    def power(self, u: T, exponent: Fraction) -> T:
        """Of a u that is nowhere zero, and positive unless the exponent is whole."""

    def compose(self, op: str, u: T) -> T:
        """A basic function of u."""


def _sub(a: Algebra[T], u: T, v: T) -> T:
    return a.add(u, a.neg(v))


def _div(a: Algebra[T], u: T, v: T) -> T:
    return a.mul(u, a.power(v, -ONE))


def _powi(a: Algebra[T], u: T, n: int) -> T:
    if n < 0:
        return a.power(u, Fraction(n))
    if n < 2:
        return u if n else a.constant(ONE)
    half = _powi(a, u, n // 2)
    square = a.mul(half, half)
    return a.mul(square, u) if n % 2 else square


def _select(a: Algebra[T], condition: T, positive: T, negative: T) -> T:
    side = a.sign(condition)
    if not side:
        raise Unresolved
    return positive if side > 0 else negative


def _log1p(a: Algebra[T], u: T) -> T:
    return a.compose("log", a.add(a.constant(ONE), u))


def _log_to(base: int, a: Algebra[T], u: T) -> T:
    return a.mul(a.compose("log", u), a.constant(a.numbers.inverse(a.numbers.apply("log", Fraction(base)))))


_RULES: dict[str, Callable[..., Any]] = {
    **{op: lambda a, u, op=op: a.compose(op, u) for op in BASIC},
    "neg": lambda a, u: a.neg(u),
    "add": lambda a, u, v: a.add(u, v),
    "sub": _sub,
    "mul": lambda a, u, v: a.mul(u, v),
    "div": _div,
    "powi": _powi,
    "pow": lambda a, u, v: a.compose("exp", a.mul(v, a.compose("log", u))),
    "sqrt": lambda a, u: a.power(u, Fraction(1, 2)),
    "expm1": lambda a, u: a.add(a.compose("exp", u), a.constant(-ONE)),
    "log1p": _log1p,
    "log2": partial(_log_to, 2),
    "log10": partial(_log_to, 10),
    "xlogx": lambda a, u: a.mul(u, a.compose("log", u)),
    "softplus": lambda a, u: _log1p(a, a.compose("exp", u)),
    "tan": lambda a, u: _div(a, a.compose("sin", u), a.compose("cos", u)),
    "tanh": lambda a, u: _div(a, a.compose("sinh", u), a.compose("cosh", u)),
    "abs": lambda a, u: _select(a, u, u, a.neg(u)),
    "max": lambda a, u, v: _select(a, _sub(a, u, v), u, v),
    "min": lambda a, u, v: _select(a, _sub(a, u, v), v, u),
}


class Expression:
    """One node of a graph. Its constant parts are evaluated once."""

    def __init__(self, graph: Graph, root: int, numbers: Numbers) -> None:
        self._graph = graph
        self._root = root
        self._constants: dict[int, Coefficient] = {}  # those that are proved defined
        self._steps: list[int] = []
        for index in graph.reachable([root]):
            op, args, value = graph.nodes[index]
            if graph.varying[index]:
                self._steps.append(index)
            elif op == "const":
                self._constants[index] = value
            elif all(arg in self._constants for arg in args):
                with suppress(Unresolved):
                    self._constants[index] = numbers.apply(op, *map(self._constants.__getitem__, args), parameter=value)

    def _operate(self, a: Algebra[T], index: int, operand: Callable[[int], T]) -> T:
        op, args, parameter = self._graph.nodes[index]
        if op == "where" and (side := a.sign(operand(args[0]))):
            return operand(args[1 if side > 0 else 2])
        operands = list(map(operand, args))
        last = self._constants.get(args[-1])
        with suppress(Unresolved):
            if op == "div" and last is not None:
                return a.mul(operands[0], a.constant(a.numbers.inverse(last)))
            if op == "pow" and isinstance(last, Fraction) and a.sign(operands[0]) > 0:
                return a.power(operands[0], last)
            if op in _RULES:
                return _RULES[op](a, *operands) if parameter is None else _RULES[op](a, *operands, parameter)
        a.rough.append((op, operands))
        # The ranges hold many values, so nothing symbolic may come of them.
        ranges = [a.numbers.enclosure(a.range(each)) for each in operands]
        return a.constant(a.numbers.apply(op, *ranges, parameter=parameter))

    def expand(self, a: Algebra[T], variables: Sequence[T]) -> T:
        """The expansion, given those of the variables. The expression is then defined on the whole region."""
        known: dict[int, T] = {}

        def operand(index: int) -> T:
            if index in self._constants:
                return a.constant(self._constants[index])
            if index not in known:
                raise Unresolved
            return known[index]

        for index in paced(self._steps):
            op, _, value = self._graph.nodes[index]
            with suppress(Unresolved):  # which does no harm in a branch that is not taken
                known[index] = variables[value] if op == "var" else self._operate(a, index, operand)
        return operand(self._root)
