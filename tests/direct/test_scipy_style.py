"""`direct.direct` beside `scipy.optimize.direct`."""

import inspect
import pickle

import numpy as np
import pytest
import scipy.optimize

import direct
from tests.direct.helpers import BOX, Recorder, camel


def bowl(x, shift=0.3):
    return 1 + np.abs(x - shift) @ [1, 1.7]


def test_the_signatures_agree():
    def described(function):
        return [(each.name, each.kind, each.default) for each in inspect.signature(function).parameters.values()]

    assert described(direct.direct) == described(scipy.optimize.direct)


@pytest.mark.parametrize("locally_biased", [True, False])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"maxfun": 300},
        {"maxiter": 15},
        {"maxiter": 0, "maxfun": 300},
        {"maxiter": 15, "maxfun": 0},
        {"f_min": 1, "f_min_rtol": 1e-2},
        {"vol_tol": 1e-5},
        {"len_tol": 1e-2},
        {"len_tol": 1e-3, "args": (0.7,)},
    ],
)
def test_the_results_agree(options, locally_biased):
    bounds = scipy.optimize.Bounds(*np.transpose(BOX))
    ours, theirs = (
        solve(bowl, bounds, locally_biased=locally_biased, **options)
        for solve in (direct.direct, scipy.optimize.direct)
    )
    assert set(ours) == set(theirs)
    assert (ours.status, ours.success) == (theirs.status, theirs.success)
    assert ours.fun == pytest.approx(theirs.fun, abs=1e-12 if ours.status > 3 else 1e-2)


@pytest.mark.parametrize(
    "options",
    [{"vol_tol": 2}, {"len_tol": -1}, {"f_min_rtol": 2}, {"maxfun": -1}, {"maxiter": 1.5}, {"locally_biased": 1}],
)
def test_both_refuse(options):
    for solve in (direct.direct, scipy.optimize.direct):
        with pytest.raises(ValueError, match=next(iter(options))):
            solve(camel, BOX, **options)


def test_the_callback_gets_the_best_point_and_cannot_stop():
    seen = []
    result = direct.direct(camel, BOX, maxiter=7, callback=lambda x: seen.append(x) or True)
    assert len(seen) == result.nit == 7
    assert seen[-1].tolist() == result["x"].tolist() == pickle.loads(pickle.dumps(result)).x.tolist()


def test_ctrl_c_passes_through():
    with pytest.raises(KeyboardInterrupt):
        direct.direct(Recorder(failures=[9], error=KeyboardInterrupt), BOX)
