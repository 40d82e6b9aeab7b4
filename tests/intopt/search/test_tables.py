"""Sums over tables in the kernel, in mpmath and in the search, against Arb, closed forms and the sums written out."""

import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
from flint import arb, ctx

import intopt
from intopt.interval import ends
from intopt.interval.evaluation import Extension
from intopt.kernel.execution import BatchExtension
from intopt.search.programs.squares import find_squares
from problems import Problem, ProblemError
from problems.expression.derivatives import gradient
from problems.rewriting.restating import written_out
from problems.rewriting.structure import separate
from tests.campaign.tables import tables_from

BOX = [(0, 10), (0, 5), (-2, 2)]


def decay(t, a, b, c):
    return a * np.exp(-b * t) + c


def data(rows):
    t = np.linspace(0, 5, rows)
    return t, decay(t, 2.5, 1.3, 0.5) + 0.05 * np.random.default_rng(0).standard_normal(rows)


def decay_problem(rows, bounds=BOX):
    t, y = data(rows)
    return Problem(lambda x: np.sum((decay(t, *x) - y) ** 2), bounds)


def small_problem():
    with tables_from(10):
        return decay_problem(12)


def by_arb(rows, x):
    """The sum of squares and its gradient."""
    a, b, c = map(arb, x)
    sums = [arb(0)] * 4
    with ctx.workprec(200):
        for t, y in zip(*(column.tolist() for column in data(rows)), strict=True):
            fall = (-b * t).exp()
            residual = a * fall + c - y
            factors = residual, 2 * fall, -2 * a * t * fall, arb(2)
            sums = [total + residual * factor for total, factor in zip(sums, factors, strict=True)]
    return sums


def overlap(*results):
    return max(result.lower for result in results) <= min(result.upper for result in results)


@pytest.mark.parametrize("rows", [1024, 1025, 1279])
def test_values_and_derivatives_hold_those_of_arb(rows):
    model, x = decay_problem(rows).model, [2.3, 1.1, 0.7]
    graph = model.graph.copy()
    slopes = gradient(graph, model.objective)
    roots = [model.objective, *map(slopes.get, range(3))]
    box = np.column_stack([x, x])
    values, levels = BatchExtension(graph, roots, range(3))(box[np.newaxis])
    slow = [ends.to_floats(value.ends) for value in Extension(graph, roots, 80)(ends.from_array(box))]
    assert (levels == 3).all()
    for (low, high), true in zip([*values[0].tolist(), *slow], by_arb(rows, x) * 2, strict=True):
        assert low <= true <= high and high - low < 1e-13 * abs(high)


@pytest.mark.parametrize("row", [0, 255, 256, 700, 1000])
def test_one_row_decides_the_domain_and_the_flags(row):
    t = np.full(1001, -5.0)
    t[row] = 1
    model = Problem(lambda x: np.sum(np.sqrt(x[0] - t) + np.floor(x[1] * (t > 0))), [(2, 3), (0, 1)]).model
    boxes = [[(2, 3), (0.25, 0.5)], [(2, 3), (0.5, 1.5)], [(0, 3), (0.25, 0.5)], [(0, 0.5), (0.25, 0.5)]]
    extension = BatchExtension(model.graph.copy(), [model.objective], range(2))
    values, levels = extension(np.array(boxes, float))
    assert levels[0, 0] >= 2 and levels[1:, 0].tolist() == [1, 0, 0]
    assert np.isnan(values[:, 0, 0]).tolist() == [False, False, False, True]


def test_a_column_of_exponents_means_what_constants_do():
    t = np.tile([0, 1, 2, 3, -1], 200)
    model = Problem(lambda x: np.sum(x[0] ** t), [(-2, 2)]).model
    values, levels = BatchExtension(model.graph.copy(), [model.objective], [0])(np.array([[[-2.0] * 2], [[0.0] * 2]]))
    assert values[0, 0, 0] <= 200 * (1 - 2 + 4 - 8 - 0.5) <= values[0, 0, 1] and levels[:, 0].tolist() == [3, 0]


@pytest.mark.parametrize(
    ("total", "count"),
    [
        (lambda r, w: r @ r, 1000),
        (lambda r, w: np.linalg.norm(r / (1 + w)), 1000),
        (lambda r, w: np.mean(w * r * r), 1000),
        (lambda r, w: np.sum((w > 1) * abs(r) ** 2 + np.sin(r)), 1000),
        (lambda r, w: np.log(np.sum(r**2) + np.sum(r[::2] ** 2)), 1500),
        (lambda r, w: np.sum((w - 1) * r**2), 0),
    ],
)
def test_squares_are_found_in_tables(total, count):
    t, y = data(1000)
    ((_, model),) = separate(Problem(lambda x: total(decay(t, *x) - y, t), BOX).model)
    assert find_squares(model.graph.copy(), model.objective).size == count


def test_a_line_through_100_000_points_is_that_of_the_normal_equations():
    t = np.arange(100_000)
    y = 3 * t + np.random.default_rng(0).integers(-999, 999, len(t))
    n, st, sy, stt, sty, syy = (sum(column.tolist()) for column in (t * 0 + 1, t, y, t * t, t * y, y * y))
    slope = Fraction(n * sty - st * sy, n * stt - st * st)
    least = syy - Fraction(sy * sy, n) - slope * (sty - Fraction(st * sy, n))
    result = intopt.fit(lambda t, a, b: a * t + b, t, y, (-1000, 1000), max_boxes=50)
    assert result.success and result.lower <= least <= result.upper
    assert result.x[0] == pytest.approx(slope)


