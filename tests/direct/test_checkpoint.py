"""Checkpoint files, and the atomic writing under them."""

import os
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest

import direct
import problems
from direct.storage import atomic_write
from problems import ProblemError
from tests.direct.helpers import BOX, Recorder, assert_same_run, camel, camel_gradient, holed, start_python

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")
ENTRY = 8 + 2 * 8 + 8 + 4


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.direct"


def assert_refused(path, cause, objective=camel, bounds=BOX, **options):
    before = path.read_bytes()
    with pytest.raises(ProblemError, match=cause):
        direct.minimize(objective, bounds, checkpoint=path, **options)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("method", direct.METHODS)
def test_the_same_call_resumes(path, method):
    objective = Recorder(holed, failures=[0, 7, 31], error=KeyboardInterrupt)
    runs = [direct.minimize(objective, BOX, method=method, maxfun=100, checkpoint=path) for _ in range(5)]
    assert [run.status for run in runs] == ["interrupted"] * 3 + ["maxfun"] * 2
    assert_same_run(runs[-1], direct.minimize(holed, BOX, method=method, maxfun=100))
    assert objective.seen == runs[-1].points.tolist()


def test_gradients_are_saved_too(path):
    jac = Recorder(camel_gradient)
    for iterations in (3, 6, 20):
        result = direct.minimize(camel, BOX, method="quasi-newton", jac=jac, maxiter=iterations, checkpoint=path)
    assert len(jac.seen) == result.njev
    assert_same_run(result, direct.minimize(camel, BOX, method="quasi-newton", jac=jac, maxiter=20))


KILLED = """
import os, signal, sys, direct
from tests.direct.helpers import BOX, camel
def objective(x):
    with open(sys.argv[2], "a+") as log:
        log.seek(0)
        if len(log.readlines()) == int(sys.argv[3]):
            os.kill(os.getpid(), signal.SIGKILL)
        print(*x, file=log)
    return camel(x)
direct.minimize(objective, BOX, maxfun=150, checkpoint=sys.argv[1])
"""


@posix_only
def test_sigkill_in_mid_iteration_repeats_no_evaluation(path):
    log = path.with_suffix(".log")
    for moment, status in [(0, -signal.SIGKILL), (3, -signal.SIGKILL), (70, -signal.SIGKILL), (-1, 0)]:
        with start_python(KILLED, path, log, moment) as process:
            assert process.wait() == status
    expected = direct.minimize(camel, BOX, maxfun=150)
    np.testing.assert_array_equal(np.loadtxt(log), expected.points)
    assert_same_run(direct.Search(BOX, resume=path).result(), expected)


FULL_DISK = """
import resource, sys, direct
from tests.direct.helpers import BOX, camel
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[2]),) * 2)
try:
    direct.minimize(camel, BOX, maxfun=150, checkpoint=sys.argv[1])
except (OSError, ValueError) as error:
    print(error, getattr(getattr(error, "partial_result", None), "nfev", ""))
"""


@posix_only
def test_a_full_disk_leaves_the_checkpoint_whole(path):
    first = direct.minimize(camel, BOX, maxiter=4, checkpoint=path)
    before = path.read_bytes()
    assert "cannot write the checkpoint" in start_python(FULL_DISK, path, 100).communicate()[0]
    assert path.read_bytes() == before
    output = start_python(FULL_DISK, path, len(before) + 5 * ENTRY + 9).communicate()[0]
    assert "cannot add to the checkpoint" in output
    assert int(output.split()[-1]) == first.nfev + 6
    assert direct.Search(BOX, resume=path).nfev == first.nfev + 5
    assert list(path.parent.iterdir()) == [path]


def test_a_torn_last_entry_is_dropped(path):
    first = direct.minimize(camel, BOX, maxiter=4, checkpoint=path)
    path.write_bytes(path.read_bytes() + b"torn")
    assert_same_run(direct.minimize(camel, BOX, maxiter=4, checkpoint=path), first)


