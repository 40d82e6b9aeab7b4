"""The live line on standard error. It appears only on a terminal, and only once a run has taken a moment."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import direct
import intopt

QUIET_SECONDS, REFRESH_SECONDS = 0.5, 0.1


def of_search(now: intopt.Progress) -> str:
    return f"{now.phase}: {now.boxes:,} boxes, {now.pending:,} waiting, gap {now.upper - now.lower:.3g}"


def of_roots(now: intopt.Progress) -> str:
    return f"{now.boxes:,} boxes, {now.pending:,} waiting or finished"


def of_sampling(now: direct.Progress, negated: bool = False) -> str:
    return f"iteration {now.nit:,}: {now.nfev:,} evaluations, best value {0.0 - now.fun if negated else now.fun:.10g}"


def of_checking(done: int, total: int) -> str:
    return f"checking: {done:,} of {total:,} steps"


class _Line:
    def __init__(self, describe: Callable[..., str]) -> None:
        self.describe, self.start = describe, time.monotonic()
        self.due = self.start + QUIET_SECONDS
        self.live: Any = None

    def __call__(self, *state: Any) -> None:
        now = time.monotonic()
        if now < self.due:
            return
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        if self.live is None:
            self.live = Live(console=Console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=False)
            self.live.start()
        text = Text(f"{now - self.start:.1f} s  {self.describe(*state)}", no_wrap=True, overflow="ellipsis")
        self.live.update(text, refresh=True)
        self.due = now + REFRESH_SECONDS


@contextmanager
def live_line(describe: Callable[..., str]) -> Iterator[Callable[..., None] | None]:
    """A callback that shows what `describe` makes of its arguments, or None where nobody would see it."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield None
        return
    line = _Line(describe)
    try:
        yield line
    finally:
        if line.live is not None:
            line.live.stop()
