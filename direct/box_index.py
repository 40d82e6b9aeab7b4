"""A growing set of boxes that answers "which of them meet these boxes?" for a batch at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from direct.arrays import Floats, Indices

_FAN = 8
_ROOTS = 64
_PAIRS_AT_ONCE = 1 << 15


class BoxIndex:
    """A few static trees of very different sizes; adding boxes rebuilds only the small ones.

    `shapes` gives the lower and upper corners of labelled boxes. A box may shrink: it is then found where it was
    when its tree was built.
    """

    def __init__(self, shapes: Callable[[Indices], tuple[Floats, Floats]]) -> None:
        self._shapes = shapes
        self._trees: list[_Tree] = []

    def add(self, labels: Indices) -> None:
        """Store the boxes with these labels."""
        if not len(labels):
            return
        while self._trees and len(self._trees[-1].labels) <= max(4 * len(labels), _ROOTS * _FAN):
            labels = np.concatenate((self._trees.pop().labels, labels))
        lower, upper = self._shapes(labels)
        # With the upper ends negated, both union and overlap are a single elementwise operation.
        self._trees.append(_Tree(labels, np.hstack((lower, -upper))))

    def meeting(self, lower: Floats, upper: Floats) -> Iterator[tuple[Indices, Indices]]:
        """Batches of pairs: the row of a given box, and the label of a stored box that it meets."""
        limits = np.hstack((upper, -lower))
        for tree in self._trees:
            roots = len(tree.layers[-1])
            rows, nodes = np.divmod(np.arange(len(limits) * roots), roots)
            yield from tree.descend(len(tree.layers) - 1, limits, rows, nodes)


class _Tree:
    """Layer 0 holds the boxes; each node of a higher layer bounds `_FAN` consecutive nodes of the layer below."""

    def __init__(self, labels: Indices, corners: Floats) -> None:
        order = _spatial_order(corners)
        self.labels = labels[order]
        self.layers = [corners[order]]
        while len(below := self.layers[-1]) > _ROOTS:
            self.layers.append(np.minimum.reduceat(below, np.arange(0, len(below), _FAN)))

    def descend(self, layer: int, limits: Floats, rows: Indices, nodes: Indices) -> Iterator[tuple[Indices, Indices]]:
        for start in range(0, len(rows), _PAIRS_AT_ONCE):
            row, node = rows[start : start + _PAIRS_AT_ONCE], nodes[start : start + _PAIRS_AT_ONCE]
            meets = np.asfortranarray(self.layers[layer].take(node, axis=0) <= limits.take(row, axis=0)).all(axis=1)
            row, node = row[meets], node[meets]
            if layer == 0:
                yield row, self.labels[node]
                continue
            children = (node[:, None] * _FAN + np.arange(_FAN)).ravel()
            exists = children < len(self.layers[layer - 1])
            yield from self.descend(layer - 1, limits, row.repeat(_FAN)[exists], children[exists])


def _spatial_order(points: Floats) -> Indices:
    """Sort ever smaller runs of points along their widest axis, so that neighbours in the order are near in space."""
    positions = np.arange(len(points))
    order = positions
    if len(points) <= _ROOTS * _FAN:
        return order
    run = 1 << (len(points) - 1).bit_length()
    while run > _FAN:
        arranged, starts = points.take(order, axis=0), positions[::run]
        widest = (np.maximum.reduceat(arranged, starts) - np.minimum.reduceat(arranged, starts)).argmax(axis=1)
        keys = np.full(len(starts) * run, np.inf)
        keys[: len(points)] = arranged[positions, widest[positions // run]]
        order = order[(keys.reshape(-1, run).argsort(axis=1) + starts[:, None]).ravel()[: len(points)]]
        run //= 4
    return order
