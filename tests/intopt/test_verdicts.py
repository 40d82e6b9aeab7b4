"""Answers that would be true to the letter and still mislead."""

import re
from types import SimpleNamespace

import pytest

import intopt
import problems


def claim(x, fun):
    return SimpleNamespace(x=[x], fun=fun)


def test_confirming_takes_the_tolerance_of_the_least_possible_minimum():
    """The minimum is 0.905, which the claim misses by more than a tenth of it."""
    dip = "1 - 0.095*exp(-1e12*sin(x - 0.3141)^2)", {"x": (0, 1)}
    assert intopt.crosscheck(*dip, claim(0.9, 1), rtol=0.1, max_boxes=8).verdict != "confirmed"
    assert intopt.crosscheck(*dip, claim(0.9, 1), rtol=0.1).verdict == "refuted"


def test_refuting_takes_the_tolerance_of_every_possible_minimum():
    """The minimum is -100, and the claim is within twice that of it, but not within twice the first cutoff."""
    well = "x - 0.1 - 100*exp(-1e12*sin(x - 0.3141)^2)", {"x": (0, 1)}
    assert intopt.crosscheck(*well, claim(1, 0.9), rtol=2, max_boxes=2).verdict != "refuted"
    assert intopt.crosscheck("log(x)", {"x": (0, 1)}, claim(1, 0)).verdict == "refuted"


def test_a_fixed_variable_is_where_its_exact_bound_is():
    problem = problems.Problem("x", {"x": ("1e17*(sqrt(2)^2 - 2)",) * 2})
    assert intopt.crosscheck(problem, result=claim(44.40892098500626, 0)).verdict == "inconsistent"
    assert intopt.crosscheck(problem, result=claim(0, 0)).verdict == "confirmed"
    assert intopt.minimize(problem).x.tolist() == [0]
    assert intopt.crosscheck("x", {"x": ("0.1", "0.1")}, claim(0.1, 0.1)).verdict == "confirmed"


def test_a_range_between_two_floats_is_not_one_point():
    formula = "(y - 1)^2 + 1e-9*cos(x)"
    wide = intopt.minimize(formula, {"x": (10**17, 10**17 + 15), "y": (0, 3)}, minimizers=True)
    assert [cluster.unique for cluster in wide.clusters] == [False]
    fixed = intopt.minimize(formula, {"x": ("0.1", "0.1"), "y": (0, 3)}, minimizers=True)
    assert [cluster.unique for cluster in fixed.clusters] == [True]


@pytest.mark.parametrize("first", ["4*x*(x^2 + y - 11) + 2*(x + y^2 - 7)", "4*x^3 + 4*x*y + 2*y^2 - 42*x - 14"])
@pytest.mark.parametrize("second", ["2*(x^2 + y - 11) + 4*y*(x + y^2 - 7)", "4*y^3 + 2*x^2 + 4*x*y - 26*y - 22"])
def test_himmelblau_has_nine_stationary_points(first, second):
    result = intopt.minimize(f"({first})^2 + ({second})^2", {"x": (-5, 5), "y": (-5, 5)}, minimizers=True)
    assert [cluster.unique for cluster in result.clusters] == [True] * 9


def test_a_cluster_just_above_the_minimum_is_dropped():
    result = intopt.minimize("1 + (x^2 - 1)^2 + 1e-18*x", {"x": (-2, 2)}, minimizers=True)
    assert len(result.clusters) == 1 and result.clusters[0].box.mean() == pytest.approx(-1)


@pytest.mark.parametrize(("solver", "side"), [(intopt.minimize, "at most -"), (intopt.maximize, "at least ")])
def test_the_printed_value_never_lies_outside_the_printed_enclosure(solver, side):
    text = str(solver("p*q", {"p": (None, None), "q": (1, 2)}))
    ends = re.search(r"m in +\[(.*), (.*)\]", text).groups()
    assert f"value there  {side}" in text and any(f"{side.rstrip('-')}{end}\n" in text for end in ends)


def test_a_float_value_that_has_lost_its_digits_is_replaced():
    result = intopt.minimize("(x + 1e17) - 1e17", {"x": (3, 3)})
    assert result.lower <= 3 <= result.upper and result.fun == result.upper


def test_a_stall_names_the_interval_constants(tmp_path):
    (tmp_path / "model.bch").write_text("Constants c in [1, 3]; Variables x in [-2, 1]; Minimize x^c;")
    result = intopt.minimize(problems.load(tmp_path / "model.bch"))
    assert result.lower <= -8 and "interval constants" in result.message and "negative base" not in result.message
