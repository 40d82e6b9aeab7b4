"""The statement of a proof by envelopes: the functions rewritten, and further sides for some of their sums."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from .calculus.algebra import expanded, needed_by, restates
from .calculus.arithmetics import REALS
from .calculus.evaluation import Evaluation
from .calculus.expressions import Graph
from .problem import Constraint, Variable
from .reading import as_list, require
from .steps.part import Part


def _images(graph: Graph, roots: list[int], image_of: Callable[[int, int], int]) -> dict[int, int]:
    """`image_of` gets each node, and the same operation on the images of its arguments."""

    def of_copy(node: int, args: list[int]) -> int:
        op, _, parameter = graph.nodes[node]
        return image_of(node, graph.make(op, *args, parameter=parameter))

    return graph.images(roots, of_copy)


def _spelled_out(graph: Graph, root: int) -> int:
    """With u * log(u) for each xlogx(u), which has the same domain."""

    def image_of(old: int, node: int) -> int:
        op, args, _ = graph.nodes[node]
        return graph.make("mul", *args, graph.make("log", *args)) if op == "xlogx" else node

    return _images(graph, [root], image_of)[root]


def _is_positive(on_first_box: Evaluation, node: int) -> bool:
    values, _ = on_first_box(node)
    return values is not None and bool(values[0] > 0)


def _may_replace(on_first_box: Evaluation, old: int, new: int) -> bool:
    """Whether, wherever in the first box the old node is defined, the new one is too, and has its value."""
    graph = on_first_box.graph
    op, args, _ = graph.nodes[old]
    new_op, new_args, _ = graph.nodes[new]
    if (op, new_op) == ("exp", "pow") and graph.rational(new_args[1]) is not None:
        return restates(graph, graph.make("mul", new_args[1], graph.make("log", new_args[0])), args[0])
    if op == "log" and (inner := graph.nodes[args[0]]).op in ("mul", "div"):
        logarithms = [graph.make("log", arg) for arg in inner.args]
        has_positive_part = any(_is_positive(on_first_box, arg) for arg in inner.args)
        return has_positive_part and new == graph.make("add" if inner.op == "mul" else "sub", *logarithms)
    return restates(graph, _spelled_out(graph, new), _spelled_out(graph, old))


def _rewritten(part: Part, on_first_box: Evaluation, rewritings: Any) -> list[int]:
    """The new functions may be defined at more points, which can only lower the infimum."""
    graph, functions = part.problem.graph, part.problem.functions
    pairs = (as_list(pair, "a rewriting", 2) for pair in as_list(rewritings, "the rewritings"))
    replacements = {part.node(old): part.node(new) for old, new in pairs}
    for old, new in replacements.items():
        require(graph.varies[old], "a constant is rewritten")  # the ends of an unknown must stay constant
        require(part.is_empty or _may_replace(on_first_box, old, new), "a rewriting is not proved equal")
    images = _images(graph, functions, lambda _, node: replacements.get(node, node))
    return [images[function] for function in functions]


def _is_identity(on_first_box: Evaluation, root: int) -> bool:
    """Whether the node is 0 on all of the first box, by the rules for logarithms of products, quotients and powers."""
    graph = on_first_box.graph
    logarithms: dict[int, int] = {}  # of each node, as a sum

    def image_of(old: int, node: int) -> int:
        op, args, parameter = graph.nodes[old]
        logarithms[old] = graph.make("log", old)
        if op in ("mul", "div") and all(_is_positive(on_first_box, arg) for arg in args):
            logarithms[old] = graph.make("add" if op == "mul" else "sub", *(logarithms[arg] for arg in args))
        if op in ("sqrt", "powi", "pow") and _is_positive(on_first_box, args[0]):
            exponent = args[1] if op == "pow" else graph.constant(parameter if op == "powi" else Fraction(1, 2))
            logarithms[old] = graph.make("mul", exponent, logarithms[args[0]])
        return logarithms[args[0]] if op == "log" else node

    return on_first_box.if_defined(root) is not None and not expanded(graph, _images(graph, [root], image_of)[root])


def lifted(part: Part, data: dict[str, Any]) -> Part:
    """A point of the part's D, with the values of the sums as further coordinates, is a point of the new part's."""
    problem, graph = part.problem, part.problem.graph
    on_first_box = Evaluation(part.evaluators[-1], part.first_box)
    objective, *rewritten = _rewritten(part, on_first_box, data.get("rewritings"))
    identities = list(map(part.node, as_list(data.get("identities", []), "the identities")))
    require(part.is_empty or all(_is_identity(on_first_box, node) for node in identities), "an identity is not proved")
    constraints = [old._replace(node=node) for node, old in zip(rewritten, problem.constraints, strict=True)]
    constraints += [Constraint(node, "=") for node in identities]
    functions = [objective, *rewritten, *identities]

    needed = needed_by(graph, *functions)
    sums = list(map(part.node, as_list(data.get("sums"), "the sums")))
    require(all(node in needed and graph.varies[node] for node in sums), "a sum is none that the functions need")
    sides = {node: graph.nodes[node].parameter for node in needed if graph.nodes[node].op == "var"}
    further = {}
    for i, node in enumerate(sums, len(problem.variables)):
        require(node not in sides, "a sum has a side already")
        sides[node] = i
        further[node] = graph.make("var", parameter=i)
    confined = _images(
        graph, functions, lambda old, node: graph.make("meet", node, further[old]) if old in further else node
    )

    variables = [*problem.variables, *(Variable("", None, None) for _ in sums)]
    return replace(
        part,
        problem=problem._replace(variables=variables, objective=objective, constraints=constraints),
        first_box=[*part.first_box, *(REALS for _ in sums)],
        tight=tuple(confined[function] for function in functions),
        sides=sides,
        confined={node: confined[node] for node in needed},
    )
