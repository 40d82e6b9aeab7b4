"""Integer axes of the unit cube. Each is a row of equal cells, one for each value, and is cut only between cells."""

from __future__ import annotations

import numpy as np

from direct.partition.arrays import Floats, Indices, Mask

# With more cells than this, the middle of a cell is not sure to be a float inside it.
_MOST_CELLS = 2.0**51

Axes = Indices | slice | int
ALL = slice(None)


class IntegerAxes:
    """The methods pass real axes through unchanged. `axes` says along which axis each of their numbers lies.

    Where floats skip integers, or a range holds too many, the values are the multiples of a power of two.
    """

    def __init__(self, ends: Floats, mask: Mask) -> None:
        self.mask = mask
        self.present = bool(mask.any())
        low, high = ends[mask].T
        spacing = np.spacing(np.nextafter(np.maximum(np.abs(low), np.abs(high)), 0))
        thinning = np.ldexp(1.0, np.frexp(high / _MOST_CELLS - low / _MOST_CELLS)[1])
        self._stride = np.maximum(np.maximum(spacing, thinning), 1)
        self._first = np.ceil(low / self._stride)
        self.cells = np.ones(len(mask))
        self.cells[mask] = np.floor(high / self._stride) - self._first + 1

    @property
    def are_all_points(self) -> bool:
        """Whether the box has no other points than the cells: no axis is real, and none skips an integer."""
        return bool(self.mask.all() and (self._stride == 1).all())

    def values(self, unit: Floats) -> Floats:
        """The whole values at rows of unit coordinates, with a column for each integer axis."""
        return (self._first + np.floor(unit[:, self.mask] * self.cells[self.mask])) * self._stride

    def middle(self, lower: Floats, upper: Floats, axes: Axes = ALL) -> Floats:
        """Where a side is sampled. Of two middle values that is the lower one."""
        middle = (lower + upper) / 2
        if not self.present:
            return middle
        cells = self.cells[axes]
        cell = np.floor((np.rint(lower * cells) + np.rint(upper * cells) - 1) / 2)
        return np.where(self.mask[axes], (cell + 0.5) / cells, middle)

    def edge(self, lower: Floats, upper: Floats, edge: Indices | int, axes: Axes = ALL) -> Floats:
        """Edges 0 to 3 of the thirds of each side.

        As in Jones's revision, the outer thirds of m values get m // 3 each. Of two values, the middle one gets none.
        """
        inner = lower + edge * ((upper - lower) / 3)
        if self.present:
            cells = self.cells[axes]
            start, stop = np.rint(lower * cells), np.rint(upper * cells)
            outer = np.maximum((stop - start) // 3, 1)
            between = np.where(edge == 1, start + outer, stop - outer) / cells
            inner = np.where(self.mask[axes] & (edge != 0), between, inner)
        return np.where(edge == 3, upper, inner)

    def nearest_cut(self, coordinate: float, axis: int) -> float:
        """The nearest place at which an axis may be cut."""
        cells = self.cells[axis]
        return float(np.rint(coordinate * cells) / cells) if self.mask[axis] else coordinate

    def neighbours(self, point: Floats) -> Floats:
        """The points that differ from this one by one value of one integer."""
        axes = np.flatnonzero(self.mask).repeat(2)
        cells = self.cells[axes]
        moved = np.floor(point[axes] * cells) + np.resize([-0.5, 1.5], len(axes))
        points = np.tile(point, (len(axes), 1))
        points[np.arange(len(axes)), axes] = moved / cells
        return points[(moved > 0) & (moved < cells)]

    def single(self, lengths: Floats) -> Mask:
        """Which sides of these lengths hold a single integer."""
        return self.mask & (lengths * self.cells < 1.5)
