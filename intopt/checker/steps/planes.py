"""Rows: linear forms in the values of nodes, each with a range that holds it at every point of the sequence."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from ..calculus.arithmetics import ONE, REALS, ZERO, Range, wholes_in
from ..calculus.expressions import CONTINUOUS
from ..reading import as_list, as_number, as_range, as_whole, quoted, require
from .affine import PIECEWISE, Relaxation
from .part import Site

_WITH_POLES = ("tan", "gamma", "gammaln", "digamma", "polygamma")
_MINUS_ONE, _HALF = (-1.0, -1.0), (0.5, 0.5)


class Row(NamedTuple):
    terms: list[tuple[int, Range]]  # nodes with their slopes
    values: Range


_NO_ROW = Row([], REALS)


def range_of(site: Site, node: int) -> Range:
    """Of a node that the functions need, or of a variable, after propagation."""
    return site.ranges[site.part.confined[node]]


def _point(site: Site, text: Any) -> Range:
    x = as_number(text, site.part.precision)
    return site.arithmetic.around((x, x))


def _form(site: Site, root: int) -> Row:
    """The terms whose sum is the root less a constant, and that constant."""
    graph, key = site.graph, ("form", root)
    if key not in site.evaluator.plans:
        site.evaluator.tape((root,))  # which counts its size toward forgetting the plans
        terms, constant = [], ZERO
        for weight, node in graph.terms(root):
            value = site(weight if graph.varies[node] else graph.make("mul", weight, node))[0] or REALS
            if graph.varies[node]:
                terms.append((node, value))
            else:
                constant = site.arithmetic.add(constant, value)
        site.evaluator.plans[key] = Row(terms, constant)
    return site.evaluator.plans[key]


def _function(site: Site, j: Any) -> Row:
    a, j = site.arithmetic, site.part.function(j)
    terms, constant = _form(site, site.part.functions[j])
    return Row(terms, a.sub(a.around(site.part.allowed[j]), constant))


def _sum(site: Site, z: int) -> Row:
    terms, constant = _form(site, z)
    return Row([*terms, (z, _MINUS_ONE)], site.arithmetic.neg(constant))


def _corner(site: Site, z: int, first: Any, second: Any) -> Row:
    """x y - q x - p y = (x - p)(y - q) - p q. A quotient is a factor of its numerator."""
    a, (op, args, _) = site.arithmetic, site.graph.nodes[z]
    require(op in ("mul", "div"), "a corner is not of a product or a quotient")
    product, x, y = (z, *args) if op == "mul" else (args[0], z, args[1])
    p, q = _point(site, first), _point(site, second)
    values = a.sub(a.mul(a.sub(range_of(site, x), p), a.sub(range_of(site, y), q)), a.mul(p, q))
    return Row([(product, ONE), (x, a.neg(q)), (y, a.neg(p))], values)


def _branch(site: Site, z: int, place: Any) -> Row:
    """max(x, y) - x = max(0, y - x), and likewise for min. |x| is max(x, -x)."""
    a, (op, args, _) = site.arithmetic, site.graph.nodes[z]
    require(op in ("abs", "min", "max"), "a branch is not of abs, min or max")
    k = as_whole(place, 0, 1, "a branch")
    if op == "abs":
        slope = ONE if k else _MINUS_ONE
        twice = a.mul(a.add(slope, slope), range_of(site, args[0]))
        return Row([(z, ONE), (args[0], slope)], a.enclose("max", ZERO, twice))
    difference = a.sub(range_of(site, args[1 - k]), range_of(site, args[k]))
    return Row([(z, ONE), (args[k], _MINUS_ONE)], a.enclose(op, ZERO, difference))


def _curve(site: Site, z: int, *points: Range) -> tuple[int, int, Range]:
    """The argument x of an analytic operation, the operation on variable 0, and the hull of x with the points."""
    graph = site.graph
    op, args, parameter = graph.nodes[z]
    varying = [arg for arg in args if graph.varies[arg]]
    require(len(varying) == 1 and op not in (*PIECEWISE, "abs", "where"), "a line is not of a curve")
    variable = graph.make("var", parameter=0)
    curve = graph.make(op, *(variable if graph.varies[arg] else arg for arg in args), parameter=parameter)
    lows, highs = zip(range_of(site, varying[0]), *points, strict=True)
    return varying[0], curve, (min(lows), max(highs))


def _chord(site: Site, z: int, low: Any, high: Any) -> Row:
    x, curve, span = _curve(site, z, site.arithmetic.around(as_range([low, high], site.part.precision)))
    slopes, values = Relaxation(site.on([span])).of(curve)
    return Row([(z, ONE), (x, site.arithmetic.neg(slopes.get(0, ZERO)))], values)


def _is_unbroken(on_span: Site, curve: int) -> bool:
    """Whether no pole lies between two points of the span at which the curve is defined."""
    op, _, parameter = on_span.graph.nodes[curve]
    ((low, high),) = on_span.box
    if op == "div" or (op == "powi" and parameter < 0):
        return bool(low >= 0 or high <= 0)
    return op not in _WITH_POLES or on_span(curve)[1] == CONTINUOUS


def _line(site: Site, z: int, t: Range, is_secant: bool) -> Row:
    """A curve f differs from the line that meets it at t and u by f''(s) (x - t)(x - u) / 2, for some s in the hull of
    the three, unless a pole lies there. For whole x and t, and u = t + 1, that product is not negative."""
    a, graph = site.arithmetic, site.graph
    u = a.add(t, ONE) if is_secant else t
    x, curve, span = _curve(site, z, t, u)
    derivative = graph.gradient(curve).get(0, graph.zero)
    at_t, on_span = site.on([t]), site.on([span])
    value = at_t.if_defined(curve)
    other = site.on([u]).if_defined(curve) if is_secant else at_t.if_defined(derivative)
    bend, _ = on_span(graph.gradient(derivative).get(0, graph.zero))
    if not (value and other and bend and _is_unbroken(on_span, curve)):
        return _NO_ROW
    slope = a.sub(other, value) if is_secant else other
    offset = a.sub(range_of(site, x), t)
    product = a.mul(offset, a.sub(offset, ONE)) if is_secant else a.enclose("powi", offset, parameter=2)
    remainder = a.mul(bend, a.mul(_HALF, a.enclose("max", ZERO, product)))
    return Row([(z, ONE), (x, a.neg(slope))], a.add(a.sub(value, a.mul(slope, t)), remainder))


def _tangent(site: Site, z: int, point: Any) -> Row:
    return _line(site, z, _point(site, point), is_secant=False)


def _secant(site: Site, z: int, point: Any) -> Row:
    t = as_number(point, site.part.precision)
    op, _, i = site.graph.nodes[_curve(site, z)[0]]
    is_integer = op == "var" and site.part.problem.variables[i].is_integer
    require(is_integer and wholes_in((t, t)), "a secant is not between whole numbers")
    return _line(site, z, _point(site, point), is_secant=True)


# Each with the number of its further fields.
_KINDS: dict[str, tuple[Callable[..., Row], int]] = {
    "function": (_function, 0),
    "sum": (_sum, 0),
    "corner": (_corner, 2),
    "branch": (_branch, 1),
    "chord": (_chord, 2),
    "tangent": (_tangent, 1),
    "secant": (_secant, 1),
}


def needed_node(site: Site, position: Any) -> int:
    node = site.part.node(position)
    require(node in site.part.confined and site.graph.varies[node], "a node is none that the functions need")
    return node


def weighted_row(site: Site, entry: Any) -> tuple[Range, Row]:
    kind = as_list(entry, "a row")[:1]
    require(kind and type(kind[0]) is str and kind[0] in _KINDS, f"unknown row {quoted(entry)}")
    rule, count = _KINDS[kind[0]]
    _, subject, multiplier, *fields = as_list(entry, f"a {kind[0]} row", 3 + count)
    return _point(site, multiplier), rule(site, subject if rule is _function else needed_node(site, subject), *fields)
