"""Arrays of traced values whose entries differ only in their data."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from problems.tracing.arrays import TracedArray, elementwise
from problems.tracing.operand import Arithmetic, forward, reflected
from problems.tracing.symbol import Symbol
from problems.tracing.tabling.sheet import Sheet
from problems.tracing.tape import active_tape

# The most expressions that one array may hold, and so the most terms that a row may add to a sum.
MAX_TEMPLATES = 64


def _unbroadcast(array: np.ndarray) -> np.ndarray:
    return array[tuple(slice(None) if stride else slice(1) for stride in array.strides)]


def _without_repeats(array: np.ndarray) -> np.ndarray:
    """The least array that broadcasts to this one."""
    array = _unbroadcast(array)
    for axis in range(array.ndim):
        first = array.take([0], axis)
        array = first if np.all(array == first) else array
    return array


def _in_place(name: str) -> Callable[..., Any]:
    return lambda self, other: self.assign(self.combine(name, self, other))


def _as_function(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda self, *args, **options: function(self, *args, **options)


def _unsupported(step: str) -> Callable[..., NoReturn]:
    return lambda self, *args, **options: self.sheet.abandon(step)


class Tall(Arithmetic):
    """An entry is that of `templates`, with each column of the sheet replaced by its entry; all are broadcast.

    It passes for a `TracedArray`. Whatever it cannot do as that would, abandons the sheet.
    """

    __slots__ = ("_is_shared", "shape", "sheet", "templates")
    dtype = np.dtype(object)

    def __init__(self, sheet: Sheet, templates: Any, shape: tuple[int, ...]) -> None:
        templates = np.asarray(templates, object)
        self.sheet = sheet
        self.templates = templates.reshape((1,) * (len(shape) - templates.ndim) + templates.shape)
        self.shape = shape
        self._is_shared = False  # whether numpy might have made it a view, or a view of it

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """So that `isinstance` sends a function the way that it goes for arrays."""
        return TracedArray

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def __len__(self) -> int:
        return self.shape[0]

    def __repr__(self) -> str:
        return f"<traced array of shape {self.shape}>"

    def combine(self, name: str, *operands: Any) -> Any:
        return elementwise(name, *operands)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return active_tape().rules.ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        return active_tape().rules.function(function, args, options)

    __and__, __rand__ = forward("&"), reflected("&")
    __or__, __ror__ = forward("|"), reflected("|")
    __xor__, __rxor__ = forward("^"), reflected("^")
    __invert__ = forward("~")
    __iadd__, __isub__, __imul__, __itruediv__, __ipow__ = map(_in_place, ("add", "sub", "mul", "div", "pow"))
    __ifloordiv__, __imod__, __iand__, __ior__, __ixor__ = map(_in_place, ("floor_divide", "mod", "&", "|", "^"))
    __matmul__ = _as_function(np.matmul)
    dot = _as_function(np.dot)
    clip = _as_function(np.clip)
    mean = _as_function(np.mean)
    sum = _as_function(np.sum)
    __array__ = _unsupported("a conversion of the values to another kind of array, as by np.asarray or pandas")
    __iter__ = _unsupported("a loop over the values, such as Python's own sum()")
    __setitem__ = __imatmul__ = _unsupported("an assignment to some of the values")
    __bool__ = __float__ = __int__ = __contains__ = _unsupported("a look at the values")

    def __rmatmul__(self, other: Any) -> Any:
        return np.matmul(other, self)

    def __getattr__(self, name: str) -> NoReturn:
        if not name.startswith("_") and hasattr(np.ndarray, name):
            self.sheet.abandon(f"the array's .{name}")
        raise AttributeError(f"a traced array has no attribute {name!r}")

    def assign(self, result: Any) -> Tall:
        if self._is_shared or type(result) is not Tall or result.shape != self.shape:
            self.sheet.abandon("a change in place of an array that may share its memory")
        self.templates = result.templates
        return self

    def copy(self) -> Tall:
        return Tall(self.sheet, self.templates, self.shape)

    __copy__ = copy

    def __deepcopy__(self, memo: object) -> Tall:
        return self.copy()

    def astype(self, dtype: Any, *args: Any, **options: Any) -> Tall:
        if args or options or np.dtype(dtype) != float:
            self.sheet.abandon("a conversion of the values to another type")
        return Tall(self.sheet, self.templates.view(TracedArray).astype(float), self.shape)

    def rearranged(self, move: Callable[[np.ndarray], Any]) -> Tall:
        """What `move` makes of an array, if it only selects and moves entries."""
        sheet, graph = self.sheet, self.sheet.graph

        def moved(array: np.ndarray) -> np.ndarray:
            return np.asarray(move(np.broadcast_to(array, self.shape)))

        positions = moved(np.arange(self.templates.size).reshape(self.templates.shape))
        if positions.size < 2:
            sheet.abandon("the choice of a single value")
        chosen = _without_repeats(positions)
        if chosen.size > MAX_TEMPLATES:
            sheet.abandon("a rearrangement that mixes different expressions")
        symbols = self.templates.ravel()[chosen.ravel()]
        nodes = [symbol.node for symbol in symbols]
        columns = {node: sheet.column(_unbroadcast(moved(sheet.arrays[node]))) for node in sheet.columns_of(nodes)}
        images = graph.absorb(graph, nodes, known=columns)
        templates = np.fromiter((type(old)(graph, new) for old, new in zip(symbols, images, strict=True)), object)
        return Tall(sheet, templates.reshape(chosen.shape), positions.shape)

    def _view(self, move: Callable[[np.ndarray], Any]) -> Tall:
        result = self.rearranged(move)
        self._is_shared = result._is_shared = True
        return result

    def __getitem__(self, key: Any) -> Tall:
        parts = key if isinstance(key, tuple) else (key,)
        if any(isinstance(part, Arithmetic | TracedArray) for part in parts):
            self.sheet.abandon("an index that depends on the point")
        return self._view(lambda array: array[key])

    def reshape(self, *shape: Any, **options: Any) -> Tall:
        if options:
            self.sheet.abandon("a reshaping with options")
        return self._view(lambda array: array.reshape(*shape))

    def ravel(self, *order: Any, **options: Any) -> Tall:
        if order or options:
            self.sheet.abandon("a flattening in a given order")
        return self.reshape(-1)

    flatten = ravel

    @property
    def T(self) -> Tall:
        return self if self.ndim == 1 else self.sheet.abandon("a transposition")

    def slices(self, axis: int) -> list[Tall]:
        """Along a short axis."""
        if self.shape[axis] > MAX_TEMPLATES:
            self.sheet.abandon("a sum along one long axis of several")
        return [self.rearranged(lambda array, k=k: np.moveaxis(array, axis, 0)[k]) for k in range(self.shape[axis])]  # type: ignore[misc]

    def total(self) -> Symbol:
        """The sum of all entries. The last axes, along which the expressions differ, make the terms of one row."""
        parts = [self]
        while any(part.templates.size > 1 for part in parts):
            axis = parts[0].ndim - 1
            if not axis or len(parts) * self.shape[axis] > MAX_TEMPLATES:
                self.sheet.abandon("a sum of too many different expressions")
            parts = [piece for pieces in zip(*(part.slices(axis) for part in parts), strict=True) for piece in pieces]
        terms = [part.templates.item().node for part in parts]
        return Symbol(self.sheet.graph, self.sheet.total(terms, parts[0].shape))
