"""Jumps: the values that they skip, their open sides, and those that cancel."""

import numpy as np
import pytest

import intopt
from intopt.precise.cells import Cells
from problems import Problem

PLANE = {"x": (-3, 3), "y": (-3, 3)}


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


@pytest.mark.parametrize(
    ("objective", "infimum"),
    [
        ("floor(x) - floor(x + 1)", -1),
        ("floor(x + y) - floor(x + y - 2) + y^2", 2),
        ("floor(x*y) + ceil(-y*x)", 0),
        ("floor(x + y) - x - y", -1),
        ("where(x > y, 1, 0) + where(2*x <= 2*y, 1, 0)", 1),
        ("sign(x - y) + sign(y - x)", 0),
    ],
)
def test_jumps_that_cancel(objective, infimum):
    result = intopt.minimize(objective, PLANE, max_boxes=50_000)
    assert result.success and infimum in result.enclosure


@pytest.mark.parametrize(
    ("objective", "infimum"),
    [
        ("floor(x + y) - floor(x + y + 1 + 1e-30)", -2),
        ("floor(x*y - 1e-30) + ceil(-x*y)", -1),
        ("where(x > y, 1, 0) + where(x < y, 1, 0)", 0),
        ("sign(x - y - 1e-30) + sign(y - x)", -2),
    ],
)
def test_jumps_that_nearly_cancel(objective, infimum):
    assert intopt.minimize(objective, PLANE, max_boxes=20_000).lower <= infimum


@pytest.mark.parametrize(("objective", "minimum"), [("where(x > -1, 1, 2)^2", 1), ("sqrt(where(x > -1, -1, 4))", 2)])
def test_cases_that_are_constant_or_undefined(objective, minimum):
    result = intopt.minimize(objective, {"x": (-np.inf, np.inf)}, max_boxes=50_000)
    assert result.success and minimum in result.enclosure
