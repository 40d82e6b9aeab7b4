"""One box under its linear relaxation.

At a point of D, the columns satisfy every row, and so every combination of the rows. HiGHS proposes the multipliers;
the combination is formed in intervals, so a poor proposal costs strength and never rigour.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from intopt.search.lifted.highs import Basis, LinearProgram
from intopt.search.lifted.rows.compiled import combine, impose
from intopt.search.lifted.rows.envelopes import Envelopes, Touching
from intopt.search.lifted.rows.lifting import Lifting

# Effort: of numpy's calls for one step, and of one of the kernel's instructions.
STEP_EFFORT, INSTRUCTION_EFFORT = 1e-4, 2e-8
# A column is taken to equal its operation within this share of its size.
EXACT = 1e-10
FRACTIONAL = 1e-6
# A combination narrows the box if some side loses this share of its width.
WORTH_A_CUT = 0.02
# In a recorded proof, each combination spares this share of its terms for the checker's rounding.
SPARE = 1e-14


class Start(NamedTuple):
    """What a box takes over from its parent, to save time."""

    basis: Basis
    tangents: np.ndarray
    point: np.ndarray


class Contracted(NamedTuple):
    passes: int
    bound: float


class Combined(NamedTuple):
    multipliers: np.ndarray
    touching: Touching
    bound: float
    narrows: bool


class Confined(NamedTuple):
    """The columns and the ends that the next combinations push, and which together they show to be finite."""

    ends: list[tuple[int, int]]
    bound: float = -math.inf


Event = Contracted | Combined | Confined


class Relaxation:
    """What all boxes of one model share. Those of one that `records` keep the events that a certificate needs."""

    def __init__(self, lifting: Lifting, seconds_left: Callable[[], float], records: bool = False) -> None:
        self.lifting = lifting
        self.envelopes = Envelopes(lifting)
        self.program = LinearProgram(seconds_left)
        self.records = records
        objective = slice(*lifting.rows.starts[:2])
        self.costs = np.zeros(len(lifting.nodes))
        weights = np.nan_to_num(lifting.rows.entries[objective])
        self.costs[lifting.rows.columns[objective]] = (weights * 0.5).sum(axis=1)
        self._effort = 0.0

    @property
    def effort(self) -> float:
        return self._effort + self.program.effort

    def spend(self, instructions: int) -> None:
        self._effort += STEP_EFFORT + INSTRUCTION_EFFORT * instructions


class Relaxed:
    """`ranges` hold the columns' values at every point of D in the box whose value is at most `cutoff`, and `lower`
    bounds the objective there. It is infinite if there is no such point.

    `point` is the last solution of the linear program, or None, and `value` is the objective there. `errors` are by how
    much its columns exceed their operations.
    """

    def __init__(self, relaxation: Relaxation, box: np.ndarray, lower: float, start: Start | None) -> None:
        self.relaxation = relaxation
        self.ranges = box
        self.lower = lower
        self.cutoff = math.inf
        self.point: np.ndarray | None = None
        self.value = -math.inf
        self.events: list[Event] = []
        count = len(relaxation.costs)
        self._basis = start.basis if start else None
        self._tangents = start.tangents if start else None
        self._origin = start.point if start else np.zeros(count)
        self.errors = self.weights = np.zeros(count)  # a weight tells how much the bound depends on the error

    @property
    def box(self) -> np.ndarray:
        return self.ranges[: self.relaxation.lifting.sides]

    @property
    def guess(self) -> np.ndarray:
        """The point, or else some point of the ranges."""
        return self._origin[: len(self.ranges)].clip(*self.ranges.T)

    def fractional(self) -> np.ndarray:
        """The integers that the guess does not make whole."""
        integer = self.relaxation.lifting.integer
        x = self.guess[: len(integer)]
        return np.flatnonzero(integer & (np.abs(x - np.rint(x)) > FRACTIONAL))

    def start(self) -> Start | None:
        return None if self._tangents is None else Start(self._basis, self._tangents, self._origin)

    def note(self, event: Event) -> None:
        self.lower = max(self.lower, event.bound)
        if self.relaxation.records:
            self.events.append(event)

    def contract(self, cutoff: float) -> None:
        lifting = self.relaxation.lifting
        self.cutoff = cutoff
        ranges, passes = lifting.contract(self.box, cutoff)
        self.relaxation.spend(passes * lifting.size)
        self.note(Contracted(passes, math.inf if ranges is None else lifting.least_value()))
        if ranges is not None:
            self.ranges = ranges

    def load(self) -> None:
        """Make the planes for the present ranges, and hand the program to HiGHS."""
        envelopes = self.relaxation.envelopes
        if self._tangents is None:
            self._tangents = envelopes.first_tangents(self.ranges)
        self._tangents = envelopes.placed(self._tangents, self.ranges)
        self._touching = Touching(self.ranges.copy(), self._tangents)
        self._rows, self._bends = envelopes.rows(self._touching)
        origin = self.guess
        scales = np.minimum(self.ranges[:, 1] - self.ranges[:, 0], 1 + np.abs(origin))
        self.relaxation.program.load(self._rows, self.ranges, origin, scales, self._basis)
        self.relaxation.program.cap(0, math.inf)
        self.relaxation.spend(envelopes.size)

    def solve(self) -> None:
        """Raise the bound, and narrow the box, by the least objective over the rows."""
        program, envelopes = self.relaxation.program, self.relaxation.envelopes
        self.point, multipliers = program.minimize(self.relaxation.costs)
        if multipliers is None:
            return
        if self.point is None:
            self.conclude(multipliers)
            return
        self._basis = program.basis()
        self._origin = self.point = self.point.clip(*self.ranges.T)
        self.value = float(self.relaxation.costs @ self.point)
        self.errors = envelopes.errors(self.point)
        self.errors[np.abs(self.errors) <= EXACT * np.abs(self.point)] = 0.0
        self._is_idle = multipliers[envelopes.tangent_rows] == 0
        multipliers[0] = 1.0
        slopes = self.conclude(multipliers)
        of_planes = np.abs(multipliers[len(self.relaxation.lifting.bands) :])
        self.weights = np.bincount(envelopes.owners, of_planes, len(slopes)) + np.abs(slopes[:, 0])

    def combination(self, multipliers: np.ndarray) -> tuple[np.ndarray, float]:
        """Slopes and a limit such that, at points of D, the sum of slope * column is at most the limit plus the
        objective times its multiplier."""
        slopes = np.empty(self.ranges.shape)
        limit = combine(self._rows, multipliers, slopes)
        self.relaxation.spend(len(self._rows.entries))
        if self.relaxation.records:
            rows = self._rows
            sizes = np.nan_to_num(np.abs(self.ranges), posinf=0.0).max(axis=1)
            terms = np.abs(multipliers).repeat(np.diff(rows.starts)) * np.abs(rows.entries[:, 0]) * sizes[rows.columns]
            limit += SPARE * (abs(limit) + terms.sum())
        return slopes, limit

    def conclude(self, multipliers: np.ndarray, is_needed: bool = False) -> np.ndarray:
        """Impose a combination, and return its slopes. One that `is_needed` is recorded even if it gains nothing."""
        lifting = self.relaxation.lifting
        slopes, limit = self.combination(multipliers)
        left = self.ranges.copy()
        least = impose(slopes, limit, multipliers[0], self.cutoff, left)
        box = lifting.rounded_inward(left[: lifting.sides])
        is_refuted = least == math.inf or bool((box[:, 0] > box[:, 1]).any())
        narrows = not is_refuted and bool(has_shrunk(self.box, box, WORTH_A_CUT).any())
        if narrows:
            self.box[:] = box
        bound = math.inf if is_refuted else least if multipliers[0] == 1 else -math.inf
        if narrows or is_needed or bound > self.lower:
            self.note(Combined(multipliers, self._touching, bound, narrows or is_needed))
        return slopes

    def loose_curves(self) -> np.ndarray:
        """The curves whose tangent at the point would cut the point off."""
        assert self._tangents is not None
        envelopes = self.relaxation.envelopes
        errors = self.errors[envelopes.curves]
        is_convex = self._bends[:, 0] >= 0
        is_concave = self._bends[:, 1] <= 0
        is_loose = (is_convex & ~(errors >= 0)) | (is_concave & ~(errors <= 0))
        if envelopes.is_whole.any():
            is_new = (self._tangents != envelopes.placed(self.guess[envelopes.arguments], self.ranges)).all(axis=0)
            is_loose = np.where(envelopes.is_whole, is_new & (is_convex | is_concave), is_loose)
        return np.flatnonzero(is_loose)

    def touch(self, curves: np.ndarray, point: np.ndarray) -> None:
        """Give these curves a tangent at a point, in place of the furthest one that the bound does not rest on."""
        assert self._tangents is not None
        envelopes = self.relaxation.envelopes
        wanted = envelopes.placed(point[envelopes.arguments], self.ranges)[curves]
        tangents = self._tangents[:, curves]
        distances = np.abs(tangents - wanted)
        # A point that is taken already is an end at which the curve has no tangent, so it is only approached.
        nearest = tangents[np.where(distances > 0, distances, np.inf).argmin(axis=0), np.arange(len(curves))]
        wanted = np.where(distances.all(axis=0), wanted, 0.99 * wanted + 0.01 * nearest)
        is_double = (tangents[:, np.newaxis] == tangents).sum(axis=0) > 1
        spareness = np.where(self._is_idle[:, curves], np.where(is_double, np.inf, distances), -1.0)
        self._tangents = self._tangents.copy()
        self._tangents[spareness.argmax(axis=0), curves] = wanted


def has_shrunk(before: np.ndarray, after: np.ndarray, share: float) -> np.ndarray:
    """Whether each side has lost that share of its width, or an infinite end."""
    is_narrower = after[:, 1] - after[:, 0] < (1 - share) * (before[:, 1] - before[:, 0])
    return is_narrower | (np.isinf(before) > np.isinf(after)).any(axis=1)
