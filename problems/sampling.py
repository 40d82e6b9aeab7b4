"""Points that spread over a box without any special coordinates."""

from __future__ import annotations

import sys

import numpy as np


def spread_points(box: np.ndarray, count: int, centre: np.ndarray) -> np.ndarray:
    """The same (count, n) finite points on every call. An infinite side is cut off at some distance from `centre`."""
    largest = sys.float_info.max / 4
    centre = np.clip(centre, box[:, 0], box[:, 1])
    reach = 1 + np.abs(centre).clip(0, largest)
    window = centre.clip(-largest, largest)[:, np.newaxis] + np.outer(reach, [-1.0, 1.0])
    lower, upper = np.where(np.isfinite(box), box, window).T
    share = np.random.default_rng(0).random((count, len(box)))
    return np.clip(lower * (1 - share) + upper * share, box[:, 0], box[:, 1])
