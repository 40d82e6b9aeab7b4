"""The variants of DIRECT: each is a selection rule and a division rule."""

from __future__ import annotations

from collections.abc import Callable

from direct.partition.division import Division
from direct.partition.samples import Samples
from direct.rules.quasi_newton import QuasiNewton
from direct.rules.selection import Rule, TwoStepPareto, glbsolve_hull, one_per_class, pareto_front, potentially_optimal
from direct.rules.trisection import Trisection, half_longest_side, summed_half_diagonal

# Rules keep state, so each search builds its own, from its samples and whether the user supplies gradients.
RULES: dict[str, Callable[[Samples, bool], tuple[Rule, Division]]] = {
    "jones": lambda samples, jac: (potentially_optimal, Trisection(samples)),
    "locally-biased": lambda samples, jac: (one_per_class, Trisection(samples, half_longest_side)),
    "glbsolve": lambda samples, jac: (glbsolve_hull, Trisection(samples, summed_half_diagonal)),
    "quasi-newton": lambda samples, jac: (one_per_class, QuasiNewton(samples, jac)),
    "gl": lambda samples, jac: (TwoStepPareto(), Trisection(samples)),
    "pareto": lambda samples, jac: (pareto_front, Trisection(samples, one_side=True)),
}
METHODS = tuple(RULES)
