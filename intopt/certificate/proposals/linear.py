"""The step `linear`, with multipliers from the simplex method."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from intopt.certificate.proposals.batch import EPSILON, Enclosures, Narrowing, Offer, Rows, Setting, balls_of
from intopt.certificate.text import Step
from intopt.search.core.algebra.many_programs import Programs

# A combination is recorded if it is the one that cuts the most from some end, and that is this share of the side.
WORTH_A_CUT = 0.04


class Imposed(NamedTuple):
    boxes: np.ndarray  # what is left, or NaN
    used: np.ndarray  # (k, c) which combinations that takes


def least_values(rows: Rows, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For (k, c, m) weights, the combinations' least values on the boxes, and their (k, c, n) slopes."""
    sizes = np.abs(rows.values) + np.abs(rows.slopes).sum(axis=-1)
    is_useless = np.isinf(rows.errors)
    errors = np.where(is_useless, 0.0, rows.errors + (weights.shape[-1] + 16) * EPSILON * sizes)
    slopes = weights @ rows.slopes
    centres = weights @ rows.values[..., np.newaxis] - np.abs(weights) @ errors[..., np.newaxis]
    centres[(weights != 0) @ is_useless[..., np.newaxis]] = -np.inf
    return centres[..., 0] - np.abs(slopes).sum(axis=-1), slopes


def impose(setting: Setting, boxes: np.ndarray, rows: Rows, weights: np.ndarray, limits: np.ndarray) -> Imposed:
    """What is left where each combination of the rows is at most its limit."""
    least, slopes = least_values(rows, weights)
    rooms = np.nan_to_num(limits + 4 * EPSILON * np.abs(limits) - least, nan=np.inf, posinf=np.inf)
    cuts = np.nan_to_num(1 - rooms[..., np.newaxis] / (2 * np.abs(slopes)), nan=0.0)
    by_end = np.stack([np.where(slopes < 0, cuts, 0.0), np.where(slopes > 0, cuts, 0.0)], axis=-1)
    deepest = by_end.max(axis=1)
    used = ((by_end == deepest[:, np.newaxis]) & (by_end > WORTH_A_CUT)).any(axis=(2, 3))
    is_refuted = (rooms < 0).any(axis=1)
    used[is_refuted] = np.arange(used.shape[1]) == rooms[is_refuted].argmin(axis=1)[:, np.newaxis]
    shares = np.where(used[..., np.newaxis, np.newaxis], by_end, 0.0).max(axis=1).clip(0, 1)
    radii = balls_of(boxes)[1][..., np.newaxis]
    left = boxes + np.maximum(shares - 1e-9, 0) * 2 * radii * (1, -1)
    # Ends that cross leave nothing, but where they barely do, the claim keeps what lies between them.
    is_refuted |= (shares.sum(axis=-1) > 1.001).any(axis=1) & (radii[..., 0] > 1e-9 * np.abs(boxes).max(axis=-1)).all(
        axis=1
    )
    left = np.where(is_refuted[:, np.newaxis, np.newaxis], np.nan, np.sort(left, axis=-1))
    return Imposed(setting.with_margin(boxes, left), used)


def _step(weights: np.ndarray) -> Step:
    functions = np.flatnonzero(weights.any(axis=0))
    return ["linear", functions.tolist(), weights[:, functions].tolist()]


def _moderate(weights: np.ndarray) -> np.ndarray:
    return np.where((np.abs(weights) > 1e-90) & (np.abs(weights) < 1e90), weights, 0.0)


class Linear:
    """The rows of one batch, and the multipliers that bound the objective on each box."""

    def __init__(self, solver: LinearBound, boxes: np.ndarray) -> None:
        self._solver = solver
        self._boxes = boxes
        self._rows = solver.enclosures(boxes)
        self.multipliers = np.ones((len(boxes), 1))
        if solver.setting.model.constraints:
            self.multipliers = self._solve(self._rows, self._rows.slopes[:, :1], first=1)[:, 0]

    def _solve(self, rows: Rows, costs: np.ndarray, first: int) -> np.ndarray:
        setting = self._solver.setting
        constants = rows.values - rows.errors - setting.allowed[:, 1]
        spans = np.where(setting.is_equality, 2 * rows.errors, np.inf)
        found = self._solver.programs.multipliers(costs, rows.slopes[:, first:], constants[:, first:], spans[:, first:])
        return _moderate(found)

    def offer(self) -> Offer:
        weights = self.multipliers[:, np.newaxis]
        least = np.nan_to_num(least_values(self._rows, weights)[0][:, 0], nan=-np.inf, neginf=-np.inf)
        bounds = np.where(
            weights[:, 0, 0] > 0, least - 4 * EPSILON * np.abs(least), np.where(least > 0, np.inf, -np.inf)
        )
        return Offer(bounds, lambda k: [*_step(weights[k]), None])

    def narrowing(self, chosen: np.ndarray) -> Narrowing:
        """By those multipliers, and by the ones that push each end of each side inward."""
        setting = self._solver.setting
        rows = Rows(*(field[chosen] for field in self._rows))
        weights: Any = self.multipliers[chosen, np.newaxis]
        if setting.model.constraints:
            matters = (rows.slopes != 0).any(axis=1)[:, np.newaxis]
            directions = np.concatenate([np.eye(setting.n), -np.eye(setting.n)]) * matters
            weights = np.concatenate([weights, self._solve(rows, directions, first=0)[..., 1:]], axis=1)
        limits = np.where(weights[..., 0] > 0, weights[..., 0] * setting.aim, 0.0)
        left, used = impose(setting, self._boxes[chosen], rows, weights, limits)
        recorded = [each[taken] for each, taken in zip(weights, used, strict=True)]
        return Narrowing(left, lambda k: _step(recorded[k]))


class LinearBound:
    def __init__(self, setting: Setting) -> None:
        model = setting.model
        self.setting = setting
        self.enclosures = Enclosures(model.graph, model.roots, setting.n)
        self.programs = Programs(len(model.roots), setting.n)

    def __call__(self, boxes: np.ndarray) -> Linear:
        return Linear(self, boxes)
