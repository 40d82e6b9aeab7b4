"""Turn a Python function into expressions by calling it on symbols, and check that they are that function."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from problems.errors import ProblemError, brief
from problems.expression.graph import Graph
from problems.expression.model import Constraint
from problems.tracing.array_functions import apply_function
from problems.tracing.arrays import TracedArray, apply_ufunc, elementwise
from problems.tracing.probing import Prober
from problems.tracing.standins import with_standins
from problems.tracing.symbol import Condition, Symbol, is_scalar, lift
from problems.tracing.tape import ACTIVE, Rules, Tape, users_line


@contextmanager
def _blaming(role: str) -> Iterator[None]:
    try:
        yield
    except ProblemError as error:
        raise ProblemError(f"{role} cannot be traced: {error}") from error.__cause__


class Tracer:
    """Traces the functions of one problem into its graph. `finish` completes their checks."""

    def __init__(self, graph: Graph, box: np.ndarray) -> None:
        self.graph = graph
        self.box = box
        self._probers: list[tuple[str, Prober]] = []

    def trace(self, function: Callable[..., Any], args: Sequence[Any], role: str, *, tests: bool = True) -> list[int]:
        """The nodes of the values of ``function(x, *args)``, flattened.

        `role` names the function in errors. With `tests` false, a value may not be the outcome of a comparison.
        """
        with _blaming(role):
            traceable, roots = _first_recording(function, args, self.graph, len(self.box), tests)
            if roots != _record(traceable, args, self.graph, len(self.box), tests):
                raise ProblemError(
                    "it is not deterministic: two calls computed different things. Draw random data outside it"
                )
            prober = Prober(lambda x: _flatten(function(x, *args)), self.graph, roots, self.box)
            prober.at_ordinary_points()
        self._probers.append((role, prober))
        return roots

    def finish(self, constraints: Sequence[Constraint]) -> None:
        """Search for points where a trace is wrong. That waits for the constraints, outside which it may be."""
        for role, prober in self._probers:
            with _blaming(role):
                prober.at_telling_points(constraints)


def _first_recording(
    function: Callable[..., Any], args: Sequence[Any], graph: Graph, dimension: int, tests: bool
) -> tuple[Callable[..., Any], list[int]]:
    """Try the function itself, then its copy with stand-ins for what forces floats."""
    try:
        return function, _record(function, args, graph, dimension, tests)
    except ProblemError:
        copy = with_standins(function)
        if copy is None:
            raise
    return copy, _record(copy, args, graph, dimension, tests)


def _record(function: Callable[..., Any], args: Sequence[Any], graph: Graph, dimension: int, tests: bool) -> list[int]:
    x = np.empty(dimension, dtype=object)
    x[:] = [Symbol(graph, graph.variable(index)) for index in range(dimension)]
    tape = Tape(graph, Rules(elementwise, apply_ufunc, apply_function))
    token = ACTIVE.set(tape)
    try:
        with np.errstate(all="ignore"):  # looking at a NaN or an infinity raises flags that numpy would report
            result = function(x.view(TracedArray), *args)
    except Exception as error:
        raise ProblemError(tape.refusal or _describe(error, dimension)) from error
    finally:
        ACTIVE.reset(token)
    if tape.refusal:
        raise ProblemError(tape.refusal)
    return [_result_node(graph, value, tests) for value in _flatten(result)]


def _describe(error: Exception, dimension: int) -> str:
    line = users_line(reversed(list(traceback.walk_tb(error.__traceback__))))
    if isinstance(error, ProblemError):
        return f"{error}{line}"
    return (
        f"called with a vector x of length {dimension}, it raised {type(error).__name__}: {error}{line}\n"
        "If this works on floats, write that step with numpy's elementwise functions, sums and dense products."
    )


def _flatten(result: Any) -> list[Any]:
    if isinstance(result, np.ndarray):
        result = np.asarray(result).ravel().tolist()
    return [x for item in result for x in _flatten(item)] if isinstance(result, (list, tuple)) else [result]


def _result_node(graph: Graph, value: Any, tests: bool) -> int:
    if isinstance(value, (complex, np.complexfloating)):
        raise ProblemError("it returns a complex number, not a real one")
    if not is_scalar(value):
        raise ProblemError(f"it returns {brief(value)}, not a number" + ("; is `return` missing?" * (value is None)))
    if not tests and isinstance(value, (Condition, bool, np.bool_)):
        raise ProblemError("it returns true or false; for a <= b, return the number b - a")
    return lift(graph, value)
