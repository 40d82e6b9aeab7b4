"""One compiled search, seen from Python: its boxes, its bounds, its memory, and running it for a while."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from intopt.kernel.deferred import raise_any_failure
from intopt.kernel.operations.lanes import LANES
from intopt.running.clock import clock
from intopt.search import loop
from intopt.search.control.recording import Recording
from intopt.search.core.pinning import Pinned
from intopt.search.core.state import KEY, LOWER, SPLIT, STAGES, TIE, UNSEEN, State, WorkList, new_state, new_trail
from intopt.search.core.work_list import transfer
from intopt.search.programs.layout import Task

COUNTERS = ("splits", "boxes", "points", "atomic", "noisy")
_CARRIED_OVER = ("splits", "boxes", "points", "longest", "work", "last_work", "highest", "atol", "rtol", "barred")
WORK_PER_SECOND = 6e7  # of effort


class Boxes(NamedTuple):
    sides: np.ndarray  # (k, n, 2)
    labels: np.ndarray  # (k, 4), the columns of `WorkList.labels`

    @property
    def lowers(self) -> np.ndarray:
        return self.labels[:, LOWER]

    @property
    def retired(self) -> np.ndarray:
        """Whether each box is finished for good."""
        return self.labels[:, KEY] == math.inf

    @property
    def splits(self) -> np.ndarray:
        """The side to cut next; UNSEEN also for a box that was too small to cut."""
        return np.maximum(self.labels[:, SPLIT], UNSEEN)


def fresh(sides: np.ndarray, lowers: np.ndarray | float, splits: np.ndarray | int = UNSEEN) -> Boxes:
    """Boxes that are open, whatever they were before."""
    labels = np.empty((len(sides), 4))
    labels[:, KEY], labels[:, TIE], labels[:, LOWER], labels[:, SPLIT] = lowers, 0, lowers, splits
    return Boxes(np.ascontiguousarray(sides, float), labels)


def joined(parts: list[Boxes]) -> Boxes:
    return parts[0] if len(parts) == 1 else Boxes(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


class Engine:
    def __init__(self, task: Task, memory: float) -> None:
        self._pinned = Pinned(new_state(task))
        self.tally = self.state.tally
        # Growing a list holds the old one and the new one for a moment, and results are copies.
        self._memory = memory / 2.5
        self._limit_the_list()
        self._rate = 5e7  # work a second
        self.recording: Recording | None = None

    def _limit_the_list(self) -> None:
        self.tally["limit"] = int(min(self._memory / (16 * len(self.state.witness) + 40), 2**60))

    @property
    def state(self) -> State:
        return self._pinned.state

    def switch(self, task: Task) -> None:
        """Go on with other programs for the same functions."""
        old = self.state
        kept = {name: getattr(old, name) for name in ("tally", "witness", "candidates", "work_list")}
        self._pinned = Pinned(new_state(task)._replace(**kept))

    def start_over(self, task: Task) -> None:
        """Keep only the counts and the tolerances, for the same problem in other variables."""
        old = self.tally.copy()
        state = new_state(task)
        for name in self.tally.dtype.names:
            self.tally[name] = old[name] if name in _CARRIED_OVER else state.tally[name]
        self._pinned = Pinned(state._replace(tally=self.tally))
        self._limit_the_list()

    @property
    def cutoff(self) -> float:
        return float(self.tally["cutoff"])

    @property
    def witness(self) -> np.ndarray | None:
        return self.state.witness.copy() if self.cutoff < math.inf else None

    def allowed_below(self, value: float) -> float:
        """The tolerance at that value."""
        return max(float(self.tally["atol"]), float(self.tally["rtol"]) * abs(value))

    def adopt(self, witness: np.ndarray | None, cutoff: float) -> None:
        """Take over a cutoff that another engine has proved."""
        if witness is not None and cutoff < self.cutoff:
            self.state.witness[:], self.tally["cutoff"] = witness, cutoff

    def take_candidates(self) -> list[tuple[float, np.ndarray]]:
        """The values and the points, lowest first."""
        points, values = self.state.candidates
        found = [(float(values[k]), points[k].copy()) for k in values.argsort() if values[k] < math.inf]
        values[:] = math.inf
        self.tally["nominated"] = False
        return found

    def expect_end_in(self, seconds: float) -> None:
        self.tally["last_work"] = int(self.tally["work"]) + int(min(seconds * self._rate, 2.0**61))

    def descend_from(self, x: np.ndarray) -> None:
        loop.descend_from(self._pinned.address, np.array(x, float))
        raise_any_failure()

    def __len__(self) -> int:
        return int(self.tally["size"] + self.tally["depth"])

    def lower(self) -> float:
        """The least lower bound of any box."""
        tally, work_list = self.tally, self.state.work_list
        size, unsorted = int(tally["size"]), tally["xtol"] > 0
        slots = work_list.order[0 if unsorted else size : len(self)]
        top = work_list.labels[work_list.order[0], LOWER] if size else math.inf
        rest = work_list.labels[slots, LOWER].min() if len(slots) else math.inf
        return float(min(top, rest, tally["retired_lower"], tally["settled_lower"]))

    def contents(self) -> Boxes:
        """A copy of every box that may hold a minimizer."""
        work_list = self.state.work_list
        slots = work_list.order[: len(self)]
        slots = slots[work_list.labels[slots, LOWER] <= self.cutoff]
        parts = [Boxes(work_list.boxes[slots], work_list.labels[slots])]
        if self.tally["settled_lower"] < math.inf and self.tally["settled_lower"] <= self.cutoff:
            parts.append(fresh(work_list.settled[None].copy(), self.tally["settled_lower"]))
        return joined(parts)

    def replace(self, boxes: Boxes) -> None:
        self.tally["size"] = self.tally["depth"] = 0
        self.tally["retired_lower"] = self.tally["settled_lower"] = math.inf
        self.state.work_list.settled[:] = math.inf, -math.inf
        self.add(boxes)

    def add(self, boxes: Boxes) -> None:
        self._reserve(len(boxes.sides))
        transfer(self._pinned.address, boxes.sides, boxes.labels, True)

    def take(self, count: int) -> Boxes:
        """Remove up to `count` of the best open boxes."""
        sides, labels = np.empty((count, len(self.state.witness), 2)), np.empty((count, 4))
        taken = transfer(self._pinned.address, sides, labels, False)
        return Boxes(sides[:taken], labels[:taken])

    def _reserve(self, count: int) -> None:
        old, needed = self.state.work_list, len(self) + count + LANES
        capacity = len(old.order)
        if needed <= capacity:
            return
        larger = max(min(4 * capacity, int(self.tally["limit"]) + 4096), needed + needed // 16)
        boxes, labels = np.empty((larger, *old.boxes.shape[1:])), np.empty((larger, 4))
        boxes[:capacity], labels[:capacity] = old.boxes, old.labels
        order = np.concatenate([old.order, np.arange(capacity, larger)])
        self._pinned = Pinned(self.state._replace(work_list=WorkList(boxes, labels, order, old.settled)))

    def _advance(self, work_limit: int, box_limit: int) -> bool:
        finished = loop.advance(self._pinned.address, work_limit, box_limit)
        raise_any_failure()
        return finished

    def _make_room(self) -> None:
        work_list = self.state.work_list
        if len(self) + LANES > len(work_list.order):
            beaten = np.count_nonzero(work_list.labels[work_list.order[: len(self)], LOWER] > self.cutoff)
            if 4 * beaten > len(self):
                self.replace(self.contents())
            self._reserve(0)

    def _record_a_batch(self, recording: Recording, box_limit: int) -> bool:
        if not len(self.state.trail.stages):
            self._pinned = Pinned(self.state._replace(trail=new_trail(len(self.state.witness), STAGES)))
        tally = self.tally
        tally["noted"] = 0
        boxes_before = int(tally["boxes"])
        finished = self._advance(int(tally["work"]) + 1, box_limit)
        recording.read(self.state.trail, int(tally["noted"]), int(tally["boxes"]) - boxes_before)
        return finished

    def run(self, seconds: float, max_boxes: int, max_work: int = 2**62) -> bool:
        """Search for about that long, until `tally["work"]` is `max_work`, or until there are candidates.

        Returns whether no box is open.
        """
        tally = self.tally
        start, work = clock.now(), int(tally["work"])
        work_limit, box_limit = min(work + int(seconds * self._rate) + 1, max_work), int(tally["boxes"]) + max_boxes
        finished = False
        while not finished and tally["work"] < work_limit and tally["boxes"] < box_limit and not tally["nominated"]:
            self._make_room()
            if self.recording and not self.recording.is_full:
                finished = self._record_a_batch(self.recording, box_limit)
            else:
                finished = self._advance(work_limit, box_limit)
        spent = clock.now() - start
        if spent > 0.002:
            self._rate = max((int(tally["work"]) - work) / spent, self._rate / 4)
        return finished
