"""Values at one rational point, with the rational steps done exactly. Intervals cannot tell 3 * 0.1 from 0.3."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from intopt.interval import ends
from intopt.interval.boxes import Box
from intopt.interval.decorated import DEFINED, Decorated
from intopt.interval.evaluation import Extension
from intopt.interval.witness import Domain, Enclosed, Witness, holds
from problems.expression.graph import Graph
from problems.expression.model import Model
from problems.rewriting.linear import exact_step

# A coordinate beyond this binary order, either way, would be a needlessly long fraction.
_MAX_ORDER = 2000


def values_at(model: Model, point: Iterable[Fraction], precision: int) -> list[Decorated]:
    """The objective and the constraints."""
    graph = Graph()
    roots = graph.absorb(model.graph, model.roots, dict(enumerate(map(graph.constant, point))), exact_step)
    return Extension(graph, roots, precision)()


def exact_values(model: Model, point: Box, precision: int) -> list[Decorated] | None:
    """The same on a box, or None if that is no such point."""
    if any(low != high or ends.is_infinite(low) or abs(low[2]) > _MAX_ORDER for low, high in point):
        return None
    return values_at(model, (ends.to_fraction(low) for low, _ in point), precision)


def exact_witness(domain: Domain, point: Witness) -> Witness | None:
    """The point, if exact arithmetic proves that it lies in D. A certificate cannot show that."""
    box = domain.enclose(point)
    values = box and exact_values(domain.model, box, domain.precision)
    if not box or not values:
        return None
    objective, *constraints = values
    if objective.decoration < DEFINED or not all(map(holds, domain.model.constraints, constraints)):
        return None
    return [Enclosed(side, ends.to_fraction(side[0])) for side in box]
