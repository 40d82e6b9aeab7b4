"""The subdivision of one part: best first, so that a proof that is cut short still has a fair bound."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, Protocol

import numpy as np

from intopt.certificate.budget import Budget
from intopt.certificate.proposals.batch import Setting
from intopt.certificate.proposals.examiner import Finding
from intopt.certificate.text import NodeList

# A forest keeps about this many numbers in memory. What is then still open is covered by further forests.
MAX_NUMBERS = 60_000_000
FOREST_ROOTS = 256


class Examines(Protocol):
    setting: Setting
    numbers: int  # that a finding keeps in memory
    most_boxes: int  # of a batch

    def __call__(self, findings: list[Finding]) -> float:
        """Fill them in, and return the effort."""

    def statement(self, nodes: NodeList) -> dict[str, Any]:
        """What the file must state before its steps."""


class Forest:
    """The subdivisions of some boxes. `stuck` has the open boxes that floats cannot take further, each with
    its bound, which may be that of a larger box."""

    def __init__(self, examiner: Examines, boxes: list[np.ndarray], budget: Budget) -> None:
        self.examiner = examiner
        self._budget = budget
        self.roots = list(map(Finding, boxes))
        self._serial = itertools.count(0, -1)
        self._waiting = [(-math.inf, next(self._serial), root) for root in self.roots]
        self._examined: list[Finding] = []
        self.stuck: list[tuple[float, Finding]] = []
        self._capacity = MAX_NUMBERS // examiner.numbers + 2 * len(boxes)
        self._batch = min(examiner.most_boxes, max(8, self._capacity // 50))

    @property
    def is_open(self) -> bool:
        return bool(self._waiting)

    @property
    def is_begun(self) -> bool:
        return len(self) >= len(self.roots)

    @property
    def is_closed(self) -> bool:
        return not (self._waiting or self.stuck)

    @property
    def is_full(self) -> bool:
        return len(self._examined) >= self._capacity

    @property
    def can_grow(self) -> bool:
        return self.is_open and not (self.is_full or self.stuck)

    def __len__(self) -> int:
        return len(self._examined)

    def grow(self, may_go_on: Callable[[], bool], most_boxes: float = math.inf) -> None:
        """Every root is examined in any case. A box that is stuck ends the growth, since it may lower the aim."""
        stuck_before = len(self.stuck)
        while self._waiting and (not self.is_begun or (len(self) < min(self._capacity, most_boxes) and may_go_on())):
            count = min(len(self._waiting), self._batch, max(self._budget.boxes_left, 1))
            taken = [heapq.heappop(self._waiting) for _ in range(count)]
            self._examine([(bound, finding) for bound, _, finding in taken if bound < self.examiner.setting.aim])
            if len(self.stuck) > stuck_before:
                return

    def _examine(self, taken: list[tuple[float, Finding]]) -> None:
        findings = [finding for _, finding in taken]
        if not findings:
            return
        effort = self.examiner(findings)
        self._examined += findings
        for inherited, finding in taken:
            if not finding.children and finding.bound < self.examiner.setting.aim:
                self.stuck.append((max(inherited, finding.bound), finding))
            for child in finding.children:
                heapq.heappush(self._waiting, (max(inherited, finding.bound), next(self._serial), child))
        self._budget.spend(len(findings), effort)

    def proved(self) -> float:
        """The bound that the forest has reached on all its boxes."""
        for finding in reversed(self._examined):
            finding.proved = max(finding.bound, min((child.proved for child in finding.children), default=-math.inf))
        return min(root.proved for root in self.roots)

    def pieces(self, root: Finding, aim: float) -> Iterator[Finding]:
        """In the order of the file, without those under a box whose own bound is enough."""
        stack = [root]
        while stack:
            finding = stack.pop()
            if finding.bound >= aim:
                finding.children = []
            stack += reversed(finding.children)
            yield finding
