"""A local search along sparse constraints: sequential linear programming with move limits. It proves nothing."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np

from intopt.kernel.execution import BatchExtension
from intopt.search.lifted.highs import LinearProgram
from intopt.search.lifted.rows.compiled import LinearRows
from intopt.search.lifted.rows.lifting import NONE, Lifting
from problems.expression.derivatives import gradient

ITERATIONS, RESTORATIONS = 120, 12
# The search ends after this many steps in a row that come no nearer to constraints that they cannot meet.
PATIENCE = 8
# What missing a constraint costs, where the objective and the constraint change by about 1 within the move limits.
PENALTY = 1e4
# A point is near to D if this relative change of its variables can make up for each constraint that it misses.
NEAR = 1e-8
ITERATION_EFFORT, INSTRUCTION_EFFORT = 3e-4, 3e-8


class Iterate(NamedTuple):
    """The functions at a point, with one row for each of their bands. Row 0 is the objective."""

    x: np.ndarray
    value: float
    slopes: np.ndarray
    rooms: np.ndarray  # how far each row should fall at most, and rise at most, to be safely inside its band
    scales: np.ndarray  # of the variables
    missing: float  # the relative change of the variables that it takes to get there
    is_feasible: bool  # by its intervals


class LocalSearch:
    def __init__(self, lifting: Lifting, functions: int, seconds_left: Callable[[], float]) -> None:
        """It looks at the lifting's first `functions` alone."""
        graph = lifting.graph.copy()
        roots = lifting.model.roots[:functions]
        bands = [band for band in lifting.bands if 0 <= band.above < functions]
        gradients = [gradient(graph, roots[band.above]) for band in bands]
        slopes = [node for row in gradients for node in row.values()]
        self._extension = BatchExtension(graph, [*roots, *slopes], range(lifting.n))
        self._functions = functions
        self._above = np.array([band.above for band in bands])
        self._below = np.array([band.below for band in bands])
        self._variables = np.array([i for row in gradients for i in row], np.intp)
        self._objective = slice(len(gradients[0]))
        lengths = np.array([len(row) for row in gradients])
        self._row_of = np.arange(len(bands)).repeat(lengths)
        # Each row has two further columns, by which it may be missed upward and downward.
        self._starts = np.concatenate([[0], (lengths + 2).cumsum()]).astype(np.int32)
        self._places = np.arange(len(slopes)) + 2 * self._row_of
        self._slack_places = (self._starts[1:, np.newaxis] - (2, 1)).ravel()
        self._columns = np.empty(self._starts[-1], np.int32)
        self._columns[self._places] = self._variables
        self._columns[self._slack_places] = lifting.n + np.arange(2 * len(bands))
        self._program = LinearProgram(seconds_left)
        self._basis = None
        self._box = np.zeros((lifting.n, 2))
        self._effort = 0.0

    @property
    def effort(self) -> float:
        return self._effort + self._program.effort

    def _reach(self, slopes: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """How far steps of these lengths can move each row."""
        return np.bincount(self._row_of, np.abs(slopes) * lengths[self._variables], len(self._above))

    def _at(self, x: np.ndarray) -> Iterate | None:
        """None where a function is not defined."""
        self._effort += ITERATION_EFFORT + INSTRUCTION_EFFORT * len(self._extension.program.code)
        (results,), (levels,) = self._extension(x[np.newaxis, :, np.newaxis].repeat(2, axis=2))
        least, greatest = results[: self._functions].T
        if not (np.isfinite(greatest - least).all() and levels[: self._functions].all()):
            return None
        slopes = results[self._functions :].mean(axis=1)
        slopes[~np.isfinite(slopes)] = 0.0
        above, below = self._above, self._below
        fall = np.where(below == NONE, -np.inf, np.where(below == above, -least[above], greatest[below]))
        rooms = np.column_stack([fall, -greatest[above]])
        rooms[0] = -np.inf, np.inf
        is_feasible = bool((rooms * (1, -1) <= 0).all())
        scales = np.abs(x) + 1e-3 * np.minimum(np.diff(self._box)[:, 0], 1.0)
        sizes = self._reach(slopes, scales)
        margins = 4 * (greatest - least)[above] + 1e-14 * sizes
        rooms += np.outer(margins, (1, -1))
        is_crossed = rooms[:, 0] > rooms[:, 1]
        rooms[is_crossed] = rooms[is_crossed].mean(axis=1, keepdims=True)
        missing = float(((rooms * (1, -1)).max(axis=1) / (sizes + 1e-300)).max(initial=0.0))
        return Iterate(x, float(greatest[0]), slopes, rooms, scales, missing, is_feasible)

    def _step(self, iterate: Iterate, limits: np.ndarray, weight: float) -> tuple[np.ndarray, bool]:
        """The best step within the limits, for this weight of the objective; and whether it meets the linearized
        constraints."""
        n, count = len(limits), len(iterate.rooms)
        window = (self._box - iterate.x[:, np.newaxis]).clip(-limits[:, np.newaxis], limits[:, np.newaxis])
        lengths = window[:, 1] - window[:, 0]
        reach = self._reach(iterate.slopes, lengths)
        entries = np.empty(len(self._columns))
        entries[self._places] = iterate.slopes
        entries[self._slack_places] = np.outer(reach, (1, -1)).ravel()
        # A row that is far out of reach only has to be approached.
        rooms = np.column_stack([np.minimum(iterate.rooms[:, 0], reach), np.maximum(iterate.rooms[:, 1], -reach)])
        rows = LinearRows(self._starts, self._columns, entries[:, np.newaxis].repeat(2, axis=1), rooms)
        ranges = np.concatenate([window, np.tile((0.0, np.inf), (2 * count, 1))])
        scales = np.concatenate([lengths, np.ones(2 * count)])
        self._program.load(rows, ranges, np.zeros(len(ranges)), scales, self._basis)
        costs = np.concatenate([np.zeros(n), np.full(2 * count, PENALTY)])
        costs[self._variables[self._objective]] = weight * iterate.slopes[self._objective] / (reach[0] or 1.0)
        point = self._program.minimize(costs).point
        self._basis = self._program.basis()
        if point is None:
            return np.zeros(n), False
        return point[:n].clip(*window.T), bool(point[n:].max() < 1e-7)

    def _moved(self, iterate: Iterate, step: np.ndarray) -> Iterate | None:
        """By the step, or by a part of it that stays where the functions are defined."""
        moves = (self._at((iterate.x + share * step).clip(*self._box.T)) for share in (1.0, 0.9, 0.5, 0.1, 1e-3))
        return next(filter(None, moves), None)

    def _descend(
        self, first: Iterate, reach: float, tolerance: Callable[[float], float]
    ) -> Generator[None, None, Iterate]:
        """A variable's limit shrinks when its step turns back or falls short of it, and grows otherwise."""
        iterate = best = first
        limits = np.minimum(np.diff(self._box)[:, 0], 1 + np.abs(first.x)) * reach
        last_step = np.zeros(len(limits))
        least_missing, misses = math.inf, 0
        for _ in range(ITERATIONS):
            step, is_met = self._step(iterate, limits, 1.0)
            yield
            change = abs(iterate.slopes[self._objective] @ step[self._variables[self._objective]])
            moved = self._moved(iterate, step) if step.any() else None
            if moved is None:
                break
            iterate = moved
            if best.missing > NEAR or (iterate.missing <= NEAR and iterate.value < best.value):
                best = iterate
            misses = 0 if is_met or iterate.missing < 0.9 * least_missing else misses + 1
            least_missing = min(least_missing, iterate.missing)
            if misses > PATIENCE or (is_met and change < 0.01 * tolerance(iterate.value)):
                break
            growth = np.where(np.abs(step) > 0.9 * limits, np.where(last_step == 0, 1.0, 1.3), 0.8 if is_met else 1.0)
            limits = limits * np.where(step * last_step < 0, 0.5, growth)
            last_step = step
        return best if best.value <= iterate.value or iterate.missing > 1e3 * NEAR else iterate

    def _restore(self, iterate: Iterate) -> Generator[None, None, Iterate]:
        """Newton's method on the constraints alone, with steps not much longer than they have to be."""
        stretch = 4.0
        for _ in range(RESTORATIONS):
            if iterate.is_feasible or stretch * iterate.missing > 1 or (iterate.missing < 1e-15 and stretch > 4):
                break
            step, is_met = self._step(iterate, stretch * iterate.missing * iterate.scales, 0.0)
            yield
            moved = self._moved(iterate, step) if is_met else None
            if moved and (moved.is_feasible or moved.missing < 0.5 * iterate.missing):
                iterate = moved
            else:
                stretch *= 30
        return iterate

    def run(
        self, start: np.ndarray, box: np.ndarray, reach: float, tolerance: Callable[[float], float]
    ) -> Generator[None, None, Iterate | None]:
        """Pauses after each linear program, and returns a point in or near D, if it finds one.

        The first steps are at most `reach` times the size of each variable.
        """
        self._box = box
        x = start.clip(*box.T)
        inward = (x + 1e-3 * (1 + np.abs(x)) * np.where(x < box.mean(axis=1), 1, -1)).clip(*box.T)
        first = self._at(x) or self._at(inward)
        if first is None:
            return None
        found = yield from self._restore((yield from self._descend(first, reach, tolerance)))
        return found if found.is_feasible or found.missing <= NEAR else None
