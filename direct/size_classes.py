"""Rectangles grouped by size, each group a heap with its lowest score on top."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from heapq import heappop, heappush
from math import inf

Entry = tuple[float, int]  # a score and a rectangle


class SizeClasses:
    """A removed entry stays in its heap until it surfaces. The top of a heap is always live, and no heap is empty."""

    def __init__(self) -> None:
        self._heaps: defaultdict[float, list[Entry]] = defaultdict(list)
        self._removed: set[tuple[float, Entry]] = set()

    def __bool__(self) -> bool:
        return bool(self._heaps)

    def add(self, sizes: Iterable[float], entries: Iterable[Entry]) -> None:
        """File each entry under its size."""
        heaps, removed = self._heaps, self._removed
        for size, entry in zip(sizes, entries, strict=True):
            if removed and (size, entry) in removed:
                removed.remove((size, entry))
            else:
                heappush(heaps[size], entry)

    def remove(self, sizes: Iterable[float], entries: Iterable[Entry]) -> None:
        """Take out entries that are filed, wherever they lie in their heaps."""
        for size, entry in zip(sizes, entries, strict=True):
            self._removed.add((size, entry))
            self._tidy(size)

    def lowest(self) -> list[tuple[float, float]]:
        """The size and lowest score of each class, smallest size first."""
        heaps = self._heaps
        return [(size, heaps[size][0][0]) for size in sorted(heaps)]

    def pop(self, size: float, tolerance: float | None, highest_tie: float) -> list[int]:
        """Take the best rectangle of a class and, given a tolerance, those that tie with it up to `highest_tie`."""
        heap = self._heaps[size]
        limit = -inf if tolerance is None else min(heap[0][0] + tolerance, highest_tie)
        taken: list[int] = []
        while heap and (not taken or heap[0][0] <= limit):
            taken.append(heappop(heap)[1])
            if self._removed or not heap:
                self._tidy(size)
        return taken

    def is_tied(self, size: float) -> bool:
        """Whether several rectangles share the lowest score of a class."""
        heap = self._heaps[size]
        return any(entry[0] == heap[0][0] and (size, entry) not in self._removed for entry in heap[1:3])

    def _tidy(self, size: float) -> None:
        heap = self._heaps[size]
        while heap and (size, heap[0]) in self._removed:
            self._removed.remove((size, heappop(heap)))
        if not heap:
            del self._heaps[size]
