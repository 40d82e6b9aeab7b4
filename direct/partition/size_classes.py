"""The rectangles on offer, grouped by size, with the lowest score of each group at hand."""

from __future__ import annotations

from collections import defaultdict
from heapq import heappop, heappush
from itertools import repeat
from math import inf

import numpy as np

from direct.partition.arrays import Floats, Indices, grown

Entry = tuple[float, int]  # a score and a rectangle
_SHORT_HEAP = 256


class SizeClasses:
    """`sizes` is positive exactly for the rectangles on offer.

    Most rectangles are never selected, so the heap of a class holds only those that score up to its cutoff, and is
    refilled from the arrays when it runs out. A removed entry stays in its heap until it surfaces; the top of a heap
    is always live, and no heap is empty.
    """

    def __init__(self) -> None:
        self.sizes: Floats = np.empty(0)
        self.scores: Floats = np.empty(0)
        self._heaps: defaultdict[float, list[Entry]] = defaultdict(list)
        self._cutoffs: dict[float, float] = {}
        self._longest: dict[float, int] = {}  # the length at which a heap is cut back
        self._removed: set[tuple[float, Entry]] = set()

    def __bool__(self) -> bool:
        return bool(self._heaps)

    def reserve(self, count: int) -> None:
        """Make room for this many rectangles."""
        if count > len(self.sizes):
            self.sizes, self.scores = grown(self.sizes, count), grown(self.scores, count)

    def add(self, rectangles: Indices, sizes: Floats, scores: Floats) -> None:
        """Offer rectangles that are not on offer. Those of size 0 only have their scores noted."""
        self.sizes[rectangles], self.scores[rectangles] = sizes, scores
        heaps, cutoff, removed = self._heaps, self._cutoffs.get, self._removed
        for each, size, score in zip(rectangles.tolist(), sizes.tolist(), scores.tolist(), strict=True):
            if score > cutoff(size, inf) or not size:
                continue
            if removed and (size, (score, each)) in removed:
                removed.remove((size, (score, each)))
            else:
                heappush(heaps[size], (score, each))

    def remove(self, rectangles: Indices) -> None:
        """Take rectangles off offer, if they are on it."""
        offered = rectangles[self.sizes[rectangles].nonzero()]
        if not len(offered):
            return
        cutoff = self._cutoffs.get
        rows = zip(offered.tolist(), self.sizes[offered].tolist(), self.scores[offered].tolist(), strict=True)
        entries = [(size, (score, each)) for each, size, score in rows if score <= cutoff(size, inf)]
        self.sizes[offered] = 0
        self._removed.update(entries)
        for size in {size for size, _ in entries}:
            self._tidy(size)

    def rescore(self, rectangles: Indices, scores: Floats) -> None:
        """Change the scores of many rectangles at once."""
        self.scores[rectangles] = scores
        self._removed.clear()
        for size in self._heaps:
            self._refill(size)

    def lowest(self) -> list[tuple[float, float]]:
        """The size and lowest score of each class, smallest size first."""
        heaps = self._heaps
        return [(size, heaps[size][0][0]) for size in sorted(heaps)]

    def pop(self, size: float, tolerance: float | None, highest_tie: float) -> list[int]:
        """Take the best rectangle of a class and, given a tolerance, those that tie with it up to `highest_tie`."""
        heap = self._heaps[size]
        score, best = heappop(heap)
        taken = [best]
        while True:
            self.sizes[taken[-1]] = 0.0
            if self._removed or not heap:
                self._tidy(size)
            if tolerance is None or not heap or heap[0][0] > score + tolerance or heap[0][0] > highest_tie:
                break
            taken.append(heappop(heap)[1])
        if len(heap) > _SHORT_HEAP and len(heap) > self._longest.get(size, 0):
            if self._removed:
                self._removed.difference_update(zip(repeat(size), heap))
            self._refill(size)
        return taken

    def is_tied(self, size: float) -> bool:
        """Whether several rectangles share the lowest score of a class."""
        heap = self._heaps[size]
        top = heappop(heap)
        self._drop_removed(size)
        tied = bool(heap) and heap[0][0] == top[0]
        heappush(heap, top)
        return tied

    def _tidy(self, size: float) -> None:
        self._drop_removed(size)
        if not self._heaps[size] and size in self._cutoffs:
            self._refill(size)
        if not self._heaps[size]:
            del self._heaps[size]

    def _drop_removed(self, size: float) -> None:
        heap = self._heaps[size]
        while heap and (size, heap[0]) in self._removed:
            self._removed.remove((size, heappop(heap)))

    def _refill(self, size: float) -> None:
        members = np.flatnonzero(self.sizes == size)
        scores = self.scores[members]
        self._cutoffs.pop(size, None)
        # Deep enough that these scans cost a constant for each rectangle added or taken.
        depth = _SHORT_HEAP // 4 + len(self.sizes) // 1024
        if len(members) > depth:
            self._cutoffs[size] = cutoff = float(np.partition(scores, depth)[depth])
            members, scores = members[scores <= cutoff], scores[scores <= cutoff]
        self._heaps[size][:] = sorted(zip(scores.tolist(), members.tolist(), strict=True))
        self._longest[size] = 4 * max(len(members), depth)
