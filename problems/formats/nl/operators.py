"""The operators of .nl expressions, with the values and domains that the AMPL Solver Library gives them."""

from __future__ import annotations

from collections.abc import Callable, Container, Sequence
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

from problems.errors import ProblemError
from problems.expression.functions import FUNCTIONS, power, select, whole_power
from problems.expression.graph import Graph
from problems.expression.model import Variable
from problems.rewriting.bounded import Bounded

PIECEWISE_LINEAR = 64
_MAX_PLACES = 400


class Builder:
    """A graph and its variables. Their bounds show where a plain form of an operator misses no point."""

    def __init__(self, graph: Graph, variables: Sequence[Variable], integers: Container[int]) -> None:
        self.graph = graph
        self.integers = integers
        self.bounded = Bounded(graph, variables)

    def call(self, name: str, *args: int) -> int:
        return FUNCTIONS[name].build(self.graph, *args)


class Operator(NamedTuple):
    """`build(builder, *arguments)` makes the node. Without an arity, a count of the arguments follows the opcode."""

    arity: int | None
    build: Callable[..., int]


def _power(b: Builder, x: int, y: int) -> int:
    """C's pow: a negative base has a power wherever the exponent happens to be whole, and 0^0 is 1."""
    g = b.graph
    if g.rational(y) is not None or g.is_whole(y, b.integers):  # `with_integers` completes the latter
        return power(g, x, y)
    if b.bounded.is_positive(x) or (b.bounded.is_positive(g.neg(x)) is False and b.bounded.is_positive(y)):
        return power(g, x, y)
    size = g.apply("pow", g.apply("abs", x), y)
    only_at_zero = g.add(size, g.apply("sqrt", x))
    fraction = g.sub(y, g.apply("floor", y))
    return g.apply("where", x, size, g.apply("where", fraction, only_at_zero, whole_power(g, x, y)))


def _signed_power(b: Builder, x: int, y: int) -> int:
    g = b.graph
    size = _power(b, g.apply("abs", x), y)
    return g.apply("where", g.neg(x), g.neg(size), size)


def _atan2(b: Builder, y: int, x: int) -> int:
    """C's atan2, which is 0 at the origin."""
    g = b.graph
    angle = g.apply("atan2", y, x)
    distance = g.add(g.apply("abs", y), g.apply("abs", x))
    if b.bounded.is_positive(distance):
        return angle
    return g.apply("where", distance, angle, g.constant(0))


def _to_places(name: str) -> Operator:
    def build(b: Builder, x: int, places: int) -> int:
        g = b.graph
        count = g.rational(places)
        if count is None or not 0 <= count <= _MAX_PLACES:  # left of the point, the library breaks ties another way
            raise ProblemError(f"round and trunc need a constant number of places, from 0 to {_MAX_PLACES}")
        scale = g.constant(10 ** int(count))
        return g.div(b.call(name, g.mul(x, scale)), scale)

    return Operator(2, build)


def _piecewise_linear(b: Builder, *args: int) -> int:
    """Slopes alternate with breakpoints, and the argument is last. The value is the slope's integral from 0."""
    g = b.graph
    *numbers, x = args
    slopes, breakpoints = numbers[::2], numbers[1::2]
    if any(g.varying[number] or g.rational(number) is None for number in numbers):
        raise ProblemError("the slopes and breakpoints of a piecewise-linear term must be numbers")
    if any(g.nodes[low].value > g.nodes[high].value for low, high in pairwise(breakpoints)):
        raise ProblemError("the breakpoints of a piecewise-linear term must not decrease")

    def clipped(node: int, piece: int) -> int:
        above = g.apply("max", node, breakpoints[piece - 1]) if piece else node
        return g.apply("min", above, breakpoints[piece]) if piece < len(breakpoints) else above

    zero = g.constant(0)
    return g.sum(g.mul(slope, g.sub(clipped(x, k), clipped(zero, k))) for k, slope in enumerate(slopes))


def _truth(b: Builder, x: int) -> int:
    return select(b.graph, x, b.graph.constant(1), b.graph.constant(0))


def _function(name: str) -> Operator:
    return Operator(FUNCTIONS[name].arity, lambda b, *args: b.call(name, *args))


def _logical_list(name: str) -> Operator:
    return Operator(None, lambda b, first, *rest: reduce(lambda x, y: b.call(name, x, y), rest, _truth(b, first)))


# fmt: off
_SHARED = {
    0: "add", 1: "sub", 2: "mul", 3: "div", 4: "fmod", 11: "min", 12: "max", 13: "floor", 14: "ceil", 15: "abs",
    16: "neg", 20: "or", 21: "and", 22: "<", 23: "<=", 24: "=", 28: ">=", 29: ">", 30: "!=", 34: "not", 35: "select",
    37: "tanh", 38: "tan", 39: "sqrt", 40: "sinh", 41: "sin", 42: "log10", 43: "log", 44: "exp", 45: "cosh", 46: "cos",
    47: "atanh", 49: "atan", 50: "asinh", 51: "asin", 52: "acosh", 53: "acos", 72: "select", 79: "expit",
    # atleast, atmost, exactly, and their negations, which compare a number with a count
    62: "<=", 63: ">=", 66: "=", 67: ">", 68: "<", 69: "!=",
}
# fmt: on

OPERATORS: dict[int, Operator] = {
    **{opcode: _function(name) for opcode, name in _SHARED.items()},
    5: Operator(2, _power),
    6: Operator(2, lambda b, x, y: b.call("max", b.graph.sub(x, y), b.graph.constant(0))),  # less
    48: Operator(2, _atan2),
    54: Operator(None, lambda b, *terms: b.graph.sum(terms)),
    55: Operator(2, lambda b, x, y: b.call("trunc", b.graph.div(x, y))),  # div
    57: _to_places("rint"),
    58: _to_places("trunc"),
    59: Operator(None, lambda b, *conditions: b.graph.sum(_truth(b, each) for each in conditions)),  # count
    60: Operator(None, lambda b, x, *others: b.graph.sum(b.call("=", x, other) for other in others)),  # numberof
    PIECEWISE_LINEAR: Operator(None, _piecewise_linear),
    70: _logical_list("and"),
    71: _logical_list("or"),
    73: Operator(2, lambda b, x, y: b.call("not", b.call("xor", x, y))),  # <==>
    80: Operator(2, _signed_power),
}

UNSUPPORTED = {56: "precision", 61: "numberof on strings", 65: "if on strings", 74: "alldiff", 75: "!alldiff"}
