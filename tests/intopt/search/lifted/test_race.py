"""The two searches together, on models whose optimum is known."""

import contextlib
import math
import os
import signal
from fractions import Fraction

import highspy
import mpmath
import numpy as np
import pytest

import intopt
import problems
from tests.campaign.envelopes import garbage, idle_compiled_search, no_rival
from tests.campaign.truth import covers

pytestmark = pytest.mark.filterwarnings("error")


def ring(n, name="x"):
    """Neighbours' products are at least 4. By the means' inequality the least sum is 2 n, and for odd n only at 2."""
    names = [f"{name}{i}" for i in range(n)]
    constraints = [f"{a}*{b} >= 4" for a, b in zip(names, names[1:] + names[:1], strict=True)]
    return " + ".join(names), dict.fromkeys(names, (0.5, 9)), constraints


def entropy(n):
    """The least sum of x log x with the sum 1 is -log n."""
    names = [f"x{i}" for i in range(n)]
    objective = " + ".join(f"{x}*log({x})" for x in names)
    return objective, dict.fromkeys(names, (1e-4, 1)), [f"{' + '.join(names)} = 1"]


def whole_squares(n):
    """With the sum 2.5 n, half of the integers are 2 and half are 3."""
    names = [f"x{i}" for i in range(n)]
    objective = " + ".join(f"{x}^2" for x in names)
    return objective, dict.fromkeys(names, (0, 9)), [f"{' + '.join(names)} >= {2.5 * n}"]


RING = problems.Problem(*ring(7))
MEDIUM = {
    "ring": (problems.Problem(*ring(21)), 42),
    "entropy": (problems.Problem(*entropy(30)), -mpmath.log(30)),
    "whole squares": (problems.Problem(*whole_squares(30), integrality=[True] * 30), 195),
    "too large for the tableau": (problems.Problem(*ring(151)), 302),
}
EITHER_WAY = pytest.mark.parametrize("way", [contextlib.nullcontext, idle_compiled_search])


def assert_holds_the_ring(result, n=7):
    assert result.lower <= 2 * n <= result.upper and covers(result.boxes, [2] * n)


@pytest.mark.parametrize("name", MEDIUM)
def test_the_rival_closes_what_the_compiled_search_leaves_open(name):
    problem, optimum = MEDIUM[name]
    with no_rival():
        assert not intopt.minimize(problem, max_boxes=1000).success
    result = intopt.minimize(problem, max_boxes=300_000)
    assert result.success and result.lower <= optimum <= result.upper


def test_a_run_repeats_exactly():
    first, second = (intopt.minimize(MEDIUM["ring"][0]) for _ in range(2))
    assert (first.lower, first.upper, first.nfev, first.nit) == (second.lower, second.upper, second.nfev, second.nit)
    assert np.array_equal(first.boxes, second.boxes) and np.array_equal(first.x, second.x)


@pytest.mark.parametrize("seed", range(4))
def test_wrong_answers_of_highs_cost_no_rigour(seed):
    with garbage(seed), idle_compiled_search():
        assert_holds_the_ring(intopt.minimize(RING, max_boxes=30))


@EITHER_WAY
@pytest.mark.parametrize(
    "options",
    [
        {"max_boxes": 0},
        {"max_boxes": 1},
        {"max_time": 0.01},
        {"max_memory": 3000},
        {"atol": 0, "rtol": 0, "max_boxes": 30},
        {"callback": lambda progress: progress.lower > 10},
        {"callback": lambda progress: progress.lower > 10 and os.kill(os.getpid(), signal.SIGINT)},
    ],
)
def test_budgets_leave_a_valid_enclosure(way, options):
    with way():
        assert_holds_the_ring(intopt.minimize(RING, **options))


def test_workers_and_the_rival_share_one_search():
    result = intopt.minimize(MEDIUM["ring"][0], workers=2)
    assert result.success
    assert_holds_the_ring(result, 21)


def test_minimizers_are_refined_from_the_rivals_boxes():
    """The objective is concave, and least at two corners of the diamond."""
    with contextlib.ExitStack() as rival_alone:
        rival_alone.enter_context(idle_compiled_search())

        def wake(progress):
            if progress.upper - progress.lower < 1e-6:
                rival_alone.close()

        constraints = ["-1 <= x + y <= 1", "-1 <= x - y <= 1"]
        bounds = {"x": (None, None), "y": (None, None)}
        result = intopt.minimize("-2*x^2 - y^2", bounds, constraints=constraints, minimizers=True, callback=wake)
    assert result.success and len(result.clusters) == 2
    assert covers(result.boxes, [1, 0]) and covers(result.boxes, [-1, 0])


