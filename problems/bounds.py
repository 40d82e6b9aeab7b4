"""Bounds in every form that users give them, read exactly and checked."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Set
from itertools import islice
from typing import Any

import numpy as np

from problems import limits
from problems.errors import ProblemError, brief, caution
from problems.expression.graph import Graph
from problems.expression.model import Variable
from problems.expression.rationals import from_number, is_number
from problems.formats.formula import parse_constant
from problems.formats.scope import Scope, default_names
from problems.formats.symbolic import from_sympy, is_sympy, sympy_infinity
from problems.rewriting.boxes import float_box
from problems.tracing.constants import Constant
from problems.tracing.symbol import lift

_FORMS = 'give a (lower, upper) pair for each variable, as in [(0, 1), (-5, 5)] or {"x": (0, 1)}'
_INFINITIES = {
    sign + word: -math.inf if sign in ("-", "−") else math.inf
    for sign in ("", "+", "-", "−")
    for word in ("inf", "infinity", "oo", "∞")
}


def _is_collection(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Iterable) and not isinstance(value, (str, bytes, Set, Mapping))


def _ends_of_interval(value: Any) -> list[Any]:
    """The ends of SymPy's interval or of ours, and nothing for any other value."""
    if hasattr(type(value), "_as_fractions"):
        return list(value._as_fractions())
    if not (is_sympy(value) and getattr(value, "is_Interval", False)):
        return []
    if (value.left_open and value.start.is_finite) or (value.right_open and value.end.is_finite):
        raise ProblemError(f'{brief(value)} is open, and bounds are closed; add a constraint such as "x > 0"')
    return [value.start, value.end]


def paired_ends(lows: Any, highs: Any, count: int = 1) -> list[tuple[Any, Any]]:
    """Single ends are repeated, to at least `count` pairs."""
    lower, upper = (np.asarray(ends, dtype=object).ravel() for ends in (lows, highs))
    try:
        return list(zip(*np.broadcast_arrays(lower, upper, np.empty(count))[:2], strict=True))
    except ValueError:
        values = f" for {count} values" if count != 1 else ""
        raise ProblemError(f"there are {len(lower)} lower and {len(upper)} upper bounds{values}") from None


def _named_pairs(bounds: Any) -> list[tuple[str, Any]]:
    if isinstance(bounds, Mapping):
        return [(str(name), pair) for name, pair in bounds.items()]
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        pairs: list[Any] = paired_ends(bounds.lb, bounds.ub)
    elif _ends_of_interval(bounds):
        pairs = [bounds]
    elif _is_collection(bounds):
        pairs = list(islice(np.asarray(bounds) if hasattr(bounds, "__array__") else bounds, limits.MAX_VARIABLES + 1))
    else:
        raise ProblemError(f"{'bounds are missing' if bounds is None else brief(bounds) + ' are no bounds'}: {_FORMS}")
    # One variable may have a bare tuple. A list or an array of two numbers is more likely SciPy's x0.
    if (
        isinstance(bounds, tuple)
        and len(pairs) == 2
        and not any(_is_collection(x) or _ends_of_interval(x) for x in pairs)
    ):
        pairs = [pairs]
    return list(zip(default_names(len(pairs)), pairs, strict=True))


def _read_number(end: Any, graph: Graph) -> int | float:
    """A node, or a float that is not finite."""
    if isinstance(end, np.ndarray) and end.ndim == 0:
        end = end[()]
    if isinstance(end, str):
        return _INFINITIES.get(end.strip().lower()) or parse_constant(end, graph)
    if is_sympy(end):
        return sympy_infinity(end) or from_sympy(end, graph, Scope(()))
    if isinstance(end, Constant):
        return lift(graph, end)
    if not is_number(end) or isinstance(end, (bool, np.bool_)):
        raise ProblemError(f"{brief(end)} is not a real number")
    number = from_number(end)
    return number if isinstance(number, float) and not math.isfinite(number) else graph.constant(number)


