"""Checking claims in turn or on several processes, with only a few batches in memory."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor, wait
from contextlib import ExitStack, closing
from functools import partial
from itertools import islice
from typing import Any

from direct.runtime.executors import WAIT_SECONDS, Attendance
from intopt.precise.reasons import Reasons

BATCH = 200
BATCHES_PER_WORKER = 4
Check = Callable[[Reasons, Any], None]


def _check_batch(check: Check, reasons: Reasons, claims: Iterable[Any]) -> None:
    for claim in claims:
        check(reasons, claim)


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and end with it, however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _finish(future: Future[None], task: Callable[[], None], attendance: Attendance) -> None:
    """Wait for a task, or do it here if no worker is left."""
    while not future.done() and attendance.size():
        wait([future], WAIT_SECONDS)
    if future.done():
        future.result()
    else:
        future.cancel()
        task()


def check_all(check: Check, parts: Iterable[tuple[Reasons, Iterator[Any]]], workers: Any) -> None:
    """Returns only once `check` has returned for every claim of every part."""
    if workers == 1:
        for reasons, claims in parts:
            _check_batch(check, reasons, claims)
        return
    with ExitStack() as stack:
        executor = workers
        if isinstance(workers, int):
            executor = ProcessPoolExecutor(workers, initializer=_start_worker)
            stack.callback(executor.shutdown, cancel_futures=True)
        attendance = stack.enter_context(closing(Attendance(executor, "checking here until one joins")))
        running: deque[tuple[Future[None], Callable[[], None]]] = deque()
        for reasons, claims in parts:
            while batch := list(islice(claims, BATCH)):
                task = partial(_check_batch, check, reasons, batch)
                if attendance.size():
                    running.append((executor.submit(_check_batch, *task.args), task))
                else:
                    task()
                while len(running) > BATCHES_PER_WORKER * attendance.size():
                    _finish(*running.popleft(), attendance)
        for future, pending in running:
            _finish(future, pending, attendance)
