"""Intervals of floats against exact rationals, with overflow, underflow and infinite ends."""

import math
import operator
import random
from fractions import Fraction
from math import inf

import pytest

from intopt.checker.calculus import floats, libmp
from intopt.checker.calculus.arithmetics import Fast, raw, real
from tests.intopt.arithmetics import hard_float, hard_interval

LARGEST = math.nextafter(inf, 0)
EDGES = [0.0, 5e-324, 2.0**-1022, 2.0**-537, 2.0**-53, 1 - 2.0**-53, 1.0, 1 + 2.0**-52, 3.0, 2.0**512, LARGEST]
ENDS = sorted({sign * x for x in [*EDGES, inf] for sign in (1, -1)})
EXACT = {
    "neg": lambda x, y: -x,
    "abs": lambda x, y: abs(x),
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "min": min,
    "max": max,
}


def drawn(rng):
    """An interval, and rationals in it. Beyond the largest float there are some too."""
    ends = sorted(rng.choices(ENDS, k=2))
    if rng.random() < 0.5 or ends[0] == inf or ends[1] == -inf:
        ends, _ = hard_interval(rng)
    points = [Fraction(end) if math.isfinite(end) else Fraction(10**400 if end > 0 else -(10**400)) for end in ends]
    return tuple(ends), points + [Fraction(0)] * (ends[0] <= 0 <= ends[1])


def assert_holds(result, values):
    low, high = result
    assert low < inf and high > -inf
    assert all(low <= value <= high for value in values)


@pytest.mark.parametrize("op", EXACT)
def test_operations(op):
    rng = random.Random(op)
    for _ in range(2500):
        (x, xs), (y, ys) = drawn(rng), drawn(rng)
        result = floats.OPERATIONS[op](x, y)
        assert (result is None) == (op == "div" and y[0] <= 0 <= y[1])
        if result:
            assert_holds(result, [EXACT[op](a, b) for a in xs for b in ys])


@pytest.mark.parametrize("op", ["add", "sub"])
def test_sums_are_the_tightest_possible(op):
    rng = random.Random(op)
    for _ in range(5000):
        a = hard_float(rng)
        b = rng.choice([hard_float(rng), a * rng.uniform(-1, 1) * 2.0 ** -rng.randrange(60)])
        low, high = floats.OPERATIONS[op]((a, a), (b, b))
        exact = EXACT[op](Fraction(a), Fraction(b))
        assert low == exact == high or (low < exact < high and math.nextafter(low, inf) == high)


@pytest.mark.parametrize("n", [-5, -2, -1, 0, 2, 3, 4, 7])
def test_powers(n):
    rng = random.Random(n)
    for _ in range(600):
        x, xs = drawn(rng)
        if result := Fast(53).quick("powi", n)(x, x):
            assert_holds(result, [a**n for a in xs])
        assert result or n < 0


def test_square_roots():
    rng = random.Random(0)
    for _ in range(2500):
        x, xs = drawn(rng)
        result = floats.sqrt(x)
        assert (result is None) == (x[0] < 0)
        if result:
            assert result[0] >= 0
            assert_holds([Fraction(end) ** 2 if end < inf else inf for end in result], xs)


def test_sums_of_products():
    rng = random.Random(0)
    finite = 0
    for _ in range(3000):
        scale = rng.choice([1, 1, 1e-99, 1e99, 1e-101])
        weights = [rng.choice([0.0, 1.0, scale * rng.uniform(-1, 1), hard_float(rng)]) for _ in range(3)]
        points = [rng.choice([rng.uniform(-1, 1), 5e-324, 1e-220, 9e99]) for _ in weights]
        column = [drawn(rng) if rng.random() < 0.2 else ((x, x), [Fraction(x)]) for x in points]
        if rng.random() < 0.5:  # so that the first two products nearly cancel
            weights[1], column[1] = -math.nextafter(weights[0], 0), column[0]
        ((result,),) = floats.products([weights], [[x for x, _ in column]])
        terms = [[Fraction(weight) * x for x in xs] for weight, (_, xs) in zip(weights, column, strict=True)]
        assert_holds(result, [sum(map(min, terms)), sum(map(max, terms))])
        finite += result[1] < inf
    assert finite > 1000


def test_long_numbers_are_rounded_outward():
    rng = random.Random(0)
    for _ in range(3000):
        mantissa = rng.choice([1, -1]) * rng.choice([1, 2**53 - 1, 2**54 - 1, rng.getrandbits(80)])
        exponent = rng.choice([-1074, -1000, 0, 900, 1024]) + rng.randint(-85, 5)
        number = libmp.from_man_exp(mantissa, exponent)
        assert raw(real(number)) == number
        assert_holds(Fast(53).around((libmp.make_mpf(number),) * 2), [mantissa * Fraction(2) ** exponent])
