"""Affine enclosures of expressions on a box.

Each operation is written as z = sum of slope * argument + e. Any slopes will do, if the interval e holds what they
leave. Accumulating from the root down, as for a gradient, gives slopes on the variables and one offset: wherever in
the box the root is defined, it lies in offset + sum of slope * variable.
"""

from __future__ import annotations

from math import inf
from typing import Any, NamedTuple

from ..calculus.arithmetics import ONE, REALS, ZERO, Range, meet, middle
from ..calculus.expressions import CONTINUOUS, DEFINED, Graph
from .part import Site

# Besides abs and where, the operations that are not analytic inside their domain.
PIECEWISE = ("min", "max", "sign", "floor", "ceil", "atan2")
_MINUS_ONE = (-1.0, -1.0)
Linearized = tuple[list[tuple[int, Range]], Range]  # the arguments with their slopes, and e


class Affine(NamedTuple):
    slopes: dict[int, Range]  # by variable
    offset: Range


def _point_in(x: Range) -> Range:
    centre = middle(x)
    return centre, centre


def _sum(site: Site, z: int, x: int, y: int) -> Linearized:
    sign = ONE if site.graph.nodes[z].op == "add" else _MINUS_ONE
    if not site.graph.varies[y]:
        return [(x, ONE)], site.ranges[y] if sign is ONE else site.arithmetic.neg(site.ranges[y])
    return ([(x, ONE), (y, sign)], ZERO) if site.graph.varies[x] else ([(y, sign)], site.ranges[x])


def _multiple(site: Site, z: int, x: int, slope: int) -> Linearized:
    return [(x, site.ranges[slope])], ZERO


def _product(site: Site, z: int, x: int, y: int) -> Linearized:
    """x y = q x + p y + (x - p)(y - q) - p q"""
    a, first, second = site.arithmetic, site.ranges[x], site.ranges[y]
    p, q = _point_in(first), _point_in(second)
    return [(x, q), (y, p)], a.sub(a.mul(a.sub(first, p), a.sub(second, q)), a.mul(p, q))


def _quotient(site: Site, z: int, x: int, y: int) -> Linearized:
    """The product x = z y, solved for z."""
    a = site.arithmetic
    ((_, q), (_, p)), rest = _product(site, x, z, y)
    if q == ZERO:
        return [], site.ranges[z]
    inverse = a.enclose("div", ONE, q)
    return [(x, inverse), (y, a.neg(a.mul(p, inverse)))], a.neg(a.mul(rest, inverse))


def _square(site: Site, z: int, x: int) -> Linearized:
    """x^2 = 2 p x + (x - p)^2 - p^2"""
    a, p = site.arithmetic, _point_in(site.ranges[x])
    return [(x, a.add(p, p))], a.sub(a.enclose("powi", a.sub(site.ranges[x], p), parameter=2), a.mul(p, p))


def _chord(site: Site, z: int, x: int, second_derivative: int) -> Linearized:
    """If f is continuous on [p, q] and analytic inside, it differs from its chord by f''(t) (x - p)(x - q) / 2."""
    a, ranges = site.arithmetic, site.ranges
    op, args, parameter = site.graph.nodes[z]
    p, q = ranges[x]
    if z in site.flaws or p == -inf or q == inf or ranges[second_derivative] is None:
        return [], ranges[z]
    first, last = (p, p), (q, q)
    at_p = a.enclose(op, *[first if arg == x else ranges[arg] for arg in args], parameter=parameter)
    at_q = a.enclose(op, *[last if arg == x else ranges[arg] for arg in args], parameter=parameter)
    width = a.sub(last, first)
    rise = (middle(at_q) - middle(at_p)) / (float(width[1]) or 1.0)
    slope = (rise, rise) if -inf < rise < inf else ZERO  # any will do
    left = a.sub(at_p, a.mul(slope, first))
    right = a.sub(at_q, a.mul(slope, last))
    sag = a.mul(ranges[second_derivative], a.mul((-0.125, 0.0), a.mul(width, width)))
    rest = a.add((min(left[0], right[0]), max(left[1], right[1])), sag)
    return [(x, slope)], meet(rest, a.sub(ranges[z], a.mul(slope, ranges[x]))) or REALS


def _absolute(site: Site, z: int, x: int, partial: int) -> Linearized:
    low, high = site.ranges[x]
    if low > 0 or high < 0:
        return [(x, ONE if low > 0 else _MINUS_ONE)], ZERO
    return _mean_value(site, z, partial)


