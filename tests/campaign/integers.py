"""Problems with integer variables, against one problem for each of their values."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np

import intopt
import problems
from tests.campaign import minima
from tests.campaign.equalities import solve_every_way
from tests.campaign.formulas import NUMBERS, expression, random_range
from tests.campaign.truth import sample_points

RANGES = [("-2", "2"), ("0", "1"), ("-1.5", "3.7"), ("1e-30", "3"), ("0.2", "0.8"), ("2", "2"), ("-3", "-1e-30")]


def describe(rng):
    roughness = rng.choice([0, 0.3])
    whole = {f"n{i}": rng.choice(RANGES) for i in range(rng.randint(1, 2))}
    real = {f"x{i}": random_range(rng, 1.0) for i in range(rng.randint(0, 2))}
    names = [*whole, *real]
    constraints = [
        f"{expression(rng, names, 2, roughness)} {rng.choice(['<=', '>=', '<', '='])} {rng.choice(['0', *NUMBERS])}"
        for _ in range(rng.choice([0, 0, 1, 1, 2]))
    ]
    return expression(rng, names, 4, roughness), whole, real, constraints


def _values(low, high):
    return range(math.ceil(Fraction(low)), math.floor(Fraction(high)) + 1)


def trial(seed, folder):
    rng = random.Random(seed)
    objective, whole, real, constraints = describe(rng)
    problem = problems.Problem(objective, whole | real, constraints, integrality=list(whole))
    results = solve_every_way(problem, rng)
    lower = upper = math.inf
    for values in itertools.product(*(_values(*ends) for ends in whole.values())):
        fixed = {name: (value, value) for name, value in zip(whole, values, strict=True)}
        part = intopt.minimize(objective, fixed | real, constraints=constraints, integrality=list(whole), max_boxes=500)
        lower, upper = min(lower, part.lower), min(upper, part.upper)
    for name, result in results.items():
        assert lower <= result.upper and result.lower <= upper, f"{name} misses [{lower}, {upper}]"
    if not problem.model.equalities and upper < math.inf:
        with np.errstate(all="ignore"):
            minima.judge(problem, results, sample_points(problem, seed))
    return results["accelerated"].status
