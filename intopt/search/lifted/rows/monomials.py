"""Equalities that hold anyway: the logarithm of a product of powers of positive numbers is linear in theirs.

Their envelopes are exact for much of what McCormick's are not, such as x y >= 1 or 1 / (x y) <= z.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from intopt.interval import ends
from intopt.interval.boxes import Box
from intopt.interval.decorated import DEFINED
from intopt.interval.evaluation import Extension
from intopt.search.lifted.rows.lifting import arguments_of
from problems.expression.graph import Graph
from problems.expression.model import Constraint, Model
from problems.pacing import paced


def _powers(graph: Graph, node: int) -> list[tuple[int, Fraction]]:
    """If the node is a product of rational powers of its arguments: each base, with its exponent."""
    op, args, exponent = graph.nodes[node]
    if op in ("mul", "div"):
        return [(args[0], Fraction(1)), (args[1], Fraction(1 if op == "mul" else -1))]
    if op in ("sqrt", "pow"):
        exponent = Fraction(1, 2) if op == "sqrt" else graph.rational(args[1])
    return [(args[0], Fraction(exponent))] if op in ("sqrt", "pow", "powi") and exponent else []


def _logarithms(graph: Graph, nodes: list[int], box: Box) -> dict[int, int]:
    """For each of these nodes that is such a product, its logarithm as a sum."""
    values = zip(nodes, Extension(graph, nodes, 53)(box), strict=True)
    positive = {node for node, (value, level) in values if value and level >= DEFINED and ends.sign(value[0]) > 0}
    sums: dict[int, int] = {}
    for node in paced(nodes):
        powers = _powers(graph, node)
        if graph.varying[node] and powers and all(base in positive for base, _ in powers):
            logarithms = (sums[base] if base in sums else graph.apply("log", base) for base, _ in powers)
            sums[node] = graph.sum(map(graph.mul, (graph.constant(power) for _, power in powers), logarithms))
    return sums


def _largest_products(model: Model, monomials: dict[int, int]) -> list[int]:
    """Those of two varying factors, which the functions need for more than other monomials."""
    graph = model.graph
    products = []
    used = set(model.roots)
    for node in paced(graph.reachable(model.roots)[::-1]):
        arguments = arguments_of(graph, node) if node in used else []
        if node in monomials and len(arguments) == 2:
            products.append(node)
        else:
            used.update(arguments)
    return products[::-1]


def with_logarithms(model: Model, box: Box) -> Model:
    """The equalities follow the constraints. They hold on all of the box."""
    graph = model.graph.copy()
    sums = _logarithms(graph, graph.reachable(model.roots), box)
    products = _largest_products(model, sums)
    equalities = (Constraint(graph.sub(graph.apply("log", node), sums[node]), "=") for node in products)
    return replace(model, graph=graph, constraints=(*model.constraints, *equalities))
