"""numpy's functions on traced values. Most run as they are; those that compare values or cast to float are here."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from problems.expression.arrays import TracedArray, active_graph, as_symbol, each, elementwise, objects, traced
from problems.expression.symbol import Symbol
from problems.expression.tape import refusal


def _array(value: Any) -> TracedArray:
    return objects(value).view(TracedArray)


def _where(condition: Any, *branches: Any) -> Any:
    if len(branches) != 2:
        raise refusal("np.where(condition) gives indices that depend on the point. Write np.where(condition, a, b)")
    return elementwise("select", condition, *branches)


def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = _where(condition, choice, default)
    return default


def _piecewise(x: Any, condlist: Any, funclist: Any) -> Any:
    """As in numpy, the last condition that holds wins, and a further function is the default."""
    conditions = condlist if isinstance(condlist, (list, tuple)) else [condlist]
    pieces = [piece(x) if callable(piece) else piece for piece in funclist]
    default = pieces.pop() if len(pieces) == len(conditions) + 1 else 0
    return _select(conditions[::-1], pieces[::-1], default)


def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    for name, limit in (("max", a_min), ("max", min), ("min", a_max), ("min", max)):
        a = a if limit is None else elementwise(name, a, limit)
    return a


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    x, over = _array(x), {"axis": axis, "keepdims": keepdims}
    of_matrix = (x.ndim if axis is None else np.size(axis)) > 1
    if ord is None or ord == ("fro" if of_matrix else 2):
        return np.sqrt(np.sum(np.square(x), **over))
    if of_matrix or isinstance(ord, str) or -math.inf < ord < 0:
        raise refusal(f"this norm (ord={ord!r}) cannot be traced; write it out with np.sum, np.abs and np.max")
    if math.isinf(ord):
        return (np.max if ord > 0 else np.min)(np.abs(x), **over)
    if ord == 0:
        return np.sum(x != 0, **over)
    return np.sum(np.abs(x) ** ord, **over) ** (1 / Fraction(ord))


def _variance(a: Any, axis: Any = None, *, ddof: int = 0, keepdims: bool = False) -> Any:
    a = _array(a)
    mean = np.mean(a, axis=axis, keepdims=True)
    return np.sum(np.square(a - mean), axis=axis, keepdims=keepdims) / (a.size // mean.size - ddof)


def _average(a: Any, axis: Any = None, weights: Any = None) -> Any:
    a = _array(a)
    if weights is None:
        return np.mean(a, axis=axis)
    weights = _array(weights)
    if weights.shape != a.shape:
        return np.moveaxis(a, axis, -1) @ weights / weights.sum()
    return np.sum(a * weights, axis=axis) / np.sum(weights, axis=axis)


def _sort(a: Any, axis: int | None = -1) -> Any:
    """By odd-even transposition, a network of minima and maxima."""
    result = _array(a).flatten() if axis is None else _array(a).copy()
    rows = np.moveaxis(result, axis or 0, 0)
    for sweep in range(len(rows)):
        low, high = rows[sweep % 2 : -1 : 2], rows[sweep % 2 + 1 :: 2]
        low[...], high[...] = np.minimum(low, high), np.maximum(low, high)
    return result


def _median(a: Any, axis: int | None = None) -> Any:
    rows = np.moveaxis(_sort(a, axis), axis or 0, 0)
    half = len(rows) // 2
    return rows[half] if len(rows) % 2 else (rows[half - 1] + rows[half]) / 2


def _sinc(x: Any) -> Any:
    graph = active_graph()
    angle = Symbol(graph, graph.apply("pi")) * x
    return _where(x, np.sin(angle) / angle, 1)


def _interp(x: Any, xp: Any, fp: Any) -> Any:
    knots, values = each(as_symbol, xp), each(as_symbol, fp)
    if not all(np.diff(knots) > 0):
        raise refusal("np.interp needs increasing abscissae")
    ramps = _clip(_array(x)[..., np.newaxis], knots[:-1], knots[1:]) - knots[:-1]
    return values[0] + np.sum(ramps * (np.diff(values) / np.diff(knots)), axis=-1)


def _refused(function: Callable[..., Any]) -> Callable[..., Any]:
    def refuse(*args: Any, **options: Any) -> Any:
        raise refusal(f"{function.__name__} treats undefined values as numbers. Write the cases out with np.where")

    return refuse


_SEE_NAN = (np.nan_to_num, np.nansum, np.nanprod, np.nanmean, np.nanmin, np.nanmax, np.nanstd, np.nanvar, np.nanmedian)

_REPLACEMENTS: dict[Any, Callable[..., Any]] = {
    **{function: _refused(function) for function in (*_SEE_NAN, np.nancumsum, np.nancumprod)},
    **dict.fromkeys((np.round, np.around), lambda a, decimals=0: each(lambda x: round(as_symbol(x), decimals), a)),
    np.where: _where,
    np.select: _select,
    np.piecewise: _piecewise,
    np.clip: _clip,
    np.linalg.norm: _norm,
    np.var: _variance,
    np.std: lambda *args, **options: np.sqrt(_variance(*args, **options)),
    np.average: _average,
    np.sort: _sort,
    np.median: _median,
    np.sinc: _sinc,
    np.interp: _interp,
    np.fix: lambda x: elementwise("trunc", x),
    np.count_nonzero: lambda a, axis=None: np.sum(_array(a) != 0, axis=axis),
}
_PLAIN = np.empty(0)


def apply_function(function: Callable[..., Any], args: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """Trace one call of a numpy function."""
    if function in _REPLACEMENTS:
        return traced(_REPLACEMENTS[function](*args, **options))
    args = tuple(_array(x) if isinstance(x, Symbol) else x for x in args)
    result = _PLAIN.__array_function__(function, (np.ndarray,), args, options)
    return result if function is np.empty_like else traced(result)  # an empty array has no scalar to unwrap yet
