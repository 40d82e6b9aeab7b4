"""A copy of a user's function in which numpy's array makers and `float` accept traced values.

`np.asarray(x, dtype=float)`, `np.zeros(n)` and `float(y)` never consult their arguments' types, so the copy gets
its own globals, with stand-ins. Neither numpy nor the user's module is touched.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from types import CellType, FunctionType, MethodType
from typing import Any

import numpy as np

from problems.tracing.arrays import TracedArray, traced
from problems.tracing.operand import Operand
from problems.tracing.symbol import Counter, Symbol


class _LikeFloat(type):
    def __instancecheck__(cls, value: object) -> bool:
        return isinstance(value, float)


class _Float(float, metaclass=_LikeFloat):
    dtype = np.dtype(float)  # what numpy reads when this class is given as a dtype

    def __new__(cls, value: Any = 0.0) -> Any:
        if isinstance(value, np.ndarray) and value.dtype == object and value.size == 1:
            value = value.item()
        return value * 1.0 if isinstance(value, Operand) else float(value)


def _converter(original: Callable[..., Any]) -> Callable[..., Any]:
    def convert(data: Any, dtype: Any = None, **options: Any) -> Any:
        array = original(data, **options)
        if array.dtype != object:
            return original(data, dtype, **options)
        array = array.view(TracedArray)
        # Without a change of type, asarray must return a view: the function may write through it.
        unchanged = dtype is None or (np.dtype(dtype) == float and not any(isinstance(x, Counter) for x in array.flat))
        return array if unchanged else array.astype(dtype)

    return convert


def _maker(original: Callable[..., Any]) -> Callable[..., Any]:
    def make(*args: Any, **options: Any) -> Any:
        if args and isinstance(args[0], TracedArray) and np.dtype(options.get("dtype")) == float:
            options.pop("dtype", None)
        array = original(*args, **options)
        return traced(array.astype(object)) if array.dtype in (float, object) and array.ndim else array

    return make


def _exposed(value: Any) -> Any:
    """A list or plain array that holds traced values as a traced array, so that numpy hands the call to us."""
    if type(value) not in (list, tuple, np.ndarray):
        return value
    try:
        array = np.asarray(value)
    except ValueError:  # parts of different lengths
        return value
    holds_symbols = array.dtype == object and any(isinstance(x, Symbol) for x in array.flat)
    return array.view(TracedArray) if holds_symbols else value


class _Exposing:
    """A function or ufunc of numpy, or a ufunc's method, that looks inside its arguments."""

    def __init__(self, original: Any) -> None:
        self._original = original

    def __call__(self, *args: Any, **options: Any) -> Any:
        return self._original(*map(_exposed, args), **options)

    def __getattr__(self, name: str) -> Any:
        value = getattr(self._original, name)
        return _Exposing(value) if callable(value) else value


class _Module:
    def __init__(self, original: Any) -> None:
        self._original = original

    def __getattr__(self, name: str) -> Any:
        return _standin(getattr(self._original, name))


_MAKERS = (np.zeros, np.ones, np.full, np.eye, np.identity, np.zeros_like, np.ones_like, np.full_like)
_STANDINS: dict[int, Any] = {
    **{id(function): _converter(function) for function in (np.array, np.asarray, np.asanyarray)},
    **{id(function): _maker(function) for function in _MAKERS},
    **{id(module): _Module(module) for module in (np, np.linalg)},
    id(np.empty): _maker(np.zeros),
    id(np.empty_like): _maker(np.zeros_like),
    id(np.float64): _Float,
}


def _standin(value: Any) -> Any:
    if id(value) in _STANDINS:
        return _STANDINS[id(value)]
    return _Exposing(value) if type(value) in (np.ufunc, type(np.sum)) else value


class _Copier:
    """Copies the functions of one module, which then call each other's copies."""

    def __init__(self, module: dict[str, Any]) -> None:
        self._module = module
        self._globals: dict[str, Any] = {"float": _Float, "__builtins__": module.get("__builtins__", __builtins__)}
        self._copies: dict[FunctionType, FunctionType] = {}
        self._globals.update({name: self.substitute(value) for name, value in list(module.items())})

    def substitute(self, value: Any) -> Any:
        if isinstance(value, FunctionType) and value.__globals__ is self._module:
            return self._copies.get(value) or self._copy(value)
        return _standin(value)

    def _copy(self, function: FunctionType) -> FunctionType:
        originals = function.__closure__ or ()
        cells = tuple(CellType() if _holds_code(cell) else cell for cell in originals)
        copy = FunctionType(function.__code__, self._globals, function.__name__, function.__defaults__, cells)
        copy.__kwdefaults__, copy.__dict__ = function.__kwdefaults__, function.__dict__
        self._copies[function] = copy
        for cell, original in zip(cells, originals, strict=True):
            if cell is not original:
                cell.cell_contents = self.substitute(original.cell_contents)
        return copy


def _holds_code(cell: CellType) -> bool:
    try:
        return id(cell.cell_contents) in _STANDINS or callable(cell.cell_contents)
    except ValueError:  # a variable not yet assigned
        return False


def with_standins(function: Any) -> Callable[..., Any] | None:
    """The copy, or None for a callable that is not written in Python."""
    if isinstance(function, FunctionType):
        return _Copier(function.__globals__).substitute(function)
    if isinstance(function, functools.partial):
        inner = with_standins(function.func)
        return inner and functools.partial(inner, *function.args, **function.keywords)
    method = function if isinstance(function, MethodType) else function.__call__
    inner = with_standins(method.__func__) if isinstance(method, MethodType) else None
    return inner and MethodType(inner, method.__self__)
