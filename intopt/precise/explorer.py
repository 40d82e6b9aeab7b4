"""Finding, for one box, the best step that the certificate checker knows, and improving the cutoff on the way."""

from __future__ import annotations

from typing import Any, NamedTuple

from intopt.interval import arithmetic, ends
from intopt.interval.boxes import Box, face_of, first_greatest, middle_cuts, widths_of
from intopt.interval.ends import DOWN, UP, Ends, Real, less, ordered
from intopt.interval.libmp import finf, from_man_exp, mpf_add, mpf_div, mpf_mul, mpf_pos, mpf_shift, mpf_sub
from intopt.interval.witness import Domain, Enclosed, Witness, approximate, holds
from intopt.precise.existence import ExistenceProver
from intopt.precise.multipliers import estimate_multipliers, is_moderate, step_inside
from intopt.precise.reasons import Reasons, Survey
from intopt.running.monitor import SLOW_OPERATION
from problems.expression.model import Model

GUARD_BITS = 40


class Finding(NamedTuple):
    """`closing` proves `bound` on the box. Unless that suffices, `opening` leads to `children`, if there are any."""

    bound: Real
    closing: list[Any]
    opening: list[Any] | None = None
    children: tuple[Box, ...] = ()


class Explorer:
    """Cuts and witnesses have `precision` bits, and the arithmetic has guard bits beyond."""

    def __init__(self, model: Model, precision: int, gap: Real) -> None:
        self.reasons = Reasons(model, precision + GUARD_BITS)
        self.box = self.reasons.domain.box
        self.effort = 6 * len(model.graph) * SLOW_OPERATION  # of examining a box
        self.cutoff: Real = finf
        self.witness: Witness | None = None
        self.ceiling: Real = finf  # no use proving more than this
        self.samples = True  # whether to try the centres as witnesses
        self._precision, self._gap = precision, gap
        self._coarse = Domain(model, precision)
        self._equalities = [j for j in range(len(model.roots)) if self.reasons.is_equality(j)]
        self._existence = ExistenceProver(model, precision + GUARD_BITS) if self._equalities else None

    @property
    def goal(self) -> Real:
        return ends.least(self.ceiling, mpf_sub(self.cutoff, self._gap, self.reasons.precision, ends.UP))

    def offer(self, witness: Witness) -> None:
        upper = self.reasons.domain.upper(witness)
        if less(upper, self.cutoff):
            self.cutoff, self.witness = upper, witness

    def lower_bound(self, box: Box) -> Real:
        """A bound on the objective at the points of D in the box, by the natural and the mean-value form."""
        survey = self.reasons.survey(box)
        centre = list(map(self._centre, box, survey.slopes[0]))
        return ends.greatest(self.reasons.by_value(survey.values), self.reasons.by_mean_value(box, survey, centre, {}))

    def examine(self, box: Box) -> Finding:
        reasons = self.reasons
        survey = reasons.survey(box)
        for j in range(1, len(survey.values)):
            if reasons.by_constraint(survey.values, j) == finf:
                return Finding(finf, ["constraint", j])
        best = Finding(reasons.by_value(survey.values), ["value"])
        constraints = enumerate(reasons.model.constraints, 1)
        active = [j for j, constraint in constraints if not holds(constraint, survey.values[j])]
        if less(best.bound, self.goal):
            best = self._descend(box, survey) or max(
                best, self._expand(box, survey, active), key=lambda finding: ordered(finding.bound)
            )
        if not less(best.bound, self.goal):
            return best
        wide = [i for i, side in enumerate(box) if side[0] != side[1]]
        moves = {i: end for end in (1, 0) for i in wide if reasons.may_move(box, survey, i, end)}
        if moves:
            pairs = [list(move) for move in moves.items()]
            return best._replace(opening=["face", pairs], children=(face_of(box, pairs),))
        split = self._split(box, None if active else survey.slopes[0])
        if split is None:
            return best
        return best._replace(opening=["split", split[0], split[1]], children=reasons.domain.halves(box, *split))

    def _descend(self, box: Box, survey: Survey) -> Finding | None:
        for i, slope in enumerate(survey.slopes[0]):
            end = int(ends.sign(slope[1]) < 0)
            if (
                ends.has_zero(slope)
                or box[i][end] == self.box[i][end]
                or not self.reasons.may_move(box, survey, i, end)
            ):
                continue
            edge, nudge = box[i][end], from_man_exp(1 if end else -1, -4 * self._precision)
            beyond = mpf_add(edge, nudge, self.reasons.precision, UP if end else DOWN)
            lower, upper = self.reasons.domain.bounds[i]
            # Within the true bounds, since the boxes at hand need not cover the margin by which those were widened.
            inside = not (less(beyond, lower[1]) or less(upper[0], beyond))
            if inside and self.reasons.by_descent(box, i, end, beyond) == finf:
                return Finding(finf, ["descent", i, end, beyond])
        return None

    def _expand(self, box: Box, survey: Survey, active: list[int]) -> Finding:
        reasons, bits = self.reasons, self._precision
        usable = (
            [j for j in [0, *active] if all(is_moderate(slope, bits) for slope in survey.slopes[j])] if active else []
        )
        free = [i for i, side in enumerate(box) if self._is_inside(i, side)] if 0 in usable else []
        multipliers = estimate_multipliers(survey.slopes, usable[1:], free, bits, self._equalities)
        centre = list(map(self._centre, box, reasons.lagrangian_slopes(survey, multipliers)))
        bound = reasons.by_mean_value(box, survey, centre, multipliers)
        if self.samples and less(bound, self.goal) and self._existence:
            self._prove_near(self._existence, centre, box, multipliers)
        elif self.samples and less(bound, self.goal):
            self._sample(centre, survey, list(multipliers), free)
        pairs = [[j, y] for j, y in multipliers.items()]
        return Finding(bound, ["mean", centre, pairs])

    def _is_inside(self, i: int, side: Ends) -> bool:
        lower, upper = self._coarse.bounds[i]
        inside = less(lower[1], side[0]) and less(side[1], upper[0])
        return inside and is_moderate(side, self._precision) and not self.reasons.model.variables[i].integer

    def _prove_near(self, prover: ExistenceProver, centre: list[Real], box: Box, multipliers: dict[int, Real]) -> None:
        """A proof is costly, so it waits until the Lagrangian promises a gain."""
        point = [(x, x) for x in centre]
        promise = self.reasons.by_mean_value(point, self.reasons.survey(point), centre, multipliers)
        worthwhile = less(promise, mpf_sub(self.cutoff, mpf_shift(self._gap, -3), self.reasons.precision, DOWN))
        if worthwhile and all(is_moderate(x, self._precision) for x in point) and (witness := prover.near(centre, box)):
            self.offer(witness)

    def _sample(self, centre: list[Real], survey: Survey, binding: list[int], free: list[int]) -> None:
        point = [mpf_pos(x, self._precision, ends.NEAREST) for x in centre]
        if binding:
            at_point = self.reasons.values([(x, x) for x in point])
            values = {j: value for j in binding if (value := at_point[j].ends) and is_moderate(value, self._precision)}
            point = step_inside(point, values, survey.slopes, free, self._precision) if values else point
        self.offer(self._coarse.nearest(point))

    def _centre(self, side: Ends, slope: Ends) -> Real:
        """Baumann's centre, which gives the mean-value form its greatest lower bound."""
        (a, b), (low, high), bits = side, slope, self._precision
        if ends.sign(low) >= 0 or ends.sign(high) <= 0:
            x = a if ends.sign(low) >= 0 else b
        elif any(map(ends.is_infinite, (a, b, low, high))):
            x = finf
        else:
            share = mpf_div(low, mpf_sub(low, high, 20), 8)
            x = mpf_add(a, mpf_mul(share, mpf_sub(b, a, 12), 20), bits)
        x = ends.middle(side, self.reasons.precision) if ends.is_infinite(x) else x
        return ends.least(ends.greatest(x, a), b)

    def _cuts(self, box: Box) -> dict[int, Real]:
        """The middles; but with no gap to spare, only boxes that end at the minimizer can be closed."""
        cuts = middle_cuts(box, self._precision)
        for i, x in enumerate(approximate(self.witness) if self.witness and not self._gap[1] else ()):
            if x and less(box[i][0], x) and less(x, box[i][1]) and not ends.exhausted(box[i], x, self._precision):
                cuts[i] = x
        return cuts

    def _split(self, box: Box, slopes: list[Ends] | None) -> tuple[int, Real] | None:
        """The side with the largest smear if all are finite, else the widest."""
        cuts = self._cuts(box)
        if not cuts:
            return None
        scores = widths_of(box, cuts, 20)
        if slopes:
            smears = {i: arithmetic.mul((w, w), arithmetic.absolute(slopes[i]), 20)[1] for i, w in scores.items()}
            if finf not in smears.values() and any(smear[1] for smear in smears.values()):
                scores = smears
        axis = first_greatest(scores)
        return axis, cuts[axis]


def explorers_of(
    parts: list[tuple[list[int], Model]], precision: int, gap: Real, witness: Witness | None
) -> list[Explorer]:
    """One explorer for each independent part, with its share of the gap and of the witness."""
    share = mpf_div(gap, ends.from_number(len(parts) / 0.9, 53, ends.UP), 53, DOWN)
    explorers = [Explorer(part, precision, share) for _, part in parts]
    if witness is not None:
        for (variables, _), explorer in zip(parts, explorers, strict=True):
            explorer.offer([witness[i] for i in variables])
    return explorers


def joint_witness(parts: list[tuple[list[int], Model]], explorers: list[Explorer]) -> Witness | None:
    coordinates: dict[int, Real | Enclosed | None] = {}
    for (variables, _), explorer in zip(parts, explorers, strict=True):
        if explorer.witness is None:
            return None
        coordinates.update(zip(variables, explorer.witness, strict=True))
    return [coordinates[i] for i in sorted(coordinates)]
