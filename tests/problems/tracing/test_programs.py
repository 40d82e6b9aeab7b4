"""Random programs with branches and library calls. On every path that they take, the graph gives Python's result."""

import cmath
import math
import random
import sys

import numpy as np
import pytest
from scipy import interpolate, special, stats

from problems import Problem, ProblemError
from tests.problems.helpers import assert_agrees

CALLS = [
    "{} + {}",
    "{} - {}",
    "{} * {}",
    "max({}, {})",
    "min({}, {}, 0.7)",
    "abs({})",
    "math.sin({})",
    "math.atan({}) ** 2",
    "math.hypot({}, {})",
    "math.sqrt(1.3 + {})",
    "math.log(2.1 + {})",
    "math.lgamma(1 + abs({}))",
    "int(1.37 * {} + 0.123)",
    "TABLE[int(2.9 * math.tanh({}) + 0.05)]",
    "({} + 1j * {}).conjugate().imag",
    "abs(1 / (1.1 + 1j * {}))",
    "cmath.exp(1j * {}).real",
    "np.linalg.solve([[3, math.sin({})], [1, 2]], [1, {}])[0]",
    "special.logsumexp([{}, {}])",
    "special.huber(0.5, {})",
    "stats.norm.logpdf(0.3, math.sin({}), 1.5)",
    "float(SPLINE(math.cos({})))",
    "ramp({})",
]
HELPER = "def ramp(t):\n    if t > 3.3:\n        raise ValueError\n    return 0 if t < 0.21 else t - 0.5\n"
NAMES = {"math": math, "cmath": cmath, "np": np, "special": special, "stats": stats, "TABLE": [1, 0.5, -2, 3, 0.25]}
NAMES["SPLINE"] = interpolate.CubicSpline([-1, 0.1, 0.4, 1], [1, 0, 2, -1])
BOX = [(-2, 2), (-1, 3)]
POINTS = np.random.default_rng(0).uniform(*np.transpose(BOX), (100, 2))


def expression(rng, depth):
    if not depth:
        return rng.choice(["a", "b", "x[0]", "x[1]"])
    if rng.random() < 0.15:
        return f"({expression(rng, depth - 1)} if {condition(rng)} else {expression(rng, depth - 1)})"
    return "(" + rng.choice(CALLS).format(*(expression(rng, rng.randrange(depth)) for _ in range(2))) + ")"


def condition(rng):
    left, relation = expression(rng, int(rng.random() < 0.3)), rng.choice(["<", "<=", ">", ">="])
    test = f"{left} {relation} {rng.choice([-3.1, -0.53, 0.11, 0.11, 0.87])}"
    form = rng.choice(["{}", "{}", "{}", "not {}", "{} and x[1] > x[0]", "{} or -1 < x[0] < 0.11"])
    return form.format(test)


def block(rng, depth):
    lines = []
    for _ in range(rng.randint(1, 2)):
        kind = rng.random()
        if depth and kind < 0.5:
            lines += [f"if {condition(rng)}:", *block(rng, depth - 1)]
            lines += ["else:", *block(rng, depth - 1)] if rng.random() < 0.5 else []
        elif depth < 2 and kind > 0.8:
            lines.append(rng.choice([f"return {expression(rng, 2)}"] * 3 + ["raise ValueError", "return math.nan"]))
        else:
            lines.append(f"{rng.choice('ab')} {rng.choice(['=', '+=', '-='])} {expression(rng, 2)}")
    return [f"    {line}" for line in lines]


def program(seed):
    lines = ["def f(x):", "    a, b = x[0] - x[1], x[1] / 2", *block(random.Random(seed), 2), "    return a + 2 * b"]
    return "\n".join([HELPER, *lines])


def has_value(function, x):
    try:
        return not math.isnan(function(x.copy()))
    except ValueError:
        return False


def trial(seed):
    """Whether the program is traced. It may be refused only for the number of its paths, or for having no value."""
    namespace = dict(NAMES)
    exec(program(seed), namespace)
    try:
        problem = Problem(namespace["f"], BOX)
    except ProblemError as error:
        assert "1,000 paths" in str(error) or not any(has_value(namespace["f"], x) for x in POINTS), program(seed)
        return False
    assert_agrees(namespace["f"], problem, least=0)
    return True


@pytest.mark.parametrize("first", range(0, 120, 30))
def test_random_programs(first):
    assert sum(map(trial, range(first, first + 30))) >= 27


if __name__ == "__main__":
    print(sum(map(trial, range(*map(int, sys.argv[1:])))), "traced")
