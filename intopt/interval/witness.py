"""Proving that a point lies in D, and bounding the objective there."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from intopt.interval import ends
from intopt.interval.boxes import Box, halves_of, with_side
from intopt.interval.decorated import DEFINED, Decorated
from intopt.interval.ends import Ends, Real
from intopt.interval.evaluation import Extension, bound_enclosures
from intopt.interval.libmp import finf, fone, mpf_add, mpf_floor, mpf_shift
from problems.expression.model import Constraint, Model

HALF = mpf_shift(fone, -1)


@dataclass(frozen=True)
class Enclosed:
    """A coordinate of a point that its maker has proved to lie in D. `exact` is None unless it is a known rational."""

    ends: Ends
    exact: Fraction | None


# A coordinate is a binary number; or None for the variable's exact lower bound, where no binary number is in range; or
# `Enclosed`, where intervals at the point could not show again that it is feasible.
Witness = Sequence[Real | Enclosed | None]


def approximate(witness: Witness) -> list[Real | None]:
    return [x.ends[0] if isinstance(x, Enclosed) else x for x in witness]


def box_around(model: Model, witness: Witness, precision: int) -> list[Ends]:
    """A coordinate that stands for its lower bound is evaluated at this precision."""
    bounds = bound_enclosures(model, precision) if None in witness else []
    return [bounds[i][0] if x is None else x.ends if isinstance(x, Enclosed) else (x, x) for i, x in enumerate(witness)]


def holds(constraint: Constraint, value: Decorated) -> bool:
    """Whether a constraint is proved at every point of the box."""
    if value.ends is None or value.decoration < DEFINED:
        return False
    if constraint.relation == "=":
        return value.ends == ends.ZERO
    return ends.sign(value.ends[1]) < (0 if constraint.relation == "<" else 1)


def fails(constraint: Constraint, value: Decorated) -> bool:
    """Whether a constraint is proved false or undefined at every point of the box."""
    if value.ends is None:
        return True
    if constraint.relation == "=":
        return not ends.has_zero(value.ends)
    return ends.sign(value.ends[0]) > (-1 if constraint.relation == "<" else 0)


class Domain:
    """The set D of a model, at one precision."""

    def __init__(self, model: Model, precision: int) -> None:
        self.model, self.precision = model, precision
        self.bounds = bound_enclosures(model, precision)
        self.box = [(lower[0], upper[1]) for lower, upper in self.bounds]
        self.extension = Extension(model.graph, model.roots, precision)

    @property
    def has_empty_range(self) -> bool:
        """Whether some integer variable is proved to have no value within its bounds."""
        return any(ends.less(high, low) for low, high in self.box)

    def halves(self, box: Box, i: int, cut: Real) -> tuple[list[Ends], list[Ends]]:
        """The two halves of a box, without the numbers that lie between two values of an integer variable."""
        if not self.model.variables[i].integer:
            return halves_of(box, i, cut)
        below = mpf_floor(cut)
        above = ends.greatest(mpf_add(below, fone, self.precision, ends.DOWN), below)
        return with_side(box, i, (box[i][0], below)), with_side(box, i, (above, box[i][1]))

    def nearest(self, point: Sequence[Real]) -> list[Real | None]:
        """The point moved inside the true bounds, and to whole numbers where it must be."""
        moved: list[Real | None] = []
        for x, (lower, upper), variable in zip(point, self.bounds, self.model.variables, strict=True):
            x = mpf_floor(mpf_add(x, HALF, self.precision, ends.DOWN)) if variable.integer else x
            moved.append(None if ends.less(upper[0], lower[1]) else ends.least(ends.greatest(x, lower[1]), upper[0]))
        return moved

    def _side(self, i: int, x: Real | Enclosed | None) -> Ends | None:
        if isinstance(x, Enclosed):
            return x.ends
        (lower, upper), variable = self.bounds[i], self.model.variables[i]
        side = lower if x is None else (x, x)
        above = x is None or not ends.less(x, lower[1])
        fixed = x is None and variable.lower == variable.upper and not variable.integer
        below = fixed or not ends.less(upper[0], side[1])
        whole = x is None or not variable.integer or mpf_floor(x) == x
        return side if above and below and whole and not any(map(ends.is_infinite, side)) else None

    def enclose(self, witness: Witness) -> list[Ends] | None:
        """A box around the point, if the point is proved to lie within the bounds, and to be whole where it must."""
        box = [side for i, x in enumerate(witness) if (side := self._side(i, x))]
        return box if len(box) == len(self.box) else None

    def value(self, witness: Witness) -> Ends | None:
        """An enclosure of the objective at the point, if the point is proved to lie in D."""
        box = self.enclose(witness)
        if box is None:
            return None
        objective, *constraints = self.extension(box)
        if any(isinstance(x, Enclosed) for x in witness):
            return None if any(map(fails, self.model.constraints, constraints)) else objective.ends
        feasible = objective.decoration >= DEFINED and all(map(holds, self.model.constraints, constraints))
        return objective.ends if feasible else None

    def upper(self, witness: Witness) -> Real:
        value = self.value(witness)
        return finf if value is None else value[1]


def confirm(model: Model, witness: Witness, precision: int, wanted: Real = finf) -> tuple[Real, int]:
    """An upper bound from the witness, and the precision that gave it, which is raised until the bound is `wanted`."""
    best = finf, precision
    for bits in (precision, 2 * precision + 128, 4 * precision + 2200):
        upper = Domain(model, bits).upper(witness)
        if ends.less(upper, best[0]):
            best = upper, bits
        if best[0] != finf and not ends.less(wanted, best[0]):
            break
    return best
