"""The lifted branch-and-bound: best first, with plunges, and with a local search for the cutoff."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from intopt.interval import ends
from intopt.search.lifted.examiner import Examiner, Node
from intopt.search.lifted.local import LocalSearch
from intopt.search.lifted.relaxed import Relaxation, Relaxed
from intopt.search.lifted.rows.lifting import Lifting
from intopt.search.lifted.rows.monomials import with_logarithms
from intopt.search.lifted.rows.rewriting import rewritten
from problems.expression.model import Model

# A half is examined at once if its bound lies within this share of the gap. Its program then has little to do.
PLUNGE = 0.1
# After a local search that gained nothing, the next waits for at most this multiple of its effort.
LONGEST_PAUSE = 20
# One does not wait if the errors of the relaxation's solution are this share of the least so far.
NEARER = 0.01
# The lower half is tried first if the solution lies less than this far toward the upper one.
ROUNDING = 0.3


class Host(Protocol):
    """Whoever keeps the cutoff."""

    @property
    def cutoff(self) -> float: ...

    def allowed_below(self, value: float) -> float:
        """The tolerance at that value."""

    def seconds_left(self) -> float: ...

    def offer(self, x: np.ndarray, value: float) -> float:
        """Consider a point that is in or near D. Returns the effort spent."""


class LiftedSearch:
    """Its boxes hold every point of D in the given ones whose value is at most the cutoff."""

    def __init__(self, model: Model, box: np.ndarray, inner: np.ndarray, host: Host, memory: float) -> None:
        """`box` is around the bounds and `inner` is within them."""
        sides = ends.from_array(box)
        self._lifting = Lifting(with_logarithms(rewritten(model, sides)[0], sides))
        self._relaxation = Relaxation(self._lifting, host.seconds_left)
        self._examiner = Examiner(self._relaxation, self)
        self._local = LocalSearch(self._lifting, len(model.roots), host.seconds_left)
        self._host = host
        self._box = box
        self._inner = inner
        self._heap: list[tuple[float, int, Node]] = []
        self._serial = itertools.count(0, -1)
        self._stack: list[Node] = []  # examined before the heap; its top is the box in hand
        self._stuck: list[Node] = []
        self._longest = memory / (2000 + 60 * len(self._lifting.nodes))
        self._local_searches = 0
        self._least_error = math.inf  # of a solution from which one began
        self._next_local = self._host_effort = 0.0
        self.boxes = self.splits = 0

    @property
    def effort(self) -> float:
        return self._relaxation.effort + self._local.effort + self._host_effort

    @property
    def cutoff(self) -> float:
        return self._host.cutoff

    @property
    def goal(self) -> float:
        cutoff = self.cutoff
        return math.nextafter(cutoff - self._host.allowed_below(cutoff), cutoff) if cutoff < math.inf else cutoff

    def add(self, boxes: np.ndarray, lowers: np.ndarray) -> None:
        for box, lower in zip(boxes, lowers.tolist(), strict=True):
            self._keep(Node(self._lifting.with_sums(box), lower))

    def _keep(self, node: Node) -> None:
        if node.lower <= self.cutoff and node.lower < math.inf:
            heapq.heappush(self._heap, (node.lower, next(self._serial), node))

    def __len__(self) -> int:
        return len(self._heap) + len(self._stack) + len(self._stuck)

    def lower(self) -> float:
        best = [node for *_, node in self._heap[:1]]
        return min((node.lower for node in (*best, *self._stack, *self._stuck)), default=math.inf)

    def contents(self) -> tuple[np.ndarray, np.ndarray]:
        """The boxes, in the variables alone, and their lower bounds."""
        nodes = [*(node for *_, node in self._heap), *self._stack, *self._stuck]
        nodes = [node for node in nodes if node.lower <= self.cutoff and node.lower < math.inf]
        n = self._lifting.n
        return np.array([node.box[:n] for node in nodes]).reshape(-1, n, 2), np.array([node.lower for node in nodes])

    def is_open(self) -> bool:
        """Not if a box that cannot be split keeps the bound from the goal."""
        is_held_down = self.cutoff < math.inf and any(node.lower < self.goal for node in self._stuck)
        return bool(self._stack or (self._heap and self._heap[0][0] < self.goal)) and not is_held_down

    def _with_integers_at(self, x: np.ndarray) -> np.ndarray | None:
        """The bounds, narrowed to what propagation leaves once the integers are rounded."""
        lifting, box = self._lifting, self._box
        if lifting.integer.any():
            box = lifting.with_sums(box)
            box[lifting.integer] = np.rint(x[: lifting.sides][lifting.integer, np.newaxis])
            ranges, _ = lifting.contract(box, math.inf)
            if ranges is None:
                return None
            box = ranges[: lifting.n]
        return box.clip(self._inner[:, :1], self._inner[:, 1:])

    def improve(self, relaxed: Relaxed) -> Iterator[None]:
        """Search locally from the relaxation's solution: now and then, and whenever that has come much nearer to D."""
        x = relaxed.guess
        is_whole = not len(relaxed.fractional())
        error = math.inf
        if is_whole and relaxed.point is not None:
            error = float(np.nan_to_num(np.abs(relaxed.errors) / (1 + np.abs(x)), nan=1.0).max())
        is_due = self.effort >= self._next_local or error <= NEARER * self._least_error < math.inf
        if self._local_searches and not (is_whole and is_due):
            return
        begun, goal = self.effort, self.goal
        self._local_searches += 1
        self._least_error = min(self._least_error, error)
        if (box := self._with_integers_at(x)) is not None:
            # The errors are of second order in the distance to go.
            reach = min(max(3 * math.sqrt(error), 1e-4), 0.5)
            found = yield from self._local.run(x[: len(box)], box, reach, self._host.allowed_below)
            self._host_effort += self._host.offer(found.x, found.value) if found else 0.0
        pause = 1 if self.cutoff < goal else 2 if goal == math.inf else min(2 + self._local_searches / 2, LONGEST_PAUSE)
        self._next_local = self.effort + pause * (self.effort - begun)

    def _is_worth_a_plunge(self, node: Node) -> bool:
        if self.cutoff == math.inf:  # only whole numbers lead to a witness
            return node.split is not None and node.split.below < node.split.above
        least = self._heap[0][0] if self._heap else node.lower
        return node.lower <= least + PLUNGE * (self.cutoff - least)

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
            is_open = relaxed.lower < self.goal
            halves = self._examiner.halves(relaxed, relaxed.box) if is_open else []
            self._stack.pop()
            if halves:
                self._branch(relaxed, halves)
            elif is_open:
                self._stuck.append(Node(relaxed.box.copy(), relaxed.lower))
            else:
                self._keep(Node(relaxed.box.copy(), relaxed.lower))
            yield
