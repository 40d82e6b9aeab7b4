"""The lifted search as a rival of the compiled one.

A box costs it a hundred times as much, and it may need a million times fewer, or no fewer at all. So the two run in
turns on covers of their own, with one cutoff, and the one with the better bound gets most of the effort.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from intopt.running.clock import clock
from intopt.running.monitor import REPORT_SECONDS
from intopt.search.control.engine import WORK_PER_SECOND, Boxes, Engine, fresh
from intopt.search.control.proofs import Proofs, just_around
from intopt.search.programs.presolve import Presolved
from intopt.search.programs.task import fits_tableau

if TYPE_CHECKING:
    from intopt.search.lifted.search import LiftedSearch

# It starts after this effort, and this much for each node of the graph; on a large model, at once.
HEAD_START, NODE_EFFORT = 0.1, 5e-5
# Its effort for each unit of the compiled search's, when its bound is the worse and when it is the better one.
SHARES = 0.2, 2.0
LARGE_SHARES = 2.0, 8.0
# Once the compiled search is over, it gets this effort to halve the gap, and then twice what it has had so far.
LAST_CHANCE = 0.25
# It goes on from a checkpoint's boxes if they are at most this many.
MAX_RESUMED = 50_000


class Rival:
    """`lower` bounds the objective on all of D, or else is above the cutoff."""

    def __init__(self, presolved: Presolved, engine: Engine, proofs: Proofs, memory: float) -> None:
        is_large = not fits_tableau(presolved.model)
        self._presolved = presolved
        self._engine = engine
        self._proofs = proofs
        self._memory = memory
        self._shares = LARGE_SHARES if is_large else SHARES
        self._credit = 0.0 if is_large else -self._shares[1] * (HEAD_START + NODE_EFFORT * len(presolved.model.graph))
        self._search: LiftedSearch | None = None
        self._steps: Iterator[None] | None = None
        self._first_boxes = fresh(presolved.box[np.newaxis], -math.inf)
        self._gap = math.inf  # when it last halved, with the compiled search over
        self._last_effort: float | None = None
        self._deadline = math.inf

    @property
    def cutoff(self) -> float:
        return self._engine.cutoff

    def allowed_below(self, value: float) -> float:
        return self._engine.allowed_below(value)

    def seconds_left(self) -> float:
        return max(self._deadline - clock.now(), 0.0)

    def offer(self, x: np.ndarray, value: float) -> float:
        tally = self._engine.tally
        work = int(tally["work"])
        self._engine.descend_from(x)
        self._proofs.try_candidate(value, x)
        return (int(tally["work"]) - work) / WORK_PER_SECOND

    def resume(self, boxes: Boxes) -> None:
        if 0 < len(boxes.sides) <= MAX_RESUMED:
            self._first_boxes = fresh(just_around(boxes.sides, self._presolved.box), boxes.lowers)

    def lower(self) -> float:
        return -math.inf if self._search is None else self._search.lower()

    def contents(self) -> Boxes:
        return self._first_boxes if self._search is None else fresh(*self._search.contents())

    def _started(self) -> LiftedSearch:
        if self._search is None:
            with clock.stopped():
                from intopt.search.lifted.search import LiftedSearch  # which loads HiGHS, and may compile

            presolved = self._presolved
            search = LiftedSearch(presolved.model, presolved.box, presolved.inner, self, self._memory)
            search.add(self._first_boxes.sides, self._first_boxes.lowers)
            self._search = search
        return self._search

    @property
    def _effort(self) -> float:
        return 0.0 if self._search is None else self._search.effort

    def _can_go_on(self) -> bool:
        return self._search is None or self._search.is_open()

    def has_a_chance(self, gap: float) -> bool:
        """For when the compiled search is over, and has left that gap."""
        effort = self._effort
        if self._last_effort is None or gap < self._gap / 2:
            self._gap = gap
            self._last_effort = 3 * effort + LAST_CHANCE
        return self._can_go_on() and effort < self._last_effort

    def earn(self, effort: float, others_lower: float) -> None:
        """Its share for that much effort of the compiled search. One that stays behind gets ever less."""
        search = self._search
        is_ahead = search is None or search.boxes <= 1 or search.lower() > others_lower
        self._credit += effort * (self._shares[1] if is_ahead else self._shares[0] / (1 + self._effort / 2))

    def turn(self, max_boxes: int, seconds_left: float, is_alone: bool) -> Iterator[None]:
        """Spend the credit, pausing now and then. The boxes and the effort count as the engine's."""
        if is_alone:
            self._credit = REPORT_SECONDS
        if self._credit <= 0 or max_boxes <= 0 or not self._can_go_on():
            return
        self._deadline = clock.now() + seconds_left
        search, tally = self._started(), self._engine.tally
        steps, self._steps = self._steps or search.run(), None  # an exception would end them
        box_limit = search.boxes + max_boxes
        next_pause = clock.now() + REPORT_SECONDS
        while self._credit > 0 and search.boxes < box_limit:
            effort, boxes, splits = search.effort, search.boxes, search.splits
            with np.errstate(all="ignore"):
                has_ended = next(steps, True)
            self._credit -= search.effort - effort
            tally["work"] += int((search.effort - effort) * WORK_PER_SECOND)
            tally["boxes"] += search.boxes - boxes
            tally["splits"] += search.splits - splits
            if has_ended:
                return
            if clock.now() >= next_pause:
                yield
                next_pause = clock.now() + REPORT_SECONDS
        self._steps = steps
