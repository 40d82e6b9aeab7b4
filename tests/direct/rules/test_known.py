"""Known constraints, against closed forms, enumeration and published minima."""

import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy

import direct
import problems
from direct.rules.sqp import Linearized, constrained_step
from problems import Problem, ProblemError
from tests.direct.helpers import Recorder, assert_same_run

every_method = pytest.mark.parametrize("method", direct.METHODS)
SQUARE = [(-3, 3)] * 2
VESSEL = Problem(
    "0.6224*(a/16)*r*l + 1.7781*(b/16)*r^2 + 3.1661*(a/16)^2*l + 19.84*(a/16)^2*r",
    {"a": (1, 99), "b": (1, 99), "r": (10, 200), "l": (10, 200)},
    ["a/16 >= 0.0193*r", "b/16 >= 0.00954*r", "pi*r^2*l + 4/3*pi*r^3 >= 1296000"],
    integrality=["a", "b"],
)
HOCK_SCHITTKOWSKI_71 = Problem(
    "x1*x4*(x1 + x2 + x3) + x3", [(1, 5)] * 4, ["x1*x2*x3*x4 >= 25", "x1^2 + x2^2 + x3^2 + x4^2 = 40"]
)


def plane(x):
    return x[0] + 2 * x[1]


def circle(x, square=5):
    """It cannot be traced."""
    return math.fsum([float(x[0]) ** 2, float(x[1]) ** 2, -square])


CIRCLE = {"bounds": SQUARE, "constraints": {"type": "eq", "fun": circle}}


@every_method
@pytest.mark.parametrize(
    ("problem", "minimum"),
    [
        (Problem("x1 + 2*x2", SQUARE, "x1^2 + x2^2 = 5"), -5),
        (Problem("-x1*x2*x3", [(0, 6)] * 3, "x1 + x2 + x3 = 6"), -8),
        (Problem("x", [(0, 2)], "x^2 = 2"), math.sqrt(2)),
        (Problem("x1 - x2", [(0, 1)] * 2, ["x1 + x2 = 0.7", "2*x1 + 2*x2 = 1.4"]), -0.7),
        (Problem("abs(x1 - 1) + abs(x2) + 2*abs(x3 - 0.3)", [(-3, 3)] * 3, "x1 + 2*x2 + x3 = 2"), 0.35),
        (HOCK_SCHITTKOWSKI_71, 17.0140173),
    ],
)
def test_equalities(method, problem, minimum):
    result = direct.minimize(problem, method=method, maxfun=1000)
    assert result.success and result.fun == pytest.approx(minimum, rel=1e-5)
    assert result.fun == pytest.approx(problem(result.x)) and result.maxcv <= 1e-6
    assert len(np.unique(result.points, axis=0)) == result.nfev


def test_a_centre_that_is_the_constrained_maximum():
    sphere = {"type": "eq", "fun": lambda x: x @ x - 5}
    result = direct.minimize(np.sum, [(-1, 2)] * 20, constraints=sphere, maxfun=2000)
    assert result.fun == pytest.approx(-10, rel=1e-5)


@every_method
def test_descents_repeat_no_sample_of_a_rectangle(method):
    result = direct.minimize(plane, **CIRCLE, integrality=[True, False], method=method, maxfun=500)
    assert result.x == pytest.approx([-1, -2], abs=1e-6)
    assert len(np.unique(result.points, axis=0)) == result.nfev


def test_a_box_that_is_far_too_wide():
    result = direct.minimize(plane, [(-1e7, 3e7)] * 2, constraints=CIRCLE["constraints"])
    assert result.fun == pytest.approx(-5, rel=1e-5)


def test_the_pressure_vessel_within_the_default_budget():
    result = direct.minimize(VESSEL)
    assert result.fun == pytest.approx(6059.714335, rel=1e-8) and result.x[:2].tolist() == [13, 7]
    assert (result.points[:, :2] % 1 == 0).all()
    radius, length = map(Fraction, result.x[2:])
    assert Fraction(13, 16) >= Fraction("0.0193") * radius
    assert Fraction(math.pi) * radius**2 * (length + 4 * radius / 3) >= 1296000  # that float is below pi


@every_method
def test_pure_integers_with_constraints_are_enumerated(method):
    points = list(itertools.product(range(6), repeat=3))
    values = [a * b - 3 * c - a for a, b, c in points if a + 2 * b + c == 9 and c < a]
    constraints = ["x1 + 2*x2 + x3 = 9", "x3 < x1"]
    result = direct.minimize("x1*x2 - 3*x3 - x1", [(0, 5)] * 3, constraints=constraints, integrality=1, method=method)
    assert (result.status, result.nfev, result.fun) == ("exhausted", len(points), min(values))
    assert sorted(result.values[~np.isnan(result.values)]) == sorted(values)


