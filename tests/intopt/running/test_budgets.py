"""What the clock may decide, and what it may not."""

import itertools
import math
import time

import numpy as np
import pytest

import intopt
import problems
from intopt.precise.clusters import coarsened


@pytest.fixture
def clock(monkeypatch):
    """Makes each reading of the clock later than the last by a fixed step."""

    def install(step):
        readings = itertools.count()
        monkeypatch.setattr(time, "perf_counter", lambda: step * next(readings))

    return install


def trace_of(answer):
    result = getattr(answer, "result", answer)
    return result.nit, result.nfev, result.lower, result.upper, result.history.tolist(), result.boxes.tolist()


@pytest.mark.parametrize(
    "run",
    [
        lambda _: intopt.minimize(problems.get("eggholder:5")),
        lambda _: intopt.minimize(problems.get("keane:6"), max_boxes=30_000),
        lambda _: intopt.minimize(problems.get("michalewicz:10"), max_boxes=100),
        lambda _: intopt.minimize(problems.get("branin"), method="basic"),
        lambda _: intopt.minimize("sin(x)^2 + cos(x)^2 - 1", {"x": (0, 1)}),
        lambda _: intopt.prove("x*sin(x*y) > -8.9", {"x": (0, 9), "y": (0, 9)}),
        lambda _: intopt.crosscheck(problems.get("eggholder:3")),
        lambda folder: intopt.minimize(problems.get("shekel5"), max_boxes=10, certificate=folder / "proof"),
    ],
)
def test_a_run_without_a_time_limit_repeats_on_any_clock(run, clock, tmp_path):
    traces = []
    for step in (1e-7, 0.003, 1.0):
        clock(step)
        traces.append(trace_of(run(tmp_path)))
    assert traces[0] == traces[1] == traces[2]


@pytest.fixture(scope="module", params=[sum, np.sum], ids=["graph", "table"])
def large_fit(request):
    total = request.param
    t = np.linspace(0, 5, 2000)
    return problems.Problem(lambda p: total((p[0] * np.exp(-p[1] * t) - 2 * np.exp(-t)) ** 2), [(0, 5), (0, 5)])


@pytest.mark.parametrize("method", ["accelerated", "basic"])
@pytest.mark.parametrize("limit", [0, 0.2, 0.5])
def test_a_time_limit_that_ends_the_preparation_leaves_a_witness(large_fit, clock, method, limit):
    clock(0.01)
    result = intopt.minimize(large_fit, method=method, max_time=limit)
    assert result.status == "stopped" and result.lower <= 0
    assert result.lower > -math.inf or (method == "basic" and result.nit == 0)
    assert large_fit(result.x) <= result.upper * (1 + 1e-12) < math.inf
    assert ((result.boxes[..., 0] <= [2, 1]) & (result.boxes[..., 1] >= [2, 1])).all(axis=1).any()


def test_an_unprepared_search_respects_constraints_and_keeps_its_checkpoint(large_fit, clock, tmp_path):
    problem = problems.Problem(large_fit, {"x2": ("0.1", "0.1")}, "x1 > 4")
    intopt.minimize(problem, max_boxes=1, checkpoint=tmp_path / "state")
    saved = (tmp_path / "state").read_bytes()
    clock(0.01)
    result = intopt.minimize(problem, max_time=0, checkpoint=tmp_path / "state")
    assert "did not begin" in result.message and result.x[0] > 4 and result.witness[1] is None
    assert (tmp_path / "state").read_bytes() == saved


def test_a_resumed_chain_takes_no_more_boxes_than_a_fresh_one(tmp_path):
    problem = problems.get("eggholder:30")
    fresh = intopt.minimize(problem)
    first = intopt.minimize(problem, checkpoint=tmp_path / "state", callback=lambda now: now.upper - now.lower < 1)
    resumed = intopt.minimize(problem, checkpoint=tmp_path / "state", max_boxes=int(fresh.history[-1, 0]))
    assert first.status == "stopped" and resumed.success


@pytest.mark.parametrize("most", [1, 7, 64, 500])
def test_a_coarsened_cover_still_covers(most):
    rng = np.random.default_rng(0)
    boxes = np.sort(rng.normal(size=(300, 3, 2)), axis=-1)
    boxes[0, 0], boxes[:, 2] = (-np.inf, np.inf), 1.0
    hulls = coarsened(boxes, most)
    inside = (hulls[:, None, :, 0] <= boxes[..., 0]) & (boxes[..., 1] <= hulls[:, None, :, 1])
    assert len(hulls) == min(most, 300) and inside.all(axis=2).any(axis=0).all()
