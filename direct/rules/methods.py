"""The variants of DIRECT: each is a selection rule and a division rule."""

from __future__ import annotations

from collections.abc import Callable

from direct.partition.division import Division
from direct.partition.samples import Samples
from direct.rules.mixed import MixedTrisection, diagonal, longest_side
from direct.rules.quasi_newton import QuasiNewton
from direct.rules.selection import Rule, TwoStepPareto, glbsolve_hull, one_per_class, pareto_front, potentially_optimal
from direct.rules.trisection import Measure, Shapes, Trisection


def _thirds(samples: Samples, measure: Measure = Shapes.half_diagonal, one_side: bool = False) -> Division:
    """Counting the cuts of each side is quickest, but needs even thirds, and a rectangle for every sample."""
    if samples.box.integers.present or samples.relations:
        return MixedTrisection(samples, longest_side if measure is Shapes.half_longest_side else diagonal, one_side)
    return Trisection(samples, measure, one_side)


# Rules keep state, so each search builds its own, from its samples and whether the user supplies gradients.
RULES: dict[str, Callable[[Samples, bool], tuple[Rule, Division]]] = {
    "jones": lambda samples, jac: (potentially_optimal, _thirds(samples)),
    "locally-biased": lambda samples, jac: (one_per_class, _thirds(samples, Shapes.half_longest_side)),
    "glbsolve": lambda samples, jac: (glbsolve_hull, _thirds(samples, Shapes.summed_half_diagonal)),
    "quasi-newton": lambda samples, jac: (one_per_class, QuasiNewton(samples, jac)),
    "gl": lambda samples, jac: (TwoStepPareto(), _thirds(samples)),
    "pareto": lambda samples, jac: (pareto_front, _thirds(samples, one_side=True)),
}
METHODS = tuple(RULES)
