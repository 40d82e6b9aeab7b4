"""A stalled search says what it met, where, and what to do."""

import math

import pytest

import intopt

SQUARE = dict.fromkeys("xy", (-3, 3))
QUADRANT = dict.fromkeys("xy", (0, math.inf))


@pytest.mark.parametrize(
    ("objective", "bounds", "options", "met", "remedy"),
    [
        ("x", {"x": (-math.inf, 0)}, {}, "near x = -inf, so it looks unbounded below", "check its signs"),
        ("log(x)", {"x": (0, 1)}, {}, "near x = 0, where a logarithm's argument is zero", "keep off that point"),
        ("tan(x)", {"x": (0, 3)}, {}, "near x = 1.57079633, where tan has a pole", "unbounded below"),
        ("x*y/(x^2 + y^2)", SQUARE, {}, "near x = 0, y = 0, where a denominator is zero", "keep off that point"),
        ("-x*y*exp(-x - y)", QUADRANT, {}, "the least value found is -0.135335", "large finite bounds"),
        ("-floor(x + y)", SQUARE, {"constraints": "x + y < 1"}, "floor jumps near", "each side apart"),
        ("cos(x) + x/2", {"x": (0, 3)}, {"atol": 0, "rtol": 0}, "rounding errors at 53 bits", "precision="),
        ("x", SQUARE, {"constraints": "sin(x)^2 + cos(x)^2 > 1"}, "up to rounding", "loosen them"),
    ],
)
def test_the_cause_comes_first_and_then_the_remedy(objective, bounds, options, met, remedy):
    result = intopt.minimize(objective, bounds, **options)
    first, rest = result.message.split(";", 1)
    assert result.status == "stalled" and met in first and remedy in rest


def test_a_maximum_is_spoken_of_as_one():
    message = intopt.maximize("-log(x)", {"x": (0, 1)}).message
    assert "no upper bound" in message and "greatest value found is 744.44" in message and "unbounded above" in message
