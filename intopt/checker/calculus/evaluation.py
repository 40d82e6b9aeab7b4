"""The natural interval extension of expressions on a box, and bounds on their difference quotients."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import inf
from typing import Any, NamedTuple

from . import intervals
from .arithmetics import REALS, ZERO, Precise, Range, Value, meet, real
from .expressions import CONTINUOUS, DEFINED, UNKNOWN, Graph
from .limits import MAX_ENTRIES, check_room, check_time

Box = Sequence[Range]
ENTRY_BITS = 1024  # a longer number counts as several entries


class Tape(NamedTuple):
    """The nodes under some roots, in the order of their evaluation."""

    constants: dict[int, Range | None]
    flaws: dict[int, int]  # the levels of the constants that are not proved defined
    variables: list[tuple[int, int]]  # each one's node and index
    operations: list[tuple[int, Callable[[Any, Any], Range | None], int, int]]  # see `Precise.quick`


class Evaluator:
    """What the evaluations of one graph in one arithmetic have in common."""

    def __init__(self, graph: Graph, arithmetic: Precise) -> None:
        self.graph = graph
        self.arithmetic = arithmetic
        self._precise = Precise(arithmetic.bits, arithmetic.deadline)
        self._constants: dict[int, Value] = {}
        self._tapes: dict[tuple[int, ...], Tape] = {}
        self._taped = 0  # the nodes on all of them
        self.plans: dict[Any, Any] = {}  # what else is prepared for a root, and is forgotten with the tapes

    def _constant(self, node: int) -> Value:
        if node not in self._constants:
            op, args, parameter = self.graph.nodes[node]
            if op == "const":
                low, high = intervals.rational(Fraction(*parameter), self._precise.bits)
                self._constants[node] = (real(low), real(high)), CONTINUOUS
            elif op == "meet":
                self._constants[node] = self._constants[args[0]]
            else:
                self._constants[node] = self._precise.apply(op, [self._constants[arg] for arg in args], parameter)
        return self._constants[node]

    def tape(self, roots: tuple[int, ...]) -> Tape:
        if roots not in self._tapes:
            check_room(len(self.graph.nodes), self.arithmetic.bits // ENTRY_BITS, "the nodes, at this precision,")
            nodes = self.graph.below(roots)
            self._taped += len(nodes)
            if self._taped > MAX_ENTRIES:
                self._taped = len(nodes)
                self._tapes.clear()
                self.plans.clear()
            tape = Tape({}, {}, [], [])
            for node in nodes:
                op, args, parameter = self.graph.nodes[node]
                if op == "var":
                    tape.variables.append((node, parameter))
                elif self.graph.varies[node]:
                    tape.operations.append((node, self.arithmetic.quick(op, parameter), args[0], args[-1]))
                else:
                    value, level = self._constant(node)
                    tape.constants[node] = value and self.arithmetic.around(value)
                    tape.flaws.update({node: level} if level < DEFINED else {})
            self._tapes[roots] = tape
        return self._tapes[roots]


class Evaluation:
    """Each node is evaluated when first needed, and once. `flaws` has the levels that are below CONTINUOUS."""

    def __init__(self, evaluator: Evaluator, box: Box) -> None:
        self.evaluator = evaluator
        self.graph = evaluator.graph
        self.arithmetic = evaluator.arithmetic
        self.box = box
        self.ranges: dict[int, Any] = {}
        self.flaws: dict[int, int] = {}

    def __call__(self, root: int) -> Value:
        if root not in self.ranges:
            self.run((root,))
        return self.ranges[root], self.flaws.get(root, CONTINUOUS)

    def if_defined(self, root: int) -> Range | None:
        """Its values, if it is proved to have one everywhere on the box."""
        value, level = self(root)
        if level < DEFINED:
            return None
        return value

    def run(self, roots: tuple[int, ...]) -> Tape:
        check_time(self.arithmetic.deadline)
        tape = self.evaluator.tape(roots)
        ranges, flaws = self.ranges, self.flaws
        ranges.update(tape.constants)
        flaws.update(tape.flaws)
        for node, i in tape.variables:
            ranges[node] = self.arithmetic.around(self.box[i])
        for node, quick, first, last in tape.operations:
            if node not in ranges:
                is_plain = not flaws or (first not in flaws and last not in flaws)
                ranges[node] = (is_plain and quick(ranges[first], ranges[last])) or self._operate(node, quick)
        return tape

    def _operate(self, node: int, quick: Callable[[Any, Any], Range | None]) -> Range | None:
        op, args, parameter = self.graph.nodes[node]
        arguments = [(self.ranges[arg], self.flaws.get(arg, CONTINUOUS)) for arg in args]
        (first, first_level), (last, last_level) = arguments[0], arguments[-1]
        if op == "meet":
            result = first and meet(first, last)
            level = first_level if result else UNKNOWN
        elif result := first and last and quick(first, last):
            level = min(first_level, last_level)
        else:
            result, level = self.arithmetic.apply(op, arguments, parameter)
        if level < CONTINUOUS:
            self.flaws[node] = level
        return result

    def slopes(self, function: int, up_to: float = inf) -> list[Range]:
        """For each variable `up_to` that one, a range with the function's difference quotients along it, in the box.

        A continuous function whose derivative's expression is defined throughout is locally Lipschitz along that
        variable. It is then the integral of the expression, kinks included, and so has its quotients in that range.
        """
        if self(function)[1] < CONTINUOUS:
            return [REALS] * len(self.box)
        gradient = {i: node for i, node in self.graph.gradient(function).items() if i <= up_to}
        self.run(tuple(gradient.values()))
        slopes = [ZERO] * len(self.box)
        for i, derivative in gradient.items():
            slopes[i] = self.ranges[derivative] if self.flaws.get(derivative, CONTINUOUS) >= DEFINED else REALS
        return slopes
