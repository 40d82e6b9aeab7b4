"""Turn a Python function into expressions by calling it on symbols, and check that they are that function."""

from __future__ import annotations

import traceback
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from problems.errors import ProblemError, brief
from problems.expression.arrays import TracedArray
from problems.expression.evaluation import Evaluator
from problems.expression.graph import Graph
from problems.expression.standins import with_standins
from problems.expression.symbol import Condition, Symbol, is_scalar, lift
from problems.expression.tape import ACTIVE, Tape, users_line

_UNDEFINED_STEP = (
    "it returns a number although one of its steps has no real value there, such as a comparison with NaN, a division "
    "by zero, or a negative base under an exponent that is no constant integer. Guard that step with np.where"
)
_PROBES = 3
_NOISY_RUNS = 16
_NOISE = 1e-13
_AGREEMENT = 1e-6


def trace(
    function: Callable[..., Any], args: Sequence[Any], graph: Graph, box: np.ndarray, role: str, *, tests: bool = True
) -> list[int]:
    """The nodes of the values of ``function(x, *args)``, flattened.

    `role` names the function in errors. With `tests` false, a value may not be the outcome of a comparison.
    """
    try:
        traceable, roots = _first_recording(function, args, graph, len(box), tests)
        if roots != _record(traceable, args, graph, len(box), tests):
            raise ProblemError(
                "it is not deterministic: two calls computed different things. Draw random data outside it"
            )
        _compare_with_floats(function, args, Evaluator(graph, roots, len(box)), box)
    except ProblemError as error:
        raise ProblemError(f"{role} cannot be traced: {error}") from error.__cause__
    return roots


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
    tape = Tape(graph)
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


def _probes(box: np.ndarray) -> np.ndarray:
    """A few points of the box, with no special coordinates."""
    centre = np.clip(0.0, box[:, 0], box[:, 1])
    lower, upper = np.where(np.isfinite(box), box, centre[:, np.newaxis] + [-1.0, 1.0]).T
    share = (np.arange(1, _PROBES * len(box) + 1).reshape(_PROBES, -1) * 0.6180339887498949) % 1
    return np.clip(lower * (1 - share) + upper * share, lower, upper)


def _float_values(function: Callable[..., Any], args: Sequence[Any], point: np.ndarray) -> np.ndarray | None:
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            return np.array([float(value) for value in _flatten(function(point.copy(), *args))])
    except Exception:  # the point is outside the function's domain, so it tells nothing
        return None


def _rounding_spread(evaluator: Evaluator, point: np.ndarray) -> np.ndarray:
    """How far the values move under errors well above rounding, which a different order of operations may cause."""
    generator = np.random.default_rng(0)
    values = evaluator.at_points(
        np.tile(point, (_NOISY_RUNS, 1)), lambda value: value * (1 + _NOISE * generator.standard_normal(_NOISY_RUNS))
    )
    return np.ptp(values, axis=1)


def _compare_with_floats(
    function: Callable[..., Any], args: Sequence[Any], evaluator: Evaluator, box: np.ndarray
) -> None:
    """Catch a function that treats symbols and floats differently, say by looking at types."""
    for point in _probes(box):
        actual, expected = _float_values(function, args, point), np.array(evaluator.at_point(point.tolist()))
        if actual is None:
            continue
        if actual.shape == expected.shape:
            with np.errstate(all="ignore"):
                excess = np.abs(actual - expected) - _AGREEMENT * np.abs(expected) - _NOISE
                excess[~np.isfinite(actual)] = 0
                if np.any(np.isfinite(actual) & np.isnan(expected)):
                    raise ProblemError(f"at x = {brief(point.tolist())} {_UNDEFINED_STEP}")
                if not np.any(excess > 0) or not np.any(excess > _rounding_spread(evaluator, point)):
                    continue
        raise ProblemError(
            f"at x = {brief(point.tolist())} it returns {brief(actual.tolist())}, but its trace gives "
            f"{brief(expected.tolist())}. It must not depend on the type of its argument, or on earlier calls"
        )
