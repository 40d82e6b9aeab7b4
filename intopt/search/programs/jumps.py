"""Enclosures that split at a jump.

Theorem. At each point of a box, a step function (floor, ceil or sign) has the least value k of its enclosure, or one
of at least k + 1; and `where` has the value of one of its branches. So a function of the jump lies in the hull of its
enclosures in the two cases, and the values that the jump skips never enter. Values and domains do not change.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from intopt.search.programs.enclosures import hull, lower, meet, upper
from problems.expression.graph import Graph
from problems.expression.structure import terms_of, weighted_terms
from problems.pacing import paced

STEPS = ("floor", "ceil", "sign")
# Each jump of a term doubles its cases.
MAX_JUMPS = 3
MAX_TERM_NODES = 200
MAX_ADDED_NODES = 5000
# An enclosure with an infinite end has no least or greatest value, so the ends are taken within this limit.
_LIMIT = 2**52


def _is_jump(graph: Graph, index: int) -> bool:
    return graph.varying[index] and graph.nodes[index].op in (*STEPS, "where")


def _cases(graph: Graph, jump: int) -> tuple[int, int]:
    op, args, _ = graph.nodes[jump]
    if op == "where":
        return args[1], args[2]
    limit = graph.constant(_LIMIT)
    clipped = graph.apply("min", graph.apply("max", jump, graph.neg(limit)), limit)
    least = graph.apply("floor", lower(graph, clipped))
    following = graph.add(least, graph.constant(1))
    # A step that is constant on the box has no second case, which then repeats the first.
    second = graph.apply("min", following, upper(graph, graph.apply("min", jump, graph.add(limit, limit))))
    return graph.apply("min", jump, least), graph.apply("max", jump, second)


def _with(graph: Graph, nodes: list[int], chosen: dict[int, int]) -> int:
    """The last of the nodes, with some of the others replaced."""
    image = dict(chosen)
    for index in nodes:
        op, args, value = graph.nodes[index]
        if index not in chosen and any(arg in image for arg in args):
            image[index] = graph.intern(op, tuple(image.get(arg, arg) for arg in args), value)
    return image[nodes[-1]]


def _groups(graph: Graph, root: int) -> dict[tuple[int, ...], list[int]]:
    """The terms of a sum, by the outermost jumps in them."""
    groups = defaultdict(list)
    for term in paced(terms_of(graph, root)):
        jumps = [index for index in graph.reachable([term]) if _is_jump(graph, index)]
        groups[tuple(jumps[-MAX_JUMPS:])].append(term)
    return groups


def _split(graph: Graph, term: int, jumps: tuple[int, ...]) -> int:
    nodes = graph.reachable([term])
    if not jumps or len(nodes) > MAX_TERM_NODES:
        return term
    if [node for _, node in weighted_terms(graph, term)] == [jumps[-1]]:
        return term  # a multiple of a jump is the hull of its cases already
    choices: list[dict[int, int]] = [{}]
    for jump in jumps:
        choices = [choice | {jump: case} for choice in choices for case in _cases(graph, jump)]
    union = _with(graph, nodes, choices[0])
    for choice in choices[1:]:
        union = hull(graph, union, _with(graph, nodes, choice))
    return meet(graph, term, union)


def split_at_jumps(graph: Graph, roots: Sequence[int], forms: Sequence[int]) -> list[int]:
    """`forms` are nodes for the functions `roots`. Returns them, tightened further where there are jumps."""
    limit = len(graph) + MAX_ADDED_NODES
    result = list(forms)
    if not any(_is_jump(graph, index) for index in graph.reachable(roots)):
        return result
    for k, root in enumerate(roots):
        if len(graph) >= limit or len(graph.reachable([root])) > MAX_ADDED_NODES:
            continue
        groups = _groups(graph, root)
        terms = list(map(graph.sum, groups.values()))
        split = [
            _split(graph, term, jumps) if len(graph) < limit else term
            for term, jumps in zip(terms, groups, strict=True)
        ]
        if split != terms:
            result[k] = meet(graph, forms[k], graph.sum(split))
    return result
