"""Small inputs that break other tools, each with its right answer."""

import math
from fractions import Fraction
from types import SimpleNamespace

import gmpy2
import mpmath
import numpy as np
import pytest

import intopt
import problems
from problems import ProblemError

INF = math.inf
RUMP = "333.75*y^6 + x^2*(11*x^2*y^2 - y^6 - 121*y^4 - 2) + 5.5*y^8 + x/(2*y)"
METHODS = pytest.mark.parametrize("method", ["accelerated", "basic"])
with gmpy2.context(precision=300):
    MINUS_INVERSE_E, EXP_3_4585, SIN_1E22 = -gmpy2.exp(-1), gmpy2.exp(3.4585), gmpy2.sin(1e22)


def solve(formula, x, y=None, **options):
    return intopt.minimize(formula, {"x": x} | ({"y": y} if y else {}), max_boxes=2_000_000, **options)


def covers(result, point):
    return ((result.boxes[..., 0] <= point) & (point <= result.boxes[..., 1])).all(1).any()


SOLVED = [
    ("sqrt(x)", (-1, 1), None, 0),
    ("x^0.1", (0, 10), None, 0),
    ("(x-1)^0.1", (1, 2), None, 0),
    ("(x-1)^0.1", (0, 2), None, 0),
    ("x + 0*log(x)", (-1, 1), None, 0),
    ("x*log(x)", (0, 1), None, MINUS_INVERSE_E),
    ("3*x*log(x)/3", (-1, 1), None, MINUS_INVERSE_E),
    ("sqrt(x)^2", (-1, 1), None, 0),
    ("exp(log(x))", (-1, 1), None, 0),
    ("x + log(x) - log(x)", (0.5, 1), None, 0.5),
    ("x", ("0.1", "0.3"), None, Fraction(1, 10)),
    ("-x", ("0.1", "0.3"), None, Fraction(-3, 10)),
    ("x + y^2", ("0.1", "0.1"), (-1, 1), Fraction(1, 10)),
    ("2 + (x^2 + y^2)*abs(x - y) + abs(y)", (-1, 1), (-1, 1), 2),
    ("-exp(-1e12*(x - 0.3141)^2)", (0, 1), None, -1),
    ("exp(x)", (3.4585, 3.4585), None, EXP_3_4585),
    ("sin(x)", (1e22, 1e22), None, SIN_1E22),
    ("exp(x) - x", (-1e308, 1e308), None, 1),
    ("x^2 - 2*x", (-INF, INF), None, -1),
    ("x*x - 2*x + y^4 - 2*y^2", (-INF, INF), (-INF, INF), -2),
    ("x^2 - x*y + y^2 - x", (-INF, INF), (-INF, INF), Fraction(-1, 3)),
    ("exp(-x)", (0, INF), None, 0),
    ("floor(x) + x/10", (-2.5, 3), None, -3.25),
    ("sign(x) + x^2", (-1, 1), None, -1),
    ("max(abs(x - 0.3), abs(y + 0.2)) + 1", (-1, 1), (-1, 1), 1),
    ("acos(x) + sqrt(y)", (-2, 2), (-1, 1), 0),
]


@pytest.mark.parametrize(("formula", "x", "y", "truth"), SOLVED)
def test_solved(formula, x, y, truth):
    result = solve(formula, x, y)
    assert result.status == "solved" and result.success
    assert result.lower <= truth <= result.upper
    assert result.upper - result.lower <= max(1e-6, 1e-6 * abs(result.upper))


@pytest.mark.parametrize(("formula", "x", "y", "truth"), SOLVED)
def test_the_basic_method_encloses_them_too(formula, x, y, truth):
    result = intopt.minimize(formula, {"x": x} | ({"y": y} if y else {}), method="basic", max_boxes=300)
    assert result.lower <= truth <= result.upper


@METHODS
@pytest.mark.parametrize(("formula", "x"), [("log(x)", (0, 1)), ("1/x", (-1, 1)), ("x", (-INF, 0)), ("tan(x)", (1, 2))])
def test_unbounded_below_stalls(formula, x, method):
    result = solve(formula, x, method=method)
    assert (result.status, result.lower) == ("stalled", -INF)
    assert "unbounded below" in result.message and "near x = " in result.message
    assert result.nfev < 1_000_000


