import math
from itertools import product

import numpy as np
import pytest

import intopt
from problems import Problem, ProblemError
from tests.problems.formats.nl.files import OPERATORS, function, model

VALUES = (-3, -2.5, -1.25, -1, -0.5, 0, 0.25, 0.5, 1, 1.5, 1.75, 2, 2.5, 3)
POINTS = list(product(VALUES, VALUES))


def value_or_nan(meaning, x, y):
    try:
        return float(meaning(x, y))
    except (ValueError, ZeroDivisionError):
        return math.nan


@pytest.mark.parametrize("expression", OPERATORS)
def test_values_and_domains_are_those_of_the_c_library(load, expression):
    expected = [value_or_nan(OPERATORS[expression], *point) for point in POINTS]
    np.testing.assert_allclose(load(function(expression))(POINTS), expected, rtol=1e-13, atol=1e-15)


@pytest.mark.parametrize(
    ("expression", "bounds", "text"),
    [
        ("o5 v0 v1", "0 1 2;0 -1 1", "x1^x2"),
        ("o5 v0 v1", "0 0 2;0 0.5 1", "x1^x2"),
        ("o5 n2 v1", "3;3", "2^x2"),
        ("o48 v0 v1", "0 -1 1;0 1 2", "atan2(x1, x2)"),
    ],
)
def test_the_plain_form_serves_where_the_bounds_allow(load, expression, bounds, text):
    assert str(load(function(expression, bounds))).splitlines()[0].split(None, 1)[1] == text


def test_bounds_that_a_plain_form_rests_on_cannot_be_widened(load):
    with pytest.raises(ProblemError, match="cannot be widened"):
        Problem(load(function("o5 v0 v1", "0 1 2;0 2 3")), {"x1": (-2, 2)})
    assert Problem(load(function("o5 n2 v1")), {"x2": (0, 20)})([0, 10]) == 1024


def test_a_negative_base_counts_at_whole_exponents(load):
    real = intopt.minimize(load(function("o5 v0 v1", "0 -2 2;0 2.5 3.5")), max_boxes=2000)
    assert real.lower <= -8 <= real.upper and "negative base" not in real.message
    whole = load(model("O0 0;o5;v0;v1;b;0 -2 2;0 0 4", integers="0 0 0 0 1"))
    result = intopt.minimize(whole)
    assert result.success and -8 in result.enclosure and whole([0, 0]) == 1


def test_a_deep_expression_needs_no_recursion(load):
    assert load(function("o0 v1 " * 20_000 + "v0"))([1, 2]) == 40_001


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("o56 v0 n3", "the operator precision"),
        ("o35 o74 3 v0 v1 n1 n1 n0", "the operator alldiff"),
        ("o76 v0 n3", "there is no operator o76"),
        ("o57 v0 v1", "constant number of places"),
        ("o57 v0 n-1", "constant number of places"),
        ("o58 v0 n1e9", "constant number of places"),
        ("o5 v0 n1e9", "exponent is too large"),
        ("o64 2 n1 v1 n2 v0", "must be numbers"),
        ("o64 3 n1 n2 n3 n1 n5 v0", "must not decrease"),
        ("o0 v0 nInfinity", "no real number"),
        ("o0 v0 h3:abc", "strings"),
    ],
)
def test_refusals(load, expression, message):
    with pytest.raises(ProblemError, match=message):
        load(function(expression))
