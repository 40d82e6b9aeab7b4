import math
import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from problems import Problem, ProblemError
from problems.expression.rationals import from_number, from_numeral, to_numeral
from problems.tracing.constants import Constant, exact, pi
from tests.problems.helpers import assert_same

BOX = [(0, 1)] * 2


@pytest.mark.parametrize(
    ("constant", "text"),
    [
        (2 * pi, "2*pi"),
        (np.sqrt(pi), "sqrt(pi)"),
        (np.int64(2) * pi / Fraction(1, 3), "2*pi/(1/3)"),
        (3 * exact("0.1") - Decimal("0.05"), "0.25"),
        (-(pi**2) + 0.5, "-pi^2 + 0.5"),
        (2 ** exact("1/3"), "2^(1/3)"),
        (pi.apply("erf"), "erf(pi)"),
        (pickle.loads(pickle.dumps(pi)), "pi"),
    ],
)
def test_constants_combine_exactly(constant, text):
    assert isinstance(constant, Constant)
    assert str(constant) == text


@pytest.mark.parametrize(
    ("function", "formula"),
    [
        (lambda x: np.sin(pi * x[0]) + x[1] / exact("0.1"), "sin(pi*x1) + x2/0.1"),
        (lambda x: np.sum(2 * pi * x) + np.sum(x * pi), "2*pi*x1 + 2*pi*x2 + (x1*pi + x2*pi)"),
        (lambda x: (np.array([2.0, 3.0]) * pi) @ x, "2*pi*x1 + 3*pi*x2"),
        (lambda x: np.float64(2) * pi * x[0], "2*pi*x1"),
        (lambda x: np.where(x[0] > pi / 8, pi, np.minimum(x[1], pi)), "where(x1 > pi/8, pi, min(x2, pi))"),
        (lambda x: np.where(pi / 8 > x[0], 1, 2), "where(pi/8 > x1, 1, 2)"),
        (lambda x: pi if pi > 3 and pi < np.inf else 0, "pi"),
    ],
)
def test_one_function_serves_traces_and_floats(function, formula):
    problem = Problem(function, BOX)
    assert_same(problem, Problem(formula, BOX))
    assert float(function(np.array([0.3, 0.6]))) == pytest.approx(problem([0.3, 0.6]))


def test_constants_act_as_floats_with_floats():
    x = np.array([1.0, 4.0])
    for result in (pi * x, x * pi, np.clip(x, 0, pi), np.linspace(0, pi, 2), x % pi, pi % x, x[0] * pi, pi * x[0]):
        assert result.dtype == float
    assert (pi - x).tolist() == [math.pi - 1, math.pi - 4]
    assert (pi < x).tolist() == [False, True]
    assert (float(pi), math.cos(pi), f"{pi:.2f}", int(pi), pi * math.inf) == (math.pi, -1, "3.14", 3, math.inf)


def test_comparisons():
    assert exact("0.1") < 0.1
    assert exact("1/2") == 0.5
    assert hash(exact("1/2")) == hash(0.5)
    assert not exact("0")
    with pytest.raises(ProblemError, match="too close"):
        Problem(lambda x: x[0] if pi > math.pi else 0, BOX)


def test_foreign_types_get_their_turn():
    class Foreign:
        def __radd__(self, other):
            return "foreign"

        def __array_ufunc__(self, *args):
            return "foreign"

    assert pi + Foreign() == np.add(pi, Foreign()) == "foreign"


@pytest.mark.parametrize("text", [0.1, "x", "sqrt(-1)", "1/0", "1 < 2"])
def test_exact_refuses(text):
    with pytest.raises(ProblemError):
        exact(text)


def test_numbers_of_every_type_are_exact():
    numbers = [np.float32(-0.375), np.longdouble(-0.375), Decimal("-375e-3"), mpmath.mpf(-0.375), Fraction(-3, 8)]
    assert {from_number(number) for number in numbers} == {Fraction(-3, 8)}


@pytest.mark.parametrize(
    "value", [0, 100, 10**22, 0.1, 1e-300, 5e-324, Fraction(1, 3), Fraction(1, 10**3000), 7**4000], ids=type
)
def test_numerals_read_back(value):
    numerator, _, denominator = to_numeral(Fraction(value)).partition("/")
    assert Fraction(from_numeral(numerator)) / from_numeral(denominator or "1") == Fraction(value)
