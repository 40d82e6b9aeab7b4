"""Many variables: compact rows and work in blocks change no sample, and bound the memory and the time."""

import itertools
import time
import tracemalloc

import numpy as np
import pytest

import direct
from direct.partition import pace, table
from direct.rules import trust_region
from direct.running import run
from tests.direct.helpers import assert_same_run

each_method = pytest.mark.parametrize("method", direct.METHODS)


def wavy(x):
    return float(np.square(x - np.linspace(-1, 2, len(x))).sum() + np.sin(3 * x).sum())


def striped(x):
    return None if np.sin(7 * x.sum()) > 0.3 else wavy(x)


@each_method
@pytest.mark.parametrize("objective", [wavy, striped])
def test_compact_rows_and_small_blocks_change_nothing(monkeypatch, tmp_path, method, objective):
    bounds = [(-2, 3), (1, 1), (-2, 2), (0, 5), (-1, 1)]
    expected = direct.minimize(objective, bounds, method=method, maxfun=1400)
    boxes, scores = expected.rectangles.boxes, expected.rectangles.values
    monkeypatch.setattr(table, "WRITTEN_OUT_UP_TO", 0)
    monkeypatch.setattr(pace, "BLOCK_NUMBERS", 5 * 11)
    monkeypatch.setattr(run, "BATCH_NUMBERS", 5 * 7)
    for budget in (300, 1400):
        result = direct.minimize(objective, bounds, method=method, maxfun=budget, checkpoint=tmp_path / "run")
    assert_same_run(result, expected)
    np.testing.assert_array_equal(result.rectangles.boxes, boxes)
    np.testing.assert_array_equal(result.rectangles.values, scores)


def test_a_number_serves_as_a_multiple_of_the_identity():
    gradient, ends = np.array([3.0, -0.5, 1.0]), np.full(3, 0.4)
    np.testing.assert_array_equal(trust_region.model_step(gradient, np.array(4.0), -ends, ends), [-0.4, 0.125, -0.25])


@each_method
def test_the_first_iteration_never_holds_all_its_points(method):
    dimension = 3000
    bounds = np.tile([-2.0, 3.0], (dimension, 1))
    tracemalloc.start()
    try:
        result = direct.minimize(lambda rows: rows.sum(axis=1), bounds, method=method, vectorized=True, maxiter=1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert result.nit == 1 and result.fun == result.x.sum() < dimension / 2
    assert peak < 8 * dimension**2  # half of what the points of one trisection would take


@each_method
@pytest.mark.parametrize("objective", [wavy, striped])
def test_time_may_run_out_at_any_check_and_loses_nothing(monkeypatch, method, objective):
    bounds, options = [(-2, 3)] * 4, {"method": method}
    expected = direct.minimize(objective, bounds, maxiter=5, **options)
    monkeypatch.setattr(pace, "BLOCK_NUMBERS", 8)
    for ticks in range(1, 90, 4):
        monkeypatch.setattr(time, "monotonic", itertools.count().__next__)
        stopped = direct.minimize(objective, bounds, maxiter=5, max_time=ticks, **options)
        np.testing.assert_array_equal(stopped.points, expected.points[: stopped.nfev])
        finished = direct.Search(bounds, resume=stopped, **options).nit
        assert_same_run(direct.minimize(objective, bounds, maxiter=5 - finished, resume=stopped, **options), expected)


def test_the_time_limit_cuts_the_engines_own_work_short(monkeypatch):
    calls = []
    monkeypatch.setattr(pace, "BLOCK_NUMBERS", 8)
    monkeypatch.setattr(time, "monotonic", lambda: len(calls))
    result = direct.minimize(lambda x: calls.append(x) or wavy(x), [(-2, 3)] * 4, max_time=9)
    assert (result.status, result.nfev, result.nit) == ("max_time", 9, 0)


def test_no_matrix_is_built_that_there_is_no_time_to_solve(monkeypatch):
    monkeypatch.setattr(trust_region, "_trial_seconds", lambda: 1e7)
    result = direct.minimize(wavy, [(-2, 3)] * 600, method="quasi-newton", maxiter=2, max_time=1e6)
    expected = direct.minimize(wavy, [(-2, 3)] * 600, method="quasi-newton", maxiter=2)
    assert (result.status, result.nit, expected.nit) == ("max_time", 1, 2)
    np.testing.assert_array_equal(result.points, expected.points[: result.nfev])


def test_a_result_does_not_follow_its_search():
    search = direct.Search([(-2, 3)] * 50)
    results = []
    for _ in range(4):
        search.tell([wavy(x) for x in search.ask()])
        results.append(search.result())
    assert_same_run(results[1], direct.minimize(wavy, [(-2, 3)] * 50, maxiter=1))
    assert not results[1].points.flags.writeable
