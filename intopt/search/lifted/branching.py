"""Which side of a relaxed box to split, and where."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from intopt.search.lifted.blame import Blame
from intopt.search.lifted.relaxed import Relaxed
from intopt.search.lifted.rows.lifting import Lifting

# An integer whose gains are not known yet has both its halves tried out, for at most so many a box.
TRIALS = 8
# The cut lies this far on the way from the middle to the relaxation's solution.
PULL = 0.5
# A far wider side is cut at this multiple of the solution's size from it.
REACH = 30


class Split(NamedTuple):
    """The lower half ends at `below`, and the upper begins at `above`. No value of the side lies between them."""

    side: int
    below: float
    above: float
    at: float = math.nan  # the solution, if that lies between them


def _between_wholes(side: int, x: float) -> Split:
    return Split(side, float(math.floor(x)), float(math.ceil(x)), x)


class Brancher:
    """Integers go first, by the gains that splitting them has brought (pseudo-costs); then the most blamed."""

    def __init__(self, lifting: Lifting, blame: Blame) -> None:
        self._lifting = lifting
        self._blame = blame
        self._gains = np.zeros((lifting.n, 2))  # the sums, for each unit of distance, downward and upward
        self._counts = np.zeros((lifting.n, 2))

    def learn(self, split: Split, is_upper: bool, gain: float) -> None:
        distance = split.above - split.at if is_upper else split.at - split.below
        if distance > 0 and abs(gain) < math.inf:
            self._gains[split.side, int(is_upper)] += max(gain, 0.0) / distance
            self._counts[split.side, int(is_upper)] += 1

    def _scores(self, variables: np.ndarray, x: np.ndarray) -> np.ndarray:
        """The product of the gains that are expected of the two halves."""
        usual = (self._gains.sum(axis=0) + 1e-9) / (self._counts.sum(axis=0) + 1)
        counts = self._counts[variables]
        rates = np.where(counts > 0, self._gains[variables] / np.maximum(counts, 1), usual)
        distances = np.column_stack([x - np.floor(x), np.ceil(x) - x])
        return (np.maximum(rates, 1e-4 * usual.max()) * distances).prod(axis=1)

    def _try_out(self, relaxed: Relaxed, split: Split) -> None:
        program, costs = relaxed.relaxation.program, relaxed.relaxation.costs
        gap = min(relaxed.cutoff - relaxed.value, 1 + abs(relaxed.value))
        low, high = relaxed.ranges[split.side]
        for is_upper, half in ((False, (low, split.below)), (True, (split.above, high))):
            program.restrict(split.side, *half)
            point = program.minimize(costs).point
            self.learn(split, is_upper, gap if point is None else min(costs @ point - relaxed.value, gap))
        program.restrict(split.side, low, high)

    def _among_integers(self, relaxed: Relaxed, variables: np.ndarray) -> Split:
        x = relaxed.guess[variables]
        splits = list(map(_between_wholes, variables.tolist(), x.tolist()))
        order = np.argsort(-self._scores(variables, x), kind="stable")
        unknown = order[~self._counts[variables[order]].all(axis=1)]
        for k in unknown[:TRIALS] if len(variables) > 1 else ():
            self._try_out(relaxed, splits[k])
        return splits[self._scores(variables, x).argmax()]

    def _cut(self, relaxed: Relaxed, side: int) -> Split | None:
        low, high = relaxed.ranges[side].tolist()
        x = float(relaxed.guess[side])
        reach = REACH * (1 + abs(x))
        if high - low > 100 * reach:
            cut = x + reach if high - x > x - low else x - reach
        else:
            cut = PULL * x + (1 - PULL) * (low * 0.5 + high * 0.5)
        if not math.isfinite(cut):
            return None
        if not self._lifting.integer[side]:
            return Split(side, cut, cut) if low < cut < high else None
        below = float(min(math.floor(cut), high - 1))
        return Split(side, below, below + 1) if low <= below and abs(below) < 2**52 else None

    def split(self, relaxed: Relaxed) -> Split | None:
        """None if the box cannot be split any more."""
        if relaxed.point is not None and len(variables := relaxed.fractional()):
            return self._among_integers(relaxed, variables)
        merits = self._blame.of_sides(relaxed)
        if relaxed.lower == -math.inf or not merits.any():
            merits = self._blame.relative_widths(relaxed)[: self._lifting.sides]
            merits[self._blame.nonlinear] *= 1e3
        return self._cut(relaxed, int(merits.argmax())) if merits.any() else None
