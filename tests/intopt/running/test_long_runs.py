"""Checkpoints, threads and clusters, with real processes on this machine."""

import errno
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import time
import zipfile
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pytest

import intopt
import problems
from problems import ProblemError

SAMPLE = Path(__file__).with_name("version-1.checkpoint")  # the problem timonov after three boxes
# Coupled by its constraint, so that only the plain search helps, for a few seconds.
LONG = "keane:7"


@pytest.fixture(scope="module")
def reference():
    return intopt.minimize(problems.get(LONG))


def agrees(result, reference):
    return result.lower <= reference.upper and reference.lower <= result.upper


@pytest.mark.parametrize(
    ("name", "method", "budget"),
    [("GP", "accelerated", 60), ("michalewicz:10", "accelerated", 15), ("BR", "basic", 60)],
)
def test_the_same_call_resumes_until_solved(tmp_path, name, method, budget):
    problem, results = problems.get(name), []
    while not (results and results[-1].success):
        results.append(intopt.minimize(problem, method=method, max_boxes=budget, checkpoint=tmp_path / "state"))
        assert results[-1].lower - 1e-12 <= problem.minimum <= results[-1].upper + 1e-12 and len(results) < 2000
    assert len(results) > 1 and [r.nit for r in results] == sorted(r.nit for r in results)
    last, again = (intopt.minimize(problem, method=method, checkpoint=tmp_path / "state") for _ in range(2))
    assert again.success and (again.nit, again.lower) == (last.nit, last.lower)


def test_the_stored_sample_resumes_and_certifies(tmp_path):
    shutil.copy(SAMPLE, tmp_path / "state")
    options = {"checkpoint": tmp_path / "state", "certificate": tmp_path / "proof"}
    result = intopt.minimize(problems.get("timonov"), **options)
    assert result.success and result.lower <= -1.6013075464943951 <= result.upper
    assert intopt.check_certificate(tmp_path / "proof").lower == result.lower


def with_header(path, **fields):
    with zipfile.ZipFile(SAMPLE) as old, zipfile.ZipFile(path, "w") as new:
        new.writestr("header.json", json.dumps(json.loads(old.read("header.json")) | fields))
        new.writestr("numbers.f64", old.read("numbers.f64"))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: with_header(path, version=2), "newer"),
        (lambda path: with_header(path, problem="0"), "another problem"),
        (lambda path: with_header(path, method="basic"), "method"),
        (lambda path: with_header(path, groups=[]), "damaged"),
        (lambda path: path.write_bytes(SAMPLE.read_bytes()[:-30]), "damaged"),
        (lambda path: path.write_text("my thesis"), "no checkpoint"),
    ],
)
def test_a_foreign_or_damaged_file_is_refused_and_kept(tmp_path, spoil, cause):
    spoil(tmp_path / "state")
    before = (tmp_path / "state").read_bytes()
    with pytest.raises(ProblemError, match=cause):
        intopt.minimize(problems.get("timonov"), checkpoint=tmp_path / "state")
    assert (tmp_path / "state").read_bytes() == before


def test_a_flipped_bit_is_refused_or_harmless(tmp_path):
    rng, problem = random.Random(3), problems.get("timonov")
    for _ in range(150):
        data = bytearray(SAMPLE.read_bytes())
        data[rng.randrange(len(data))] ^= 1 << rng.randrange(8)
        (tmp_path / "state").write_bytes(data)
        try:
            result = intopt.minimize(problem, checkpoint=tmp_path / "state")
        except ProblemError:
            assert (tmp_path / "state").read_bytes() == data
        else:
            assert result.lower <= -1.6013075464943951 <= result.upper


def test_maximizing_is_another_problem(tmp_path):
    shutil.copy(SAMPLE, tmp_path / "state")
    with pytest.raises(ProblemError, match="another problem"):
        intopt.maximize(problems.get("timonov"), checkpoint=tmp_path / "state")


