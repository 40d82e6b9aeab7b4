"""An enclosure holds for every value of an interval constant."""

import pytest

import intopt
from problems import Problem, ProblemError
from tests.problems.helpers import assert_same


@pytest.mark.parametrize(
    ("constant", "rest", "values"),
    [
        ("[1, 3]", "x in [-2, 1]; minimize x^c;", ["1", "2", "2.5", "3"]),
        ("[1, 3]", "x in [-2, -1]; minimize pow(x, c);", ["2", "2.5", "3"]),
        ("[0.6, 1.2]", "x in [-2, 1]; minimize (x - 1)^(2*c + 1);", ["0.6", "1"]),
        ("[1, 3]", "x in [-2, 1]; y in [0, 1]; minimize x^(c + floor(y));", ["1.5", "2"]),
        ("[1, 3]", "x in [-2, 1]; minimize x; constraints x^c <= 9; end", ["1.5", "2"]),
        ("[0, 1]", "x in [-1, 1]; minimize x - max(x, 0)^c;", ["0", "0.5"]),
        ("[1, 3]", "x in [0, 4]; minimize x + sqrt(x - c);", ["1", "3"]),
        ("[-1, 1]", "x in [-2, 1]; minimize chi(c, x, -x) + c*x^2;", ["-1", "0", "1"]),
    ],
)
def test_the_enclosure_holds_for_every_value(read, constant, rest, values):
    problem = read(f"constants c in {constant}; variables {rest}")
    assert_same(problem, read(problem.to_minibex()))
    result = intopt.minimize(problem, max_boxes=300)
    for value in values:
        fixed = intopt.minimize(read(f"constants c = {value}; variables {rest}"), max_boxes=300)
        assert result.lower <= fixed.upper
        assert fixed.lower <= result.upper


@pytest.mark.parametrize("exponent", ["n*c", "n + c - 1", "n/c", "n^c"])
def test_an_integer_variable_beside_the_constant_allows_a_negative_base(read, exponent):
    real = f"constants c in [1, 1.5]; variables x in [-2, 1]; n in [1, 3]; minimize x^({exponent});"
    marked = read(real + "constraints integer(n); end")
    for problem in (marked, read(marked.to_minibex()), Problem(read(real), integrality=["n"])):
        assert intopt.minimize(problem, max_boxes=300).lower <= (-2) ** 3


@pytest.mark.parametrize(
    ("constant", "bounds", "power"),
    [("[1, 3]", "[0, 1]", "x^c"), ("[1, 3]", "[-1, 1]", "(1 - x^2)^c"), ("[1.2, 1.8]", "[-2, 1]", "x^c")],
)
def test_a_power_with_one_reading_is_the_real_power(read, constant, bounds, power):
    start = f"constants c in {constant}; variables x in {bounds}; minimize "
    assert_same(read(start + power), read(start + f"realpow({power[:-2]}, c)"))


def test_floats_take_the_middle_value(read):
    assert read("constants c in [2, 4]; variables x in [-2, 1]; minimize x^c;")([-2]) == -8


def test_other_bounds_may_not_make_the_base_negative(read):
    problem = read("constants c in [1, 3]; variables x in [0, 1]; minimize x^c;")
    assert Problem(problem, [(0, 2)])([2]) == 4
    with pytest.raises(ProblemError, match="interval constant"):
        Problem(problem, [(-2, 1)])
