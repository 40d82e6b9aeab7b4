"""Turning SIGTERM and Ctrl-C into a request to stop, which a loop honours where its state is whole."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

_replaced: dict[int, Any] = {}  # the handlers that ours stand in for


@dataclass
class StopRequest:
    """`requested` turns true when a signal arrives.

    While `immediate` is set, and on any second signal, KeyboardInterrupt is raised as well.
    """

    requested: bool = False
    immediate: bool = False

    def _receive(self, *_: object) -> None:
        raising = self.immediate or self.requested
        self.requested = True
        if raising:
            raise KeyboardInterrupt


@contextmanager
def stop_on_signals(*, sigint: bool = False, sigterm: bool = True) -> Iterator[StopRequest]:
    """Catch the chosen signals for the length of the block.

    Nothing is caught off the main thread. A signal that the program ignores or handles itself is left alone.
    """
    request = StopRequest()
    numbers = [signal.SIGTERM] * sigterm + [signal.SIGINT] * sigint
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    defaults = (signal.SIG_DFL, signal.default_int_handler)
    previous = {
        number: signal.signal(number, request._receive) for number in numbers if signal.getsignal(number) in defaults
    }
    _replaced.update(previous.items())
    try:
        yield request
    finally:
        _restore(list(previous))


def _restore(numbers: list[int]) -> None:
    for number in numbers:
        if number in _replaced:
            signal.signal(number, _replaced.pop(number))


# A forked worker runs no loop that would honour a request, and a pool that cannot terminate its workers hangs.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: _restore(list(_replaced)))
