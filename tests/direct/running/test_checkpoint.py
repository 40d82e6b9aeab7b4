"""Checkpoint files."""

import math
import os
import shutil
import signal
import types
from pathlib import Path

import numpy as np
import pytest

import direct
import problems
from direct.running.fingerprint import fingerprint
from direct.running.objective import Objective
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


def calls_when_resumed(result, counts):
    """Each point once, in order; and after each of `counts` evaluations, the best and the last again."""
    rows, start = [], 0
    for count in filter(None, counts):
        best = np.nan_to_num(result.values[:count], nan=np.inf).argmin()
        rows += [*range(start, count), *sorted({best, count - 1})]
        start = count
    return result.points[[*rows, *range(start, result.nfev)]].tolist()


@pytest.mark.parametrize("method", direct.METHODS)
def test_the_same_call_resumes(path, method):
    objective = Recorder(holed, failures=[0, 7, 31], error=KeyboardInterrupt)
    runs = [direct.minimize(objective, BOX, method=method, maxfun=100, checkpoint=path) for _ in range(5)]
    assert [run.status for run in runs] == ["interrupted"] * 3 + ["maxfun"] * 2
    assert_same_run(runs[-1], direct.minimize(holed, BOX, method=method, maxfun=100))
    assert objective.seen == calls_when_resumed(runs[-1], [run.nfev for run in runs[:-1]])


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
def test_sigkill_in_mid_iteration_loses_no_evaluation(path):
    log = path.with_suffix(".log")
    for moment, status in [(0, -signal.SIGKILL), (3, -signal.SIGKILL), (70, -signal.SIGKILL), (-1, 0)]:
        with start_python(KILLED, path, log, moment) as process:
            assert process.wait() == status
    expected = direct.minimize(camel, BOX, maxfun=150)
    assert np.loadtxt(log).tolist() == calls_when_resumed(expected, [3, 68])  # two of the 70 calls were checks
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
    path.write_bytes(path.read_bytes()[:16] + (3).to_bytes(4, "little") + b"whatever comes next")
    assert_refused(path, "version 3, newer than 2")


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
    assert calls == counts[-1] + 2  # the counter might bear on the values, so two are checked


HIDING_PLACES = {
    "a dict beside a subscript": ("data = {'a': 1}", "r = [0]; r[0] = data['a']; a = r[0]", "data['a'] = 2"),
    "a list beside a log": ("data, log = [1], []", "log.append(x); a = data[0]", "data[0] = 2"),
    "an assigned global": ("data = 1", "global data; data = a = data + 0", "data = 2"),
    "a class": ("class Data: a = 1", "a = Data.a", "Data.a = 2"),
    "an object's class": ("class Data: a = 1\ndata = Data()", "a = data.a", "Data.a = 2"),
    "a slot": ("class Data: __slots__ = 'a'\ndata = Data(); data.a = 1", "a = data.a", "data.a = 2"),
    "a module": ("data = types.ModuleType('data'); data.a = 1", "a = data.a", "data.a = 2"),
    "a function's attribute": ("def data(): pass\ndata.a = 1", "a = data.a", "data.a = 2"),
    "deep nesting": ("data = [1]; deep = " + "[" * 13 + "data" + "]" * 13, "a = deep" + "[0]" * 14, "data[0] = 2"),
    "globals()": ("data = 1", "a = globals()['data']", "data = 2"),
    "a file": ("file.write_text('1'); name = str(file)", "a = np.loadtxt(name)", "file.write_text('2')"),
    "a path": ("file.write_text('1')", "a = int(file.read_text())", "file.write_text('2')"),
    "a repeat": ("p, q = [1], [2]; data = p, q, p", "a = data[2][0]", "data = p, q, q"),
}


@pytest.mark.parametrize("place", HIDING_PLACES)
def test_a_change_that_the_fingerprint_misses_is_refused(path, tmp_path_factory, place):
    setup, reading, change = HIDING_PLACES[place]
    scope = {"np": np, "types": types, "file": tmp_path_factory.mktemp("data") / "a.txt"}
    exec(f"{setup}\ndef f(x):\n    {reading}\n    return (x[0] - a) ** 2 + x[1] ** 2", scope)
    first = direct.minimize(scope["f"], BOX, maxiter=4, checkpoint=path)
    assert_same_run(direct.minimize(scope["f"], BOX, maxiter=4, checkpoint=path), first)
    exec(change, scope)
    assert_refused(path, "another problem", objective=scope["f"])


def test_plain_mathematics_is_seen_whole():
    weights, total = {"a": np.arange(2.0)}, np.sum
    assert fingerprint(Objective(lambda x, k: math.sin(k) * total(np.cos(x) * weights["a"]) + camel(x), (2,), False))[1]


def test_a_noisy_objective_resumes_unless_it_changes_by_more_than_its_noise(path):
    rng, offset = np.random.default_rng(0), [0]
    log = []

    def noisy(x):
        log.append(x)
        return camel(x) + offset[0] + 1e-6 * rng.normal()

    direct.minimize(noisy, BOX, maxiter=3, checkpoint=path)
    with pytest.warns(RuntimeWarning, match="noisy"):
        assert direct.minimize(noisy, BOX, maxiter=5, checkpoint=path).nit == 5
    offset[0] = 0.1
    assert_refused(path, "another problem", objective=noisy)


def test_values_are_checked_on_the_workers(path):
    parent = os.getpid()
    for iterations in (2, 3):
        options = {"workers": 2, "maxiter": iterations, "checkpoint": path}
        result = direct.minimize(lambda x: camel(x) if os.getpid() != parent else None, BOX, **options)
    assert_same_run(result, direct.minimize(camel, BOX, maxiter=3))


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


KNOWN = {"constraints": ["x1 + 2*x2 = 1", "x1 < 4"], "integrality": True}
LATTICE = [(-9, 9), (-6, 7)]


def test_version_2_stays_readable(path):
    shutil.copy(Path(__file__).with_name("version-2.direct"), path)
    assert direct.Search(LATTICE, **KNOWN, resume=path).nfev == 30
    resumed = direct.minimize(camel, LATTICE, **KNOWN, maxiter=20, checkpoint=path)
    assert_same_run(resumed, direct.minimize(camel, LATTICE, **KNOWN, maxiter=20))


def test_a_file_has_the_oldest_version_that_can_hold_it(tmp_path):
    kinds = [({}, 1), ({"constraints": "x1 <= 1"}, 1), ({"integrality": True}, 2), ({"constraints": "x1 = 1"}, 2)]
    for number, (options, version) in enumerate(kinds):
        direct.minimize("x1*x2", BOX, **options, maxiter=1, checkpoint=tmp_path / str(number))
        assert (tmp_path / str(number)).read_bytes()[16] == version


@pytest.mark.parametrize("objective", [camel, "x1*x2"])
def test_other_constraints_are_refused(path, objective):
    def line(shift, kind="eq"):
        return {"type": kind, "fun": lambda x: x[0] + x[1] - shift}

    direct.minimize(objective, BOX, constraints=line(1), maxiter=3, checkpoint=path)
    assert_refused(path, "another problem", objective, constraints=line(2))
    assert_refused(path, "another problem", objective, constraints="x1 + x2 = 2")
    assert_refused(path, "constraints=", objective, constraints=line(1, "ineq"))
    assert_refused(path, "eq_tol=1e-06", objective, constraints=line(1), eq_tol=1e-3)
    assert direct.minimize(objective, BOX, constraints="x1 + x2 = 1", maxiter=4, checkpoint=path).nit == 4