def test_damage_anywhere_is_refused(path):
    direct.minimize(camel, BOX, maxiter=1, checkpoint=path)
    whole = path.read_bytes()
    for at in range(0, len(whole), 3):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            path.write_bytes(damaged)
            assert_refused(path, "damaged|newer")


def test_a_newer_version_is_refused(path):
    direct.minimize(camel, BOX, maxiter=1, checkpoint=path)
    path.write_bytes(path.read_bytes()[:16] + (2).to_bytes(4, "little") + b"whatever comes next")
    assert_refused(path, "version 2, newer than 1")


def test_another_search_is_refused(path):
    direct.minimize(camel, BOX, maxiter=3, checkpoint=path)
    assert_refused(path, "bounds=", bounds=[(0, 1)] * 3)
    assert_refused(path, "method='jones'", method="gl")
    assert_refused(path, "another problem", objective=lambda x: camel(x) + 1)


def shifted(shift):
    return lambda x: camel(x - shift)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"objective": shifted(1)}, {"objective": shifted(2)}),
        ({"objective": shifted([1, 2])}, {"objective": shifted([1, 3])}),
        ({"objective": np.dot, "args": (np.ones(2),)}, {"objective": np.dot, "args": (np.arange(2),)}),
        ({"objective": Recorder(camel)}, {"objective": Recorder(np.sum)}),
        ({"objective": "x1*x2"}, {"objective": problems.Problem("x1*x2", BOX, "x1 <= 2.99")}),
    ],
)
def test_other_data_is_another_problem(path, first, second):
    direct.minimize(bounds=BOX, maxiter=3, checkpoint=path, **first)
    assert_refused(path, "another problem", **second)


def test_edited_code_is_accepted_if_it_gives_the_same_values(path):
    first, objective = direct.minimize(camel, BOX, maxiter=5, checkpoint=path), Recorder()
    assert_same_run(direct.minimize(objective, BOX, maxiter=5, checkpoint=path), first)
    assert 1 <= len(objective.seen) <= 2


def test_a_counter_does_not_count_as_an_edit(path):
    calls = 0

    def counting(x):
        nonlocal calls
        calls += 1
        return camel(x)

    counts = [direct.minimize(counting, BOX, maxiter=each, checkpoint=path).nfev for each in (3, 6)]
    assert calls == counts[-1]


def test_resume_vouches_for_a_file_and_seeds_a_new_one(path):
    first = direct.minimize(camel, BOX, maxiter=3)
    direct.minimize(camel, BOX, maxiter=2, resume=first, checkpoint=path)
    assert direct.minimize(np.sum, BOX, maxiter=1, resume=path, checkpoint=path).nit == 6
    assert_refused(path, "other values", objective=np.sum, resume=direct.minimize(np.sum, BOX, maxiter=1))


def test_an_unusable_path_is_reported_before_any_evaluation(tmp_path):
    objective = Recorder()
    for bad in (tmp_path, tmp_path / "missing" / "run.direct"):
        with pytest.raises(ProblemError, match="checkpoint"):
            direct.minimize(objective, BOX, checkpoint=bad)
    assert not objective.seen


def test_version_1_stays_readable(path):
    shutil.copy(Path(__file__).with_name("version-1.direct"), path)
    assert direct.Search(BOX, resume=path).nfev == 30
    assert_same_run(direct.minimize(holed, BOX, maxiter=9, checkpoint=path), direct.minimize(holed, BOX, maxiter=9))


@posix_only
def test_atomic_write_replaces_or_leaves_alone(path):
    path.write_bytes(b"old")
    path.chmod(0o600)
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert (path.read_bytes(), list(path.parent.iterdir())) == (b"old", [path])
    link = path.with_suffix(".link")
    link.symlink_to(path)
    with atomic_write(link) as file:
        file.write(b"new")
    assert (path.read_bytes(), path.stat().st_mode & 0o777, link.is_symlink()) == (b"new", 0o600, True)
