import math
import re
from fractions import Fraction

import pytest

from problems import Problem, ProblemError, limits
from tests.problems.helpers import assert_same

BOX = {"x": (-9, 9), "y": (-9, 9)}


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("-x^2", "-(x^2)"),
        ("2^3^2", "512"),
        ("2^-x", "2^(-x)"),
        ("2^-x^2*y", "(2^(-(x^2)))*y"),
        ("x/2*3", "(x/2)*3"),
        ("x/-y*3", "(x/(-y))*3"),
        ("x - y - 1", "(x - y) - 1"),
        ("x**2.0 - -y", "x^2 - (-y)"),
        ("LN(x) + ArcTan(y) + Sin(PI)", "log(x) + atan(y) + sin(pi)"),
        ("np.sin(x) + math.pi", "sin(x) + pi"),
        ("−x × y · 2 ÷ π", "-x*y*2/pi"),
        ("x² + y⁻¹ − (x + y)¹²", "x^2 + y^-1 - (x + y)^12"),
        ("-x²", "-(x^2)"),
        ("\ufeffx\u00a0+\u2009\u200by\r\n", "x + y"),
        ("1e−3*x + .5 + 2. + 1E+2", "0.001*x + 0.5 + 2 + 100"),
        ("e^x + √(y) + x^0.5", "exp(x) + sqrt(y) + sqrt(x)"),
        ("max(x, y, 1)", "max(max(x, y), 1)"),
        ("where(x ≤ y, 1, x)", "where(x > y, x, 1)"),
    ],
)
def test_spellings_and_precedence(typed, plain):
    assert_same(Problem(typed, BOX), Problem(plain, BOX))


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("cot(x) + sec(x) + csc(y)", 1 / math.tan(-2) + 1 / math.cos(-2) + 1 / math.sin(3)),
        ("coth(x) + sech(x) + csch(y)", 1 / math.tanh(-2) + 1 / math.cosh(-2) + 1 / math.sinh(3)),
        ("cbrt(4*x) + hypot(y, 4) + mod(x, y)", 4),
        ("(x < 0)*5 + (x == y) + (x != y) + (-3 < x < y)", 7),
        ("(x > 0) > -1", 1),
        ("atan2(y, x)", math.atan2(3, -2)),
    ],
)
def test_values(formula, value):
    problem = Problem(f"1*({formula})", BOX)
    assert problem([-2, 3]) == pytest.approx(value)


def test_decimals_are_exact():
    model = Problem("0.1 + 0.2 + 1e-30", BOX).model
    assert model.graph.rational(model.objective) == Fraction(3, 10) + Fraction(1, 10**30)


def test_names_of_variables():
    assert Problem("x[0] - x[1]", [(0, 9)] * 2)([5, 3]) == 2
    assert Problem("x₁ - x2", [(0, 9)] * 2)([5, 3]) == 2
    assert Problem("x^2", [(0, 9)])([3]) == 9
    assert Problem("θ - größe*e + µ", {"θ": (0, 9), "größe": (0, 9), "e": (0, 9), "µ": (0, 9)})([1, 2, 3, 4]) == -1


@pytest.mark.parametrize(
    ("formula", "column", "words"),
    [
        ("2x", 2, "operator is missing"),
        ("2π", 2, "operator is missing"),
        ("(x)(y)", 4, "operator is missing"),
        ("x(y + 1)", 1, "not a function"),
        ("sin x", 5, "sin(x)"),
        ("sin²(x)", 5, "operator is missing"),
        ("sin + 1", 1, "is a function"),
        ("x²^3", 3, "ambiguous"),
        ("1,5*x", 2, "point"),
        ("(1,5)*x", 3, "point"),
        ("sin(1,5)", 1, "point"),
        ("1 + sine(x)", 5, "did you mean 'sin'"),
        ("x + z", 5, "no bounds"),
        ("x +", 4, "end of the text"),
        ("", 1, "end of the text"),
        ("(x + 1", 1, "never closed"),
        ("x + 1)", 6, "')'"),
        ("x // 2", 4, "'/'"),
        ("|x|", 1, "abs"),
        ("x <= 1", 3, "comparison"),
        ("where(x, 1, 2)", 1, "comparison"),
        ("x[y]", 2, "index"),
        ("max(x)", 1, "two or more"),
        ("9^9^9^9", 4, "too large"),
        ("1e999999999", 1, "too long"),
        ("1" * 5000, 1, "too long"),
        ('__import__("os")', 1, "unknown name '__import__'"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_errors_point_at_the_place(formula, column, words):
    with pytest.raises(ProblemError, match=re.escape(words)) as caught:
        Problem(formula, BOX)
    first, _, caret = str(caught.value).split("\n")
    assert first.startswith(f"line 1, column {column}:")
    assert caret == " " * (column + 1) + "^"


def test_e_is_not_guessed_beside_a_variable_that_looks_like_it():
    with pytest.raises(ProblemError, match="did you mean 'E'"):
        Problem("E + e", {"E": (0, 1)})


def test_mixed_numbering_is_ambiguous():
    with pytest.raises(ProblemError, match="ambiguous"):
        Problem("x[1] + x1", [(0, 1)] * 2)


def test_long_and_deep_formulas_need_no_recursion():
    assert Problem("+".join(["x"] * 100_000), BOX)([2, 0]) == 200_000
    deep = Problem("(1 + " * 5000 + "x" + ")" * 5000, BOX)
    assert deep([2, 0]) == 5002
    assert str(deep).count("1 + ") == 5000


@pytest.mark.parametrize(
    "make",
    [
        lambda: "(" * (limits.MAX_BRACKET_DEPTH + 1) + "x" + ")" * (limits.MAX_BRACKET_DEPTH + 1),
        lambda: "x+" * limits.MAX_TOKENS + "x",
        lambda: " " * limits.MAX_TEXT + "x",
    ],
)
def test_limits(make):
    with pytest.raises(ProblemError, match="the limit is"):
        Problem(make(), BOX)
