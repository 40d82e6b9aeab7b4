"""Arrays of traced values, and numpy's ufuncs on them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from problems.expression.graph import Graph
from problems.tracing.complexes import as_complex, compute_any, is_complex
from problems.tracing.operand import function_of
from problems.tracing.symbol import Condition, Counter, Symbol, Traced, compute, counted, is_scalar
from problems.tracing.tape import ACTIVE, active_tape, refusal

_EMPTY_REDUCTIONS = {"add": 0, "mul": 1, "and": True, "or": False}
_REDUCTIONS = ("reduce", "accumulate")
_OF_A_NUMBER: dict[np.ufunc, bool] = {np.isnan: False, np.isinf: False, np.isfinite: True}
_MASK_REMEDY = "it selects elements by a condition on the point. Write np.where(condition, a, b)"


class TracedArray(np.ndarray):
    """An array of objects that traces what numpy would otherwise decide by looking at values."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        tape = ACTIVE.get()
        return (tape.rules.ufunc if tape else apply_ufunc)(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        if ACTIVE.get() is None:  # an array that was kept can still be looked at
            return super().__array_function__(function, types, args, options)
        return active_tape().rules.function(function, args, options)

    def __getitem__(self, key: Any) -> Any:
        key = _as_index(key)
        if _is_traced(key):
            raise refusal(_MASK_REMEDY)
        return super().__getitem__(key)

    def __setitem__(self, key: Any, value: Any) -> None:
        key = _as_index(key)
        if not _is_traced(key):
            super().__setitem__(key, _as_stored(value, self))
        elif np.ndim(value) == 0 and np.shape(key) == self.shape and all(isinstance(x, Condition) for x in key.flat):
            super().__setitem__(..., elementwise("select", key, value, self))
        else:
            raise refusal(_MASK_REMEDY)

    @property  # type: ignore[misc]
    def real(self) -> Any:
        return each(lambda x: x.real, self) if any(map(is_complex, self.flat)) else self

    @property  # type: ignore[misc]
    def imag(self) -> Any:
        return each(lambda x: x.imag, self)

    def conj(self) -> Any:
        return np.conjugate(self)

    conjugate = conj

    def astype(self, dtype: Any, *args: Any, **options: Any) -> Any:
        return each(
            lambda x: elementwise("identity", x).astype(dtype) if is_complex(x) else as_symbol(x).astype(dtype), self
        )

    def clip(self, *args: Any, **options: Any) -> Any:
        return np.clip(self, *args, **options)

    def round(self, *args: Any, **options: Any) -> Any:
        return np.round(self, *args, **options)

    def std(self, *args: Any, **options: Any) -> Any:
        return np.std(self, *args, **options)

    def var(self, *args: Any, **options: Any) -> Any:
        return np.var(self, *args, **options)

    def dot(self, other: Any) -> Any:  # type: ignore[override]
        return np.dot(self, other)


def _may_be_complex() -> bool:
    tape = ACTIVE.get()
    return tape is not None and tape.path is not None


def promoted(array: np.ndarray) -> np.ndarray:
    """An array of objects, in which one complex entry makes all complex, as a dtype would. The root of -1 shows it."""
    entries = np.asarray(array).reshape(-1) if _may_be_complex() else ()
    if not any(map(is_complex, entries)) or all(map(is_complex, entries)):
        return array
    return np.asarray(np.frompyfunc(as_complex, 1, 1)(objects(array)), object)


def _as_stored(value: Any, array: np.ndarray) -> Any:
    """The value in the array's own kind of number."""
    if not _may_be_complex() or array.dtype != object or first_entry(array) is None:
        return value
    if is_complex(first_entry(array)):
        return each(as_complex, value)
    if any(map(is_complex, objects(value).flat)):
        raise refusal("it stores a complex value in a real array. Make the array with dtype=complex")
    return value


def _as_index(key: Any) -> Any:
    return key.__index__() if type(key) is Symbol else key


def _is_traced(value: object) -> bool:
    return isinstance(value, Symbol) or (isinstance(value, TracedArray) and value.dtype == object)


def active_graph() -> Graph:
    return active_tape().graph


def as_symbol(value: Any) -> Symbol:
    return value if isinstance(value, Symbol) else compute(active_graph(), "identity", value)


def objects(value: Any) -> np.ndarray:
    """A plain array of objects, on which numpy does not call back."""
    if isinstance(value, np.ma.MaskedArray):
        raise refusal("masked arrays cannot be traced; pass the unmasked data, as .compressed() gives them")
    return np.asarray(value, dtype=object)


def first_entry(value: Any) -> Any:
    """What shows the type of an array or a scalar; None for an empty array."""
    return next(iter(value.flat), None) if isinstance(value, np.ndarray) else value


def keeping_types(operands: Sequence[Any]) -> Sequence[Any]:
    """Integers as objects of their own type, where that decides the type of the result."""
    if not any(isinstance(first_entry(x), Counter) for x in operands):
        return operands
    return [np.fromiter(np.ravel(x), dtype=object).reshape(np.shape(x)) if _holds_integers(x) else x for x in operands]


def _holds_integers(value: Any) -> bool:
    return isinstance(value, (np.ndarray, np.integer, list, tuple)) and np.asarray(value).dtype.kind in "iu"


def traced(result: Any) -> Any:
    """A result of numpy, with its arrays of objects made traced arrays or, without dimensions, scalars."""
    if type(result) in (list, tuple):
        return type(result)(map(traced, result))
    if issubclass(type(result), np.ndarray) and result.dtype == object:  # a tall array only passes for one
        return promoted(result).view(TracedArray) if result.ndim else result.item()
    return result


def each(function: Callable[..., Any], *operands: Any) -> Any:
    """A function of scalars, broadcast over arrays."""
    return traced(np.frompyfunc(function, len(operands), 1)(*map(objects, operands)))


def elementwise(name: str, *operands: Any) -> Any:
    return active_tape().rules.elementwise(name, *operands)


def entry_by_entry(name: str, *operands: Any) -> Any:
    graph = active_graph()
    if not _may_be_complex():
        return each(lambda *scalars: compute(graph, name, *scalars), *keeping_types(operands))
    arrays = [promoted(objects(x)) for x in keeping_types(operands)]
    return each(lambda *scalars: compute_any(graph, name, *scalars), *arrays)


def _reduce(name: str, method: str, array: Any, options: dict[str, Any]) -> Any:
    graph = active_graph()
    if name in ("add", "mul"):  # these count conditions, where the operators would combine them
        array = each(lambda x: x if is_complex(x) else counted(graph, x), array)
    if method == "reduce" and name in _EMPTY_REDUCTIONS:
        options.setdefault("initial", _EMPTY_REDUCTIONS[name])
    step = compute_any if _may_be_complex() else compute
    # Any identity, even None, tells numpy that it may reduce over several axes.
    ufunc = np.frompyfunc(lambda x, y: step(graph, name, x, y), 2, 1, identity=None)
    return traced(getattr(ufunc, method)(objects(array), **options))


def _is_special(test: np.ufunc, value: Any) -> bool:
    """A traced value is a finite number wherever it is defined. Elsewhere the trace could not follow."""
    if not isinstance(value, Traced):
        return bool(test(complex(value)))
    parts = (as_symbol(value.real), as_symbol(value.imag))
    if not all(active_tape().bounded.is_total(part.node) for part in parts):
        raise refusal(f"{test.__name__} asks about a value that may be undefined. Test the argument that makes it so")
    return _OF_A_NUMBER[test]


def _result(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    if ufunc is np.matmul and not options:
        return traced(np.matmul(*map(objects, keeping_types(inputs))))
    name = function_of(ufunc)
    if name is None and ufunc.types == ["O" * ufunc.nin + "->O"] and method == "__call__":  # made by np.vectorize
        return traced(ufunc(*map(objects, inputs), **options))
    if ufunc in _OF_A_NUMBER and method == "__call__" and not options:
        return np.asarray(each(lambda x: _is_special(ufunc, x), *inputs), bool)[()]
    if name is None:
        raise refusal(f"{ufunc.__name__} has no interval version. Write it with the elementary functions and np.where")
    if method in _REDUCTIONS:
        return _reduce(name, method, inputs[0], options)
    if options or method not in ("__call__", "outer"):
        raise refusal(f"{ufunc.__name__} cannot be traced with `{next(iter(options), method)}`; use np.where")
    if method == "outer":
        left, right = map(objects, keeping_types(inputs))
        inputs = (left.reshape(left.shape + (1,) * right.ndim), right)
    return elementwise(name, *inputs)


def _is_foreign(value: object) -> bool:
    return hasattr(value, "__array_ufunc__") and not isinstance(value, (np.ndarray, Traced)) and not is_scalar(value)


def apply_ufunc(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """Trace one call of a ufunc."""
    if any(_is_foreign(x) and not hasattr(x, "__array__") for x in inputs):
        return NotImplemented
    (out,) = options.pop("out", (None,))[:1]
    dtype = options.pop("dtype", None)
    if (
        dtype is not None
        and np.dtype(dtype) not in (np.float64, np.complex128, np.object_)
        and function_of(ufunc) not in ("and", "or")
    ):
        raise refusal(f"rounding to {np.dtype(dtype)} cannot be traced; compute in float64")
    ignored = {"casting", "subok", "order"} | ({"where"} if options.get("where") is True else set())
    result = _result(ufunc, method, inputs, {key: value for key, value in options.items() if key not in ignored})
    return result if out is None else store(out, result)


def store(out: np.ndarray, result: Any) -> np.ndarray:
    if out.dtype != object:
        raise refusal("it stores a value that depends on the point in an array of floats. Write a = a + b for a += b")
    out[...] = result
    return out
