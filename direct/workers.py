"""Evaluating a batch of points on other processes or machines, through any `concurrent.futures.Executor`."""

from __future__ import annotations

import multiprocessing
import multiprocessing.connection
import os
import pickle
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice
from queue import SimpleQueue
from typing import Any

import numpy as np

from direct import checks
from direct.arrays import Floats, Indices
from direct.evaluation import Evaluator, Keep, local_evaluator
from direct.objective import Objective
from problems import ProblemError

# For an executor of unknown size: the tasks submitted at a time, and the pieces of a vectorized batch.
_TASKS_AT_ONCE = 4096
_PIECES = 32


@contextmanager
def evaluator(objective: Objective, workers: Any, one_by_one: bool) -> Iterator[Evaluator]:
    """Serve the `workers` option. A pool started here is shut down afterwards; the user's executor is left running."""
    if hasattr(workers, "submit"):
        pieces = _PIECES if objective.vectorized else None
        yield _Tasks(workers, _Portable(objective), pieces, _TASKS_AT_ONCE, cancel=True)
        return
    processes = (
        (os.cpu_count() or 1) if isinstance(workers, int) and workers == -1 else checks.count("workers", workers, 1)
    )
    if processes == 1:
        yield local_evaluator(objective, one_by_one)
        return
    with _pool(objective, processes) as pool:
        yield _Tasks(pool, _call_installed, processes if objective.vectorized else None, 2 * processes, cancel=False)


@dataclass(frozen=True)
class _Tasks:
    """A batch as `pieces` tasks, or one task a point, with at most `window` submitted at a time."""

    executor: Executor
    function: Callable[[Floats], Floats]
    pieces: int | None
    window: int
    cancel: bool

    def __call__(self, indices: Indices, points: Floats, keep: Keep) -> None:
        """After a failure, submit nothing more, but wait for the tasks under way. An interrupt waits for none."""
        waiting = iter(np.array_split(np.arange(len(points)), min(self.pieces or len(points), len(points))))
        running: dict[Future[Floats], Indices] = {}
        finished: SimpleQueue[Future[Floats]] = SimpleQueue()
        failures: list[Exception] = []
        try:
            while True:
                for rows in islice(waiting, 0 if failures else self.window - len(running)):
                    future = self.executor.submit(self.function, points[rows])
                    running[future] = indices[rows]
                    future.add_done_callback(finished.put)
                if not running:
                    break
                future = finished.get()
                try:
                    keep(running.pop(future), future.result())
                except Exception as error:
                    self._cancel({} if failures else running)
                    failures.append(error)
        finally:
            self._cancel(running)
            _keep_finished(running, keep)
        if failures:
            raise failures[0]

    def _cancel(self, running: dict[Future[Floats], Indices]) -> None:
        for future in running if self.cancel else ():
            future.cancel()


def _keep_finished(running: dict[Future[Floats], Indices], keep: Keep) -> None:
    done = [future for future in running if future.done() and not future.cancelled() and future.exception() is None]
    if done:
        keep(np.concatenate([running[each] for each in done]), np.concatenate([each.result() for each in done]))


class _Portable:
    """An objective that any pickler can send, lambdas and closures included. Threads never pickle it."""

    def __init__(self, objective: Objective) -> None:
        self._objective = objective

    def __call__(self, points: Floats) -> Floats:
        return self._objective(points)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack, (self.packed,)

    @cached_property
    def packed(self) -> bytes:
        import cloudpickle

        try:
            return cloudpickle.dumps(self._objective)
        except Exception as error:
            raise ProblemError(
                f"the objective cannot be sent to another process ({error}); pass a ThreadPoolExecutor as workers"
            ) from error


@lru_cache(maxsize=1)
def _unpack(packed: bytes) -> Objective:
    return pickle.loads(packed)


@contextmanager
def _pool(objective: Objective, processes: int) -> Iterator[Executor]:
    """Processes that hold the objective, and that end even in mid-evaluation on an exception or with this process."""
    packed = _Portable(objective).packed
    listener, alarm = multiprocessing.Pipe(duplex=False)
    with listener, alarm, ProcessPoolExecutor(processes, initializer=_install, initargs=(packed, listener)) as pool:
        try:
            yield pool
        except BaseException:
            alarm.send_bytes(b"stop")
            raise


_installed: list[Objective] = []


def _install(packed: bytes, listener: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_exit_with_parent, args=(listener,), daemon=True).start()
    _installed.append(_unpack(packed))


def _exit_with_parent(listener: Any) -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    multiprocessing.connection.wait([listener, parent.sentinel])
    os._exit(0)


def _call_installed(points: Floats) -> Floats:
    return _installed[-1](points)
