"""Turning the compiled search's candidates into cutoffs, by existence proofs in mpmath."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from intopt.interval import ends
from intopt.interval.decorated import DEFINED
from intopt.interval.exact import exact_values, exact_witness
from intopt.interval.libmp import finf, from_float
from intopt.interval.witness import Domain, Witness, approximate, fails
from intopt.kernel.objective import objective_on
from intopt.precise.cells import Cells
from intopt.precise.existence import ExistenceProver, surroundings_of
from intopt.search.control.engine import WORK_PER_SECOND, Boxes, Engine
from intopt.search.local.candidates import LEAST_GAIN
from problems.expression.model import Model
from problems.rewriting.restating import without_objective

PROOF_BITS = 128
MAX_EXACT_POINTS = 100


def just_around(sides: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """A box may hold only the limit of the points that approach the infimum, so what is next to it counts too."""
    with np.errstate(over="ignore"):
        return np.nextafter(sides, [-math.inf, math.inf]).clip(whole[:, :1], whole[:, 1:])


class Proofs:
    """`unproved` is the least value of a candidate next to which no point of D could be proved."""

    def __init__(self, model: Model, engine: Engine) -> None:
        self._model = model
        self._engine = engine
        self._witness: Witness | None = None
        self._upper = math.inf
        self._failures = 0
        self.unproved = math.inf

    @cached_property
    def _prover(self) -> ExistenceProver:
        return ExistenceProver(without_objective(self._model) if self._model.tables else self._model, PROOF_BITS)

    @cached_property
    def _domain(self) -> Domain:
        return Domain(self._model, PROOF_BITS)

    def witness(self) -> Witness | None:
        """The point behind the engine's cutoff, whoever proved it."""
        point = self._engine.witness
        if point is None or self._upper == self._engine.cutoff:
            return self._witness
        return [from_float(x) for x in point.tolist()]

    def try_point(self, x: np.ndarray) -> float:
        """Look for a witness next to a point. Returns its upper bound, or infinity."""
        point = [from_float(value) for value in x.tolist()]
        effort = self._prover.effort
        witness = self._prover.near(point, surroundings_of(point))
        self._engine.tally["work"] += int((self._prover.effort - effort) * WORK_PER_SECOND)
        if witness is None:
            return math.inf
        upper = ends.to_float(self._upper_at(witness), ends.UP)
        self.adopt(witness, upper)
        return upper

    def _upper_at(self, witness: Witness) -> ends.Real:
        """The prover has not looked at an objective with tables, so that must still be shown to be defined."""
        if not self._model.tables:
            return self._domain.upper(witness)
        constraints = Domain(without_objective(self._model), PROOF_BITS)
        box = constraints.enclose(witness)
        if box is None or constraints.value(witness) is None:
            return finf
        value = objective_on(self._model, box)
        return value.ends[1] if value.ends and value.decoration >= DEFINED else finf

    def try_exactly(self, x: np.ndarray) -> None:
        """Offer a point whose value the kernel may have lost in rounding."""
        point = [from_float(value) for value in x.tolist()]
        box = self._domain.enclose(list(point))
        values = box and exact_values(self._model, box, PROOF_BITS)
        if values and values[0].ends and (witness := exact_witness(self._domain, list(point))):
            self.adopt(witness, ends.to_float(values[0].ends[1], ends.UP))

    def settle_points(self) -> None:
        """Judge the lowest boxes that are single points in exact arithmetic, as the kernel could not."""
        boxes = self._engine.contents()
        points = np.flatnonzero((np.diff(boxes.sides) == 0).all(axis=(1, 2)))
        for k in points[boxes.lowers[points].argsort()[:MAX_EXACT_POINTS]]:
            box = ends.from_array(boxes.sides[k])
            values = exact_values(self._model, box, PROOF_BITS)
            if values is None:
                continue
            objective, *constraints = values
            if objective.ends is None or any(map(fails, self._model.constraints, constraints)):
                boxes.lowers[k] = math.inf
                continue
            boxes.lowers[k] = max(boxes.lowers[k], ends.to_float(objective.ends[0], ends.DOWN))
            if witness := exact_witness(self._domain, [low for low, _ in box]):
                self.adopt(witness, ends.to_float(objective.ends[1], ends.UP))
        kept = boxes.lowers < math.inf
        self._engine.replace(Boxes(boxes.sides[kept], boxes.labels[kept]))

    def settle_jumps(self, whole: np.ndarray, goal: float) -> None:
        """Split the boxes that lie below the goal exactly at their jumps, until one stays below it."""
        cells = Cells(self._model)
        if not cells.has_jumps:
            return
        boxes = self._engine.contents()
        for k in boxes.lowers.argsort()[:MAX_EXACT_POINTS]:
            if boxes.lowers[k] >= goal:
                break
            boxes.lowers[k] = max(boxes.lowers[k], cells.lower(just_around(boxes.sides[k], whole)))
            if boxes.lowers[k] < goal:
                break
        kept = boxes.lowers < math.inf
        self._engine.replace(Boxes(boxes.sides[kept], boxes.labels[kept]))

    def adopt(self, witness: Witness, upper: float) -> None:
        if upper < self._engine.cutoff:
            self._engine.adopt(np.array([ends.to_nearest_float(x) for x in approximate(witness) if x]), upper)
            self._witness = witness
            self._upper = upper

    def _is_wanted(self, value: float) -> bool:
        """The cutoff may have fallen since the candidate was nominated."""
        return value + LEAST_GAIN * self._engine.allowed_below(value) < self._engine.cutoff

    def try_candidate(self, value: float, x: np.ndarray) -> bool:
        """A point that nearly satisfies the constraints. Returns whether it was wanted, and has led to a witness."""
        if not (self._is_wanted(value) and np.isfinite(x).all()):
            return False
        if self.try_point(x) < math.inf:
            return True
        self.unproved = min(self.unproved, value)
        return False

    def try_candidates(self, candidates: list[tuple[float, np.ndarray]]) -> None:
        """From the lowest on. Attempts that gain nothing earn a pause, which grows with their number."""
        engine, tally = self._engine, self._engine.tally
        start = int(tally["work"])
        cutoff = engine.cutoff
        tried: list[float] = []
        for value, x in candidates:
            if not any(math.isclose(value, other, rel_tol=1e-9) for other in tried):
                tried.append(value)
                if self.try_candidate(value, x):
                    break
        self._failures = 0 if engine.cutoff < cutoff else self._failures + 1
        tally["next_candidate"] = tally["work"] + (tally["work"] - start) * min(self._failures, 20) // 4
