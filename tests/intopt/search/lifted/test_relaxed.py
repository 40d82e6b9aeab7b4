"""One box under its relaxation, and what is assumed of HiGHS."""

import math
from fractions import Fraction

import highspy
import numpy as np
import pytest

import problems
from intopt.search.control.plan import float_bounds
from intopt.search.lifted import highs
from intopt.search.lifted.relaxed import Relaxation, Relaxed
from intopt.search.lifted.rows.compiled import LinearRows, combine, impose
from intopt.search.lifted.rows.lifting import Lifting
from intopt.search.lifted.tightening import confine, tighten
from tests.campaign.envelopes import ODD_NUMBERS, garbage

INF = math.inf


@pytest.fixture(autouse=True)
def quiet():
    with np.errstate(all="ignore"):
        yield


def dense_rows(matrix, limits):
    matrix = np.array(matrix, float)
    m, n = matrix.shape
    starts = np.arange(0, m * n + 1, n, dtype=np.int32)
    columns = np.tile(np.arange(n, dtype=np.int32), m)
    return LinearRows(starts, columns, matrix.reshape(-1, 1).repeat(2, axis=1), np.array(limits, float))


def solution_of(matrix, limits, costs, seconds=INF):
    program = highs.LinearProgram(lambda: seconds)
    program.load(dense_rows(matrix, limits), np.array([[0.0, 3.0]] * 2), np.ones(2), np.array([2.0, 0.5]), None)
    return program.minimize(np.array(costs, float))


def test_highs_knows_our_options():
    solver = highspy.Highs()
    assert all(solver.setOptionValue(*option) == highspy.HighsStatus.kOk for option in highs._OPTIONS.items())


def test_a_multiplier_is_positive_at_an_upper_limit_and_negative_at_a_lower_one(capfd):
    below = solution_of([[1, 2], [2, 1]], [[-INF, 1]] * 2, [-1, -1])
    above = solution_of([[1, 2], [2, 1]], [[1, INF]] * 2, [1, 1])
    assert np.allclose([below.point, above.point, below.multipliers, -above.multipliers], 1 / 3)
    assert capfd.readouterr() == ("", "")


def test_a_ray_has_the_same_signs():
    point, ray = solution_of([[1, 1], [2, 2]], [[-INF, 1], [4, INF]], [1, 1])
    assert point is None and ray[0] > 0 and ray[0] == pytest.approx(-2 * ray[1])


def test_a_program_without_time_or_with_a_cost_that_is_nan_has_no_solution():
    assert solution_of([[1, 2], [2, 1]], [[1, INF]] * 2, [1, 1], seconds=0.0) == (None, None)
    assert solution_of([[1, 2], [2, 1]], [[1, INF]] * 2, [math.nan, 1]) == (None, None)


def test_any_combination_keeps_a_point_that_meets_the_rows():
    rng = np.random.default_rng(0)
    narrowed = 0
    for _ in range(500):
        matrix, x = rng.integers(-4, 5, (4, 3)), rng.integers(-8, 9, 3) / 4
        limits = (matrix @ x)[:, np.newaxis] + rng.choice([0, 0, 0.1, INF], (4, 2)) * (-1, 1)
        ranges = x[:, np.newaxis] + rng.choice([0, 0.3, 7, 7, 1e308, INF], (3, 2)) * (-1, 1)
        multipliers = np.where(rng.random(4) < 0.2, rng.choice(ODD_NUMBERS, 4), rng.normal(size=4))
        slopes, left = np.empty((3, 2)), ranges.copy()
        limit = combine(dense_rows(matrix, limits), multipliers, slopes)
        assert impose(slopes, limit, 0.0, INF, left) <= 0
        assert (left[:, 0] <= x).all() and (x <= left[:, 1]).all()
        narrowed += (left != ranges).any()
    assert narrowed > 20


def loaded(objective, bounds, constraints, cutoff=INF):
    model = problems.Problem(objective, bounds, constraints).model
    lifting = Lifting(model)
    relaxed = Relaxed(Relaxation(lifting, lambda: INF), lifting.with_sums(float_bounds(model)[0]), -INF, None)
    relaxed.contract(cutoff)
    relaxed.load()
    relaxed.solve()
    return relaxed


def diamonds(n):
    """Free variables, each of which ranges over just [-1, 1]. The factor is no float, so slopes do not cancel."""
    sums = [f"0.1*x{i} {sign} 0.1*x{i + 1}" for i in range(n - 1) for sign in "+-"]
    return {f"x{i}": (None, None) for i in range(n)}, [f"-0.1 <= {each} <= 0.1" for each in sums]


def test_free_variables_are_confined_where_propagation_fails():
    relaxed = loaded("x0", *diamonds(20))
    assert np.isinf(relaxed.box).all()
    list(confine(relaxed))
    list(tighten(relaxed, np.arange(20)))
    reaches = relaxed.box * (-1, 1)
    assert (reaches >= 1).all() and (reaches < 1.1).all()


def test_an_unbounded_variable_is_not_confined_beside_others_that_are():
    bounds, constraints = diamonds(4)
    relaxed = loaded("x0", bounds | {"u": (None, None), "v": (None, None)}, [*constraints, "-1 <= u - v + x0 <= 1"])
    list(confine(relaxed))
    assert np.isfinite(relaxed.box[:4]).all() and np.isinf(relaxed.box[4:]).all()


@pytest.mark.parametrize("tilt", ["0", "1e-8", "1e-13", "1e-17", "1e-30"])
def test_a_long_thin_region_keeps_its_far_ends(tilt):
    """It has the points x = y = ±1 / tilt, although floats may not tell its sides from parallel ones."""
    constraints = ["-1 <= x - y <= 1", f"-1 <= (1 + {tilt})*x - y <= 1"]
    relaxed = loaded("x", {"x": (None, None), "y": (None, None)}, constraints)
    list(confine(relaxed))
    far = 1 / Fraction(tilt) if Fraction(tilt) else INF
    assert all(low <= -far and far <= high for low, high in relaxed.box.tolist())


def test_a_variable_is_not_confined_if_it_follows_an_unbounded_one_too_slightly_for_highs():
    relaxed = loaded("x", {"x": (None, None), "y": (None, None)}, ["-1 <= x - 1e-20*y <= 1"])
    list(confine(relaxed))
    assert np.isinf(relaxed.box).all()


def test_the_cutoff_helps_to_confine():
    """The points at or below it form the triangle with the corners (0, 0), (2, -1) and (-1, 2)."""
    arguments = "x + y", {"x": (None, None), "y": (None, None)}, ["x + 2*y >= 0", "2*x + y >= 0"]
    without, below = loaded(*arguments), loaded(*arguments, cutoff=1.0)
    list(confine(without))
    list(confine(below))
    assert np.isinf(without.box).all()
    assert np.isfinite(below.box).all() and (below.box[:, 0] <= -1).all() and (below.box[:, 1] >= 2).all()


def test_wrong_answers_of_highs_lose_no_point_in_confining_and_tightening():
    for seed in range(150):
        with garbage(seed):
            relaxed = loaded("x0", *diamonds(2), cutoff=[INF, 1.0][seed % 2])
            list(confine(relaxed))
            list(tighten(relaxed, np.arange(2)))
        assert relaxed.lower <= -1 and (relaxed.box * (-1, 1) >= 1).all()
