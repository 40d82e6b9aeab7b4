"""Workers change no verdict, and do not outlive the checker."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import pytest

from intopt.checker import CertificateError, check, sharing
from tests.intopt.checker.helpers import RELEASED, SAMPLE


@pytest.mark.parametrize("path", [SAMPLE, RELEASED / "parts.cert"])
def test_processes_and_threads_agree(path, monkeypatch):
    monkeypatch.setattr(sharing, "BATCH", 3)
    with ThreadPoolExecutor(4) as threads:
        assert check(path) == check(path, workers=2) == check(path, workers=threads)


@pytest.mark.parametrize("workers", [0, -1, 1.5, "2", None])
def test_bad_workers(workers):
    with pytest.raises(ValueError, match="workers must be"):
        check(SAMPLE, workers=workers)


class Reluctant:
    """An executor whose tasks run only when their result is awaited."""

    num_workers = 2

    def __init__(self):
        self.futures = []
        self.most_waiting = 0

    def submit(self, function, *args):
        future = Future()

        def result(timeout=None):
            if not future.done():
                assert timeout is not None
                future.set_result(function(*args))

        future.result = result
        self.futures.append(future)
        self.most_waiting = max(self.most_waiting, sum(not each.done() for each in self.futures))
        return future


def refuse_seven(item):
    if item == 7:
        raise CertificateError("seven")


def test_few_batches_wait_and_a_failure_cancels_them(monkeypatch):
    monkeypatch.setattr(sharing, "BATCH", 1)
    executor = Reluctant()
    with pytest.raises(CertificateError, match="seven"):
        sharing.run_all([(refuse_seven, iter(range(1000)))], executor)
    assert executor.most_waiting == 2 * sharing.BATCHES_PER_WORKER + 1
    assert all(future.done() for future in executor.futures)


def time_out(item):
    raise TimeoutError


def test_a_task_that_times_out_is_not_taken_for_a_wait():
    with ThreadPoolExecutor(1) as threads, pytest.raises(TimeoutError):
        sharing.run_all([(time_out, iter(range(1)))], threads)


def never_finish(item):
    os.write(1, b"checking\n")
    time.sleep(300)


CHECKING = """
from intopt.checker.sharing import run_all
from tests.intopt.checker.test_sharing import never_finish
run_all([(never_finish, iter(range(1000)))], 2)
"""


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_workers_end_with_the_checker(name):
    root = Path(__file__).parents[3]
    with subprocess.Popen([sys.executable, "-c", CHECKING], cwd=root, stdout=subprocess.PIPE, text=True) as process:
        assert [process.stdout.readline() for _ in range(2)] == ["checking\n"] * 2
        process.send_signal(getattr(signal, name))
        # The pipe closes only when the workers, which share it, are gone too.
        assert process.communicate(timeout=120)[0] == ""
