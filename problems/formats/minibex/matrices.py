"""Minibex's values: a scalar is a node, and anything else an array of nodes. A vector is a matrix of one column."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from problems.errors import ProblemError
from problems.expression.graph import Graph

Value = int | np.ndarray


def as_matrix(value: Value) -> np.ndarray:
    return value if isinstance(value, np.ndarray) else np.full((1, 1), value)


def as_value(matrix: np.ndarray) -> Value:
    return int(matrix.item()) if matrix.size == 1 else matrix


def entries(value: Value) -> list[int]:
    return value.ravel().tolist() if isinstance(value, np.ndarray) else [value]


def shaped(nodes: Sequence[int], shape: tuple[int, ...]) -> Value:
    return nodes[0] if len(nodes) == 1 else np.array(nodes).reshape(shape)


def describe(shape: tuple[int, ...]) -> str:
    return "a scalar" if max(shape) == 1 else f"a {'x'.join(map(str, shape))} matrix"


def _mismatch(action: str, values: Sequence[Value]) -> ProblemError:
    return ProblemError(f"cannot {action} {' and '.join(dict.fromkeys(describe(as_matrix(v).shape) for v in values))}")


def aligned(values: Sequence[Value]) -> tuple[tuple[int, ...], list[tuple[int, ...]]]:
    """The common shape of some values and their entries side by side. A scalar goes with every entry."""
    if len({value.shape for value in values if isinstance(value, np.ndarray)}) > 1:
        raise _mismatch("combine", values)
    arrays = np.broadcast_arrays(*map(as_matrix, values))
    return arrays[0].shape, list(zip(*map(entries, arrays), strict=True))


def entrywise(build: Callable[..., int], values: Sequence[Value]) -> Value:
    shape, groups = aligned(values)
    return shaped([build(*group) for group in groups], shape)


def product(graph: Graph, left: np.ndarray, right: np.ndarray) -> Value:
    """The matrix product; of two columns or two rows, their dot product."""
    if left.shape == right.shape and left.ndim == 2 and 1 in left.shape:
        left, right = left.reshape(1, -1), right.reshape(-1, 1)
    if left.ndim != 2 or right.ndim != 2 or left.shape[1] != right.shape[0]:
        raise _mismatch("multiply", [left, right])
    columns = right.T.tolist()
    sums = [graph.sum(map(graph.mul, row, column)) for row in left.tolist() for column in columns]
    return shaped(sums, (len(left), len(columns)))


def joined(values: Sequence[Value], vertically: bool) -> Value:
    """(a; b) or (a, b)."""
    try:
        return np.concatenate([as_matrix(value) for value in values], axis=-2 if vertically else -1)
    except ValueError:
        raise _mismatch("join", values) from None


def indexed(value: Value, selections: Sequence[range | None], first: int) -> Value:
    """Entries by indices counted from `first`; None takes all. One index takes a vector's entry or a matrix's row."""
    matrix = as_matrix(value)
    if len(selections) == 1 and matrix.ndim == 2 and len(matrix) == 1:
        selections = [None, *selections]
    if len(selections) > matrix.ndim:
        raise ProblemError(f"there are too many indices for {describe(matrix.shape)}")
    key: list[Any] = []
    for selection, length in zip(selections, matrix.shape, strict=False):
        if selection is not None and not first <= selection.start < selection.stop <= length + first:
            raise ProblemError(f"the index is out of range: here it runs from {first} to {length + first - 1}")
        key.append(slice(None) if selection is None else slice(selection.start - first, selection.stop - first))
    part = matrix[tuple(key)]
    return as_value(part[0] if part.ndim == 3 and len(part) == 1 else part)


def fitted(value: Value, shape: tuple[int, ...]) -> np.ndarray:
    """A value in a declared shape. A scalar fills it, and an array of matrices is given as the matrices stacked."""
    matrix = as_matrix(value)
    if matrix.size == 1:
        return np.broadcast_to(matrix, shape)
    stacked = len(shape) == 3 and matrix.shape == (shape[0] * shape[1], shape[2])
    if not (matrix.shape == shape or stacked or (1 in shape and matrix.shape == shape[::-1])):
        raise ProblemError(f"expected {describe(shape)}, found {describe(matrix.shape)}")
    return matrix.reshape(shape)
