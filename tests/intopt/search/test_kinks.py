"""Jumps, and losses with kinks."""

from fractions import Fraction

import numpy as np
import pytest

import intopt
from intopt.precise.cells import Cells
from intopt.search.control.support import bound_from, supporting_plane
from problems import Problem
from problems.expression.ridges import ridges

PLANE = {"x": (-3, 3), "y": (-3, 3)}
A = np.cos(1.3 * np.outer(np.arange(1, 9), np.arange(1, 5)))
B = 2 * np.sin(np.arange(8) ** 2)


@pytest.mark.parametrize(
    ("objective", "minimum"),
    [
        ("(floor(x) + 0.5)^2", 0.25),
        ("(floor(x*y) + 0.5)^2 + (y - 1)^2", 0.25),
        ("(floor(x) + ceil(y) + 0.5)^2", 0.25),
        ("abs(sign(x) - 0.5)", 0.5),
        ("floor(x)^2 + floor(x)", 0),
    ],
)
def test_the_values_that_a_jump_skips_do_not_count(objective, minimum):
    result = intopt.minimize(objective, PLANE, max_boxes=50_000)
    assert result.success and minimum in result.enclosure


@pytest.mark.parametrize(
    ("objective", "constraints", "infimum"),
    [
        ("floor(x) + ceil(-x)", (), 0),
        ("floor(x) - floor(x + 1e-30)", (), -1),
        ("floor(3*x) + ceil(-3*x)", (), 0),
        ("floor(x) - x", (), -1),
        ("-floor(x)", "x < 1", 0),
        ("-floor(x)", "x <= 1", -1),
        ("-floor(x)", "x < 1 + 1e-30", -1),
        ("where(x > 0.1, 1, 0) + where(x <= 0.1, 1, 0)", (), 1),
    ],
)
def test_a_jump_has_an_open_side(objective, constraints, infimum):
    result = intopt.minimize(objective, {"x": (-3, 3)}, constraints=constraints, max_boxes=50_000)
    assert infimum in result.enclosure and (result.success or "1e-30" in f"{objective}{constraints}")


@pytest.mark.parametrize(
    ("objective", "constraints", "least"),
    [
        ("where(x > 0.1, 1, 0) + where(x < 0.1, 1, 0)", (), 0),
        ("where(x > 0.1, 1, 0) + where(x <= 0.1, 1, 0)", (), 1),
        ("where(x > 0.1 + 1e-30, 1, 0) + where(x <= 0.1, 1, 0)", (), 0),
        ("floor(3*x) + floor(-3*x)", "3*x = 1", 0),
        ("sign(x)", "x > 0", 1),
        ("sign(x)", "x > -1e-30", -1),
        ("sign(x)", "x > 1", np.inf),
    ],
)
def test_cells_alone(objective, constraints, least):
    problem = Problem(objective, {"x": (-1, 1)}, constraints)
    assert Cells(problem.model).lower(problem.bounds) == least


def test_a_jump_on_the_whole_line():
    result = intopt.minimize("(floor(x) + 0.5)^2", {"x": (-np.inf, np.inf)}, max_boxes=50_000)
    assert result.success and 0.25 in result.enclosure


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


def test_a_dip_at_one_point_is_kept():
    model = Problem(lambda x: np.where(x[0] == 0.25, -1e-30, abs(x[0] - 0.25)), [(-1, 1)]).model
    box = [(Fraction(-1), Fraction(1))]
    losses = ridges(model.graph.copy(), model.objective, box)
    assert bound_from(losses, [Fraction(0)] * len(losses), box) == Fraction(-1e-30)


@pytest.mark.parametrize("objective", ["abs(x*y)", "abs(x)^3", "max(x, y)", "abs(x^2 - 1)", "abs(x)/y", "pi*abs(x)"])
def test_other_functions_get_no_plane(objective):
    problem = Problem(objective, PLANE)
    assert supporting_plane(problem.model, problem.bounds) is None
