"""The clock that budgets follow. It stands still while a part of the solver is compiled."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager


class _Clock:
    def __init__(self) -> None:
        self._lost = 0.0
        self._stopped_at: float | None = None

    def now(self) -> float:
        stopped_at = self._stopped_at
        return time.perf_counter() - self._lost if stopped_at is None else stopped_at

    @contextmanager
    def stopped(self) -> Iterator[None]:
        """For one thread at a time."""
        self._stopped_at = stopped_at = self.now()
        try:
            yield
        finally:
            self._lost = time.perf_counter() - stopped_at
            self._stopped_at = None


clock = _Clock()