def test_a_line_of_poles_stalls():
    assert solve("1/(x - y)", (0, 1), (0, 1)).status == "stalled"


@pytest.mark.parametrize(
    ("formula", "x", "constraints"),
    [("sqrt(x)", (-2, -1), ()), ("1/x", (-1, 1), "x^2 <= 0"), ("x", (0, 1), "x < 0"), ("x + log(-1)", (0, 1), ())],
)
def test_infeasible(formula, x, constraints):
    result = solve(formula, x, constraints=constraints)
    assert (result.status, result.lower, result.upper, result.x) == ("infeasible", INF, INF, None)
    assert result.boxes.shape == (0, 1, 2) and result.enclosure.is_empty and not result.success


@METHODS
def test_the_witness_stays_inside_the_true_box(method):
    assert -1 <= solve("x", (-1, 1), constraints="x <= 0", method=method).x[0] <= -0.99
    result = solve("x", ("0.1", "0.3"), method=method)
    assert result.lower < 0.1 and Fraction(result.x[0]) >= Fraction(1, 10)


def test_a_strict_constraint_gives_an_infimum():
    result = solve("x + (y - 0.3)^2*x", (-1, 1), (0, 1), constraints="x > 0.5")
    assert result.success and result.lower <= 0.5 <= result.upper and result.x[0] > 0.5


def test_boxes_cover_minimizers_on_corners():
    result = solve("-(x/(y+1) + y/(x+1))", (0, 1), (0, 1))
    assert result.success and result.lower <= -1 <= result.upper
    assert all(covers(result, point) for point in [(0, 1), (1, 0), (1, 1)])


def test_flat_objectives_end_at_once():
    constant, line = solve("100", (0, 1), (0, 1)), solve("(x - y)^2", (0, 1), (0, 1))
    assert (constant.lower, constant.upper, constant.nit) == (100, 100, 0)
    assert constant.boxes.tolist() == [[[0, 1], [0, 1]]]
    assert line.success and line.lower == 0 and line.nit == 0
    assert all(covers(line, (t, t)) for t in np.linspace(0, 1, 9))


@METHODS
def test_rump(method):
    for precision in (53, 200):
        result = solve(RUMP, (77617, 77617), (33096, 33096), method=method, precision=precision)
        assert Fraction(-54767, 66192) in result.enclosure
    assert result.status == "solved"


def test_rounding_noise_stalls_and_suggests_precision():
    formula, box = "(x + 1e20) - 1e20 + 0*x", (0, 1)
    result = solve(formula, box)
    assert result.lower <= 0 <= result.upper and result.status in ("solved", "stalled")
    exact = solve("sin(x) + x^2", (-2, 2), atol=0, rtol=0)
    assert exact.status == "stalled" and "precision" in exact.message and exact.upper - exact.lower < 1e-14


@pytest.mark.parametrize(
    ("function", "box", "truth"),
    [
        (lambda x: x[0] ** np.where(x[0] > 0, 2, 3), [(-2, 2)], -8),
        (lambda x: (-1) ** np.floor(x[0]) * x[0], [(0, 3.5)], -3.5),
        (lambda x: x[0] ** np.floor(x[1]), [(-2, 2), (0, 3.5)], -8),
    ],
)
def test_whole_exponents_take_any_base(function, box, truth):
    result = intopt.minimize(function, box, max_boxes=100_000)
    assert result.success and result.lower <= truth <= result.upper and "negative base" not in result.message


def test_a_real_power_says_what_it_leaves_out():
    assert "negative base" in solve("x^log2(8)", (-2, 2)).message


@pytest.mark.parametrize(
    ("function", "box", "cause"),
    [
        (lambda x: np.where(np.sqrt(x[0]) > 0.5, 1.0, x[0]), [(-1, 1)], "no real value"),
        (lambda x: np.sum(np.diff(x > 0.95)), [(0, 1)] * 2, "subtract conditions"),
        (lambda x: x[0], [(0, mpmath.pi)], "constant"),
    ],
)
def test_what_would_trace_as_another_function_is_refused(function, box, cause):
    with pytest.raises(ProblemError, match=cause):
        intopt.minimize(function, box)


