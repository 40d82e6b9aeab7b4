"""Resuming, ask and tell, and interruptions."""

import pickle
import signal
import threading

import numpy as np
import pytest

import direct
from direct.runtime.interrupts import stop_on_signals
from problems import ProblemError
from tests.direct.helpers import BOX, Recorder, assert_same_run, camel, camel_gradient, holed

VARIANTS = [*({"method": method} for method in direct.METHODS), {"method": "quasi-newton", "jac": camel_gradient}]
each_variant = pytest.mark.parametrize("options", VARIANTS, ids=[*direct.METHODS, "jac"])


@each_variant
def test_50_iterations_and_40_more_equal_90(options):
    objective = Recorder()
    first = direct.minimize(objective, BOX, maxiter=50, **options)
    second = direct.minimize(objective, BOX, maxiter=40, resume=pickle.loads(pickle.dumps(first)), **options)
    assert_same_run(second, direct.minimize(camel, BOX, maxiter=90, **options))
    assert objective.seen == second.points.tolist()


@each_variant
def test_resuming_after_every_few_evaluations(options):
    objective, result = Recorder(holed), None
    for _ in range(20):
        result = direct.minimize(objective, BOX, maxfun=3, strict=True, resume=result, **options)
    assert_same_run(result, direct.minimize(holed, BOX, maxfun=60, strict=True, **options))
    assert objective.seen == result.points.tolist()


@each_variant
@pytest.mark.parametrize("finished", [0, 3, 40])
def test_an_exception_loses_nothing(options, finished):
    objective = Recorder(failures=[finished])
    with pytest.raises(RuntimeError, match="broke") as caught:
        direct.minimize(objective, BOX, maxiter=20, **options)
    partial = caught.value.partial_result
    assert (partial.status, partial.success, partial.nfev) == ("failed", False, finished)
    result = direct.minimize(objective, BOX, maxiter=20 - partial.nit, resume=partial, **options)
    assert_same_run(result, direct.minimize(camel, BOX, maxiter=20, **options))
    assert objective.seen == result.points.tolist()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_returns_the_run_so_far(number):
    handler = signal.getsignal(number)
    objective = Recorder(failures=[30], error=lambda _: signal.raise_signal(number))
    result = direct.minimize(objective, BOX)
    assert (result.status, result.success, result.nfev) == ("interrupted", False, 30)
    in_callback = direct.minimize(camel, BOX, callback=lambda _: signal.raise_signal(number))
    assert (in_callback.status, in_callback.nfev) == ("interrupted", 5)
    assert signal.getsignal(number) is handler


def test_the_first_signal_asks_and_the_second_raises():
    with stop_on_signals() as stop:
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
        signal.raise_signal(signal.SIGTERM)
        assert stop.requested
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGTERM)


def test_a_search_runs_off_the_main_thread():
    results = []
    thread = threading.Thread(target=lambda: results.append(direct.minimize(camel, BOX, maxiter=3)))
    thread.start()
    thread.join()
    assert results[0].nit == 3


@pytest.mark.parametrize("change", [{"bounds": [(-3, 3), (-2, 2)]}, {"method": "gl"}, {"eps": 0.1}])
def test_another_search_cannot_be_resumed(change):
    with pytest.raises(ProblemError, match=f"another search: it has {next(iter(change))}"):
        direct.minimize(camel, **{"bounds": BOX, **change}, resume=direct.minimize(camel, BOX, maxiter=2))


@each_variant
def test_ask_and_tell_equal_minimize_even_through_pickle(options):
    search = direct.Search(BOX, **options)
    while search.nit < 12:
        points = search.ask()
        search = pickle.loads(pickle.dumps(search))
        search.tell([holed(x) for x in points])
    assert_same_run(search.result(), direct.minimize(holed, BOX, maxiter=12, **options))
    assert search.nfev == search.result().nfev


def test_a_bad_tell_changes_nothing():
    search = direct.Search(BOX, resume=direct.minimize(camel, BOX, maxiter=2))
    with pytest.raises(ProblemError, match="needs an ask"):
        search.tell([1])
    points = search.ask()
    with pytest.raises(ProblemError, match="one value for each"):
        search.tell([1])
    np.testing.assert_array_equal(search.ask(), points)
    search.tell(camel(points.T))
    assert_same_run(search.result(), direct.minimize(camel, BOX, maxiter=3))


def test_an_exhausted_search_asks_for_nothing():
    search = direct.Search([(1, 1)])
    search.tell(search.ask()[:, 0])
    assert search.ask().shape == (0, 1)
    search.tell([])
    assert search.result().status == "exhausted"
