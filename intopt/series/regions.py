"""A small problem on boxes with rational ends: its extent, where to cut it, and its natural enclosures."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from intopt.interval import ends
from intopt.interval.decorated import Decorated
from intopt.interval.ends import Ends, Real
from intopt.interval.evaluation import Extension, bound_enclosures
from intopt.interval.exact import values_at
from intopt.interval.libmp import finf, fninf
from intopt.interval.witness import fails
from intopt.series.coefficients import MAX_EXACT_BITS, Numbers
from intopt.series.functions import Expression
from intopt.series.periods import period_bound
from problems.expression.model import Model

MAX_NODES = 600
_NARROW = Fraction(1, 2**200)

End = Fraction | float  # a float is infinite
Side = tuple[End, End]


def applies_to(model: Model) -> bool:
    if not 1 <= len(model.variables) <= 2 or model.integers or model.equalities:
        return False
    return len(model.graph.reachable(model.roots)) <= MAX_NODES


def simplest(low: Fraction, high: Fraction) -> Fraction:
    """A rational of least denominator in a closed interval."""
    if low <= 0 <= high:
        return Fraction(0)
    whole = math.floor(low)
    if math.ceil(low) <= high:
        return Fraction(math.ceil(low))
    return whole + 1 / simplest(1 / (high - whole), 1 / (low - whole))


def simple_cut(low: End, high: End) -> Fraction:
    """Singular points tend to be simple numbers, and must become ends."""
    if low < 0 < high:
        return Fraction(0)
    if isinstance(high, float):
        return 2 * Fraction(low) + 1
    if isinstance(low, float):
        return 2 * high - 1
    margin = (high - low) / 3
    return simplest(low + margin, high - margin) if margin > _NARROW else (low + high) / 2


def simpler_end(side: Side) -> Fraction:
    """Or zero, if both are infinite."""
    finite = [end for end in side if isinstance(end, Fraction)]
    return min(finite, key=lambda end: (end.denominator, abs(end)), default=Fraction(0))


def least_of(value: Decorated | None) -> Real:
    return finf if value is None or value.ends is None else value.ends[0]


class Region:
    """For a model to which `applies_to` holds. The objective takes all its values on D within the closed box `extent`.

    `steps` counts the operations on coefficients.
    """

    def __init__(self, model: Model, bits: int) -> None:
        self.model = model
        self.numbers = Numbers(bits)
        self.objective = Expression(model.graph, model.objective, self.numbers)
        self.size = len(model.graph.reachable(model.roots))
        self.steps = 0
        self._natural = Extension(model.graph, model.roots, bits)
        self.extent = self._extent()

    def _end(self, node: int | None, outer: Real, infinite: float) -> End:
        stated = None if node is None else self.model.graph.rational(node)
        if stated is not None:
            return stated
        moderate = not ends.is_infinite(outer) and abs(ends.binary_order(outer)) < MAX_EXACT_BITS
        return ends.to_fraction(outer) if moderate else infinite

    def _extent(self) -> list[Side]:
        model = self.model
        box = [
            (self._end(variable.lower, lower[0], -math.inf), self._end(variable.upper, upper[1], math.inf))
            for variable, (lower, upper) in zip(
                model.variables, bound_enclosures(model, self.numbers.bits), strict=True
            )
        ]
        low, high = box[0]
        period = period_bound(model) if len(box) == 1 else None
        if period and (isinstance(low, float) or isinstance(high, float) or high - low > period):
            return [(Fraction(0), period)]
        return box

    def _feasible_part(self, values: list[Decorated]) -> Decorated | None:
        """The objective, or None if some constraint is proved to fail."""
        objective, *constraints = values
        self.steps += 2 * self.size
        return None if any(map(fails, self.model.constraints, constraints)) else objective

    def at(self, point: Sequence[Fraction]) -> Decorated | None:
        return self._feasible_part(values_at(self.model, point, self.numbers.bits))

    def enclosure(self, box: Sequence[Side]) -> list[Ends]:
        around = self.numbers.enclosure
        return [
            (fninf if isinstance(low, float) else around(low)[0], finf if isinstance(high, float) else around(high)[1])
            for low, high in box
        ]

    def over(self, box: Sequence[Side]) -> Decorated | None:
        return self._feasible_part(self._natural(self.enclosure(box)))
