"""Working through many long rows a block at a time, which bounds the memory and lets a run stop in between."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from direct.partition.arrays import Indices

BLOCK_NUMBERS = 1 << 19
# The objective gets larger blocks, because a vectorized one has a cost for each call.
BATCH_NUMBERS = 1 << 22


def rows_in(numbers: int, width: int) -> int:
    """How many rows of this width fit in so many numbers; at least one."""
    return numbers // (width or 1) or 1


class Check(Protocol):
    def __call__(self, needed: float = 0.0) -> None:
        """Raise if the run is to stop, or has less time left than the seconds `needed` before its next evaluation."""


def unhurried(needed: float = 0.0) -> None:
    """The check that never stops anything."""


class Pace:
    """Blocks of rows with `width` numbers each. `check` may raise, after which the engine can only give its record."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.rows = rows_in(BLOCK_NUMBERS, width)
        self.check: Check = unhurried

    def blocks(self, count: int, multiple: int = 1) -> Iterable[slice]:
        """Slices that cover `count` rows, with a check between any two. Their length is a multiple of `multiple`."""
        length = self.rows - self.rows % multiple or multiple
        return (slice(0, length),) if 0 < count <= length else self._checked(count, length)

    def _checked(self, count: int, length: int) -> Iterator[slice]:
        for start in range(0, count, length):
            if start:
                self.check()
            yield slice(start, start + length)

    def map(self, function: Callable[[Indices], NDArray[Any]], indices: Indices) -> NDArray[Any]:
        """`function(indices)`, for a function that treats each index by itself."""
        if len(indices) <= self.rows:
            return function(indices)
        return np.concatenate([function(indices[block]) for block in self.blocks(len(indices))])
