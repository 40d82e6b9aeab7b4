"""Problems whose equalities hide y = g(x), against the same problem with g(x) written in the place of y."""

import random
from typing import NamedTuple
from unittest import mock

import numpy as np

import intopt
import problems
from tests.campaign.formulas import NUMBERS, expression, random_range
from tests.campaign.truth import Unresolved, constant, covers, sample_points, true_value

# Each is zero exactly where its arguments are equal. Some are singular there, and some are written twice.
DISGUISES = [
    ["{0} - {1}"],
    ["3*{0} - 3*{1}", "{1} - {0}"],
    ["{0}^3 + {0} - {1}^3 - {1}"],
    ["atan({0}) - atan({1})"],
    ["sinh({0} - {1})*(2 + sin(x1))"],
    ["({0} - {1})*(1 + {0}^2)", "tanh({0}) - tanh({1})"],
    ["1e-12*({0} + {0}^3 - {1} - {1}^3)"],
    ["({0} - {1})^3"],
    ["abs({0} - {1})"],
    ["max({0} - {1}, 2*({0} - {1}))"],
]
# Each comes within 1e-30 of zero there, or changes sign there, and is zero nowhere.
NEAR_MISSES = [
    ["({0} - {1})^2 + 1e-30"],
    ["{0} - {1}", "{0} - {1} - 1e-30"],
    ["{0}^3 + {0} - {1}^3 - {1}", "{0} - {1} + 1e-30"],
    ["where({0} > {1}, {0} - {1}, {0} - {1} - 1e-30)"],
    ["1e-30/({0} - {1})"],
    ["({0} - {1})^2/({0} - {1})"],
]
RANGES = [(-20, 20), (-20, 20), (-2, 9), (0, 9), (-1, 1)]


class Case(NamedTuple):
    objective: str
    free: dict
    dependent: dict
    definitions: dict
    equalities: list
    inequalities: list
    integers: list
    solvable: bool

    def substituted(self, text):
        for name, definition in self.definitions.items():
            text = text.replace(name, definition)
        return text

    def hidden(self):
        constraints = [*self.equalities, *self.inequalities]
        return problems.Problem(self.objective, self.free | self.dependent, constraints, integrality=self.integers)

    def plain(self):
        limits = [f"{low} <= {name} <= {high}" for name, (low, high) in self.dependent.items()]
        constraints = [self.substituted(text) for text in [*limits, *self.inequalities]]
        return problems.Problem(self.substituted(self.objective), self.free, constraints, integrality=self.integers)

    def completed(self, point):
        """The solution of the equalities above a point of the free variables."""
        definitions = list(self.definitions.values())
        for name, value in zip(self.free, point, strict=True):
            definitions = [text.replace(name, f"({value})") for text in definitions]
        return [*point, *map(constant, definitions)]


def describe(rng):
    roughness = rng.choice([0, 0, 0.3])
    free = {f"x{i}": random_range(rng, 1.0) for i in range(1, rng.randint(2, 3))}
    dependent = {f"y{i}": rng.choice(RANGES) for i in range(1, rng.randint(2, 3))}
    definitions = {name: f"({expression(rng, list(free), 2, roughness)})" for name in dependent}
    solvable = rng.random() < 0.85
    sides = []
    for name, definition in definitions.items():
        forms = rng.choice(DISGUISES if solvable or sides else NEAR_MISSES)
        sides += [form.format(name, definition) for form in forms]
    if len(sides) > 1 and rng.random() < 0.5:
        sides[0] = f"{sides[0]} + x1*({sides[-1]})"
    names = [*free, *dependent]
    count = rng.choice([0, 0, 1])
    inequalities = [f"{expression(rng, names, 2, roughness)} {rng.choice(['<', '<='])} {rng.choice(NUMBERS)}"] * count
    objective = f"{expression(rng, names, 3, roughness)} + {rng.choice(['y1', '-y1', 'x1*y1', '0'])}"
    integers = ["x1"] * (rng.random() < 0.2)
    equalities = [f"{side} = 0" for side in sides]
    return Case(objective, free, dependent, definitions, equalities, inequalities, integers, solvable)


def solve_every_way(problem, rng):
    tolerance = rng.choice([1e-3, 1e-6, 1e-12])
    results = {"accelerated": intopt.minimize(problem, atol=tolerance, rtol=tolerance, max_boxes=4000)}
    results["tiny budget"] = intopt.minimize(problem, max_boxes=rng.randint(0, 40))
    with mock.patch("intopt.search.control.component.THOROUGH_WORK", rng.choice([0, 20])):
        options = rng.choice([{}, {"max_memory": 3000}, {"minimizers": True}, {"precision": 100, "atol": "1e-20"}])
        with mock.patch("intopt.precise.finish.PATIENCE", 10):
            results["every device"] = intopt.minimize(problem, max_boxes=1500, **options)
    return results


def judge(case, results, relaxed, seed):
    plain = case.plain()
    truth = intopt.minimize(plain, atol=1e-9, rtol=1e-9, max_boxes=4000)
    for name, result in results.items():
        assert truth.lower <= result.upper and result.lower <= truth.upper, f"{name} misses {truth.enclosure}"
    assert relaxed.lower <= truth.upper, "the relaxed problem has lost a solution"
    for point in sample_points(plain, seed):
        try:
            value = true_value(plain.model, point)
            full = value and case.completed(point)
        except Unresolved:
            continue
        for name, result in results.items() if value else ():
            assert result.lower <= value[1], f"{name}: lower bound {result.lower} above {float(value[1])} at {point}"
            assert value[1] > result.lower or covers(result.boxes, full), f"{name}: {point} is not covered"


def trial(seed, folder):
    rng = random.Random(seed)
    case = describe(rng)
    problem = case.hidden()
    results = solve_every_way(problem, rng)
    if case.solvable:
        with np.errstate(all="ignore"):
            judge(case, results, intopt.minimize(problem, eq_tol=1e-8, max_boxes=1500), seed)
    else:
        assert all(result.upper == np.inf for result in results.values()), "a near miss was taken for a solution"
    return results["accelerated"].status
