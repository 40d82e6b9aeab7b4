"""Choosing, for each box of a batch, the steps that make the checker's work least."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from intopt.certificate.proposals import first_order, splitting
from intopt.certificate.proposals.batch import Narrowing, Offer, Setting, as_boxes, claim, gains
from intopt.certificate.proposals.contraction import Contraction
from intopt.certificate.proposals.first_order import Survey
from intopt.certificate.proposals.linear import LinearBound
from intopt.certificate.proposals.squares import Squares
from intopt.certificate.proposals.taylor import Taylor, multipliers_at_witness
from intopt.certificate.text import NodeList, Step
from intopt.search.programs.task import MAX_HESSIAN_DIMENSION, MAX_RELAXED_NODES

# A narrowing is recorded from this gain on, and from the second the box is examined again before it is split.
WORTH_A_STEP = 0.25
WORTH_A_LOOK = 0.9
# Below this share of its scale, a box whose own centre cannot be bounded in floats is left to mpmath.
NOISY_WIDTH = 1e-6
# The boxes on which a second-order form may be tried: at first, for each that passes by, and for each that it closes.
FIRST_CREDIT, TRICKLE, REWARD = 2000.0, 0.1, 50
# The effort of a batch, of a box, and of one operation on one box.
BATCH_EFFORT = 3e-3
BOX_EFFORT = 3e-5
OPERATION_EFFORT = 2e-7
# That of one entry in one exchange of the simplex method, which runs for each end of each side.
EXCHANGE_EFFORT = 1e-9
# A batch has at most this many boxes, and about this effort.
MAX_BATCH, MAX_EFFORT = 2048, 0.5


class Finding:
    """`closing` proves `bound` on the box. Unless that suffices, `opening` leads to the `children`, if any."""

    __slots__ = (
        "bound",
        "box",
        "children",
        "closing",
        "fine_bound",
        "fine_steps",
        "opening",
        "proved",
        "rests_on_goal",
    )

    def __init__(self, box: np.ndarray) -> None:
        self.box = box
        self.bound = self.proved = -np.inf
        self.closing: Callable[[], Step] = lambda: ["value"]
        self.opening: list[Callable[[], Step]] = []
        self.children: list[Finding] = []
        self.rests_on_goal = False  # whether those steps drop points for lying above the goal
        self.fine_steps: list[Step] = []  # those that mpmath has found instead
        self.fine_bound: Any = None


def _claiming(narrowing: Narrowing, k: int, box: np.ndarray) -> Step:
    left = narrowing.boxes[k]
    return [*narrowing.step(k), None if np.isnan(left).any() else claim(box, left)]


class _Round:
    """One batch. `rows` numbers the boxes that are still undecided."""

    def __init__(self, setting: Setting, findings: list[Finding]) -> None:
        self._setting = setting
        self.findings = findings
        self.boxes = np.array([finding.box for finding in findings])
        self.rows = np.arange(len(findings))
        self._bounds = np.full(len(findings), -np.inf)
        self._gains = np.full(len(findings), WORTH_A_STEP)
        self.narrowings: dict[int, tuple[Callable[[], Step], np.ndarray]] = {}

    @property
    def open_boxes(self) -> np.ndarray:
        return self.boxes[self.rows]

    def take(self, offer: Offer) -> None:
        for k in np.flatnonzero(offer.bounds > self._bounds[self.rows]).tolist():
            finding = self.findings[self.rows[k]]
            finding.bound = self._bounds[self.rows[k]] = float(offer.bounds[k])
            finding.closing = partial(offer.step, k)
            finding.rests_on_goal = offer.rests_on_goal
        self.rows = self.rows[self._bounds[self.rows] < self._setting.aim]

    def weigh(self, narrowing: Narrowing) -> None:
        """Close the boxes of which nothing is left, and remember the best narrowing of each other one."""
        boxes = self.open_boxes
        gained = gains(boxes, narrowing.boxes).sum(axis=1)
        for k in np.flatnonzero(gained > self._gains[self.rows]).tolist():
            self._gains[self.rows[k]] = gained[k]
            self.narrowings[self.rows[k]] = partial(_claiming, narrowing, k, boxes[k]), narrowing.boxes[k]
        is_empty = np.isnan(narrowing.boxes).any(axis=(1, 2))
        self.take(Offer(np.where(is_empty, np.inf, -np.inf), lambda k: _claiming(narrowing, k, boxes[k]), True))

    def open(self, row: int, steps: list[Callable[[], Step]], children: list[np.ndarray]) -> None:
        self.findings[row].opening = steps
        self.findings[row].children = list(map(Finding, children))

    def look_again(self) -> None:
        """At the boxes that have shrunk a lot."""
        is_worth = self._gains[self.rows] > WORTH_A_LOOK
        for row in self.rows[is_worth].tolist():
            step, box = self.narrowings[row]
            self.open(row, [step], [box])
            self.findings[row].rests_on_goal = True
        self.rows = self.rows[~is_worth]


class Examiner:
    """One that `seeks_roots` drops only points that are not in D. `extra` offers further closing steps."""

    def __init__(self, setting: Setting, squares: Squares | None = None, seeks_roots: bool = False) -> None:
        self.setting = setting
        self.extra: Callable[[np.ndarray], Offer] | None = None
        self.squares = squares
        self._seeks_roots = seeks_roots
        self._credits: dict[Taylor, float] = {}
        self.size = len(setting.model.graph.reachable(setting.model.roots))
        n, m = setting.n, len(setting.model.constraints)
        self._box_effort = BOX_EFFORT + OPERATION_EFFORT * self.size + EXCHANGE_EFFORT * 2 * n * (m * n) * min(m, n)
        self.most_boxes = int(min(MAX_BATCH, 1 + MAX_EFFORT / self._box_effort))
        self.numbers = 100 + self.size + setting.n * (setting.n + 2 * len(setting.tight))

    def statement(self, nodes: NodeList) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        if self.setting.tight != self.setting.model.roots:
            fields["tight"] = nodes.positions(self.setting.tight)
        if self.squares:
            fields["squares"] = self.squares.statement(nodes)
        return fields

    @cached_property
    def _contraction(self) -> Contraction:
        return Contraction(self.setting)

    @cached_property
    def _linear(self) -> LinearBound | None:
        return LinearBound(self.setting) if self.size <= MAX_RELAXED_NODES else None

    @cached_property
    def _taylors(self) -> list[Taylor]:
        """For the objective, and for the Lagrangian."""
        if self._seeks_roots or self.setting.n > MAX_HESSIAN_DIMENSION or self.size > MAX_RELAXED_NODES // 4:
            return []
        multipliers = multipliers_at_witness(self.setting)
        return [Taylor(self.setting, each) for each in ([{}, multipliers] if multipliers else [{}])]

    def _by_curvature(self, batch: _Round, survey: Survey) -> None:
        """A form that closes few boxes is tried only around the witness, and now and then."""
        for taylor in self._taylors:
            credit = self._credits.setdefault(taylor, FIRST_CREDIT) + len(batch.rows) * TRICKLE
            is_tried = self.setting.holds_witness(batch.open_boxes) | (credit > 0)
            others = batch.rows[~is_tried]
            batch.rows = tried = batch.rows[is_tried]
            if len(tried):
                batch.take(taylor(batch.open_boxes, survey.is_continuous[tried]))
            self._credits[taylor] = credit - len(tried) + REWARD * (len(tried) - len(batch.rows))
            batch.rows = np.sort(np.concatenate([batch.rows, others]))

    def _by_slopes(self, batch: _Round, survey: Survey) -> None:
        """The steps that need only the slopes."""
        batch.take(first_order.descent(self.setting, survey.at(batch.rows)))
        batch.take(first_order.mean_value(self.setting, survey.at(batch.rows)))

    def _to_faces(self, batch: _Round, survey: Survey) -> None:
        moves = first_order.face_moves(self.setting, survey.at(batch.rows))
        is_moved = moves.any(axis=(1, 2))
        for k in np.flatnonzero(is_moved).tolist():
            step, face = first_order.face(batch.boxes[batch.rows[k]], moves[k])
            batch.open(batch.rows[k], [step.copy], [face])
        batch.rows = batch.rows[~is_moved]

    def _is_noisy(self, boxes: np.ndarray) -> np.ndarray:
        is_noisy = (np.diff(boxes)[..., 0] < NOISY_WIDTH * np.abs(boxes).max(axis=-1).clip(1e-3)).all(axis=1)
        if is_noisy.any():
            is_noisy &= first_order.natural(self.setting, as_boxes(boxes.mean(axis=-1))).bounds < self.setting.aim
        return is_noisy

    def _split(self, batch: _Round, smears: np.ndarray) -> None:
        setting = self.setting
        boxes = batch.open_boxes
        for k, row in enumerate(batch.rows.tolist()):
            if row in batch.narrowings:
                boxes[k] = batch.narrowings[row][1]
        cuts = splitting.cuts_of(setting, boxes)
        sides = splitting.chosen_sides(setting, boxes, cuts, smears, self._seeks_roots)
        if not self._seeks_roots:
            sides[self._is_noisy(boxes)] = -1
        for k, (row, i) in enumerate(zip(batch.rows.tolist(), sides.tolist(), strict=True)):
            if i >= 0:
                step, halves = splitting.split(setting, boxes[k], i, float(cuts[k, i]))
                steps: list[Any] = [batch.narrowings[row][0]] if row in batch.narrowings else []
                batch.open(row, [*steps, step.copy], halves)
                batch.findings[row].rests_on_goal = bool(steps)

    def __call__(self, findings: list[Finding]) -> float:
        self._examine(findings)
        return BATCH_EFFORT + len(findings) * self._box_effort

    def _examine(self, findings: list[Finding]) -> None:
        """The steps are tried in the order of their cost to the checker."""
        setting = self.setting
        batch = _Round(setting, findings)
        batch.take(first_order.natural(setting, batch.boxes))
        if self.extra and len(batch.rows):
            batch.take(self.extra(batch.open_boxes))
        if not len(batch.rows):
            return
        survey = Survey.of(setting, batch.boxes)
        multipliers = np.eye(1, len(setting.tight)).repeat(len(findings), axis=0)
        batch.weigh(self._contraction(batch.open_boxes))
        if setting.model.constraints:
            batch.look_again()
        if len(batch.rows) and not self._seeks_roots:
            self._by_slopes(batch, survey)
        if len(batch.rows) and self._linear:
            rows = batch.rows
            linear = self._linear(batch.open_boxes)
            multipliers[rows] = linear.multipliers
            batch.take(linear.offer())
            if len(batch.rows):
                batch.weigh(linear.narrowing(np.isin(rows, batch.rows)))
        if len(batch.rows) and self.squares:
            batch.weigh(self.squares(batch.open_boxes))
        if len(batch.rows):
            self._by_curvature(batch, survey)
        if len(batch.rows) and not self._seeks_roots:
            self._to_faces(batch, survey)
        batch.look_again()
        if len(batch.rows):
            smears = splitting.smears_of(setting, survey.at(batch.rows), multipliers[batch.rows], self._seeks_roots)
            self._split(batch, smears)
