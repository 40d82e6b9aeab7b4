"""Checking claims in turn or on several processes, with only a few batches in memory."""

from __future__ import annotations

import os
import signal
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import ExitStack
from itertools import islice
from typing import Any

from intopt.certificate.reasons import Reasons

BATCH = 200
Check = Callable[[Reasons, Any], None]


def _check_batch(check: Check, reasons: Reasons, claims: Iterable[Any]) -> None:
    for claim in claims:
        check(reasons, claim)


def check_all(check: Check, parts: Iterable[tuple[Reasons, Iterator[Any]]], workers: Any) -> None:
    """Returns only once `check` has returned for every claim of every part."""
    if workers == 1:
        for reasons, claims in parts:
            _check_batch(check, reasons, claims)
        return
    with ExitStack() as stack:
        executor, window = workers, 4 * (os.cpu_count() or 1)
        if isinstance(workers, int):
            executor = ProcessPoolExecutor(workers, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN))
            window = 2 * workers
            stack.callback(executor.shutdown, cancel_futures=True)
        running: deque[Future[None]] = deque()
        for reasons, claims in parts:
            while batch := list(islice(claims, BATCH)):
                running.append(executor.submit(_check_batch, check, reasons, batch))
                if len(running) > window:
                    running.popleft().result()
        for future in running:
            future.result()
