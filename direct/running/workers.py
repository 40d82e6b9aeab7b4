"""Evaluating a batch of points on other processes or machines, through any `concurrent.futures.Executor`."""

from __future__ import annotations

import multiprocessing
import multiprocessing.connection
import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np

from direct.partition.arrays import Floats, Indices
from direct.running.evaluation import Evaluator, Keep, local_evaluator
from direct.running.objective import Objective
from direct.running.shipping import Portable, Shipped, values_of
from direct.runtime.executors import WAIT_SECONDS, Attendance, workers_of

# For an executor of unknown size: the tasks submitted at a time, and the pieces of a vectorized batch.
_TASKS_AT_ONCE = 4096
_PIECES = 32


@contextmanager
def evaluator(objective: Objective, workers: Any, one_by_one: bool) -> Iterator[Evaluator]:
    """Serve the `workers` option. A pool started here is shut down afterwards; the user's executor is left running."""
    workers = workers_of(workers, processes=True)
    if workers == 1:
        yield local_evaluator(objective, one_by_one)
        return
    with ExitStack() as stack:
        yield _Team(objective, workers, stack)


class _Deserted(Exception):
    """The cluster has no workers, and this process can do without them."""


class _Team:
    """Sees each batch through, though processes die or a cluster loses all its workers."""

    def __init__(self, objective: Objective, workers: Any, stack: ExitStack) -> None:
        self._objective = objective
        self._workers = workers
        self._stack = stack
        # A user's function may need what only the cluster has, and call a point infeasible for the lack of it.
        self._runs_anywhere = objective.is_stated
        meanwhile = "evaluating here until one joins" if self._runs_anywhere else "waiting for one"
        self._attendance = stack.enter_context(closing(Attendance(workers, meanwhile)))
        if isinstance(workers, int):
            self._tasks = self._start_pool()
        else:
            pieces = _PIECES if objective.vectorized else None
            self._tasks = _Tasks(workers, Portable(objective), pieces, _TASKS_AT_ONCE, cancel=True)

    def __call__(self, indices: Indices, points: Floats, keep: Keep) -> None:
        finished = [indices[:0]]

        def note(done: Indices, values: Floats) -> None:
            finished.append(done)
            keep(done, values)

        try:
            self._share(indices, points, note)
            return
        except _Deserted:
            finish = local_evaluator(self._objective, False)
        except BrokenProcessPool:
            if not self._can_replace_pool():
                raise
            warnings.warn("a worker process died; going on with new processes", RuntimeWarning, stacklevel=2)
            self._tasks = self._start_pool()
            finish = self._share  # only once, since a second death in one batch is most likely the objective's doing
        left = ~np.isin(indices, np.concatenate(finished))
        if left.any():
            finish(indices[left], points[left], keep)

    def _share(self, indices: Indices, points: Floats, keep: Keep) -> None:
        def idle() -> None:
            keep(indices[:0], np.empty(0))  # which enforces the time limit
            self._require_workers()

        self._require_workers()
        self._tasks(indices, points, keep, idle)

    def _require_workers(self) -> None:
        if not self._attendance.size() and self._runs_anywhere:
            raise _Deserted

    def _can_replace_pool(self) -> bool:
        """Processes that the user has prepared in some way are not for us to imitate."""
        plain = type(self._workers) is ProcessPoolExecutor and getattr(self._workers, "_initializer", True) is None
        return plain or isinstance(self._workers, int)

    def _start_pool(self) -> _Tasks:
        processes = self._workers if isinstance(self._workers, int) else self._attendance.size()
        context = getattr(self._workers, "_mp_context", None)
        pool = self._stack.enter_context(_pool(self._objective, processes, context))
        pieces = processes if self._objective.vectorized else None
        return _Tasks(pool, _call_installed, pieces, 2 * processes, cancel=False)


@dataclass(frozen=True)
class _Tasks:
    """A batch as `pieces` tasks, or one task a point, with at most `window` submitted at a time."""

    executor: Executor
    function: Callable[[Floats], Floats]
    pieces: int | None
    window: int
    cancel: bool

    def __call__(self, indices: Indices, points: Floats, keep: Keep, idle: Callable[[], None]) -> None:
        """After a failure, submit nothing more, but wait for the tasks under way. An interrupt waits for none.

        `idle` is called whenever no task has finished for a moment, and may fail too.
        """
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
                done = _next_finished(finished)
                try:
                    if done is not None:
                        keep(running.pop(done), values_of(done))
                    elif not failures:
                        idle()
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


def _next_finished(finished: SimpleQueue[Future[Floats]]) -> Future[Floats] | None:
    try:
        return finished.get(timeout=WAIT_SECONDS)
    except Empty:
        return None


def _keep_finished(running: dict[Future[Floats], Indices], keep: Keep) -> None:
    done = [future for future in running if future.done() and not future.cancelled() and future.exception() is None]
    if done:
        keep(np.concatenate([running[each] for each in done]), np.concatenate([each.result() for each in done]))


@contextmanager
def _pool(objective: Objective, processes: int, context: Any) -> Iterator[Executor]:
    """Processes that hold the objective, and that end even in mid-evaluation on an exception or with this process."""
    shipped = Shipped(Portable(objective).packed)
    listener, alarm = multiprocessing.Pipe(duplex=False)
    with listener, alarm, ProcessPoolExecutor(processes, context, _install, (shipped, listener)) as pool:
        try:
            yield pool
        except BaseException:
            alarm.send_bytes(b"stop")
            raise


_installed: list[Shipped] = []


def _install(shipped: Shipped, listener: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_exit_with_parent, args=(listener,), daemon=True).start()
    _installed.append(shipped)


def _exit_with_parent(listener: Any) -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    multiprocessing.connection.wait([listener, parent.sentinel])
    os._exit(0)


def _call_installed(points: Floats) -> Floats:
    return _installed[-1](points)
