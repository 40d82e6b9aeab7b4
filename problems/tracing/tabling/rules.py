"""numpy's rules for a function that is traced with a sheet. Steps on few data follow the ordinary rules.

Each rule builds, for one entry, the nodes that the ordinary rule builds for every entry.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce
from typing import Any

import numpy as np

from problems.expression.rationals import is_number
from problems.tracing.array_functions import apply_function
from problems.tracing.arrays import TracedArray, apply_ufunc, entry_by_entry, objects, store
from problems.tracing.operand import Operand
from problems.tracing.symbol import Condition, Counter, Symbol
from problems.tracing.tabling.sheet import Sheet
from problems.tracing.tabling.tall import MAX_TEMPLATES, Tall
from problems.tracing.tape import Rules

# An expression becomes a template when it is applied to this many data.
MIN_ROWS = 1000
_LARGEST_WHOLE = 2**53
# The operand of these functions for which the nodes of one datum are not those of a column, written out.
_INSPECTED = {"huber": 0, "heaviside": 0}
# The ordinary rules for these consist of elementwise steps.
_ELEMENTWISE = (np.where, np.select, np.clip, np.sinc)
# What is left in an array that should have received a tall one. It is no number, so reading it fails the attempt.
_STALE = object()


def _is_large(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return type(value) is Tall or value.size >= MIN_ROWS
    return type(value) in (list, tuple) and len(value) >= MIN_ROWS


def _any_tall(values: Any) -> bool:
    return any(type(value) is Tall for value in values)


def _data(value: Any) -> np.ndarray | None:
    """The value as an array of truths, integers or finite floats, if floats hold its entries exactly."""
    if type(value) not in (np.ndarray, np.memmap, TracedArray, list, tuple):
        return None
    array = np.asarray(value) if isinstance(value, np.ndarray) else objects(value)
    kinds = set(map(type, array.flat)) if array.dtype == object else set()
    if kinds and kinds <= {int, float, np.float64}:
        if int in kinds and not all(abs(entry) <= _LARGEST_WHOLE for entry in array.flat):
            return None
        array = array.astype(int if kinds == {int} else float)
    if array.dtype.kind not in "biuf" or array.itemsize > 8 or array.size < 2:
        return None
    if array.dtype.kind in "iu":
        return array if int(array.min()) >= -_LARGEST_WHOLE and int(array.max()) <= _LARGEST_WHOLE else None
    return array if np.isfinite(array).all() else None


def _few(value: Any) -> np.ndarray | None:
    """The value as a small array of real scalars."""
    if type(value) is Tall:
        return value.templates
    is_known = type(value) in (np.ndarray, TracedArray, list, tuple) or isinstance(value, Operand) or is_number(value)
    if not is_known or _is_large(value):
        return None
    array = objects(value)
    return array if all(isinstance(entry, Operand) or is_number(entry) for entry in array.flat) else None


def _column(sheet: Sheet, data: np.ndarray) -> Symbol:
    graph = sheet.graph
    if data.dtype != bool:
        return Symbol(graph, sheet.column(data.astype(float)))
    return Condition(graph, graph.apply("where", sheet.flags(data), graph.constant(1), graph.constant(0)))


def _as_tall(sheet: Sheet, name: str, operands: tuple[Any, ...]) -> Tall | None:
    """The result of an elementwise step, unless it does not repeat a few expressions over many data."""
    data = list(map(_data, operands))
    others = [_few(operand) for operand, array in zip(operands, data, strict=True) if array is None]
    few = [array for array in others if array is not None]
    arrays = [array for array in data if array is not None]
    if len(few) < len(others) or (name in _INSPECTED and data[_INSPECTED[name]] is not None):
        return None
    shapes = [array.shape for array in (*arrays, *few)]
    shape = np.broadcast_shapes(*shapes, *(operand.shape for operand in operands if type(operand) is Tall))
    count = math.prod(np.broadcast_shapes(*(array.shape for array in few)))
    if not 0 < count <= MAX_TEMPLATES or not (_any_tall(operands) or math.prod(shape) >= MIN_ROWS * count):
        return None
    # numpy would sum such an array in another order, and would compute with conditions in the type of the integers.
    has_counter = any(isinstance(entry, Counter) for array in few for entry in array.flat)
    has_counter = has_counter or any(array.dtype == bool for array in arrays)
    if any(np.isfortran(array) or (has_counter and array.dtype.kind in "iu") for array in arrays):
        return None
    templates = [operand.templates if type(operand) is Tall else operand for operand in operands]
    templates = [
        given if array is None else _column(sheet, array) for given, array in zip(templates, data, strict=True)
    ]
    for exponent in objects(templates[1]).flat if name == "pow" else ():
        if isinstance(exponent, Symbol):
            sheet.check_exponent(exponent.node)
    result = objects(entry_by_entry(name, *templates))
    if not all(type(entry) in (Symbol, Condition) for entry in result.flat):
        sheet.abandon("arithmetic in a narrow type of integers")
    return Tall(sheet, result, shape)


def _elementwise(sheet: Sheet, name: str, *operands: Any) -> Any:
    result = _as_tall(sheet, name, operands) if any(map(_is_large, operands)) else None
    if result is None and _any_tall(operands):
        sheet.abandon(f"the step `{name}` with these operands")
    return entry_by_entry(name, *operands) if result is None else result


def _sum(a: Any, axis: Any = None) -> Any:
    if axis is None or (a.ndim == 1 and axis in (0, -1)):
        return a.total()
    if not isinstance(axis, int | np.integer) or a.ndim == 1:
        a.sheet.abandon("a sum along several axes")
    return reduce(operator.add, a.astype(float).slices(int(axis)))


def _mean(a: Tall, axis: Any = None) -> Any:
    return _sum(a, axis) / (a.size if axis is None else a.shape[axis])


def _exact_sum(values: list[float]) -> Fraction:
    """`fsum` rounds correctly, so what it leaves is summed again until that is zero."""
    total = Fraction(0)
    while part := math.fsum(values):
        total += Fraction(part)
        values.append(-part)
    return total


def _average(a: Tall, *, weights: Any = None) -> Any:
    if weights is None:
        return _mean(a)
    data = _data(weights)
    if data is None or data.shape != a.shape:
        a.sheet.abandon("np.average with these weights")
    return _sum(a * data) / _exact_sum(data.ravel().tolist())


def _norm(x: Tall, ord: Any = None) -> Any:
    if ord is None or (x.ndim, ord) == (1, 2):
        return np.sqrt(_sum(np.square(x)))
    return _sum(abs(x)) if (x.ndim, ord) == (1, 1) else x.sheet.abandon("this norm")


def _inner(sheet: Sheet, a: Any, b: Any) -> Any:
    """The product of two long vectors, or of a long matrix and a short vector. None for any other."""
    if not (isinstance(a, np.ndarray) and isinstance(b, np.ndarray | list | tuple)):
        return None
    if np.ndim(b) != 1 or a.ndim not in (1, 2) or a.shape[-1] != len(b):
        return None
    for operand in (a, b):
        entries = operand.templates if type(operand) is Tall else np.asarray(operand).ravel()[:MAX_TEMPLATES]
        if entries.dtype == bool or any(isinstance(entry, Counter | bool | np.bool_) for entry in entries.flat):
            return None  # numpy reads a sum of conditions as `or`
    if a.ndim == 1:
        return _sum(a * b) if _any_tall((a, b)) else None
    if not 0 < len(b) <= MAX_TEMPLATES or len(a) < MIN_ROWS or (type(a) is not Tall and _data(a) is None):
        return None
    columns = a.slices(1) if type(a) is Tall else list(np.asarray(a).T)
    return reduce(operator.add, (_elementwise(sheet, "mul", column, b[k]) for k, column in enumerate(columns)))


def _store(out: Any, result: Any) -> Any:
    if type(out) is Tall:
        return out.assign(result)
    if type(result) is not Tall or out.dtype != object:
        return store(out, result)
    if out.shape != result.shape:
        result.sheet.abandon("a change in place of an array of another shape")
    np.asarray(out)[...] = _STALE
    return result  # `a += b` binds it to the name


def _ufunc(sheet: Sheet, ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    if not (any(map(_is_large, inputs)) or _any_tall(options.get("out", ()))):
        return apply_ufunc(ufunc, method, inputs, options)
    if ufunc is np.add and method == "reduce" and _any_tall(inputs) and options.keys() <= {"axis"}:
        return _sum(inputs[0], options.get("axis", 0))
    if ufunc is np.matmul and not options and (product := _inner(sheet, *inputs)) is not None:
        return product
    (out,) = options.pop("out", (None,))[:1]
    result = apply_ufunc(ufunc, method, inputs, options)
    return result if out is None or result is NotImplemented else _store(out, result)


_FUNCTIONS: dict[Any, tuple[Callable[..., Any], tuple[str, ...]]] = {
    # The rule, and the names of the arguments that it takes after the array.
    np.sum: (_sum, ("axis",)),
    np.mean: (_mean, ("axis",)),
    np.linalg.norm: (_norm, ("ord",)),
    np.ravel: (Tall.ravel, ()),
    np.reshape: (Tall.reshape, ("",)),
    np.copy: (Tall.copy, ()),
    np.shape: (lambda a: a.shape, ()),
    np.ndim: (lambda a: a.ndim, ()),
    np.size: (lambda a: a.size, ()),
}


def _function(sheet: Sheet, function: Callable[..., Any], args: tuple[Any, ...], options: dict[str, Any]) -> Any:
    given = (*args, *options.values())
    if function in _ELEMENTWISE or not any(map(_is_large, given)):
        return apply_function(function, args, options)
    is_product = function in (np.dot, np.inner) or (function is np.vdot and np.ndim(args[0]) == 1)
    if is_product and len(args) == 2 and not options and (product := _inner(sheet, *args)) is not None:
        return product
    if not _any_tall(given):
        return apply_function(function, args, options)
    if function is np.average and _any_tall(args[:1]) and len(args) == 1 and options.keys() <= {"weights"}:
        return _average(*args, **options)
    rule, names = _FUNCTIONS.get(function, (None, ()))
    if rule is None or not _any_tall(args[:1]) or len(args) > 1 + len(names) or not options.keys() <= set(names):
        sheet.abandon(f"np.{function.__name__}" + (" with these arguments" if rule else ""))
    return rule(*args, **options)


def rules_for(sheet: Sheet) -> Rules:
    return Rules(partial(_elementwise, sheet), partial(_ufunc, sheet), partial(_function, sheet))
