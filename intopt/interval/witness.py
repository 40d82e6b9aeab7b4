"""Proving that a point lies in D, and bounding the objective there."""

from __future__ import annotations

from collections.abc import Sequence

from intopt.interval import ends
from intopt.interval.decorated import DEFINED, Decorated
from intopt.interval.ends import Ends, Real
from intopt.interval.evaluation import Extension, bound_enclosures
from intopt.interval.libmp import finf
from problems.expression.model import Constraint, Model

# A coordinate is a binary number, or None for the variable's exact lower bound, where no binary number is in range.
Witness = Sequence[Real | None]


def holds(constraint: Constraint, value: Decorated) -> bool:
    """Whether an inequality is proved at every point of the box."""
    if value.ends is None or value.decoration < DEFINED:
        return False
    return ends.sign(value.ends[1]) < (0 if constraint.relation == "<" else 1)


def fails(constraint: Constraint, value: Decorated) -> bool:
    """Whether an inequality is proved false or undefined at every point of the box."""
    return value.ends is None or ends.sign(value.ends[0]) > (-1 if constraint.relation == "<" else 0)


class Domain:
    """The set D of a model, at one precision."""

    def __init__(self, model: Model, precision: int) -> None:
        self.model, self.precision = model, precision
        self.bounds = bound_enclosures(model, precision)
        self.box = [(lower[0], upper[1]) for lower, upper in self.bounds]
        self.extension = Extension(model.graph, model.roots, precision)

    def nearest(self, point: Sequence[Real]) -> list[Real | None]:
        """The point moved inside the true bounds."""
        return [
            None if ends.less(upper[0], lower[1]) else ends.least(ends.greatest(x, lower[1]), upper[0])
            for x, (lower, upper) in zip(point, self.bounds, strict=True)
        ]

    def enclose(self, witness: Witness) -> list[Ends] | None:
        """A box around the point, if the point is proved to lie within the bounds."""
        box = []
        for x, (lower, upper), variable in zip(witness, self.bounds, self.model.variables, strict=True):
            side = lower if x is None else (x, x)
            above = x is None or not ends.less(x, lower[1])
            below = (x is None and variable.lower == variable.upper) or not ends.less(upper[0], side[1])
            if not (above and below) or ends.is_infinite(side[0]) or ends.is_infinite(side[1]):
                return None
            box.append(side)
        return box

    def value(self, witness: Witness) -> Ends | None:
        """An enclosure of the objective at the point, if the point is proved to lie in D."""
        box = self.enclose(witness)
        if box is None:
            return None
        objective, *constraints = self.extension(box)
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
