"""Integer variables, against enumeration and closed forms."""

import itertools
import pickle

import numpy as np
import pytest

import direct
from problems import Problem, ProblemError
from tests.direct.helpers import Recorder, assert_same_run, camel

every_method = pytest.mark.parametrize("method", direct.METHODS)
MIXED = {"bounds": [(-7, 12), (-2, 2.5)], "integrality": [True, False]}


def bowl(x):
    return (x[0] - 3.3) ** 2 + (x[1] - x[0] / 7) ** 2 + 1


def grid(bounds):
    return list(itertools.product(*(range(low, high + 1) for low, high in bounds)))


@every_method
@pytest.mark.parametrize("seed", range(6))
def test_a_pure_integer_problem_is_enumerated(method, seed):
    rng = np.random.default_rng(seed)
    bounds = [(int(low), int(low + rng.integers(0, 9))) for low in rng.integers(-9, 9, seed % 3 + 1)]
    table = {point: rng.normal() if rng.random() < 0.8 else np.nan for point in grid(bounds)}
    objective = Recorder(lambda x: table[tuple(x)])
    result = direct.minimize(objective, bounds, integrality=True, method=method)
    assert sorted(map(tuple, objective.seen)) == grid(bounds)
    assert (result.status, result.message) == ("exhausted", "every point has been evaluated")
    assert result.fun == np.nanmin(list(table.values()))


@pytest.mark.parametrize(
    ("high", "parts"),
    [(2, [[1, 1], [2, 2]]), (4, [[1, 1], [2, 3], [4, 4]]), (8, [[1, 2], [3, 6], [7, 8]])],
)
def test_a_side_is_cut_as_jones_cuts_it(high, parts):
    rectangles = direct.minimize("x", [(1, high)], integrality=True, maxiter=1).rectangles
    assert sorted(rectangles.boxes[:, 0].tolist()) == parts
    assert sorted(rectangles.points[:, 0]) == [(first + last) // 2 for first, last in parts]


@every_method
def test_a_mixed_problem(method):
    result = direct.minimize(bowl, **MIXED, method=method, maxfun=400)
    assert result.x[0] == 3 and result.fun == pytest.approx(1.09, rel=1e-4)
    assert (result.points[:, 0] % 1 == 0).all() and len(np.unique(result.points, axis=0)) == result.nfev
    assert result.integrality.tolist() == [True, False]
    boxes, points = result.rectangles.boxes, result.rectangles.points
    assert ((boxes[..., 0] <= points) & (points <= boxes[..., 1])).all()
    for value in range(-7, 13):
        column = boxes[(boxes[:, 0, 0] <= value) & (value <= boxes[:, 0, 1]), 1]
        assert np.diff(column).sum() == pytest.approx(4.5)


def test_a_gradient_moves_only_the_real_variables():
    def slope(x):
        return [np.nan, 2 * (x[1] - x[0] / 7)]

    result = direct.minimize(bowl, **MIXED, method="quasi-newton", jac=slope, maxfun=100)
    assert result.njev and result.x == pytest.approx([3, 3 / 7], abs=1e-7)


@every_method
def test_every_way_of_driving_gives_the_same_run(method, tmp_path):
    options = {**MIXED, "method": method}
    whole = direct.minimize(bowl, **options, maxiter=8)
    first = direct.minimize(bowl, **options, maxiter=3, checkpoint=tmp_path / "run")
    assert_same_run(direct.minimize(bowl, **options, maxiter=5, resume=first), whole)
    assert_same_run(direct.minimize(bowl, **options, maxiter=8, checkpoint=tmp_path / "run"), whole)
    assert [step.nfev for step in direct.steps(bowl, **options, maxiter=8)] == [row.nfev for row in whole.history]
    search = direct.Search(**options)
    while search.nit < 8:
        search.tell([bowl(x) for x in search.ask()])
        search = pickle.loads(pickle.dumps(search))
    assert_same_run(search.result(), whole)
    with pytest.raises(ProblemError, match="integers="):
        direct.minimize(bowl, MIXED["bounds"], method=method, resume=first)


def test_many_variables():
    target = np.arange(45) % 3
    result = direct.minimize(
        lambda x: np.abs(x - target).sum(), [(0, 2)] * 45, integrality=True, method="locally-biased", f_min=0
    )
    assert result.x.tolist() == target.tolist()


def test_names_flags_and_problems_agree():
    bounds = {"n": (-3, 3), "fixed": (2, 2), "y": (-2, 2)}
    expected = direct.minimize(Problem("n^2 - n*y + fixed*y", bounds, integrality=["n", "fixed"]), maxiter=5)
    for integrality in ({"n", "fixed"}, [1, 1, 0]):
        for objective in ("n^2 - n*y + fixed*y", lambda x: x[0] ** 2 - x[0] * x[2] + x[1] * x[2]):
            assert_same_run(direct.minimize(objective, bounds, integrality=integrality, maxiter=5), expected)


@pytest.mark.parametrize(
    ("ends", "values"),
    [
        ((-1.5, 1.5), [-1, 0, 1]),
        ((0.5, 1.5), [1]),
        (("1 + 1e-30", "3 - 1e-30"), [2]),
        (("sqrt(2)^2", "pi"), [2, 3]),
        (("1 + exp(-100)", "log(1000)/log(10)"), [2, 3]),
        (("-log2(3)", "max(abs(sin(4)), 2^0.5)"), [-1, 0, 1]),
        ((2**53 - 3, 2**53), [2**53 - 3, 2**53 - 2, 2**53 - 1, 2**53]),
    ],
)
def test_bounds_round_inward_exactly(ends, values):
    assert sorted(direct.minimize("x", [ends], integrality=True).points[:, 0]) == values


def test_a_range_without_an_integer(tmp_path):
    options = {"bounds": [(0, 1), (0.2, 0.8)], "integrality": [False, True]}
    for _ in range(2):
        result = direct.minimize(camel, **options, constraints="x1 = x2", max_depth=3, checkpoint=tmp_path / "run")
        assert (result.status, result.success, result.nfev, result.fun) == ("infeasible", False, 0, np.inf)
    assert "variable 2 holds no integer" in result.log() and result.points.shape == (0, 2)
    assert list(direct.steps(camel, **options)) == []
    assert direct.Search(**options).ask().shape == (0, 2)


def test_where_floats_skip_integers():
    result = direct.minimize("x", [(10**17 + 1, 10**17 + 50)], integrality=True)
    assert sorted(int(x) - 10**17 for x in result.points[:, 0]) == [16, 32, 48]
    assert result.status == "exhausted" and "floats" in result.message
    with pytest.raises(ProblemError, match="skip all the integers"):
        direct.minimize("x", [(10**17 + 1, 10**17 + 5)], integrality=True)
    with pytest.raises(ProblemError, match="finite bounds"):
        direct.minimize("x", [(0, None)], integrality=True)


@pytest.mark.parametrize("reach", [10**15, 10**18, 1e308])
def test_huge_ranges(reach):
    result = direct.minimize("abs(x - 12345)", [(-reach, reach)], integrality=True, method="gl", maxfun=3000)
    assert (result.points % 1 == 0).all() and len(np.unique(result.points)) == result.nfev
    assert result.fun <= reach // 2**50


def test_a_binary_side_does_not_hold_up_max_depth():
    assert direct.minimize(camel, [(0, 1), (-2, 2)], integrality=[1, 0], max_depth=4, maxfun=999).status == "max_depth"
