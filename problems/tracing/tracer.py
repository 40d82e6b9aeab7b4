"""Turn a Python function into expressions by calling it on symbols, and check that they are that function."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from problems import limits
from problems.errors import ProblemError, brief
from problems.expression.functions import undefined
from problems.expression.graph import Graph
from problems.expression.model import Constraint, Variable
from problems.rewriting.bounded import Bounded
from problems.rewriting.boxes import float_box
from problems.tracing.array_functions import apply_function
from problems.tracing.arrays import TracedArray, apply_ufunc, entry_by_entry
from problems.tracing.blame import Blame, is_deliberate, steps_of
from problems.tracing.checks.probing import Prober
from problems.tracing.complexes import is_complex
from problems.tracing.keeping import Snapshot
from problems.tracing.paths import NOT_DETERMINISTIC, Path, follow_all
from problems.tracing.standins.copying import Copier, FullCopier
from problems.tracing.standins.objects import NoTwins, ObjectCopier
from problems.tracing.symbol import Condition, Symbol, is_scalar, lift
from problems.tracing.tabling.rules import rules_for
from problems.tracing.tabling.sheet import Abandoned, Sheet
from problems.tracing.tape import ACTIVE, WAY_OUT, Rules, Tape, untraceable

# How numpy and compiled code say that they take no traced values.
_COMPLAINT_OF_TYPE = re.compile(r"dtype\('O'\)|[Oo]bject (array|dtype|type)|input types|Symbol|TracedArray")
_RULES = Rules(entry_by_entry, apply_ufunc, apply_function)


class _NeedsNumbers(ProblemError):
    """A call has insisted on floats, which further stand-ins might prevent."""


class _Job(NamedTuple):
    """A function to trace. `serial` is that of its first interval constant, and `snapshot` has its data as given."""

    function: Callable[..., Any]
    args: Sequence[Any]
    tests: bool
    serial: int
    snapshot: Snapshot
    sheet: Sheet | None = None

    def check_sheet(self) -> None:
        """An obstacle ends all attempts with tables, since the ordinary rules may need fewer stand-ins."""
        if self.sheet and self.sheet.obstacle:
            raise Abandoned


class _Attempt(NamedTuple):
    """A function with its arguments, and what makes its copy. A `full` copy has all stand-ins, and may branch."""

    function: Callable[..., Any]
    args: Sequence[Any]
    copier: Callable[[], Copier] | None
    full: bool = False

    def call(self, x: np.ndarray) -> Any:
        if self.copier is None:
            return self.function(x, *self.args)
        copier = self.copier()
        return copier.callable(self.function)(x, *copier.arguments(self.args))


@contextmanager
def _blaming(role: str) -> Iterator[None]:
    try:
        yield
    except ProblemError as error:
        raise ProblemError(f"{role} cannot be traced: {error}") from error.__cause__


class Tracer:
    """Traces the functions of one problem into its graph. `finish` completes their checks."""

    def __init__(self, graph: Graph, variables: Sequence[Variable]) -> None:
        self.graph = graph
        self.box = float_box(graph, variables)
        self._bounded = Bounded(graph, variables)
        self._probers: list[tuple[str, Prober]] = []

    def trace(
        self, function: Callable[..., Any], args: Sequence[Any], role: str, *, tests: bool = True, tables: bool = False
    ) -> list[int]:
        """The nodes of the values of ``function(x, *args)``, flattened.

        `role` names the function in errors. With `tests` false, a value may not be the outcome of a comparison. With
        `tables`, a sum over many data becomes one node if it can.
        """
        job = _Job(function, args, tests, len(self.graph), Snapshot(function, args))
        with _blaming(role):
            roots, prober = self._with_tables(job) if tables else self._checked(job)
        self.graph.checked_within_bounds |= prober.is_local
        self._probers.append((role, prober))
        return roots

    def _checked(self, job: _Job) -> tuple[list[int], Prober]:
        attempt, roots = self._first_recording(job)
        if roots != self._record(attempt, job):
            raise ProblemError(NOT_DETERMINISTIC)
        prober = Prober(lambda x: _flatten(job.function(x, *job.args)), self.graph, roots, self.box, wary=attempt.full)
        prober.at_ordinary_points()
        return roots, prober

    def _with_tables(self, job: _Job) -> tuple[list[int], Prober]:
        """If anything goes wrong once data have entered the sheet, the ordinary rules have the last word."""
        sheet = Sheet(self.graph, len(self.box))
        try:
            roots, prober = self._checked(job._replace(sheet=sheet))
            if sheet.arrays:
                prober.at_telling_points(())
            return roots, prober
        except (ProblemError, Abandoned):
            if not sheet.arrays:
                raise
        job.snapshot.restore()
        try:
            return self._checked(job)
        except ProblemError as error:
            if not sheet.obstacle or len(self.graph) < limits.MAX_NODES:
                raise
            raise ProblemError(
                f"{error}\nEach datum took operations of its own, because of {sheet.obstacle}."
            ) from None

    def finish(self, constraints: Sequence[Constraint]) -> None:
        """Search for points where a trace is wrong. That waits for the constraints, outside which it may be."""
        for role, prober in self._probers:
            with _blaming(role):
                prober.at_telling_points(constraints)

    def _first_recording(self, job: _Job) -> tuple[_Attempt, list[int]]:
        """Stand-ins change which constants are rounded, so a function gets no more of them than it needs."""
        for copier in (None, cache(Copier)):
            attempt = _Attempt(job.function, job.args, copier)
            with suppress(ProblemError):
                return attempt, self._record(attempt, job)
            job.snapshot.restore()
        attempt = _Attempt(job.function, job.args, FullCopier, full=True)
        try:
            return attempt, self._record(attempt, job)
        except _NeedsNumbers:
            attempt = attempt._replace(copier=ObjectCopier)
            with suppress(NoTwins):
                return attempt, self._record(attempt, job)
            raise

    def _record(self, attempt: _Attempt, job: _Job) -> list[int]:
        rules = rules_for(job.sheet) if job.sheet else _RULES

        def run_once(path: Path | None) -> list[int] | None:
            try:
                nodes = self._run(attempt, Tape(self._bounded, rules, path, job.serial), job.tests)
            except ProblemError:
                job.check_sheet()
                raise
            job.check_sheet()
            return nodes

        if not attempt.full:
            return run_once(None) or []
        snapshot = Snapshot(attempt.function, attempt.args)

        def run(path: Path) -> list[int] | None:
            try:
                return run_once(path)
            finally:
                snapshot.restore()

        roots = follow_all(run, self._bounded)
        if roots is None:
            raise ProblemError("it raises an exception on every path")
        return roots

    def _run(self, attempt: _Attempt, tape: Tape, tests: bool) -> list[int] | None:
        """The values on one path, or None if the function raises there on purpose."""
        graph, path = self.graph, tape.path
        # Unlike an assignment, this does not ask each symbol whether it is an array.
        x = np.fromiter((Symbol(graph, graph.variable(index)) for index in range(len(self.box))), object, len(self.box))
        with _recording(tape):
            try:
                result = attempt.call(x.view(TracedArray))
            except Exception as error:
                if not tape.refusal and path and path.forks and is_deliberate(error):
                    return None
                raise _failure(tape, error, len(x)) from error
            if tape.refusal:
                raise _refusal_of(tape)
            nodes = [_result_node(graph, value, tests, bool(path and path.forks)) for value in _flatten(result)]
        if path and nodes:
            nodes[0] = graph.add(nodes[0], path.guard(nodes))
        return nodes


@contextmanager
def _recording(tape: Tape) -> Iterator[None]:
    token = ACTIVE.set(tape)
    try:
        with np.errstate(all="ignore"):  # looking at a NaN or an infinity raises flags that numpy would report
            yield
    finally:
        ACTIVE.reset(token)


def _refusal_of(tape: Tape) -> ProblemError:
    return (_NeedsNumbers if tape.needs_numbers else ProblemError)(tape.refusal)


def _failure(tape: Tape, error: Exception, dimension: int) -> ProblemError:
    if tape.refusal:
        return _refusal_of(tape)
    blame = Blame(steps_of(error))
    if isinstance(error, ProblemError):
        return ProblemError(f"{error}{blame.line}")
    raised = f"it raised {type(error).__name__}: {error}"
    if blame.is_foreign or (isinstance(error, TypeError) and _COMPLAINT_OF_TYPE.search(str(error)) and blame.callee):
        return _NeedsNumbers(f"{untraceable(blame.callee)}{blame.line}\nThere {raised}\n{WAY_OUT}.")
    if isinstance(error, TypeError) and "required positional argument" in str(error) and not blame.line:
        return ProblemError(
            f"called with a vector x of length {dimension}, {raised}\n"
            "The function gets all variables as one vector: write f(x) with x[0] and x[1], not f(x, y). "
            "Pass any further arguments as args."
        )
    step = f"the call of {blame.callee}" if blame.callee else "that step"
    return ProblemError(
        f"called with a vector x of length {dimension}, {raised}{blame.line}\n"
        f"If this works on floats, replace {step} by numpy's elementwise functions, sums and dense products.\n"
        f"{WAY_OUT}."
    )


def _flatten(result: Any) -> list[Any]:
    if isinstance(result, np.ndarray):
        result = np.asarray(result).ravel().tolist()
    return [x for item in result for x in _flatten(item)] if isinstance(result, (list, tuple)) else [result]


def _result_node(graph: Graph, value: Any, tests: bool, forked: bool) -> int:
    if is_complex(value):
        raise ProblemError("it returns a complex number, not a real one. Write .real or abs()")
    if forked and isinstance(value, float) and math.isnan(value):
        return undefined(graph)
    if not is_scalar(value):
        raise ProblemError(f"it returns {brief(value)}, not a number" + ("; is `return` missing?" * (value is None)))
    if not tests and isinstance(value, (Condition, bool, np.bool_)):
        raise ProblemError("it returns true or false; for a <= b, return the number b - a")
    return lift(graph, value)
