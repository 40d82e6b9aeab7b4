"""The points at which an expression in one variable may have a limit, and its value at one of them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

from intopt.interval import decorated, ends
from intopt.interval.ends import Ends
from intopt.series.asymptotic import Asymptotic, beside
from intopt.series.coefficients import ONE, ZERO, Coefficient, Numbers, Unresolved, sign
from intopt.series.functions import Expression
from problems.expression.graph import Graph

MAX_POINTS = 16
_SINGULAR = ("div", "log", "log2", "log10", "log1p", "xlogx", "pow")
_POLYNOMIAL = ("var", "neg", "add", "sub", "mul", "div", "powi")


def value_at(numbers: Numbers, graph: Graph, root: int, x: Coefficient) -> Coefficient | None:
    """None if the expression is proved undefined there. Otherwise it has this value, if it has any."""
    known: dict[int, Coefficient | None] = {}
    for index in graph.reachable([root]):
        op, args, value = graph.nodes[index]
        operands = [known[arg] for arg in args]
        defined = [each for each in operands if each is not None]
        if op in ("var", "const"):
            known[index] = x if op == "var" else value
            continue
        if len(defined) == len(args):
            with suppress(Unresolved):
                known[index] = numbers.apply(op, *defined, parameter=value)
                continue
        bare = [decorated.Decorated(None if each is None else numbers.enclosure(each)) for each in operands]
        known[index] = decorated.apply(op, bare, numbers.bits, value).ends
    return known[root]


def _quadratic(numbers: Numbers, graph: Graph, root: int) -> list[Coefficient] | None:
    """The three coefficients of a polynomial of degree one or two, if they are exact."""
    if any(graph.varying[i] and graph.nodes[i].op not in _POLYNOMIAL for i in graph.reachable([root])):
        return None
    with suppress(Unresolved):
        series = Expression(graph, root, numbers).expand(Asymptotic(numbers, ONE, 4), [beside(ZERO, 1)])
        found = [series.pop((p, 0), ZERO) for p in range(3)]
        if not series and any(found[1:]) and not any(isinstance(c, tuple) for c in found):
            return found
    return None


def _solutions(n: Numbers, quadratic: list[Coefficient], level: Coefficient) -> list[Coefficient]:
    constant, linear, square = quadratic
    with suppress(Unresolved):
        if not square:
            return [n.apply("div", n.minus(level, constant), linear)]
        vertex = n.apply("div", linear, n.times(square, Fraction(-2)))
        excess = n.plus(n.times(vertex, vertex), n.apply("div", n.minus(level, constant), square))
        root = n.apply("sqrt", excess)
        if isinstance(excess, Fraction):
            whole = Fraction(math.isqrt(excess.numerator), math.isqrt(excess.denominator))
            root = whole if whole**2 == excess else root
        return [n.plus(vertex, root), n.minus(vertex, root)]
    return []


def _guesses(n: Numbers, graph: Graph, critical: list[int]) -> Iterator[Coefficient]:
    """Small whole numbers, the expression's constants, and where its polynomials are 0, 1 or multiples of pi/2."""
    yield from map(Fraction, (0, 1, -1, 2, -2))
    inside = graph.reachable(critical)
    angles = {graph.nodes[i].args[0] for i in inside if graph.nodes[i].op in ("sin", "cos", "tan")}
    quarters = [n.times(n.apply("pi"), Fraction(way * k, 2)) for k in range(1, MAX_POINTS) for way in (1, -1)]
    for index in inside:
        if not graph.varying[index]:
            if (value := value_at(n, graph, index, ZERO)) is not None:
                yield from (value, n.times(value, -ONE))
        elif quadratic := _quadratic(n, graph, index):
            for level in (ZERO, ONE, *(quarters if index in angles else ())):
                yield from _solutions(n, quadratic, level)


def singular_points(numbers: Numbers, graph: Graph, root: int, span: Ends) -> list[Coefficient]:
    """Some exact points of the span at which a denominator, or the argument of a logarithm or a power, is zero."""
    critical = []
    for index in graph.reachable([root]):
        op, args, value = graph.nodes[index]
        if op in _SINGULAR or (op == "powi" and value < 0):
            node = args[-1] if op == "div" else args[0]
            if graph.varying[node]:
                critical.append(graph.add(node, graph.constant(1)) if op == "log1p" else node)
    found: list[Coefficient] = []
    for x in dict.fromkeys(_guesses(numbers, graph, critical)) if critical else ():
        if len(found) < MAX_POINTS and not isinstance(x, tuple) and ends.intersect(numbers.enclosure(x), span):
            is_new = all(sign(numbers.minus(x, other)) for other in found)
            if is_new and any(value_at(numbers, graph, node, x) == ZERO for node in critical):
                found.append(x)
    return found
