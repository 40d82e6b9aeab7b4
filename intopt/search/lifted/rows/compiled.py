"""The two proofs of the lifted search: propagation on one box, and a combination of sparse rows."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from intopt.kernel import scalar
from intopt.kernel.compilation import compiled, entry_point
from intopt.kernel.execution import backward, forward, read, require
from intopt.kernel.operations.lanes import LANES
from intopt.kernel.program import Program
from intopt.kernel.reference import by_reference
from intopt.search.programs.layout import NO_PROGRAM

# Propagation is repeated while some side loses this share of its width.
WORTH_A_PASS = 0.05
_INTERVALS, _INDICES = np.zeros((0, 2)), np.zeros(0, np.int32)


class LinearRows(NamedTuple):
    """Row k says that the sum of entries[p] * column[columns[p]], for starts[k] <= p < starts[k + 1], lies within
    limits[k]. Each entry is an interval that holds the true coefficient."""

    starts: np.ndarray
    columns: np.ndarray
    entries: np.ndarray
    limits: np.ndarray


@compiled
def _pass(program: Program, roots: np.ndarray, allowed: np.ndarray, box: np.ndarray) -> bool:
    for i in range(len(box)):
        for lane in range(LANES):
            program.values[i, 0, lane] = box[i, 0]
            program.values[i, 1, lane] = box[i, 1]
    forward(program, 0, 0)
    is_possible = True
    for j in range(len(allowed)):
        is_possible &= require(program, roots[j], 0, allowed[j, 0], allowed[j, 1])
    for j in range(len(allowed), len(roots)):
        i = len(box) - (len(roots) - j)
        is_possible &= require(program, roots[j], 0, box[i, 0], box[i, 1])
    return backward(program, 0) & 1 == 0 and is_possible


@entry_point(NO_PROGRAM, _INDICES, _INTERVALS, _INDICES, np.zeros(0, bool), _INTERVALS, 0)
def propagate(
    given: Program,
    roots: np.ndarray,
    allowed: np.ndarray,
    sides: np.ndarray,
    integer: np.ndarray,
    box: np.ndarray,
    most: int,
) -> int:
    """Narrow the box to where the roots take allowed values. Returns the passes made, negated if nothing is left.

    Roots without an allowed range are the sums that the last sides confine. `sides` has the register of each side's
    value. The first lane of the program is left with the range of each subexpression at such points.
    """
    program = by_reference(given)
    for count in range(1, most + 1):
        if not _pass(program, roots, allowed, box):
            return -count
        has_shrunk = False
        for i in range(len(box)):
            low, high = read(program, sides[i], 0)
            if integer[i]:
                low, high = np.ceil(low), np.floor(high)
            if not low <= high:
                return -count
            has_shrunk |= high - low < (1 - WORTH_A_PASS) * (box[i, 1] - box[i, 0])
            has_shrunk |= box[i, 0] == -inf < low or box[i, 1] == inf > high
            box[i, 0], box[i, 1] = low, high
        if not has_shrunk:
            return count
    return most


@entry_point(LinearRows(_INDICES, _INDICES, _INTERVALS, _INTERVALS), np.zeros(0), _INTERVALS)
def combine(rows: LinearRows, multipliers: np.ndarray, slopes: np.ndarray) -> float:
    """Fill in the slopes of a combination of the rows, and return a limit that it does not exceed.

    A multiplier that would need an infinite limit is set to zero.
    """
    for j in range(len(slopes)):
        slopes[j, 0] = slopes[j, 1] = 0.0
    negated_limit = 0.0
    for k in range(len(multipliers)):
        y = multipliers[k]
        limit = rows.limits[k, 1] if y > 0 else rows.limits[k, 0]
        if not (0 < abs(y) < inf and abs(limit) < inf):
            multipliers[k] = 0.0
            continue
        negated_limit = scalar.add_down(negated_limit, scalar.mul_down(-y, limit))
        for p in range(rows.starts[k], rows.starts[k + 1]):
            j = rows.columns[p]
            term = scalar.mul((y, y), (rows.entries[p, 0], rows.entries[p, 1]))
            slopes[j, 0], slopes[j, 1] = scalar.add((slopes[j, 0], slopes[j, 1]), term)
    return -negated_limit


@entry_point(_INTERVALS, 0.0, 0.0, 0.0, _INTERVALS)
def impose(slopes: np.ndarray, limit: float, weight: float, cutoff: float, ranges: np.ndarray) -> float:
    """Narrow the ranges to where the sum of slope * column, less the limit, is at most weight * cutoff.

    Returns a lower bound of that left side on the ranges as they were, or infinity if nothing is left of them.
    """
    least = -limit
    for j in range(len(slopes)):
        least = scalar.add_down(least, scalar.mul((slopes[j, 0], slopes[j, 1]), (ranges[j, 0], ranges[j, 1]))[0])
    if not least > -inf:
        return -inf
    most = scalar.mul((weight, weight), (cutoff, cutoff))[1] if cutoff < inf else inf if weight else 0.0
    if least > most:
        return inf
    room = -scalar.add_down(least, -most)
    for j in range(len(slopes)):
        slope, side = (slopes[j, 0], slopes[j, 1]), (ranges[j, 0], ranges[j, 1])
        low, high = scalar.mul(slope, side)
        if room < high - low and (slope[0] > 0 or slope[1] < 0):
            left = scalar.div((-inf, -scalar.add_down(-room, -low)), slope)
            ranges[j, 0], ranges[j, 1] = max(side[0], left[0]), min(side[1], left[1])
    return least
