"""Sums over many data become tables, which stand for the very graph that tracing each datum gives."""

import math
import pickle
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import direct
import intopt
from problems import Problem, ProblemError, load
from problems.formats.encoding import fingerprint
from problems.rewriting.restating import written_out

T = np.arange(-8, 32) / 8
Y = 2 * np.exp(-T / 2) + 0.1 * np.cos(9 * T**2)
W = 1.5 + np.sin(T)
A = np.column_stack([T, T**2, W])
IMAGE = np.outer(T, W[:7])
BOX = [(0.5, 3), (-2, 2), (-1, 1)]


def tabled(function, bounds=BOX, **options):
    with mock.patch("problems.tracing.tabling.rules.MIN_ROWS", 10):
        return Problem(function, bounds, **options)


def r(x):
    return x[0] * np.exp(x[1] * T) + x[2] - Y


def in_place(x):
    residuals = x[0] * T
    alias = residuals
    copy = residuals.copy()
    residuals -= Y
    residuals **= 2
    return alias.sum() + copy.sum()


def accumulated(x):
    total = np.zeros_like(T)
    for k in range(3):
        total += np.exp(-((T - x[k]) ** 2))
    return float(np.sum((total - Y) ** 2))


def with_a_buffer(x):
    buffer = T.copy()
    first = x[0] * buffer
    buffer[:] = Y
    return np.sum(first * buffer)


def by_type(x):
    residuals = r(x)
    return np.sum(np.minimum(residuals, 2000) if isinstance(residuals, np.ndarray) else residuals)


TABLED = [
    lambda x: np.sum(r(x) ** 2),
    lambda x: r(x) @ r(x),
    lambda x: r(x).T.dot(W * r(x)) / 2,
    lambda x: np.inner(W, np.square(r(x))) + np.vdot(r(x), r(x)),
    lambda x: np.linalg.norm(r(x) / W) + np.linalg.norm(r(x), 1),
    lambda x: np.mean(r(x) ** 2) ** 0.5 + (r(x) ** 4).mean(axis=0),
    lambda x: np.average(r(x) ** 2, weights=W),
    lambda x: math.log(np.add.reduce(r(x) * r(x))) + x @ x,
    lambda x: np.sum((A @ x - Y) ** 2) + np.sum(np.dot(np.asfortranarray(A), x) ** 2),
    lambda x: np.sum((np.polyval(x, T) - Y.tolist()) ** 2),
    lambda x: np.sum((np.sum(x[:2] * np.exp(T[:, None] * x[1:]), axis=1) - Y) ** 2),
    lambda x: np.sum((np.sum(np.sin(x[:, None] * T), axis=0) - Y) ** 2),
    lambda x: np.sum((np.sin(T[:, None] * x) @ x - Y) ** 2),
    lambda x: np.sum((A - x) ** 2),
    lambda x: np.sum(np.exp(T[:, None, None] * x * x[:2, None])),
    lambda x: np.sum((x[0] * IMAGE - np.cos(x[1] * W[:7])) ** 2),
    lambda x: np.sum(np.ravel(x[0] * IMAGE - T[:, None]) ** 2),
    lambda x: np.sum((r(x)[1:] - r(x)[:-1]) ** 2) + np.sum(r(x)[T > 1]) + np.sum(r(x)[::-1] * T),
    lambda x: np.sum(np.where(T > 0, np.log(x[0] * T), x[1]) ** 2),
    lambda x: np.sum((T > 1) * r(x) ** 2) + np.sum((r(x) > 0) & (T < 2)),
    lambda x: np.sum(np.clip(r(x), -W, 1) ** 2 + np.sinc(x[0] * T)),
    lambda x: np.sum(x[0] ** T + x[1] ** np.arange(len(T)) + W ** x[2] + x[0] ** (x[1] * T)),
    lambda x: np.sum((x[0] * np.sin(intopt.pi * T + x[1]) - Y.astype(np.float32)) ** 2),
    lambda x: np.sum(r(x) ** -1.0 / 1e9 + 1 / (1 + r(x) ** 2)),
    lambda x: np.sum(r(x) ** 2) if x[1] > 0 else 7,
    in_place,
    accumulated,
    with_a_buffer,
    by_type,
]


def through_a_view(x):
    residuals = r(x)
    view = residuals[:20]
    view *= 2
    return residuals.sum()


def swallowing(x):
    try:
        return r(x).max()
    except Exception:
        return np.sum(r(x))


def through_out(x):
    buffer = np.zeros(len(T))
    np.add(r(x), 1, out=buffer)
    return buffer.sum()


WRITTEN_OUT = [
    lambda x: sum(r(x) ** 2),
    lambda x: np.sum(np.asarray(r(x)) ** 2),
    lambda x: np.sum((r(x) - r(x).mean()) ** 2),
    lambda x: np.sum(r(x) / r(x)[0]),
    lambda x: np.sum(np.cumsum(r(x)) ** 2),
    lambda x: np.sum(np.concatenate([r(x), x]) ** 2),
    lambda x: np.sum((x[0] * pd.Series(T) - Y).to_numpy() ** 2),
    lambda x: np.sum(x[1] ** (intopt.exact("8") * abs(T))),
    lambda x: np.sum(x[0] * (2**60 + np.arange(len(T)))),
    lambda x: np.sum(x[0] * IMAGE.T),
    lambda x: np.sum(intopt.Interval(1, 2) * T * x[0]),
    lambda x: np.sum(x[:, None] * T),
    through_a_view,
    swallowing,
    through_out,
]


