"""Options, stopping rules, hidden constraints and bad input."""

import itertools
import time
import tracemalloc

import numpy as np
import pytest
import sympy

import direct
import problems
from benchmarks import direct_speed
from problems import Problem, ProblemError
from tests.direct.helpers import BOX, Recorder, assert_same_run, camel, camel_gradient, holed, start_python

pytestmark = pytest.mark.filterwarnings("error")
each_method = pytest.mark.parametrize("method", direct.METHODS)


@each_method
def test_the_result_describes_the_evaluations(method):
    objective = Recorder()
    result = direct.minimize(objective, BOX, method=method, maxfun=600)
    assert result.points.tolist() == objective.seen
    assert result.values.tolist() == [camel(x) for x in result.points]
    assert result.history[-1] == (result.nit, result.nfev, result.fun)
    assert result.history[-2].nfev < 600 <= result.nfev
    assert result.fun == camel(result.x) == pytest.approx(-1.0316284535, abs=1e-4)
    assert (result.status, result.success, result.method) == ("maxfun", True, method)


def test_the_default_budget_solves_shekel_5():
    problem = problems.get("S5")
    result = direct.minimize(problem)
    assert result.fun == pytest.approx(problem.minimum, rel=1e-4)
    assert result.history[-2].nfev < 4000 <= result.nfev


def test_every_form_of_objective():
    x1, x2 = sympy.symbols("x1 x2")
    expected = direct.minimize(lambda x: x[0] * x[1] + x[0], BOX, maxiter=6)
    for objective in ("x1*x2 + x1", x1 * x2 + x1, Problem("x1*x2 + x1", BOX), lambda x: np.array([x[0] * x[1] + x[0]])):
        assert_same_run(direct.minimize(objective, BOX, maxiter=6), expected)
    assert_same_run(direct.minimize(lambda x, c: x[0] * x[1] + c * x[0], BOX, args=(1,), maxiter=6), expected)


def test_an_objective_may_change_its_argument():
    def scribbling(x):
        value = camel(x)
        x[:] = 0
        return value

    assert_same_run(direct.minimize(scribbling, BOX, maxiter=8), direct.minimize(camel, BOX, maxiter=8))


@each_method
def test_fixed_variables_cost_nothing(method):
    result = direct.minimize(lambda x: camel(x[::2]) * x[1], [BOX[0], (1, 1), BOX[1]], method=method, maxiter=9)
    np.testing.assert_array_equal(result.points[:, ::2], direct.minimize(camel, BOX, method=method, maxiter=9).points)
    point = direct.minimize(camel, [(1, 1), (2, 2)], method=method)
    assert (point.nfev, point.status, point.fun, len(point.rectangles)) == (1, "exhausted", camel([1, 2]), 1)


@each_method
def test_division_ends_where_floats_do(method):
    narrow = direct.minimize(lambda x: (x[0] - 1) * 1e13, [(1, 1 + 1e-12)], method=method, maxfun=10**5)
    assert narrow.status == "exhausted"
    deep = direct.minimize(lambda x: abs(x[1] - 0.3), [(1e9, 1e9 + 1e-5), (0, 1)], method=method, eps=0, maxfun=3000)
    assert deep.fun < 1e-7
    for result in (narrow, deep):
        assert len(np.unique(result.points, axis=0)) == result.nfev


@each_method
def test_extreme_scales(method):
    wide = direct.minimize(lambda x: x[0], [(-1e308, 1e308)], method=method, maxiter=30)
    assert -1e308 <= wide.fun < -0.999e308
    assert direct.minimize(lambda x: 1e-200 * camel(x), BOX, method=method, maxfun=3000).fun < -1e-200


@each_method
@pytest.mark.parametrize("budget", [1, 2, 50])
def test_strict_never_exceeds_the_budget(method, budget):
    objective = Recorder(holed)
    result = direct.minimize(objective, BOX, method=method, maxfun=budget, strict=True)
    assert result.nfev == len(objective.seen) == budget


def test_stopping_by_volume_size_and_depth():
    def sides(**rule):
        result = direct.minimize(camel, BOX, **rule)
        assert result.status in rule
        pair = direct.minimize(camel, BOX, maxiter=result.nit - 1), result
        return [(np.ptp(each.rectangles.boxes, axis=2) / [6, 4.5], each.values.argmin()) for each in pair]

    earlier, last = (lengths[best].prod() for lengths, best in sides(vol_tol=1e-5))
    assert last <= 1e-5 < earlier
    earlier, last = (np.linalg.norm(lengths[best]) / 2 for lengths, best in sides(len_tol=1e-3))
    assert last <= 1e-3 < earlier
    earlier, last = (lengths.max(axis=1).min() for lengths, _ in sides(max_depth=4))
    assert (earlier, last) == pytest.approx((3**-3, 3**-4))


def test_the_time_limit_ends_an_iteration_early(monkeypatch):
    objective = Recorder()
    monkeypatch.setattr(time, "monotonic", lambda: len(objective.seen))
    result = direct.minimize(objective, BOX, max_time=20)
    assert (result.status, result.nfev) == ("max_time", 20)
    assert direct.minimize(camel, BOX, max_time=0).nfev == 1


