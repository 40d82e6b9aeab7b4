"""The proof that one part's objective is at least a goal, found by the kernel."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from intopt.certificate import text
from intopt.certificate.budget import Budget
from intopt.certificate.proposals import chains
from intopt.certificate.proposals.batch import Setting
from intopt.certificate.proposals.examiner import Examiner, Finding
from intopt.certificate.proposals.forms import squares_of, tight_forms
from intopt.certificate.proposals.limits import Series, one_period
from intopt.certificate.prover import Prover, checking_bits
from intopt.certificate.text import Step
from intopt.certificate.tree import FOREST_ROOTS, Examines, Forest
from intopt.checker.problem import Problem
from intopt.interval import ends
from intopt.interval.ends import DOWN, UP, Ends, Real
from intopt.interval.libmp import from_float, fzero, mpf_add
from intopt.interval.witness import approximate
from intopt.running.clock import clock
from intopt.search.control.chains import Chain
from intopt.search.programs.task import fits_tableau

# After this effort without an end, dynamic programming and series get their turn, the latter with this effort.
FIRST_EFFORT = 0.15
SERIES_EFFORT = 5.0
# With a larger tableau, one box takes the ordinary steps so long that only a proof by envelopes is tried.
MAX_DENSE_ENTRIES = 20_000
# Of two proofs under way, the one with the worse bound gets this share of the other's effort.
SHARE_BEHIND = 0.4
# A bound above the goal is claimed less this share, since it is only a prediction.
CAUTION = 1e-12
# A chain's hull is tried once its next round costs this many boxes, and with at most this many.
LEAST_WORTH, MOST_WORTH = 50, 2000
_END = ["end"]  # of one box's steps


def _cautious(bound: float) -> float:
    return bound * (1 - math.copysign(CAUTION, bound))


def inner_floats(box: list[Ends]) -> np.ndarray:
    return np.array([(ends.to_float(low, UP), ends.to_float(high, DOWN)) for low, high in box])


class KernelProver(Prover):
    """Its steps aim at the goal plus the margin, which covers the checker's rounding."""

    def __init__(self, problem: Problem, goal: Real, margin: Real, precision: int, budget: Budget) -> None:
        super().__init__(problem, goal, margin, precision, budget)
        self._least = math.inf  # of the bounds that steps in floats prove; -inf if one proves just the goal
        aim = ends.to_float(mpf_add(goal, margin, 53, UP), UP)
        self.setting = Setting(self.model, self.model.roots, aim, inner_floats(self.first_box))

    def _examiner(self, is_thorough: bool) -> Examiner:
        """A thorough one has the tighter forms and the sum of squares, which the file must then state."""
        model, known = self.model, approximate(self.witness or ())
        point = np.array([ends.to_nearest_float(x or fzero) for x in known]) if known else None
        tight = tight_forms(self.problem, model) if is_thorough else model.roots
        self.setting = Setting(model, tight, self.setting.aim, self.setting.inner, point)
        return Examiner(self.setting, squares_of(self.setting) if is_thorough else None)

    def _state(self, examiner: Examines) -> None:
        self.setting = examiner.setting
        if self.setting.model is not self.model:
            self.model = self.setting.model
            self.nodes = text.NodeList(self.model.graph)
        self.fields |= examiner.statement(self.nodes)

    def _tried(self, examiner: Examiner, box: np.ndarray, effort: float) -> Forest:
        forest = Forest(examiner, [box], self.budget)
        with self.budget.at_most(effort):
            forest.grow(self.budget.is_left)
        return forest

    def _by_chain(self, examiner: Examines, box: np.ndarray) -> tuple[list[Step], Forest | None] | None:
        """Rounds, until they close the box or leave a hull that is cheaper to subdivide than the next one."""
        is_plain = np.isfinite(box).all() and (box == self.setting.inner).all() and math.isfinite(self.setting.aim)
        chain = Chain.of(self.model, math.inf, self.model.graph) if is_plain and self.margin != fzero else None
        if chain is None:
            return None
        first = chains.first_step(chain, box, self.nodes)
        steps = []
        for step, hull in chains.rounds(chain, self.setting.aim, self.budget):
            steps.append(step)
            if hull is None:
                return [first(), *steps], None
            worth = chain.next_cells() / len(chain.factors)  # in boxes
            if worth > LEAST_WORTH and np.diff(hull).sum() < np.diff(box).sum():
                forest = Forest(examiner, [hull], self.budget)
                forest.grow(self.budget.is_left, min(worth, MOST_WORTH))
                if forest.is_closed:
                    return [first(), *steps, ["hull"]], forest
        return None

    def _by_series(self, box: np.ndarray) -> Forest | None:
        series = Series(self.problem, self.goal, checking_bits(self.precision), self.budget)
        if not series.applies:
            return None
        examiner = self._examiner(is_thorough=True)
        examiner.extra = series
        forest = self._tried(examiner, box, SERIES_EFFORT if len(box) == 1 else SERIES_EFFORT / 5)
        return forest if forest.is_closed else None

    def _by_envelopes(self, box: np.ndarray) -> Forest:
        with clock.stopped():
            from intopt.certificate.proposals.envelopes import EnvelopeExaminer  # which loads HiGHS, and may compile

        examiner = EnvelopeExaminer(text.model_of(self.problem), box, self.setting.aim, self.budget.seconds_left)
        return Forest(examiner, [examiner.first_box], self.budget)

    def _winner(self, ordinary: Forest, lifted: Forest) -> Forest:
        """They grow in turns, the one with the better bound faster, until one is closed or neither can go on."""
        effort = FIRST_EFFORT
        forests = [lifted, ordinary]
        while self.budget.is_left() and (growing := [each for each in forests if each.can_grow]):
            for forest, share in zip(growing, (1.0, SHARE_BEHIND), strict=False):
                with self.budget.at_most(share * effort):
                    forest.grow(self.budget.is_left)
                if forest.is_closed:
                    return forest
            forests.sort(key=Forest.proved, reverse=True)
            if forests[0] is ordinary and not ordinary.can_grow:  # mpmath or further forests can take it on
                break
            effort *= 1.5
        return forests[0] if lifted.is_begun else ordinary

    def _steps(self) -> Iterator[Step]:
        yield from self._chosen_steps()
        self.lower = ends.least(self.lower, ends.greatest(self.goal, from_float(_cautious(self._least))))

    def _chosen_steps(self) -> Iterator[Step]:
        box = ends.to_array(self.first_box)
        if not fits_tableau(self.model, MAX_DENSE_ENTRIES):
            yield from self._steps_of(self._by_envelopes(box))
            return
        periods, box = one_period(self.problem, self.setting, box)
        yield from periods
        forest = self._tried(self._examiner(is_thorough=False), box, 0.0)
        if not forest.is_closed:
            forest = self._tried(self._examiner(is_thorough=True), box, FIRST_EFFORT)
        if not forest.is_closed and (found := self._by_chain(forest.examiner, box)):
            self._note(math.inf, True)
            yield from found[0]
            yield from self._steps_of(found[1]) if found[1] else ()
            return
        if not forest.is_closed and (len(box) == 1 or forest.proved() == -math.inf):
            forest = self._by_series(box) or forest
        if not forest.is_closed and self.model.constraints and not periods:
            forest = self._winner(forest, self._by_envelopes(box))
        yield from self._steps_of(forest)

    def _steps_of(self, forest: Forest) -> Iterator[Step]:
        self._state(forest.examiner)
        yield from (step for step in self._cover(forest) if step is not _END)

    def _settle(self, bound: float, finding: Finding) -> None:
        """Find the steps on a box that is stuck at that bound."""
        if bound >= self.setting.aim:
            return
        if "lifting" in self.fields:  # which allows none of the steps that mpmath finds
            self._make_do_with(bound)
            return
        sides: list[Any] = list(map(ends.intersect, ends.from_array(finding.box), self.first_box))
        steps, bounds = zip(*self.pieces_of(sides), strict=True)
        least = min(bounds, key=ends.ordered)
        if ends.less(least, ends.least(self.goal, from_float(bound))):
            self._make_do_with(bound)
            return
        finding.fine_steps = list(steps)
        finding.fine_bound = least
        finding.bound = math.inf
        if ends.less(least, self.goal):
            self.goal = least
            self.setting.aim = min(self.setting.aim, ends.to_float(least, UP))

    def _make_do_with(self, bound: float) -> None:
        self.goal = ends.least(self.goal, from_float(_cautious(bound)))
        self.setting.aim = min(self.setting.aim, bound)

    def _grow(self, forest: Forest) -> None:
        while True:
            while forest.stuck:
                self._settle(*forest.stuck.pop())
            if not forest.is_open or forest.is_full or (forest.is_begun and not self.budget.is_left()):
                break
            forest.grow(self.budget.is_left)
        proved = forest.proved()
        if proved < self.setting.aim and not (forest.is_full and self.budget.is_left()):
            self._make_do_with(proved)

    def _cover(self, forest: Forest) -> Iterator[Step]:
        """The steps of each root, with `_END` after them."""
        self._grow(forest)
        aim = self.setting.aim
        pieces = [list(forest.pieces(root, aim)) for root in forest.roots]
        leaves = iter([each.box for listed in pieces for each in listed if not each.children and each.bound < aim])
        groups = iter(lambda: list(itertools.islice(leaves, FOREST_ROOTS)), [])
        further = (step for boxes in groups for step in self._cover(Forest(forest.examiner, boxes, self.budget)))
        for listed in pieces:
            for finding in listed:
                if finding.children:
                    yield from (step() for step in finding.opening)
                    self._note(math.inf, finding.rests_on_goal)
                elif finding.fine_steps:
                    yield from finding.fine_steps
                    self.lower = ends.least(self.lower, finding.fine_bound)
                elif finding.bound >= aim:
                    yield finding.closing()
                    self._note(finding.bound, finding.rests_on_goal)
                else:
                    yield from itertools.takewhile(lambda step: step is not _END, further)
            yield _END

    def _note(self, bound: float, rests_on_goal: bool) -> None:
        self._least = min(self._least, -math.inf if rests_on_goal else bound)