@EITHER_WAY
def test_more_precision_goes_on_from_the_float_search(way):
    bounds = {"x": (0.5, 9), "y": (0.5, 9)}
    with way():
        result = intopt.minimize("x + y", bounds, constraints=["x*y >= 2"], precision=100, atol="1e-20", max_boxes=100)
    with mpmath.workprec(200):
        assert result.lower <= mpmath.sqrt(8) <= result.upper < result.lower + 1e-6


@pytest.mark.parametrize("second", [no_rival, idle_compiled_search])
@pytest.mark.parametrize("first", [no_rival, idle_compiled_search])
def test_either_search_resumes_the_others_checkpoint(first, second, tmp_path):
    with first():
        early = intopt.minimize(RING, rtol=0.05, max_boxes=100, checkpoint=tmp_path / "saved")
    with second():
        late = intopt.minimize(RING, max_boxes=100, checkpoint=tmp_path / "saved")
    assert_holds_the_ring(late)
    assert 3.5 < early.lower <= late.lower


def test_a_resumed_rival_keeps_an_infimum_that_is_only_approached(tmp_path):
    problem = problems.Problem("where(x > 0, x, 1) + y", {"x": (-1, 1), "y": (0, 1)}, ["y >= x^2"])
    with no_rival():
        intopt.minimize(problem, max_boxes=30, checkpoint=tmp_path / "saved")
    with idle_compiled_search():
        assert intopt.minimize(problem, max_boxes=30, checkpoint=tmp_path / "saved").lower <= 0


def test_components_whose_values_cancel_are_sharpened():
    first, second = ring(21), ring(23, "y")
    problem = problems.Problem(f"{first[0]} + {second[0]} - 88", first[1] | second[1], first[2] + second[2])
    result = intopt.minimize(problem, atol=1e-6, rtol=1e-3)
    assert result.success and result.lower <= 0 <= result.upper and covers(result.boxes, [2] * 44)


def test_a_statement_is_proved_only_if_it_is_true():
    total, bounds, constraints = ring(21)
    assert intopt.prove(f"{total} >= 41.999", bounds, constraints=constraints).verdict == "proved"
    assert intopt.prove(f"{total} >= 42.001", bounds, constraints=constraints).verdict == "refuted"


SQUARE = {"x": (0, 3), "y": (0, 3)}
HUGE = 2**53


@EITHER_WAY
@pytest.mark.parametrize(
    ("objective", "bounds", "constraints", "integers", "infimum"),
    [
        ("1", SQUARE, ["x*y >= 2"], [], 1),
        ("0*x", SQUARE, ["x*y >= 10"], [], math.inf),
        ("x + y", SQUARE, ["x + 2*y >= 1", "2*x + y >= 1"], [], Fraction(2, 3)),
        ("x + y", SQUARE, ["x - x + y - y <= 0", "x*y > 1"], [], 2),
        ("x/c + y", SQUARE | {"c": ("0.1", "0.1")}, ["x*y >= c"], [], 2),
        ("x/c + y", SQUARE | {"c": ("-1e-400", "1e-400")}, ["x*y >= 1"], [], -math.inf),
        ("1e308*x + 1e308*y", SQUARE, ["x*y >= 1"], [], Fraction(2 * 10**308)),
        ("x + y", {"x": (None, None), "y": (None, None)}, ["-1 <= x - y <= 1"], [], -math.inf),
        ("1/x + y", {"x": (1, None), "y": (0, 1)}, ["x*y >= 1"], [], 0),
        (f"(x - {HUGE + 1})^2 + y", SQUARE | {"x": (HUGE - 4, HUGE + 8)}, [f"y >= x - {HUGE + 1}"], ["x"], 0),
        ("x", SQUARE, ["x = 2", "y = sqrt(x)", "y^2 <= x"], [], 2),  # no variable is left
    ],
)
def test_odd_models_end_with_a_valid_enclosure(way, objective, bounds, constraints, integers, infimum):
    with way():
        result = intopt.minimize(objective, bounds, constraints=constraints, integrality=integers)
    assert float(result.lower) <= infimum <= float(result.upper)


def test_the_user_s_own_highs_keeps_its_threads():
    def runs_with(threads):
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", threads)
        highs.addVar(0, 1)
        return highs.run() == highspy.HighsStatus.kOk

    assert runs_with(3)
    assert intopt.minimize(problems.Problem(*ring(21)), max_time=60).success
    assert runs_with(2)
    highspy.Highs.resetGlobalScheduler(True)
