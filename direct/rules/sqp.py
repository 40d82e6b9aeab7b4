"""A descent along known constraints, by sequential quadratic programming with Powell's merit function.

It moves the real variables only, in the unit cube, and takes every derivative from samples.
"""

from __future__ import annotations

from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np

from direct.partition.arrays import Floats, Mask
from direct.partition.pace import Check
from direct.partition.samples import Samples
from direct.rules.trust_region import bfgs, model_step, solving_seconds

Sampler = Callable[[Floats], Generator[None, None, list[int]]]
"""Given rows of points, pause until all are evaluated, and return their samples."""

_FIRST_STEP = 1 / 3
_MOST_STEPS = 100
_BACKTRACKS = 8
_PROJECTIONS = 6
_SUFFICIENT_GAIN = 0.01  # as a share of the predicted one
_NEGLIGIBLE_GAIN = 1e-9
_PENALTY = 1e4  # bounds the multipliers, in units of the objective's slope
_RIDGE = 1e-11
# Steps aim this many shortest steps inside an inequality, so that it holds in exact arithmetic too.
_MARGIN = 16


class Linearized(NamedTuple):
    """The constraints `values + rows @ step <= 0`, or `= 0` where `equal`, and the range of a step."""

    values: Floats
    rows: Floats
    equal: Mask
    lower: Floats
    upper: Floats


def constrained_step(
    gradient: Floats, hessian: Floats, constraints: Linearized, penalty: float, check: Check
) -> tuple[Floats, Floats]:
    """Minimize g.s + s.B.s / 2 under linear constraints; return the step and their multipliers.

    The dual problem has only bounds. Capping the multipliers at `penalty` makes constraints that contradict each other
    give way, and a ridge allows redundant ones. A constraint joins the dual only once a step has broken it.
    """
    count, size = constraints.rows.shape
    norms = np.linalg.norm(constraints.rows, axis=1)
    scales = np.divide(1, norms, out=np.zeros(count), where=norms > 0)
    rows = np.vstack((constraints.rows * scales[:, None], np.eye(size), -np.eye(size)))
    values = np.concatenate(
        (np.where(norms > 0, constraints.values, 0) * scales, -constraints.upper, constraints.lower)
    )
    equal = np.concatenate((constraints.equal & (norms > 0), np.zeros(2 * size, bool)))
    highest = np.concatenate((np.full(count, penalty), np.full(2 * size, np.inf)))
    lowest = np.where(equal, -penalty, 0.0)

    inverse = np.linalg.inv(hessian)
    step = free_step = -inverse @ gradient
    multipliers = np.zeros(len(rows))
    working = np.zeros(len(rows), bool)
    while (joining := ~working & (equal | (values + rows @ step > 0))).any():
        check()
        working |= joining
        pushes = inverse @ rows[working].T
        dual = rows[working] @ pushes
        dual[np.diag_indices_from(dual)] *= 1 + _RIDGE
        slopes = -(values + rows @ free_step)[working]
        multipliers[working] = model_step(slopes, dual, lowest[working], highest[working], check)
        step = free_step - pushes @ multipliers[working]
    return np.clip(step, constraints.lower, constraints.upper), multipliers[:count] * scales


