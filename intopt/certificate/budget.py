"""How much the writing of a proof may take."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from intopt.running.monitor import Monitor

# A search that did not reach its tolerance gets only the top of a proof.
BRIEF_EFFORT = 2.0
BRIEF_BOXES = 4000
# Any other proof gets this effort, and this multiple of the search's. By then it needs a device that no step covers.
FULL_EFFORT = 15.0
SEARCH_MULTIPLE = 100
# Of the time that is left, this share is for finding steps, and the rest for writing them down.
SHARE_OF_TIME = 0.7


class Budget:
    """Effort is counted, not timed, so that a run repeats exactly."""

    def __init__(self, monitor: Monitor, bounds: tuple[float, float], is_complete: bool) -> None:
        self._monitor = monitor
        self._bounds = bounds
        self._is_complete = is_complete
        self._max_effort = FULL_EFFORT + SEARCH_MULTIPLE * monitor.effort if is_complete else BRIEF_EFFORT
        self._deadline = monitor.elapsed + SHARE_OF_TIME * monitor.time_left
        self._boxes = 0
        self.effort = 0.0

    @property
    def boxes_left(self) -> int:
        return self._monitor.max_boxes - self._monitor.boxes if self._is_complete else BRIEF_BOXES - self._boxes

    def seconds_left(self) -> float:
        return max(self._deadline - self._monitor.elapsed, 0.0)

    def next_part(self) -> None:
        self._boxes = 0

    @contextmanager
    def at_most(self, effort: float) -> Iterator[None]:
        most = self._max_effort
        self._max_effort = min(most, self.effort + effort)
        yield
        self._max_effort = most

    def spend(self, boxes: int, effort: float) -> None:
        self._boxes += boxes
        self.effort += effort
        self._monitor.count(boxes, effort)
        if self._monitor.is_due():
            self._monitor.report(*self._bounds, 0)

    def is_left(self) -> bool:
        monitor = self._monitor
        if self._is_complete and monitor.elapsed >= self._deadline:
            monitor.run_out_of_time()
        if self._is_complete and monitor.should_stop():
            return False
        return self.effort < self._max_effort and self.boxes_left > 0 and monitor.elapsed < self._deadline
