"""The theorem says what was checked: read back as arithmetic, its text has the values of the problem's nodes."""

import random
from decimal import Decimal
from fractions import Fraction

import gmpy2
import pytest

from intopt.checker import check
from intopt.checker.calculus import intervals
from intopt.checker.calculus.intervals import DOWN, UP
from intopt.checker.calculus.libmp import from_man_exp
from intopt.checker.theorem import bound_text
from tests.intopt.checker.helpers import by_hand, written

sympy = pytest.importorskip("sympy")

CONSTANTS = [Fraction(p, q) for p, q in [(-3, 1), (1, 3), (-2, 7), (5, 2), (1, 10**9), (-7 * 10**12, 1), (1, 2**300)]]
EXACT = {
    "add": lambda a, b: a + b,
    "sub": lambda a, b: a - b,
    "mul": lambda a, b: a * b,
    "div": lambda a, b: a / b,
    "neg": lambda a: -a,
    "abs": abs,
    "min": min,
}


def theorem_of(folder, nodes, constraints=()):
    return check(written(folder, by_hand(nodes, [(0, 1)], [["value"]], "-inf", constraints))).theorem


def random_nodes(rng, x):
    nodes = [["var", 0], *(["const", f"{c.numerator:x}/{c.denominator:x}"] for c in rng.sample(CONSTANTS, 3))]
    values = [x, *(Fraction(*(int(part, 16) for part in node[1].split("/"))) for node in nodes[1:])]
    while len(nodes) < 16:
        op = rng.choice([*EXACT, "powi"])
        args = [max(rng.randrange(len(nodes)), rng.randrange(len(nodes))) for _ in range(2)]
        args = args[: 1 if op in ("neg", "abs", "powi") else 2]
        n = rng.choice([-1, 2])
        value = values[args[0]] ** n if op == "powi" else EXACT[op](*(values[arg] for arg in args))
        if value:
            nodes.append([op, *args, n] if op == "powi" else [op, *args])
            values.append(value)
    return nodes, values[-1]


def test_the_text_has_the_value_of_the_nodes(tmp_path):
    rng = random.Random(3)
    x = Fraction(5, 11)
    for _ in range(100):
        nodes, value = random_nodes(rng, x)
        objective, _, *definitions = (line[12:] for line in theorem_of(tmp_path, nodes).splitlines()[:-2])
        names = {"x": sympy.Rational(x)}
        for name, text in (line.split(" = ") for line in definitions):
            names[name] = sympy.sympify(text, names, rational=True)
        assert sympy.sympify(objective, names, rational=True) == sympy.Rational(value), objective


def test_constraints_keep_their_direction(tmp_path):
    nodes = [["var", 0], ["const", "2/1"], ["sub", 0, 1], ["sub", 1, 0], ["neg", 0]]
    lines = theorem_of(tmp_path, nodes, [[2, "<"], [3, "<="], [4, "<"], [0, "<="]]).splitlines()
    assert [line[12:] for line in lines[1:5]] == ["x < 2", "x >= 2", "x > 0", "x <= 0"]


@pytest.mark.parametrize(
    ("exponent", "text"),
    [
        ([["const", "2/1"]], "realpow(x - 1, 2)"),
        ([["floor", 0]], "realpow(x - 1, floor(x))"),
        ([["const", "3/2"]], "(x - 1)^1.5"),
        ([["const", "3/1"], ["between", 1, 3]], "realpow(x - 1, c1)"),
        ([["const", "6/5"], ["const", "9/5"], ["between", 3, 4]], "(x - 1)^c1"),
    ],
)
def test_a_real_power_does_not_pass_for_an_integer_one(tmp_path, exponent, text):
    nodes = [["var", 0], ["const", "1/1"], ["sub", 0, 1], *exponent, ["pow", 2, 2 + len(exponent)]]
    assert theorem_of(tmp_path, nodes).startswith(f"minimize    {text}\n")


def test_the_text_grows_no_faster_than_the_nodes(tmp_path):
    doubling = [["var", 0], *(["atan2", k, k] for k in range(2000))]
    nested = [["var", 0], *(["sin", k] for k in range(2000))]
    assert len(theorem_of(tmp_path, doubling)) < 100_000
    assert max(map(len, theorem_of(tmp_path, nested).splitlines())) < 600


def test_bounds_are_rounded_outward_and_closely():
    rng = random.Random(5)
    with gmpy2.context(precision=400):
        for _ in range(300):
            mantissa = rng.getrandbits(70) - 2**69
            exponent = rng.randint(-90, 20) * rng.choice([1, 1, 30, 10**6])
            value = mantissa * gmpy2.exp2(exponent)
            low, high = (bound_text(from_man_exp(mantissa, exponent), 17, rounding) for rounding in (DOWN, UP))
            slack = abs(value) * 2.0**-390
            assert gmpy2.mpfr(low) - slack <= value <= gmpy2.mpfr(high) + slack
            assert gmpy2.mpfr(high) - gmpy2.mpfr(low) <= abs(value) * 2e-16


def test_bounds_too_extreme_to_write_stay_bounds():
    tiny, huge = from_man_exp(1, -(10**23)), from_man_exp(-1, 10**23)
    assert (bound_text(tiny, 17, DOWN), bound_text(huge, 17, DOWN)) == ("0", "-inf")
    assert Decimal(bound_text(tiny, 17, UP)) > 0 > Decimal(bound_text(huge, 17, UP))
    assert [bound_text(end, 17, UP) for end in intervals.NONNEGATIVE] == ["0", "inf"]
