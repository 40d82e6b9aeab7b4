"""Interval Newton in Krawczyk's form, for a system h = 0.

Let h be continuous on the box X = c ± r, with its difference quotients in the interval matrix J. For any matrix Y,
every zero of h in X lies in K = c - Y h(c) + (I - Y J) (X - c). If K is strictly inside X, then Y h has exactly one
zero in X: so h has at most one, and exactly one if the system is square. Further variables may be parameters, for
each of whose values this holds.

Intervals here are arrays of floats whose last axis has the two ends; leading axes hold many systems at once.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from intopt.interval import ends
from intopt.interval.arithmetic import absolute, add, sub
from intopt.interval.boxes import Box
from intopt.interval.decorated import CONTINUOUS, DEFINED
from intopt.interval.ends import UP, Ends, Real
from intopt.interval.evaluation import Extension
from intopt.interval.libmp import from_float, mpf_shift
from problems.expression.derivatives import gradient
from problems.expression.graph import Graph

_EPSILON = 2.0**-52
_TINY = 1e-300  # far above all that underflow can lose in one sum of products


class Image(NamedTuple):
    """K - c lies in step ± radius. The radius is infinite where nothing is known."""

    step: np.ndarray
    radius: np.ndarray

    def offsets(self) -> np.ndarray:
        lower = np.nextafter(self.step - self.radius, -np.inf)
        return np.stack([lower, np.nextafter(self.step + self.radius, np.inf)], axis=-1)


def _ball(intervals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    middle = intervals[..., 0] * 0.5 + intervals[..., 1] * 0.5
    radius = np.maximum(intervals[..., 1] - middle, middle - intervals[..., 0])
    return middle, np.nextafter(radius, np.inf) + _TINY


def approximate_inverse(matrices: np.ndarray) -> np.ndarray:
    """The pseudo-inverse, after scaling rows and columns alike. Entries that are not finite count as zero."""
    matrices = np.where(np.isfinite(matrices), matrices, 0.0)
    rows = np.abs(matrices).max(axis=-1, keepdims=True, initial=_TINY)
    columns = np.abs(matrices / rows).max(axis=-2, keepdims=True, initial=_TINY)
    with np.errstate(all="ignore"):
        inverse = np.linalg.pinv(matrices / rows / columns)
        return np.nan_to_num(inverse / columns.swapaxes(-1, -2) / rows.swapaxes(-1, -2))


def _times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return (matrices @ vectors[..., np.newaxis])[..., 0]


def krawczyk(residuals: np.ndarray, jacobians: np.ndarray, radii: np.ndarray, unknowns: int) -> Image:
    """K for the first `unknowns` variables, from h(c), J and r.

    A sum of k products is off by less than k * eps times the sum of their sizes, in whatever order it is formed.
    """
    m, n = jacobians.shape[-3:-1]
    rounding = (m + n + 8) * _EPSILON
    with np.errstate(all="ignore"):
        value, value_radius = _ball(residuals)
        slope, slope_radius = _ball(jacobians)
        inverse = approximate_inverse(slope[..., :unknowns])
        size = np.abs(inverse)
        defect = np.abs(np.eye(unknowns, n) - inverse @ slope) + size @ (slope_radius + rounding * np.abs(slope))
        radius = _times(size, value_radius + rounding * np.abs(value)) + _times(defect + _TINY, radii)
        radius = radius * (1 + 4 * rounding) + _TINY
        step = -_times(inverse, value)
    known = np.isfinite(step) & np.isfinite(radius)
    return Image(np.where(known, step, 0.0), np.where(known, radius, np.inf))


def _scaled(sides: Sequence[Ends], exponent: int) -> np.ndarray:
    return ends.to_array([(mpf_shift(low, exponent), mpf_shift(high, exponent)) for low, high in sides])


def _exponent(sides: Sequence[Ends]) -> int:
    """The power of two that takes the largest finite end to about 1, so that floats can hold them at any precision."""
    return -max((ends.binary_order(end) for side in sides for end in side if end[1]), default=0)


class System:
    """Equations `roots` = 0 in mpmath intervals. Derivatives are added to the graph."""

    def __init__(self, graph: Graph, roots: Sequence[int], precision: int) -> None:
        entries = {(j, i): node for j, root in enumerate(roots) for i, node in gradient(graph, root).items()}
        self._entries = list(entries)
        self._count = len(roots)
        self._bits = precision
        self._values = Extension(graph, roots, precision)
        self._slopes = Extension(graph, [*roots, *entries.values()], precision)

    def residuals(self, box: Box | Mapping[int, Ends]) -> list[Ends] | None:
        values = self._values(box)
        known = [value.ends for value in values if value.ends and value.decoration >= DEFINED]
        return known if len(known) == len(values) else None

    def jacobian(self, box: Box) -> np.ndarray | None:
        """Bounds on the difference quotients; None unless the functions are continuous and their slopes defined."""
        results = self._slopes(box)
        if any(value.decoration < CONTINUOUS for value in results[: self._count]):
            return None
        table = np.zeros((self._count, len(box), 2))
        for entry, (slope, decoration) in zip(self._entries, results[self._count :], strict=True):
            if slope is None or decoration < DEFINED:
                return None
            table[entry] = ends.to_floats(slope)
        return table

    def newton_step(self, point: Sequence[Real], inverse: np.ndarray) -> list[Real] | None:
        """The correction that an approximate inverse of the Jacobian proposes. It proves nothing."""
        residuals = self.residuals([(x, x) for x in point])
        if residuals is None:
            return None
        exponent = _exponent(residuals)
        with np.errstate(all="ignore"):
            step = -inverse @ _scaled(residuals, exponent).mean(axis=1)
        return [mpf_shift(from_float(x), -exponent) for x in step.tolist()] if np.isfinite(step).all() else None

    def image(self, box: Box, unknowns: Sequence[int]) -> dict[int, Ends] | None:
        """K for these variables of a bounded box, with the others as parameters."""
        if any(ends.is_infinite(end) for side in box for end in side):
            return None
        centre = [(ends.least(ends.greatest(ends.middle(side, self._bits), side[0]), side[1]),) * 2 for side in box]
        jacobian = self.jacobian(box)
        residuals = self.residuals(centre)
        if jacobian is None or residuals is None:
            return None
        reaches = [absolute(sub(side, c, self._bits)) for side, c in zip(box, centre, strict=True)]
        exponent = _exponent([*reaches, *residuals])
        radii = np.array([ends.to_float(mpf_shift(reach[1], exponent), UP) for reach in reaches])
        order = [*unknowns, *(i for i in np.flatnonzero(radii).tolist() if i not in unknowns)]
        offsets = krawczyk(_scaled(residuals, exponent), jacobian[:, order], radii[order], len(unknowns)).offsets()
        return {
            i: add(centre[i], (mpf_shift(low, -exponent), mpf_shift(high, -exponent)), self._bits)
            for i, (low, high) in zip(unknowns, ends.from_array(offsets), strict=True)
        }


def is_inside(image: Mapping[int, Ends], box: Box) -> bool:
    return all(ends.less(box[i][0], low) and ends.less(high, box[i][1]) for i, (low, high) in image.items())
