"""Equalities and integer variables, against closed forms and enumeration."""

import itertools
import math
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
import sympy
from scipy.optimize import LinearConstraint, NonlinearConstraint

import intopt
import problems
from problems import ProblemError

SQUARE = {"x": (-3, 3), "y": (-3, 3)}
UNIT = {"x": (0, 1), "y": (0, 1)}
CIRCLE = ("x + 2*y", SQUARE)
ON_CIRCLE = "x^2 + y^2 = 5"

# The objective, the box, the constraints, and the minimum.
SOLVED = {
    "a circle": (*CIRCLE, ON_CIRCLE, "-5"),
    "a defined variable": ("-x*y*z", dict.fromkeys("xyz", (0, 6)), "x + y + z = 6", "-8"),
    "no feasible float": ("x", {"x": (0, 2)}, "x^2 = 2", "sqrt(2)"),
    "redundant and linear": ("x + y", UNIT, ["x + y = 1", "2*x + 2*y = 2"], "1"),
    "redundant decimals": ("x*y^2 - y", UNIT, ["0.1*x + 0.2*y = 0.2", "0.3*x + 0.6*y = 0.6", "x^2 <= 4"], "-1"),
    "redundant and nonlinear": (*CIRCLE, [ON_CIRCLE, "0.2*y*y + x*0.2*x = 1"], "-5"),
    "implied through another": ("x^2 + y^2", SQUARE, ["x + y = 1", "(x + y)^3 = 1"], "1/2"),
    "on a bound": ("x", {"x": ("0.1", 1), "y": (0, 2)}, "x^2 + y^2 = 2", "0.1"),
    "on an irrational bound": ("-x", {"x": (0, "pi/4"), "y": (0, 2)}, "exp(y) + y = 2 + x^2", "-pi/4"),
    "a single point on bounds": ("x - y", {"x": (0, "0.1"), "y": (0, "0.2")}, "x + y = 0.3", "-0.1"),
    "a corner": ("x - y", UNIT, "x^2 + y^2 = 2", "0"),
    "an active inequality": ("x + y", SQUARE, ["x^2 + y^2 = 4", "x*y <= 1"], "-sqrt(6)"),
    "a strict inequality": ("x", SQUARE, ["x^2 + y^2 = 4", "x > y^2/4 - 0.25"], "sqrt(7) - 2"),
    "complementarity": ("(x - 1)^2 + (y - 2)^2", {"x": (0, 3), "y": (0, 3)}, "x*y = 0", "1"),
    "both factors zero": ("(x + 1)^2 + (y + 1)^2", {"x": (0, 3), "y": (0, 3)}, "x*y = 0", "2"),
    "a double root": ("x", {"x": (0, 3)}, "x^2 - 2*x + 1 = 0", "1"),
    "a square": ("y", SQUARE, "(x^2 + y^2 - 2)^2 = 0", "-sqrt(2)"),
    "a tangent": ("x + y", SQUARE, ["x^2 + y^2 = 1", "x*x*x = 1"], "1"),
    "the domain of a definition": ("x + y", {"x": (-3, 3), "y": (None, None)}, "y = 0*sqrt(x - 1)", "1"),
    "the bounds of a definition": ("x", {"x": (-3, 3), "y": (1, 2)}, "y = exp(x)", "0"),
    "unbounded": ("x^2 + y^2 + z^2", dict.fromkeys("xyz", (None, None)), "x + 2*y + 2*z = 9", "9"),
    "a kink": ("x^2 + y^2", SQUARE, "abs(x) + abs(y) = 2", "2"),
    "a fixed variable": ("y", {"x": ("pi", "pi"), "y": (0, 9)}, "y^2 = x", "sqrt(pi)"),
    "every variable defined": ("x*y", SQUARE, ["x = 1/3", "y = x + pi/2"], "1/9 + pi/6"),
    "independent groups": ("x + y + z", {**SQUARE, "z": (1, 2)}, ["x^2 = 2", "y^2 = 2"], "1 - 2*sqrt(2)"),
    "entropy": ("x*log(x) + y*log(y) + z*log(z)", dict.fromkeys("xyz", (0, 1)), "x + y + z = 1", "-log(3)"),
    "small units": ("1e-9*(x + 2*y)", SQUARE, "1e-12*(x^2 + y^2) = 5e-12", "-5e-9"),
}


