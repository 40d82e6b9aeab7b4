"""The steps `series` and `period`. The kernel cannot predict them, so the checker's own code is asked."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from intopt.certificate import text
from intopt.certificate.budget import Budget
from intopt.certificate.proposals.batch import Offer, Setting
from intopt.certificate.text import Step
from intopt.checker.calculus import series
from intopt.checker.problem import Problem
from intopt.interval import ends
from intopt.interval.ends import Real
from intopt.series.regions import simplest

MAX_NODES = 300
MAX_VARIABLES = 3
ORDERS = (4, 16)
TERM_EFFORT = 2e-6  # for each node and each pair of terms


def _anchors(low: float, high: float) -> list[Fraction | float]:
    """Singular points tend to be simple numbers. One that is just outside the side matters too."""
    if math.isinf(low) or math.isinf(high):
        return [low if math.isinf(low) else high]
    left, right = Fraction(low), Fraction(high)
    margin = (right - left) / 4
    return list(dict.fromkeys([simplest(left - margin, right + margin), simplest(left + margin, right - margin)]))


class Series:
    def __init__(self, problem: Problem, goal: Real, bits: int, budget: Budget) -> None:
        self._problem = problem
        self._goal = goal
        self._bits = bits
        self._budget = budget
        self._size = len(problem.graph.below([problem.objective]))

    @property
    def applies(self) -> bool:
        is_small = self._size <= MAX_NODES and len(self._problem.variables) <= MAX_VARIABLES
        return is_small and not ends.is_infinite(self._goal)

    def _step(self, box: np.ndarray) -> Step | None:
        graph, objective, sides = self._problem.graph, self._problem.objective, ends.from_array(box)
        for order in ORDERS if len(box) == 1 else ORDERS[:1]:
            for i, side in enumerate(box.tolist()):
                for anchor in _anchors(*side):
                    self._budget.spend(0, TERM_EFFORT * self._size * order**2)
                    if series.reaches(graph, objective, sides, i, anchor, order, self._goal, self._bits):
                        return [
                            "series",
                            i,
                            text.number(anchor) if isinstance(anchor, float) else text.rational(anchor),
                            order,
                        ]
        return None

    def __call__(self, boxes: np.ndarray) -> Offer:
        steps = [self._step(box) if self._budget.is_left() else None for box in boxes]
        return Offer(np.array([np.inf if step else -np.inf for step in steps]), lambda k: steps[k] or [], True)


def one_period(problem: Problem, setting: Setting, box: np.ndarray) -> tuple[list[Step], np.ndarray]:
    """The steps, if any, that narrow the unbounded sides to one period, and what they leave."""
    left = box.copy()
    for i in np.flatnonzero(np.isinf(box).any(axis=1) & ~setting.integer).tolist():
        period = series.period(problem.graph, problem.functions, i)
        length = 2 * float(min(period or 0, 2**1000))
        start = float(np.clip(-length / 2, setting.inner[i, 0], setting.inner[i, 1] - 1.5 * length))
        if period and Fraction(start + 0.51 * length) - Fraction(start) >= period:
            left[i] = start, start + 0.51 * length
    sides = [[i, *left[i].tolist()] for i in np.flatnonzero((left != box).any(axis=1)).tolist()]
    return [["period", sides]] if sides else [], left