def test_a_large_fit_closes_in_few_boxes():
    result = intopt.fit(decay, *data(20_000), tuple(zip(*BOX, strict=True)), max_boxes=100)
    assert result.success and result.lower <= by_arb(20_000, result.x.tolist())[0] <= result.upper


def test_levenberg_marquardt_finds_the_cutoff_at_once():
    problem = decay_problem(2000)
    assert intopt.minimize(problem, max_boxes=1).upper == pytest.approx(intopt.minimize(problem).upper, rel=1e-9)


@pytest.mark.parametrize(
    "options",
    [
        {"constraints": "x1*x2 <= 3"},
        {"constraints": "x1*x2 = 3"},
        {"constraints": "x1 + x3 = 3.1"},
        {"integrality": ["x1"]},
        {"bounds": {"x1": ("2.4", "2.4")}},
        {"bounds": {"x1": (2, 2), "x2": (1, 1), "x3": ("0.1", "0.1")}},
        {"minimizers": True},
        {"precision": 90, "atol": "1e-20"},
        {"method": "basic", "max_boxes": 20},
    ],
)
def test_options_give_what_they_give_without_tables(options):
    tabled, expanded = (intopt.minimize(problem, **options) for problem in (small_problem(), decay_problem(12)))
    assert tabled.status == expanded.status and overlap(tabled, expanded)
    assert [each.unique for each in tabled.clusters or ()] == [each.unique for each in expanded.clusters or ()]


def test_an_equality_gives_no_witness_where_a_term_is_undefined():
    t = np.linspace(0, 1, 1000)
    with tables_from(10):
        problem = Problem(lambda x: np.sum(np.sqrt(x[0] ** 2 - 2 - 1e-30 * t)), [(1, 2)], "x1^2 = 2")
        assert intopt.minimize(problem, max_boxes=100).upper == math.inf


def test_workers_share_a_table():
    t, y = data(1000)
    problem = Problem(lambda x: np.sum((x[0] * np.sin(x[1] * t + x[2]) - y) ** 2), [(0, 5), (0, 300), (-4, 4)])
    with ThreadPoolExecutor(2) as pool, mock.patch.object(pool, "submit", wraps=pool.submit) as submit:
        shared = intopt.minimize(problem, workers=pool, max_boxes=300)
    assert submit.called and overlap(shared, intopt.minimize(problem, max_boxes=100))


def test_other_questions():
    problem = decay_problem(1000)
    best = intopt.minimize(problem)
    assert intopt.crosscheck(problem, result=best).verdict == "confirmed"
    assert intopt.crosscheck(problem, result=best.x + 0.01).verdict == "refuted"
    assert problem([10, 0, 2]) == pytest.approx(float(intopt.enclose(problem).upper), rel=1e-6)
    assert intopt.minimize(problem, max_time=0).lower == 0


def test_a_certificate_holds_the_sum_written_out(tmp_path):
    t, y = data(12)
    with tables_from(10):
        problem = Problem(lambda x: np.sum((x[0] * t - y) ** 2), [(0, 1)])
    result = intopt.minimize(problem, atol=1e-2, certificate=tmp_path / "proof")
    assert problem.model.tables and intopt.check_certificate(tmp_path / "proof", problem=problem).lower == result.lower


@pytest.mark.parametrize("options", [{"precision": 100}, {"method": "basic"}, {"certificate": "proof"}])
def test_what_cannot_be_written_out_is_refused(options, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = decay_problem(1000)
    with mock.patch("problems.limits.MAX_NODES", 2000), pytest.raises(ProblemError, match="1,000 data written out"):
        intopt.minimize(problem, **options)


@pytest.mark.parametrize("solve", [intopt.minimize, intopt.maximize])
@pytest.mark.parametrize("first_is_written_out", [False, True])
def test_checkpoints_resume(solve, first_is_written_out, tmp_path):
    problem, path = small_problem(), tmp_path / "run"
    first = Problem.from_model(written_out(problem.model, "")) if first_is_written_out else problem
    stopped = solve(first, max_boxes=3, checkpoint=path)
    resumed = solve(problem, checkpoint=path)
    assert resumed.success and resumed.nfev > stopped.nfev and overlap(resumed, solve(problem))
    with pytest.raises(ProblemError, match="another problem"):
        solve(decay_problem(1000), checkpoint=path)


def test_a_checkpoint_of_a_table_resumes_at_a_higher_precision(tmp_path):
    first = intopt.minimize(small_problem(), checkpoint=tmp_path / "run")
    finer = intopt.minimize(small_problem(), precision=80, atol="1e-18", checkpoint=tmp_path / "run")
    assert finer.success and overlap(first, finer)


def test_terms_without_parameters_stay_in_the_kernel():
    t, y = data(2000)
    sigma = 0.05 + t / 100
    squares = intopt.minimize(lambda x: np.sum(((decay(t, *x) - y) / sigma) ** 2), BOX)
    with mock.patch("intopt.interval.evaluation._total", side_effect=AssertionError):
        likelihood = intopt.minimize(lambda x: np.sum(((decay(t, *x) - y) / sigma) ** 2 + np.log(sigma)), BOX)
    assert likelihood.success and likelihood.upper == pytest.approx(squares.upper + np.log(sigma).sum())
