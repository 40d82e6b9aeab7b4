"""Poles, limits, infinite and periodic domains, tiny errors, and inequalities whose sides touch."""

import math
from fractions import Fraction

import pytest

import intopt
import problems
from intopt.series.line import Line
from intopt.series.periods import period_bound

INF = math.inf
LINE = (-INF, INF)
UNIT = {"x": (0, 1)}


def assert_solved(result, minimum):
    assert result.status == "solved" and result.lower - 1e-10 <= minimum <= result.upper + 1e-10


def model_of(formula, side):
    return problems.Problem(formula, {"x": side}).model


@pytest.mark.parametrize(
    ("formula", "side", "minimum"),
    [
        ("x*log2(x) + (1-x)*log2(1-x)", (0, 1), -1),
        ("x*log(x/2)", (0, 2), -2 / math.e),
        ("sqrt(x)*log(x)", (0, 2), -2 / math.e),
        ("x^x", (0, 2), math.exp(-1 / math.e)),
        ("-sin(x)/x", (-5, 5), -1),
        ("-sin(3*x - 1)/(3*x - 1)", (-5, 5), -1),
        ("-x^2*exp(-x)", (0, INF), -4 / math.e**2),
        ("x/(1 + x^2)", LINE, -0.5),
        ("3*sin(x) + 4*cos(x)", LINE, -5),
    ],
)
def test_series_close_limits(formula, side, minimum):
    assert_solved(intopt.minimize(formula, {"x": side}), minimum)


@pytest.mark.parametrize(
    ("formula", "side"),
    [
        ("-(sin(x) + 1e-30)/x", (-5, 5)),
        ("x*log2(x) + 1e-30*log(x)", (0, 1)),
        ("-x^2*exp(-x) - 1e-30*x", (0, INF)),
        ("3*sin(x) + 4*cos(x) + 1e-30*x", LINE),
        ("1/x^2 - 1/x - 1e-30/x^3", (0, 5)),
    ],
)
def test_an_unbounded_near_miss_gets_no_bound(formula, side):
    assert Line(model_of(formula, side)).lower_bound(lambda: -1e6, lambda x, value: None) is None
    assert intopt.minimize(formula, {"x": side}, max_boxes=100_000).lower < -1e50


def test_only_commensurable_waves_have_a_period():
    assert period_bound(model_of("sin(x/2 + 1)*cos(2*x/3)", LINE)) == 6 * Fraction(44, 7)
    for formula in ("sin(x) + sin(pi*x)", "sin(x*x)", "x*sin(x)", "sin(x + 1/x)"):
        assert period_bound(model_of(formula, LINE)) is None


def test_an_error_far_below_the_function_is_bounded():
    taylor = " + ".join(f"x^{k}/{math.factorial(k)}" for k in range(1, 13))
    error = f"abs(exp(x) - (1 + {taylor}) - 1e-17*cos(40*x))"
    result = intopt.maximize(error, {"x": (-0.25, 0.25)}, atol=0, rtol=1e-3, precision=120)
    assert result.status == "solved" and result.lower <= 1.12817e-17 and result.upper >= 1.12816e-17


@pytest.mark.parametrize(
    ("statement", "constraints"),
    [("exp(x) > 1 + x", ["x > 0"]), ("sinh(x)/x >= 1", ["x > 0"]), ("sinh(x) >= x + x^3/6", [])],
)
def test_sides_that_touch(statement, constraints):
    assert intopt.prove(statement, UNIT, constraints=constraints).verdict == "proved"


@pytest.mark.parametrize(
    ("margin", "strict"),
    [
        ("exp(x) - 1 - x", True),
        ("sinh(x)/x - 1", False),
        ("sinh(x) - x - (1/6 + 1e-30)*x^3", False),
        ("exp(x) - 1 - x - 1e-30*x", False),
    ],
)
def test_a_false_or_undefined_near_miss_is_not_proved(margin, strict):
    assert not Line(model_of(margin, (0, 1))).is_positive(strict)


def test_a_certificate_claims_no_bound_from_series(tmp_path):
    path = tmp_path / "proof.json"
    result = intopt.minimize("-sin(x)/x", {"x": (-5, 5)}, certificate=path, max_boxes=100_000)
    assert result.lower == -INF
