"""The forms that keep the kernel's enclosures finite at poles and far out."""

import math

import pytest

import intopt

PLANE = dict.fromkeys("xy", (-math.inf, math.inf))
SQUARE = dict.fromkeys("xy", (0, 1))
ATOMS = " + ".join(f"4*(({d})^-6 - ({d})^-3)" for d in ("a^2", "b^2 + c^2", "(a - b)^2 + c^2"))


@pytest.mark.parametrize(
    ("formula", "bounds", "constraints", "minimum"),
    [
        ("1/x^2 - 1/x", {"x": (0, 5)}, [], -0.25),
        ("x^-12 - 2*x^-6", {"x": (0, 5)}, [], -1),
        (ATOMS, dict.fromkeys("abc", (0, 2)), [], -3),
        ("1/x + 1/y + 1/(1 - x - y)", SQUARE, ["x > 0", "y > 0", "x + y < 1"], 9),
        ("x^6 - x^4 - x*y + y^2", PLANE, [], -0.3288912887),
    ],
)
def test_infinities_do_not_cancel(formula, bounds, constraints, minimum):
    result = intopt.minimize(formula, bounds, constraints=constraints, max_boxes=10**6)
    assert result.status == "solved" and result.lower - 1e-10 <= minimum <= result.upper + 1e-10


@pytest.mark.parametrize(
    ("formula", "bounds", "constraints"),
    [
        ("1/x + 1/y + 1/(1 - x - y)", SQUARE, ["x > 0", "y > 0", "x + y < 1 + 1e-30"]),
        ("x^2/4 - x*y + (1 - 1e-30)*y^2", PLANE, []),
    ],
)
def test_an_unbounded_near_miss_gets_no_bound(formula, bounds, constraints):
    assert intopt.minimize(formula, bounds, constraints=constraints, max_boxes=100_000).lower == -math.inf


def test_a_pole_leaves_no_cluster():
    found = intopt.roots("1/x - 1/x^2", {"x": (-2, 2)})
    assert [cluster.unique for cluster in found.clusters] == [True]
