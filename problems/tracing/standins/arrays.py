"""Stand-ins for numpy's array makers, and for its functions when they are given lists.

`np.asarray(x, dtype=float)` and `np.zeros(n)` never consult their arguments' types.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from problems.tracing.arrays import TracedArray, promoted, traced
from problems.tracing.standins.python import Float
from problems.tracing.symbol import Counter, Traced
from problems.tracing.tape import ACTIVE


def _converter(original: Callable[..., Any]) -> Callable[..., Any]:
    def convert(data: Any, dtype: Any = None, **options: Any) -> Any:
        array = original(data, **options)
        if array.dtype != object:
            return original(data, dtype, **options)
        array = promoted(array).view(TracedArray)
        # Without a change of type, asarray must return a view: the function may write through it.
        unchanged = dtype is None or (np.dtype(dtype) == float and not any(isinstance(x, Counter) for x in array.flat))
        return array if unchanged else array.astype(dtype)

    return convert


def _maker(original: Callable[..., Any]) -> Callable[..., Any]:
    def make(*args: Any, **options: Any) -> Any:
        if args and isinstance(args[0], TracedArray) and np.dtype(options.get("dtype")) == float:
            options.pop("dtype", None)
        array = original(*args, **options)
        tape = ACTIVE.get()
        kinds = (float, object, complex) if tape and tape.path else (float, object)
        return traced(array.astype(object)) if array.dtype in kinds and array.ndim else array

    return make


def _exposed(value: Any) -> Any:
    """A list or plain array that holds traced values as a traced array, so that numpy hands the call to us."""
    if type(value) not in (list, tuple, np.ndarray):
        return value
    try:
        array = np.asarray(value)
    except ValueError:  # parts of different lengths
        return value
    holds_symbols = array.dtype == object and any(isinstance(x, Traced) for x in array.flat)
    return promoted(array).view(TracedArray) if holds_symbols else value


class _Exposing:
    """A function or ufunc of numpy, or a ufunc's method, that looks inside its arguments."""

    def __init__(self, original: Any) -> None:
        self._original = original

    def __call__(self, *args: Any, **options: Any) -> Any:
        return self._original(*map(_exposed, args), **options)

    def __getattr__(self, name: str) -> Any:
        value = getattr(self._original, name)
        return _Exposing(value) if callable(value) else value


def _full_like(a: Any, fill_value: Any, *args: Any, **options: Any) -> Any:
    if isinstance(fill_value, Traced) and np.asarray(a).dtype == float and not (args or options):
        return _maker(np.zeros_like)(a) + fill_value
    return _maker(np.full_like)(a, fill_value, *args, **options)


_MAKERS = (np.zeros, np.ones, np.full, np.eye, np.identity, np.zeros_like, np.ones_like)
_STANDINS: dict[int, Any] = {
    **{id(function): _converter(function) for function in (np.array, np.asarray, np.asanyarray)},
    **{id(function): _maker(function) for function in _MAKERS},
    id(np.full_like): _full_like,
    id(np.empty): _maker(np.zeros),
    id(np.empty_like): _maker(np.zeros_like),
    id(np.float64): Float,
}


def standin(value: Any) -> Any:
    if id(value) in _STANDINS:
        return _STANDINS[id(value)]
    return _Exposing(value) if type(value) in (np.ufunc, type(np.sum)) else value
