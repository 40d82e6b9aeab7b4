"""A search joined to an objective: it evaluates what the engine asks for, keeps it safe, and stops on time."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from math import inf
from typing import Any

import numpy as np

from direct.engine import Engine
from direct.partition.arrays import Floats, Indices
from direct.partition.pace import BATCH_NUMBERS, rows_in, unhurried
from direct.record import Settings
from direct.result import Result, result_of
from direct.running import checkpoint, workers
from direct.running.evaluation import Evaluator
from direct.running.fingerprint import fingerprint
from direct.running.objective import Objective, as_gradient
from direct.running.recheck import require_same_objective
from direct.running.stopping import Limits
from direct.runtime.interrupts import StopRequest
from problems import ProblemError


class _Stop(Exception):
    """Ends a run in mid-iteration. The argument is its status."""


class Run:
    """Iterate inside `opened`. Afterwards `status` says why the iterations ended."""

    def __init__(
        self,
        objective: Objective,
        settings: Settings,
        limits: Limits,
        jac: Callable[..., Any] | None,
        resume: Any,
        started: float,
    ) -> None:
        self.engine = Engine(settings)
        self.status = "running"
        self.stop = StopRequest()
        self._objective = objective
        self._jac = jac
        self._resume = resume
        self._batch_size = rows_in(BATCH_NUMBERS, len(settings.bounds))
        self._journal: checkpoint.Journal | None = None
        self._deadline = started + limits.max_time
        if resume is not None:
            restore(self.engine, resume)
        self._limits = limits.after(self.engine)

    @contextmanager
    def opened(self, pool: Any, path: Any) -> Iterator[Evaluator]:
        """Start the workers and open the checkpoint. An exception that passes through gets the result so far."""
        with ExitStack() as stack:
            one_by_one = path is not None or self._deadline < inf
            evaluate = stack.enter_context(workers.evaluator(self._objective, pool, one_by_one))
            if path is not None:
                journal = self._open_journal(_as_path("checkpoint", path), evaluate)
                self._journal = stack.enter_context(closing(journal))
            try:
                yield evaluate
            except (Exception, KeyboardInterrupt) as error:
                _attach(error, result_of(self.engine, "failed" if isinstance(error, Exception) else "interrupted"))
                raise

    def iterations(self, evaluate: Evaluator) -> Iterator[None]:
        """Pause after each iteration, the sampling of the centre included, until a stopping rule holds."""
        engine = self.engine
        engine.samples.pace.check = self._check_pace
        try:
            while True:
                if engine.between_iterations:
                    if status := self._limits.reached(engine):
                        raise _Stop(status)
                    engine.advance()
                while not engine.between_iterations:
                    self._supply(evaluate)
                    engine.advance()
                yield
        except _Stop as stop:
            self.status = stop.args[0]
        finally:
            # A result keeps the samples, and need not keep the run.
            engine.samples.pace.check = unhurried

    def _check_pace(self, needed: float = 0.0) -> None:
        """With thousands of variables, the engine's own work between two evaluations can take seconds."""
        if self.stop.requested:
            raise KeyboardInterrupt
        if self._out_of_time(needed):
            raise _Stop("max_time")

    def _supply(self, evaluate: Evaluator) -> None:
        """Provide what the engine waits for. A signal interrupts the user's code at once, but not the engine's."""
        self.stop.immediate = True
        try:
            if self.stop.requested:
                raise KeyboardInterrupt
            self._supply_gradient()
            self._supply_values(evaluate)
        finally:
            self.stop.immediate = False

    def _supply_values(self, evaluate: Evaluator) -> None:
        samples = self.engine.samples
        missing = samples.missing()
        while len(missing):
            if self._out_of_time():
                raise _Stop("max_time")
            allowed = self._limits.hard_limit(self.engine) - (samples.count - len(missing))
            if allowed <= 0:
                raise _Stop("maxfun")
            size = int(min(allowed, len(missing), self._batch_size))
            batch, missing = missing[:size], missing[size:]
            evaluate(batch, samples.points(batch), self._keep)

    def _supply_gradient(self) -> None:
        samples = self.engine.samples
        index = supply_gradient(self.engine, self._jac, self._objective.args)
        if index is not None and self._journal:
            self._journal.add_gradient(index, samples.gradients[index])

    def _keep(self, indices: Indices, values: Floats) -> None:
        stop, samples = self.stop, self.engine.samples
        stop.immediate = False
        samples.keep(indices, values)
        if self._journal:
            self._journal.add_values(indices, samples.points(indices), values)
        stop.immediate = True
        if stop.requested:
            raise KeyboardInterrupt
        if self._out_of_time() and len(samples.missing()):
            raise _Stop("max_time")

    def _out_of_time(self, needed: float = 0.0) -> bool:
        """The centre is sampled however little time there is."""
        return self._deadline < inf and self.engine.samples.settled > 0 and time.monotonic() + needed >= self._deadline

    def _open_journal(self, path: str, evaluate: Evaluator) -> checkpoint.Journal:
        current = fingerprint(self._objective)
        if os.path.exists(path) and not self._resumed_from(path):
            source = f"the checkpoint {path}"
            with checkpoint.reading(path) as saved:
                self.engine.settings.require_same(saved.record.settings, source)
                require_same_objective(saved, current, partial(self._values_at, evaluate), path)
                self.engine.replay(saved.record, source)
        return checkpoint.Journal(path, self.engine.record(), current.text)

    def _values_at(self, evaluate: Evaluator, points: Floats) -> Floats:
        """Evaluate, where the search would, points that are no part of it."""
        results: dict[int, Any] = {}

        def keep(rows: Indices, values: Floats) -> None:
            results.update(zip(rows.tolist(), values, strict=True))

        self.stop.immediate = True
        try:
            evaluate(np.arange(len(points)), points, keep)
        finally:
            self.stop.immediate = False
        return np.array([results[row] for row in range(len(points))])

    def _resumed_from(self, path: str) -> bool:
        return isinstance(self._resume, str | os.PathLike) and os.path.samefile(self._resume, path)


def restore(engine: Engine, resume: Any) -> None:
    """Bring a new engine to where a result or a checkpoint file left off."""
    if isinstance(resume, Result):
        engine.replay(resume._record, "the result to resume")
    else:
        path = _as_path("resume", resume, "a Result or a path")
        with checkpoint.reading(path) as saved:
            engine.replay(saved.record, f"the checkpoint {path}")


def supply_gradient(engine: Engine, jac: Callable[..., Any] | None, args: tuple[Any, ...]) -> int | None:
    """Call `jac` if the engine waits for it, and return the sample that it was called at."""
    samples = engine.samples
    index = samples.missing_gradient()
    if index is not None and jac is not None:
        samples.gradients[index] = as_gradient(jac(samples.point(index), *args), len(samples.box.bounds))
    return index


def _as_path(name: str, value: Any, expected: str = "a path") -> str:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value):
        raise ProblemError(f"{name} must be {expected}, not {value!r}")
    return os.fsdecode(value)


def _attach(error: Any, result: Result) -> None:
    with suppress(AttributeError):  # a frozen exception, or Python 3.10, which has no notes
        error.partial_result = result
        if result.nfev:
            error.add_note(
                f"DIRECT kept {result.nfev} evaluations; pass this error's .partial_result as resume= to go on"
            )
