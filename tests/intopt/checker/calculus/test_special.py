"""The checker's gamma and Bessel functions against Arb, and against the enclosures whose proofs it replays."""

import math
import random
from fractions import Fraction

import pytest
from flint import acb, arb, ctx

from intopt.checker.calculus import intervals, special
from intopt.checker.calculus.expressions import CONTINUOUS, UNKNOWN, Graph, apply
from intopt.checker.calculus.libmp import finf, fninf, fone, from_man_exp, fzero
from intopt.checker.problem import Problem, Variable
from intopt.checker.theorem import theorem
from intopt.interval import decorated
from tests.intopt.arithmetics import by_kernel, to_ends

CASES = [(op, None) for op in ("gamma", "gammaln", "digamma", "j0", "j1")]
CASES += [("polygamma", n) for n in (1, 2, 3, 12)] + [("besselj", n) for n in (2, 3, 9)]
each_case = pytest.mark.parametrize(("op", "n"), CASES)


@pytest.fixture(autouse=True)
def precise():
    with ctx.workprec(2500):
        yield


def ball(end):
    negative, mantissa, exponent, _ = end
    return (
        arb((int(-mantissa if negative else mantissa), exponent))
        if mantissa
        else arb({fzero: 0, finf: "inf", fninf: "-inf"}[end])
    )


def by_arb(op, n, x):
    if op in ("j0", "j1", "besselj"):
        return x.bessel_j(n or int(op[1]))
    if op == "polygamma":
        return acb(n + 1).zeta(acb(x)).real * math.factorial(n) * (-1) ** (n + 1)
    return acb(x).lgamma().real if op == "gammaln" else getattr(x, op)()


def enclose(op, n, x, bits=53):
    return apply(op, [(x, CONTINUOUS)], n, bits)


def drawn(rng):
    size = rng.choice([1e-9, 1, 3, 3, 10, 60, 150])
    low = rng.choice([rng.uniform(-size, size), rng.randint(-8, 8) / 2, rng.uniform(1.3, 1.5)])
    return low, low + rng.choice([0, 1e-12, 1e-3, 0.3, 1, 7]) * rng.choice([1, rng.random()])


@each_case
@pytest.mark.parametrize("bits", [53, 300])
def test_points_are_enclosed_tightly(op, n, bits):
    rng = random.Random(op)
    for x in [1e-300, -1e-30, 1.0, 2.0, 1e6 + 0.5, *(rng.uniform(-size, size) for size in (1, 4, 30, 60, 300) * 3)]:
        ends, level = enclose(op, n, to_ends((x, x)), bits)
        low, high = map(ball, ends)
        value = by_arb(op, n, arb(x))
        assert level == CONTINUOUS and low <= value <= high, x
        assert high - low <= abs(value) * arb(2) ** (3 - bits), x


@each_case
def test_the_remainders_hold_where_no_guard_bits_hide_them(op, n, monkeypatch):
    monkeypatch.setattr(special, "GUARD_BITS", 0)
    for bits in (16, 24):
        for k in range(1, 400, 7):
            ends, _ = enclose(op, n, to_ends((k / 4, k / 4)), bits)
            assert ball(ends[0]) <= by_arb(op, n, arb(k / 4)) <= ball(ends[1])


@each_case
def test_intervals_hold_the_values_and_are_as_tight_as_the_solvers(op, n):
    rng = random.Random(f"{op}{n}")
    for _ in range(40):
        low, high = drawn(rng)
        ends, level = enclose(op, n, to_ends((low, high)), 77)
        solvers = decorated.apply(op, [decorated.Decorated(to_ends((low, high)))], 53, n)
        assert intervals.hull(ends, solvers.ends) == solvers.ends and level == solvers.decoration, (low, high)
        for x in (low, high, *(rng.uniform(low, high) for _ in range(4))):
            if "j" in op or x > 0 or x % 1:
                with ctx.workprec(500):
                    assert ball(ends[0]) <= by_arb(op, n, arb(x)) <= ball(ends[1]), (low, high, x)


