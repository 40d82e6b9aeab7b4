import math
import pickle
import random
from decimal import Decimal
from fractions import Fraction

import gmpy2
import mpmath
import numpy as np
import pytest

import intopt
from intopt import Interval
from problems import ProblemError
from tests.campaign.truth import mpq_of
from tests.intopt.arithmetics import by_mpfr

UNARY = "sqrt exp expm1 log log1p log2 log10 sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf"


def test_spellings_of_a_number():
    tenth = Interval("0.1")
    assert tenth == Interval(Fraction(1, 10)) == Interval(Decimal("0.1")) == Interval(intopt.exact("1/10"))
    assert tenth.floats() == (math.nextafter(0.1, 0), 0.1) and Interval(0.1).width == 0
    assert Interval(2**53 + 1).floats() == (2.0**53, 2.0**53 + 2) and Interval(np.int64(3)) == Interval(mpmath.mpf(3))
    assert Interval("-inf", math.inf).floats() == (-math.inf, math.inf)
    assert intopt.pi in Interval("pi", precision=200) and math.pi not in Interval("pi", precision=200)


@pytest.mark.parametrize(
    "ends", [(2, 1), (math.nan,), (math.inf,), ("x",), (None,), (1j,), ("sqrt(-1)",), (mpmath.pi,)]
)
def test_what_is_no_interval(ends):
    with pytest.raises(ProblemError):
        Interval(*ends)


def test_operators():
    x = Interval(-1, 2)
    assert [str(y) for y in (x + 1, 1 - x, x * x, x**2, abs(x), -x, 1 / Interval(0, 2), x & 1, x | 5)] == [
        *("[0, 3]", "[-1, 2]", "[-2, 4]", "[0, 4]", "[0, 2]", "[-2, 1]", "[0.5, inf]", "[1, 1]", "[-1, 5]")
    ]
    assert x**2.0 == x**2 and 8 in 2 ** Interval(3) and (x & 7).is_empty
    assert (x.lower, x.upper, x.width, x.midpoint) == (-1, 2, 3, 0.5)
    assert np.float64(2) * x == 2 * x and intopt.pi * x == x * intopt.pi
    assert pickle.loads(pickle.dumps(x)) == x and len({x, Interval(-1, 2)}) == 1


def test_order_is_certain_or_an_error():
    assert Interval(1, 2) < 3 and Interval(1, 2) <= 2 and not Interval(1, 2) > 2 and np.float64(0) < Interval(1, 2)
    with pytest.raises(ProblemError, match="not certain"):
        _ = Interval(1, 2) < 1.5


def test_set_semantics_and_flags():
    root = np.sqrt(Interval(-1, 4))
    assert root == Interval(0, 2) and not root.defined and not (root + 1).continuous
    assert np.log(Interval(-2, -1)).is_empty and (Interval.empty() + 1).is_empty
    step = np.floor(Interval(0, 1))
    assert step.defined and not step.continuous and np.sqrt(Interval(0, 1)).continuous


def test_numpy():
    x = np.array([Interval(0, 1), Interval(2, 3)])
    assert np.sum(x**2) == Interval(4, 10) == x @ x and np.exp(x)[0] == intopt.exp(x[0]) == intopt.exp(x)[0]
    assert (np.array([1.0, 2.0]) * x[1]).tolist() == [Interval(2, 3), Interval(4, 6)]
    assert np.maximum(x[0], 0.5) == Interval(0.5, 1) and intopt.erf(x)[0] == intopt.erf(x[0])
    assert intopt.sin(0.5) == np.sin(0.5) and intopt.erf(0.5) == math.erf(0.5)


@pytest.mark.parametrize("precision", [5, 24, 113, 700])
@pytest.mark.parametrize("name", UNARY.split())
def test_any_precision_against_mpfr(name, precision):
    rng = random.Random(name)
    for _ in range(25):
        tiny = Fraction(rng.getrandbits(precision), 2 ** (precision + rng.choice([0, 0, 10, precision - 2, 900])))
        x = Interval(rng.choice([0, 0, 1, -1, Fraction(1, 4), 5]) + tiny, precision=precision).lower
        with gmpy2.context(precision=3000):
            truth = by_mpfr(name, [gmpy2.mpq(mpq_of(x))], bits=3000)
            value = getattr(intopt, name)(Interval(x, precision=precision))
            assert value.is_empty == (truth is None)
            if truth is not None:
                assert mpq_of(value.lower) <= truth <= mpq_of(value.upper)
                assert mpq_of(value.width) <= abs(truth) * gmpy2.mpfr(2) ** (3 - precision)


