"""Nodes for the kernel's instructions that act on enclosures rather than on numbers (see `kernel.instructions`)."""

from __future__ import annotations

from collections.abc import Container

from problems.expression.graph import Graph


def lower(graph: Graph, x: int) -> int:
    return graph.intern("lower", (x,)) if graph.varying[x] else x


def upper(graph: Graph, x: int) -> int:
    return graph.intern("upper", (x,)) if graph.varying[x] else x


def middle(graph: Graph, x: int) -> int:
    return graph.intern("middle", (x,)) if graph.varying[x] else x


def hull(graph: Graph, x: int, y: int) -> int:
    if graph.varying[x] or graph.varying[y]:
        return graph.intern("hull", (x, y))
    # Constants are evaluated outside the kernel, where a choice of unknown sign does the same.
    return graph.intern("where", (graph.between(graph.constant(-1), graph.constant(1)), x, y))


def one_way(graph: Graph, node: int, reversible: Container[str]) -> int:
    """The node, which propagation cannot pass on its way back unless its operation is among those named."""
    op, args, _ = graph.nodes[node]
    return hull(graph, node, node) if args and graph.varying[node] and op not in reversible else node


def meet(graph: Graph, x: int, y: int) -> int:
    """x, within a second enclosure y of the same quantity."""
    return graph.intern("meet", (x, y)) if graph.varying[x] or graph.varying[y] else y


def given(graph: Graph, x: int, function: int) -> int:
    """x where it is defined and `function` is continuous on the box, and the whole line elsewhere."""
    return graph.intern("given", (x, function))