def test_a_full_disk_loses_neither_the_result_nor_the_last_checkpoint(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    shutil.copy(SAMPLE, tmp_path / "state")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.warns(RuntimeWarning, match="No space"):
        assert intopt.minimize(problems.get("timonov"), checkpoint=tmp_path / "state").success
    assert (tmp_path / "state").read_bytes() == SAMPLE.read_bytes() and os.listdir(tmp_path) == ["state"]
    with pytest.warns(RuntimeWarning, match="No space"):
        result = intopt.minimize(problems.get("timonov"), certificate=tmp_path / "proof")
    assert result.success and "not written" in result.message and os.listdir(tmp_path) == ["state"]


VICTIM = f"""
import sys, intopt, problems
from intopt.running import checkpoint
checkpoint.FIRST_INTERVAL = checkpoint.LONGEST_INTERVAL = checkpoint.SEARCH_PER_SAVE = 0
print(intopt.minimize(problems.get({LONG!r}), checkpoint="state", callback=lambda _: print(flush=True)).status)
"""


def test_killing_a_solve_at_any_moment_loses_no_rigour(tmp_path, reference):
    for reports, delay, number in [
        (2, 0, signal.SIGKILL),
        (4, 0.002, signal.SIGKILL),
        (3, 0.03, signal.SIGKILL),
        (2, 0, signal.SIGTERM),
    ]:
        with subprocess.Popen(
            [sys.executable, "-c", VICTIM], cwd=tmp_path, stdout=subprocess.PIPE, text=True
        ) as victim:
            for _ in range(reports):
                victim.stdout.readline()
            time.sleep(delay)
            victim.send_signal(number)
            assert ("stopped" in victim.stdout.read()) == (number == signal.SIGTERM)
        glance = intopt.minimize(problems.get(LONG), checkpoint=tmp_path / "state", max_boxes=0)
        assert glance.nit > 0 and agrees(glance, reference)
    result = intopt.minimize(problems.get(LONG), checkpoint=tmp_path / "state")
    assert result.success and agrees(result, reference)


class Counting(ThreadPoolExecutor):
    """Counts its jobs, and loses every `period`-th."""

    def __init__(self, period):
        super().__init__(2)
        self.jobs, self.period = 0, period

    def submit(self, function, job):
        self.jobs += 1
        return super().submit(function if self.jobs % self.period else os.kill, job)


def test_threads(reference, tmp_path):
    result = intopt.minimize(problems.get(LONG), workers=2)
    assert result.success and agrees(result, reference)
    stopped = intopt.minimize(problems.get(LONG), workers=2, max_boxes=60_000, checkpoint=tmp_path / "state")
    assert stopped.status == "stopped" and agrees(stopped, reference)
    assert agrees(
        intopt.minimize(problems.get(LONG), workers=2, checkpoint=tmp_path / "state", max_memory=1e5), reference
    )


def test_workers_finish_when_the_work_list_is_full():
    """Boxes within tolerance then come back onto the stack, and must not be lent out again for ever."""
    problem = problems.get("keane:6")
    result = intopt.minimize(problem, workers=2, max_memory=2e4, max_boxes=2_000_000)
    assert result.success and result.nfev < 2_000_000 and agrees(result, intopt.minimize(problem))


def test_lost_jobs_cost_only_time(reference):
    with Counting(3) as executor:
        result = intopt.minimize(problems.get(LONG), workers=executor)
    assert result.success and agrees(result, reference) and executor.jobs > 3
    with Counting(1) as executor, pytest.warns(RuntimeWarning, match="keep failing"):
        result = intopt.minimize(problems.get(LONG), workers=executor)
    assert result.success and agrees(result, reference)


def test_processes(reference):
    with ProcessPoolExecutor(2, get_context("spawn")) as executor:
        result = intopt.minimize(problems.get(LONG), workers=executor)
    assert result.success and agrees(result, reference)


def test_a_dask_worker_is_killed_in_mid_run(reference):
    from distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options, silence_logs=50) as cluster, Client(cluster) as client:
        pids, killed = client.run(os.getpid), []

        def kill_a_busy_worker(progress):
            busy = [address for address, tasks in client.processing().items() if tasks]
            if busy and not killed and progress.boxes > reference.nit // 2:
                killed.append(os.kill(pids[busy[0]], signal.SIGKILL))

        result = intopt.minimize(problems.get(LONG), workers=client.get_executor(), callback=kill_a_busy_worker)
    assert killed and result.success and agrees(result, reference)


MPI_PROGRAM = f"""
import warnings, direct, intopt, problems
from mpi4py.futures import MPIPoolExecutor

if __name__ == "__main__":
    warnings.simplefilter("error", RuntimeWarning)
    with MPIPoolExecutor() as pool:
        result = intopt.minimize(problems.get({LONG!r}), workers=pool)
        sampled = [direct.minimize(problems.get("BR"), maxfun=100, workers=w).values.tolist() for w in (pool, 1)]
    print(result.status, result.lower, result.upper, sampled[0] == sampled[1])
"""


def test_mpi(tmp_path, reference):
    pytest.importorskip("mpi4py")
    launcher = shutil.which("mpiexec", path=os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]))
    if launcher is None:
        pytest.skip("MPI is not installed")
    (tmp_path / "program.py").write_text(MPI_PROGRAM)
    command = [launcher, "-n", "3", sys.executable, "-m", "mpi4py.futures", "program.py"]
    loopback = {"HYDRA_IFACE": "lo", "UCX_TLS": "self,sm", "FI_PROVIDER": "tcp", "FI_TCP_IFACE": "lo"}
    run = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, timeout=240, env=os.environ | loopback, check=True
    )
    status, lower, upper, same = run.stdout.split()[-4:]
    assert (status, same) == ("solved", "True") and float(lower) <= reference.upper and reference.lower <= float(upper)
