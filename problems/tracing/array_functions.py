"""numpy's functions on traced values. Most run as they are; those that compare values or cast to float are here."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from fractions import Fraction
from itertools import combinations
from typing import Any

import numpy as np

from problems.tracing import matrices
from problems.tracing.arrays import (
    TracedArray,
    active_graph,
    as_symbol,
    each,
    elementwise,
    first_entry,
    keeping_types,
    objects,
    traced,
)
from problems.tracing.complexes import angle, as_complex, is_complex, squared_size
from problems.tracing.symbol import Condition, Counter, Symbol, Traced, is_truth, lift
from problems.tracing.tape import refusal

_ALL_SUBSETS_UP_TO = 3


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


def _subsets(size: int) -> list[list[int]]:
    """Some proper subsets of the positions in an array: all of them if it is short."""
    positions = list(range(size))
    if size <= _ALL_SUBSETS_UP_TO:
        return [list(subset) for length in range(1, size) for subset in combinations(positions, length)]
    return [positions[:1], positions[-1:], positions[1::2]]


def _piece(function: Callable[..., Any], x: Any, args: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """numpy passes a piece only the entries that its condition selects, so it must treat each entry alone."""
    whole = function(copy.copy(x), *args, **options)
    if np.ndim(x) == 0:
        return whole
    graph = active_graph()

    def nodes(values: Any, shape: tuple[int, ...]) -> np.ndarray:
        entries = np.broadcast_to(objects(values), shape).flat
        return np.array([-1 if isinstance(v, float) and math.isnan(v) else lift(graph, v) for v in entries])

    expected = nodes(whole, x.shape)
    for subset in _subsets(x.size):
        try:
            part = function(x.ravel()[subset], *args, **options)
            alike = np.array_equal(nodes(part, (len(subset),)), expected[subset])
        except (ValueError, IndexError):  # it counts on the shape of the whole
            alike = False
        if not alike:
            raise refusal(
                "a piece of np.piecewise looks at its argument as a whole, and numpy passes it only the entries "
                "that its condition selects. Write np.where(condition, a, b)"
            )
    return whole


def _piecewise(x: Any, condlist: Any, funclist: Any, *args: Any, **options: Any) -> Any:
    """As in numpy, the last condition that holds wins, and a further function is the default."""
    x = x if isinstance(x, Symbol) else traced(np.asanyarray(x))
    several = isinstance(condlist, (list, tuple)) or np.ndim(condlist) > np.ndim(x)
    conditions = list(condlist) if several else [condlist]
    if np.ndim(x) and not np.ndim(conditions[0]):
        conditions = [_array(conditions)]
    pieces = [_piece(piece, x, args, options) if callable(piece) else piece for piece in funclist]
    whole_numbers = isinstance(first_entry(x), (Counter, np.integer, np.bool_))
    if whole_numbers and not all(active_graph().is_whole(as_symbol(v).node) for p in pieces for v in objects(p).flat):
        raise refusal("np.piecewise rounds its values to the type of its argument. Convert that with .astype(float)")
    default = pieces.pop() if len(pieces) == len(conditions) + 1 else 0
    return _select(conditions[::-1], pieces[::-1], default)


def _any_term(count: Any) -> Condition:
    """Whether a sum of conditions has a term that holds."""
    count = as_symbol(count)
    return count != 0 if count.graph.nodes[count.node].op == "add" else Condition(count.graph, count.node)


def _einsum(*args: Any, **options: Any) -> Any:
    """On objects einsum adds to the number 0, and so counts. On conditions alone, numpy's sum means `or`."""
    if not isinstance(args[0], str):
        operands = args[: len(args) // 2 * 2 : 2]
    else:
        args = (args[0], *keeping_types(args[1:]))
        operands = args[1:]
    result = _as_numpy_does(np.einsum, args, options)
    if options.get("dtype") is None and all(is_truth(x) for operand in operands for x in objects(operand).flat):
        return each(_any_term, result)
    return result


def _product(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda a, b, *rest, **options: _as_numpy_does(function, (*keeping_types((a, b)), *rest), options)


def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    for name, limit in (("max", a_min), ("max", min), ("min", a_max), ("min", max)):
        a = a if limit is None else elementwise(name, a, limit)
    return a


def _squared_sizes(a: Any) -> Any:
    return each(lambda x: squared_size(as_complex(x)) if is_complex(x) else elementwise("square", x), a)


def _angle(z: Any, deg: bool = False) -> Any:
    radians = each(lambda x: angle(as_complex(x)), z)
    return np.degrees(radians) if deg else radians


def _is_close(a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8) -> Any:
    return abs(_array(a) - b) <= atol + rtol * abs(_array(b))


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    x, over = _array(x), {"axis": axis, "keepdims": keepdims}
    of_matrix = (x.ndim if axis is None else np.size(axis)) > 1
    if ord is None or ord == ("fro" if of_matrix else 2):
        return np.sqrt(np.sum(_squared_sizes(x), **over))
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
    return np.sum(_squared_sizes(a - mean), axis=axis, keepdims=keepdims) / (a.size // mean.size - ddof)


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
    **{function: _product(function) for function in (np.dot, np.inner, np.vdot, np.tensordot, np.outer)},
    np.einsum: _einsum,
    np.where: _where,
    np.select: _select,
    np.piecewise: _piecewise,
    np.clip: _clip,
    np.linalg.norm: _norm,
    np.linalg.det: matrices.det,
    np.linalg.slogdet: matrices.slogdet,
    np.linalg.inv: matrices.inv,
    np.linalg.solve: matrices.solve,
    np.isclose: _is_close,
    np.allclose: lambda *args, **options: np.all(_is_close(*args, **options)),
    np.angle: _angle,
    np.iscomplexobj: lambda x: any(map(is_complex, objects(x).flat)),
    np.isrealobj: lambda x: not any(map(is_complex, objects(x).flat)),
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
    return _as_numpy_does(function, args, options)


def _as_numpy_does(function: Callable[..., Any], args: tuple[Any, ...], options: dict[str, Any]) -> Any:
    args = tuple(_array(x) if isinstance(x, Traced) else x for x in args)
    result = _PLAIN.__array_function__(function, (np.ndarray,), args, options)
    return result if function is np.empty_like else traced(result)  # an empty array has no scalar to unwrap yet
