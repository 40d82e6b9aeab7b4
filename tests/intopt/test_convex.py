"""Supporting planes, against closed forms and SciPy's linear programming."""

import math

import numpy as np
import pytest

import intopt
from intopt.convex.support import supporting_plane
from problems import Problem

PLANE = {"x": (-3, 3), "y": (-3, 3)}
A = np.cos(1.3 * np.outer(np.arange(1, 9), np.arange(1, 5)))
B = 2 * np.sin(np.arange(8) ** 2)
N = 10
CUBE = [(-5, 5)] * N
C = np.arange(1.0, N + 1)
Q = np.eye(N) + np.cos(np.subtract.outer(C, C))
PRECISION = np.linalg.solve(Q, C) @ C


def at_most(limit, function):
    return {"type": "ineq", "fun": lambda x: limit - function(x)}


SIMPLEX = {"type": "eq", "fun": lambda x: x.sum() - 1}
UNIT_RETURN = {"type": "eq", "fun": lambda x: C @ x - 1}
CASES = {
    "a maximum": (lambda x: max(*x, 1 - x.sum()), CUBE, [], 1 / (N + 1)),
    "distances": (lambda x: np.linalg.norm(x - 1) + np.linalg.norm(x + 1), CUBE, [], 2 * math.sqrt(N)),
    "a norm at its tip": (lambda x: np.linalg.norm(x - 1) + 3 * np.linalg.norm(x + 1), CUBE, [], 2 * math.sqrt(N)),
    "log-sum-exp": (lambda x: np.log(np.exp(x).sum()) - x.mean(), CUBE, [SIMPLEX], math.log(N)),
    "shifted": (lambda x: x.max() + np.log(np.exp(x - x.max()).sum()), CUBE, [SIMPLEX], math.log(N) + 1 / N),
    "logaddexp": (lambda x: np.logaddexp(x, 1 - np.roll(x, 1)).sum(), CUBE, [], N * (0.5 + math.log(2))),
    "a ball": (lambda x: C @ x, CUBE, [at_most(2, np.linalg.norm)], -2 * np.linalg.norm(C)),
    "a diamond": (lambda x: ((x - 1) ** 2).sum(), CUBE, [at_most(1, lambda x: abs(x).sum())], N * (1 - 1 / N) ** 2),
    "an ellipsoid": (lambda x: C @ x, CUBE, [at_most(1, lambda x: x @ Q @ x)], -math.sqrt(PRECISION)),
    "a risk": (lambda x: np.sqrt(x @ Q @ x), CUBE, [UNIT_RETURN], 1 / math.sqrt(PRECISION)),
    "an entropy": (lambda x: x @ np.log2(x), [(0, 1)] * N, [SIMPLEX], -math.log2(N)),
}


@pytest.mark.parametrize("name", CASES)
def test_the_plane_alone_is_sharp(name):
    objective, bounds, constraints, minimum = CASES[name]
    problem = Problem(objective, bounds, constraints)
    assert minimum - 1e-7 <= supporting_plane(problem.model, problem.bounds).lower <= minimum + 1e-13


@pytest.mark.parametrize("name", ["distances", "logaddexp", "a diamond", "a risk"])
def test_the_search_closes_with_it(name):
    objective, bounds, constraints, minimum = CASES[name]
    result = intopt.minimize(objective, bounds, constraints=constraints, max_boxes=200_000)
    assert result.success and result.lower - 1e-13 <= minimum <= result.upper + 1e-13


def by_where(r):
    return np.where(abs(r) <= 0.5, r**2 / 2, (abs(r) - 0.25) / 2)


def by_if(r):
    return r * r / 2 if abs(r) <= 0.5 else (abs(r) - 0.25) / 2


@pytest.mark.parametrize("spelling", ["where", "if", "scipy"])
def test_hubers_loss_closes(spelling):
    huber = pytest.importorskip("scipy.special").huber if spelling == "scipy" else None
    objective = {
        "where": lambda x: by_where(A @ x - B).sum(),
        "if": lambda x: sum(by_if(r) for r in A @ x - B),
        "scipy": lambda x: huber(0.5, A @ x - B).sum(),
    }[spelling]
    result = intopt.minimize(objective, [(-5, 5)] * 4, max_boxes=50_000)
    assert result.success and result.upper == pytest.approx(2.457073946, abs=1e-6)


def test_the_plane_reaches_the_optimum_of_a_linear_program():
    linprog = pytest.importorskip("scipy.optimize").linprog
    matrix = np.hstack([A, np.eye(8), -np.eye(8)])
    truth = linprog([0] * 4 + [1] * 16, A_eq=matrix, b_eq=B, bounds=[(-5, 5)] * 4 + [(0, None)] * 16).fun
    problem = Problem(lambda x: abs(A @ x - B).sum(), [(-5, 5)] * 4)
    assert supporting_plane(problem.model, problem.bounds).lower == pytest.approx(truth, abs=1e-9)


@pytest.mark.parametrize(
    ("objective", "minimum"),
    [
        ("where(abs(x - 0.25) > 0, abs(x - 0.25), -1e-30) + abs(y)", -1e-30),
        ("where(abs(x - 0.25) > 0, abs(x - 0.25), -1) + abs(y)", -1),
        ("x^2 - 2*x*y + (1 - 1e-30)*y^2", -9e-30),
        ("hypot(x, y) - (1 + 1e-30)*x", -3e-30),
        ("abs(x) + y^2 - 1e-30*exp(30*x)", 3 - 1e-30 * math.exp(90)),
    ],
)
def test_a_problem_that_is_nearly_convex_keeps_its_minimum(objective, minimum):
    problem = Problem(objective, PLANE)
    assert supporting_plane(problem.model, problem.bounds).lower <= minimum


@pytest.mark.parametrize("objective", ["abs(x)/y", "1/x + y^2", "x^3", "sin(x)", "floor(x)", "x*y"])
def test_other_functions_get_no_plane(objective):
    problem = Problem(objective, PLANE)
    assert supporting_plane(problem.model, problem.bounds) is None
