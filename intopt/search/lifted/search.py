"""The lifted branch-and-bound: best first, with plunges."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator

import numpy as np

from intopt.interval import ends
from intopt.search.lifted.examiner import Examiner, Node
from intopt.search.lifted.relaxed import Relaxation, Relaxed
from intopt.search.lifted.rows.lifting import Lifting
from intopt.search.lifted.rows.monomials import with_logarithms
from intopt.search.lifted.rows.rewriting import rewritten
from intopt.search.lifted.scout import Host, Scout
from problems.expression.model import Model

# A half is examined at once if its bound lies within this share of the gap. Its program then has little to do.
PLUNGE = 0.1
# The lower half is tried first if the solution lies less than this far toward the upper one.
ROUNDING = 0.3


class LiftedSearch:
    """Its boxes hold every point of D in the given ones whose value is at most the cutoff."""

    def __init__(self, model: Model, box: np.ndarray, inner: np.ndarray, host: Host, memory: float) -> None:
        """`box` is around the bounds and `inner` is within them."""
        sides = ends.from_array(box)
        self._lifting = Lifting(with_logarithms(rewritten(model, sides)[0], sides))
        relaxation = Relaxation(self._lifting, host.seconds_left)
        self._scout = Scout(relaxation, len(model.roots), box, inner, host)
        self._examiner = Examiner(relaxation, self._scout)
        self._heap: list[tuple[float, int, Node]] = []
        self._serial = itertools.count(0, -1)
        self._stack: list[Node] = []  # examined before the heap; its top is the box in hand
        self._stuck: list[Node] = []
        self._longest = memory / (2000 + 60 * len(self._lifting.nodes))
        self.boxes = self.splits = 0

    @property
    def effort(self) -> float:
        return self._scout.effort

    def add(self, boxes: np.ndarray, lowers: np.ndarray) -> None:
        for box, lower in zip(boxes, lowers.tolist(), strict=True):
            self._keep(Node(self._lifting.with_sums(box), lower))

    def _is_alive(self, node: Node) -> bool:
        return node.lower <= self._scout.cutoff and node.lower < math.inf

    def _keep(self, node: Node) -> None:
        if self._is_alive(node):
            heapq.heappush(self._heap, (node.lower, next(self._serial), node))

    def lower(self) -> float:
        best = [node for *_, node in self._heap[:1]]
        return min((node.lower for node in (*best, *self._stack, *self._stuck)), default=math.inf)

    def contents(self) -> tuple[np.ndarray, np.ndarray]:
        """The boxes, in the variables alone, and their lower bounds."""
        nodes = [*(node for *_, node in self._heap), *self._stack, *self._stuck]
        nodes = list(filter(self._is_alive, nodes))
        n = self._lifting.n
        return np.array([node.box[:n] for node in nodes]).reshape(-1, n, 2), np.array([node.lower for node in nodes])

    def is_open(self) -> bool:
        """Not if a box that cannot be split keeps the bound from the goal."""
        is_held_down = self._scout.cutoff < math.inf and any(node.lower < self._scout.goal for node in self._stuck)
        return bool(self._stack or (self._heap and self._heap[0][0] < self._scout.goal)) and not is_held_down

    def _is_worth_a_plunge(self, node: Node) -> bool:
        if self._scout.cutoff == math.inf:  # only whole numbers lead to a witness
            return node.split is not None and node.split.below < node.split.above
        least = self._heap[0][0] if self._heap else node.lower
        return node.lower <= least + PLUNGE * (self._scout.cutoff - least)

    def _branch(self, relaxed: Relaxed, halves: list[Node]) -> None:
        """Depth first, while the heap is full."""
        split = halves[0].split
        assert split
        is_upward = relaxed.guess[split.side] > split.below + ROUNDING * (split.above - split.below)
        first, second = halves[::-1] if is_upward else halves
        self.splits += 1
        if len(self._heap) >= self._longest:
            self._stack += second, first
        elif self._is_worth_a_plunge(first):
            self._keep(second)
            self._stack.append(first)
        else:
            self._keep(second)
            self._keep(first)

    def run(self) -> Iterator[None]:
        """While it is open, pausing after each linear program. It may be abandoned at any point, and run again."""
        while self.is_open():
            if not self._stack:
                self._stack.append(heapq.heappop(self._heap)[2])
            node = self._stack[-1]
            self.boxes += 1
            relaxed = yield from self._examiner.examine(node)
            is_open = relaxed.lower < self._scout.goal
            halves = self._examiner.halves(relaxed, relaxed.box) if is_open else []
            self._stack.pop()
            if halves:
                self._branch(relaxed, halves)
            elif is_open:
                self._stuck.append(Node(relaxed.box.copy(), relaxed.lower))
            else:
                self._keep(Node(relaxed.box.copy(), relaxed.lower))
            yield
