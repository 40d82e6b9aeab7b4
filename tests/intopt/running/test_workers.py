"""Workers that die, leave and return, under the interval search and the checker."""

import gzip
import json
import os

import pytest

import intopt
import problems
from tests.direct.helpers import empty_cluster, start_python

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and fork")

ONE_DIES = """
import multiprocessing, sys, warnings, intopt, problems
from concurrent.futures import ProcessPoolExecutor
killed = []
def kill_one(progress):
    if not killed and len(children := multiprocessing.active_children()) == 2:
        killed.append(children[0].kill())
warnings.simplefilter("ignore")
with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
    result = intopt.minimize(problems.get("keane:7"), workers=pool, checkpoint=sys.argv[1], callback=kill_one)
print(result.status, len(killed))
"""


@posix_only
def test_a_forked_worker_is_killed_while_sigterm_is_caught(tmp_path):
    with start_python(ONE_DIES, tmp_path / "state") as process:
        try:
            assert process.communicate(timeout=400)[0] == "solved 1\n"
        finally:
            process.kill()


def test_the_search_goes_on_alone_between_the_loss_and_the_return_of_all_workers():
    problem = problems.get("keane:12")
    with empty_cluster() as client:
        executor, answered, stages = client.get_executor(), [], []
        submit = executor.submit

        def noting(function, *job):
            future = submit(function, *job)
            if job:
                future.add_done_callback(lambda done: done.cancelled() or answered.append(done))
            return future

        def script(progress):
            """Each `yield` waits for the next report."""
            while not answered:
                yield
            client.cluster.scale(0)
            while not any("no workers" in str(each.message) for each in warned):
                yield
            boxes = progress[-1].boxes
            while progress[-1].boxes < boxes + 5000:
                yield
            answered.clear()
            client.cluster.scale(1)
            while not answered:
                yield
            yield True

        executor.submit = noting
        client.cluster.scale(1)
        client.wait_for_workers(1)
        events = script(stages)
        with pytest.warns(RuntimeWarning, match="no workers; searching alone") as warned:
            options = {"workers": executor, "max_time": 200}
            result = intopt.minimize(problem, callback=lambda now: stages.append(now) or next(events, True), **options)
    assert "callback" in result.message
    alone = intopt.minimize(problem, max_boxes=20_000)
    assert result.lower <= alone.upper and alone.lower <= result.upper


def test_a_certificate_is_checked_here_while_a_cluster_has_no_workers(tmp_path):
    result = intopt.minimize(problems.get("BR"), certificate=tmp_path / "proof")
    with empty_cluster() as client, pytest.warns(RuntimeWarning, match="no workers; checking here"):
        assert intopt.check_certificate(tmp_path / "proof", workers=client.get_executor()).lower == result.lower


def test_claims_that_vanished_workers_left_are_still_checked(tmp_path, monkeypatch):
    intopt.minimize(problems.get("BR"), certificate=tmp_path / "proof")
    header, body = gzip.decompress((tmp_path / "proof").read_bytes()).split(b"\n", 1)
    forged = json.loads(header) | {"lower": "1p0", "parts": ["1p0"]}
    (tmp_path / "forged").write_bytes(gzip.compress(json.dumps(forged).encode() + b"\n" + body))
    with empty_cluster() as client:
        roll = iter([{"a worker that has just left": 1}])
        monkeypatch.setattr(client, "nthreads", lambda **_: next(roll, {}))
        with pytest.warns(RuntimeWarning, match="no workers"), pytest.raises(intopt.CertificateError, match="not hold"):
            intopt.check_certificate(tmp_path / "forged", workers=client.get_executor())