def holds_a_solution(problem, box):
    """A necessary condition, by other means: on the box, each equality takes both signs."""
    corners = np.array(list(itertools.product(*(box + [-1e-9, 1e-9]))))
    values = problem._conditions.at_points(corners)
    kinds = [constraint.relation for constraint in problem.model.constraints]
    equalities = [row for kind, row in zip(kinds, values, strict=True) if kind == "="]
    return not any((row > 1e-15).all() or (row < -1e-15).all() for row in equalities)


@pytest.mark.parametrize(("objective", "box", "constraints", "minimum"), SOLVED.values(), ids=SOLVED)
def test_exact_equalities(objective, box, constraints, minimum):
    problem = problems.Problem(objective, box, constraints)
    result = intopt.minimize(problem, max_boxes=500_000)
    truth = intopt.Interval(minimum, precision=300)
    assert result.success and not (truth & result.enclosure).is_empty and "unscaled" not in result.message
    assert (result.witness_box[:, 0] <= result.x).all() and (result.x <= result.witness_box[:, 1]).all()
    assert np.diff(result.witness_box).max() < 1e-14 and holds_a_solution(problem, result.witness_box)


@pytest.mark.parametrize(("objective", "box", "constraints", "minimum"), SOLVED.values(), ids=SOLVED)
def test_relaxed_equalities_lie_no_higher(objective, box, constraints, minimum):
    result = intopt.minimize(objective, box, constraints=constraints, eq_tol=1e-8, max_boxes=100_000)
    assert result.lower <= intopt.Interval(minimum).upper and result.eq_tol == 1e-8 and "eq_tol=1e-08" in result.message


X, Y = sympy.symbols("x y")


@pytest.mark.parametrize(
    "constraint",
    [
        "x + y == 1",
        sympy.Eq(X + Y, 1),
        {"type": "eq", "fun": lambda v: v[0] + v[1] - 1},
        NonlinearConstraint(lambda v: v[0] + v[1], 1, 1),
        LinearConstraint([[1, 1]], 1, 1),
    ],
)
def test_every_form(constraint):
    result = intopt.minimize("x^2 + y^2", SQUARE, constraints=constraint)
    assert result.success and 0.5 in result.enclosure and sum(result.witness) == 1


def test_a_witness_is_exact_only_if_it_is_known():
    assert intopt.minimize("x", {"x": (0, 2)}, constraints="x^2 = 2").witness is None
    assert intopt.minimize("x", {"x": (0, 2)}, constraints="3*x = 1").witness == (Fraction(1, 3),)
    plain = intopt.minimize("x", {"x": ("0.1", "0.1")})
    assert plain.witness_box.tolist() == [[math.nextafter(0.1, 0), 0.1]]
    assert intopt.minimize("sqrt(x)", {"x": (-2, -1)}).witness_box is None


def test_a_small_residual_proves_nothing():
    arguments = {"objective": "x", "bounds": {"x": (-1, 1)}, "constraints": "x^2 + 1e-30 = 0"}
    assert intopt.minimize(**arguments).status == "infeasible"
    relaxed = intopt.minimize(**arguments, eq_tol="1e-8")
    assert relaxed.success and "-sqrt(1e-8 - 1e-30)" in relaxed.enclosure


