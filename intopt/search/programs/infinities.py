"""Restatements of an objective that keep its enclosure from -inf, at the edge of a constraint and far out."""

from __future__ import annotations

from fractions import Fraction

from problems.expression.graph import Graph
from problems.expression.model import Model
from problems.pacing import paced
from problems.rewriting.linear import ONE, form_of, node_of, ratio_of

MAX_NODES = 500


def with_signed_denominators(graph: Graph, model: Model) -> int:
    """The objective, unchanged on D: a denominator that is a multiple of a constraint is cut off at zero.

    Every constraint is at most zero on D, so such a denominator has one sign there. Its pole then has one side.
    """
    if not model.constraints or len(model.graph) > MAX_NODES:
        return model.objective
    constraints = [form_of(graph, node) for node, _ in model.constraints]

    def signed(node: int, image: int) -> int:
        form = form_of(graph, node)
        ratio = next(filter(None, (ratio_of(form, constraint) for constraint in constraints)), None)
        return image if ratio is None else graph.apply("min" if ratio > 0 else "max", image, graph.constant(0))

    images: dict[int, int] = {}
    for index in paced(graph.reachable([model.objective])):
        op, args, value = graph.nodes[index]
        new_args = [images[arg] for arg in args]
        if (op == "div" or (op == "powi" and value < 0)) and graph.varying[args[-1]]:
            new_args[-1] = signed(args[-1], new_args[-1])
        images[index] = index if tuple(new_args) == args else graph.apply(op, *new_args, value=value)
    return images[model.objective]


def with_completed_squares(graph: Graph, model: Model) -> int | None:
    """On an unbounded box, the objective with each a u^2 + b u v, a > 0, as a (u + b v / 2a)^2 - b^2 v^2 / 4a."""
    if all(None not in (v.lower, v.upper) for v in model.variables) or len(model.graph) > MAX_NODES:
        return None
    form = form_of(graph, model.objective)
    products = [atom for atom in form if atom != ONE and graph.nodes[atom].op == "mul"]
    squares: list[int] = []
    for product in products:
        factors = graph.nodes[product].args
        for u, v in (factors, factors[::-1]):
            if u != v and graph.varying[u] and graph.varying[v] and form.get(graph.powi(u, 2), 0) > 0:
                a = form.pop(graph.powi(u, 2))
                shift = form.pop(product) / (2 * a)
                square = graph.powi(graph.add(u, graph.mul(graph.constant(shift), v)), 2)
                squares.append(graph.mul(graph.constant(a), square))
                form[graph.powi(v, 2)] = form.get(graph.powi(v, 2), Fraction()) - a * shift**2
                break
    return graph.sum([node_of(graph, form), *squares]) if squares else None