@pytest.mark.parametrize("function", TABLED)
def test_a_table_is_the_sum_written_out(function):
    problem, expanded = tabled(function), Problem(function, BOX)
    assert problem.model.tables and not expanded.model.tables
    assert fingerprint(written_out(problem.model, "")) == fingerprint(expanded.model)
    assert fingerprint(pickle.loads(pickle.dumps(problem)).model) == fingerprint(problem.model)
    points = np.array([[1, -1.5, 0], [2.5, 0.25, -1], [0.5, 0, 0.5]])
    assert problem(points) == pytest.approx(expanded(points), rel=1e-12)
    assert problem(points[0]) == pytest.approx(expanded(points[0]), rel=1e-12)


@pytest.mark.parametrize("function", WRITTEN_OUT)
def test_other_steps_are_traced_for_each_datum(function):
    problem = tabled(function)
    assert not problem.model.tables
    assert fingerprint(problem.model) == fingerprint(Problem(function, BOX).model)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda x: np.sum(r(x) * np.where(T > 3, np.nan, 1)), "drop missing data"),
        (lambda x: np.sum(r(x) - Y[1:]), "broadcast"),
        (lambda x: np.sum(r(x) * np.random.default_rng().random(len(T))), "not deterministic"),
        (lambda x: np.sum(np.where(np.log(x[1] * W + 1.9) > 0, 1, T)), "no real value"),
        (lambda x: np.sum((r(x) > 0) * np.int8(100) * np.int8(2)), "wrap around"),
        (r, "vector of 40 values"),
    ],
)
def test_refusals_are_those_without_tables(function, words):
    with pytest.raises(ProblemError, match=words):
        tabled(function)


def test_a_problem_too_large_names_the_obstacle():
    with mock.patch("problems.limits.MAX_NODES", 200), pytest.raises(ProblemError, match="too large(.|\n)*own sum"):
        tabled(lambda x: sum(r(x) ** 2))


def test_the_graph_does_not_grow_with_the_data():
    t = np.linspace(0, 1, 100_000)
    problem = Problem(lambda x: np.sum((x[0] * t - 1) ** 2), [(0, 2)])
    assert len(problem.model.graph) < 200
    assert "sum((x1*d1 - 1)^2 for d1 in 100,000 rows of data)" in str(problem)
    t[:] = 0
    assert pickle.loads(pickle.dumps(problem))([1]) == problem([1]) == pytest.approx(100_000 / 3, rel=1e-4)


def test_an_integer_exponent_takes_a_negative_base():
    def function(x):
        return np.sum(T ** x[0] + x[1])

    bounds = [(1, 3), (0, 1)]
    assert math.isnan(tabled(function, bounds)([2, 0]))
    assert tabled(function, bounds, integrality=[True, False])([2, 0]) == np.sum(T**2)
    assert tabled(function, bounds, integrality=[False, True]).model.tables


def test_files_and_calls_get_the_sum_written_out(tmp_path):
    problem, expanded = tabled(TABLED[0]), Problem(TABLED[0], BOX)
    (tmp_path / "fit.mbx").write_text(problem.to_minibex())
    assert load(tmp_path / "fit.mbx")([1, 1, 1]) == pytest.approx(expanded([1, 1, 1]))
    assert fingerprint(Problem(lambda x: problem(x), BOX).model) == fingerprint(expanded.model)


@pytest.mark.parametrize("most_nodes", [10**6, 100])
def test_checkpoints_of_direct_tell_data_apart(most_nodes, tmp_path):
    first, second = (tabled(lambda x, y=y: np.sum((x[0] * T - y) ** 2), [(0, 1)]) for y in (Y, W))
    with mock.patch("problems.limits.MAX_NODES", most_nodes):
        direct.minimize(first, maxfun=10, checkpoint=tmp_path / "run")
        assert direct.minimize(first, maxfun=30, checkpoint=tmp_path / "run").nfev >= 29
        with pytest.raises(ProblemError):
            direct.minimize(second, maxfun=30, checkpoint=tmp_path / "run")


def test_direct_resumes_from_the_sum_written_out(tmp_path):
    direct.minimize(Problem(TABLED[0], BOX), maxfun=20, checkpoint=tmp_path / "run")
    assert direct.minimize(tabled(TABLED[0]), maxfun=50, checkpoint=tmp_path / "run").nfev >= 45


def test_the_fingerprint_that_checkpoints_hold_stays():
    problem = tabled(lambda x: np.sum((x[0] * np.exp(x[1] * T) + x[0] ** T - T * T) ** 2))
    assert fingerprint(problem.model) == "cc40ace4265aeb8895d6fdd852a18f31a183e489d17fb4641e0e8ac78f7fbb87"