@pytest.mark.parametrize(
    "constraints",
    [
        "x^2 - 0.6*x + 0.09 + 1e-30 = 0",
        ["x^2 + y^2 = 1", "x*x*x + y*y*x = x + 1e-30", "x >= 0.5"],
        ["x + y = 1", "x + y = 1 + 1e-30"],
        ["x^2 = 2", "x >= sqrt(2) + 1e-30"],
        ["x^2 = 2", "x > sqrt(2)"],
        ["x*y = 0", "x*log(y) = 0", "y <= 0"],
        "1/(x - 0.1) = 0",
        "floor(x) = 0.5",
        "sign(x^2 - 2)*(1 + y^2) + 0.5 = 0",
    ],
)
def test_near_misses_never_get_an_upper_bound(constraints):
    result = intopt.minimize("x + y", SQUARE, constraints=constraints, max_boxes=30_000)
    assert result.upper == math.inf and result.x is None and result.witness_box is None


def test_an_unproved_point_stalls_and_costs_no_minimizer():
    result = intopt.minimize("x", {"x": (0, 3)}, constraints="x^4 - 4*x^2 + 4 = 0")
    assert result.status == "stalled" and result.upper == math.inf and 1.414 < result.lower <= math.sqrt(2)
    assert "value 1.414" in result.message and "eq_tol" in result.message
    assert ((result.boxes[:, 0, 0] <= math.sqrt(2)) & (math.sqrt(2) <= result.boxes[:, 0, 1])).any()


@pytest.mark.parametrize(
    "band", ["abs(x + y + z - 6) <= 1e-8", "-1e-8 <= x + y + z - 6 <= 1e-8", "(x+y+z-6)^2 <= 1e-16"]
)
def test_a_band_is_quick_however_it_is_written(band):
    result = intopt.maximize("x*y*z", dict.fromkeys("xyz", (0, 6)), constraints=band, max_boxes=2000)
    assert result.success and "(2 + 1e-8/3)^3" in result.enclosure


def test_the_other_questions():
    assert 5 in intopt.maximize(*CIRCLE, constraints=ON_CIRCLE).enclosure
    low, high = intopt.enclose(*CIRCLE, constraints=ON_CIRCLE).floats()
    assert -5.0001 < low <= -5 and 5 <= high < 5.0001
    assert intopt.prove("x + 2*y < 5.001", SQUARE, constraints=ON_CIRCLE)
    refuted = intopt.prove("x > 1.5", {"x": (0, 2)}, constraints="x^2 = 2")
    assert refuted.verdict == "refuted" and "counterexample in  x in [1.41421356," in str(refuted)
    assert intopt.prove("n^2 >= n", {"n": (-9, 9)}, integrality=["n"])
    assert intopt.prove("1/(2*n - 1)^2 < 1.1", {"n": (-9, 9)}, integrality=["n"])


@pytest.mark.parametrize(
    ("objective", "constraint", "minimizers"),
    [("x*y", "x^2 + y^2 = 2", [(-1, 1), (1, -1)]), ("(x^2 - 1)^2", "y = x^2/2", [(-1, 0.5), (1, 0.5)])],
)
def test_minimizers(objective, constraint, minimizers):
    result = intopt.minimize(objective, SQUARE, constraints=constraint, minimizers=True)
    boxes = np.array(sorted(cluster.box.tolist() for cluster in result.clusters))
    assert (boxes[..., 0] <= minimizers).all() and (minimizers <= boxes[..., 1]).all() and np.diff(boxes).max() < 1e-3


@pytest.mark.parametrize(
    "name", ["a circle", "no feasible float", "a defined variable", "an active inequality", "on a bound"]
)
def test_forty_digits(name):
    objective, box, constraints, minimum = SOLVED[name]
    result = intopt.minimize(objective, box, constraints=constraints, precision=200, atol="1e-40")
    assert result.success and minimum in result.enclosure and result.enclosure.width < 1e-39


def test_forty_digits_with_an_integer():
    result = intopt.minimize(
        "(n - 2.4)^2 + exp(y) - n*y", {"n": (0, 5), "y": (-3, 3)}, integrality="n", precision=200, atol="1e-40"
    )
    assert result.success and "0.36 + 3 - 3*log(3)" in result.enclosure


