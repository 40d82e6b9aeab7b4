"""The statement of a proof by envelopes: the functions rewritten, and further sides for some of their sums."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from .calculus.algebra import needed_by, restates
from .calculus.arithmetics import REALS
from .calculus.evaluation import Evaluation
from .calculus.expressions import Graph
from .problem import Constraint, Variable
from .reading import as_list, require
from .steps.part import Part


def _spelled_out(graph: Graph, root: int) -> int:
    """With u * log(u) for each xlogx(u), which has the same domain."""

    def image_of(node: int, args: list[int]) -> int:
        op, _, parameter = graph.nodes[node]
        if op == "xlogx":
            return graph.make("mul", args[0], graph.make("log", args[0]))
        return graph.make(op, *args, parameter=parameter)

    return graph.rebuilt(root, image_of)


def _may_replace(on_first_box: Evaluation, old: int, new: int) -> bool:
    """Whether, wherever in the first box the old node is defined, the new one is too, and has its value."""
    graph = on_first_box.graph
    op, args, _ = graph.nodes[old]
    new_op, new_args, _ = graph.nodes[new]
    if (op, new_op) == ("exp", "pow") and graph.rational(new_args[1]) is not None:
        return restates(graph, graph.make("mul", new_args[1], graph.make("log", new_args[0])), args[0])
    if op == "log" and (inner := graph.nodes[args[0]]).op in ("mul", "div"):
        logarithms = [graph.make("log", arg) for arg in inner.args]
        has_positive_part = any((values := on_first_box(arg)[0]) and values[0] > 0 for arg in inner.args)
        return has_positive_part and new == graph.make("add" if inner.op == "mul" else "sub", *logarithms)
    return restates(graph, _spelled_out(graph, new), _spelled_out(graph, old))


def _images(graph: Graph, roots: list[int], image_of: Any) -> dict[int, int]:
    """`image_of` gets each node, and the same operation on the images of its arguments."""
    images: dict[int, int] = {}
    for node in graph.below(roots):
        op, args, parameter = graph.nodes[node]
        images[node] = image_of(node, graph.make(op, *(images[arg] for arg in args), parameter=parameter))
    return images


def lifted(part: Part, data: dict[str, Any]) -> Part:
    """A point of the part's D, with the values of the sums as further coordinates, is a point of the new part's.

    The new functions may be defined at more points, which can only lower the infimum.
    """
    problem, graph = part.problem, part.problem.graph
    pairs = (as_list(pair, "a rewriting", 2) for pair in as_list(data.get("rewritings"), "the rewritings"))
    replacements = {part.node(old): part.node(new) for old, new in pairs}
    on_first_box = Evaluation(part.evaluators[-1], part.first_box)
    is_equal = part.is_empty or all(_may_replace(on_first_box, old, new) for old, new in replacements.items())
    require(is_equal, "a rewriting is not proved equal")
    rewritten = _images(graph, problem.functions, lambda _, node: replacements.get(node, node))
    functions = [rewritten[function] for function in problem.functions]

    sums = list(map(part.node, as_list(data.get("sums"), "the sums")))
    sides = {node: graph.make("var", parameter=k) for k, node in enumerate(sums, len(problem.variables))}
    needed = needed_by(graph, *functions)
    is_proper = all(node in needed and graph.varies[node] and graph.nodes[node].args for node in sums)
    require(is_proper and len(sides) == len(sums), "a sum is listed twice, or is none that the functions need")
    confined = _images(
        graph, functions, lambda old, node: graph.make("meet", node, sides[old]) if old in sides else node
    )

    constraints = [Constraint(node, old.relation) for node, old in zip(functions[1:], problem.constraints, strict=True)]
    variables = [*problem.variables, *(Variable("", None, None) for _ in sums)]
    return replace(
        part,
        problem=problem._replace(variables=variables, objective=functions[0], constraints=constraints),
        first_box=[*part.first_box, *(REALS for _ in sums)],
        tight=tuple(confined[function] for function in functions),
        sums=tuple(sums),
        confined={node: confined[node] for node in needed},
    )
