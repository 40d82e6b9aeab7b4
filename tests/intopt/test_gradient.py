"""Interval gradients hold the true derivatives and the true slopes."""

import itertools
import math

import gmpy2
import numpy as np
import pytest
from scipy import special

import intopt
import problems
from intopt import Interval, gradient

WHOLE_LINE = Interval("-inf", "inf")


def test_against_derivatives_by_hand():
    rng = np.random.default_rng(0)
    for _ in range(30):
        box = np.sort(rng.uniform(0.1, 3, (2, 1)) + rng.random((2, 2)) * 10 ** rng.uniform(-9, 0))
        slopes = gradient(lambda v: np.sin(v[0] * v[1]) + v[0] * math.log(v[1]), [Interval(*side) for side in box])
        with gmpy2.context(precision=200):
            for corner in itertools.product(*box.tolist()):
                x, y = map(gmpy2.mpfr, corner)
                truth = y * gmpy2.cos(x * y) + gmpy2.log(y), x * gmpy2.cos(x * y) + x / y
                assert all(slope.floats()[0] <= t <= slope.floats()[1] for slope, t in zip(slopes, truth, strict=True))
        assert all(slope.width <= 300 * np.diff(box).max() for slope in slopes)


@pytest.mark.parametrize(
    ("function", "side", "expected"),
    [
        (lambda x: x**3, Interval(2), Interval(12)),
        (lambda x: math.log(x) if x > 1 else 0, Interval(2), Interval(0.5)),
        (np.abs, Interval(-1, 2), Interval(-1, 1)),
        (lambda x: max(x, 3 * x), Interval(1, 2), Interval(3)),
        (lambda x: x**2, Interval("-inf", 1), Interval("-inf", 2)),
        (lambda x: x**2, Interval(0, 2) & Interval(1, 3), Interval(2, 4)),
        (np.floor, Interval(0.25, 0.5), Interval(0)),
        (np.floor, Interval(0.25, 1), WHOLE_LINE),
        (lambda x: 0 if x < 1 else 1, Interval(0, 2), WHOLE_LINE),
        (np.sqrt, Interval(0, 1), WHOLE_LINE),
        ("1/x", Interval(-1, 1), WHOLE_LINE),
        ("log(x)", Interval(-2, -1), WHOLE_LINE),
    ],
)
def test_kinks_jumps_and_domains(function, side, expected):
    slope = gradient(function, side)
    assert slope == expected and slope.defined == (expected != WHOLE_LINE)


@pytest.mark.parametrize(
    ("function", "point", "derivative"),
    [
        (lambda x: np.logaddexp(x, 0), 0, 0.5),
        (lambda x: special.huber(1.0, x), 1, 1),
        (lambda x: max(x, 0) + min(x, 0), 0, 1),
        (lambda x: np.interp(x, [0, 1, 2], [0, 1, 2]), 1, 1),
        (lambda x: 3 * x if x != 0 else 0, 0, 3),
        (lambda x: math.expm1(x) / x if x else 1, 0, 0.5),
    ],
)
def test_a_point_at_which_smooth_pieces_join(function, point, derivative):
    assert derivative in gradient(function, Interval(point))


def test_a_jump_in_one_variable_leaves_the_others_exact():
    assert gradient("x*floor(y)", {"x": (2, 2), "y": (1, 1)}).tolist() == [Interval(1), WHOLE_LINE]


def test_precision_names_args_and_problems():
    slope = gradient(np.exp, Interval(1, precision=200))
    assert "exp(1)" in slope and slope.width < 1e-58
    assert gradient("x*y", {"x": Interval(1, 2), "y": (0, 1), "z": (0, 1)}).tolist() == [
        Interval(0, 1),
        Interval(1, 2),
        Interval(0),
    ]
    assert gradient(lambda x, a: a * x, Interval(0, 1), args=(3,)) == Interval(3)
    assert all(0 in slope for slope in gradient(problems.get("branin")))


@pytest.mark.parametrize(("bounds", "cause"), [([Interval.empty()], "empty"), (None, "bounds"), (3, "bounds")])
def test_bad_boxes(bounds, cause):
    with pytest.raises(problems.ProblemError, match=cause):
        intopt.gradient(lambda x: x[0], bounds)