# Dense and multimodal on a sphere, so that it takes a while.
SPHERE = problems.Problem(
    lambda x: np.sum(np.sin(3 * x * np.roll(x, 1) + np.arange(6))),
    [(-2, 2)] * 6,
    {"type": "eq", "fun": lambda x: x @ x - 4},
)
SIMPLEX = problems.Problem(
    lambda x: np.sum(np.sin(9 * x * np.roll(x, 1) + np.arange(5))),
    [(0, 2)] * 5,
    {"type": "eq", "fun": lambda x: x.sum() - 3},
)


@pytest.mark.parametrize("problem", [SPHERE, SIMPLEX], ids=["kept", "eliminated"])
def test_checkpoints_and_workers(problem, tmp_path):
    reference = intopt.minimize(problem)
    results = [intopt.minimize(problem, workers=2)]
    while len(results) < 2 or not results[-1].success:
        results.append(intopt.minimize(problem, checkpoint=tmp_path / "state", max_boxes=40 * 2 ** len(results)))
    assert reference.success and results[0].success and len(results) > 3
    assert all(result.lower <= reference.upper and reference.lower <= result.upper for result in results)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "basic"}, "Algorithm 1.*eq_tol"),
        ({"eq_tol": -1}, "eq_tol"),
    ],
)
def test_refusals(options, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ProblemError, match=words):
        intopt.minimize(*CIRCLE, constraints=ON_CIRCLE, **options)


def test_a_relaxed_problem_has_a_certificate(tmp_path):
    result = intopt.minimize(*CIRCLE, constraints=ON_CIRCLE, eq_tol="1e-8", certificate=tmp_path / "proof")
    checked = intopt.check_certificate(tmp_path / "proof")
    assert result.success and checked.lower <= -5 and "<= 1e-8" in checked.theorem


@pytest.mark.parametrize(
    ("bounds", "minimum"),
    [
        ((0, 5), "0.16"),
        ((2.5, 3.5), "0.36"),
        (("sqrt(2)", "pi"), "0.16"),
        ((None, None), "0.16"),
        ((-3.5, 1.999), "1.96"),
    ],
)
def test_an_integer(bounds, minimum):
    result = intopt.minimize("(n - 2.4)^2", {"n": bounds}, integrality=[True])
    assert result.success and minimum in result.enclosure and result.witness[0].denominator == 1


@pytest.mark.parametrize("bounds", [(0.2, 0.8), (0.5, 0.5), ("1 + 1e-30", "2 - 1e-30"), ("pi", "pi")])
def test_a_range_without_an_integer(bounds):
    assert intopt.minimize("(n - 2.4)^2", {"n": bounds}, integrality=["n"]).status == "infeasible"
    assert intopt.roots("0*n", {"n": bounds}, integrality=["n"]).clusters == ()


def test_integers_between_the_floats():
    result = intopt.minimize(f"(n - {2**53 + 1})^2", {"n": (2**53 - 8, 2**53 + 8)}, integrality=["n"], max_boxes=10_000)
    assert result.lower <= 0 and ((result.boxes[:, 0, 0] <= 2.0**53) & (result.boxes[:, 0, 1] >= 2.0**53 + 2)).any()


def test_the_pressure_vessel():
    shell, head = "(s/16)", "(h/16)"
    cost = f"0.6224*{shell}*r*l + 1.7781*{head}*r^2 + 3.1661*{shell}^2*l + 19.84*{shell}^2*r"
    constraints = [f"{shell} >= 0.0193*r", f"{head} >= 0.00954*r", "pi*r^2*l + 4/3*pi*r^3 >= 1296000"]
    box = {"s": (1, 99), "h": (1, 99), "r": (10, 200), "l": (10, 200)}
    result = intopt.minimize(cost, box, constraints=constraints, integrality=["s", "h"], rtol=1e-10)
    assert (
        result.success and result.lower - 1e-6 <= 6059.714335 <= result.upper + 1e-6 and result.witness[:2] == (13, 7)
    )


