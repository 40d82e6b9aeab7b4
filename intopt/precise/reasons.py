"""The steps that a certificate may use on a box. Each proves its own hypotheses, in mpmath intervals."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from intopt.interval import arithmetic, ends
from intopt.interval.boxes import Box, with_side
from intopt.interval.decorated import CONTINUOUS, DEFINED, Decorated
from intopt.interval.ends import ENTIRE, ZERO, Ends, Real
from intopt.interval.evaluation import Extension
from intopt.interval.libmp import finf, fninf, fone
from intopt.interval.witness import Domain, fails, holds
from problems.expression.derivatives import gradient
from problems.expression.model import Model


class Survey(NamedTuple):
    """For the objective and then each constraint, its value on a box and bounds on its difference quotients."""

    values: list[Decorated]
    slopes: list[list[Ends]]


class Reasons:
    def __init__(self, model: Model, precision: int) -> None:
        self.model = model
        self.precision = precision
        self.domain = Domain(model, precision)
        self.values = self.domain.extension

    @cached_property
    def _derivatives(self) -> tuple[Extension, list[tuple[int, int]]]:
        graph = self.model.graph.copy()
        entries = {(j, i): node for j, root in enumerate(self.model.roots) for i, node in gradient(graph, root).items()}
        return Extension(graph, [*self.model.roots, *entries.values()], self.precision), list(entries)

    def survey(self, box: Box) -> Survey:
        """A derivative bounds difference quotients if it is defined, and its function continuous, on the whole box."""
        extension, entries = self._derivatives
        results = extension(box)
        values = results[: len(self.model.roots)]
        slopes = [[ZERO if value.decoration == CONTINUOUS else ENTIRE] * len(box) for value in values]
        for (j, i), (slope, decoration) in zip(entries, results[len(values) :], strict=True):
            slopes[j][i] = slope if slope and decoration >= DEFINED and values[j].decoration == CONTINUOUS else ENTIRE
        return Survey(values, slopes)

    def is_equality(self, j: int) -> bool:
        return j > 0 and self.model.constraints[j - 1].relation == "="

    def by_value(self, values: Sequence[Decorated]) -> Real:
        """The natural extension bounds the objective; where it is empty there is nothing to bound."""
        return values[0].ends[0] if values[0].ends else finf

    def by_constraint(self, values: Sequence[Decorated], j: int) -> Real:
        """Constraint j, counted from 1, fails on the whole box."""
        return finf if fails(self.model.constraints[j - 1], values[j]) else fninf

    def lagrangian_slopes(self, survey: Survey, multipliers: dict[int, Real]) -> list[Ends]:
        slopes, bits = survey.slopes[0], self.precision
        for j, y in multipliers.items():
            pairs = zip(slopes, survey.slopes[j], strict=True)
            slopes = [arithmetic.add(a, arithmetic.mul((y, y), b, bits), bits) for a, b in pairs]
        return slopes

    def by_mean_value(self, box: Box, survey: Survey, centre: Sequence[Real], multipliers: dict[int, Real]) -> Real:
        """On D, f >= L = f + sum of y[j] g[j] if y >= 0 for inequalities, and L(x) lies in L(c) + L'(box) (x - c)."""
        weights, point, bits = {0: fone, **multipliers}, [(x, x) for x in centre], self.precision
        if not all(map(ends.intersect, point, box)) or any(
            ends.sign(y) < 0 and not self.is_equality(j) for j, y in weights.items()
        ):
            return fninf
        at_centre, total = self.values(point), ZERO
        for j, y in weights.items():
            value = at_centre[j].ends
            if value is None or survey.values[j].decoration < CONTINUOUS:
                return fninf
            total = arithmetic.add(total, arithmetic.mul((y, y), value, bits), bits)
        for slope, side, c in zip(self.lagrangian_slopes(survey, multipliers), box, point, strict=True):
            total = arithmetic.add(total, arithmetic.mul(slope, arithmetic.sub(side, c, bits), bits), bits)
        return total[0]

    def by_descent(self, box: Box, i: int, end: int, beyond: Real) -> Real:
        """If variable i can move on to `beyond` with the objective falling at a least rate, every value on the box
        exceeds another by a fixed amount. The infimum is then approached in some other piece."""
        (low, high), edge = self.domain.box[i], box[i][end]
        outside = ends.less(edge, beyond) if end else ends.less(beyond, edge)
        if self.model.variables[i].integer or not (outside and ends.intersect((beyond, beyond), (low, high))):
            return fninf
        larger = with_side(box, i, (box[i][0], beyond) if end else (beyond, box[i][1]))
        survey = self.survey(larger)
        falls = ends.sign(survey.slopes[0][i][end]) == (-1 if end else 1) and self.may_move(larger, survey, i, end)
        return finf if falls and self.by_value(survey.values) != fninf else fninf

    def may_move(self, box: Box, survey: Survey, i: int, end: int) -> bool:
        """Whether moving variable i to its lower (end 0) or upper (end 1) face raises neither the objective nor any
        constraint that could fail, and changes no equality, so that the box has its least value on that face."""
        constraints = enumerate(self.model.constraints, 1)
        watched = [0, *(j for j, constraint in constraints if not holds(constraint, survey.values[j]))]
        if any(self.is_equality(j) and survey.slopes[j][i] != ZERO for j in watched):
            return False
        signs = [ends.sign(survey.slopes[j][i][end]) for j in watched]
        return not ends.is_infinite(box[i][end]) and (max(signs) <= 0 if end else min(signs) >= 0)
