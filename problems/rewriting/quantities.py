"""Subexpressions that depend on the variables through one quantity only, their base."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from problems.expression.graph import Graph, Node
from problems.pacing import paced
from problems.rewriting.structure import terms_of

MAX_FACTORS = 32
_SUMS = ("add", "sub")
_PRODUCTS = ("mul", "div", "neg")


class Bases:
    """`of` has the base of each varying node seen. A node of several quantities is its own. In `repeats` are the
    nodes in which the base occurs several times."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.of: dict[int, int] = {}
        self.repeats: set[int] = set()

    def survey(self, root: int) -> None:
        graph = self._graph
        for index in paced(graph.reachable([root], skip=self.of)):
            args = [arg for arg in graph.nodes[index].args if graph.varying[arg]]
            bases = {self.of[arg] for arg in args}
            self.of[index] = bases.pop() if len(bases) == 1 else index
            if self.of[index] != index and (len(args) > 1 or args[0] in self.repeats):
                self.repeats.add(index)

    def key(self, index: int) -> int | None:
        """The base, or None for a constant."""
        self.survey(index)
        return self.of[index] if self._graph.varying[index] else None


def alone(graph: Graph, root: int, base: int) -> tuple[Node, ...]:
    """The nodes of a graph for the root as a function of its base, which becomes the variable. The root is last."""
    position = {base: 0}
    nodes = [Node("var", (), 0)]
    for index in graph.reachable([root], skip=(base,)):
        op, args, value = graph.nodes[index]
        position[index] = len(nodes)
        nodes.append(Node(op, tuple(position[arg] for arg in args), value))
    return tuple(nodes)


def _without_factor(graph: Graph, index: int) -> tuple[int, int]:
    """A constant and a node whose product is the given one."""
    op, args, _ = graph.nodes[index]
    if op == "neg":
        factor, rest = _without_factor(graph, args[0])
        return graph.neg(factor), rest
    return (args[0], args[1]) if op == "mul" and not graph.varying[args[0]] else (graph.constant(1), index)


def _in_order(graph: Graph, op: str, args: tuple[int, ...], value: Any) -> int:
    """Like `apply`, but so that y*x and (-x)*y have the node of x*y in them."""
    if op == "add":
        return graph.add(min(args), max(args))
    if op != "mul":
        return graph.apply(op, *args, value=value)
    left, right = sorted(args, key=graph.varying.__getitem__)
    if not graph.varying[left]:
        return graph.mul(left, right)
    (a, left), (b, right) = _without_factor(graph, left), _without_factor(graph, right)
    return graph.mul(graph.mul(a, b), graph.mul(min(left, right), max(left, right)))


def _factors(graph: Graph, root: int, bases: Bases, shared: set[int | None]) -> list[tuple[int, bool]]:
    """Nodes, each with whether it divides. Products of one base, and those in `shared`, stay whole."""
    found: list[tuple[int, bool]] = []
    pending = [(root, False)]
    while pending:
        index, divides = pending.pop()
        op, args, _ = graph.nodes[index]
        base = bases.key(index)
        mixed = base is not None and graph.nodes[base].op in _PRODUCTS and base not in shared
        if op not in _PRODUCTS or not mixed or len(found) + len(pending) > MAX_FACTORS:
            found.append((index, divides))
        elif op == "neg":
            pending += [(graph.constant(-1), False), (args[0], divides)]
        else:
            pending += [(args[1], divides != (op == "div")), (args[0], divides)]
    return found


def regrouped(graph: Graph, roots: Sequence[int]) -> list[int]:
    """The same functions, where those are defined, with the terms and the factors of one base brought together."""
    roots = graph.absorb(graph, roots, build=_in_order)
    nodes = graph.reachable(roots)
    uses = {(graph.nodes[index].op, arg) for index in nodes for arg in graph.nodes[index].args}
    whole_sums = {*roots, *(arg for op, arg in uses if op not in _SUMS)}
    whole_products = {*roots, *(arg for op, arg in uses if op not in _PRODUCTS)}
    bases = Bases(graph)
    shared: set[int | None] = set()  # the quantities of which some function is taken
    arguments = {arg for op, arg in uses if op not in (*_SUMS, *_PRODUCTS)}
    image: dict[int, int] = {}
    for index in paced(nodes):
        op, args, value = graph.nodes[index]
        node = graph.apply(op, *map(image.__getitem__, args), value=value) if args else index
        base = bases.key(node)
        if base is not None and op in _PRODUCTS and index in whole_products:
            node = _by_factors(graph, node, bases, shared)
        elif base == node and op in _SUMS and index in whole_sums:
            node = _by_terms(graph, node, bases)
        if index in arguments:
            shared.add(bases.key(node))
        image[index] = node
    return [image[root] for root in roots]


def _by_terms(graph: Graph, root: int, bases: Bases) -> int:
    groups = defaultdict(list)
    for term in terms_of(graph, root):
        groups[bases.key(term)].append(term)
    if all(len(terms) == 1 for base, terms in groups.items() if base is not None):
        return root
    return graph.sum(map(graph.sum, groups.values()))


def _by_factors(graph: Graph, root: int, bases: Bases, shared: set[int | None]) -> int:
    groups: dict[int | None, int] = {}
    one = graph.constant(1)
    factors = _factors(graph, root, bases, shared)
    varying = [bases.key(factor) for factor, _ in factors if graph.varying[factor]]
    if len(set(varying)) == len(varying):
        return root
    for factor, divides in factors:
        base = bases.key(factor)
        groups[base] = graph.apply("div" if divides else "mul", groups.get(base, one), factor)
    total = one
    for group in groups.values():
        total = graph.mul(total, group)
    return total
