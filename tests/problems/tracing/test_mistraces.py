"""Where numpy and the real numbers part, a function is traced with numpy's value or refused."""

import re

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

from problems import Problem, ProblemError
from tests.problems.helpers import assert_same, sample

pytestmark = pytest.mark.filterwarnings("error")

SQUARE = [(0, 1)] * 2
UNDEFINED, ZERO, WHOLE, WRAPS = "no real value", "-0.0", "as a whole", "wrap around"


def smooth_step(x):
    return np.exp(-1 / np.maximum(x[0], 0)) + x[0]


def bytes_of(condition):
    return condition.astype(np.uint8)


def doubles_in_place(t):
    t *= 2
    return t


def piecewise(piece):
    return lambda x: x[1] + np.sum(np.piecewise(x, [x > 0.9], [piece, 0]))


REFUSED = [
    (smooth_step, [(-0.2, 1)], UNDEFINED),
    (smooth_step, [(-1e-6, 1)], UNDEFINED),
    (lambda x: np.exp(-1 / (x[0] + abs(x[0]))), [(-0.01, 1)], UNDEFINED),
    (lambda x: smooth_step([50 - x[0]]), [(0, None)], UNDEFINED),
    (lambda x: smooth_step([(x[0] - 0.3) ** 2 - 1e-8]), [(0, 1)], UNDEFINED),
    (lambda x: smooth_step(x) + np.sqrt(x[1]), [(-0.01, 1), (-3, 1)], UNDEFINED),
    (lambda x: np.maximum(np.log(np.floor(x[0])), -5), [(0.99, 9)], UNDEFINED),
    (lambda x: np.where(np.sqrt(x[0]) > 0.5, 1, x[0]), [(-0.01, 1)], UNDEFINED),
    (lambda x: np.arctan2(np.maximum(x[0], 0), np.maximum(x[1], 0)), [(-0.01, 1)] * 2, UNDEFINED),
    (lambda x: x[0] ** x[1], [(-0.01, 1), (3, 3)], UNDEFINED),
    (lambda x: np.tanh(1 / np.trunc(x[0])), [(0.95, 9)], UNDEFINED),
    (lambda x: np.arctan2(np.trunc(x[0]), -1), [(-0.9, 5)], ZERO),
    (lambda x: np.arctan2(np.rint(x[0]), -1), [(-0.01, 5)], ZERO),
    (lambda x: np.arctan2(-x[0], -1), [(0, 1)], ZERO),
    (lambda x: np.copysign(1, np.ceil(x[0])), [(-0.01, 5)], ZERO),
    (lambda x: np.copysign(x[1], x[0] * (x[0] > 0)), [(-0.01, 5), (1, 2)], ZERO),
    *[
        (piecewise(piece), [(0, 1)] * n, WHOLE)
        for piece in (lambda t: -t / t.size, np.sum, np.cumsum, np.flip, lambda t: t - t[0])
        for n in (2, 7)
    ],
    (piecewise(lambda t: t * [1, 2]), SQUARE, WHOLE),
    (lambda x: np.piecewise(np.arange(2), [x > 0.9], [0.5, 0]).sum(), SQUARE, "rounds"),
    (lambda x: 1.0 * np.dot(x > 0.9, x > 0.9), SQUARE, "`or`"),
    (lambda x: 1.0 * ((x > 0.9) @ np.array([True, True])), SQUARE, "`or`"),
    (lambda x: 1.0 * (bytes_of(x[0] > 0.5) - bytes_of(x[1] > 0.999)), SQUARE, WRAPS),
    (lambda x: 1.0 * (bytes_of(x < 2).sum() - 3 * bytes_of(x > 0.999).sum()), SQUARE, WRAPS),
    (lambda x: np.sum(-bytes_of(x > 0.999)), SQUARE, WRAPS),
    (lambda x: np.sum((x > 0.999).astype(np.int8) * 100 * 2), SQUARE, WRAPS),
    (lambda x: np.sum(np.square(x > 0.999) * 100 * 2), SQUARE, WRAPS),
    (lambda x: np.sum(np.zeros(2, np.uint8) - (x > 0.999)), SQUARE, WRAPS),
    (lambda x: np.sum(np.asarray(x < 0.999, dtype=np.uint16) - 1), SQUARE, WRAPS),
    (lambda x: (x > 0.999) @ np.array([200, 200], np.uint8), SQUARE, WRAPS),
    (lambda x: np.sum(np.reciprocal(x < 0.999)), SQUARE, "integers"),
    (lambda x: np.sum(np.reciprocal(np.where(x > 0.999, 2, 1))), SQUARE, "its trace gives"),
    (lambda x: np.sum(np.exp(x > 0.999)), SQUARE, "its trace gives"),
    (lambda x: np.floor(1.0 * (x[0] > -1)) * (1 if isinstance(x[0], float) else 2), SQUARE, "its trace gives"),
    (lambda x: 1e-15 * (x[0] if isinstance(x[0], float) else -x[0]), SQUARE, "its trace gives"),
    (lambda x: 1e-15 * (x[0] if isinstance(x[0], float) else 0), SQUARE, "its trace gives"),
]


