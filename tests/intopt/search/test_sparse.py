"""Jacobians and relaxations are stored without their zeros, and a large model does without the dense tableau."""

import math

import numpy as np
import pytest

import intopt
import problems
from intopt.running.settings import DEVICES
from intopt.search.control.engine import Engine, fresh
from intopt.search.control.plan import Plan
from intopt.search.core.state import new_state
from intopt.search.programs.task import build_task, fits_tableau
from intopt.solve import prepare, with_defaults

LARGE = 150


def ring(n, relation=">="):
    """Since x^2 + y^2 >= 2 x y, the minimum is n, where all variables are 1."""
    constraints = [f"x{i}*x{(i + 1) % n} {relation} 1" for i in range(n)]
    return problems.Problem(" + ".join(f"x{i}^2" for i in range(n)), {f"x{i}": (0.5, 3) for i in range(n)}, constraints)


def as_matrix(rows, program, n):
    """The lower ends in the first lane."""
    matrix = np.zeros((len(rows.starts) - 1, n))
    functions = np.repeat(range(len(matrix)), np.diff(rows.starts))
    matrix[functions, rows.variables] = program.values[rows.registers, 0, 0]
    return matrix


def bytes_in(record):
    return sum(map(bytes_in, record)) if isinstance(record, tuple) else getattr(record, "nbytes", 0)


def test_the_rows_hold_the_derivatives_and_the_slopes():
    point = {"a": (2, 2), "b": (3, 3), "c": (5, 5), "d": (7, 7)}
    problem = problems.Problem("d*b", point, ["c^2 + a <= 99", "1 <= 2", "3*d - a*c <= 99"])
    task = build_task(problem.model, problem.bounds, False)
    engine = Engine(task, 1e8)
    engine.add(fresh(problem.bounds[None].copy(), -math.inf))
    engine.tally["xtol"] = 1e-9
    engine.run(1.0, 1)
    expected = [[0, 7, 0, 3], [1, 0, 10, 0], [0, 0, 0, 0], [-5, 0, -2, 3]]
    assert as_matrix(task.jacobian, task.over, 4).tolist() == expected
    assert as_matrix(task.slopes, task.linear, 4).tolist() == expected
    assert len(task.jacobian.registers) == len(task.slopes.registers) == np.count_nonzero(expected)


@pytest.mark.parametrize("constraint", ["floor(x) >= 1", "where(x > 0.99, 0, 1) + y <= 0.5", "sign(x - 1) + y >= 0"])
def test_a_constraint_that_jumps_holds_back_a_variable_without_a_derivative(constraint):
    """Each allows x = 1 with y = 0, and no x below 0.99."""
    result = intopt.minimize(
        "x + y", {"x": (0, 3), "y": (0, 0.5)}, constraints=[constraint], devices=["monotonicity"], max_boxes=500
    )
    assert result.lower <= 1 and 0.99 <= result.upper < 1.1


def test_memory_and_work_grow_with_the_nonzeros():
    small, large = (build_task(each.model, each.bounds, True) for each in (ring(200), ring(800)))
    assert bytes_in(new_state(large)) < 4.1 * bytes_in(new_state(small))
    assert large.overhead < 4.1 * small.overhead


@pytest.mark.parametrize("relation", [">=", "="])
def test_a_model_without_a_tableau_is_enclosed(relation):
    problem = ring(LARGE, relation)
    assert not fits_tableau(problem.model)
    result = intopt.minimize(problem, max_boxes=200)
    assert LARGE / 4 <= result.lower <= LARGE <= result.upper


@pytest.mark.parametrize(
    ("devices", "for_roots", "rows"), [(None, False, 0), (None, True, LARGE + 2), (DEVICES, False, LARGE + 2)]
)
def test_roots_and_chosen_devices_keep_the_tableau_at_any_size(devices, for_roots, rows):
    problem, settings, _ = prepare(
        with_defaults("minimize", {"objective": ring(LARGE, "="), "bounds": None, "devices": devices})
    )
    (component,) = Plan(problem.model, settings, for_roots).components
    state = component.engine.state
    assert state.spaces.simplex.tableau.shape == (rows, LARGE)
    assert len(state.task.offsets) == max(rows - 1, 0)


def test_a_sum_over_many_data_keeps_the_tableau():
    """It has no other search that could follow its constraints."""
    data = np.linspace(0, 1, 50_000)
    products = {"type": "eq", "fun": lambda x: x * np.roll(x, 1) - 1}
    problem = problems.Problem(lambda x: np.sum((x[0] * data - x[1]) ** 2), [(0.5, 3)] * 80, products)
    assert problem.model.tables and not fits_tableau(problem.model)
    assert build_task(problem.model, problem.bounds, True).tableau_rows == 82
