"""Floats propose the slopes of a supporting plane. Nothing here is trusted.

The alternating direction method of multipliers finds the piece or the joint of each loss at which the minimizer lies,
and one linear system then gives the minimizer and the slopes.
"""

from __future__ import annotations

import math

import numpy as np

from problems.expression.ridges import Cover, Direction
from problems.pacing import paced

_ROUNDS = 120
_STEPS = 40
_GAP = 1e-11
_MAX_SYSTEM = 500


class Proposal:
    """The losses in floats, in directions of unit length."""

    def __init__(self, losses: dict[Direction, Cover], box: np.ndarray) -> None:
        rows = np.zeros((len(losses), len(box)))
        for row, direction in zip(rows, losses, strict=True):
            row[[i for i, _ in direction]] = [float(c) for _, c in direction]
        lengths = np.linalg.norm(rows, axis=1)
        self._lengths = np.where(lengths > 0, lengths, 1.0)
        self._rows = rows / self._lengths[:, None]
        self._box = box
        width = max(map(len, losses.values()))
        padded = [cover + cover[:1] * (width - len(cover)) for cover in losses.values()]
        table = np.array([[(low, high, *polynomial) for low, high, polynomial in cover] for cover in padded], float)
        self._table = np.moveaxis(table * self._lengths[:, None, None] ** np.array([-1, -1, 0, 1, 2]), 2, 0)
        self._each = np.arange(len(rows))

    def _values(self, u: np.ndarray) -> np.ndarray:
        constant, linear, square = self._table[2:]
        return np.asarray(constant + u * (linear + u * square))

    def _proximal(self, target: np.ndarray, penalty: float) -> tuple[np.ndarray, np.ndarray]:
        """For each loss g, the u that minimizes g(u) + penalty (u - target)^2 / 2, and its piece."""
        low, high, _, linear, square = self._table
        target = target[:, None]
        u = np.clip((penalty * target - linear) / (2 * np.maximum(square, 0) + penalty), low, high)
        pieces = (self._values(u) + penalty / 2 * (u - target) ** 2).argmin(axis=1)
        return u[self._each, pieces], pieces

    def _objective(self, x: np.ndarray) -> float:
        image = (self._rows @ x)[:, None]
        u = np.clip(image, *self._table[:2])
        return float(self._values(u)[self._each, np.abs(u - image).argmin(axis=1)].sum())

    def _bound(self, slopes: np.ndarray) -> float:
        low, high, _, linear, square = self._table
        column = slopes[:, None]
        vertex = np.clip(np.where(square > 0, (column - linear) / (2 * square), low), low, high)
        least = np.min([self._values(u) - column * u for u in (low, high, vertex)], axis=(0, 2))
        return float(least.sum() + ((slopes @ self._rows)[:, None] * self._box).min(axis=1).sum())

    def _polished(
        self, x: np.ndarray, slopes: np.ndarray, u: np.ndarray, pieces: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The nearest stationary point at which each loss stays on its piece, or at its joint."""
        low, high, _, linear, square = self._table[:, self._each, pieces]
        held = (u == low) | (u == high)
        joints, free = self._rows[held], self._rows[~held]
        if len(joints) + len(x) > _MAX_SYSTEM:
            return x, slopes
        slopes = np.where(held, slopes, linear + 2 * square * (self._rows @ x))
        hessian = free.T @ (2 * square[~held, None] * free)
        system = np.block([[hessian, joints.T], [joints, np.zeros((len(joints), len(joints)))]])
        step = np.linalg.lstsq(system, np.concatenate([-slopes @ self._rows, u[held] - joints @ x]), rcond=None)[0]
        slopes[held] += step[len(x) :]
        slopes[~held] += 2 * square[~held] * (free @ step[: len(x)])
        return x + step[: len(x)], slopes

    def solve(self) -> tuple[np.ndarray, np.ndarray]:
        """A point near the minimizer, and the slopes there."""
        rows = self._rows
        inverse = np.linalg.pinv(rows)
        best_x = x = (self._box / 2).sum(axis=1)
        best_slopes = slopes = np.zeros(len(rows))
        lower, upper = -math.inf, math.inf
        u = rows @ x
        penalty = 1.0
        for turn in paced(range(_ROUNDS)):
            for _ in range(_STEPS):
                x = inverse @ (u - slopes / penalty)
                image = rows @ x
                previous = u
                u, pieces = self._proximal(image + slopes / penalty, penalty)
                slopes = slopes + penalty * (image - u)
            if not np.isfinite([slopes, u]).all():
                break
            for point, candidate in ((x, slopes), self._polished(x, slopes, u, pieces)):
                point = np.clip(point, *self._box.T)
                if (value := self._objective(point)) < upper:
                    upper, best_x = value, point
                if (value := self._bound(candidate)) > lower:
                    lower, best_slopes = value, candidate
            if upper - lower <= _GAP * abs(upper):
                break
            # The penalty balances the two residuals, and changes ever more rarely so that the method converges.
            if turn.bit_count() <= 1:
                primal = np.linalg.norm(image - u) / (np.linalg.norm(u) + 1e-300)
                dual = penalty * np.linalg.norm(u - previous) / (np.linalg.norm(slopes) + 1e-300)
                penalty *= float(np.clip(np.sqrt((primal + 1e-16) / (dual + 1e-16)), 0.2, 5))
        return best_x, best_slopes / self._lengths
