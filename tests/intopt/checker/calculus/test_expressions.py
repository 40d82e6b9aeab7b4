"""The checker's values and slopes against MPFR, and its first boxes against the writer's."""

import random
from fractions import Fraction

import gmpy2
import pytest

from intopt.checker.calculus import expressions, intervals
from intopt.checker.calculus.arithmetics import REALS, Fast, Precise, raw
from intopt.checker.calculus.evaluation import Evaluation, Evaluator
from intopt.checker.calculus.expressions import CONTINUOUS, OPERATIONS, Graph
from intopt.checker.steps.part import EXTRA_BITS
from intopt.interval import decorated
from problems.expression.operations import SPECIAL
from tests.intopt.arithmetics import REAL_OPERATIONS, by_mpfr, hard_float, hard_interval, to_ends

BITS = 600


def exactly(end):
    negative, mantissa, exponent, _ = end
    if not intervals.is_finite(end):
        return gmpy2.inf(-1 if negative else 1)
    return (-1) ** negative * mantissa * gmpy2.exp2(exponent)


def exponent_for(op, rng):
    return rng.choice([-3, -1, 0, 2, 3, 6]) if op == "powi" else None


def composed(op, parameter):
    """op(x*y, x - y, y), with as many arguments as it takes, so that the chain rule has several paths to add."""
    graph = Graph()
    x, y = (graph.make("var", parameter=i) for i in range(2))
    arguments = [graph.make("mul", x, y), graph.make("sub", x, y), y][: len(OPERATIONS[op].partials)]
    root = graph.make(op, *arguments, parameter=parameter)
    return graph, root, lambda x, y: by_mpfr(op, [x * y, x - y, y][: len(arguments)], parameter, BITS)


def test_every_operation_is_tested():
    assert set(OPERATIONS) == {*REAL_OPERATIONS, *SPECIAL, "pi", "between", "unbounded"}


@pytest.mark.parametrize("arithmetic", [Fast, Precise])
@pytest.mark.parametrize("op", REAL_OPERATIONS)
def test_slopes_hold_the_difference_quotients(op, arithmetic):
    rng = random.Random(op)
    narrow = 0
    with gmpy2.context(precision=BITS):
        for _ in range(200):
            graph, root, function = composed(op, exponent_for(op, rng))
            width = rng.choice([2.0**-40, 0.125, 1])
            corner = [rng.choice([rng.uniform(-2, 2), rng.randint(-4, 4) / 2]) for _ in range(2)]
            box = [(low, low + width) for low in corner]
            i = rng.randrange(2)
            slope = Evaluation(Evaluator(graph, arithmetic(124)), box).slopes(root)[i]
            if slope == REALS:
                continue
            start = [gmpy2.mpfr(rng.choice(side)) for side in box]
            stop = start.copy()
            start[i], stop[i] = map(gmpy2.mpfr, box[i])
            quotient = (function(*stop) - function(*start)) / (stop[i] - start[i])
            least, greatest = (exactly(raw(end)) for end in slope)
            assert least - 2.0**-400 <= quotient <= greatest + 2.0**-400, (box, i)
            narrow += greatest - least < 1e-6
    assert narrow >= 5


@pytest.mark.parametrize("bits", [24, 117, 800])
@pytest.mark.parametrize("op", REAL_OPERATIONS)
def test_points_are_enclosed_tightly_at_any_precision(op, bits):
    rng = random.Random(op)
    with gmpy2.context(precision=4000):
        for _ in range(25):
            drawn = [
                Fraction(hard_float(rng) % 64) * Fraction(rng.choice([3, -3, 1]), 3) for _ in OPERATIONS[op].partials
            ]
            point = [intervals.rational(x, bits)[0] for x in drawn]
            parameter = exponent_for(op, rng)
            result, _ = expressions.apply(op, [((x, x), CONTINUOUS) for x in point], parameter, bits)
            value = by_mpfr(op, map(exactly, point), parameter, 4000)
            assert (value is None) == (result is None)
            if result:
                low, high = map(exactly, result)
                assert low <= value <= high, point
                assert high - low <= gmpy2.div_2exp(abs(value), bits - 3), point


@pytest.mark.parametrize("op", REAL_OPERATIONS)
def test_bounds_round_as_the_writers_do_and_steps_are_no_looser(op):
    rng = random.Random(op)
    for _ in range(150):
        arguments = [(to_ends(hard_interval(rng)[0]), CONTINUOUS) for _ in OPERATIONS[op].partials]
        parameter = exponent_for(op, rng)
        writers = decorated.apply(op, [decorated.Decorated(*each) for each in arguments], 93, parameter)
        assert expressions.apply(op, arguments, parameter, 93) == tuple(writers), arguments
        finer, level = expressions.apply(op, arguments, parameter, 93 + EXTRA_BITS)
        assert intervals.hull(finer, writers.ends) == writers.ends and level >= writers.decoration, arguments


def test_folding_is_exact_and_keeps_domains():
    graph = Graph()
    tenth, ten = graph.constant(Fraction(1, 10)), graph.constant(10)
    x = graph.make("var", parameter=0)
    assert graph.make("mul", graph.make("mul", tenth, ten), x) == x
    assert graph.gradient(graph.make("sub", graph.make("mul", ten, graph.make("mul", tenth, x)), x)) == {0: graph.zero}
    for kept in (graph.make("mul", graph.zero, x), graph.make("div", x, x), graph.make("div", ten, graph.zero)):
        assert graph.rational(kept) is None
