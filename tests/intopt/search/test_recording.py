"""Choosing devices, and the record of what they remove."""

import numpy as np
import pytest

import intopt
import problems

CAMEL = problems.get("six-hump-camel")
ON_A_CIRCLE = problems.Problem("x + 2*y", {"x": (-3, 3), "y": (-3, 3)}, "x^2 + y^2 <= 5")
ALWAYS = {"natural extension", "better cutoff"}


def volume(boxes):
    return np.diff(boxes).prod(axis=1).sum()


def strictly_inside(points, boxes):
    points = np.asarray(points)[:, None]
    return ((boxes[..., 0] < points) & (points < boxes[..., 1])).all(axis=2).any()


@pytest.mark.parametrize("devices", [(), *([name] for name in intopt.DEVICES), intopt.DEVICES], ids=str)
@pytest.mark.parametrize(
    ("problem", "minimum", "minimizers"),
    [(CAMEL, -1.0316284534898774, CAMEL.minimizers), (ON_A_CIRCLE, -5, [(-1, -2)])],
)
def test_any_choice_encloses_and_its_record_tiles_the_box(devices, problem, minimum, minimizers):
    result = intopt.minimize(problem, devices=devices, atol=0.05, record=True)
    assert result.success and result.lower <= minimum <= result.upper + 1e-15
    assert result.removed.keys() <= ALWAYS.union(devices)
    removed = np.concatenate([result.boxes[:0], *result.removed.values()])
    assert volume(removed) + volume(result.boxes) == pytest.approx(volume(problem.bounds[None]), rel=1e-9)
    assert not strictly_inside(minimizers, removed)


def test_derivatives_save_boxes():
    choices = [], ["monotonicity"], ["monotonicity", "mean value"]
    plain, monotone, centred = (intopt.minimize(CAMEL, devices=each, atol=1e-3).nit for each in choices)
    assert plain > 3 * monotone and monotone > centred


@pytest.mark.parametrize("name", ["goldstein-price", "shubert", "gomez3", "michalewicz:3", "keane:3"])
def test_recording_does_not_change_the_search(name):
    plain, recorded = (intopt.minimize(problems.get(name), record=record) for record in (False, True))
    assert (plain.nit, plain.nfev, plain.lower) == (recorded.nit, recorded.nfev, recorded.lower)
    assert plain.removed is None and not strictly_inside([recorded.x], np.concatenate(list(recorded.removed.values())))


def test_an_eliminated_variable_keeps_its_whole_range():
    bounds = {"x": (-2, 2), "y": (-9, 9)}
    result = intopt.minimize("sin(5*x) + y^2", bounds, constraints="y = x + 1", record=True)
    assert all((boxes[:, 1] == (-9, 9)).all() for boxes in result.removed.values()) and result.removed


def test_the_record_of_roots():
    found = intopt.roots(["x^2 + y^2 = 5", "x*y = 2"], {"x": (-3, 3), "y": (-3, 3)}, record=True, devices="contraction")
    removed = np.concatenate(list(found.removed.values()))
    assert len(found.clusters) == 4 and volume(removed) == pytest.approx(36)
    assert not strictly_inside([(1, 2), (2, 1), (-1, -2), (-2, -1)], removed)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"devices": ["monotonic"]}, "monotonicity"),
        ({"devices": [3]}, "no device 3"),
        ({"devices": 3}, "list of names"),
        ({"devices": [], "method": "basic"}, "intopt.steps"),
        ({"record": True, "workers": 2}, "one core"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(problems.ProblemError, match=cause):
        intopt.minimize(CAMEL, **options)