@pytest.mark.parametrize("seed", range(12))
def test_integer_programs_against_enumeration(seed):
    rng = np.random.default_rng(seed)
    quadratic, linear, rows = rng.integers(-4, 5, (4, 4)), rng.integers(-9, 10, 4), rng.integers(-3, 4, (2, 4))
    constraints = [LinearConstraint(rows[:1], -np.inf, 3), LinearConstraint(rows[1:], 2, 2)][: seed % 3]
    problem = problems.Problem(lambda x: x @ quadratic @ x + linear @ x, [(-4, 4)] * 4, constraints, integrality=True)
    points = np.array(list(itertools.product(range(-4, 5), repeat=4)), float)
    values = np.where(problem.feasible(points), problem(points), np.inf)
    result = intopt.minimize(problem, minimizers=True)
    assert result.lower <= values.min() <= result.upper and result.status in ("solved", "infeasible")
    best = points[values == values.min()] if result.success else points[:0]
    assert sorted(result.boxes[..., 0].tolist()) == sorted(best.tolist())


def test_a_switch_that_closes_a_range():
    """With y = 0 the only feasible x is no float."""
    box = {"x": (0, 9), "y": (0, 1)}
    result = intopt.minimize("x + 5*y", box, constraints=["x >= 0.1 - y", "x <= 0.1 + 9*y"], integrality=["y"])
    assert result.success and result.witness == (Fraction(1, 10), 0)


@pytest.mark.parametrize(
    ("x", "options", "verdict"),
    [
        ([-1, -2.0000001], {}, "confirmed"),
        ([-1, -2.00001], {}, "inconsistent"),
        ([-1, -2.00001], {"feas_tol": 1e-4}, "confirmed"),
        ([-1, -2.0000001], {"feas_tol": 0}, "inconsistent"),
        ([-1, -2.00001], {"eq_tol": 1e-4}, "confirmed"),
        ([-1, -2.1], {"feas_tol": 1}, "inconsistent"),
        ([1, -2], {}, "refuted"),
    ],
)
def test_crosscheck_allows_a_claim_to_miss_equalities(x, options, verdict):
    claim = SimpleNamespace(x=x, fun=x[0] + 2 * x[1])
    assert intopt.crosscheck(*CIRCLE, claim, constraints=ON_CIRCLE, **options).verdict == verdict


def test_crosscheck_keeps_inequalities_and_integers_exact():
    outside = SimpleNamespace(x=[-1, -2.0000001], fun=-5)
    disc = {"constraints": "x^2 + y^2 <= 5"}
    assert intopt.crosscheck(*CIRCLE, outside, **disc).verdict == "inconsistent"
    assert intopt.crosscheck(*CIRCLE, outside, **disc, feas_tol=1e-6).verdict == "confirmed"
    whole = {"objective": "(n - 2.4)^2", "bounds": {"n": (0, 5)}, "integrality": ["n"]}
    assert "no integer" in intopt.crosscheck(**whole, result=SimpleNamespace(x=[2.4], fun=0)).message
    assert intopt.crosscheck(**whole, result=SimpleNamespace(x=[3], fun=0.36)).verdict == "refuted"
    none = intopt.crosscheck("x", {"x": (-1, 1)}, SimpleNamespace(x=[0], fun=0), constraints="x^2 + 1e-30 = 0")
    assert none.verdict == "inconsistent"


@pytest.mark.parametrize(
    ("objective", "bounds", "options"),
    [
        (*CIRCLE, {"constraints": ON_CIRCLE}),
        (*CIRCLE, {"constraints": ON_CIRCLE, "eq_tol": 1e-5}),
        ("x", {"x": (0, 2)}, {"constraints": "x^2 = 2", "feas_tol": 1e-9}),
        ("(n - 2.4)^2 + (y - n)^2", {"n": (0, 5), "y": (0, 9)}, {"integrality": ["n"]}),
        ("n", {"n": (0.2, 0.8)}, {"integrality": ["n"]}),
    ],
)
def test_direct_is_confirmed(objective, bounds, options):
    assert intopt.crosscheck(objective, bounds, **options).verdict == "confirmed"


