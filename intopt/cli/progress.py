"""The progress line, for the commands whose calls do not show the right one themselves."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any

from direct.runtime.progress import ProgressLine


def of_checking(done: int, total: int) -> str:
    return f"checking: {done:,} of {total:,} steps"


@contextmanager
def live_line(describe: Callable[..., str]) -> Iterator[Callable[..., None]]:
    """A callback that shows what `describe` makes of its arguments."""
    start = time.monotonic()

    def show(*state: Any) -> None:
        if line.is_due():
            line.show(time.monotonic() - start, describe(*state))

    with closing(ProgressLine()) as line:
        yield show
