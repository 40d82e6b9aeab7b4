"""Evaluating a whole iteration at once: vectorized, on processes, on threads and on Dask."""

import os
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import direct
import problems
from problems import ProblemError
from tests.direct.helpers import BOX, Recorder, assert_same_run, camel, holed, start_python


@pytest.mark.parametrize("method", direct.METHODS)
def test_vectorized_equals_serial(method):
    result = direct.minimize(lambda rows: camel(rows.T), BOX, method=method, vectorized=True, maxiter=15)
    assert_same_run(result, direct.minimize(camel, BOX, method=method, maxiter=15))


def test_processes_take_closures_problems_and_vectorized_functions():
    parent, shift = os.getpid(), 0.25
    result = direct.minimize(lambda x: holed(x + shift) if os.getpid() != parent else 0, BOX, workers=2, maxiter=8)
    assert_same_run(result, direct.minimize(lambda x: holed(x + shift), BOX, maxiter=8))
    gomez = problems.get("gomez3")
    assert_same_run(direct.minimize(gomez, workers=2, maxiter=8), direct.minimize(gomez, maxiter=8))


@pytest.mark.parametrize("kind", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_any_executor_serves_and_is_left_running(kind):
    with kind(2) as pool:
        result = direct.minimize(lambda x: holed(x), BOX, workers=pool, maxiter=8)
        assert pool.submit(abs, -1).result() == 1
    assert_same_run(result, direct.minimize(holed, BOX, maxiter=8))


def test_an_objective_that_cannot_be_pickled_needs_threads():
    lock = threading.Lock()

    def locked(x):
        with lock:
            return camel(x)

    with pytest.raises(ProblemError, match="ThreadPoolExecutor"):
        direct.minimize(locked, BOX, workers=2)
    with ThreadPoolExecutor(2) as pool:
        assert direct.minimize(locked, BOX, workers=pool, maxiter=2).nit == 2


@pytest.mark.parametrize("threads", [False, True])
def test_a_failure_keeps_what_the_other_workers_finished(tmp_path, threads):
    expected = direct.minimize(camel, BOX, maxiter=8)
    bad, log, path = expected.points[expected.history[5].nfev], tmp_path / "log", tmp_path / "run.direct"

    def objective(x):
        if (x == bad).all():
            raise ZeroDivisionError
        with open(log, "a") as file:
            file.write("finished\n")
        return camel(x)

    with ThreadPoolExecutor(2) as pool, pytest.raises(ZeroDivisionError) as caught:
        direct.minimize(objective, BOX, workers=pool if threads else 2, maxiter=8, checkpoint=path)
    partial, rest = caught.value.partial_result, Recorder()
    assert partial.nfev == len(log.read_text().split())
    assert_same_run(direct.minimize(rest, BOX, resume=path, maxiter=8 - partial.nit), expected)
    assert partial.nfev + len(rest.seen) == expected.nfev


STUCK = """
import time, direct
def objective(x):
    if x[0] > 0.8:
        print("stuck", flush=True)
        time.sleep(1000)
    return x[0]
print(direct.minimize(objective, [(0, 1)], workers=2).status)
"""


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(("name", "output"), [("SIGTERM", "interrupted\n"), ("SIGKILL", "")])
def test_busy_workers_end_with_the_run(name, output):
    with start_python(STUCK) as process:
        assert process.stdout.readline() == "stuck\n"
        process.send_signal(getattr(signal, name))
        # The pipe closes only when the workers, which share it, are gone too.
        assert process.communicate(timeout=120)[0] == output


def test_the_time_limit_keeps_evaluations_under_way(monkeypatch):
    objective, clock = Recorder(), time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: clock() + 1e6 * (len(objective.seen) > 20))
    with ThreadPoolExecutor(2) as pool:
        result = direct.minimize(objective, BOX, workers=pool, max_time=1e5)
    assert (result.status, result.nfev) == ("max_time", len(objective.seen))


def test_a_dask_cluster_survives_the_loss_of_a_worker(tmp_path):
    distributed = pytest.importorskip("distributed")
    marker = tmp_path / "killed"

    def objective(x):
        if x[0] > 1.9 and not marker.exists():
            marker.touch()
            os._exit(1)
        return float(np.square(x - 0.7).sum())

    options = {"n_workers": 2, "threads_per_worker": 1, "processes": True, "host": "127.0.0.1"}
    with (
        distributed.LocalCluster(dashboard_address=None, local_directory=str(tmp_path), **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        result = direct.minimize(objective, BOX, workers=client.get_executor(), maxiter=5)
    assert marker.exists()
    assert_same_run(result, direct.minimize(objective, BOX, maxiter=5))
