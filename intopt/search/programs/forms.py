"""Tighter enclosures for subexpressions in which one quantity, their base, occurs several times.

The natural extension treats each occurrence as independent. Such a subexpression is also bounded as a whole: by
Horner's scheme if it is a polynomial, which stays finite far out, with its pole factored out if it has negative powers,
and by mean-value forms about both ends of the base, which are exact where it is monotone. Values and domains do
not change.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from intopt.search.programs.enclosures import given, lower, meet, upper
from intopt.search.programs.infinities import with_completed_squares, with_signed_denominators
from intopt.series.coefficients import working_bits
from intopt.series.patches import with_limits
from problems.expression.derivatives import derivative
from problems.expression.graph import Graph
from problems.expression.model import Model
from problems.pacing import paced
from problems.rewriting.quantities import Bases
from problems.rewriting.structure import linear_slopes, terms_of

MAX_DEGREE = 32
Polynomial = dict[int, Fraction]


def _product(p: Polynomial, q: Polynomial) -> Polynomial | None:
    if (
        max(max(p) + max(q), -min(p) - min(q)) > MAX_DEGREE
        or max(c.denominator + abs(c.numerator) for c in (*p.values(), *q.values())) >> 2000
    ):
        return None
    result: Polynomial = defaultdict(Fraction)
    for j, a in p.items():
        for k, b in q.items():
            result[j + k] += a * b
    return result


def _reciprocal(p: Polynomial) -> Polynomial | None:
    """Of a single positive power."""
    (degree, c), *others = p.items()
    return {-degree: 1 / c} if c and degree > 0 and not others else None


def _polynomial(graph: Graph, root: int, base: int, poles: bool = False) -> Polynomial | None:
    """The rational coefficients of `root` as a polynomial in `base`, and with `poles` in 1/base too, if it is one."""
    known: dict[int, Polynomial] = {base: {1: Fraction(1)}}
    for index in graph.reachable([root], skip=(base,)):
        op, args, value = graph.nodes[index]
        p, q = (known[args[0]], known[args[-1]]) if args else ({}, {})
        result: Polynomial | None = None
        if op == "const":
            result = {0: value}
        elif op in ("add", "sub"):
            result = {k: p.get(k, Fraction()) + q.get(k, Fraction()) * (1 if op == "add" else -1) for k in {*p, *q}}
        elif op in ("neg", "mul"):
            result = _product(p, q if op == "mul" else {0: Fraction(-1)})
        elif op == "div" and graph.rational(args[1]):
            result = _product(p, {0: 1 / q[0]})
        elif op == "div" and poles:
            result = _reciprocal(q)
            result = result and _product(p, result)
        elif op == "powi" and 0 < (abs(value) if poles else value) <= MAX_DEGREE:
            result = factor = p if value > 0 else _reciprocal(p)
            for _ in range(abs(value) - 1):
                result = result and factor and _product(result, factor)
        if result is None:
            return None
        known[index] = result
    return known[root]


def _horner(graph: Graph, polynomial: Polynomial, base: int) -> int:
    degrees = sorted({0, *(k for k, c in polynomial.items() if c)}, reverse=True)
    total = graph.constant(polynomial.get(degrees[0], 0))
    for high, low in zip(degrees, degrees[1:], strict=False):
        total = graph.add(graph.mul(total, graph.powi(base, high - low)), graph.constant(polynomial.get(low, 0)))
    return total


def _without_pole(graph: Graph, root: int, base: int) -> int | None:
    """A sum of powers of the base as the most negative one times a polynomial, in which no infinities cancel."""
    powers = {k: c for k, c in (_polynomial(graph, root, base, poles=True) or {}).items() if c}
    order = min(powers, default=0)
    if order >= 0:
        return None
    factored = graph.mul(graph.powi(base, order), _horner(graph, {k - order: c for k, c in powers.items()}, base))
    if order % 2 or powers.keys() - {0} != {order, order // 2}:
        return factored
    # A quadratic in one power, as pair potentials are. With the square completed, the base occurs once.
    shift = powers[order // 2] / (2 * powers[order])
    square = graph.powi(graph.add(graph.powi(base, order // 2), graph.constant(shift)), 2)
    rest = graph.constant(powers.get(0, 0) - powers[order] * shift**2)
    return meet(graph, factored, graph.add(graph.mul(graph.constant(powers[order]), square), rest))


def _at(graph: Graph, root: int, base: int, value: int) -> int:
    image = {base: value}
    for index in graph.reachable([root], skip=(base,)):
        op, args, parameter = graph.nodes[index]
        image[index] = (
            graph.apply(op, *map(image.__getitem__, args), value=parameter) if graph.varying[index] else index
        )
    return image[root]


class _Tightener:
    def __init__(self, graph: Graph, budget: int, by_identities: bool) -> None:
        self.graph, self.budget = graph, budget
        self.by_identities = by_identities
        self.bases = Bases(graph)
        self.image: dict[int, int] = {}

    def rebuilt(self, root: int) -> int:
        """The node over its arguments' images. Arguments of a node of several quantities are bounded as wholes."""
        g = self.graph
        for index in paced(g.reachable([root], skip=self.image)):
            op, args, value = g.nodes[index]
            if not (args and g.varying[index]):
                self.image[index] = index
                continue
            linear, mixed = linear_slopes(g, index), self.bases.of[index] == index
            images = [self.image[arg] if linear else self.whole(arg, mixed) for arg in args]
            self.image[index] = g.apply(op, *images, value=value)
        return self.image[root]

    def whole(self, index: int, maximal: bool) -> int:
        """The image of a node that is a root or the argument of a nonlinear operation."""
        g = self.graph
        if not g.varying[index] or len(g) > self.budget or not (maximal or linear_slopes(g, index)):
            return self.image[index]
        if index in self.bases.repeats:
            return self.bounded(index)
        if not linear_slopes(g, index):
            return self.image[index]
        groups = defaultdict(list)
        for term in terms_of(g, index):
            self.budget -= 1
            groups[self.bases.key(term)].append(term)
        sums = [g.sum(terms) for terms in groups.values()]
        for total in sums:
            self.bases.survey(total)
        if not self.bases.repeats.intersection(sums):
            return self.image[index]
        regrouped = g.sum(map(self.bounded, sums))
        return meet(g, self.image[index], regrouped) if self.by_identities else regrouped

    def bounded(self, index: int) -> int:
        g, result = self.graph, self.rebuilt(index)
        if index not in self.bases.repeats:
            return result
        base = self.bases.of[index]
        polynomial = _polynomial(g, index, base)
        if polynomial:
            index = _horner(g, polynomial, base)
            result = meet(g, result, index) if g.varying[index] else result
            slope = _horner(g, {k - 1: k * c for k, c in polynomial.items() if k}, base)
        else:
            factored = _without_pole(g, index, base)
            result = result if factored is None else meet(g, result, factored)
            slope = derivative(g, index, base)
        for end in () if self.by_identities else (lower(g, base), upper(g, base)):
            expansion = g.add(_at(g, index, base, end), g.mul(slope, g.sub(base, end)))
            # The ends are those of the base's natural range, so continuity must hold over all of that.
            result = meet(g, result, given(g, expansion, index))
        return result


