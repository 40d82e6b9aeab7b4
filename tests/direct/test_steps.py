"""Stepping, and the rectangles it shows."""

import itertools

import numpy as np
import pytest

import direct
from problems import ProblemError
from tests.direct.helpers import BOX, Recorder, assert_same_run, camel, camel_gradient, holed


@pytest.mark.parametrize("objective", [camel, holed])
@pytest.mark.parametrize("method", direct.METHODS)
def test_rectangles_tile_the_box_and_hold_their_samples(method, objective):
    rectangles = direct.minimize(objective, BOX, method=method, maxfun=400).rectangles
    lower, upper = rectangles.boxes[:, :, 0], rectangles.boxes[:, :, 1]
    assert (upper - lower).prod(axis=1).sum() == pytest.approx(27)
    assert ((lower - 1e-14 <= rectangles.points) & (rectangles.points <= upper + 1e-14)).all()
    overlap = np.minimum(upper, upper[:, None]) - np.maximum(lower, lower[:, None])
    np.fill_diagonal(overlap[:, :, 0], 0)
    assert overlap.min(axis=2).max() < 1e-14


@pytest.mark.parametrize("method", direct.METHODS)
def test_steps_tell_the_story_of_the_run(method):
    result = direct.minimize(holed, BOX, method=method, maxiter=12)
    steps = list(direct.steps(holed, BOX, method=method, maxiter=12))
    assert [(step.nit, step.nfev, step.fun) for step in steps] == result.history
    np.testing.assert_array_equal(np.concatenate([step.points for step in steps]), result.points[1:])
    np.testing.assert_array_equal(np.concatenate([step.values for step in steps]), result.values[1:])
    np.testing.assert_array_equal(steps[-1].after.boxes, result.rectangles.boxes)
    assert steps[0].before.boxes.tolist() == [[list(pair) for pair in BOX]]
    for step in steps:
        chosen = set(zip(step.before.sizes[step.selected], step.before.values[step.selected], strict=True))
        assert set(map(tuple, step.hull)) <= chosen


def test_steps_are_lazy_but_check_their_arguments_at_once():
    objective = Recorder()
    assert [step.nit for step in itertools.islice(direct.steps(objective, BOX), 1)] == [1]
    assert len(objective.seen) == 5
    with pytest.raises(ProblemError, match="unknown method"):
        direct.steps(camel, BOX, method="?")


@pytest.mark.parametrize("options", [{}, {"method": "quasi-newton", "jac": camel_gradient}])
def test_steps_resume_in_mid_iteration_and_return_the_result(options):
    cut = direct.minimize(camel, BOX, maxfun=22, strict=True, **options)
    stepper = direct.steps(camel, BOX, resume=cut, maxiter=1, **options)
    step = next(stepper)
    np.testing.assert_array_equal(step.before.boxes, cut.rectangles.boxes)
    with pytest.raises(StopIteration) as end:
        next(stepper)
    assert_same_run(end.value.value, direct.minimize(camel, BOX, maxiter=step.nit, **options))
