"""The gamma and Bessel operations, in mpmath intervals and in the kernel, against Arb."""

import math
import random
from fractions import Fraction

import pytest
from flint import acb, arb, ctx

from intopt.interval import decorated, ends
from intopt.interval.decorated import CONTINUOUS, UNKNOWN
from intopt.kernel.operations import constants, gamma
from problems.expression import special
from tests.intopt.arithmetics import by_kernel, by_mpmath, hard_float, hard_interval, ulps

BOTH = pytest.mark.parametrize("arithmetic", [by_mpmath, by_kernel])
GAMMAS = [("gamma", None), ("gammaln", None), ("digamma", None), ("polygamma", 1), ("polygamma", 2)]
BESSELS = [("j0", None), ("j1", None), ("besselj", 2), ("besselj", 3)]
EVERY = pytest.mark.parametrize(("op", "order"), GAMMAS + BESSELS)
# Zeros and extrema, and the places where a method changes.
LANDMARKS = [0.0, 1.0, 2.0, 3.0, 1.4616321449683623, 0.5040830082644554, 2.4570247382208006, 8.0, 25.0, 171.6243769563]
LANDMARKS += [2.404825557695773, 3.8317059702075125, 1.8411837813406593, 5.135622301840683, 27.493479132040253, 2.5e305]


def by_arb(op, order, x, bits=400):
    """A ball around the value at a float or a ball, or None at a pole."""
    with ctx.workprec(bits):
        x = arb(x)
        if (op, order) in BESSELS:
            n = int(op[1]) if order is None else order
            return abs(x).bessel_j(n) * (-1 if x < 0 else 1) ** n
        if x <= 0 and x.is_integer():
            return None
        if op == "gammaln":
            return x.lgamma() if x > 0 else abs(x.gamma()).log()
        if op == "polygamma" and x < -1000:  # Arb would take one step for each unit, so use the reflection formula
            cotangent = x.cot_pi()
            poles = arb.pi() ** (order + 1) * (1 + cotangent**2) * (1 if order == 1 else -2 * cotangent)
            return poles + (-1) ** order * by_arb(op, order, 1 - x, bits)
        return acb(x).polygamma(order).real if op == "polygamma" else getattr(x, op)()


def holds(pair, ball):
    """Arb must resolve the comparison, unless an end is the value itself to hundreds of bits."""
    assert ball.is_finite() and (ball.rel_accuracy_bits() > 200 or ball.is_zero())
    return not (ball < pair[0] or ball > pair[1])


def hard_point(rng):
    kind = rng.randrange(4)
    if kind == 0:
        return hard_float(rng)
    if kind == 1:
        return rng.choice([1, 1, -1]) * rng.random() * rng.choice([3, 10, 30, 200])
    offset = rng.choice([0, 1, -1]) * 2.0 ** -rng.uniform(1, 54)
    return rng.choice([1, -1]) * (rng.choice(LANDMARKS) + offset)


def hard_range(rng):
    if rng.random() < 0.25:
        return hard_interval(rng)
    centre, width = hard_point(rng), 2.0 ** rng.choice([rng.uniform(-40, 0), rng.uniform(-3, 4)])
    low, high = centre - width * rng.choice([0, rng.random()]), centre + width * rng.random()
    return (low, high), [low, high, centre, *(min(rng.uniform(low, high), high) for _ in range(6))]


@BOTH
@EVERY
def test_enclosures_hold_every_sampled_value(arithmetic, op, order):
    rng = random.Random(f"{op}{order}")
    for _ in range(200 if arithmetic is by_mpmath else 1000):
        x, points = hard_range(rng)
        result, decoration = arithmetic(op, [x], order)
        assert result is None or (result[0] < math.inf and result[1] > -math.inf and result[0] <= result[1])
        for point in points:
            value = by_arb(op, order, point, 1400 if abs(point) > 1e15 else 400)
            assert decoration == UNKNOWN if value is None else holds(result, value), (x, point, result)


def kernel_width(op, order, x, value):
    """The table of docs/internals/kernel.md."""
    if (op, order) in BESSELS:
        return 1e-15 if abs(x) <= 2**44 else 1e-6
    if x < 0:
        return 3e-13 * max(1, abs(value), abs(x)) if op != "gamma" else 3e-14 * (2 - x) * abs(value) + 1e-300
    if op == "gamma":
        return 3e-14 * max(1, abs(math.log(value))) * value
    return {"gammaln": 3e-14, "digamma": 5e-15}[op] * max(1, abs(value)) if order is None else 5e-15 * abs(value)


