"""Sums, and the independent parts that a problem falls into. Certificates define the same parts."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from problems.expression.graph import TOTAL, Graph
from problems.expression.model import Constraint, Model
from problems.pacing import paced


def negated(model: Model) -> Model:
    graph = model.graph.copy()
    return Model(graph, graph.neg(model.objective), model.variables, model.constraints)


def linear_slopes(graph: Graph, index: int) -> tuple[int, ...] | None:
    """If a varying node is a sum, a difference or a nonzero constant multiple, its constant slope in each argument.

    The slope in a constant factor is zero. A multiple by zero does not count, since it keeps its argument's domain.
    """
    op, args, _ = graph.nodes[index]
    if op in ("add", "sub", "neg"):
        one, minus_one = graph.constant(1), graph.constant(-1)
        return (one, one) if op == "add" else (one, minus_one) if op == "sub" else (minus_one,)
    if op == "div" and not graph.varying[args[1]]:
        return graph.powi(args[1], -1), graph.constant(0)
    if op == "mul" and not (graph.varying[args[0]] and graph.varying[args[1]]) and not any(map(graph.is_zero, args)):
        return (args[1], graph.constant(0)) if graph.varying[args[0]] else (graph.constant(0), args[0])
    return None


def _weighted(graph: Graph, root: int) -> Iterator[tuple[int, int]]:
    weights, pending = {root: graph.constant(1)}, [-root]
    while pending:
        index = -heapq.heappop(pending)
        slopes = linear_slopes(graph, index) if graph.varying[index] else None
        if slopes is None:
            yield weights[index], index
            continue
        for arg, slope in zip(graph.nodes[index].args, slopes, strict=True):
            if not graph.is_zero(slope):
                weight = graph.mul(weights[index], slope)
                if arg not in weights:
                    heapq.heappush(pending, -arg)
                weights[arg] = graph.add(weights[arg], weight) if arg in weights else weight


def weighted_terms(graph: Graph, root: int) -> list[tuple[int, int]]:
    """Constant weights, and nodes that are no sums. Their products add up to `root`, in value and in domain."""
    return list(_weighted(graph, root))[::-1]


def terms_of(graph: Graph, root: int) -> list[int]:
    """Those products."""
    return [graph.mul(weight, node) for weight, node in _weighted(graph, root)][::-1]


def _groups(graph: Graph, roots: Iterable[int], dimension: int) -> tuple[list[int], dict[int, int]]:
    """For each variable the least one that it is linked to, and for each varying node one of its variables."""
    leader, member = list(range(dimension)), {}

    def find(i: int) -> int:
        while leader[i] != i:
            leader[i] = leader[leader[i]]
            i = leader[i]
        return i

    for index in paced(graph.reachable(roots)):
        op, args, value = graph.nodes[index]
        if op == "var":
            member[index] = value
        for arg in args:
            if arg in member:
                a, b = find(member.setdefault(index, member[arg])), find(member[arg])
                leader[max(a, b)] = min(a, b)
    return [find(i) for i in range(dimension)], member


def restrict(model: Model, variables: Sequence[int], images: dict[int, int], graph: Graph) -> Model:
    """The model copied into `graph` with its simple rewritings. `variables` become 0, 1, ... and `images` maps every
    other variable that occurs to a node of `graph`."""
    images = images | {old: graph.variable(new) for new, old in enumerate(variables)}
    kept = [model.variables[i] for i in variables]
    ends = sorted({end for variable in kept for end in (variable.lower, variable.upper) if end is not None})
    copies = graph.absorb(model.graph, [*model.roots, *ends], images, _tighter)
    bound: dict[Any, int] = dict(zip(ends, copies[len(model.roots) :], strict=True))
    return Model(
        graph,
        copies[0],
        tuple(v._replace(lower=bound.get(v.lower), upper=bound.get(v.upper)) for v in kept),
        tuple(Constraint(node, old.relation) for node, old in zip(copies[1:], model.constraints, strict=False)),
    )


def _tighter(graph: Graph, op: str, args: tuple[int, ...], value: Any) -> int:
    """Write log(1 + exp(u)), u * u and u * log(u) as one operation each, the last two also as in (a * u) * u."""
    if op == TOTAL:
        value = value.rewritten(_tighter)
    if op in ("log", "log1p"):
        inner = graph.nodes[args[0]]
        sums = (inner.args, inner.args[::-1]) if op == "log" and inner.op == "add" else ()
        for index in args if op == "log1p" else [other for one, other in sums if graph.rational(one) == 1]:
            if graph.nodes[index].op == "exp":
                return graph.apply("softplus", *graph.nodes[index].args)
    if op == "mul":
        for left, right in (args, args[::-1]):
            inner = graph.nodes[left]
            splits: list[Any] = [(None, left), inner.args, inner.args[::-1]] if inner.op == "mul" else [(None, left)]
            for factor, u in splits:
                if u == right:
                    merged = graph.powi(right, 2)
                elif graph.nodes[right][:2] == ("log", (u,)) or graph.nodes[u][:2] == ("log", (right,)):
                    merged = graph.apply("xlogx", min(u, right))
                else:
                    continue
                return merged if factor is None else graph.mul(factor, merged)
    return graph.apply(op, *args, value=value)


def separate(model: Model) -> list[tuple[list[int], Model]]:
    """Problems in disjoint groups of variables, ordered by their first variable, whose infima add up to the model's.

    Constant terms and constant constraints go to the first.
    """
    graph, n = model.graph.copy(), len(model.variables)
    terms = terms_of(graph, model.objective)
    leader, member = _groups(graph, [*terms, *model.roots[1:]], n)
    parts: dict[int, tuple[list[int], list[int], list[Constraint]]] = {i: ([], [], []) for i in sorted(set(leader))}
    if len(parts) <= 1:
        return [(list(range(n)), restrict(model, range(n), {}, Graph()))]
    for i in range(n):
        parts[leader[i]][0].append(i)
    for term in terms:
        parts[leader[member.get(term, 0)]][1].append(term)
    for constraint in model.constraints:
        parts[leader[member.get(constraint.node, 0)]][2].append(constraint)
    return [
        (group, restrict(Model(graph, graph.sum(addends), model.variables, tuple(constraints)), group, {}, Graph()))
        for group, addends, constraints in parts.values()
    ]
