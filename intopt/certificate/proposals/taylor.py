"""The step `taylor`, with an approximate Cholesky factor wherever the Hessian has one."""

from __future__ import annotations

import numpy as np

from intopt.certificate.proposals.batch import (
    EPSILON,
    Offer,
    Setting,
    Slopes,
    as_boxes,
    cautious_sum,
    product,
)
from intopt.certificate.proposals.first_order import centres_in
from intopt.kernel.execution import IS_CONTINUOUS
from problems.expression.derivatives import gradient

# Shares of the diagonal for the factor to leave behind, tried in turn. They absorb its rounding errors.
MARGINS = (1e-6, 1e-11)
# A constraint or a bound that could fail this near the witness counts as active.
ACTIVE = 1e-6


def _cholesky(matrices: np.ndarray, right_sides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """L, and the v with L v = b. Both are zero for a matrix that is not positive definite."""
    factors = np.zeros_like(matrices)
    solutions = np.zeros_like(right_sides)
    for j in range(matrices.shape[1]):
        column = matrices[:, j:, j] - (factors[:, j:, :j] @ factors[:, j, :j, np.newaxis])[..., 0]
        factors[:, j:, j] = column / np.sqrt(column[:, :1])
        solutions[:, j] = (right_sides[:, j] - (factors[:, j, :j] * solutions[:, :j]).sum(axis=1)) / factors[:, j, j]
    exists = (np.abs(factors) < 1e80).all(axis=(1, 2)) & (np.abs(solutions) < 1e80).all(axis=1)
    factors[~exists[:, np.newaxis, np.newaxis] | (np.abs(factors) < 1e-80)] = 0.0
    solutions[~exists[:, np.newaxis] | (np.abs(solutions) < 1e-80)] = 0.0
    return factors, solutions


def _least_of_parabolas(slopes: np.ndarray, curvatures: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Of g d + e d^2 / 2, for g in the slopes and d in the offsets."""
    half = curvatures / 2
    at_ends = [product(slopes, as_boxes(d)) + half * d * d for d in (offsets[..., 0], offsets[..., 1])]
    vertex = -(slopes**2).max(axis=-1) / (2 * curvatures)
    touch = np.clip(-slopes.mean(axis=-1) / curvatures, offsets[..., 0], offsets[..., 1])
    steepened = slopes + (curvatures * touch)[..., np.newaxis]
    steepened += 8 * EPSILON * np.abs(slopes).max(axis=-1, keepdims=True) * (-1, 1)
    tangent = product(steepened, offsets) - half * touch * touch
    return np.where(curvatures > 0, np.fmax(vertex, tangent), np.minimum(*at_ends))


def multipliers_at_witness(setting: Setting) -> dict[int, float]:
    """Those that make the Lagrangian stationary there, by least squares over the active constraints."""
    witness = setting.witness
    if witness is None or not setting.model.constraints:
        return {}
    reach = ACTIVE * (1 + np.abs(witness))[:, np.newaxis]
    values, levels, _ = setting.slopes((as_boxes(witness) + reach * (-1, 1))[np.newaxis])
    active = 1 + np.flatnonzero(~setting.holds(values, levels)[0])
    is_inside = (np.abs(setting.inner - witness[:, np.newaxis]) > reach).all(axis=1) & ~setting.integer
    slopes = setting.slopes(as_boxes(witness)[np.newaxis])[2][0, :, is_inside, 0].reshape(-1, len(setting.tight))
    if not np.isfinite(slopes[:, [0, *active]]).all():
        return {}
    found = np.linalg.lstsq(slopes[:, active], -slopes[:, 0], rcond=None)[0]
    pairs = zip(active.tolist(), found.tolist(), strict=True)
    return {j: y for j, y in pairs if 1e-80 < (abs(y) if setting.is_equality[j] else y) < 1e80}


def _weighted(weights: list[float], ranges: list[np.ndarray]) -> np.ndarray:
    """The sum of some multiples of intervals, with room for its rounding."""
    if len(ranges) == 1:
        return ranges[0]
    terms = [np.sort(weight * each, axis=-1) for weight, each in zip(weights, ranges, strict=True)]
    sizes = np.abs(terms).sum(axis=0)
    return np.asarray(sum(terms) + (len(terms) + 4) * EPSILON * sizes * (-1, 1))


class Taylor:
    """For the objective plus these multiples of constraints."""

    def __init__(self, setting: Setting, multipliers: dict[int, float]) -> None:
        graph, n = setting.model.graph, setting.n
        self._setting = setting
        self._multipliers = [list(pair) for pair in multipliers.items()]
        self._functions = [0, *multipliers]
        self._weights = [1.0, *multipliers.values()]
        gradients = (gradient(graph, setting.model.roots[j]) for j in self._functions)
        self._hessians = [
            Slopes(graph, [row.get(i, graph.constant(0)) for i in range(n)], n, True) for row in gradients
        ]

    def _centres(self, boxes: np.ndarray) -> np.ndarray:
        """The witness where a convexity proof could close the box around it, and else the middle."""
        witness, middles = self._setting.witness, boxes.mean(axis=-1)
        if witness is not None:
            middles = np.where(self._setting.holds_witness(boxes).reshape(-1, 1), witness, middles)
        return centres_in(self._setting, boxes, middles)

    def __call__(self, boxes: np.ndarray, is_continuous: np.ndarray) -> Offer:
        n = self._setting.n
        centres = self._centres(boxes)
        offsets = boxes - centres[..., np.newaxis]
        is_free = (offsets != 0).any(axis=-1)
        second = [hessian(boxes) for hessian in self._hessians]
        levels = np.min([levels for _, levels, _ in second], axis=0)
        triangles = _weighted(self._weights, [triangle for *_, triangle in second])
        hessians = np.where(np.tri(n, dtype=bool)[..., np.newaxis], triangles, triangles.swapaxes(1, 2))
        hessians[~(is_free[:, :, np.newaxis] & is_free[:, np.newaxis])] = 0.0
        values, _, gradients = self._setting.slopes(as_boxes(centres))
        value = _weighted(self._weights, [values[:, j] for j in self._functions])[:, :1]
        slopes = _weighted(self._weights, [gradients[:, j] for j in self._functions])
        slopes = np.where(is_free[..., np.newaxis], slopes, 0.0)
        is_valid = is_continuous[:, self._functions].all(axis=1) & ((levels >= IS_CONTINUOUS) | ~is_free).all(axis=1)
        is_valid &= np.isfinite(slopes).all(axis=(1, 2)) & self._setting.holds_floats

        reaches = np.abs(offsets).max(axis=-1)
        reaches = np.where(is_free & np.isfinite(reaches), reaches, 1.0)
        is_valid &= (np.abs(np.log10(reaches)) < 80).all(axis=1)  # or products would underflow
        ratios = reaches[:, np.newaxis] / reaches[:, :, np.newaxis]
        middles = hessians.mean(axis=-1)
        diagonal = np.arange(n)
        certain = middles[:, diagonal, diagonal] - (np.diff(hessians)[..., 0] / 2 * ratios).sum(axis=-1) + ~is_free
        # The slope is cancelled, except where it pushes against a face.
        pushes = np.where(slopes.mean(axis=-1) > 0, offsets[..., 0], offsets[..., 1]) == 0
        wanted = np.where(pushes, 0.0, -slopes.mean(axis=-1))

        def bounds_by(factors: np.ndarray, shifts: np.ndarray) -> np.ndarray:
            rounding = 16 * EPSILON * np.abs(factors) @ np.abs(factors).swapaxes(1, 2)
            rest = hessians - (factors @ factors.swapaxes(1, 2))[..., np.newaxis] + rounding[..., np.newaxis] * (-1, 1)
            coupling = np.where(np.eye(n, dtype=bool), 0.0, np.abs(rest).max(axis=-1) * ratios).sum(axis=-1)
            curvatures = rest[:, diagonal, diagonal, 0] - coupling * (1 + 64 * EPSILON)
            noise = 16 * EPSILON * np.abs(factors) @ np.abs(shifts)[..., np.newaxis]
            shifted = slopes + factors @ shifts[..., np.newaxis] + noise * (-1, 1)
            parabolas = np.where(is_free, _least_of_parabolas(shifted, curvatures, offsets), 0.0)
            return cautious_sum(np.concatenate([value, -shifts * shifts / 2, parabolas * (1 + 1e-9)], axis=1))

        options = [(np.zeros_like(middles), np.zeros_like(wanted))]
        for margin in MARGINS:
            middles[:, diagonal, diagonal] = certain * (1 - margin)
            factors, shifts = _cholesky(middles, wanted)
            options += [(factors, shifts), (factors, np.zeros_like(shifts))] if factors.any() else []
        bounds = np.array([bounds_by(*option) for option in options])
        best = bounds.argmax(axis=0)

        def step(k: int) -> list[object]:
            columns = n if best[k] else 0
            factors, shifts = options[best[k]]
            return [
                "taylor",
                centres[k].tolist(),
                self._multipliers,
                factors[k, :, :columns].tolist(),
                shifts[k, :columns].tolist(),
            ]

        return Offer(np.where(is_valid, bounds.max(axis=0), -np.inf), step)
