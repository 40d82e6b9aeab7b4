"""A statement as inequalities that are all true exactly if it is."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from problems.errors import ProblemError
from problems.expression.functions import undefined
from problems.expression.graph import Graph
from problems.expression.model import Constraint, Model

Guards = tuple[Constraint, ...]


class Claim(NamedTuple):
    """Wherever the guards hold, `margin` is defined, and is positive if `strict` and otherwise not negative."""

    margin: int
    strict: bool
    guards: Guards = ()


def model_of(claim: Claim, model: Model) -> Model:
    """The search for the least margin, in the box and under the constraints of a model that has the claim's graph."""
    return Model(model.graph, claim.margin, model.variables, model.constraints + claim.guards)


def sides_of(graph: Graph, test: int) -> tuple[Constraint, Constraint]:
    """The conditions under which `where` takes its first branch, and its second."""
    return Constraint(graph.neg(test), "<"), Constraint(test, "<=")


def _is_zero_where_defined(graph: Graph, node: int) -> bool:
    terms = [node]
    while terms:
        op, args, _ = graph.nodes[terms.pop()]
        if op == "add":
            terms += args
        elif op != "mul" or not any(map(graph.is_zero, args)):
            return False
    return True


def _branch(graph: Graph, node: int, side: int) -> int:
    """One branch of a `where`, past any repetition of its test."""
    test = graph.nodes[node].args[0]
    while graph.nodes[node].op == "where" and graph.nodes[node].args[0] == test:
        node = graph.nodes[node].args[side]
    return node


def _require_truth(graph: Graph, root: int) -> None:
    pending, seen = [root], {undefined(graph)}
    while pending:
        node = pending.pop()
        op, args, value = graph.nodes[node]
        if node in seen or (op == "const" and value in (0, 1)):
            continue
        seen.add(node)
        if op in ("where", "mul", "min", "max"):
            pending += args[-2:]
        elif op == "add" and _is_zero_where_defined(graph, args[1]):
            pending.append(args[0])
        else:
            raise ProblemError("the statement must return a comparison, such as f(x) >= 0, or several; not a number")


def _claims(graph: Graph, root: int) -> Iterator[Claim]:
    pending: list[tuple[int, Guards]] = [(root, ())]
    seen = set()
    while pending:
        node, guards = entry = pending.pop()
        op, args, value = graph.nodes[node]
        if entry in seen or (op == "const" and value == 1):
            continue
        seen.add(entry)
        if op == "where":
            test, first, second = args[0], _branch(graph, node, 1), _branch(graph, node, 2)
            if graph.is_zero(second):
                yield Claim(test, True, guards)
                pending.append((first, guards))
            elif graph.is_zero(first):
                yield Claim(graph.neg(test), False, guards)
                pending.append((second, guards))
            else:
                # Neither guard holds where the test is undefined, so that needs a claim of its own.
                yield Claim(graph.mul(graph.constant(0), test), False, guards)
                positive, other = sides_of(graph, test)
                pending += [(second, (*guards, other)), (first, (*guards, positive))]
        elif op in ("mul", "min"):
            pending += [(arg, guards) for arg in args[::-1]]
        elif op == "add":
            yield Claim(args[1], False, guards)
            pending.append((args[0], guards))
        else:
            yield Claim(graph.sub(node, graph.constant(1)), False, guards)


def claims_of(graph: Graph, truths: list[int]) -> list[Claim]:
    """For nodes that are 1 where a condition holds and 0 elsewhere, the claims that they are 1 everywhere."""
    if not truths:
        raise ProblemError("the statement returns no comparison")
    for node in truths:
        _require_truth(graph, node)
    claims = dict.fromkeys(claim for node in truths for claim in _claims(graph, node))
    return list(claims) or [Claim(graph.constant(0), False)]
