"""A quasi-Newton trust region in the unit cube: the quadratic model, its minimizer, and the radius."""

from __future__ import annotations

from functools import cache
from timeit import repeat

import numpy as np

from direct.partition.arrays import Floats, Mask
from direct.partition.pace import Check, Pace, unhurried

# In more variables than this, a multiple of the identity is kept as a number, which saves gigabytes and a slow solve.
LARGEST_IDENTITY = 500


class TrustRegion:
    """Call `arrive` at each point of a descent, then `propose` and `judge` until a step is accepted.

    The Hessian starts as a multiple of the identity, chosen so that the units of x and f do not matter. It starts
    again where the function is concave, since BFGS would make it indefinite there.
    """

    def __init__(self, radius: float, pace: Pace) -> None:
        self._pace = pace
        self._radius = radius
        self._gradient: Floats = np.empty(0)
        self._hessian: Floats = np.empty((0, 0))
        self._last_step: Floats | None = None
        self._has_curvature = False

    def arrive(self, gradient: Floats) -> None:
        """Take in the gradient at the current point."""
        step = self._last_step
        with np.errstate(all="ignore"):
            if step is not None and (change := gradient - self._gradient) @ step > 0:
                self._pace.check(solving_seconds(len(step)))
                known = self._hessian if self._has_curvature else np.eye(len(step)) * (change @ step / (step @ step))
                self._hessian, self._has_curvature = bfgs(known, step, change), True
            else:
                scale = np.abs(gradient).max() / self._radius
                self._hessian = np.eye(len(gradient)) * scale if len(gradient) <= LARGEST_IDENTITY else np.array(scale)
                self._has_curvature = False
        self._gradient = gradient

    def propose(self, point: Floats) -> tuple[Floats, float]:
        """The model's best step and the gain it predicts, which is not positive if the model is of no use."""
        lower, upper = np.maximum(-self._radius, -point), np.minimum(self._radius, 1 - point)
        with np.errstate(all="ignore"):
            try:
                step = model_step(self._gradient, self._hessian, lower, upper, self._pace.check)
            except np.linalg.LinAlgError:
                step = np.zeros_like(point)
            return step, -float(self._gradient @ step + _times(step, self._hessian) @ step / 2)

    def judge(self, step: Floats, ratio: float) -> bool:
        """Adjust the radius to the ratio of actual to predicted gain, and say whether the step is accepted."""
        self._radius = min(1.0, next_radius(self._radius, float(np.abs(step).max()), ratio))
        self._last_step = step
        return ratio > 0


def model_step(gradient: Floats, hessian: Floats, lower: Floats, upper: Floats, check: Check = unhurried) -> Floats:
    """Minimize g.s + s.B.s / 2 over a box around 0 by an active-set method, for a positive definite B.

    B is a matrix, or a number that stands for that multiple of the identity. `check` is called between linear solves.
    """
    step = np.zeros_like(gradient)
    held = np.zeros(len(step), bool)
    for turn in range(4 * len(step) + 4):
        if turn:
            check()
        direction = np.zeros_like(step)
        direction[~held] = _solve(hessian, ~held, -(gradient + _times(hessian, step)))
        ends = np.where(direction > 0, upper, lower)
        room = np.divide(ends - step, direction, out=np.full_like(step, np.inf), where=direction != 0)
        blocking = room.argmin()
        if room[blocking] < 1:
            step += room[blocking] * direction
            step[blocking], held[blocking] = ends[blocking], True
            continue
        step += direction
        pull_inward = (gradient + _times(hessian, step)) * np.where(step >= upper, 1, -1) * held
        if not pull_inward.max() > 0:
            break
        held[pull_inward.argmax()] = False
    return np.clip(step, lower, upper)


def solving_seconds(dimension: int) -> float:
    """A low estimate for a linear solve. That cannot be interrupted, so a run with less time builds no matrix."""
    if dimension <= LARGEST_IDENTITY:
        return 0.0
    return _trial_seconds() * (dimension / LARGEST_IDENTITY) ** 3 / 4  # large solves use the processor better


@cache
def _trial_seconds() -> float:
    identity = np.eye(LARGEST_IDENTITY)
    return min(repeat(lambda: np.linalg.solve(identity, identity[0]), number=1, repeat=3))


def _times(left: Floats, right: Floats) -> Floats:
    return left @ right if left.ndim and right.ndim else left * right


def _solve(hessian: Floats, free: Mask, right: Floats) -> Floats:
    if not hessian.ndim:
        return right[free] / hessian
    return np.asarray(np.linalg.solve(hessian[np.ix_(free, free)], right[free]), float)


def next_radius(radius: float, length: float, ratio: float) -> float:
    """Nelson and Papalambros's rule, from the step's length and the ratio of actual to predicted decrease."""
    if ratio > 0.9:
        return max(2 * radius, 4 * length)
    if ratio >= 0.1:
        return radius
    return min(radius / 4, length / 2) if ratio > 0 else length / 4


def bfgs(hessian: Floats, step: Floats, change: Floats) -> Floats:
    """Update the Hessian from the `change` of gradient along `step`."""
    pushed = hessian @ step
    return hessian + np.outer(change, change / (change @ step)) - np.outer(pushed, pushed / (step @ pushed))