def _branch(site: Site, z: int, condition: int, positive: int, otherwise: int) -> Linearized:
    low, high = site.ranges[condition]
    taken = positive if low > 0 else otherwise
    if low <= 0 < high or not site.graph.varies[taken]:
        return [], site.ranges[z]
    return [(taken, ONE)], ZERO


def _mean_value(site: Site, z: int, *partials: int) -> Linearized:
    """A continuous operation differs from its value at a centre by its partial derivatives times the offsets."""
    a, ranges = site.arithmetic, site.ranges
    op, args, parameter = site.graph.nodes[z]
    centre = [_point_in(ranges[arg]) if site.graph.varies[arg] else ranges[arg] for arg in args]
    is_inside = all(meet(c, ranges[arg]) for c, arg in zip(centre, args, strict=True))
    if z in site.flaws or not is_inside or any(site.flaws.get(node, CONTINUOUS) < DEFINED for node in partials):
        return [], ranges[z]
    natural, expansion, slopes = ranges[z], a.enclose(op, *centre, parameter=parameter), []
    for arg, c, partial in zip(args, centre, partials, strict=True):
        if site.graph.varies[arg]:
            slope = _point_in(ranges[partial])
            slopes.append((arg, slope))
            natural = a.sub(natural, a.mul(slope, ranges[arg]))
            change = a.mul(a.sub(ranges[partial], slope), a.sub(ranges[arg], c))
            expansion = a.add(a.sub(expansion, a.mul(slope, c)), change)
    return slopes, meet(natural, expansion) or REALS


def _rule_for(graph: Graph, z: int) -> tuple[Any, ...]:
    """A function above, and the nodes that it takes after z."""
    op, args, parameter = graph.nodes[z]
    places = [place for place, arg in enumerate(args) if graph.varies[arg]]
    x = args[places[0]]
    if op in ("add", "sub", "where"):
        return _branch if op == "where" else _sum, *args
    if len(places) == 1 and (op in ("neg", "mul") or (op == "div" and places == [0])):
        return _multiple, x, graph.partial(z, places[0])
    if op == "abs":
        return _absolute, x, graph.partial(z, 0)
    if op in PIECEWISE or (op == "pow" and len(places) == 2):
        return _mean_value, *(graph.partial(z, k) if k in places else graph.zero for k in range(len(args)))
    if len(places) == 2:
        return _product if op == "mul" else _quotient, *args
    if (op, parameter) == ("powi", 2):
        return _square, x
    second = graph.weights(graph.partial(z, places[0]), lambda node, arg: node != x and graph.varies[arg])
    return _chord, x, second.get(x, graph.zero)


class Relaxation:
    """The enclosures on one site, whose ranges must be those of the natural extension."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._linearized: dict[int, Linearized] = {}

    def _plan(self, root: int) -> tuple[tuple[int, ...], list[tuple[int, Any, list[int]]]]:
        """The nodes to evaluate, and the rules from the root down."""
        site = self._site
        if root not in site.evaluator.plans:
            operations = [node for node, *_ in reversed(site.evaluator.tape((root,)).operations)]
            rules = [(z, rule, nodes) for z in operations for rule, *nodes in [_rule_for(site.graph, z)]]
            site.evaluator.plans[root] = (root, *(node for *_, nodes in rules for node in nodes)), rules
        return site.evaluator.plans[root]

    def of(self, root: int) -> Affine:
        site, a = self._site, self._site.arithmetic
        needed, rules = self._plan(root)
        tape = site.run(needed)
        if site.ranges[root] is None or not site.graph.varies[root]:
            return Affine({}, site.ranges[root] or REALS)
        weights = {root: ONE}
        offset = ZERO
        for z, rule, nodes in rules:
            if (weight := weights.get(z)) is None:
                continue
            if z not in self._linearized:
                self._linearized[z] = rule(site, z, *nodes)
            slopes, rest = self._linearized[z]
            if rest is not ZERO:
                offset = a.add(offset, rest if weight is ONE else a.mul(weight, rest))
            for arg, slope in slopes:
                term = weight if slope is ONE else slope if weight is ONE else a.mul(weight, slope)
                weights[arg] = a.add(weights[arg], term) if arg in weights else term
        return Affine({i: weights[node] for node, i in tape.variables if node in weights}, offset)