class Descent:
    """Call `advance` until `finished`. `sample` is where the descent stands."""

    def __init__(self, samples: Samples, sampler: Sampler, start: int) -> None:
        self.sample = start
        self.finished = not self._is_defined(samples.outputs[start])
        self._samples = samples
        self._sampler = sampler
        self._axes = samples.box.smooth_axes
        self._resolution = samples.box.resolution[self._axes]
        self._steps = 0
        self._slopes: Floats = np.empty(0)  # a row for the objective, then one for each constraint
        self._hessian: Floats = np.empty(0)  # of the Lagrangian
        self._penalty = 0.0
        self._multipliers = np.zeros(len(samples.relations))
        self._weights = np.zeros(len(samples.relations))
        self._last_step = np.zeros(len(self._axes))

    def advance(self) -> Generator[None, None, None]:
        """Take one step. After the last, make sure of the constraints."""
        self._learn((yield from self._differences()))
        if self._is_stuck():
            self.finished = True
            return
        moved = yield from self._search_line()
        self._steps += 1
        if not moved or self._steps == _MOST_STEPS:
            yield from self._project()
            self.finished = True

    @staticmethod
    def _is_defined(outputs: Floats) -> bool:
        return bool((outputs < np.inf).all())

    def _differences(self) -> Generator[None, None, Floats]:
        samples, point = self._samples, self._samples.unit_point(self.sample)
        offsets = samples.box.differences(point, samples.box.balanced_lengths(point))
        points = np.tile(point, (len(offsets), 1))
        points[np.arange(len(offsets)), self._axes] += offsets
        probes = yield from self._sampler(points)
        with np.errstate(all="ignore"):
            slopes = (samples.outputs[probes] - samples.outputs[self.sample]).T / offsets
        return np.where(np.isfinite(slopes), slopes, 0.0)

    @np.errstate(all="ignore")
    def _learn(self, slopes: Floats) -> None:
        """Update the Hessian by BFGS, with Powell's damping, which keeps it positive definite."""
        if self._steps:
            step = self._last_step
            change = np.append(1.0, self._multipliers) @ (slopes - self._slopes)
            pushed = self._hessian @ step
            if change @ step < 0.2 * (pushed @ step):
                share = 0.8 * (pushed @ step) / ((pushed - change) @ step)
                change = share * change + (1 - share) * pushed
            self._hessian = bfgs(self._hessian, step, change)
        else:
            steepness = float(np.linalg.norm(slopes[0])) or 1.0
            self._hessian = np.eye(len(self._axes)) * (steepness / _FIRST_STEP)
            self._penalty = _PENALTY * steepness
        self._slopes = slopes

    def _is_stuck(self) -> bool:
        """Whether a broken constraint depends on no real variable."""
        broken = self._samples.relations.excesses(self._samples.outputs[self.sample, 1:]) > 0
        return bool((broken & ~self._slopes[1:].any(axis=1)).any())

    def _search_line(self) -> Generator[None, None, bool]:
        """Shorten the model's step until the merit goes down, and say whether it has."""
        step, self._multipliers = self._propose(self._slopes[0], self._hessian, self._penalty)
        here = self._samples.outputs[self.sample]
        with np.errstate(all="ignore"):
            self._weights = np.maximum(1.5 * np.abs(self._multipliers), (self._weights + np.abs(self._multipliers)) / 2)
            merit = self._merit(here)
            gain = merit - self._merit(here + self._slopes @ step)
        for _ in range(_BACKTRACKS):
            if not gain > _NEGLIGIBLE_GAIN * abs(merit) or (np.abs(step) <= _MARGIN * self._resolution).all():
                break
            trial = yield from self._try(step)
            achieved = (merit - self._merit(self._samples.outputs[trial])) / gain
            if achieved >= _SUFFICIENT_GAIN:
                self.sample = trial
                self._last_step = step
                return True
            # The lowest point of the parabola that has the predicted slope and the value found.
            shortening = max(0.5 / (1 - achieved), 0.1) if achieved < 1 else 0.1
            step = step * shortening
            gain *= shortening
        return False

    def _project(self) -> Generator[None, None, None]:
        """Gauss-Newton steps onto the constraints with the last slopes, while they bring the point nearer."""
        samples, size = self._samples, len(self._axes)
        for _ in range(_PROJECTIONS):
            if not samples.violations[self.sample]:
                return
            trial = yield from self._try(self._propose(np.zeros(size), np.eye(size), _PENALTY)[0])
            nearer = samples.violations[trial] < samples.violations[self.sample]
            if not (nearer and self._is_defined(samples.outputs[trial])):
                return
            self.sample = trial

    @np.errstate(all="ignore")
    def _propose(self, gradient: Floats, hessian: Floats, penalty: float) -> tuple[Floats, Floats]:
        """A step and its multipliers, which are zero if the model is of no use."""
        samples, rows = self._samples, self._slopes[1:]
        samples.pace.check(solving_seconds(len(gradient)))
        point = samples.unit_point(self.sample)[self._axes]
        margins = np.abs(rows) @ (_MARGIN * self._resolution) * ~samples.relations.equal
        values = samples.outputs[self.sample, 1:] + margins
        # The faces are left out, as a float bound may lie just outside the true one.
        constraints = Linearized(
            values, rows, samples.relations.equal, self._resolution - point, 1 - self._resolution - point
        )
        nothing = np.zeros(len(gradient)), np.zeros(len(rows))
        try:
            step, multipliers = constrained_step(gradient, hessian, constraints, penalty, samples.pace.check)
        except np.linalg.LinAlgError:
            return nothing
        return (step, multipliers) if np.isfinite(step).all() and np.isfinite(multipliers).all() else nothing

    @np.errstate(all="ignore")
    def _merit(self, outputs: Floats) -> float:
        return float(outputs[0] + self._weights @ self._samples.relations.misses(outputs[1:]))

    def _try(self, step: Floats) -> Generator[None, None, int]:
        point = self._samples.unit_point(self.sample)
        point[self._axes] += step
        (sample,) = yield from self._sampler(point[None])
        return sample
