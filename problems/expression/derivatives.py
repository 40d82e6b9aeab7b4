"""Derivatives as new expressions in the same graph, by reverse accumulation.

A derivative expression may be defined where its function is not. It means something only on a box where the
function is known to be defined and locally Lipschitz, and where the expression itself is defined.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Sequence

from problems.expression.graph import TOTAL, Graph
from problems.expression.operations import OPERATIONS
from problems.pacing import paced


def partials(graph: Graph, index: int) -> tuple[int, ...]:
    """The partial derivatives of one node with respect to its arguments."""
    op, args, value = graph.nodes[index]
    if op == TOTAL:
        return value.partials(graph, args)
    rule = OPERATIONS[op].partials
    return rule(graph, index, *args) if value is None else rule(graph, index, *args, value)


def adjoints(
    graph: Graph, root: int, slopes: Callable[[Graph, int], Sequence[int]] = partials, leaves: Container[int] = ()
) -> dict[int, int]:
    """For each varying node under `root`, the sum over all paths from the root of the products of `slopes`.

    Paths end at `leaves`. Nodes whose sum is identically zero are left out.
    """
    nodes, varying = graph.nodes, graph.varying
    if not varying[root]:
        return {}
    one = graph.constant(1)
    weights = {root: one}
    for index in paced(graph.reachable([root], skip=leaves)[::-1]):
        args = nodes[index].args
        if not args or index not in weights:
            continue
        weight = weights[index]
        for arg, slope in zip(args, slopes(graph, index), strict=True):
            if varying[arg] and not graph.is_zero(slope):
                term = weight if slope == one else slope if weight == one else graph.mul(weight, slope)
                weights[arg] = graph.add(weights[arg], term) if arg in weights else term
    return weights


def derivative(graph: Graph, root: int, node: int) -> int:
    """The derivative of `root` with respect to one of its subexpressions."""
    return adjoints(graph, root, leaves=(node,)).get(node, graph.constant(0))


def gradient(graph: Graph, root: int) -> dict[int, int]:
    """The partial derivatives of `root` by variable index, without those that are identically zero."""
    nodes = graph.nodes
    return {nodes[index].value: weight for index, weight in adjoints(graph, root).items() if nodes[index].op == "var"}
