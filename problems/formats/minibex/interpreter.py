"""The meaning of Minibex expressions: names in scopes, matrices, intervals, sums and auxiliary functions."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from problems import limits
from problems.errors import ProblemError, brief, suggestion
from problems.expression.functions import FUNCTIONS
from problems.expression.graph import Graph
from problems.expression.model import Variable
from problems.expression.powers import IntervalPowers
from problems.formats.machine import SPELLINGS, Machine, Relation, check_arity, take
from problems.formats.minibex import matrices
from problems.formats.minibex.matrices import Value
from problems.formats.parser import Code
from problems.formats.tokens import Tokens
from problems.rewriting.boxes import float_range

_TOO_LARGE = f"the model is too large: written out, it takes more than {limits.MAX_STEPS:,} steps"


class Infinity(NamedTuple):
    """`oo` with a sign. It can only be an end of an interval."""

    sign: int


class Auxiliary(NamedTuple):
    """A function of the file. `cost` is the number of steps in a call, those of the calls inside it included."""

    parameters: list[tuple[str, tuple[int, ...]]]
    assignments: list[tuple[str, Code]]
    result: Code
    cost: int


class Interpreter(Machine):
    """`constants` holds what functions can see, and `names` all that is visible now."""

    def __init__(self, tokens: Tokens, graph: Graph, variables: Sequence[Variable]) -> None:
        super().__init__(tokens, graph)
        self._powers = IntervalPowers(graph, variables)
        self.constants: dict[str, Value] = {}
        self.names: dict[str, Value] = {}
        self.functions: dict[str, Auxiliary] = {}
        self._steps = 0
        self._repeats = [1]  # for each open loop or call, how often its body runs in all

    def foresee(self, steps: int) -> None:
        """Refuse at once work that the open loops would repeat beyond the limit."""
        if steps * self._repeats[-1] > limits.MAX_STEPS:
            raise ProblemError(_TOO_LARGE)

    def spend(self, steps: int) -> None:
        self.foresee(steps)
        self._steps += steps
        if self._steps > limits.MAX_STEPS:
            raise ProblemError(_TOO_LARGE)

    def run(self, code: Code) -> Any:
        try:
            self.spend(len(code))
        except ProblemError as error:
            raise self.located(error, code[-1][2]) from None
        return super().run(code)

    @contextmanager
    def at(self, place: int) -> Iterator[None]:
        """Show errors at this token."""
        try:
            yield
        except ProblemError as error:
            raise self.located(error, place) from None

    @contextmanager
    def block(self, repeats: int) -> Iterator[None]:
        if len(self._repeats) > limits.MAX_BLOCK_DEPTH:
            raise ProblemError(f"loops, sums and calls are nested too deeply: the limit is {limits.MAX_BLOCK_DEPTH}")
        self.spend(repeats)
        self._repeats.append(self._repeats[-1] * repeats)
        yield
        self._repeats.pop()

    def check_new(self, name: str) -> None:
        if self.is_known(name) or name in self.functions:
            raise ProblemError(f"the name {brief(name)} is already in use")

    def is_known(self, name: str) -> bool:
        return name in self.names or name in self.constants

    def loop(self, name: str, indices: range) -> Iterator[None]:
        """Bind a name to each index in turn."""
        self.check_new(name)
        with self.block(max(indices.stop - indices.start, 0)):
            for index in indices:
                self.names[name] = self.graph.constant(index)
                yield
        self.names.pop(name, None)

    def value(self, value: Any) -> Value:
        """A scalar or a matrix."""
        if isinstance(value, (int, np.ndarray)):
            return value
        if isinstance(value, Infinity):
            raise ProblemError("oo can only be an end of an interval")
        raise ProblemError(f"expected a value, found a {'comparison' if isinstance(value, Relation) else 'range'}")

    def scalar(self, value: Any) -> int:
        if isinstance(self.value(value), np.ndarray):
            raise ProblemError(f"expected a scalar, found {matrices.describe(value.shape)}")
        return value

    def integer(self, value: Any) -> int:
        number = self.graph.rational(self.scalar(value))
        if number is None or number.denominator != 1:
            raise ProblemError("expected a constant whole number")
        return number.numerator

    def indices(self, value: Any) -> range:
        if not isinstance(value, range):
            raise ProblemError("expected a range such as 1:10")
        return value

    def ends(self, node: int) -> tuple[int | None, int | None]:
        """The least and the greatest value of a constant; None is an infinite end."""
        op, args, _ = self.graph.nodes[node]
        if op == "between":
            low, high = (None if self.graph.nodes[arg].op == "unbounded" else arg for arg in args)
            return low, high
        if op != "const":
            parts = self.graph.reachable([node])
            self.spend(len(parts))
            if self.graph.varying[node] or any(self.graph.nodes[part].op == "between" for part in parts):
                raise ProblemError(
                    "expected a constant number or an interval, without variables or interval arithmetic"
                )
        return node, node

    def do_number(self, numeral: str, stack: list[Any]) -> int:
        if numeral[0] != "#":
            return super().do_number(numeral, stack)
        number = struct.unpack(">d", bytes.fromhex(numeral[1:].zfill(16)))[0] if len(numeral) <= 17 else math.nan
        if not math.isfinite(number):
            raise ProblemError("these are not the hexadecimal digits of a finite float")
        return self.graph.constant(number)

    def do_name(self, name: str, stack: list[Any]) -> Any:
        if name in self.names:
            return self.names[name]
        if name in self.constants:
            return self.constants[name]
        if name.lower() in ("pi", "oo"):
            return self.graph.apply("pi") if name.lower() == "pi" else Infinity(1)
        raise ProblemError(f"unknown name {brief(name)}{suggestion(name, [*self.names, *self.constants][:1000])}")

    def do_sign(self, sign: str, stack: list[Any]) -> Any:
        if isinstance(stack[-1], Infinity):
            return Infinity(stack.pop().sign * (-1 if sign == "-" else 1))
        return super().do_sign(sign, stack)

    def apply(self, name: str, values: list[Any]) -> Value:
        build = FUNCTIONS[name].build
        if all(type(value) is int for value in values):
            return self._powers.build(*values) if name == "pow" else build(self.graph, *values)
        sizes = [np.size(self.value(value)) for value in values]
        if name == "mul" and min(sizes) > 1:
            self.spend(2 * sizes[0] * (1 if values[0].shape[-1] == 1 == values[1].shape[-1] else values[1].shape[-1]))
            return matrices.product(self.graph, *values)
        if name == "pow" or (name == "div" and sizes[1] > 1):
            raise ProblemError("a vector or matrix cannot be a divisor, a base or an exponent")
        self.spend(max(sizes) * len(sizes))
        return matrices.entrywise(lambda *nodes: build(self.graph, *nodes), values)

    def do_transpose(self, detail: None, stack: list[Any]) -> Value:
        return matrices.as_value(np.swapaxes(matrices.as_matrix(self.value(stack.pop())), -1, -2))

    def do_group(self, detail: tuple[str, int], stack: list[Any]) -> Value:
        values = [self.value(value) for value in take(stack, detail[1])]
        self.spend(sum(value.size for value in values if isinstance(value, np.ndarray)))
        return matrices.joined(values, vertically=detail[0] == ";")

    def do_interval(self, detail: tuple[str, int], stack: list[Any]) -> int:
        if detail[1] != 2:
            raise ProblemError("an interval has two ends, as in [0, 1.5]; write decimals with a point")
        low, high = take(stack, 2)
        lower = None if isinstance(low, Infinity) and low.sign < 0 else self.ends(self.scalar(low))[0]
        upper = None if isinstance(high, Infinity) and high.sign > 0 else self.ends(self.scalar(high))[1]
        if lower is not None and lower == upper:
            return lower
        float_range(self.graph, Variable("this interval", lower, upper))
        return self.graph.between(lower, upper)

    def do_range(self, detail: str, stack: list[Any]) -> range:
        first, last = map(self.integer, take(stack, 2))
        return range(first, last + 1)

    def do_everything(self, detail: None, stack: list[Any]) -> None:
        return None

    def _indexed(self, value: Any, indices: list[Any], first: int) -> Value:
        if len(indices) == 1 and type(indices[0]) is int and getattr(value, "shape", ())[1:] == (1,):
            offset = self.integer(indices[0]) - first  # x(i), which is most of many files
            if 0 <= offset < len(value):
                return value.item(offset)
        selections = [
            index if index is None or isinstance(index, range) else range(k := self.integer(index), k + 1)
            for index in indices
        ]
        return matrices.indexed(self.value(value), selections, first)

    def do_index(self, detail: tuple[str, int], stack: list[Any]) -> Value:
        value, *indices = take(stack, detail[1] + 1)
        return self._indexed(value, indices, 1)

    def do_subscript(self, detail: tuple[str, int], stack: list[Any]) -> Value:
        value, *indices = take(stack, detail[1] + 1)
        return self._indexed(value, indices, 0)

    def do_sum(self, detail: tuple[str, Code], stack: list[Any]) -> Value:
        name, term = detail
        total: Value = self.graph.constant(0)
        for _ in self.loop(name, self.indices(stack.pop())):
            total = self.apply("add", [total, self.run(term)])
        return total

    def do_call(self, detail: tuple[str, int], stack: list[Any]) -> Value:
        name, values = detail[0], take(stack, detail[1])
        if self.is_known(name):
            return self._indexed(self.do_name(name, stack), values, 1)
        if name in self.functions:
            return self._call_auxiliary(name, values)
        if name.lower() == "chi":
            check_arity(name, 3, len(values))
            return self.apply("where", [values[0], values[2], values[1]])
        if name.lower() in ("inf", "mid", "sup"):
            check_arity(name, 1, len(values))
            return self._point_of(name.lower(), self.scalar(values[0]))
        if name.lower() == "diff":
            raise ProblemError("diff is not supported; write the derivative out")
        if name.lower() not in SPELLINGS:
            known = [*self.functions, *SPELLINGS, *self.names, *self.constants]
            raise ProblemError(f"unknown name {brief(name)}{suggestion(name, known[:1000])}")
        return self.call_builtin(name, values)

    def _point_of(self, name: str, interval: int) -> int:
        low, high = self.ends(interval)
        if name != "mid" and (end := low if name == "inf" else high) is not None:
            return end
        if low is None or high is None:
            raise ProblemError(f"{name} of this interval is not finite")
        return self.graph.div(self.graph.add(low, high), self.graph.constant(2))

    def _call_auxiliary(self, name: str, values: list[Any]) -> Value:
        function = self.functions[name]
        check_arity(name, len(function.parameters), len(values))
        self.foresee(function.cost)
        outer, self.names = self.names, {}
        for (parameter, shape), value in zip(function.parameters, values, strict=True):
            if np.size(self.value(value)) != math.prod(shape):
                raise ProblemError(f"the argument {parameter} of {name} must be {matrices.describe(shape)}")
            self.names[parameter] = matrices.as_value(matrices.fitted(value, shape))
        with self.block(1):
            for local, code in function.assignments:
                self.names[local] = self.value(self.run(code))
            result = self.value(self.run(function.result))
        self.names = outer
        return result

    def cost(self, code: Code) -> int:
        """The least number of steps that running this code takes."""
        calls = (detail[0] for kind, detail, _ in code if kind == "call")
        return len(code) + sum(self.functions[name].cost for name in calls if name in self.functions)
