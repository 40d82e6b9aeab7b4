"""The same functions, written so that the envelopes of their operations lose less.

Each is defined wherever it was in the box, and has the same value there. It may be defined at more points, which can
only lower a lower bound.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any

from intopt.interval import ends
from intopt.interval.boxes import Box
from intopt.interval.evaluation import Extension
from problems.expression.graph import Graph
from problems.expression.model import Model
from problems.rewriting.linear import form_of, node_of
from problems.rewriting.restating import with_roots


def _factored(graph: Graph, node: int) -> tuple[Fraction, int]:
    """A rational other than 0, and a node whose product with it is this one."""
    factor = Fraction(1)
    while True:
        op, args, _ = graph.nodes[node]
        if op == "neg":
            factor, node = -factor, args[0]
        elif op in ("mul", "div") and (last := graph.rational(args[1])):
            factor, node = factor * last if op == "mul" else factor / last, args[0]
        elif op == "mul" and (first := graph.rational(args[0])):
            factor, node = factor * first, args[1]
        else:
            return factor, node


def _product(graph: Graph, x: int, y: int) -> int:
    """In one order, so that all multiples of it share a column. x (a x + b log x + rest) has its curves taken out."""
    for u, other in ((x, y), (y, x)):
        form = form_of(graph, other)
        square = form.pop(u, 0)
        entropy = form.pop(graph.apply("log", u), 0)
        if square or entropy:
            curves = {graph.powi(u, 2): square, graph.apply("xlogx", u): entropy}
            total = node_of(graph, {curve: Fraction(weight) for curve, weight in curves.items() if weight})
            return graph.add(total, graph.mul(u, node_of(graph, form))) if form else total
    return graph.mul(min(x, y), max(x, y))


def _logarithm(graph: Graph, x: int, box: Box) -> int:
    """That of a product or a quotient is a sum, if one part is positive."""
    op, args, _ = graph.nodes[x]
    if op in ("mul", "div") and all(graph.varying[arg] for arg in args):
        values = Extension(graph, args, 53)(box)
        if any(value.ends and ends.sign(value.ends[0]) > 0 for value in values):
            return graph.apply("add" if op == "mul" else "sub", *(graph.apply("log", arg) for arg in args))
    return graph.apply("log", x)


def _replacement(graph: Graph, op: str, args: tuple[int, ...], box: Box) -> int | None:
    if op not in ("mul", "div", "log", "exp") or not graph.varying[args[-1]]:
        return None
    a, x = _factored(graph, args[0])
    b, y = _factored(graph, args[-1])
    if op == "mul" and graph.varying[x]:
        return graph.mul(graph.constant(a * b), _product(graph, x, y))
    if op == "div":
        quotient = graph.div(x, y) if graph.varying[x] else graph.mul(x, graph.powi(y, -1))
        return graph.mul(graph.constant(a / b), quotient)
    if op == "exp" and graph.nodes[x].op == "log":
        return graph.apply("pow", graph.nodes[x].args[0], graph.constant(a))
    return _logarithm(graph, args[0], box) if op == "log" else None


def rewritten(model: Model, box: Box) -> tuple[Model, dict[int, int]]:
    """The model, and the replacement of each node that has one after its arguments have had theirs."""
    replacements: dict[int, int] = {}

    def build(graph: Graph, op: str, args: tuple[int, ...], value: Any) -> int:
        node = graph.apply(op, *args, value=value)
        if node not in replacements:
            replacement = _replacement(graph, *graph.nodes[node][:2], box)
            replacements[node] = node if replacement is None else replacement
        return replacements[node]

    graph = model.graph.copy()  # in which the bounds keep their nodes
    roots = graph.absorb(model.graph, model.roots, build=build)
    changes = {node: replacement for node, replacement in replacements.items() if replacement != node}
    return with_roots(replace(model, graph=graph), roots), changes