def test_a_jump_that_only_the_natural_range_reaches():
    result = solve("x + y", (0, 3), (1, INF), constraints=["mod(x^2 - 2*x + 1 + y, 10) <= 1.2", "y <= 2"])
    assert result.success and "2 - sqrt(0.2)" in result.enclosure
    result = solve("where((x^2-2*x+2)*y > 1, (x^2-2*x+2)*y, (x^2-2*x+2)*y + 5) + 0.1*x*sin(5*x*y)", (0, 8), (1, 2))
    assert result.lower <= 0.9038816 and result.upper >= 0.9038815


def test_messages_name_the_remedy():
    assert "atol=0" in solve("1e-21*((x^2 - 1)^2 + 0.3*x)", (-2, 3), atol=1e-6).message
    assert solve("1e-21*((x^2 - 1)^2 + 0.3*x)", (-2, 3), atol=0).x[0] < -1
    assert "finite bounds" in solve("x/(1 + x^2 + y^2)", (-INF, INF), (-INF, INF)).message
    assert "off that point" in solve("-x*y/(x^2 + y^2)", (0, 5), (0, 5)).message
    with pytest.warns(RuntimeWarning, match="not tight"):
        assert 3 in intopt.enclose(problems.get("GP"), max_boxes=10)
    with pytest.raises(ProblemError, match="bounds"):
        intopt.minimize(lambda x: np.sum(x**2), [1.3, 1.7])


def test_a_minimum_beyond_floats_says_so():
    result = solve("1e308*x + 1e308*y", (1, 1.5), (1, 1.5), method="basic", rtol=0.1)
    assert "2e308" in result.enclosure and result.upper == INF and "range of floats" in result.message


def test_many_digits_next_to_an_ill_conditioned_bound():
    result = solve("min(-x, (x-1)^2 - pi + 5e-17)", (0, "(1e16+pi)-1e16"), precision=64, atol=1e-17)
    assert "-pi" in result.enclosure


def test_the_needle_refutes_direct():
    check = intopt.crosscheck("-exp(-1e12*(x - 0.3141)^2)", {"x": (0, 1)})
    assert check.verdict == "refuted" and abs(check.x[0] - 0.3141) < 1e-6 and "better point" in str(check)


@pytest.mark.parametrize(
    ("x", "fun", "verdict", "why"),
    [
        ([0.5], 0.25, "confirmed", "within"),
        ([0.50001], 0.25001, "confirmed", "within"),
        ([0.6], 0.36, "refuted", "better"),
        ([0.6], 0.25, "inconsistent", "claimed value"),
        ([0.4], 0.16, "inconsistent", "violates"),
        ([2.0], 4.0, "inconsistent", "outside"),
        ([math.nan], 0.25, "inconsistent", "finite"),
        ([0.5], math.nan, "inconsistent", "claimed value"),
    ],
)
def test_crosscheck_verdicts(x, fun, verdict, why):
    check = intopt.crosscheck("x^2", {"x": (0, 1)}, SimpleNamespace(x=x, fun=fun), constraints="x >= 0.5")
    assert check.verdict == verdict and why in check.message
    assert check.lower <= 0.25 <= check.upper and bool(check) == (verdict == "confirmed")


def test_crosscheck_confirms_direct_and_can_be_undecided():
    assert intopt.crosscheck(problems.get("shekel5")).verdict == "confirmed"
    assert intopt.crosscheck("sqrt(x)", {"x": (-2, -1)}, maxfun=20).verdict == "confirmed"
    best = SimpleNamespace(x=[0, -1], fun=3)
    assert intopt.crosscheck(problems.get("GP"), result=best, max_boxes=10).verdict == "undecided"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"atol": -1}, "atol"),
        ({"rtol": math.nan}, "rtol"),
        ({"atol": "tiny"}, "atol"),
        ({"method": "fast"}, "method"),
        ({"precision": 1.5}, "precision"),
        ({"x0": [1, 2]}, "x0"),
        ({"x0": [math.nan]}, "x0"),
        ({"max_time": -1}, "max_time"),
        ({"max_boxes": 0.5}, "max_boxes"),
        ({"workers": 0}, "workers"),
        ({"callback": 3}, "callback"),
        ({"certificate": "no/such/folder/proof"}, "folder"),
        ({"constraints": "x = 0.5", "method": "basic"}, "equalit"),
        ({"method": "basic", "minimizers": True}, "accelerated"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(ProblemError, match=cause):
        intopt.minimize("x", {"x": (0, 1)}, **options)
