"""Checks of options, with messages that name the option."""

from __future__ import annotations

from math import inf
from numbers import Real
from typing import Any

from problems import ProblemError


def number(name: str, value: Any, low: float = 0, high: float = inf) -> float:
    """`value` as a float between `low` and `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        limits = "" if low == -inf else f" of at least {low:g}" if high == inf else f" between {low:g} and {high:g}"
        raise ProblemError(f"{name} must be a number{limits}, not {value!r}")
    return float(value)


def count(name: str, value: Any, low: int = 0) -> int:
    """`value` as a whole number of at least `low`; 1e6 will do."""
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value).is_integer() or float(value) < low:
        raise ProblemError(f"{name} must be a whole number of at least {low}, not {value!r}")
    return int(float(value))


def function(name: str, value: Any) -> None:
    """`value` must be callable or None."""
    if value is not None and not callable(value):
        raise ProblemError(f"{name} must be a function, not {value!r}")
