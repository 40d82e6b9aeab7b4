"""Poles, limits, infinite and periodic domains, and inequalities whose sides touch."""

import math
from fractions import Fraction

import pytest

import intopt
import problems
from intopt.series.coefficients import Numbers, Unresolved
from intopt.series.line import is_positive
from intopt.series.periods import period_bound
from intopt.series.regions import Region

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
        ("sin(x)/(x - pi)", (0, 6), -1),
        ("sin(pi*x)/(x - 1)", (0, 6), -math.pi),
        ("(x^2 - 2)/(x - sqrt(2)) + (x - sqrt(2) - 0.5)^2", (0, 3), 2 * math.sqrt(2) + 0.25),
        ("(exp(x) - e)/(x - 1)", (1, 3), math.e),
        ("-erf(x)/x", (-3, 3), -2 / math.sqrt(math.pi)),
        ("-j1(x)/x", (-3, 3), -0.5),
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
        ("sin(x)/(x - pi - 1e-30)", (0, 6)),
        ("(x^2 - 2 - 1e-30)/(x - sqrt(2))", (0, 3)),
    ],
)
def test_an_unbounded_near_miss_gets_no_bound(formula, side):
    assert intopt.minimize(formula, {"x": side}, max_boxes=100_000).lower == -INF


def test_only_commensurable_waves_have_a_period():
    assert period_bound(model_of("sin(x/2 + 1)*cos(2*x/3)", LINE)) == 6 * Fraction(44, 7)
    for formula in ("sin(x) + sin(pi*x)", "sin(x*x)", "x*sin(x)", "sin(x + 1/x)"):
        assert period_bound(model_of(formula, LINE)) is None


@pytest.mark.parametrize(
    ("formula", "side", "minimum"),
    [
        ("-sin(x*y)/(x*y)", (-2, 3), -1),
        ("-sin(y*x*z)/(x*y*z)", (-1, 1), -1),
        ("-sin(hypot(x, y))/hypot(x, y)", (-2, 3), -1),
        ("(y^2 - 2)*sin(x)/x", (-1, 1), -2),
        ("x*log2(x) + y*log2(y) + (1 - x - y)*log2(1 - x - y)", (0, 1), -math.log2(3)),
        ("-x*y*exp(-x)*exp(-y)", (0, INF), -math.exp(-2)),
    ],
)
def test_limits_in_a_shared_quantity(formula, side, minimum):
    assert_solved(intopt.minimize(formula, dict.fromkeys("xyz", side), max_boxes=10**6), minimum)


@pytest.mark.parametrize(
    "formula", ["-(sin(x*y) + 1e-30)/(x*y)", "-sin(x*y)/(x*y + 1e-30)", "x*y*log2(x*y) + 1e-30*log(x*y)"]
)
def test_a_near_miss_in_a_shared_quantity_gets_no_bound(formula):
    assert intopt.minimize(formula, dict.fromkeys("xy", (-1, 1)), max_boxes=30_000).lower == -INF


def test_the_value_at_the_singular_point_counts():
    result = intopt.minimize(
        "where(abs(x*y) > 0, -sin(x*y)/(x*y), -1.5)", dict.fromkeys("xy", (-1, 2)), max_boxes=30_000
    )
    assert -1.5 in result.enclosure and result.lower > -2


def test_workers_take_the_limits_too():
    result = intopt.minimize("y^2 - y*sin(x)/x", dict.fromkeys("xy", (-2, 3)), workers=2)
    assert_solved(result, -0.25)


def test_only_a_true_zero_cancels():
    n = Numbers(64)
    pi, root, e = n.apply("pi"), n.apply("sqrt", Fraction(2)), n.apply("exp", Fraction(1))
    assert n.times(root, root) == 2 and n.apply("div", root, n.inverse(root)) == 2 and n.apply("log", e) == 1
    assert n.apply("sin", n.times(pi, Fraction(-3, 2))) == 1 and n.apply("cos", pi) == -1 and n.minus(pi, pi) == 0
    tiny = Fraction(1, 10**30)
    for nearly_zero in (n.apply("sin", n.plus(pi, tiny)), n.minus(n.apply("sqrt", 2 + tiny), root)):
        assert nearly_zero != 0
        with pytest.raises(Unresolved):
            n.inverse(nearly_zero)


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
    assert not is_positive(Region(model_of(margin, (0, 1)), 256), strict)


def test_a_certificate_claims_no_more_than_it_proves(tmp_path):
    path = tmp_path / "proof.json"
    result = intopt.minimize("-sin(x)/x", {"x": (-5, 5)}, certificate=path, max_boxes=100_000)
    assert result.lower <= intopt.check_certificate(path).lower <= -1


@pytest.mark.parametrize(("test", "fixed"), [("pi > 4", {}), ("z > 0", {"z": (-1, -1)})])
def test_a_series_in_a_branch_that_is_never_taken_does_not_shrink_the_domain(test, fixed):
    """The minimum lies at x = -2, where sqrt(x) is undefined, and y = 0.39857."""
    formula = f"where({test}, sin(sqrt(x) + y)/(sqrt(x) + y), 1) * (1 + y*log(sin(y))*(2 - x))"
    result = intopt.minimize(formula, {"x": (-2, 2), "y": (0, 1)} | fixed, max_boxes=1_000_000)
    assert_solved(result, -0.50897025071676)
