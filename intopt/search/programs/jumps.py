"""Enclosures that split at a jump.

Theorem. At each point of a box, a step function (floor, ceil or sign) has the least value k of its enclosure, or one
of at least k + 1; and `where` has the value of one of its branches. So a function of the jump lies in the hull of its
enclosures in the two cases, and the values that the jump skips never enter. Values and domains do not change.

Jumps may also cancel. For a whole k, floor(u + k) is floor(u) + k; ceil(u) is -floor(-u); a sum of `where`s with one
test is the `where` of the sums; and u - floor(u) lies in [0, 1]. What these leave is a further enclosure.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction

from intopt.search.programs.enclosures import hull, lower, meet, upper
from problems import limits
from problems.expression.graph import Graph
from problems.pacing import paced
from problems.rewriting.linear import ONE, Form, combined, constant_form, form_of, is_atom, node_of, replaced
from problems.rewriting.quantities import regrouped
from problems.rewriting.structure import terms_of, weighted_terms

STEPS = ("floor", "ceil", "sign")
# Each jump of a term doubles its cases.
MAX_JUMPS = 3
MAX_TERM_NODES = 200
MAX_ADDED_NODES = 5000
MAX_RESTATED_NODES = 1000
_PLUS, _MINUS = Fraction(1), Fraction(-1)
# An enclosure with an infinite end has no least or greatest value, so the ends are taken within this limit.
_LIMIT = 2**52


def _is_jump(graph: Graph, index: int) -> bool:
    return graph.varying[index] and graph.nodes[index].op in (*STEPS, "where")


def _is_variable(graph: Graph, index: int) -> bool:
    return graph.nodes[index].op == "var"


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


def _floor_by_shift(graph: Graph, u: Form) -> Form:
    whole = constant_form(Fraction(math.floor(u.get(ONE, 0))))
    floor = graph.apply("floor", node_of(graph, combined([(_PLUS, u), (_MINUS, whole)])))
    return combined([(_PLUS, form_of(graph, floor)), (_PLUS, whole)])


def _floor_by_remainder(graph: Graph, u: Form) -> Form:
    """Equal arguments have the same remainder, whose number is that of no interval constant of the user's."""
    remainder = graph.between(graph.constant(0), graph.constant(1), serial=limits.MAX_NODES + node_of(graph, u))
    return combined([(_PLUS, u), (_MINUS, {remainder: _PLUS})])


def _with_tests_merged(graph: Graph, form: Form) -> Form:
    branches: dict[int, list[int]] = defaultdict(list)
    for atom in form.keys() - {ONE}:
        if graph.nodes[atom].op == "where":
            branches[graph.nodes[atom].args[0]].append(atom)
    for test, atoms in branches.items():
        a, b = (
            combined((form.get(atom, Fraction()), form_of(graph, graph.nodes[atom].args[k])) for atom in atoms)
            for k in (1, 2)
        )
        merged = a if a == b else form_of(graph, graph.apply("where", test, node_of(graph, a), node_of(graph, b)))
        form = combined([(_PLUS, {atom: c for atom, c in form.items() if atom not in atoms}), (_PLUS, merged)])
    return form


def _restated(graph: Graph, root: int, floor: Callable[[Graph, Form], Form]) -> int:
    """The function, where it is defined, with each jump written in one way and like terms collected."""
    known: dict[int, Form] = {}

    def current(node: int) -> Form:
        return _with_tests_merged(graph, replaced(form_of(graph, node), known))

    def where(test: Form, a: int, b: int) -> Form:
        scale = abs(test[max(test)]) if test else _PLUS
        return form_of(graph, graph.apply("where", node_of(graph, combined([(1 / scale, test)])), a, b))

    zero, one = graph.constant(0), graph.constant(1)
    for index in paced(graph.reachable([root])):
        op, args, value = graph.nodes[index]
        if not (args and graph.varying[index] and is_atom(graph, index)):
            continue
        u, *others = map(current, args)
        opposite = combined([(_MINUS, u)])
        rest = [node_of(graph, form) for form in others]
        if op in ("floor", "ceil"):
            known[index] = floor(graph, u) if op == "floor" else combined([(_MINUS, floor(graph, opposite))])
        elif op == "sign":
            known[index] = combined([(_PLUS, where(u, one, zero)), (_MINUS, where(opposite, one, zero))])
        elif op == "where":
            known[index] = where(u, *rest)
        else:
            known[index] = form_of(graph, graph.apply(op, node_of(graph, u), *rest, value=value))
    return node_of(graph, current(root))


def _count(graph: Graph, root: int, is_counted: Callable[[Graph, int], bool]) -> int:
    """How often such nodes are used."""
    uses = [root, *(arg for index in graph.reachable([root]) for arg in graph.nodes[index].args)]
    return sum(is_counted(graph, index) for index in uses)


def _with_cancellations(graph: Graph, root: int, form: int) -> int:
    """The form, within each restatement in which something has cancelled."""
    (root,) = regrouped(graph, [root])
    shifted = _restated(graph, root, _floor_by_shift)
    if _count(graph, shifted, _is_jump) < _count(graph, root, _is_jump):
        form = meet(graph, form, _by_cases(graph, shifted, shifted))
    smooth = _restated(graph, root, _floor_by_remainder)
    if _count(graph, smooth, _is_variable) < _count(graph, root, _is_variable):
        form = meet(graph, form, smooth)
    return form


def _by_cases(graph: Graph, root: int, form: int) -> int:
    limit = len(graph) + MAX_ADDED_NODES
    groups = _groups(graph, root)
    terms = list(map(graph.sum, groups.values()))
    split = [
        _split(graph, term, jumps) if len(graph) < limit else term for term, jumps in zip(terms, groups, strict=True)
    ]
    return form if split == terms else meet(graph, form, graph.sum(split))


def split_at_jumps(graph: Graph, roots: Sequence[int], forms: Sequence[int]) -> list[int]:
    """`forms` are nodes for the functions `roots`. Returns them, tightened further where there are jumps."""
    limit = len(graph) + MAX_ADDED_NODES
    result = list(forms)
    if not any(_is_jump(graph, index) for index in graph.reachable(roots)):
        return result
    for k, root in enumerate(roots):
        nodes = graph.reachable([root])
        if len(graph) < limit and len(nodes) <= MAX_ADDED_NODES and any(_is_jump(graph, index) for index in nodes):
            result[k] = _by_cases(graph, root, forms[k])
            if len(nodes) <= MAX_RESTATED_NODES:
                result[k] = _with_cancellations(graph, root, result[k])
    return result
