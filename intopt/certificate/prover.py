"""The proof that one part's objective is at least a goal, found in mpmath alone: best first at the top, and depth first
below. The kernel's prover leaves to this one the boxes that floats cannot close."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from intopt.certificate import text
from intopt.certificate.budget import Budget
from intopt.certificate.text import Step
from intopt.checker.calculus.arithmetics import raw_range
from intopt.checker.cover import most_waiting_boxes
from intopt.checker.problem import Problem
from intopt.checker.sections import outer_box
from intopt.checker.steps.part import EXTRA_BITS, LEAST_BITS
from intopt.interval import ends
from intopt.interval.boxes import Box
from intopt.interval.ends import Ends, Real, less, ordered
from intopt.interval.libmp import finf, fninf
from intopt.interval.witness import Witness
from intopt.precise.explorer import GUARD_BITS, Explorer, Finding

TOP_BOXES = 4000


def checking_bits(precision: int) -> int:
    return max(precision + GUARD_BITS + EXTRA_BITS, LEAST_BITS)


def first_box(problem: Problem, precision: int) -> list[Ends]:
    """Floats where they suffice, since the checker is fastest with those."""
    bits = precision + GUARD_BITS if precision > 53 else precision
    return [ends.outward(raw_range(side), bits) for side in outer_box(problem, checking_bits(precision))]


@dataclass
class _Node:
    finding: Finding
    depth: int
    children: list[_Node] = field(default_factory=list)


def _encoded(field: Any) -> Any:
    """A step, or a part of one, with its numbers as the file has them."""
    if isinstance(field, list):
        return list(map(_encoded, field))
    return text.number(field) if isinstance(field, tuple) else field


class Prover:
    """`lower` is what the steps so far prove. Whatever falls short lowers the goal for the rest.

    `margin` is how much more than the goal could surely be proved.
    """

    def __init__(self, problem: Problem, goal: Real, margin: Real, precision: int, budget: Budget) -> None:
        self.problem = problem
        self.goal = goal
        self.margin = margin
        self.precision = precision
        self.budget = budget
        self.model = text.model_of(problem)
        self.nodes = text.NodeList(self.model.graph)
        self.first_box = first_box(problem, precision)
        self.is_empty = any(less(high, low) for low, high in self.first_box)
        self.fields: dict[str, Any] = {"box": text.sides(self.first_box)}
        self.witness: Witness | None = None
        self.lower: Real = finf

    def statement(self) -> dict[str, Any]:
        """The line that opens the steps, once they are all known."""
        return self.fields | ({"nodes": self.nodes.entries} if self.nodes.entries else {})

    def steps(self) -> Iterator[Step]:
        if self.is_empty or self.goal == fninf:
            self.lower = finf if self.is_empty else fninf
            return iter([["value"]])
        return self._steps()

    def _steps(self) -> Iterator[Step]:
        for step, bound in self.pieces_of(self.first_box):
            self.lower = ends.least(self.lower, bound)
            yield step

    @cached_property
    def _explorer(self) -> Explorer:
        explorer = Explorer(self.model, self.precision, self.margin)
        explorer.witness = self.witness
        explorer.samples = False
        return explorer

    def _node(self, box: Box, depth: int) -> _Node:
        self.budget.spend(1, self._explorer.effort)
        return _Node(self._explorer.examine(box), depth)

    def _open(self, node: _Node) -> None:
        """Subdivide a piece whose bound falls short. If that is impossible, no higher bound is worth proving."""
        if less(node.finding.bound, self._explorer.goal):
            if 2 * node.depth < most_waiting_boxes(len(self.first_box)) and self.budget.is_left():
                node.children = [self._node(box, node.depth + 1) for box in node.finding.children]
            if not node.children:
                self._explorer.ceiling = node.finding.bound

    def _top(self, box: Box) -> _Node:
        root = self._node(box, 0)
        count = 0
        heap = [(ordered(root.finding.bound), count, root)]
        while heap and count < TOP_BOXES:
            node = heapq.heappop(heap)[2]
            self._open(node)
            for child in node.children:
                count += 1
                heapq.heappush(heap, (ordered(child.finding.bound), -count, child))
        return root

    def pieces_of(self, box: Box) -> Iterator[tuple[Step, Real]]:
        """The steps on a box, each with the bound that it proves on what it does not hand on."""
        self._explorer.ceiling = self.goal
        stack = [self._top(box)]
        while stack:
            node = stack.pop()
            if not node.children:
                self._open(node)
            if node.children and less(node.finding.bound, self._explorer.goal):
                stack.extend(node.children[::-1])
                yield _encoded(node.finding.opening), finf
            else:
                yield _encoded(node.finding.closing), node.finding.bound
