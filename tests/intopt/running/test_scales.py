"""Objectives whose values are small, for which the default tolerance must shrink."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

import intopt

PARABOLA = ("1e-9*(x - 3)^2", {"x": (0, 10)})
ZERO = ("sin(x)^2 + cos(x)^2 - 1", {"x": (0, 1)})


def test_a_fit_in_tiny_units_finds_its_parameters():
    t = np.linspace(0, 2, 30)
    result = intopt.minimize(
        lambda p: np.sum((p[0] * np.exp(-p[1] * t) - 3e-9 * np.exp(-2 * t)) ** 2), [(0, 1e-8), (0, 10)]
    )
    assert result.success and result.x == pytest.approx([3e-9, 2], rel=1e-4)


def test_the_range_of_an_approximation_error():
    low, high = intopt.enclose("sin(x) - x + x^3/6", {"x": (0, "0.1")}).floats()
    assert -1e-12 < low <= 0 and 0 <= high - (0.1**5 / 120 - 0.1**7 / 5040 + 0.1**9 / 362880) + 1e-20 < 1e-12


@pytest.mark.parametrize("scale", ["1e-9", "1e-200"])
@pytest.mark.parametrize("options", [{}, {"precision": 100}, {"minimizers": True}, {"max_time": 60}, {"workers": 2}])
def test_a_small_factor_changes_nothing(scale, options):
    formula, box = "sin(x) + sin(10*x/3) + cos(3*y)*y", {"x": ("2.7", "7.5"), "y": (0, 4)}
    plain = intopt.minimize(formula, box, atol=1e-12, rtol=0)
    small = intopt.minimize(f"{scale}*({formula})", box, **options)
    assert small.success and small.x == pytest.approx(plain.x, abs=1e-2)
    assert small.lower / float(scale) == pytest.approx(plain.lower, abs=2e-5)


def test_the_basic_method_and_certificates_follow_the_scale(tmp_path):
    formula, box = "1e-9*(sin(x) + sin(10*x/3))", {"x": ("2.7", "7.5")}
    basic = intopt.minimize(formula, box, method="basic")
    assert basic.success and basic.x[0] == pytest.approx(5.145735, abs=0.05)
    result = intopt.minimize(formula, box, certificate=tmp_path / "proof")
    checked = intopt.check_certificate(tmp_path / "proof")
    assert result.success and checked.upper - checked.lower < 1e-14


def test_a_tiny_needle_and_an_unbounded_box():
    needle = intopt.minimize("-1e-9*exp(-1e12*sin(x - 0.3141)^2)", {"x": (0, 1)})
    assert needle.x[0] == pytest.approx(0.3141, abs=1e-8)
    assert intopt.minimize("1e-12*(x^4 - 4*x)", {"x": (None, None)}).x[0] == pytest.approx(1, abs=1e-2)


def test_a_given_atol_is_absolute():
    assert intopt.minimize("1e-9*sin(x)*x", {"x": (0, 100)}, atol=1e-6).nit == 0


@pytest.mark.parametrize("options", [{}, {"max_boxes": 20_000}, {"method": "basic", "max_boxes": 600}])
def test_the_plain_tolerance_is_enough_if_the_scaled_one_is_out_of_reach(options):
    result = intopt.minimize(*ZERO, **options)
    assert result.success and result.lower <= 0 <= result.upper and "only the unscaled atol" in result.message


def test_the_message_names_the_scale():
    result = intopt.minimize("1e-9*x*sin(x)", {"x": (0, 100)}, max_boxes=2)
    assert result.success and "only the unscaled atol=1e-06" in result.message and "e-7" in result.message
    offset = intopt.minimize("1 + 1e-9*x*sin(x)", {"x": (0, 100)})
    assert offset.success and "almost any point" in offset.message


@pytest.mark.parametrize(
    ("x", "fun", "verdict"),
    [(10, 4.9e-8, "refuted"), (3.1, 1e-11, "refuted"), (3, 0, "confirmed"), (3, -4e-8, "inconsistent")],
)
def test_crosscheck_follows_the_scale(x, fun, verdict):
    assert intopt.crosscheck(*PARABOLA, SimpleNamespace(x=[x], fun=fun)).verdict == verdict
    assert intopt.crosscheck(*PARABOLA, SimpleNamespace(x=[x], fun=fun), atol=1e-6).verdict == "confirmed"


def test_rounding_in_a_claim_is_no_inconsistency():
    answer = intopt.crosscheck(*ZERO, SimpleNamespace(x=[0.3], fun=math.ulp(1.0)))
    assert answer.verdict == "confirmed" and "only the unscaled atol" in answer.message
