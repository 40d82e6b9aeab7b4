"""Pushing the ends of a relaxed box inward, each by a linear program of its own.

Both functions need the box's program loaded, and pause after each further one.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from intopt.search.lifted.highs import Solution
from intopt.search.lifted.relaxed import Confined, Relaxed
from intopt.search.lifted.rows.compiled import impose

LOW, HIGH = 0, 1
End = tuple[int, int]  # a column, and LOW or HIGH
# An end is left alone once some solution has come within this share of the range.
REACHED = 0.02
# Infinite ends are given up once this many more of them have stayed than have yielded.
PATIENCE = 20


def _push(relaxed: Relaxed, column: int, end: int) -> Solution:
    costs = np.zeros(len(relaxed.ranges))
    costs[column] = -1.0 if end == HIGH else 1.0
    return relaxed.relaxation.program.minimize(costs, is_feasible=True)


def tighten(relaxed: Relaxed, columns: np.ndarray) -> Iterator[None]:
    relaxed.relaxation.program.cap(0, relaxed.cutoff)
    sides = relaxed.ranges[columns]
    margins = np.nan_to_num(REACHED * (sides[:, 1] - sides[:, 0]), posinf=0.0)
    gaps = (relaxed.guess[columns, np.newaxis] - sides) * (1, -1)
    for k, column in enumerate(columns.tolist()):
        for end in (LOW, HIGH):
            if gaps[k, end] <= margins[k] or relaxed.lower == math.inf:
                continue
            point, multipliers = _push(relaxed, column, end)
            if multipliers is not None:
                relaxed.conclude(multipliers)
            if point is not None:
                gaps = np.minimum(gaps, (point[columns, np.newaxis] - sides) * (1, -1))
            yield


class _Reach(NamedTuple):
    """By these multipliers, a column goes toward its end no further than `size` plus a quarter of the largest of the
    columns `leaks`, in which the combination has slopes that are all but zero."""

    multipliers: np.ndarray
    size: float
    leaks: set[int]


def _reach(relaxed: Relaxed, column: int, end: int) -> _Reach | None:
    point, multipliers = _push(relaxed, column, end)
    if point is None or multipliers is None:
        return None
    slopes, limit = relaxed.combination(multipliers)
    own_slope = slopes[column, 0] if end == HIGH else -slopes[column, 1]
    ranges = relaxed.ranges.copy()
    ranges[column] = 0.0
    is_leak = ((ranges[:, 0] == -math.inf) & (slopes[:, 1] > 0)) | ((ranges[:, 1] == math.inf) & (slopes[:, 0] < 0))
    ranges[is_leak] = 0.0
    least = impose(slopes, limit, 1.0, math.inf, ranges)
    size = (abs(least) + (multipliers[0] and abs(multipliers[0] * relaxed.cutoff))) / own_slope
    is_held = own_slope > 0.5 and np.abs(slopes[is_leak]).sum() < 0.1 and size < 1e290
    return _Reach(multipliers, size, set(np.flatnonzero(is_leak).tolist())) if is_held else None


def _infinite_ends(relaxed: Relaxed, column: int) -> list[End]:
    return [(column, end) for end in (LOW, HIGH) if math.isinf(relaxed.ranges[column, end])]


def _reaches(relaxed: Relaxed) -> Generator[None, None, dict[End, _Reach]]:
    """For all infinite ends of some columns, which leak only into each other."""
    pending = np.flatnonzero(np.isinf(relaxed.box).any(axis=1)).tolist()
    seen = set(pending)
    found: dict[End, _Reach] = {}
    failures = 0
    while pending and failures < len(found) + PATIENCE:
        own = {}
        for end in _infinite_ends(relaxed, pending.pop()):
            reach = _reach(relaxed, *end)
            yield
            if reach is None:
                failures += 1
                break
            own[end] = reach
        else:
            found |= own
            leaks = set().union(*(reach.leaks for reach in own.values()))
            pending += sorted(leaks - seen)
            seen |= leaks
    while True:
        held = {column for column, _ in found}
        lost = {column for (column, _), reach in found.items() if not reach.leaks <= held}
        if not lost:
            return found
        found = {end: reach for end, reach in found.items() if end[0] not in lost}


def confine(relaxed: Relaxed) -> Iterator[None]:
    """Make infinite ends finite, where the rows bound them.

    A single combination cannot, since rounding leaves it tiny slopes in the other unbounded columns. But at any one
    point, the largest of those columns has a finite size M. If each is at most B + M / 4 in size, then M < 2 B.
    """
    relaxed.relaxation.program.cap(0, relaxed.cutoff)
    found = yield from _reaches(relaxed)
    if not found:
        return
    columns = sorted({column for column, _ in found})
    sides = relaxed.ranges[columns]
    largest = max(np.abs(sides[np.isfinite(sides)]).max(initial=1.0), 4 * max(reach.size for reach in found.values()))
    relaxed.ranges[columns] = sides.clip(-largest, largest)
    relaxed.note(Confined(list(found)))
    for reach in found.values():
        relaxed.conclude(reach.multipliers, is_needed=True)
