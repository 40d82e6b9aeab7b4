"""Taylor models end by their counted effort, so that must know of operations that are far slower than the others."""

from intopt.interval import ends
from intopt.series.refinement import SPECIAL_EFFORT, Incumbent, Refinement
from problems import Problem


def effort_of_a_box(formula):
    problem = Problem(formula, {"x": (1, 3)})
    cutoff = ends.around(100.0, 53)[0]
    gap = ends.around(1e-9, 53)[0]
    refinement = Refinement(problem.model, 53, Incumbent(lambda: cutoff, lambda: gap, [].append), problem.bounds)
    refinement.step()
    return refinement.effort


def test_gamma_and_bessel_functions_count_as_slow():
    assert effort_of_a_box("exp(x) + sin(x)") < SPECIAL_EFFORT < effort_of_a_box("gamma(x) + j0(x)") / 2
