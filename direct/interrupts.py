"""Turning SIGTERM and Ctrl-C into a request to stop, which a loop honours where its state is whole."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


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
    try:
        yield request
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
