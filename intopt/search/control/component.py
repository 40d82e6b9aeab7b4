"""The search in one independent group of variables: when to build stronger programs, and when to give up."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from intopt.convex.support import support_cost, supporting_plane
from intopt.interval.witness import Witness
from intopt.precise.clusters import hull_of
from intopt.running.checkpoint import Group
from intopt.running.monitor import REPORT_SECONDS
from intopt.search.control.chains import Chain, Remainder
from intopt.search.control.engine import WORK_PER_SECOND, Boxes, Engine, fresh, joined
from intopt.search.control.limits import advance, refinement_of
from intopt.search.control.proofs import Proofs, just_around
from intopt.search.control.recording import Recording, barred_but
from intopt.search.control.rival import Rival
from intopt.search.core.state import KEY, SPLIT, UNSEEN
from intopt.search.programs.forms import with_series
from intopt.search.programs.presolve import Presolved
from intopt.search.programs.task import build_task
from intopt.series.refinement import Refinement
from intopt.series.regions import applies_to
from problems.expression.model import Model

# Building the thorough programs takes about as long as this much work for each node of the graph.
THOROUGH_WORK = 2500
# On an unbounded box the tighter forms are needed from the start, and up to this many nodes they cost little.
SMALL_GRAPH = 500
# While dynamic programming runs, the ordinary search gets one turn in this many.
CHAIN_TURNS = 8
# After a box has proved too small to split, or in rounding noise, the search gets this many more boxes.
PATIENCE = 20_000
# Over tables of more operations than this, it gets fewer in proportion, down to the least.
PATIENT_SIZE, LEAST_PATIENCE = 5000, 100
LAST_ATTEMPTS = 4
# A search that has neither closed nor stalled after this much work, and this much a node, is given series.
SERIES_WORK = 10_000_000
SERIES_NODE_WORK = 20_000
# Taylor models get this much effort for each unit of the kernel's, while their bound is the worse or the better one.
SHARE_BEHIND, SHARE_AHEAD = 0.15, 2.0


def _patience_for(model: Model) -> int:
    size = sum(table.size for table in model.tables)
    return PATIENCE if size <= PATIENT_SIZE else max(PATIENCE * PATIENT_SIZE // size, LEAST_PATIENCE)


class Component:
    """Its model, its boxes and its points are in the variables that presolve has kept."""

    def __init__(self, presolved: Presolved, memory: float, thorough: bool = False) -> None:
        unbounded = not np.isfinite(presolved.box).all()
        # Over a table, one box takes longer than building any program.
        self._has_tables = bool(presolved.model.tables)
        self.thorough = thorough or self._has_tables or (unbounded and len(presolved.model.graph) < SMALL_GRAPH)
        self.engine = Engine(build_task(presolved.model, presolved.inner, self.thorough, any_size=thorough), memory)
        self.lent: dict[object, Boxes] = {}  # boxes that workers have, which count until their results return
        self.finished = self.resumed = False
        self._memory = memory
        self._patience = _patience_for(presolved.model)
        self._uses_series = not self._has_tables
        self._floor = -math.inf  # a lower bound of the whole problem that does not come from the boxes
        self._turn = self._round_boxes = 0
        self._take_up(presolved)
        self.engine.add(fresh(self.box[None], -math.inf))
        # A convexity proof of the whole box needs a witness to start from. Over a table, that waits for the time limit.
        if self.thorough and not (thorough or self._has_tables):
            self.engine.descend_from(np.zeros(len(self.box)))

    def _take_up(self, presolved: Presolved) -> None:
        """Begin on the form of the problem for which the engine has programs."""
        self.presolved = presolved
        self.model = presolved.model
        self.box = presolved.box
        self.inner = presolved.inner
        self.proofs = Proofs(self.model, self.engine)
        self._needs_proofs = presolved.may_be_thin
        self.engine.tally["next_candidate"] = 0 if self._needs_proofs else 2**62
        self._thorough_at = THOROUGH_WORK * len(self.model.graph)
        self._chain_at: int | None = 2 * self._thorough_at  # None once that moment has passed
        self._chain: Iterator[Remainder | None] | None = None
        self._support_at = None if self._has_tables else support_cost(self.model)
        self._give_up_at = math.inf
        self.limits: Model | None = None  # the model with series at its singular points, once that is needed
        self._limits_tried = False
        self._refinement: Refinement | None = None
        # A doubtful form is soon given up, if it does not close the problem.
        is_suited = self.model.constraints and self.model.variables and not self._has_tables
        has_rival = is_suited and not (presolved.is_doubtful or self.engine.recording)
        self._rival = Rival(presolved, self.engine, self.proofs, self._memory / 4) if has_rival else None

    def restrict_to(self, devices: frozenset[str]) -> None:
        """Allow only these devices, and nothing that bounds the problem as a whole."""
        self.engine.tally["barred"] = barred_but(devices)
        self._chain_at = self._support_at = self._rival = None
        self._uses_series = False

    def record(self, box: np.ndarray) -> None:
        """`box` has the bounds of all variables of the group."""
        self.engine.recording = Recording(box, self.presolved.kept)
        self._rival = None

    @property
    def cutoff(self) -> float:
        return self.engine.cutoff

    def _own_lower(self) -> float:
        least = min([self.engine.lower(), *(float(boxes.lowers.min()) for boxes in self.lent.values())])
        return max(least, self._floor)

    def _leading_rival(self) -> Rival | None:
        return self._rival if self._rival and self._rival.lower() > self._own_lower() else None

    def lower(self) -> float:
        return max(self._own_lower(), self._rival.lower()) if self._rival else self._own_lower()

    def contents(self) -> Boxes:
        if rival := self._leading_rival():
            return rival.contents()
        return joined([self.engine.contents(), *self.lent.values()])

    def witness(self) -> Witness | None:
        """In all variables of the group."""
        witness = self.proofs.witness()
        return None if witness is None else self.presolved.full_witness(witness)

    def saved(self, variables: list[int]) -> Group:
        """A checkpoint is in all variables of the group, so that it does not depend on presolve."""
        boxes, point = self.contents(), self.engine.witness
        if point is not None:
            point = self.presolved.full_boxes(np.stack([point, point], axis=-1)[np.newaxis])[0, :, 0]
        splits = np.array([*self.presolved.kept, UNSEEN])[boxes.splits.astype(int)]
        finite = None if point is None else np.nan_to_num(point)
        return Group(variables, self.presolved.full_boxes(boxes.sides), boxes.lowers, splits, finite)

    def resume(self, group: Group) -> None:
        kept = self.presolved.kept
        positions = np.full(len(group.variables) + 1, UNSEEN)
        positions[kept] = range(len(kept))
        self.engine.replace(fresh(group.boxes[:, kept], group.lowers, positions[group.splits.astype(int)]))
        self.resumed = True
        if self._rival:
            self._rival.resume(self.engine.contents())
        if group.witness is not None:
            self.start_from(group.witness)

    def start_from(self, point: np.ndarray) -> None:
        """Offer a point in all variables of the group."""
        x = point[self.presolved.kept]
        self.engine.descend_from(x)
        if self._needs_proofs and self.cutoff == math.inf:
            self.proofs.try_point(x)

    def has_stalled(self) -> bool:
        """Starts the countdown when the first box proves too small, or when only a proof of existence is missing. Calls
        it off if that stops mattering."""
        tally = self.engine.tally
        if (tally["atomic"] or self._lacks_only_a_proof()) and self._give_up_at == math.inf:
            self._give_up_at = 2 * int(tally["boxes"]) + self._patience
        if tally["boxes"] > self._give_up_at and not (self._is_held_down() or self._lacks_only_a_proof()):
            self._give_up_at, tally["atomic"] = math.inf, 0
        return bool(tally["boxes"] > self._give_up_at or tally["noisy"] > self._patience + tally["boxes"] // 4)

    def _lacks_only_a_proof(self) -> bool:
        value = self.proofs.unproved
        return value < self.cutoff and abs(value - self.lower()) <= self.engine.allowed_below(value)

    def _is_held_down(self) -> bool:
        """Whether a box that cannot be split would still miss the tolerance if no other box were left."""
        tally = self.engine.tally
        gap = self.cutoff - float(min(tally["retired_lower"], tally["settled_lower"]))
        return self.cutoff == math.inf or gap > self.engine.allowed_below(self.cutoff)

    def forget_stalls(self) -> None:
        """What was too small or too noisy for one tolerance need not be for a wider one."""
        self.engine.tally["atomic"] = self.engine.tally["noisy"] = 0
        self._give_up_at = math.inf

    def _meets_tolerance(self, lower: float) -> bool:
        return self.cutoff < math.inf and self.cutoff - lower <= self.engine.allowed_below(self.cutoff)

    def rescue(self) -> None:
        """After a turn: call on series if the search misses its tolerance, and is over or has gone on for long."""
        tally = self.engine.tally
        if not self._uses_series or self.lent or tally["xtol"] or self.lower() == math.inf:
            return
        if not self._meets_tolerance(self.lower()):
            is_due = not self._is_searching() or tally["work"] > SERIES_WORK + SERIES_NODE_WORK * len(self.model.graph)
            is_unbounded = self.thorough and self.lower() == -math.inf
            if (is_due or is_unbounded) and not self._limits_tried and self._take_limits():
                return
            if is_due:
                self._refine()
        if self._meets_tolerance(self._floor):
            # Only now, since the boxes are searched in the order of their own bounds.
            boxes = self.engine.contents()
            self.engine.replace(fresh(boxes.sides, np.maximum(boxes.lowers, self._floor), boxes.splits))
            self.forget_stalls()
            self.finished = True

    def _take_limits(self) -> bool:
        """Start again with series at the singular points, if there are any."""
        self._limits_tried = True
        self.limits = with_series(self.model)
        if self.limits is None:
            return False
        self._upgrade()
        boxes = self.engine.contents()
        self.engine.replace(fresh(boxes.sides, boxes.lowers))
        self.forget_stalls()
        self.finished = False
        return True

    def _refine(self) -> None:
        if self._refinement is None and math.isfinite(self.cutoff) and applies_to(self.model):
            self._refinement = refinement_of(self.model, self.inner, self.engine, self.proofs)
        if self._refinement is not None:
            share = SHARE_AHEAD if self._floor > self.engine.lower() else SHARE_BEHIND
            effort = share * int(self.engine.tally["work"]) / WORK_PER_SECOND if self._is_searching() else math.inf
            for lower in advance(self._refinement, effort):
                self._floor = max(self._floor, lower)

    def _is_searching(self) -> bool:
        return not (self.finished or self.has_stalled())

    def _is_solved(self) -> bool:
        lower = self.lower()
        return lower == math.inf or self._meets_tolerance(lower)

    def is_open(self) -> bool:
        if self._is_searching():
            return True
        return bool(self._rival and not self._is_solved() and self._rival.has_a_chance(self.cutoff - self.lower()))

    def race(self, effort: float, max_boxes: int, seconds_left: float) -> Iterator[None]:
        """After a turn of that effort: the rival's turn, pausing now and then."""
        if self._rival and not self._is_solved():
            self._rival.earn(effort, self._own_lower())
            yield from self._rival.turn(max_boxes, seconds_left, is_alone=not self._is_searching())
        if self._leading_rival() and self._is_solved():
            self._adopt_the_rivals_boxes()
            self.finished = True

    def _adopt_the_rivals_boxes(self) -> None:
        assert self._rival
        self._floor = max(self._floor, self._rival.lower())
        self.engine.replace(self._rival.contents())
        self.forget_stalls()

    @property
    def can_share(self) -> bool:
        """Whether only the ordinary search is left, which workers can take over."""
        return self._chain_at is None and self._chain is None and self._support_at is None

    def aim(self, atol: float, rtol: float, xtol: float = 0.0) -> None:
        """Set the tolerances. With a positive `xtol`, boxes are refined to that width, the widest first."""
        tally = self.engine.tally
        tally["atol"], tally["rtol"], self.finished = atol, rtol, False
        if xtol > 0:
            if self._leading_rival():
                self._adopt_the_rivals_boxes()
            self._rival = None
        if xtol > 0 or tally["settled_lower"] < math.inf:
            boxes = self.engine.contents()
            boxes = fresh(boxes.sides, boxes.lowers, boxes.splits)
            if xtol > 0:
                boxes.labels[:, KEY], boxes.labels[:, SPLIT], tally["xtol"] = -math.inf, UNSEEN, xtol
                self._chain, self._chain_at = None, None
            self.engine.replace(boxes)

    def seek_roots(self, xtol: float, diving: bool) -> None:
        """Refine every box that may hold a point of D. The objective must be zero."""
        tally = self.engine.tally
        tally["cutoff"] = 0.0
        tally["next_descent"] = 2**62
        tally["diving"] = diving
        self.aim(0.0, 0.0, xtol)

    def turn(self, work: int, max_boxes: int) -> Iterator[None]:
        """Search for that much work, pausing now and then. Decisions fall between turns, so the clock affects none."""
        if self._rival and not self._is_searching():
            return
        tally = self.engine.tally
        done = int(tally["work"])
        if not self.thorough and done >= self._thorough_at:
            self._upgrade()
        if done >= self._thorough_at:
            self._suspect_thinness()
        if self._support_at is not None and done >= self._support_at:
            self._try_a_supporting_plane()
            if self._meets_tolerance(self._floor):
                return
        if self._chain_at is not None and done >= self._chain_at:
            if self.presolved.is_doubtful:
                self._restore_variables()
            else:
                self._start_chain()
        self._turn += 1
        if self._chain is not None and self._turn % CHAIN_TURNS and self._round_boxes <= max_boxes:
            self._advance_chain(self._chain)
            return
        work_limit = min(done + work, self._next_decision(done))
        box_limit = int(tally["boxes"]) + max_boxes
        while not self.engine.run(REPORT_SECONDS, box_limit - int(tally["boxes"]), work_limit):
            if tally["nominated"]:
                self.proofs.try_candidates(self.engine.take_candidates())
            if tally["work"] >= work_limit or tally["boxes"] >= box_limit:
                return
            yield
        self.finished = not self.lent
        if self.finished and self._is_held_down():
            self._last_resorts()

    def _suspect_thinness(self) -> None:
        """Inequalities, too, may leave so little room that no float is proved feasible."""
        if self.cutoff == math.inf and self.model.constraints and not self._needs_proofs:
            self._needs_proofs = True
            self.engine.tally["next_candidate"] = 0

    def _last_resorts(self) -> None:
        """For a search that has no open box left, and has not met its tolerance."""
        self._suspect_thinness()
        if self.model.integers:
            self.proofs.settle_points()
        slack = self.engine.allowed_below(self.cutoff) if self.cutoff < math.inf else 0.0
        self.proofs.settle_jumps(self.box, self.cutoff - slack)
        if self._needs_proofs:
            self._try_the_lowest_boxes()
        if self.presolved.is_doubtful and self._is_held_down() and len(self.engine) and not self.engine.tally["xtol"]:
            self._restore_variables()
            self.finished = False

    def _try_the_lowest_boxes(self) -> None:
        """Contraction can shrink a box to nothing but a solution before any local search has seen it."""
        boxes = self.engine.contents()
        for sides in boxes.sides[boxes.lowers.argsort()[:LAST_ATTEMPTS]]:
            if np.isfinite(sides).all() and self._is_held_down():
                self.proofs.try_point((sides * 0.5).sum(axis=1))

    def _next_decision(self, work: int) -> int:
        """The work at which the ordinary search must come back here."""
        if self._chain is not None:
            return work + self._thorough_at + 1
        if not self.thorough:
            return self._thorough_at
        return 2**62 if self._chain_at is None else self._chain_at

    def _upgrade(self) -> None:
        """Start again from the hull, where one convexity proof can close what thousands of its pieces would not."""
        self.engine.switch(build_task(self.model, self.inner, True, self.limits))
        self.thorough = True
        if not (self.resumed or self.engine.tally["xtol"]) and len(sides := self.engine.contents().sides):
            self.engine.replace(fresh(hull_of(sides)[None], self.engine.lower()))

    def _restore_variables(self) -> None:
        """Elimination has not closed the problem at once, so go on with the equalities."""
        sides = self.presolved.full_boxes(self.engine.contents().sides)
        lowers = self.engine.contents().lowers
        witness, cutoff = self.witness(), self.cutoff
        presolved = self.presolved.with_all_variables()
        self.engine.start_over(build_task(presolved.model, presolved.inner, True))
        self._take_up(presolved)
        if self.engine.recording:
            self.engine.recording.search_in(presolved.kept)
        if not self.resumed and len(sides):
            sides, lowers = hull_of(sides)[None], lowers.min()
        self.engine.add(fresh(sides, lowers))
        if witness is not None:
            self.proofs.adopt(witness, cutoff)
        self._chain_at = None

    def _try_a_supporting_plane(self) -> None:
        self._support_at = None
        sides = self.contents().sides
        if self.engine.tally["xtol"] or not len(sides):
            return
        around = just_around(hull_of(sides), self.box)
        if support := supporting_plane(self.model, around, self.engine.witness):
            self._floor = max(self._floor, support.lower)
            self.engine.descend_from(support.point)
            if self._needs_proofs and not self._meets_tolerance(self._floor):
                self.proofs.try_point(support.point)

    def _start_chain(self) -> None:
        hull = hull_of(self.engine.contents().sides)
        chain = Chain.of(self.model, self._memory) if np.isfinite(hull).all() else None
        self._chain, self._chain_at = chain.refine(hull, self.box, self.engine) if chain else None, None

    def _advance_chain(self, chain: Iterator[Remainder | None]) -> None:
        try:
            remainder = next(chain)
        except StopIteration:
            self._chain = None
            return
        self._round_boxes = remainder.next_boxes if remainder else 0
        if remainder is not None:
            boxes = self.engine.contents()
            sides = boxes.sides
            sides[..., 0] = np.maximum(sides[..., 0], remainder.box[:, 0])
            sides[..., 1] = np.minimum(sides[..., 1], remainder.box[:, 1])
            kept = (sides[..., 0] <= sides[..., 1]).all(1)
            self.engine.replace(fresh(sides[kept], np.maximum(boxes.lowers[kept], remainder.lower)))
            self._turn = CHAIN_TURNS - 1  # the ordinary search goes next, and notices if that was enough
