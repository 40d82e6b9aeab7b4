"""One line that shows how a long call is going, on a terminal, in a notebook or in a log."""

from __future__ import annotations

import sys
import threading
import time
from typing import Any

import numpy as np

from problems import ProblemError
from problems.errors import brief

QUIET_SECONDS = 0.5


class _Terminal:
    refresh_seconds = 0.1

    def __init__(self) -> None:
        from rich.console import Console
        from rich.live import Live

        console = Console(stderr=True, force_jupyter=False)
        self._live = Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False)
        self._live.start()

    def write(self, text: str) -> None:
        from rich.text import Text

        self._live.update(Text(text, no_wrap=True, overflow="ellipsis"), refresh=True)

    def close(self) -> None:
        self._live.stop()


class _Notebook:
    refresh_seconds = 0.25

    def __init__(self) -> None:
        self._handle = sys.modules["IPython.display"].display({"text/plain": ""}, raw=True, display_id=True)

    def write(self, text: str) -> None:
        self._handle.update({"text/plain": text}, raw=True)

    def close(self) -> None:
        self.write("")


class _Log:
    refresh_seconds = 10.0

    def write(self, text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    def close(self) -> None:
        pass


def _in_notebook() -> bool:
    return "IPython.display" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


def _in_foreground() -> bool:
    """Calls in several threads or worker processes would write over each other."""
    processes = sys.modules.get("multiprocessing")
    return threading.current_thread() is threading.main_thread() and not (processes and processes.parent_process())


def _screen(wanted: bool) -> Any:
    """The kind of output to use, if any. Unless it was asked for, only one that someone is watching."""
    if not (wanted or _in_foreground()):
        return None
    if _in_notebook():
        return _Notebook
    if sys.stderr is None:
        return None
    return _Terminal if sys.stderr.isatty() else _Log if wanted else None


class ProgressLine:
    """`wanted` is the option `progress`: None shows the line only where someone is watching.

    Nothing appears in the first half second, and closing takes the line away.
    """

    def __init__(self, wanted: Any = None) -> None:
        if wanted is not None and not isinstance(wanted, bool | np.bool_):
            raise ProblemError(f"progress must be True, False or None, not {brief(wanted)}; a function is a callback=")
        self._wanted = bool(wanted)
        self._due = time.monotonic() + QUIET_SECONDS if wanted is None or wanted else float("inf")
        self._screen: Any = None

    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    def show(self, elapsed: float, text: str) -> None:
        """`elapsed` is in seconds of the caller's work, which leave out loading and compiling."""
        if elapsed < QUIET_SECONDS:
            return
        if self._screen is None:
            kind = _screen(self._wanted)
            if kind is None:
                self._due = float("inf")
                return
            self._screen = kind()
        self._screen.write(f"{elapsed:.1f} s  {text}")
        self._due = time.monotonic() + self._screen.refresh_seconds

    def close(self) -> None:
        if self._screen is not None:
            self._screen.close()
            self._screen = None