def test_printing_rounds_outward():
    assert f"{Interval('1/3'):.3}" == "[0.333, 0.334]" and f"{-Interval('1/3'):.3}" == "[-0.334, -0.333]"
    assert str(Interval(0.1)) == "[0.1, 0.10000000000000001]" and str(Interval.empty()) == "[empty]"
    assert f"{intopt.exp(Interval(10**6)):.4}" == "[3.033e+434294, 3.034e+434294]"
    assert f"{-intopt.exp(Interval(-(10**6))):.4}" == "[-3.297e-434295, -3.296e-434295]"
    assert repr(Interval(1, 2, 80)) == "Interval('1', '2', precision=80)"


def test_extreme_exponents():
    assert Interval(-1) ** (2**63 + 1) == Interval(-1)
    with pytest.raises(ProblemError, match="exponent"):
        Interval(-1) ** 1e30
    huge, tiny = Interval(-3), Interval(-1) / 3
    for _ in range(50):
        huge, tiny = huge**999_999, tiny**999_999
    assert huge.floats() == (-math.inf, -1.7976931348623157e308) and str(huge).startswith("[-inf, -")
    assert tiny.floats() == (-5e-324, 0) and str(tiny).endswith(", 0]") and "inf" not in str(tiny)


def test_towers_are_enclosed_at_once():
    tower = intopt.exp(intopt.exp(intopt.exp(Interval(100))))
    assert tower.upper == math.inf and tower.floats()[0] > 1e308 and str(tower).endswith("inf]")
    assert intopt.sin(tower) == Interval(-1, 1) == intopt.sin(intopt.exp(Interval(10**9)))


ENDS = [-math.inf, -3, -0.1, 0, 2**-60, 0.7, 5, math.inf]
SPANS = [(a, b) for a in ENDS for b in ENDS if a <= b and a < math.inf and b > -math.inf]


@pytest.mark.parametrize(("low", "high"), SPANS)
def test_measures_and_halves(low, high):
    x = Interval(low, high)
    assert x.mag == max(abs(low), abs(high)) and x.mig == (0 if low <= 0 <= high else min(abs(low), abs(high)))
    assert x in Interval(x.midpoint) + Interval(-x.radius, x.radius) and x.radius <= x.width * 0.51
    below, above = x.bisect()
    assert (below.lower, below.upper, above.lower, above.upper) == (low, x.midpoint, x.midpoint, high)
    for a, b in SPANS:
        inside = (a < low or a == -math.inf) and (high < b or b == math.inf)
        assert x.is_interior_to(Interval(a, b)) == inside


def test_the_radius_is_rounded_up():
    x = Interval(-(2.0**-80), 2)
    assert x.midpoint == 1 and x.radius == math.nextafter(1, 2)


def test_measures_of_the_empty_interval():
    empty = Interval.empty()
    assert all(map(math.isnan, (empty.mag, empty.mig, empty.radius))) and empty.bisect() == (empty, empty)
    assert empty.is_interior_to(empty) and not Interval(0).is_interior_to(empty)
    assert empty.extended_divide(1) == Interval(1).extended_divide(empty) == Interval(1).extended_divide(0) == ()


@pytest.mark.parametrize(("low", "high"), SPANS)
def test_extended_division_holds_exactly_the_solutions(low, high):
    """q * d = a has a solution if the exact products of q with the divisor's ends do not both miss the dividend."""
    quotients = [
        Fraction(sign * k, 11) * 10**power for sign in (1, -1) for k in (1, 3) for power in (-30, -2, 0, 1, 2, 30)
    ]
    for c, d in SPANS:
        pieces = Interval(low, high).extended_divide(Interval(c, d))
        assert all(a.upper <= b.lower for a, b in zip(pieces, pieces[1:], strict=False))
        for q in quotients:
            least, greatest = sorted(q * (Fraction(end) if math.isfinite(end) else end) for end in (c, d))
            assert any(q in piece for piece in pieces) == (least <= high and low <= greatest), (c, d, q)
