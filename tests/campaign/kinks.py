"""Jumps, kinks and statements about them, against exact values at points that include the joints."""

import itertools
import math
import random
from fractions import Fraction

import intopt
import problems
from intopt.convex.support import supporting_plane
from intopt.precise.cells import Cells
from tests.campaign import convex

BOX = {"x": (-2, 2), "y": (-2, 2)}
GRID = [Fraction(k, 4) for k in range(-8, 9)]
LOSSES = {
    "abs({0})": abs,
    "-abs({0})": lambda u: -abs(u),
    "({0})^2": lambda u: u * u,
    "max({0}, 0)^2": lambda u: max(u, 0) ** 2,
    "min({0}, 1)": lambda u: min(u, 1),
    "where(abs({0}) <= 1, {0}^2, 2*abs({0}) - 1)": lambda u: u * u if abs(u) <= 1 else 2 * abs(u) - 1,
    "where({0} > 0, {0} + 1, -({0}))": lambda u: u + 1 if u > 0 else -u,
    "where(abs({0}) > 0, abs({0}), -1e-30)": lambda u: abs(u) or Fraction(-1, 10**30),
}
JUMPS = {
    "(floor({0}) + 0.5)^2": lambda u: (math.floor(u) + Fraction(1, 2)) ** 2,
    "ceil({0})*({0} - ceil({0}))": lambda u: math.ceil(u) * (u - math.ceil(u)),
    "abs(sign({0}) - 0.25)": lambda u: abs((u > 0) - (u < 0) - Fraction(1, 4)),
    "where({0} > 0, floor({0}) + 1, -1)^2": lambda u: (math.floor(u) + 1 if u > 0 else -1) ** 2,
    "floor({0}) - floor({0} + 1)": lambda u: -1,
    "floor({0} - 1e-30) + ceil(-{0})": lambda u: -(u == math.floor(u)),
    "where({0} > 0, 1, -2)^2": lambda u: 1 if u > 0 else 4,
    "floor({0}) - {0}": lambda u: math.floor(u) - u,
    "sign({0}) + where(2*{0} > 0, -1, {0})": lambda u: 0 if u >= 0 else u - 1,
}


def describe(rng):
    """Terms, each a function of a*x + b*y + c/2."""
    forms = list(LOSSES) + rng.choice([[], 3 * list(JUMPS)])
    reach = rng.choice([0, 2])  # without y, the jumps lie at points
    count = rng.randint(1, 5)
    return [(rng.choice(forms), *(rng.randint(-k, k) for k in (2, reach, 2))) for _ in range(count)]


def _argument(a, b, c):
    return f"({a}*x + {b}*y + {c}/2)" if b else f"({a}*x + {c}/2)"


def trial(seed, folder):
    terms = describe(random.Random(seed))
    text = " + ".join(f"({form.format(_argument(a, b, c))})" for form, a, b, c in terms)
    functions = LOSSES | JUMPS
    least = min(
        sum(functions[form](a * x + b * y + Fraction(c, 2)) for form, a, b, c in terms)
        for x, y in itertools.product(GRID, GRID)
    )
    problem = problems.Problem(text, BOX)
    support = supporting_plane(problem.model, problem.bounds)
    assert support is None or support.lower <= least, "the plane cuts the function"
    assert Cells(problem.model).lower(problem.bounds) <= least, "the cells miss a value"
    result = intopt.minimize(problem, max_boxes=10_000)
    assert result.lower <= least, "the lower bound is too high"
    # Each is false or undefined at the best point of the grid, by 1e-30 or by nothing at all.
    near_misses = [f"{text} > {least}", f"-1000 < {least} + 1e-30 <= {text}", f"sqrt({text} - ({least}) - 1e-30) >= 0"]
    for statement in near_misses:
        assert intopt.prove(statement, BOX, max_boxes=3000).verdict != "proved", statement
    assert intopt.prove(f"{text} >= {Fraction(result.lower)}", BOX, max_boxes=1000).verdict != "refuted"
    convex.check(random.Random(seed))
    return result.status
