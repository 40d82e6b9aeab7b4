"""Budgets, Ctrl-C and the callback: everything that can end a search early."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from direct import checks
from direct.interrupts import StopRequest

REPORT_SECONDS = 0.05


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
        Seconds since the call began.
    phase : str
        "search", "minimizers", "precision" or "certificate".
    """

    lower: float
    upper: float
    boxes: int
    pending: int
    elapsed: float
    phase: str = "search"


Callback = Callable[[Progress], Any]


class Monitor:
    """`reason` says why the search should stop, once it should."""

    def __init__(self, max_time: Any = None, max_boxes: Any = None, callback: Callback | None = None) -> None:
        checks.function("callback", callback)
        self.start = time.perf_counter()
        self.max_time = math.inf if max_time is None else checks.number("max_time", max_time)
        self.max_boxes = 2**62 if max_boxes is None else checks.count("max_boxes", max_boxes)
        self.callback = callback
        self.signals = StopRequest()
        self.boxes = 0
        self.phase = "search"
        self.reason: str | None = None
        self.failure: Exception | None = None
        self.history: list[tuple[int, float, float]] = []
        self._next_report = 0.0

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.start

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Loading or compiling the kernel is not search time, and Ctrl-C ends it at once."""
        begun, self.signals.immediate = time.perf_counter(), True
        yield
        self.signals.immediate = False
        self.start += time.perf_counter() - begun

    @contextmanager
    def half_the_time(self) -> Iterator[None]:
        self.max_time /= 2
        yield
        self.max_time *= 2

    def should_stop(self) -> bool:
        if self.reason is None:
            if self.signals.requested:
                self.reason = "interrupted"
            elif self.elapsed >= self.max_time:
                self.reason = "the time limit was reached"
            elif self.boxes >= self.max_boxes:
                self.reason = "the limit on boxes was reached"
        return self.reason is not None

    def is_due(self) -> bool:
        return self.elapsed >= self._next_report

    def report(self, lower: float, upper: float, pending: int) -> None:
        self._next_report = self.elapsed + REPORT_SECONDS
        if self.phase == "search" and (not self.history or self.boxes > 1.02 * self.history[-1][0]):
            self.history.append((self.boxes, lower, upper))
        if self.callback is None:
            return
        try:
            if self.callback(Progress(lower, upper, self.boxes, pending, self.elapsed, self.phase)):
                raise StopIteration
        except StopIteration:
            self.reason = self.reason or "the callback asked to stop"
        except KeyboardInterrupt:
            self.reason = "interrupted"
        except Exception as error:  # raised again once the search has ended cleanly and saved its files
            self.reason, self.failure, self.callback = "the callback failed", error, None
