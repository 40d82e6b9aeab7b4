"""Determinants, inverses and solutions of small linear systems.

Elimination would divide by pivots, which may vanish where the matrix is regular. Cramer's rule has the exact domain.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from problems.limits import MAX_MINORS
from problems.rewriting.linear import form_of
from problems.tracing.arrays import active_graph, as_symbol, each, elementwise, objects, traced
from problems.tracing.symbol import Symbol
from problems.tracing.tape import active_tape, refusal


def _is_zero(entry: Any) -> bool:
    return isinstance(entry, Symbol) and active_graph().is_zero(entry.node)


def _entry(value: Any) -> Any:
    """A number, even if it was a condition. A product with 0, as `np.eye` makes them, is 0."""
    entry = value * 1.0
    if not isinstance(entry, Symbol) or form_of(entry.graph, entry.node):
        return entry
    return as_symbol(0) if active_tape().bounded.is_total(entry.node) else entry


def _determinant(matrix: np.ndarray) -> Any:
    """Laplace's expansion, row by row. A minor is named by its columns, and those that zeros make zero are left out."""
    minors: dict[frozenset[int], Any] = {frozenset(): 1}
    for i, row in enumerate(matrix):
        larger: dict[frozenset[int], Any] = {}
        entries = {j: entry for j, entry in enumerate(row) if not _is_zero(entry)}
        for columns, minor in minors.items():
            for j in entries.keys() - columns:
                term, wider = entries[j] * minor, columns | {j}
                odd = sum(column > j for column in columns) % 2
                larger[wider] = larger.get(wider, 0) - term if odd else larger.get(wider, 0) + term
        exhausted = {j for j in range(len(row)) if all(map(_is_zero, matrix[i + 1 :, j]))}
        minors = {columns: minor for columns, minor in larger.items() if exhausted <= columns}
        if len(minors) > MAX_MINORS:
            raise refusal(
                f"a dense matrix of order {len(matrix)} is too large to solve by formula. Invert a constant one "
                "beforehand; else make the solution further variables, with A @ y = b as constraints"
            )
    # An entry that only ever meets zeros still has its domain.
    parts = (as_symbol(part) for entry in matrix.flat for part in (entry.real, entry.imag))
    guards = [0 * part for part in parts if not active_tape().bounded.is_total(part.node)]
    return sum([*minors.values(), *guards], as_symbol(0))


def _solution(matrix: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """For right sides in columns."""
    if len(sides) != len(matrix):
        raise ValueError(f"a matrix of order {len(matrix)} needs as many right sides, not {len(sides)}")
    determinant = _determinant(matrix)
    solution = np.empty(sides.shape, object)
    for j, k in np.ndindex(sides.shape):
        replaced = matrix.copy()
        replaced[:, j] = sides[:, k]
        solution[j, k] = _determinant(replaced) / determinant
    return solution


def _entries(array: Any) -> np.ndarray:
    return objects(each(_entry, elementwise("identity", array)))


def _for_each(function: Callable[..., Any], signature: str, matrices: Any, *others: np.ndarray) -> Any:
    matrices = _entries(matrices)
    if matrices.ndim < 2 or matrices.shape[-1] != matrices.shape[-2]:
        raise np.linalg.LinAlgError(f"an array of shape {matrices.shape} is no square matrix")
    return traced(np.vectorize(function, otypes=[object], signature=signature)(matrices, *others))


def det(a: Any) -> Any:
    return _for_each(_determinant, "(n,n)->()", a)


def solve(a: Any, b: Any) -> Any:
    sides = _entries(b)
    if sides.ndim == 1:
        return solve(a, sides[:, np.newaxis])[..., 0]
    return _for_each(_solution, "(n,n),(m,k)->(m,k)", a, sides)


def inv(a: Any) -> Any:
    return solve(a, np.eye(objects(a).shape[-1]))


def slogdet(a: Any) -> Any:
    determinant = det(a)
    pair = np.sign(determinant), np.log(abs(determinant))
    like = np.linalg.slogdet(np.eye(1))
    return type(like)(*pair) if hasattr(like, "sign") else pair