def test_the_callback_sees_each_iteration_and_can_stop():
    seen = []
    result = direct.minimize(camel, BOX, callback=lambda progress: seen.append(progress) or progress.nit == 5)
    assert result.status == "callback"
    assert [(each.nit, each.nfev, camel(each.x)) for each in seen] == result.history
    assert direct.minimize(camel, BOX, callback=lambda _: next(iter(()))).nit == 1


def test_all_tied_best_points_are_reported():
    result = direct.minimize(lambda x: float(abs(x[0]) < 1), [(-3, 3)], method="glbsolve", maxiter=1)
    assert result.best_points.ravel().tolist() == pytest.approx([2, -2])


@each_method
@pytest.mark.parametrize("marker", [np.nan, np.inf, -np.inf])
def test_every_mark_of_infeasibility_is_alike(method, marker):
    result = direct.minimize(lambda x: marker if holed(x) is None else camel(x), BOX, method=method, maxfun=200)
    assert_same_run(result, direct.minimize(holed, BOX, method=method, maxfun=200))
    assert np.isnan(result.values[0])
    assert result.fun == holed(result.x) < -0.5


def test_the_budget_starts_at_the_first_feasible_point():
    result = direct.minimize(lambda x: x[1] if x[0] > 2.8 else None, BOX, maxfun=100)
    first = np.isfinite(result.values).argmax()
    assert first > 100
    assert result.history[-2].nfev < first + 100 <= result.nfev


@each_method
def test_a_function_that_is_never_feasible(method):
    result = direct.minimize(lambda x: None, BOX, method=method, maxfun=30)
    assert (result.status, result.success, result.nfev, result.fun) == ("infeasible", False, 300, np.inf)
    assert np.isnan(result.x).all()
    assert direct.minimize(lambda x: None, BOX, method=method, max_infeasible=17).nfev == 17


def test_jac_replaces_finite_differences():
    options = {"method": "quasi-newton", "f_min": -1.031628453489877, "f_min_rtol": 1e-11}
    jac = Recorder(camel_gradient)
    exact, differenced = direct.minimize(camel, BOX, jac=jac, **options), direct.minimize(camel, BOX, **options)
    assert exact.status == differenced.status == "f_min"
    assert exact.njev == len(jac.seen) > 0
    assert len(exact.rectangles) == exact.nfev < differenced.nfev


def test_quasi_newton_stays_in_the_box_and_reaches_its_corner():
    result = direct.minimize(lambda x: x[0] - x[1], [(0.1, 0.7), (0.1, 0.3)], method="quasi-newton", maxfun=200)
    assert result.x.tolist() == [0.1, 0.3]
    assert ((result.bounds[:, 0] <= result.points) & (result.points <= result.bounds[:, 1])).all()


def test_a_point_takes_under_300_bytes():
    assert not tracemalloc.is_tracing()
    assert direct_speed.bytes_per_point(30_000) < 300


def test_direct_needs_neither_scipy_nor_numba():
    code = (
        "import sys, direct; direct.minimize('x1', [(0, 1)]); print({'scipy', 'numba', 'cloudpickle'} & {*sys.modules})"
    )
    assert start_python(code).communicate()[0] == "set()\n"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"bounds": [(0, np.inf)]}, "finite bounds"),
        ({"bounds": None}, "needs bounds"),
        ({"bounds": [(1, 0)]}, "bound"),
        ({"method": "jonse"}, "choose from jones"),
        ({"eps": -1}, "eps"),
        ({"maxfun": 0}, "maxfun"),
        ({"maxiter": 1.5}, "maxiter"),
        ({"max_time": "1"}, "max_time"),
        ({"f_min": np.nan}, "f_min"),
        ({"vol_tol": -1}, "vol_tol"),
        ({"workers": 0}, "workers"),
        ({"callback": 3}, "callback"),
        ({"resume": 3}, "resume"),
        ({"checkpoint": True}, "checkpoint"),
        ({"jac": camel_gradient}, "quasi-newton"),
        ({"jac": lambda x: [1], "method": "quasi-newton"}, "jac must return 2"),
        ({"objective": lambda x: x}, "one number"),
        ({"objective": lambda x: 1j}, "complex"),
        ({"objective": lambda x: np.complex128(1j)}, "complex"),
        ({"objective": lambda x: "1"}, "must return a number"),
        ({"objective": lambda x: x, "vectorized": True}, "one value for each"),
        ({"objective": Problem("x1", BOX, "x1 == x2"), "constraint_rule": "hidden"}, "equality"),
    ],
)
def test_bad_input_names_its_cause(options, cause):
    with pytest.raises(ProblemError, match=cause):
        direct.minimize(**{"objective": camel, "bounds": BOX, **options})


def test_a_bad_value_loses_no_good_one():
    calls = itertools.count()
    with pytest.raises(ProblemError) as caught:
        direct.minimize(lambda x: camel(x) if next(calls) < 8 else "oops", BOX)
    assert caught.value.partial_result.nfev == 8
