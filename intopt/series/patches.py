"""Restating the functions of one shared quantity, so that intervals can take their limits, in any number of variables.

Theorem. Let g(u) be a subexpression in which the variables occur only through u, and let u be defined wherever g is.
If g has a series for u = a + t or a - t with 0 < t < r, or for u = 1/t or -1/t, then g equals that series there, for
some members of its coefficients. So the expression that is the series in these zones, the value of g at a, and g
elsewhere, encloses g wherever g is defined. It has no 0/0, 0 × ∞ or ∞ - ∞ at a, since the dominant power is factored
out.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache

from intopt.interval import ends
from intopt.interval.decorated import DEFINED
from intopt.interval.ends import Ends
from intopt.interval.evaluation import Extension
from intopt.interval.libmp import finf, fone, fzero, mpf_abs, mpf_div, mpf_shift, mpf_sub
from intopt.interval.witness import Domain
from intopt.series.anchors import singular_points, value_at
from intopt.series.asymptotic import Asymptotic, Power, Series, beside, by_dominance, far_out
from intopt.series.coefficients import MAX_EXACT_BITS, Coefficient, Numbers, Unresolved, is_finite
from intopt.series.functions import Expression
from problems.expression.functions import undefined
from problems.expression.graph import Graph, Node
from problems.expression.model import Model
from problems.pacing import paced
from problems.rewriting.quantities import Bases, alone, regrouped

MAX_NODES = 20_000
MAX_SHAPE_NODES = 300
MAX_STEPS = 200_000  # operations on coefficients: a second or two
ORDER = 16
RADII = [Fraction(1, 2**k) for k in (1, 4, 10, 20, 40)]
_RATIONAL = {"var", "const", "neg", "add", "sub", "mul", "div", "powi"}


def _is_sharp(c: Coefficient) -> bool:
    return not isinstance(c, tuple) or not ends.less(mpf_abs(c[0]), mpf_shift(mpf_sub(c[1], c[0], 20), 60))


def _is_moderate(c: Coefficient) -> bool:
    return is_finite(c) and (not isinstance(c, tuple) or all(ends.binary_order(end) < MAX_EXACT_BITS for end in c))


class _Patcher:
    """For g in a graph of its own, whose one variable is u."""

    def __init__(self, graph: Graph, root: int, numbers: Numbers) -> None:
        self.steps = 0
        self._graph = graph
        self._root = root
        self._numbers = numbers
        self._expression = Expression(graph, root, numbers)
        self._natural = Extension(graph, [root], numbers.bits)
        self._is_rational = graph.operations() <= _RATIONAL
        self._u = graph.variable(0)

    def _expansion(self, u: Series) -> tuple[Asymptotic, Series] | None:
        """For the greatest radius at which the limit is sharp, or else at which there is a series at all."""
        fallback = None
        for radius in RADII:
            algebra = Asymptotic(self._numbers, radius, ORDER)
            series = None
            with suppress(Unresolved):
                series = self._expression.expand(algebra, [u])
            self.steps += algebra.steps
            if series is not None and all(map(_is_moderate, series.values())):
                if all(_is_sharp(c) for (p, _), c in series.items() if p <= 0):
                    return algebra, series
                fallback = fallback or (algebra, series)
        return fallback

    def _constant(self, c: Coefficient) -> int:
        graph = self._graph
        if isinstance(c, Fraction):
            return graph.constant(c)
        low, high = self._numbers.enclosure(c)
        limits = ends.moderated(low, ends.DOWN, 10**4), ends.moderated(high, ends.UP, 10**4)
        low_node, high_node = (None if ends.is_infinite(x) else graph.constant(ends.to_fraction(x)) for x in limits)
        return graph.between(low_node, high_node)

    def _monomial(self, algebra: Asymptotic, t: int, power: Power) -> int:
        graph = self._graph
        p, q = power
        if p * q > 0:  # one factor tends to zero and the other to infinity; half of t^p outweighs L^q
            half = Fraction(p, 2)
            most = algebra.monomial(abs(half), abs(q))[1]
            factor = (fzero, most) if p > 0 else (mpf_div(fone, most, 53, ends.DOWN), finf)
            return graph.mul(graph.power(t, graph.constant(half)), self._constant(factor))
        logarithm = graph.powi(graph.neg(graph.apply("log", t)), q) if q else graph.constant(1)
        return graph.mul(graph.power(t, graph.constant(p)), logarithm) if p else logarithm

    def _horner(self, algebra: Asymptotic, series: Series, t: int) -> int:
        """At a t that is right within the zone, and is kept there elsewhere."""
        graph = self._graph
        t = graph.apply("min", graph.apply("max", t, graph.constant(0)), graph.constant(algebra.radius))
        powers = by_dominance(series)
        total = graph.constant(0)
        for (p, q), (earlier_p, earlier_q) in reversed(list(zip(powers, [(0, 0), *powers], strict=False))):
            step = self._monomial(algebra, t, (p - earlier_p, q - earlier_q))
            total = graph.mul(graph.add(total, self._constant(series[p, q])), step)
        return total

    def _is_plain_pole(self, series: Series) -> bool:
        """A sum of powers of u, which the search has better forms for."""
        exact = all(isinstance(c, Fraction) for c in series.values())
        return self._is_rational and exact and any(p < 0 for p, _ in series)

    def _is_evident_pole(self, anchor: Coefficient, way: int) -> bool:
        """Whether plain intervals see that g is huge and of one sign on that side, or undefined. Series add nothing."""
        n = self._numbers
        near, far = (n.plus(anchor, Fraction(way, 2**k)) for k in (100, 40))
        value = self._natural([n.hull(near, far)])[0].ends
        return value is None or (not ends.has_zero(value) and min(map(ends.binary_order, value)) > 10)

    def _side(self, anchor: Coefficient, way: int, found: tuple[Asymptotic, Series] | None, rest: int) -> int:
        """What is right for u on one side of the anchor."""
        graph = self._graph
        a = self._constant(anchor)
        if found is None:
            return graph.absorb(graph, [self._root], {0: graph.apply("max" if way > 0 else "min", self._u, a)})[0]
        t = graph.sub(self._u, a) if way > 0 else graph.sub(a, self._u)
        inside = graph.sub(graph.constant(found[0].radius), t)
        return graph.apply("where", inside, self._horner(*found, t), rest)

    def _near(self, anchor: Coefficient, rest: int) -> int:
        graph = self._graph
        if self._is_evident_pole(anchor, 1) and self._is_evident_pole(anchor, -1):
            return rest
        right, left = (self._expansion(beside(anchor, way)) for way in (1, -1))
        if not (right or left) or (right and not anchor and self._is_plain_pole(right[1])):
            return rest
        value = value_at(self._numbers, graph, self._root, anchor)
        at_anchor = undefined(graph) if value is None else self._constant(value)
        a = self._constant(anchor)
        up_to = graph.apply("where", graph.sub(a, self._u), self._side(anchor, -1, left, rest), at_anchor)
        near = graph.apply("where", graph.sub(self._u, a), self._side(anchor, 1, right, rest), up_to)
        radius = graph.constant(max(found[0].radius for found in (left, right) if found))
        return graph.apply("where", graph.sub(radius, graph.apply("abs", graph.sub(self._u, a))), near, rest)

    def _far(self, way: int, rest: int) -> int:
        graph = self._graph
        found = self._expansion(far_out(way))
        if found is None or (self._is_rational and all(isinstance(c, Fraction) for c in found[1].values())):
            return rest
        size = self._u if way > 0 else graph.neg(self._u)
        edge = graph.constant(1 / found[0].radius)
        t = graph.powi(graph.apply("max", size, edge), -1)
        return graph.apply("where", graph.sub(size, edge), self._horner(*found, t), rest)

    def patched(self, span: Ends, max_steps: int) -> int:
        """For u within the span."""
        node = self._root
        self.steps += 20 * len(self._graph)
        for anchor in singular_points(self._numbers, self._graph, self._root, span):
            node = self._near(anchor, node) if self.steps < max_steps else node
        for way, end in zip((-1, 1), span, strict=True):
            node = self._far(way, node) if ends.is_infinite(end) and self.steps < max_steps else node
        return node


def _candidates(graph: Graph, roots: Sequence[int]) -> dict[int, int]:
    """The largest subexpressions in which one quantity occurs several times, each with that quantity."""
    bases = Bases(graph)
    for root in roots:
        bases.survey(root)
    outermost = {*roots, *(arg for index, base in bases.of.items() if base == index for arg in graph.nodes[index].args)}
    return {index: bases.of[index] for index in sorted(outermost & bases.repeats)}


def _may_bypass(graph: Graph, root: int, base: int) -> bool:
    """Whether a choice with a constant test may give the root a value where its base has none."""
    nodes = (graph.nodes[index] for index in graph.reachable([root], skip=(base,)))
    return any(op == "where" and not graph.varying[args[0]] for op, args, _ in nodes)


def with_limits(graph: Graph, model: Model, bits: int, join: Callable[[Graph, int, int], int]) -> list[int] | None:
    """Nodes that enclose the model's functions where those are defined, or None if no limit is worth taking.

    `graph` extends the model's. `join(graph, g, patched)` makes the node that takes the place of a subexpression g.
    """
    if len(model.graph) > MAX_NODES:
        return None
    roots = regrouped(graph, model.roots)
    candidates = _candidates(graph, roots)
    spans = Extension(graph, list(candidates.values()), 53)(Domain(model, 53).box)
    numbers = Numbers(bits)
    steps = 0

    @cache
    def patch(shape: tuple[Node, ...], span: Ends) -> tuple[Graph, int] | None:
        nonlocal steps
        own = Graph()
        for op, args, value in shape:
            root = own.constant(value) if op == "const" else own.intern(op, args, value)
        patcher = _Patcher(own, root, numbers)
        node = patcher.patched(span, MAX_STEPS - steps)
        steps += patcher.steps
        return None if node == root else (own, node)

    patches = {}
    for (index, base), span in paced(list(zip(candidates.items(), spans, strict=True))):
        if span.decoration < DEFINED and _may_bypass(graph, index, base):
            continue
        shape = alone(graph, index, base)
        if span.ends and len(shape) <= MAX_SHAPE_NODES and steps < MAX_STEPS and (found := patch(shape, span.ends)):
            patches[index] = found
    if not patches:
        return None
    image: dict[int, int] = {}
    for index in paced(graph.reachable(roots)):
        op, args, value = graph.nodes[index]
        image[index] = graph.intern(op, tuple(image[arg] for arg in args), value) if args else index
        if index in patches:
            own, node = patches[index]
            image[index] = join(graph, image[index], graph.absorb(own, [node], {0: image[candidates[index]]})[0])
    return [image[root] for root in roots]
