"""When, and from where, to descend along known constraints. Centres of rectangles almost never meet an equality."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from hashlib import blake2b
from heapq import heappop, heappush

import numpy as np

from direct.partition.arrays import Floats, Indices
from direct.partition.box_index import BoxIndex
from direct.partition.division import Division
from direct.partition.samples import Samples
from direct.rules.sqp import Descent
from problems.sampling import ordinary

# A descent keeps matrices with a row and a column for each real variable.
MOST_VARIABLES = 2000
# Less than a whole side, or in many variables the centre of the box would be near to almost every rectangle.
_REACH = 0.75


def _keys(points: Floats) -> list[bytes]:
    """Digests, since a point may have thousands of coordinates."""
    return [blake2b(point.tobytes(), digest_size=16).digest() for point in points]


class Descents:
    """One descent at a time, spread over the iterations so that descents take half of the samples at most.

    A descent starts from the best of the rectangles just made that is not near the start or the end of an earlier one.
    With integers, every other one starts beside the best end so far that has untried neighbours. The samples of a
    descent get no rectangles.
    """

    def __init__(self, samples: Samples, division: Division) -> None:
        self._samples = samples
        self._division = division
        self._descent: Descent | None = None
        self._offsets = ordinary(np.tile([-0.25, 0.25], (len(samples.box.smooth_axes), 1)), 1)[0]
        self._spent = 0
        self._started = 0
        self._known: dict[bytes, int] = {}  # samples by their point
        self._visited = BoxIndex(samples.as_boxes, samples.pace)
        self._ends: list[tuple[float, int]] = []  # a heap of the feasible ones, by value
        self._tried: set[bytes] = set()  # values of the integers

    def advance(self, changed: Indices) -> Iterator[None]:
        """Do one iteration's share of the work, given its new and reshaped rectangles."""
        if not 0 < len(self._samples.box.smooth_axes) <= MOST_VARIABLES:
            return
        for block in self._samples.pace.blocks(len(changed)):
            self._known.update(zip(_keys(self._samples.points(changed[block])), changed[block].tolist(), strict=True))
        while 2 * self._spent < self._samples.count:
            if self._descent is None:
                start = yield from self._next_start(changed)
                if start is None:
                    return
                self._descent = self._begin(start)
            if not self._descent.finished:
                yield from self._descent.advance()
            if self._descent.finished:
                self._note_end(self._descent.sample)
                self._descent = None

    def _next_start(self, changed: Indices) -> Generator[None, None, int | None]:
        fresh = self._fresh_rectangle(changed)
        if (fresh is None or self._started % 2) and (point := self._untried_neighbour()) is not None:
            # A little aside, as the very point may be the middle of a later rectangle.
            box = self._samples.box
            point[box.smooth_axes] += box.differences(point, box.balanced_lengths(point))
            (start,) = yield from self._sample(point[None])
            return start
        return None if fresh is None else (yield from self._off_centre(fresh))

    def _off_centre(self, rectangle: int) -> Generator[None, None, int]:
        """A sample inside a rectangle. From its middle, symmetry would often lead a descent to a saddle point."""
        samples, axes = self._samples, self._samples.box.smooth_axes
        self._visited.add(np.array([rectangle]))
        sides = self._division.extents(np.array([rectangle]))[1][0, axes]
        point = samples.unit_point(rectangle)
        point[axes] += sides * self._offsets
        (sample,) = yield from self._sample(point[None])
        return sample if samples.outputs[sample].max() < np.inf else rectangle

    def _fresh_rectangle(self, rectangles: Indices) -> int | None:
        """The best that has no visited point with the same integers within reach."""
        samples = self._samples
        fresh = samples.outputs[rectangles].max(axis=1) < np.inf
        for block in samples.pace.blocks(len(rectangles)):
            points = samples.unit.take(rectangles[block])
            reach = _REACH * self._division.extents(rectangles[block])[1] * ~samples.box.integers.mask
            for rows, _ in self._visited.meeting(points - reach, points + reach):
                fresh[block][rows] = False
        candidates = rectangles[fresh]
        return int(candidates[samples.merit(candidates).argmin()]) if len(candidates) else None

    def _untried_neighbour(self) -> Floats | None:
        while self._ends:
            for point in self._samples.box.integers.neighbours(self._samples.unit_point(self._ends[0][1])):
                if self._integers_at(point) not in self._tried:
                    return point
            heappop(self._ends)
        return None

    def _begin(self, start: int) -> Descent:
        self._started += 1
        self._visited.add(np.array([start]))
        self._tried.add(self._integers_at(self._samples.unit_point(start)))
        return Descent(self._samples, self._sample, start)

    def _note_end(self, end: int) -> None:
        self._visited.add(np.array([end]))
        if self._samples.values[end] < np.inf:
            heappush(self._ends, (float(self._samples.values[end]), end))

    def _integers_at(self, point: Floats) -> bytes:
        return self._samples.box.integers.values(point[None]).tobytes()

    def _sample(self, points: Floats) -> Generator[None, None, list[int]]:
        """Descents often meet each other, as at a corner, or a rectangle's sample. No such point is asked for again."""
        samples, before = self._samples, self._samples.count
        keys = _keys(samples.box.from_unit(points.copy()))
        for key, point in zip(keys, points, strict=True):
            if key not in self._known:
                self._known[key] = samples.add_point(point)
        self._spent += samples.count - before
        if samples.count > before:
            yield
        return [self._known[key] for key in keys]