@each_case
def test_intervals_are_as_tight_as_the_kernels(op, n):
    rng = random.Random(f"kernel{op}{n}")
    for _ in range(60):
        x = drawn(rng)
        ends, level = enclose(op, n, to_ends(x), 77)
        kernels, known = by_kernel(op, [x], n)
        assert level >= known, x
        assert ends is None or intervals.hull(ends, to_ends(kernels)) == to_ends(kernels), x


def test_the_extreme_values():
    def newton(x, step):
        for _ in range(12):
            x = (x - step(x)).mid()
        return x

    trough = newton(arb(1.5), lambda x: x.digamma() / arb(2).zeta(x))
    least = ball(enclose("gammaln", None, (fzero, finf), 200)[0][0])
    assert 0 < trough.lgamma() - least < arb(2) ** -199
    dip = newton(arb(3.8), lambda x: x.bessel_j(1) / (x.bessel_j(0) - x.bessel_j(1) / x))
    assert 0 < dip.bessel_j(0) - ball(enclose("j0", None, intervals.REALS, 200)[0][0]) < 1e-18
    crest = newton(arb(1.8), lambda x: 2 * (x.bessel_j(0) - x.bessel_j(2)) / (x.bessel_j(3) - 3 * x.bessel_j(1)))
    assert 0 < ball(enclose("j1", None, intervals.REALS, 200)[0][1]) - crest.bessel_j(1) < 1e-18


@pytest.mark.parametrize(("op", "n"), [case for case in CASES if "j" not in case[0]])
def test_poles(op, n):
    for pole in (0, -1, -4, -1e300):
        assert enclose(op, n, to_ends((pole, pole))) == (None, UNKNOWN)
    for x in [(0, 1), (-1.5, -1), (-1, -0.5), (-2.5, -1.5), (-math.inf, -3), (-math.inf, math.inf)]:
        ends, level = enclose(op, n, to_ends(x))
        assert level == UNKNOWN and not all(map(intervals.is_finite, ends))


@each_case
def test_absurd_arguments_widen(op, n):
    for exponent in (2**70, -(2**70), 30_000):
        for sign in (1, -1):
            a = from_man_exp(sign, exponent)
            for x in [(a, a), (a, finf), (fninf, a)]:
                ends, _ = enclose(op, n, x)
                assert ends is None or (intervals.span(*ends) and ends[0] != finf and ends[1] != fninf)
    if n:
        assert enclose(op, 10**6, (fone, fone))[0] in (intervals.REALS, enclose("j1", None, intervals.REALS)[0])


def test_absurd_precisions_widen(monkeypatch):
    monkeypatch.setattr(special, "MAX_BITS", 100)
    x = intervals.rational(-3 + Fraction(1, 2**300), 400_000)
    for op in ("gamma", "digamma", "j0"):
        low, high = map(ball, enclose(op, None, x, 400_000)[0])
        assert low <= by_arb(op, None, ball(x[0])) <= high


@each_case
def test_derivatives_of_higher_order(op, n):
    graph = Graph()
    node = graph.make(op, graph.make("var", parameter=0), parameter=n)
    step = arb(2) ** -100
    for k in range(1, 5):
        node = graph.gradient(node)[0]
        values = {}
        for each in graph.below([node]):
            name, args, parameter = graph.nodes[each]
            if args:
                values[each] = apply(name, [values[arg] for arg in args], parameter, 80)
            else:
                values[each] = intervals.rational(graph.rational(each) if name == "const" else 2.5, 80), CONTINUOUS
        difference = sum((-1) ** (k - j) * math.comb(k, j) * by_arb(op, n, 2.5 + j * step) for j in range(k + 1))
        assert all(abs(ball(end) * step**k / difference - 1) < 1e-18 for end in values[node][0])


def test_they_are_printed():
    graph = Graph()
    node = graph.make("var", parameter=0)
    for op, n in [("gammaln", None), ("polygamma", 2), ("besselj", 3), ("j0", None)]:
        node = graph.make(op, node, parameter=n)
    problem = Problem(graph, [Variable("x", None, None)], node, [])
    assert "j0(besselj(3, polygamma(2, gammaln(x))))" in theorem(problem, False, False, -math.inf, math.inf)
