"""numpy's narrow and unsigned integer types, whose arithmetic wraps around where that of the real numbers does not."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from problems.tracing.tape import refusal


class Span(NamedTuple):
    """The type of a whole value, with its least and greatest. A Python integer has no type: it takes the other's."""

    dtype: np.dtype | None
    low: int
    high: int


TRUTH = Span(np.dtype(bool), 0, 1)


def wraps(dtype: np.dtype) -> bool:
    return dtype.kind == "u" or (dtype.kind == "i" and dtype.itemsize < 8)


def _at_ends(function: Callable[..., int]) -> Callable[..., list[int]]:
    return lambda *spans: [function(*ends) for ends in product(*[(span.low, span.high) for span in spans])]


def _no_larger(*spans: Span) -> list[int]:
    size = max(max(-span.low, span.high, 1) for span in spans)
    return [-size if any(span.low < 0 for span in spans) else 0, size]


def _powers(base: Span, exponent: Span) -> list[int]:
    largest = max(-base.low, base.high, 1) ** min(max(exponent.high, 0), 65)  # beyond every type unless the base is 1
    return [-largest if base.low < 0 else 0, largest]


# For the functions that numpy computes in the type of their arguments, some numbers whose hull holds the result.
_REACHED: dict[str, Callable[..., list[int]]] = {
    **{name: _at_ends(getattr(operator, name)) for name in ("add", "sub", "mul", "neg")},
    **dict.fromkeys(("identity", "floor", "ceil", "trunc"), _at_ends(operator.pos)),
    **dict.fromkeys(("floor_divide", "mod", "fmod", "sign"), _no_larger),
    "min": _at_ends(lambda *ends: min(ends)),
    "max": _at_ends(lambda *ends: max(ends)),
    "select": lambda a, b: [a.low, a.high, b.low, b.high],
    "abs": lambda x: [0, -x.low if x.low < 0 else 0, max(x.high, 0)],
    "square": lambda x: _powers(x, Span(None, 2, 2)),
    "pow": _powers,
}
# These have no version for truth values, and take them as int8.
_AT_LEAST_INT8 = ("square", "pow", "floor_divide", "mod", "fmod")


def span_of_number(value: Any) -> Span | None:
    if isinstance(value, (bool, np.bool_, np.integer)):
        return Span(np.asarray(value).dtype, int(value), int(value))
    return Span(None, value, value) if isinstance(value, int) else None


def result_span(name: str, spans: Sequence[Span]) -> Span | None:
    """The span of a result whose type can wrap around. A result that might do so is refused."""
    types = [span.dtype for span in spans if span.dtype is not None]
    if name not in _REACHED or not types:
        return None
    dtype = np.result_type(*types)
    if dtype.kind == "b" and name in _AT_LEAST_INT8 and len(types) == len(spans):
        dtype = np.dtype(np.int8)
    if not wraps(dtype):
        return None
    reached, limits = _REACHED[name](*spans), np.iinfo(dtype)
    if min(reached) < limits.min or max(reached) > limits.max:
        raise refusal(f"it computes with conditions in {dtype}, which may wrap around. Convert with .astype(float)")
    return Span(dtype, min(reached), max(reached))
