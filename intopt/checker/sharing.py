"""Running checks in turn or on several workers, with only a few batches in memory."""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from contextlib import suppress
from itertools import islice
from typing import Any

BATCH = 200
BATCHES_PER_WORKER = 4
WAIT_SECONDS = 0.1  # on Windows, Ctrl-C cannot interrupt a wait
_MOST_PROCESSES = 61 if sys.platform == "win32" else sys.maxsize

Job = tuple[Callable[[Any], None], Iterator[Any]]  # a check that raises if it fails, and what to apply it to

# A check collects derivatives and constants as it runs, so a worker keeps its latest, and no two threads share one.
_latest = threading.local()


def _run_batch(pickled_check: bytes, batch: list[Any]) -> None:
    pickled, check = getattr(_latest, "pair", (None, None))
    if check is None or pickled != pickled_check:
        check = pickle.loads(pickled_check)
    _latest.pair = (None, None)  # a check that is interrupted may be left in any state
    for item in batch:
        check(item)
    _latest.pair = (pickled_check, check)


def _serve_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it, even if it is killed."""
    parent = multiprocessing.parent_process()
    assert parent is not None

    def follow() -> None:
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow, daemon=True).start()


def _wait_for(future: Any) -> None:
    while not future.done():
        with suppress(futures.TimeoutError):
            future.result(WAIT_SECONDS)
    future.result()


def _size_of(executor: Any) -> int:
    return getattr(executor, "num_workers", 0) or getattr(executor, "_max_workers", 0) or os.cpu_count() or 1


def _share(jobs: Iterable[Job], executor: Any) -> None:
    running: deque[Any] = deque()

    def leave_running(count: int) -> None:
        while len(running) > count:
            _wait_for(running[0])
            running.popleft()

    try:
        for check, items in jobs:
            pickled_check = pickle.dumps(check)
            while batch := list(islice(items, BATCH)):
                running.append(executor.submit(_run_batch, pickled_check, batch))
                leave_running(BATCHES_PER_WORKER * _size_of(executor))
        leave_running(0)
    finally:
        for future in running:
            future.cancel()


def run_all(jobs: Iterable[Job], workers: Any) -> None:
    """Returns only once every check has returned for each of its items."""
    if hasattr(workers, "submit"):
        _share(jobs, workers)
    elif workers > 1:
        with futures.ProcessPoolExecutor(min(workers, _MOST_PROCESSES), initializer=_serve_parent) as pool:
            _share(jobs, pool)
    else:
        for check, items in jobs:
            for item in items:
                check(item)
