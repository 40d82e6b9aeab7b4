"""Sharing a search among threads, processes or machines, through any `concurrent.futures.Executor`.

The coordinator lends out batches of its best boxes with the current cutoff. A worker searches a batch for one time
slice and returns what is left. Lent boxes stay on the coordinator's books until then, so a lost worker costs only time.
"""

from __future__ import annotations

import pickle
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, contextmanager
from typing import Any, NamedTuple

import numpy as np

from direct.runtime.executors import Attendance
from intopt.kernel.operations.lanes import LANES
from intopt.running.monitor import REPORT_SECONDS
from intopt.search.control.component import Component
from intopt.search.control.engine import COUNTERS, Boxes, Engine
from intopt.search.programs.task import build_task

THREAD_SLICE, REMOTE_SLICE = 0.1, 1.0
FEWEST_BOXES, MOST_BOXES = 8, 32_768
MAX_FAILURES = 5
OVERDUE_SECONDS = 300.0  # far above a slice and a worker's first compilation


class Job(NamedTuple):
    problem: bytes  # the component's model and inner bounds, pickled once
    boxes: Boxes
    witness: np.ndarray | None
    cutoff: float
    unproved: float
    tolerances: tuple[float, float]
    seconds: float
    max_boxes: int
    max_list: int


class Reply(NamedTuple):
    boxes: Boxes
    witness: np.ndarray | None
    cutoff: float
    counts: dict[str, int]
    finished: bool
    candidates: list[tuple[float, np.ndarray]]


_worker = threading.local()


def search_batch(job: Job) -> Reply:
    """What a worker runs. It keeps its programs, and what it has learnt about the devices, between jobs."""
    if getattr(_worker, "problem", None) != job.problem:
        model, inner, limits = pickle.loads(job.problem)
        _worker.engine = Engine(build_task(model, inner, True, limits), 0)
        _worker.problem = job.problem
    engine: Engine = _worker.engine
    tally = engine.tally
    tally["cutoff"], tally["limit"], (tally["atol"], tally["rtol"]) = np.inf, 2**60, job.tolerances
    for name in COUNTERS:
        tally[name] = 0
    engine.adopt(job.witness, job.cutoff)
    engine.replace(job.boxes)
    tally["limit"] = job.max_list
    finished, deadline = False, time.perf_counter() + job.seconds
    candidates = []
    while not finished and tally["boxes"] < job.max_boxes and (left := deadline - time.perf_counter()) > 0.005:
        finished = engine.run(left, job.max_boxes - int(tally["boxes"]))
        candidates += engine.take_candidates()
        if candidates and candidates[-1][0] < job.unproved:  # the coordinator should prove it before more is searched
            break
    counts = {name: int(tally[name]) for name in COUNTERS}
    best = sorted(candidates, key=lambda candidate: candidate[0])[:LANES]
    return Reply(engine.contents(), engine.witness, engine.cutoff, counts, finished, best)


class _Loan(NamedTuple):
    component: Component
    since: float


class Crew:
    def __init__(self, executor: Executor, slots: Callable[[], int], seconds: float) -> None:
        """`slots` tells how many jobs to have out at a time, which is 0 while there are no workers."""
        self._executor = executor
        self._slots = slots
        self._seconds = seconds
        self._loans: dict[Future[Reply], _Loan] = {}
        self._problems: dict[tuple[Component, bool], bytes] = {}
        self._batch = 256
        self._failures = 0

    def serve(self, component: Component, max_boxes: int) -> bool:
        """Keep the workers busy with a component for a moment. False if the caller should search it itself."""
        if component.can_share:
            slots = self._slots()
            if not slots:
                self.recall()
                self._failures = 0  # workers that join later start with a clean record
            elif self._failures < MAX_FAILURES:
                self._lend(component, max_boxes, slots)
        own = [future for future, loan in self._loans.items() if loan.component is component]
        done, _ = wait(own, REPORT_SECONDS, FIRST_COMPLETED)
        for future in own:
            if future in done:
                self._receive(future)
            elif time.perf_counter() - self._loans[future].since > OVERDUE_SECONDS:
                self._fail(future, "no reply")
        return bool(own)

    def _lend(self, component: Component, max_boxes: int, slots: int) -> None:
        engine, tally = component.engine, component.engine.tally
        while len(self._loans) < slots and len(engine) >= FEWEST_BOXES:
            boxes = engine.take(min(self._batch, max(len(engine) // (slots - len(self._loans)), 1)))
            if not len(boxes.sides):
                return
            key = component, component.limits is None
            if key not in self._problems:
                self._problems[key] = pickle.dumps((component.model, component.inner, component.limits))
            # A worker whose list is full turns depth-first, which bounds its reply and the coordinator's memory.
            max_list = 0 if len(engine) >= tally["limit"] else 2 * len(boxes.sides) + 256
            tolerances = float(tally["atol"]), float(tally["rtol"])
            budget = max_boxes // slots + 1
            job = Job(
                self._problems[key],
                boxes,
                engine.witness,
                engine.cutoff,
                component.proofs.unproved,
                tolerances,
                self._seconds,
                budget,
                max_list,
            )
            try:
                future = self._executor.submit(search_batch, job)
            except Exception as error:  # a pool that is broken or shut down
                engine.add(boxes)
                self._give_up(repr(error))
                return
            self._loans[future], component.lent[future] = _Loan(component, time.perf_counter()), boxes

    def _receive(self, future: Future[Reply]) -> None:
        if future.cancelled() or future.exception() is not None:
            self._fail(future, "cancelled" if future.cancelled() else repr(future.exception()))
            return
        reply, component = future.result(), self._loans.pop(future).component
        component.engine.adopt(reply.witness, reply.cutoff)
        component.engine.add(reply.boxes)
        for name, count in reply.counts.items():
            component.engine.tally[name] += count
        del component.lent[future]
        if reply.candidates:
            component.proofs.try_candidates(reply.candidates)
        self._failures = 0 if self._failures < MAX_FAILURES else self._failures
        self._batch = min(2 * self._batch, MOST_BOXES) if reply.finished else max(self._batch * 7 // 8, 256)

    def _take_back(self, future: Future[Reply]) -> None:
        future.cancel()
        component = self._loans.pop(future).component
        component.engine.add(component.lent.pop(future))

    def _fail(self, future: Future[Reply], cause: str) -> None:
        self._take_back(future)
        self._failures += 1
        if self._failures == MAX_FAILURES:
            self._give_up(cause)

    def _give_up(self, cause: str) -> None:
        self._failures = MAX_FAILURES
        warnings.warn(f"the workers keep failing ({cause}); searching on without them", RuntimeWarning, stacklevel=2)

    def recall(self) -> None:
        for future in list(self._loans):
            (self._receive if future.done() else self._take_back)(future)


@contextmanager
def hire(workers: Any) -> Iterator[Crew | None]:
    """A crew for the `workers` option, or None for one worker. The user's executor is left running."""
    if workers == 1:
        yield None
        return
    with ExitStack() as stack:
        if isinstance(workers, int):
            executor = ThreadPoolExecutor(workers, "intopt")
            stack.callback(executor.shutdown, wait=False)
            crew = Crew(executor, lambda: workers + 1, THREAD_SLICE)
        else:
            attendance = stack.enter_context(closing(Attendance(workers, "searching alone until one joins")))
            crew = Crew(workers, lambda: 2 * attendance.size(), REMOTE_SLICE)
        stack.callback(crew.recall)
        yield crew