@pytest.mark.parametrize(("function", "bounds", "words"), REFUSED)
def test_refused(function, bounds, words):
    with pytest.raises(ProblemError, match=re.escape(words)):
        Problem(function, bounds)


@pytest.mark.parametrize("constraint", [{"type": "ineq", "fun": smooth_step}, NonlinearConstraint(smooth_step, 0, 1)])
def test_constraint_functions_are_searched_too(constraint):
    with pytest.raises(ProblemError, match=f"^constraint 2: its function cannot be traced.*{UNDEFINED}"):
        Problem("x", [(-0.2, 1)], ["x <= 0.9", constraint])


@pytest.mark.parametrize("bounds", [(-1.7e308, 1.7e308), (None, None), (0, 0), (1e-320, 2e-320), (1e15, 1e15 + 1)])
def test_extreme_boxes_raise_no_false_alarm(bounds):
    def function(x):
        return np.where(x[0] > 0, x[0] / (1 + abs(x[0])), np.copysign(1, x[1] + 0.0))

    assert Problem(function, [bounds] * 3)([1, 0, 0]) == 0.5


def test_a_trace_may_be_wrong_outside_the_constraints():
    assert Problem(smooth_step, [(-0.2, 1)], "x >= 0.1")([1]) == pytest.approx(np.exp(-1) + 1)


AGREEING = [
    (lambda x: np.where(x[0] > 0, np.exp(-1 / x[0]), 0) + x[0], [(-0.2, 1)]),
    (lambda x: np.exp(-1 / np.abs(x[0])), [(-1, 1)]),
    (smooth_step, [(0, 1)]),
    (lambda x: np.maximum(np.log(np.exp(-np.abs(x[0]))), -9), [(0, 760)]),
    (lambda x: np.maximum(np.log(1 - np.tanh(np.abs(x[0]))), -9), [(0, 21)]),
    (lambda x: np.arctan2(np.trunc(x[0]) + 0.0, -1), [(-0.9, 5)]),
    (lambda x: np.arctan2(-x[0], x[1]) + np.copysign(2, -x[1]), [(-1, 1)] * 2),
    (lambda x: np.arctan2(x[0], x[1]), [(0, 1), (-1, 1)]),
    (piecewise(doubles_in_place), SQUARE),
    (lambda x: np.piecewise(x, np.stack([x < 0.3, x > 0.6]), [np.add, np.multiply], 3).sum(), SQUARE),
    (lambda x: -1.0 * np.einsum("i,i", x > 0.2, x > 0.1), SQUARE),
    (lambda x: 1.0 * np.einsum(x > 0.2, [0], []) + np.einsum("i,i", x > 0.2, [1, 2]), SQUARE),
    (lambda x: bytes_of(x > 0.5).sum() + np.sum((1 - bytes_of(x > 0.3)) * x), SQUARE),
    (lambda x: np.sum(2 * (x > 0.5).astype(np.int8) - 1), SQUARE),
    (lambda x: np.dot(bytes_of(x > 0.5), np.array([-300, 2])) + np.sum(bytes_of(x > 0.5) - np.arange(2)), SQUARE),
    (lambda x: 1e-15 * np.sum(x - x.mean()) + 1e-15 * np.hypot(*x), SQUARE),
]


@pytest.mark.parametrize(("function", "bounds"), AGREEING)
def test_numpys_value(function, bounds):
    problem = Problem(function, bounds)
    points = sample(problem, 50)
    with np.errstate(all="ignore"):
        expected = np.array([function(x.copy()) for x in points])
    defined = np.isfinite(problem(points))
    assert defined.mean() > 0.8
    np.testing.assert_allclose(problem(points)[defined], expected[defined], rtol=1e-9)


@pytest.mark.parametrize("rounding", [np.floor, np.ceil, np.trunc])
def test_rounded_conditions_have_the_type_that_numpy_gives_them(rounding):
    def function(x):
        return -1.0 * (rounding(x[0] > 0) + rounding(x[0] > -1))

    if function([1.5]) == -2:
        assert Problem(function, [(1, 2)])([1.5]) == -2
    else:
        with pytest.raises(ProblemError, match="`or`"):
            Problem(function, [(1, 2)])


def test_einsum_without_a_sum_is_the_product():
    product = Problem(lambda x: np.sum((x > 0.2) * (x < 0.7)), SQUARE)
    assert_same(Problem(lambda x: np.sum(np.einsum("i,i->i", x > 0.2, x < 0.7)), SQUARE), product)


@pytest.mark.parametrize(
    ("function", "most"),
    [(lambda x: np.sum(np.log(x)), 5), (lambda x: np.sum(np.where(x > 0, np.arctan2(1 / np.abs(x), x), 0)), 15)],
)
def test_the_function_is_called_only_a_few_times(function, most):
    calls = []
    Problem(lambda x: calls.append(1) or function(x), [(-1, 1)] * 50)
    assert len(calls) <= most
