"""Bounds written as curve_fit takes them: (all lower ends, all upper ends)."""

import warnings

import numpy as np
import pytest

import direct
import intopt
from problems import Problem, ProblemError


@pytest.mark.parametrize(
    "bounds",
    [([0, 0], [10, 10]), ((0, 0), (10, 20)), [[0, 0], [10, 10]], ([0, 1], [5, 10]), (np.zeros(2), np.ones(2))],
)
def test_two_pairs_are_read_as_pairs_with_a_warning(bounds):
    with pytest.warns(UserWarning, match="curve_fit") as caught:
        assert Problem("x1 + x2", bounds).bounds.tolist() == np.array(bounds).tolist()
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    "entry",
    [
        lambda bounds: Problem(Problem("x1*x2", [(0, 1)] * 2), bounds),
        lambda bounds: intopt.minimize(np.sum, bounds, method="basic"),
        lambda bounds: intopt.prove("x1 + x2 > -1", bounds, method="basic"),
        lambda bounds: direct.minimize(np.sum, bounds, maxfun=9),
        lambda bounds: direct.direct(np.sum, bounds, maxfun=9),
        direct.Search,
    ],
)
def test_every_entry_names_the_other_reading(entry):
    with pytest.warns(UserWarning, match=r"\[\(0, 10\), \(0, 10\)\]"):
        entry(([0, 0], [10, 10]))


@pytest.mark.parametrize(
    "bounds",
    [
        [(0, 0), (10, 10)],
        [(-5, 10), (0, 15)],
        ((-5, 10), (0, 15)),
        [[0, 0], [1, 5]],
        ([0, 1], [0, 1]),
        ((0, None), (0, None)),
        np.array([[1, 1], [2, 2]]),
        (0, 1),
    ],
)
def test_ordinary_bounds_do_not_warn(bounds):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert Problem("x1", bounds).dimension == np.size(bounds) // 2


@pytest.mark.parametrize(
    "bounds", [([0], [1]), ([0, 0, 0], [1, 2, 3]), (0, [3, 1]), ([0, 0], [10, 5]), ([0, 0], [np.inf, np.inf])]
)
def test_an_error_names_the_other_reading(bounds):
    with pytest.raises(ProblemError, match=r"curve_fit.*zip\(lows, highs\)"):
        Problem("x1", bounds)


def test_an_error_does_not_name_a_reading_that_fails_too():
    with pytest.raises(ProblemError, match="reversed") as caught:
        Problem("x1", [(3, 2), (0, 1)])
    assert "curve_fit" not in str(caught.value)
