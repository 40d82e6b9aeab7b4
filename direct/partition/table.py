"""Rows that are long, many, and much alike: the points of a search and the shapes of its rectangles.

One division makes up to 2n rectangles in n variables. Written out they take n² numbers; as the parent's row and a few
numbers for each child, they take a multiple of n.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import NDArray

from direct.partition.arrays import Indices, grown

Array = NDArray[Any]
# Up to this many variables, rows are kept as they are, which is quicker.
WRITTEN_OUT_UP_TO = 40


class Table:
    """Each row belongs to a family, and is given by a recipe: `build(families, *shared, *own)` returns rows.

    The `shared` arrays have an entry for each family. The `own` arrays have one for each row, as has `families`, which
    indexes the shared ones.
    """

    def __init__(self, build: Callable[..., Array], dimension: int) -> None:
        self._build = build
        self._written_out = dimension <= WRITTEN_OUT_UP_TO
        self._columns: list[Array] = []  # the rows themselves, or else `families` and the own arrays
        self._shared: list[Array] = []
        self._families = 0

    def put(
        self, places: Indices | slice, count: int, families: Indices, shared: Sequence[Array], own: Sequence[Array]
    ) -> None:
        """Set some rows of a table that then has `count`."""
        if self._written_out:
            _store(self._columns, places, count, [self._build(families, *shared, *own)])
            return
        start = self._families
        self._families += len(shared[0])
        _store(self._shared, slice(start, self._families), self._families, shared)
        _store(self._columns, places, count, [families + start, *own])

    def take(self, places: Indices) -> Array:
        """These rows, as a new array."""
        if self._written_out:
            return self._columns[0].take(places, axis=0)
        families, *own = [column.take(places, axis=0) for column in self._columns]
        return self._build(families, *self._shared, *own)


def _store(columns: list[Array], places: Indices | slice, count: int, entries: Sequence[Array]) -> None:
    if not columns:
        columns.extend(each[:0] for each in entries)
    for k, each in enumerate(entries):
        if count > len(columns[k]):
            columns[k] = grown(columns[k], count)
        columns[k][places] = each