@BOTH
@EVERY
def test_points_are_enclosed_tightly(arithmetic, op, order):
    rng = random.Random(f"{op}{order}")
    for _ in range(200 if arithmetic is by_mpmath else 2000):
        x = hard_point(rng)
        value, (result, decoration) = by_arb(op, order, x, 1400), arithmetic(op, [(x, x)], order)
        assert (value is None) == (result is None), x
        if value is None:
            continue
        assert holds(result, value) and decoration == CONTINUOUS, (x, result)
        if arithmetic is by_mpmath and (x > 0 or (op, order) in BESSELS):
            assert ulps(*result) <= 2, (x, result)
        elif abs(x) > 1e-150 and 1e-300 < abs(value) < 1e300:
            assert result[1] - result[0] <= kernel_width(op, order, x, float(value)), (x, result)


@EVERY
@pytest.mark.parametrize("precision", [2, 11, 200, 1500])
def test_any_precision(op, order, precision):
    for number in (Fraction(1, 3), Fraction(-7, 3), Fraction(100, 3), Fraction(10**5, 3), Fraction(1, 3**300)):
        x = ends.from_number(number, precision, ends.DOWN)
        result = decorated.apply(op, [decorated.Decorated((x, x))], precision, order).ends
        with ctx.workprec(2 * precision + 400):
            point, *pair = (arb((-1) ** sign * int(man)) * arb(2) ** exp for sign, man, exp, _ in (x, *(result or ())))
            value = by_arb(op, order, point, ctx.prec)
            assert (value is None) == (result is None)
            if value is not None:
                assert holds(pair, value) and pair[1] - pair[0] <= abs(value) * arb(2) ** (3 - precision), number


@BOTH
@pytest.mark.parametrize(
    ("op", "x", "expected"),
    [
        ("gamma", (1.0, 2.0), (0.8856031944108887, 1)),
        ("gamma", (0.0, math.inf), (0.8856031944108887, math.inf)),
        ("gamma", (-1.0, 1.0), (-math.inf, math.inf)),
        ("gammaln", (2.0, math.inf), (0, math.inf)),
        ("gammaln", (0.0, 1.0), (0, math.inf)),
        ("digamma", (0.0, 1.0), (-math.inf, -0.5772156649015329)),
        ("digamma", (1.0, math.inf), (-0.5772156649015329, math.inf)),
        ("j0", (-math.inf, math.inf), (-0.402759395702553, 1)),
        ("j0", (1.0, 2.0), (0.22389077914123567, 0.7651976865579666)),
        ("j1", (0.0, 1.0), (0, 0.4400505857449335)),
        ("j1", (0.0, 100.0), (-0.5818652242815964, 0.5818652242815964)),
        ("j0", (1e6, math.inf), (-math.sqrt(2e-6 / math.pi), math.sqrt(2e-6 / math.pi))),
    ],
)
def test_wide_intervals(arithmetic, op, x, expected):
    assert arithmetic(op, [x])[0] == pytest.approx(expected, rel=1e-13, abs=0)


@BOTH
@pytest.mark.parametrize(("op", "order"), GAMMAS + BESSELS)
def test_the_empty_interval_stays_empty(arithmetic, op, order):
    assert arithmetic(op, [None], order)[0] is None


@pytest.mark.parametrize(("op", "order"), [("polygamma", 3), ("polygamma", 6), ("besselj", 4), ("besselj", 9)])
def test_higher_orders_are_still_enclosed(op, order):
    for x in (0.3, -2.6, 11.0, 300.5):
        with ctx.workprec(400):
            value = acb(x).polygamma(order).real if op == "polygamma" else acb(x).bessel_j(order).real
        assert holds(by_kernel(op, [(x, x)], order)[0], value)
        assert holds(result := by_mpmath(op, [(x, x)], order)[0], value) and ulps(*result) <= 2


def extremum(slope, curvature, start):
    x = arb(start)
    for _ in range(6):
        x = (x - slope(x) / curvature(x)).mid()
    return x


def test_constants():
    with ctx.workprec(400):
        assert arb(gamma.TROUGH[0]).digamma() < 0 < arb(gamma.TROUGH[1]).digamma()
        assert extremum(arb.digamma, lambda x: acb(x).polygamma(1).real, 1.46).lgamma() - 1e-30 > gamma.DEPTH
        assert holds(constants.STIRLING_OFFSET, ((2 * arb.pi()).log() - 1) / 2)
        trough = extremum(lambda x: x.bessel_j(1), lambda x: x.bessel_j(0) - x.bessel_j(1) / x, 3.83)
        assert trough.bessel_j(0) - 1e-30 > special.LOWEST_J0
        crest = extremum(
            lambda x: x.bessel_j(0) - x.bessel_j(2), lambda x: (x.bessel_j(3) - 3 * x.bessel_j(1)) / 2, 1.84
        )
        assert crest.bessel_j(1) + 1e-30 < special.HIGHEST_J1
        for k, number in enumerate(special.bernoulli_numbers(60), 1):
            assert arb.bernoulli(2 * k).overlaps(arb(number.numerator) / number.denominator)
