"""Problems with inequalities at most, solved every way."""

import random
from unittest import mock

import numpy as np

import intopt
import problems
from tests.campaign.formulas import random_problem
from tests.campaign.truth import Unresolved, covers, mpq_of, sample_points, true_value


def solve_every_way(problem, rng):
    tolerance = rng.choice([1e-3, 1e-6, 1e-6, 1e-12, 0])
    results = {"accelerated": intopt.minimize(problem, atol=tolerance, rtol=tolerance, max_boxes=20_000)}
    results["tiny budget"] = intopt.minimize(problem, max_boxes=rng.randint(0, 40))
    with mock.patch("intopt.search.control.component.THOROUGH_WORK", rng.choice([0, 20])):
        options = rng.choice([{}, {"max_memory": 3000}, {"minimizers": True}, {"atol": 1e-11, "rtol": 1e-11}])
        results["every device"] = intopt.minimize(problem, max_boxes=6000, **options)
    results["basic"] = intopt.minimize(problem, method="basic", max_boxes=60)
    if rng.random() < 0.2 and results["accelerated"].nfev < 3000:
        budget = results["accelerated"].nfev + 100
        with mock.patch("intopt.precise.finish.PATIENCE", 40):
            results["precise"] = intopt.minimize(problem, precision=120, atol="1e-25", max_boxes=budget)
    return results


def judge(problem, results, points):
    witnesses = {
        name: result.witness for name, result in results.items() if result.witness and None not in result.witness
    }
    for owner, point in [*witnesses.items(), *((None, point) for point in points)]:
        try:
            value = true_value(problem.model, point)
        except Unresolved:
            continue
        assert owner is None or (value and value[0] <= results[owner].upper), f"{owner}: its witness proves nothing"
        for name, result in results.items() if value else ():
            lower = result.lower if name != "precise" or result.lower == -np.inf else mpq_of(result.enclosure.lower)
            assert lower <= value[1], f"{name}: lower bound {result.lower} above {float(value[1])} at {point}"
            assert covers(result.boxes, point) or value[1] > lower, f"{name}: the minimizer {point} is not covered"
    assert max(r.lower for r in results.values()) <= min(r.upper for r in results.values()), "disjoint enclosures"


def describe(rng):
    return random_problem(rng)


def trial(seed, folder, describe=describe):
    """Raises if anything is wrong, and returns the status of the main run."""
    rng = random.Random(seed)
    problem = problems.Problem(*describe(rng))
    results = solve_every_way(problem, rng)
    with np.errstate(all="ignore"):
        judge(problem, results, sample_points(problem, seed))
    return results["accelerated"].status
