"""Evaluating a whole iteration at once: vectorized, on processes, on threads and on Dask."""

import errno
import os
import signal
import threading
import time
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from queue import SimpleQueue

import numpy as np
import pytest

import direct
import problems
from problems import ProblemError
from tests.direct.helpers import BOX, Recorder, assert_same_run, camel, empty_cluster, holed, start_python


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


class MeshError(Exception):
    def __init__(self, cell, reason):
        super().__init__(f"cell {cell}: {reason}")
        self.cell = cell


class Rewording(Exception):
    def __init__(self, cell):
        super().__init__(f"cell {cell}")


class Holding(Exception):
    __slots__ = ("cell",)

    def __init__(self):
        super().__init__("locked")
        self.cell, self.lock = 7, threading.Lock()


class NoMesh(FileNotFoundError):
    def __init__(self, folder, name):
        super().__init__(errno.ENOENT, "no mesh", f"{folder}/{name}")


def local_error():
    class Local(MeshError):
        pass

    return Local


@pytest.mark.parametrize("own", [True, False])
@pytest.mark.parametrize(
    ("kind", "arguments"),
    [(MeshError, (7, "flat")), (local_error(), (7, "flat")), (Rewording, (7,)), (Holding, ()), (NoMesh, ("a", "b"))],
)
def test_an_exception_that_does_not_survive_pickling_arrives(own, kind, arguments):
    def objective(x):
        if x[0] > 1:
            raise kind(*arguments)
        return x[0]

    with ProcessPoolExecutor(2) as pool:
        with pytest.raises(kind) as caught:
            direct.minimize(objective, BOX, workers=2 if own else pool)
        assert pool.submit(abs, -1).result() == 1
    error, expected = caught.value, kind(*arguments)
    assert (str(error), getattr(error, "cell", None)) == (str(expected), getattr(expected, "cell", None))
    assert "in objective" in str(error.__cause__) and error.partial_result.nfev >= 1


def test_an_exception_whose_class_cannot_be_sent_is_named():
    def objective(x):
        raise type("Strange", (Exception,), {"lock": threading.Lock()})("the mesh")

    with pytest.raises(RuntimeError, match="Strange: the mesh"):
        direct.minimize(objective, BOX, workers=2)


ONE_DIES = """
import os, signal, sys, time, warnings, direct
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tests.direct.helpers import BOX, assert_same_run, camel
marker = Path(sys.argv[1], "killed")
def objective(x):
    if x[0] > 1.9 and not marker.exists():
        marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    time.sleep(0.01)
    return camel(x)
with ProcessPoolExecutor(2) as pool, warnings.catch_warnings(record=True) as warned:
    workers = 2 if sys.argv[2] == "own" else pool
    result = direct.minimize(objective, BOX, workers=workers, maxiter=4, checkpoint=Path(sys.argv[1], "run"))
assert_same_run(result, direct.minimize(camel, BOX, maxiter=4))
print(*(each.message for each in warned if each.category is RuntimeWarning))
"""


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("pool", ["own", "user's"])
def test_the_run_goes_on_when_a_process_is_killed(tmp_path, pool):
    with start_python(ONE_DIES, tmp_path, pool) as process:
        try:
            assert "a worker process died" in process.communicate(timeout=120)[0]
        finally:
            process.kill()


def test_workers_that_start_during_a_run_can_be_terminated():
    """A broken pool terminates its other workers and waits for them, so they must not inherit the run's handler."""
    with ProcessPoolExecutor(1) as pool:
        result = direct.minimize(
            lambda x: signal.getsignal(signal.SIGTERM) == signal.SIG_DFL, BOX, workers=pool, maxiter=0
        )
    assert result.fun == 1


def test_an_objective_that_kills_every_process_ends_the_run():
    with pytest.warns(RuntimeWarning, match="died"), pytest.raises(BrokenExecutor) as caught:
        direct.minimize(lambda x: os._exit(1) if x[0] > 1 else x[0], BOX, workers=2)
    assert caught.value.partial_result.nfev >= 1


def test_a_pool_with_an_initializer_is_not_replaced(recwarn):
    with ProcessPoolExecutor(2, initializer=int) as pool, pytest.raises(BrokenExecutor):
        direct.minimize(lambda x: os._exit(1), BOX, workers=pool)
    assert not [each for each in recwarn if each.category is RuntimeWarning]


def test_every_wait_for_a_worker_is_timed(monkeypatch):
    """Ctrl-C cannot interrupt any other on Windows."""
    timeouts = []

    class Watched(SimpleQueue):
        def get(self, block=True, timeout=None):
            timeouts.append(timeout)
            return super().get(block, timeout)

    monkeypatch.setattr("direct.running.workers.SimpleQueue", Watched)
    with ThreadPoolExecutor(1) as pool:
        assert direct.minimize(lambda x: time.sleep(0.25) or 1, BOX, workers=pool, maxiter=0).fun == 1
    assert timeouts and all(timeout is not None and timeout < 1 for timeout in timeouts)


def test_a_formula_is_evaluated_here_while_a_cluster_has_no_workers():
    gomez = problems.get("gomez3")
    with empty_cluster() as client, pytest.warns(RuntimeWarning, match="no workers; evaluating here"):
        result = direct.minimize(gomez, workers=client.get_executor(), maxiter=8)
    assert_same_run(result, direct.minimize(gomez, maxiter=8))


def test_a_function_waits_for_the_clusters_workers_within_the_time_limit():
    start = direct.minimize(camel, BOX, maxiter=1)
    with empty_cluster() as client:
        with pytest.warns(RuntimeWarning, match="no workers; waiting"):
            stopped = direct.minimize(camel, BOX, workers=client.get_executor(), resume=start, max_time=0.5)
        assert (stopped.status, stopped.nfev) == ("max_time", start.nfev)
        threading.Timer(1, client.cluster.scale, [1]).start()
        with pytest.warns(RuntimeWarning, match="no workers; waiting"):
            result = direct.minimize(camel, BOX, workers=client.get_executor(), maxiter=3)
    assert_same_run(result, direct.minimize(camel, BOX, maxiter=3))
