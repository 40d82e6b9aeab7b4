"""A growing set of boxes that answers "which of them meet these boxes?" for a batch at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from direct.partition import table
from direct.partition.arrays import Floats, Indices
from direct.partition.pace import Pace

_FAN = 8
_ROOTS = 64
_PAIRS_AT_ONCE = 1 << 15

Corners = Callable[[Indices], Floats]


class BoxIndex:
    """A few static trees of very different sizes; adding boxes rebuilds only the small ones.

    `shapes` gives the lower and upper corners of labelled boxes. A box may shrink: it may then still be found where it
    was when its tree was built.
    """

    def __init__(self, shapes: Callable[[Indices], tuple[Floats, Floats]], pace: Pace) -> None:
        self._shapes = shapes
        self._pace = pace
        self._trees: list[_Tree] = []

    def add(self, labels: Indices) -> None:
        """Store the boxes with these labels."""
        if not len(labels):
            return
        while self._trees and len(self._trees[-1].labels) <= max(4 * len(labels), _ROOTS * _FAN):
            labels = np.concatenate((self._trees.pop().labels, labels))
        self._trees.append(_Tree(labels, self._corners, self._pace))

    def meeting(self, lower: Floats, upper: Floats) -> Iterator[tuple[Indices, Indices]]:
        """Batches of pairs: the row of a given box, and the label of a stored box that it meets."""
        limits = np.hstack((upper, -lower))
        for tree in self._trees:
            roots = tree.lengths[-1]
            rows, nodes = np.divmod(np.arange(len(limits) * roots), roots)
            yield from tree.descend(len(tree.lengths) - 1, limits, rows, nodes)

    def _corners(self, labels: Indices) -> Floats:
        """With the upper ends negated, both union and overlap are a single elementwise operation."""
        lower, upper = self._shapes(labels)
        return np.hstack((lower, -upper))


class _Tree:
    """Layer 0 is the boxes; each node of a higher layer bounds `_FAN` consecutive nodes of the layer below.

    Boxes in many variables are not kept, but asked for again whenever they are needed.
    """

    def __init__(self, labels: Indices, corners: Corners, pace: Pace) -> None:
        self._pace = pace
        self._layers: list[Corners]
        if pace.width <= table.WRITTEN_OUT_UP_TO or len(labels) <= pace.rows:
            boxes = corners(labels)
            order = _spatial_order(len(labels), _rows_of(boxes), pace)
            self._layers = [_rows_of(boxes[order])]
        else:
            order = _spatial_order(len(labels), lambda nodes: corners(labels[nodes]), pace)
            ordered = labels[order]
            self._layers = [lambda nodes: corners(ordered[nodes])]
        self.labels = labels[order]
        self.lengths = [len(labels)]
        while self.lengths[-1] > _ROOTS:
            unions = _unions(self.lengths[-1], self._layers[-1], pace)
            self._layers.append(_rows_of(unions))
            self.lengths.append(len(unions))

    def descend(self, layer: int, limits: Floats, rows: Indices, nodes: Indices) -> Iterator[tuple[Indices, Indices]]:
        at_once = min(_PAIRS_AT_ONCE, self._pace.rows)
        for start in range(0, len(rows), at_once):
            if len(rows) > at_once:
                self._pace.check()
            row, node = rows[start : start + at_once], nodes[start : start + at_once]
            meets = np.asfortranarray(self._layers[layer](node) <= limits.take(row, axis=0)).all(axis=1)
            row, node = row[meets], node[meets]
            if layer == 0:
                yield row, self.labels[node]
                continue
            children = (node[:, None] * _FAN + np.arange(_FAN)).ravel()
            exists = children < self.lengths[layer - 1]
            yield from self.descend(layer - 1, limits, row.repeat(_FAN)[exists], children[exists])


def _rows_of(boxes: Floats) -> Corners:
    return lambda nodes: boxes.take(nodes, axis=0)


def _unions(count: int, corners: Corners, pace: Pace) -> Floats:
    """The hull of each `_FAN` consecutive boxes."""
    nodes = np.arange(count)
    unions = np.empty((len(nodes[::_FAN]), corners(nodes[:1]).size))
    for block in pace.blocks(count, _FAN):
        boxes = corners(nodes[block])
        unions[block.start // _FAN : block.stop // _FAN] = np.minimum.reduceat(boxes, np.arange(0, len(boxes), _FAN))
    return unions


def _spatial_order(count: int, corners: Corners, pace: Pace) -> Indices:
    """Sort ever smaller runs of boxes along their widest axis, so that neighbours in the order are near in space."""
    order = np.arange(count)
    if count <= _ROOTS * _FAN:
        return order
    run = 1 << (count - 1).bit_length()
    while run > _FAN:
        for block in pace.blocks(count, run):
            nodes = order[block]
            keys = _keys(corners(nodes), run) if len(nodes) <= pace.rows else _keys_of_long_run(nodes, corners, pace)
            starts = np.arange(0, len(nodes), run)
            padded = np.full(len(starts) * run, np.inf)
            padded[: len(nodes)] = keys
            order[block] = nodes[(padded.reshape(-1, run).argsort(axis=1) + starts[:, None]).ravel()[: len(nodes)]]
        run //= 4
    return order


def _keys(boxes: Floats, run: int) -> Floats:
    """Each box's place along the widest axis of its run."""
    positions = np.arange(len(boxes))
    starts = positions[::run]
    widest = (np.maximum.reduceat(boxes, starts) - np.minimum.reduceat(boxes, starts)).argmax(axis=1)
    return boxes[positions, widest[positions // run]]


def _keys_of_long_run(nodes: Indices, corners: Corners, pace: Pace) -> Floats:
    """The same for one run that exceeds a block. A sample of it chooses the axis, on which only speed depends."""
    widest = np.ptp(corners(nodes[:: len(nodes) // pace.rows + 1]), axis=0).argmax()
    return pace.map(lambda some: corners(some)[:, widest].copy(), nodes)