def tighten(graph: Graph, roots: Sequence[int], by_identities: bool = False) -> list[int]:
    """Nodes for the same functions with tighter enclosures. They cannot be differentiated.

    `by_identities`, each node stays as it is and only meets others that are algebraically equal, as certificates need.
    """
    tightener = _Tightener(graph, len(graph) + 1000 + 8 * len(graph.reachable(roots)), by_identities)
    for root in roots:
        tightener.bases.survey(root)
        tightener.rebuilt(root)
    return [tightener.whole(root, True) for root in roots]


def tight_functions(graph: Graph, model: Model) -> list[int]:
    """The objective and the constraints, tightened. Outside D the objective may have become undefined."""
    objective, *constraints = tighten(graph, [with_signed_denominators(graph, model), *model.roots[1:]])
    completed = with_completed_squares(graph, model)
    if completed is not None:
        objective = meet(graph, objective, *tighten(graph, [completed]))
    return [objective, *constraints]


def with_series(model: Model) -> Model | None:
    """The model with series at its singular points, for the kernel only; or None if it has no such point."""
    graph = model.graph.copy()
    roots = with_limits(graph, model, working_bits(53), meet)
    if roots is None:
        return None
    constraints = (each._replace(node=node) for each, node in zip(model.constraints, roots[1:], strict=True))
    return Model(graph, roots[0], model.variables, tuple(constraints))
