"""Which sides of a box keep its relaxation loose."""

from __future__ import annotations

import heapq
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from intopt.search.lifted.relaxed import Relaxed
from intopt.search.lifted.rows.lifting import NONE, Lifting

# The operations with the largest errors, which pass their blame down to the sides.
BLAMED = 12
# An error counts for this little if a tangent will remove it, or if the bound does not depend on it.
CURABLE, UNWEIGHED = 0.05, 0.02
# A side that is narrower than this share of its ends is not split.
NARROWEST = 1e-13
_HUGE = 1e30  # stands for infinity in a sum


class _Sources(NamedTuple):
    """The columns that a column is made of, and if it is their sum, the sizes of their weights."""

    columns: np.ndarray
    weights: np.ndarray | None = None


def _sources_of(lifting: Lifting) -> dict[int, _Sources]:
    graph, rows = lifting.graph, lifting.rows
    sources = {}
    for column in lifting.operations.tolist():
        node = lifting.nodes[column]
        op, args, _ = graph.nodes[node]
        if op == "where":  # whose arguments are no columns
            columns = graph.variables_of([node])
        else:
            columns = [lifting.column[arg] for arg in args if graph.varying[arg]]
        sources[column] = _Sources(np.array(columns))
    for row, band in enumerate(lifting.bands):
        if band.defined != NONE:
            terms = slice(rows.starts[row], rows.starts[row + 1] - 2)  # without the constant and the sum itself
            sources[lifting.column[band.defined]] = _Sources(rows.columns[terms], np.abs(rows.entries[terms, 0]))
    return sources


def _shares(values: np.ndarray) -> np.ndarray:
    return values / (values.sum() + 1e-300)


class Blame:
    """`nonlinear` lists the sides that some operation has as an argument, but for a factor and a shift."""

    def __init__(self, lifting: Lifting) -> None:
        self._lifting = lifting
        self._sources = _sources_of(lifting)
        self._first_widths = np.ones(len(lifting.nodes))
        below = (each.columns.tolist() for column, each in self._sources.items() if column >= lifting.sides)
        self.nonlinear = np.array(sorted({k for columns in below for k in columns if k < lifting.sides}), np.intp)

    def take_scales(self, ranges: np.ndarray) -> None:
        """Widths count relative to these."""
        self._first_widths = ranges[:, 1] - ranges[:, 0]

    def relative_widths(self, relaxed: Relaxed) -> np.ndarray:
        """Of all columns; 0 for one that is too narrow to split."""
        low, high = relaxed.ranges.T
        widths = high - low
        scales = np.minimum(self._first_widths, 1e3 * (1 + np.abs(np.clip(0.0, low, high))))
        can_split = widths > NARROWEST * np.maximum(-low, high) + 1e-300
        return np.where(widths == np.inf, _HUGE, np.where(can_split, widths / np.maximum(scales, 1e-300), 0.0))

    def _of_operations(self, relaxed: Relaxed, widths: np.ndarray) -> np.ndarray:
        errors = np.where(np.isnan(relaxed.errors), widths, np.minimum(np.abs(relaxed.errors), _HUGE))
        errors[relaxed.relaxation.envelopes.curves[relaxed.loose_curves()]] *= CURABLE
        relative = errors / (np.abs(relaxed.guess) + errors + 1e-9)
        return _shares(errors * relaxed.weights) + UNWEIGHED * _shares(relative)

    def of_sides(self, relaxed: Relaxed) -> np.ndarray:
        """Each one's share in the errors. A column passes its own on to its sources, by their widths."""
        blame = np.zeros(self._lifting.sides)
        if relaxed.point is None:
            return blame
        nodes = self._lifting.nodes
        widths = np.minimum(relaxed.ranges[:, 1] - relaxed.ranges[:, 0], _HUGE)
        relative = self.relative_widths(relaxed)
        errors = self._of_operations(relaxed, widths)
        shares = defaultdict(float, {k: errors[k] for k in np.argsort(-errors)[:BLAMED].tolist() if errors[k] > 0})
        pending = sorted((-nodes[k], k) for k in shares)
        while pending:
            column = heapq.heappop(pending)[1]
            if column < len(blame):
                blame[column] = shares[column]
            if column not in self._sources:
                continue
            sources, weights = self._sources[column]
            parts = _shares(relative[sources] if weights is None else weights * widths[sources])
            for source, part in zip(sources.tolist(), parts.tolist(), strict=True):
                if part > 1e-3:
                    if source not in shares:
                        heapq.heappush(pending, (-nodes[source], source))
                    shares[source] += part * shares[column]
        return np.where(relative[: len(blame)] > 0, blame, 0.0)
