"""Python's branches: a function runs once for each path through it, and the results are joined with `where`."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple

from problems.errors import ProblemError
from problems.expression.functions import undefined
from problems.expression.graph import Graph
from problems.limits import MAX_PATHS
from problems.rewriting.bounded import Bounded

NOT_DETERMINISTIC = "it is not deterministic: two calls computed different things. Draw random data outside it"
_TOO_MANY = (
    f"it has more than {MAX_PATHS:,} paths through its branches. Write np.where(condition, a, b) for an `if` in a "
    "loop, or move it into a function of numbers alone; give a `while` a fixed number of rounds"
)
_MAX_JOIN_DEPTH = 10_000


class Fork(NamedTuple):
    """The side `test > 0` is followed first. `finished` has its values once the other side is under way."""

    test: int
    positive: bool = True
    finished: list[int] | None = None


class Path:
    """One run, which repeats the `planned` forks and may add `room` more.

    `required` has the nodes without which Python would have raised or gone another way, whether or not the result
    uses them.
    """

    def __init__(self, bounded: Bounded, planned: list[Fork], room: int) -> None:
        self._bounded = bounded
        self._planned = planned
        self._room = room
        self.forks: list[Fork] = []
        self.required: list[int] = []
        self._floors: dict[int, tuple[Fraction, bool]] = {}  # of each direction, and whether it is strict

    def _implies(self, test: int, sign: int, strict: bool) -> bool:
        direction, threshold = self._bounded.inequality(test, sign)
        floor = self._floors.get(direction) if direction else (Fraction(), False)
        return floor is not None and floor >= (threshold, strict)

    def _learn(self, test: int, sign: int, strict: bool) -> None:
        direction, threshold = self._bounded.inequality(test, sign)
        self._floors[direction] = max(self._floors.get(direction, (threshold, strict)), (threshold, strict))

    def _known(self, test: int) -> bool | None:
        op, args, _ = self._bounded.graph.nodes[test]
        sides = [(test, 1), *([(args[0], 1), (args[0], -1)] if op == "abs" else [])]
        if any(self._implies(node, sign, strict=True) for node, sign in sides):
            return True
        vanishes = op == "abs" and all(self._implies(args[0], sign, strict=False) for sign in (1, -1))
        if vanishes or self._implies(test, -1, strict=False):
            return False
        return self._bounded.is_positive(test)

    def is_positive(self, test: int) -> bool:
        """Whether `test > 0` on this path. It forks if neither the earlier forks nor the bounds tell."""
        known = self._known(test)
        if known is not None:
            self.required.append(test)
            return known
        if len(self.forks) >= len(self._planned) + self._room:
            raise ProblemError(_TOO_MANY)
        fork = self._planned[len(self.forks)] if len(self.forks) < len(self._planned) else Fork(test)
        if fork.test != test:
            raise ProblemError(NOT_DETERMINISTIC)
        self.forks.append(fork)
        self._learn(test, 1 if fork.positive else -1, strict=fork.positive)
        return fork.positive

    def value_of(self, whole: int) -> int:
        """The value on this path of a node that is whole, by bisection."""
        graph, size = self._bounded.graph, self._bounded.size(whole)
        if size == math.inf:
            raise ProblemError("it uses an integer without finite bounds as an index or a count")
        low, high = -math.ceil(size), math.ceil(size)
        while low < high:
            middle = (low + high) // 2
            above = self.is_positive(graph.sub(whole, graph.constant(middle)))
            low, high = (middle + 1, high) if above else (low, middle)
        for sign in (1, -1):
            self._learn(graph.sub(whole, graph.constant(low)), sign, strict=False)
        return low

    def guard(self, values: Iterable[int]) -> int:
        """A zero that is undefined where a required node is, unless the values or the forks already are."""
        graph = self._bounded.graph
        doubtful = [node for node in dict.fromkeys(self.required) if not self._bounded.is_total(node)]
        needed = _needed_by(graph, [*values, *(fork.test for fork in self.forks)]) if doubtful else set()
        return graph.sum(graph.mul(graph.constant(0), node) for node in doubtful if node not in needed)


def _needed_by(graph: Graph, roots: list[int]) -> set[int]:
    """The nodes that must be defined wherever the roots are."""
    needed = set(roots)
    for index in reversed(graph.reachable(roots)):
        op, args, _ = graph.nodes[index]
        if index in needed:
            needed.update(args[:1] if op == "where" else args)
    return needed


def _shared_step(graph: Graph, a: int, b: int) -> tuple[str, int, int, int, int] | None:
    """If both nodes add or multiply one operand: the operation, its position, that operand, and the two others."""
    first, second = graph.nodes[a], graph.nodes[b]
    zero = graph.constant(0)
    if first.op == second.op and first.op in ("add", "sub", "mul", "div"):
        for k in (1,) if first.op == "div" else (0, 1):
            if first.args[k] == second.args[k]:
                return first.op, k, first.args[k], first.args[1 - k], second.args[1 - k]
    if first.op in ("add", "sub") and first.args[0] == b:
        return first.op, 0, b, first.args[1], zero
    if second.op in ("add", "sub") and second.args[0] == a:
        return second.op, 0, a, zero, second.args[1]
    return None


def _joined(bounded: Bounded, test: int, a: int, b: int) -> int:
    """where(test, a, b), with what both sides share outside, so that a sum of cases stays a sum."""
    graph = bounded.graph
    outer: list[tuple[str, int, int]] = []
    while a != b and len(outer) < _MAX_JOIN_DEPTH and (step := _shared_step(graph, a, b)):
        outer.append(step[:3])
        a, b = step[3:]
    node = a if a == b and bounded.is_total(test) else graph.apply("where", test, a, b)
    for op, position, shared in reversed(outer):
        node = graph.apply(op, node, shared) if position else graph.apply(op, shared, node)
    return node


def _join_all(bounded: Bounded, test: int, first: list[int] | None, second: list[int] | None) -> list[int] | None:
    if first is None and second is None:
        return None
    nowhere = [undefined(bounded.graph)] * len(first or second or ())
    first, second = (nowhere if values is None else values for values in (first, second))
    if len(first) != len(second):
        raise ProblemError(f"it returns {len(first)} values on one path and {len(second)} on another")
    return [_joined(bounded, test, a, b) for a, b in zip(first, second, strict=True)]


def follow_all(run: Callable[[Path], list[int] | None], bounded: Bounded) -> list[int] | None:
    """The values that `run` gives, on all paths together. None stands for a path that lies outside the domain."""
    planned: list[Fork] = []
    count = 1
    while True:
        path = Path(bounded, planned, MAX_PATHS - count)
        values = run(path)
        forks = path.forks
        if len(forks) < len(planned):
            raise ProblemError(NOT_DETERMINISTIC)
        count += len(forks) - len(planned)
        while forks and not forks[-1].positive:
            test, _, finished = forks.pop()
            values = _join_all(bounded, test, finished, values)
        if not forks:
            return values
        planned = [*forks[:-1], Fork(forks[-1].test, False, values)]