def test_powers_follow_the_integrality_that_is_asked_for():
    whole = problems.Problem("x^n", {"x": (-2, 2), "n": (1.5, 3.5)}, integrality=["n"])
    result = intopt.minimize(whole)
    assert -8 in result.enclosure and "negative base" not in result.message
    assert intopt.minimize(whole, integrality=False).lower == 0
    problem = problems.Problem("x^n + x^2 + n", {"x": (-1, 1), "n": (0, 2)}, integrality=["n"])
    assert 1 in intopt.minimize(problem, constraints=["abs(x)^n >= 0.5", "x = 0"]).enclosure


@pytest.mark.parametrize(
    ("objective", "bounds", "constraints", "minimum"),
    [
        ("x + a", {"x": (0, 3), "a": (3, 3)}, "x^2 = 0.1*a + 0.7", "4"),
        ("-n", {"n": (0, 3), "a": (3, 3)}, "n <= 0.1*a + 0.7", "-1"),
        ("n", {"n": (0, 9)}, "0.1*n > 0.3", "4"),
        ("sqrt(0.3 - 0.1*n)", {"n": (0, 9)}, (), "0"),
        ("n", {"n": (0, 30)}, "2^n >= 1024", "10"),
        ("n", {"n": (0, 30)}, "10^n = 1000", "3"),
        ("y", {"x": (-1, 1), "y": (-1, 1)}, "y = x*x/x", "-1"),
        ("x - y", UNIT, ["x + y <= 0.1", "x + y >= 0.1"], "-0.1"),
        ("x + y", UNIT, "(x - 0.123)^2 + (y - 0.457)^2 = 0", "0.58"),
    ],
)
def test_what_only_exact_arithmetic_decides(objective, bounds, constraints, minimum):
    integers = ["n"] if "n" in bounds else None
    result = intopt.minimize(objective, bounds, constraints=constraints, integrality=integers, max_boxes=10**6)
    assert result.success and result.lower <= intopt.exact(minimum) <= result.upper


def test_a_band_that_holds_no_float():
    box = {"x": (-3e6, 3e6), "y": (-3e6, 3e6)}
    result = intopt.minimize("x + 2*y", box, constraints="x^2 + y^2 = 5.1e12", eq_tol=1e-8, max_boxes=10**6)
    assert result.success and result.lower <= -((5 * 5.1e12) ** 0.5) * (1 - 1e-15) <= result.upper + 1e-6


def test_verdicts_at_integer_points():
    whole = {"bounds": {"n": (0, 3)}, "integrality": ["n"]}
    assert intopt.prove("0.1*n <= 0.3", **whole).verdict == "proved"
    assert intopt.prove("0.1*n < 0.3", **whole).verdict != "proved"
    assert intopt.crosscheck("-n", result=[3], constraints="0.1*n <= 0.3", **whole).verdict == "confirmed"
    nearly = SimpleNamespace(x=[-2, 2.00000001], fun=-2)
    assert intopt.crosscheck("(-1)^n*x", {"x": (-2, -1), "n": (2, 2.5)}, nearly, integrality=["n"], feas_tol=1e-6)
    found = intopt.minimize("(n - 2.5)^2", constraints="0.1*n < 0.3", minimizers=True, **whole)
    assert [cluster.box.tolist() for cluster in found.clusters if cluster.unique] == [[[2, 2]]]


def test_verdicts_name_the_relaxation():
    relaxed = {"bounds": {"x": (0, 2)}, "constraints": "x = 1", "eq_tol": 1e-3}
    assert "eq_tol" in intopt.prove("x <= 1", **relaxed).message
    assert "eq_tol" in intopt.crosscheck("x", result=[1], **relaxed).message