def test_the_two_phases_and_the_auxiliary_function():
    options = {"constraints": "10*x >= 250", "integrality": True}
    first, second = itertools.islice(direct.steps("x", [(0, 26)], **options), 2)
    assert dict(zip(first.after.points[:, 0], first.after.values, strict=True)) == {4: 210, 13: 120, 22: 30}
    scores = dict(zip(second.after.points[:, 0], second.after.values, strict=True))
    assert second.fun == 25
    assert scores == {x: x + (250 - 10 * x) + abs(x - 25) for x in (4, 13, 19, 22, 25)}


def test_a_better_sample_that_is_nearly_feasible_is_not_penalized():
    result = direct.minimize("x", [(0, 2)], constraints="x >= 0.5", integrality=True)
    assert result.x == 1 and sorted(result.rectangles.values) == [0, 1, 2]


def test_every_form_of_constraint():
    optimize = pytest.importorskip("scipy.optimize")
    x1, x2 = sympy.symbols("x1 x2")
    equalities = [
        "x1^2 + x2^2 = 5",
        sympy.Eq(x1**2 + x2**2, 5),
        {"type": "eq", "fun": circle, "args": (5,)},
        optimize.NonlinearConstraint(lambda x: circle(x, 0), 5, 5),
    ]
    inequalities = [
        "x2 >= -1",
        {"type": "ineq", "fun": lambda x: [x[1] + 1, 9]},
        optimize.NonlinearConstraint(lambda x: x, [-np.inf, -1], 3),
        optimize.LinearConstraint([[0, -1]], ub=1),
        optimize.Bounds([-3, -1], 3),
    ]
    for objective, *constraints in zip(
        itertools.cycle([plane, "x1 + 2*x2"]), itertools.cycle(equalities), inequalities
    ):
        result = direct.minimize(objective, SQUARE, constraints=constraints, maxfun=200)
        assert result.x == pytest.approx([-2, -1], abs=1e-5) and result.x[1] >= -1


@pytest.mark.parametrize("eq_tol", [1e-12, 1e-6, 0.1])
def test_x_is_the_best_sample_within_eq_tol(eq_tol):
    result = direct.minimize(plane, **CIRCLE, eq_tol=eq_tol, maxfun=300)
    feasible = [x for x in result.points if abs(circle(x)) <= eq_tol]
    assert result.fun == min(map(plane, feasible)) <= -5 + 1e-6
    assert len(feasible) == np.isfinite(result.values).sum() and result.maxcv == abs(circle(result.x))


def test_the_result_says_how_near_it_came():
    result = direct.minimize("x", [(-1, 2)], constraints="x^2 + 0.25 = 0", maxfun=50)
    assert (result.status, result.fun) == ("infeasible", np.inf) and np.isnan(result.x).all()
    assert "misses an equality by 0.25; eq_tol allows equalities 1e-06" in result.message
    assert result.maxcv == pytest.approx(0.25) and result.nearest == pytest.approx([0], abs=1e-3)
    assert "an inequality by 1" in direct.minimize(plane, SQUARE, constraints="x1 >= 4", maxfun=20).message
    assert "objective gave NaN" in direct.minimize(lambda x: None, SQUARE, constraints="x1 >= 0", maxfun=9).message


def test_undefined_values_are_infeasible():
    def limits(x):
        return None if x[0] > -0.5 else [-circle(x), 1]

    def objective(x):
        return None if x[1] > 1 else plane(x)

    result = direct.minimize(objective, SQUARE, constraints={"type": "ineq", "fun": limits}, maxfun=300)
    assert result.fun == pytest.approx(-5)
    assert np.isnan(result.values[(result.points[:, 0] > -0.5) | (result.points[:, 1] > 1)]).all()


def test_functions_may_overwrite_their_argument():
    def destroying(function):
        return lambda x: (function(x), x.fill(0))[0]

    result = direct.minimize(
        destroying(plane), SQUARE, constraints={"type": "eq", "fun": destroying(circle)}, maxiter=6
    )
    assert_same_run(result, direct.minimize(plane, **CIRCLE, maxiter=6))


def test_the_rule_for_inequalities_can_be_chosen():
    gomez = problems.get("gomez3")
    hidden = direct.minimize(gomez, maxfun=400, constraint_rule="hidden")
    assert_same_run(direct.minimize(gomez, maxfun=400), hidden)
    auxiliary = direct.minimize(gomez, maxfun=400, constraint_rule="auxiliary")
    assert gomez.feasible(auxiliary.x) and auxiliary.fun < min(hidden.fun, -0.9711)


