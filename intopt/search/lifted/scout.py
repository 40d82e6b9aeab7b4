"""When and from where to search locally, for the cutoff."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from intopt.search.lifted.local import LocalSearch
from intopt.search.lifted.relaxed import Relaxation, Relaxed

# After a search that gained nothing, the next waits for at most this multiple of its effort.
LONGEST_PAUSE = 20
# One does not wait if the errors of the relaxation's solution are this share of the least so far.
NEARER = 0.01


class Host(Protocol):
    """Whoever keeps the cutoff."""

    @property
    def cutoff(self) -> float: ...

    def allowed_below(self, value: float) -> float:
        """The tolerance at that value."""

    def seconds_left(self) -> float: ...

    def offer(self, x: np.ndarray, value: float) -> float:
        """Consider a point that is in or near D. Returns the effort spent."""


class Scout:
    """The aim of a search: the host's cutoff, which it tries to lower."""

    def __init__(self, relaxation: Relaxation, functions: int, box: np.ndarray, inner: np.ndarray, host: Host) -> None:
        """Points need to meet only the first `functions`. `box` is around the bounds and `inner` is within them."""
        self._relaxation = relaxation
        self._local = LocalSearch(relaxation.lifting, functions, host.seconds_left)
        self._box = box
        self._inner = inner
        self._host = host
        self._searches = 0
        self._least_error = math.inf  # of a solution from which one began
        self._host_effort = 0.0
        self._next_search = 0.0

    @property
    def effort(self) -> float:
        """With that of the relaxation."""
        return self._relaxation.effort + self._local.effort + self._host_effort

    @property
    def cutoff(self) -> float:
        return self._host.cutoff

    @property
    def goal(self) -> float:
        cutoff = self.cutoff
        return math.nextafter(cutoff - self._host.allowed_below(cutoff), cutoff) if cutoff < math.inf else cutoff

    def _with_integers_at(self, x: np.ndarray) -> np.ndarray | None:
        """The bounds, narrowed to what propagation leaves once the integers are rounded."""
        lifting, box = self._relaxation.lifting, self._box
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
        is_due = self.effort >= self._next_search or error <= NEARER * self._least_error < math.inf
        if self._searches and not (is_whole and is_due):
            return
        begun, goal = self.effort, self.goal
        self._searches += 1
        self._least_error = min(self._least_error, error)
        if (box := self._with_integers_at(x)) is not None:
            # The errors are of second order in the distance to go.
            reach = min(max(3 * math.sqrt(error), 1e-4), 0.5)
            found = yield from self._local.run(x[: len(box)], box, reach, self._host.allowed_below)
            self._host_effort += self._host.offer(found.x, found.value) if found else 0.0
        pause = 1 if self.cutoff < goal else 2 if goal == math.inf else min(2 + self._searches / 2, LONGEST_PAUSE)
        self._next_search = self.effort + pause * (self.effort - begun)
