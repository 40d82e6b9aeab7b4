"""Bounding and narrowing with one inequality: offset + sum of slopes[i] * (x[i] - origin[i]) <= limit."""

from __future__ import annotations

from math import inf

from intopt.kernel import scalar
from intopt.kernel.compilation import compiled
from intopt.search.core.batch import discard, narrow_side, side
from intopt.search.core.state import State


@compiled
def impose(state: State, lane: int, offset: float, limit: float) -> float:
    """The sum is `spaces.inequality`. Returns a lower bound of the left side on the box."""
    batch, inequality = state.batch, state.spaces.inequality
    slopes, origin, lows = inequality.slopes, inequality.origin, inequality.lows
    total, spread = offset, 0.0
    for i in range(len(slopes)):
        term = scalar.mul((slopes[i, 0], slopes[i, 1]), scalar.sub(side(batch, i, lane), (origin[i], origin[i])))
        lows[i], spread = term[0], max(spread, term[1] - term[0])
        total = scalar.add_down(total, term[0])
    state.tally.work += len(slopes)
    if not total > -inf:
        return -inf
    room = -scalar.add_down(total, -limit)
    if total > limit:
        discard(batch, lane)
    elif room < spread:
        for i in range(len(slopes)):
            start, most = (origin[i], origin[i]), -scalar.add_down(-room, -lows[i])
            left = scalar.factor((-inf, most), scalar.sub(side(batch, i, lane), start), (slopes[i, 0], slopes[i, 1]))
            narrow_side(batch, i, lane, scalar.add(left, start))
    return total