def test_the_hidden_rule_calls_a_function_only_where_constraints_hold():
    objective = Recorder(plane)
    constraints = ["x1 >= 0", {"type": "ineq", "fun": lambda x: -circle(x)}]
    result = direct.minimize(objective, SQUARE, constraints=constraints, constraint_rule="hidden", maxfun=200)
    assert all(x[0] >= 0 >= circle(x) for x in objective.seen)
    assert result.fun == pytest.approx(-2 * math.sqrt(5), rel=1e-2)


@every_method
def test_every_way_of_driving_gives_the_same_run(method, tmp_path):
    options = {**CIRCLE, "integrality": [True, False], "method": method}
    whole = direct.minimize(plane, **options, maxiter=9)
    part = None
    for count in (1, 7, 13):
        part = direct.minimize(plane, **options, maxfun=count, strict=True, resume=pickle.loads(pickle.dumps(part)))
        direct.minimize(plane, **options, maxfun=count, strict=True, checkpoint=tmp_path / "run")
    assert_same_run(direct.minimize(plane, **options, maxiter=9 - part.nit, resume=part), whole)
    assert_same_run(direct.minimize(plane, **options, maxiter=9, checkpoint=tmp_path / "run"), whole)
    assert_same_run(direct.minimize(lambda x: plane(x.T), **options, maxiter=9, vectorized=True), whole)
    *_, last = direct.steps(plane, **options, maxiter=9)
    np.testing.assert_array_equal(last.after.values, whole.rectangles.values)
    search = direct.Search(**options)
    while search.nit < 9:
        search.tell([plane(x) for x in search.ask()])
        search = pickle.loads(pickle.dumps(search))
    assert_same_run(search.result(), whole)


def test_workers_evaluate_the_constraints_too():
    options = {"constraints": ["x1 <= 0", {"type": "eq", "fun": lambda x: circle(x)}], "integrality": [1, 0]}
    serial = direct.minimize(plane, SQUARE, **options, maxiter=6)
    assert_same_run(direct.minimize(plane, SQUARE, **options, maxiter=6, workers=2), serial)


def test_a_failing_constraint_loses_nothing():
    constraint = {"type": "eq", "fun": Recorder(circle, failures=[21])}
    with pytest.raises(RuntimeError) as caught:
        direct.minimize(plane, SQUARE, constraints=constraint)
    partial = caught.value.partial_result
    assert partial.nfev == 20  # one call counted the constraint's values
    resumed = direct.minimize(plane, **CIRCLE, resume=partial, maxiter=8 - partial.nit)
    assert_same_run(resumed, direct.minimize(plane, **CIRCLE, maxiter=8))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"eq_tol": -1}, "eq_tol"),
        ({"constraint_rule": "penalty"}, "auxiliary, hidden"),
        ({"method": "quasi-newton", "jac": lambda x: [1, 2]}, "jac saves nothing"),
        ({"constraints": circle}, "constraint 1: .* is not a constraint"),
        ({"constraints": [CIRCLE["constraints"], "z = 1"]}, "constraint 2: .*unknown name"),
        ({"constraints": ["x1 = 1", {"type": "equal", "fun": circle}]}, "constraint 2: a dict needs"),
        ({"constraints": {"type": "ineq", "fun": lambda x: x[0] > 0}}, "true or false"),
        ({"constraints": {"type": "ineq", "fun": lambda x: 1j}}, "real numbers"),
        ({"constraints": {"type": "ineq", "fun": lambda x: x[x >= 0]}}, "but 2 elsewhere"),
        ({"integrality": ["n"]}, "unknown name"),
    ],
)
def test_bad_input_names_its_cause(options, cause):
    with pytest.raises(ProblemError, match=cause):
        direct.minimize(plane, **{**CIRCLE, **options})


@pytest.mark.parametrize("seed", range(20))
def test_a_step_meets_the_conditions_for_a_minimum(seed):
    rng = np.random.default_rng(seed)
    root, rows, gradient = rng.normal(size=(4, 4)), rng.normal(size=(5, 4)), rng.normal(size=4)
    hessian, equal = root @ root.T + np.eye(4), np.arange(5) < 2
    values = -rows @ rng.normal(size=4) - rng.random(5) * ~equal
    reach = np.full(4, 100.0)
    constraints = Linearized(values, rows, equal, -reach, reach)
    step, multipliers = constrained_step(gradient, hessian, constraints, 1e4, lambda: None)
    after = values + rows @ step
    assert gradient + hessian @ step + multipliers @ rows == pytest.approx(0, abs=1e-7)
    assert (after < 1e-7).all() and after[equal] == pytest.approx(0, abs=1e-7)
    assert (multipliers[~equal] >= 0).all() and multipliers * after == pytest.approx(0, abs=1e-6)
