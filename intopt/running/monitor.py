"""Budgets, Ctrl-C and the callback: everything that can end a search early."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from direct.runtime import checks
from direct.runtime.interrupts import StopRequest
from direct.runtime.progress import ProgressLine
from intopt.running.clock import clock
from problems.pacing import watched

REPORT_SECONDS = 0.05
# A step that is still running this long after the search should have ended is abandoned.
OVERTIME_SECONDS = 0.1
# The effort of one operation in mpmath intervals.
SLOW_OPERATION = 5e-6
# A detour may take this much effort, or twice that of the search so far, and this share of what the budgets leave.
DETOUR_EFFORT = 1.0
DETOUR_SHARE = 0.25

_OUT_OF_TIME = "the time limit was reached"
_OUT_OF_BOXES = "the limit on boxes was reached"
_OUT_OF_EFFORT = "the limit on effort was reached"
_SETTLED = "the question was settled"


class Overtime(Exception):
    """Ends a long step in the middle."""


@dataclass(frozen=True)
class Progress:
    """What a callback receives. The optimum lies in [lower, upper].

    Attributes
    ----------
    lower, upper : float
    boxes : int
        Boxes examined so far in this call.
    pending : int
        Boxes waiting in the work list.
    elapsed : float
        Seconds since the search began.
    phase : str
        "search", "minimizers", "precision", "certificate" or "roots".
    """

    lower: float
    upper: float
    boxes: int
    pending: int
    elapsed: float
    phase: str = "search"


def _describe(now: Progress) -> str:
    if now.phase == "roots":
        return f"roots: {now.boxes:,} boxes, {now.pending:,} waiting or finished"
    return f"{now.phase}: {now.boxes:,} boxes, {now.pending:,} waiting, gap {now.upper - now.lower:.3g}"


Callback = Callable[[Progress], Any]


class Monitor:
    """`reason` says why the search should stop, once it should.

    Only `max_time` and the reports follow the clock. All other decisions follow `effort`, which is in seconds of a
    typical machine but counted from operations, so that a run repeats exactly.
    """

    def __init__(
        self, max_time: Any = None, max_boxes: Any = None, callback: Callback | None = None, progress: Any = False
    ) -> None:
        checks.function("callback", callback)
        self.line = ProgressLine(progress)
        self.start = clock.now()
        self.max_time = math.inf if max_time is None else checks.number("max_time", max_time)
        self.max_boxes = 2**62 if max_boxes is None else checks.count("max_boxes", max_boxes)
        self.callback = callback
        self.is_settled: Callable[[float, float], bool] | None = None  # whether such bounds answer the question
        self.effort = 0.0
        self._max_effort = math.inf
        self.signals = StopRequest()
        self.boxes = 0
        self.phase = "search"
        self.reason: str | None = None
        self.failure: Exception | None = None
        self.history: list[tuple[int, float, float]] = []
        self._next_report = 0.0

    @property
    def elapsed(self) -> float:
        return clock.now() - self.start

    @property
    def time_left(self) -> float:
        return max(self.max_time - self.elapsed, 0.0)

    def restart_clock(self) -> None:
        self.start = clock.now()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Loading or compiling the kernel is not search time, and Ctrl-C ends it at once."""
        begun, self.signals.immediate = clock.now(), True
        yield
        self.signals.immediate = False
        self.start += clock.now() - begun

    @contextmanager
    def half_the_time(self) -> Iterator[None]:
        self.max_time /= 2
        yield
        self.max_time *= 2

    @contextmanager
    def detour(self) -> Iterator[None]:
        """Optional work, which gets a part of the budgets and does not end the search by using that up."""
        budgets = self.max_time, self.max_boxes, self._max_effort
        self.max_time = self.elapsed + DETOUR_SHARE * self.time_left
        self.max_boxes = self.boxes + int(DETOUR_SHARE * (self.max_boxes - self.boxes))
        self._max_effort = self.effort + max(DETOUR_EFFORT, 2 * self.effort)
        try:
            yield
        finally:
            self.max_time, self.max_boxes, self._max_effort = budgets
            if self.reason in (_OUT_OF_TIME, _OUT_OF_BOXES, _OUT_OF_EFFORT):
                self.reason = None

    @contextmanager
    def aside(self, max_boxes: int) -> Iterator[None]:
        """A search of another function within the same budgets. The callback can stop it, but sees no bounds."""
        callback, budget = self.callback, self.max_boxes
        if callback:
            self.callback = lambda now: callback(replace(now, lower=-math.inf, upper=math.inf))
        self.max_boxes = self.boxes + min(max_boxes, (budget - self.boxes) // 2)
        try:
            yield
        finally:
            self.callback, self.max_boxes = callback, budget
            self.next_search()

    def next_search(self) -> None:
        """Forget the last search, except for what it spent and for a request to stop."""
        self.history = []
        self.phase = "search"
        if self.reason in (_OUT_OF_TIME, _OUT_OF_BOXES, _SETTLED):
            self.reason = None

    @contextmanager
    def punctual(self) -> Iterator[None]:
        """Raise `Overtime` from a loop over a graph that outlasts the time limit, or Ctrl-C."""
        deadline = math.inf

        def watch() -> None:
            nonlocal deadline
            if self.signals.requested:
                deadline = min(deadline, self.elapsed)
            if self.elapsed > min(deadline, self.max_time) + OVERTIME_SECONDS:
                raise Overtime

        with watched(watch):
            yield

    def has_time_for(self, effort: float) -> bool:
        return effort <= self.time_left + OVERTIME_SECONDS

    def count(self, boxes: int, effort: float) -> None:
        self.boxes += boxes
        self.effort += effort

    def run_out_of_time(self) -> None:
        """Stop early, since finishing will take what is left."""
        self.reason = self.reason or _OUT_OF_TIME

    def should_stop(self) -> bool:
        if self.reason is None:
            if self.signals.requested:
                self.reason = "interrupted"
            elif self.elapsed >= self.max_time:
                self.reason = _OUT_OF_TIME
            elif self.boxes >= self.max_boxes:
                self.reason = _OUT_OF_BOXES
            elif self.effort >= self._max_effort:
                self.reason = _OUT_OF_EFFORT
        return self.reason is not None

    def mark(self, lower: float, upper: float) -> None:
        """Note the bounds at a point of the search that does not depend on the clock."""
        if self.phase == "search" and (not self.history or self.boxes > 1.02 * self.history[-1][0]):
            self.history.append((self.boxes, lower, upper))
        if self.is_settled and self.is_settled(lower, upper):
            self.reason = self.reason or _SETTLED

    def is_due(self) -> bool:
        return self.elapsed >= self._next_report

    def report(self, lower: float, upper: float, pending: int) -> None:
        self._next_report = self.elapsed + REPORT_SECONDS
        if self.callback is None and not self.line.is_due():
            return
        now = Progress(lower, upper, self.boxes, pending, self.elapsed, self.phase)
        if self.line.is_due():
            self.line.show(now.elapsed, _describe(now))
        try:
            if self.callback and self.callback(now):
                raise StopIteration
        except StopIteration:
            self.reason = self.reason or "the callback asked to stop"
        except KeyboardInterrupt:
            self.reason = "interrupted"
        except Exception as error:  # raised again once the search has ended cleanly and saved its files
            self.reason, self.failure, self.callback = "the callback failed", error, None
