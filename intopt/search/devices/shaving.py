"""Shaving: a box is the union of its slices, so it may be replaced by the hull of what propagation leaves of them."""

from __future__ import annotations

from math import inf

from intopt.kernel.compilation import compiled
from intopt.kernel.execution import read
from intopt.kernel.operations.lanes import LANES
from intopt.kernel.scalar import Pair
from intopt.search.core.batch import is_open, narrow_side, raise_lower, side
from intopt.search.core.pinning import separately
from intopt.search.core.state import State
from intopt.search.devices.contraction import propagate

SLICES = 4


@compiled
def _slice(ends: Pair, k: int) -> Pair:
    """Neighbouring slices compute their common edge alike, so they cover the side. An unbounded one stays whole."""
    low, high = ends
    if high - low == inf:
        return ends
    first, last = low + (high - low) * (k / SLICES), low + (high - low) * ((k + 1) / SLICES)
    return min(first, high), high if k == SLICES - 1 else min(last, high)


@separately
def shave(state: State) -> None:
    batch, shaving, bounds = state.batch, state.spaces.shaving, state.spaces.propagated
    piece, hull, least = shaving.piece, shaving.hull, shaving.least
    n = len(batch.box)
    sliced = state.tally.batches % n
    for lane in range(LANES):
        least[lane] = inf
        for i in range(n):
            piece[i, 0, lane], piece[i, 1, lane] = side(batch, i, lane)
            hull[i, 0, lane], hull[i, 1, lane] = inf, -inf
    for k in range(SLICES):
        for lane in range(LANES):
            piece[sliced, 0, lane], piece[sliced, 1, lane] = _slice(side(batch, sliced, lane), k)
        propagate(state, piece)
        for lane in range(LANES):
            if bounds[lane] < inf:
                least[lane] = min(least[lane], bounds[lane])
                for i in range(n):
                    low, high = read(state.task.over, i, lane)
                    hull[i, 0, lane], hull[i, 1, lane] = min(hull[i, 0, lane], low), max(hull[i, 1, lane], high)
    for lane in range(LANES):
        if is_open(state, lane):
            raise_lower(batch, lane, least[lane])
            for i in range(n if least[lane] < inf else 0):
                narrow_side(batch, i, lane, (hull[i, 0, lane], hull[i, 1, lane]))
