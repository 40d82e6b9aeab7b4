"""Merging boxes that touch."""

from __future__ import annotations

import sys

import numpy as np


def hull_of(boxes: np.ndarray) -> np.ndarray:
    """The (n, 2) hull of a (k, n, 2) array of boxes."""
    return np.stack([boxes[..., 0].min(0, initial=np.inf), boxes[..., 1].max(0, initial=-np.inf)], -1)


def _separated(boxes: np.ndarray, distance: float) -> list[np.ndarray]:
    """The boxes, grouped between the gaps of the first coordinate that has any."""
    if len(boxes) < 2:
        return [boxes]
    # Sorted apart, the k-th upper end lies below the next lower end exactly where no side spans the gap between them.
    gaps = np.sort(boxes[..., 0], axis=0)[1:] > np.sort(boxes[..., 1], axis=0)[:-1] + distance
    axes = np.flatnonzero(gaps.any(axis=0))
    if not len(axes):
        return [boxes]
    return np.split(boxes[np.argsort(boxes[:, axes[0], 0])], np.flatnonzero(gaps[:, axes[0]]) + 1)


def merge_touching(boxes: np.ndarray, distance: float) -> np.ndarray:
    """Hulls that cover the boxes and lie more than `distance` apart."""
    pending, hulls = [boxes] if len(boxes) else [], []
    while pending:
        groups = _separated(pending.pop(), distance)
        if len(groups) == 1:
            hulls.append(hull_of(groups[0]))
        else:
            pending.extend(groups[::-1])
    return np.array(hulls).reshape(len(hulls), *boxes.shape[1:])


def coarsened(boxes: np.ndarray, most: int) -> np.ndarray:
    """At most that many hulls of neighbouring boxes, which cover what the boxes cover."""
    if len(boxes) <= most:
        return boxes
    lows = boxes[..., 0].clip(-1e300, 1e300)
    extent = np.ptp(lows, axis=0) + sys.float_info.min
    hulls = []
    pending = [(np.arange(len(boxes)), most)]
    while pending:
        members, allowed = pending.pop()
        if allowed == 1:
            hulls.append(hull_of(boxes[members]))
            continue
        sample = lows[members[:: 1 + len(members) // 64]]
        axis = (np.ptp(sample, axis=0) / extent).argmax()
        members = members[lows[members, axis].argsort(kind="stable")]
        middle = len(members) * (allowed // 2) // allowed
        pending += [(members[middle:], allowed - allowed // 2), (members[:middle], allowed // 2)]
    return np.array(hulls)