def read_end(end: Any, graph: Graph, infinity: float) -> int | None:
    """The node of one end of a range, or None if it is `infinity`, the infinite end of its side."""
    number = infinity if end is None else _read_number(end, graph)
    if isinstance(number, int):
        return number
    if number != infinity:
        raise ProblemError("it is NaN" if math.isnan(number) else f"it is {number}, which leaves no point")
    return None


def _read_variable(name: str, pair: Any, graph: Graph) -> Variable:
    ends = _ends_of_interval(pair) or (list(islice(pair, 3)) if _is_collection(pair) else [])
    if len(ends) != 2:
        raise ProblemError(f"the bounds of {name} are {brief(pair)}: {_FORMS}")
    nodes = []
    for side, end, infinity in (("lower", ends[0], -math.inf), ("upper", ends[1], math.inf)):
        try:
            nodes.append(read_end(end, graph, infinity))
        except ProblemError as error:
            raise ProblemError(f"the {side} bound of {name} is not valid: {error}") from None
    return Variable(name, nodes[0], nodes[1])


def _read_pairs(bounds: Any, graph: Graph) -> tuple[Variable, ...]:
    pairs = _named_pairs(bounds)
    if not pairs:
        raise ProblemError(f"the bounds are empty: {_FORMS}")
    if len(pairs) > limits.MAX_VARIABLES:
        raise ProblemError(f"there are too many variables: the limit is {limits.MAX_VARIABLES:,}")
    return tuple(_read_variable(name, pair, graph) for name, pair in pairs)


def _as_lows_and_highs(bounds: Any) -> list[tuple[Any, Any]] | None:
    """The pairs that curve_fit would make of these bounds, if it could take them: (all lower ends, all upper ends)."""
    try:
        lows, highs = np.broadcast_arrays(*(np.asarray(ends, dtype=object) for ends in bounds))
        pairs = list(zip(lows.tolist(), highs.tolist(), strict=True))
        graph = Graph()
        box = float_box(graph, _read_pairs(pairs, graph))
    except (TypeError, ValueError):
        return None
    return pairs if np.all(box[:, 0] < box[:, 1]) else None


def _looks_like_lows_and_highs(bounds: Any, variables: tuple[Variable, ...]) -> bool:
    """Two pairs can be read both ways. curve_fit's users write a tuple of lists, and seldom mean to fix a variable."""
    fixed = [variable.lower is not None and variable.lower == variable.upper for variable in variables]
    lists = not any(isinstance(ends, tuple) for ends in bounds)
    if isinstance(bounds, tuple):
        return len(variables) == 2 and (lists or any(fixed))
    return isinstance(bounds, list) and lists and all(fixed)


def _other_reading(pairs: list[tuple[Any, Any]]) -> str:
    return f"If they are (lows, highs), as curve_fit takes them, write list(zip(lows, highs)): {brief(pairs)}"


def read_bounds(bounds: Any, graph: Graph) -> tuple[Variable, ...]:
    """The variables that some bounds describe, with their ends as nodes of the graph."""
    if not (_is_collection(bounds) and isinstance(bounds, (tuple, list, np.ndarray)) and len(bounds) == 2):
        return _read_pairs(bounds, graph)
    try:
        variables = _read_pairs(bounds, graph)
        box = float_box(graph, variables)
    except ProblemError as error:
        if pairs := _as_lows_and_highs(bounds):
            raise ProblemError(f"{error}. {_other_reading(pairs)}") from None
        raise
    if _looks_like_lows_and_highs(bounds, variables) and (pairs := _as_lows_and_highs(bounds)):
        reading = [tuple(ends) for ends in box.tolist()]
        caution(f"the bounds are read as a (lower, upper) pair for each variable: {reading}. {_other_reading(pairs)}")
    return variables


def float_bounds(bounds: Any) -> np.ndarray:
    """Bounds in any form that `Problem` accepts, checked, as an (n, 2) array of floats."""
    graph = Graph()
    return float_box(graph, read_bounds(bounds, graph))
