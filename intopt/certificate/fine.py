"""The steps on a box that floats cannot close, found in mpmath: best first at the top, and depth first below."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from intopt.certificate import text
from intopt.certificate.budget import Budget
from intopt.checker.cover import most_waiting_boxes
from intopt.interval import ends
from intopt.interval.boxes import Box
from intopt.interval.ends import Real, less, ordered
from intopt.interval.libmp import finf
from intopt.precise.explorer import Explorer, Finding

TOP_BOXES = 400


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


class FineProof:
    """`lower` is the least bound of the pieces closed so far. The explorer's ceiling is the goal."""

    def __init__(self, explorer: Explorer, budget: Budget) -> None:
        self.explorer = explorer
        self._budget = budget
        self._max_depth = most_waiting_boxes(len(explorer.box)) // 2
        self.lower: Real = finf

    def _node(self, box: Box, depth: int) -> _Node:
        self._budget.spend(1, self.explorer.effort)
        return _Node(self.explorer.examine(box), depth)

    def _open(self, node: _Node) -> None:
        """Subdivide a piece whose bound falls short. If that is impossible, no higher bound is worth proving."""
        if less(node.finding.bound, self.explorer.goal):
            if node.depth < self._max_depth and self._budget.is_left():
                node.children = [self._node(box, node.depth + 1) for box in node.finding.children]
            if not node.children:
                self.explorer.ceiling = node.finding.bound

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

    def steps(self, box: Box) -> Iterator[Any]:
        stack = [self._top(box)]
        while stack:
            node = stack.pop()
            if not node.children:
                self._open(node)
            if node.children and less(node.finding.bound, self.explorer.goal):
                stack.extend(node.children[::-1])
                yield _encoded(node.finding.opening)
            else:
                self.lower = ends.least(self.lower, node.finding.bound)
                yield _encoded(node.finding.closing)
