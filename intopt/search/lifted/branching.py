"""Which variable of a relaxed box to split, and where."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from intopt.search.lifted.lifting import NONE, Lifting
from intopt.search.lifted.relaxed import Relaxed

FRACTIONAL = 1e-6
# Both halves of an integer variable are tried out until its gains have been seen this often, for so many a box.
RELIABLE, TRIALS = 1, 8
# The operations with the largest errors, which pass their blame down to the variables.
BLAMED = 12
# The cut lies this far on the way from the middle to the relaxation's solution.
PULL = 0.5
# A side that is narrower than this share of its ends is not split.
NARROWEST = 1e-13


class Split(NamedTuple):
    """The lower half ends at `below`, and the upper begins at `above`. No value of the variable lies between them."""

    variable: int
    below: float
    above: float
    at: float = math.nan  # the solution, if that lies between them


class Brancher:
    """Integers go first, by the gains that splitting them has brought (pseudo-costs). Then comes the variable that is
    most to blame for the errors of the operations, weighed by their multipliers."""

    def __init__(self, lifting: Lifting) -> None:
        self._lifting = lifting
        self._gains = np.zeros((lifting.n, 2))  # the sums, for each unit of distance, downward and upward
        self._counts = np.zeros((lifting.n, 2))
        self._first_widths = np.ones(len(lifting.nodes))
        graph = lifting.graph
        self._sources: dict[int, tuple[np.ndarray, np.ndarray | None]] = {}  # of a column, with their weights in a sum
        for column in lifting.operations.tolist():
            node = lifting.nodes[column]
            is_opaque = graph.nodes[node].op == "where"
            args = (
                graph.variables_of([node])
                if is_opaque
                else [lifting.column[arg] for arg in graph.nodes[node].args if graph.varying[arg]]
            )
            self._sources[column] = np.array(args), None
        for row, band in enumerate(lifting.bands):
            if band.defined != NONE:
                terms = slice(lifting.rows.starts[row], lifting.rows.starts[row + 1] - 1)
                self._sources[lifting.column[band.defined]] = (
                    lifting.rows.columns[terms],
                    np.abs(lifting.rows.entries[terms, 0]),
                )
        arguments = {k for column in lifting.operations.tolist() for k in self._sources[column][0].tolist()}
        scaled = {
            int(self._sources[k][0][0]) for k in arguments if k > lifting.sides and self._sources[k][1] is not None
        }
        self.nonlinear = np.array(sorted(k for k in arguments | scaled if k < lifting.sides), np.intp)

    def take_scales(self, ranges: np.ndarray) -> None:
        """Widths count relative to these."""
        self._first_widths = ranges[:, 1] - ranges[:, 0]

    def _relative_widths(self, relaxed: Relaxed) -> np.ndarray:
        low, high = relaxed.ranges.T
        widths = high - low
        scales = np.minimum(self._first_widths, 1e3 * (1 + np.abs(np.clip(0.0, low, high))))
        can_split = widths > NARROWEST * np.maximum(-low, high) + 1e-300
        return np.where(widths == np.inf, 1e30, np.where(can_split, widths / np.maximum(scales, 1e-300), 0.0))

    def learn(self, split: Split, is_upper: bool, gain: float) -> None:
        distance = split.above - split.at if is_upper else split.at - split.below
        if distance > 0 and abs(gain) < math.inf:
            self._gains[split.variable, int(is_upper)] += max(gain, 0.0) / distance
            self._counts[split.variable, int(is_upper)] += 1

    def fractional(self, relaxed: Relaxed) -> np.ndarray:
        x = relaxed.guess[: self._lifting.sides]
        return np.flatnonzero(self._lifting.integer & (np.abs(x - np.rint(x)) > FRACTIONAL))

    def _scores(self, variables: np.ndarray, x: np.ndarray) -> np.ndarray:
        usual = (self._gains.sum(axis=0) + 1e-9) / (self._counts.sum(axis=0) + 1)
        counts = self._counts[variables]
        rates = np.where(counts > 0, self._gains[variables] / np.maximum(counts, 1), usual)
        distances = np.column_stack([x - np.floor(x), np.ceil(x) - x])
        return (np.maximum(rates, 1e-4 * usual.max()) * distances).prod(axis=1)

    def _try_out(self, relaxed: Relaxed, split: Split, gap: float) -> None:
        program, costs = relaxed.relaxation.program, relaxed.relaxation.costs
        low, high = relaxed.ranges[split.variable]
        for is_upper, side in enumerate(((low, split.below), (split.above, high))):
            program.restrict(split.variable, *side)
            point = program.minimize(costs).point
            self.learn(split, bool(is_upper), gap if point is None else min(costs @ point - relaxed.value, gap))
        program.restrict(split.variable, low, high)

    def _among_integers(self, relaxed: Relaxed, variables: np.ndarray) -> Split:
        x = relaxed.guess[variables]
        splits = [
            Split(i, float(math.floor(at)), float(math.ceil(at)), at)
            for i, at in zip(variables.tolist(), x.tolist(), strict=True)
        ]
        order = np.argsort(-self._scores(variables, x), kind="stable")
        unknown = order[self._counts[variables[order]].min(axis=1) < RELIABLE]
        gap = min(relaxed.cutoff - relaxed.value, 1 + abs(relaxed.value))
        for k in unknown[:TRIALS] if len(variables) > 1 else ():
            self._try_out(relaxed, splits[k], gap)
        return splits[self._scores(variables, x).argmax()]

    def _errors(self, relaxed: Relaxed) -> np.ndarray:
        widths = np.minimum(relaxed.ranges[:, 1] - relaxed.ranges[:, 0], 1e30)
        errors = np.where(np.isnan(relaxed.errors), widths, np.minimum(np.abs(relaxed.errors), 1e30))
        errors[relaxed.relaxation.envelopes.curves[relaxed.loose_curves()]] *= 0.05
        weighed = errors * relaxed.weights
        relative = errors / (np.abs(relaxed.guess) + errors + 1e-9)
        return weighed / (weighed.sum() + 1e-300) + 0.02 * relative / (relative.sum() + 1e-300)

    def blame(self, relaxed: Relaxed) -> np.ndarray:
        """Each side's share in the errors. A column passes its own on to the widest of its sources."""
        if relaxed.point is None:
            return np.zeros(self._lifting.sides)
        errors = self._errors(relaxed)
        widths = self._relative_widths(relaxed)
        nodes = self._lifting.nodes
        shares = defaultdict(float, {k: errors[k] for k in np.argsort(-errors)[:BLAMED].tolist() if errors[k] > 0})
        pending = sorted((-nodes[k], k) for k in shares)
        blame = np.zeros(self._lifting.sides)
        absolute = np.minimum(relaxed.ranges[:, 1] - relaxed.ranges[:, 0], 1e100)
        while pending:
            column = heapq.heappop(pending)[1]
            if column < len(blame):
                blame[column] = shares[column]
            if column not in self._sources:
                continue
            sources, weights = self._sources[column]
            parts = widths[sources] if weights is None else weights * absolute[sources]
            for source, part in zip(sources.tolist(), (parts / (parts.sum() + 1e-300)).tolist(), strict=True):
                if part > 1e-3:
                    if source not in shares:
                        heapq.heappush(pending, (-nodes[source], source))
                    shares[source] += part * shares[column]
        return np.where(widths[: len(blame)] > 0, blame, 0.0)

    def _cut(self, relaxed: Relaxed, i: int) -> Split | None:
        low, high = relaxed.ranges[i].tolist()
        x = float(relaxed.guess[i])
        reach = 30 * (1 + abs(x))
        if high - low > 100 * reach:
            cut = x + reach if high - x > x - low else x - reach
        else:
            cut = PULL * x + (1 - PULL) * (low * 0.5 + high * 0.5)
        if not math.isfinite(cut):
            return None
        if not self._lifting.integer[i]:
            return Split(i, cut, cut) if low < cut < high else None
        below = float(min(math.floor(cut), high - 1))
        return Split(i, below, below + 1) if low <= below and abs(below) < 2**52 else None

    def split(self, relaxed: Relaxed) -> Split | None:
        """None if the box cannot be split any more."""
        if relaxed.point is not None:
            if len(variables := self.fractional(relaxed)):
                return self._among_integers(relaxed, variables)
            blame = self.blame(relaxed)
            if blame.any() and relaxed.lower > -math.inf:
                return self._cut(relaxed, int(blame.argmax()))
        widths = self._relative_widths(relaxed)[: self._lifting.sides]
        widths[self.nonlinear] *= 1e3
        return self._cut(relaxed, int(widths.argmax())) if widths.any() else None
