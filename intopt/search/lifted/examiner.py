"""What is done with one box: rounds of tangents, tightening while it pays, and then a split."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from intopt.search.lifted.blame import Blame
from intopt.search.lifted.branching import Brancher, Split
from intopt.search.lifted.relaxed import Relaxation, Relaxed, Start, has_shrunk
from intopt.search.lifted.tightening import confine, tighten

# Further tangents must promise this share of the gap, for at most so many rounds; first at the root, then elsewhere.
WORTH_TANGENTS = 0.003, 0.03
MOST_ROUNDS = 40, 6
# Likewise, tightening is repeated after it has closed this share of the gap.
WORTH_REPEATING = 0.05, 0.3
MOST_REPEATS = 20
# One round of tightening gets this effort, and this multiple of what the box's first bound took.
ROUND_EFFORT, ROUND_MULTIPLE = 0.3, 3
# It goes on below the root while it gains this share of what a split gains, and else gets this share of the effort.
WORTH_TIGHTENING, TRIAL_SHARE = 0.3, 0.05
# A side that is this much wider than the size of its solution turns rounding errors into a poor bound.
HUGE_SIDE = 1e5


class Aim(Protocol):
    @property
    def cutoff(self) -> float:
        """Points above it are dropped."""

    @property
    def goal(self) -> float:
        """A box with this lower bound is closed."""

    def improve(self, relaxed: Relaxed) -> Iterator[None]:
        """A chance to lower both."""


@dataclass
class Node:
    """A box, and what is known of it from its parent."""

    box: np.ndarray
    lower: float = -math.inf
    start: Start | None = None
    split: Split | None = None  # that made it
    is_upper: bool = False
    value: float = -math.inf  # of the parent's linear program


class Examiner:
    def __init__(self, relaxation: Relaxation, aim: Aim) -> None:
        self.relaxation = relaxation
        self._aim = aim
        self._blame = Blame(relaxation.lifting)
        self._brancher = Brancher(relaxation.lifting, self._blame)
        self._is_first = True
        # The recent shares of the gap that were closed. That of tightening is discounted for its cost.
        self._gain_of_splits = 0.0
        self._gain_of_tightening = 0.3
        self._tightening_effort = 0.0

    def _is_open(self, relaxed: Relaxed) -> bool:
        return relaxed.lower < self._aim.goal

    def _gap_above(self, value: float) -> float:
        return max(min(self._aim.goal - value, 1 + abs(value)), 1e-300)

    def _gain(self, relaxed: Relaxed, before: float) -> float:
        """The share of the gap above that value that the box has closed."""
        if not self._is_open(relaxed) or before == -math.inf < relaxed.value:
            return 1.0
        return min((relaxed.value - before) / self._gap_above(before), 1.0) if relaxed.value > before else 0.0

    def _bound(self, relaxed: Relaxed) -> Iterator[None]:
        place = int(not self._is_first)
        relaxed.contract(self._aim.cutoff)
        for _ in range(MOST_ROUNDS[place]):
            if not self._is_open(relaxed):
                return
            relaxed.load()
            relaxed.solve()
            yield
            if relaxed.point is None or not self._is_open(relaxed) or not len(loose := relaxed.loose_curves()):
                return
            columns = self.relaxation.envelopes.curves[loose]
            promise = np.nan_to_num(np.abs(relaxed.errors[columns]), nan=1e30) @ relaxed.weights[columns]
            relaxed.touch(loose, relaxed.point)
            if promise < WORTH_TANGENTS[place] * self._gap_above(relaxed.value):
                return

    def _is_worth_tightening(self, relaxed: Relaxed) -> bool:
        if self._is_first or self._tightening_effort < TRIAL_SHARE * self.relaxation.effort:
            return True
        pays = self._gain_of_tightening > WORTH_TIGHTENING * self._gain_of_splits
        return pays and relaxed.point is not None and not len(relaxed.fractional())

    def _sides_to_tighten(self, relaxed: Relaxed) -> np.ndarray:
        """The most blamed first."""
        widths = relaxed.box[:, 1] - relaxed.box[:, 0]
        blame = self._blame.of_sides(relaxed)
        is_wanted = blame > 0.01 * blame.max()
        if self._is_first:
            is_wanted[self._blame.nonlinear] = True
            is_wanted |= widths > HUGE_SIDE * (1 + np.abs(relaxed.guess[: len(widths)]))
        sides = np.flatnonzero(is_wanted & (widths > 0))
        return sides[np.argsort(-blame[sides], kind="stable")]

    def _tighten(self, relaxed: Relaxed, cost: float) -> Generator[None, None, bool]:
        """One round, for a box whose bound has cost that much effort. Returns whether another is worth it."""
        begun, value, box = self.relaxation.effort, relaxed.value, relaxed.box.copy()
        relaxed.cutoff = self._aim.cutoff
        if np.isinf(box).any():
            yield from confine(relaxed)
        sides = self._sides_to_tighten(relaxed)
        for _ in tighten(relaxed, sides):
            yield
            if self.relaxation.effort - begun > ROUND_EFFORT + ROUND_MULTIPLE * cost:
                break
        yield from self._bound(relaxed) if self._is_open(relaxed) else ()
        spent = self.relaxation.effort - begun
        gain = self._gain(relaxed, value)
        self._tightening_effort += spent
        if self._is_first:
            return gain > WORTH_REPEATING[0] or has_shrunk(box, relaxed.box, 0.2).sum() > 0.2 * len(sides)
        self._gain_of_tightening += 0.1 * (gain / math.log2(2 + spent / cost) - self._gain_of_tightening)
        return gain > WORTH_REPEATING[1]

    def _learn(self, node: Node, relaxed: Relaxed) -> None:
        if node.split and node.value > -math.inf:
            gain = self._gain(relaxed, node.value)
            self._brancher.learn(node.split, node.is_upper, gain * self._gap_above(node.value))
            self._gain_of_splits += 0.05 * (gain - self._gain_of_splits)

    def examine(self, node: Node) -> Generator[None, None, Relaxed]:
        """Pauses after each linear program, with the node's bound up to date."""
        relaxed = Relaxed(self.relaxation, node.box, node.lower, node.start)
        for _ in self._steps(node, relaxed):
            node.lower = relaxed.lower
            yield
        node.lower = relaxed.lower
        self._is_first = False
        return relaxed

    def _improve(self, relaxed: Relaxed) -> Iterator[None]:
        """A better cutoff makes further tangents worth while, and those make a better start for the next search."""
        while self._is_open(relaxed):
            goal = self._aim.goal
            yield from self._aim.improve(relaxed)
            if self._aim.cutoff >= goal or not self._is_open(relaxed):
                return
            yield from self._bound(relaxed)

    def _steps(self, node: Node, relaxed: Relaxed) -> Iterator[None]:
        begun = self.relaxation.effort
        yield from self._bound(relaxed)
        cost = self.relaxation.effort - begun
        self._learn(node, relaxed)
        for _ in range(MOST_REPEATS):
            yield from self._improve(relaxed)
            if not (self._is_open(relaxed) and self._is_worth_tightening(relaxed)):
                return
            if self._is_first:
                self._blame.take_scales(relaxed.ranges)
            if not (yield from self._tighten(relaxed, cost)):
                return

    def halves(self, relaxed: Relaxed, box: np.ndarray) -> list[Node]:
        """Of a box around what is left of an open one: the lower and the upper, or none if it cannot be split."""
        split = self._brancher.split(relaxed)
        if split is None:
            return []
        lower, upper = box.copy(), box.copy()
        lower[split.side, 1] = split.below
        upper[split.side, 0] = split.above
        start = relaxed.start()
        return [Node(half, relaxed.lower, start, split, half is upper, relaxed.value) for half in (lower, upper)]
