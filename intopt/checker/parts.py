"""The independent parts of a problem.

If f is a sum of functions of disjoint groups of variables, and no constraint joins two groups, then D is the product of
the groups' sets, and the infimum is the sum of their infima.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from .calculus.expressions import Graph
from .problem import Constraint, Problem


def _terms(graph: Graph, root: int) -> list[int]:
    """Expressions whose sum has the value and the domain of the root."""
    return [graph.make("mul", weight, leaf) for weight, leaf in graph.terms(root)][::-1]


class _Groups:
    """Variables are in one group if they occur under one root. A group is known by its first variable."""

    def __init__(self, graph: Graph, roots: list[int], dimension: int) -> None:
        self._earlier = list(range(dimension))  # a variable of the same group; for the first, itself
        self._sample: dict[int, int] = {}  # one of the variables in a node
        for node in graph.below(roots):
            op, args, parameter = graph.nodes[node]
            groups = [parameter] if op == "var" else [self.of_node(arg) for arg in args if graph.varies[arg]]
            for group in groups:
                self._sample[node] = self._earlier[group] = self.of_variable(min(groups))

    def of_variable(self, i: int) -> int:
        earlier = self._earlier
        while earlier[i] != i:
            earlier[i] = earlier[earlier[i]]
            i = earlier[i]
        return i

    def of_node(self, node: int) -> int:
        """A constant goes to the first group."""
        return self.of_variable(self._sample.get(node, 0))


def _argument_of(graph: Graph, op: str, node: int) -> int | None:
    """u, if the node is op(u)."""
    return graph.nodes[node].args[0] if graph.nodes[node].op == op else None


def _joined(graph: Graph, u: int, v: int) -> int | None:
    """u*v as one operation, if it is a square or a number times its logarithm."""
    if u == v:
        return graph.make("powi", u, parameter=2)
    for number, logarithm in ((u, v), (v, u)):
        if _argument_of(graph, "log", logarithm) == number:
            return graph.make("xlogx", number)
    return None


def _tighter_product(graph: Graph, args: list[int]) -> int | None:
    for first, second in (args, args[::-1]):
        factorings = [(graph.one, first)]
        if graph.nodes[first].op == "mul":
            a, b = graph.nodes[first].args
            factorings += [(a, b), (b, a)]
        for factor, u in factorings:
            if (joined := _joined(graph, u, second)) is not None:
                return graph.make("mul", factor, joined)
    return None


def _tighter(graph: Graph, op: str, args: list[int]) -> int | None:
    """An expression with the same value and domain in which an argument occurs once, or cannot overflow."""
    if op == "mul":
        return _tighter_product(graph, args)
    exponent = None
    if op == "log1p":
        exponent = _argument_of(graph, "exp", args[0])
    if op == "log" and graph.nodes[args[0]].op == "add":
        a, b = graph.nodes[args[0]].args
        if graph.one in (a, b):
            exponent = _argument_of(graph, "exp", b if a == graph.one else a)
    return None if exponent is None else graph.make("softplus", exponent)


def _rewritten(part: Problem, indices: list[int]) -> Problem:
    """The part in a graph of its own, with tighter expressions, and with the variables of these indices as 0, 1, ..."""
    graph = Graph(part.graph.deadline)
    renumbered = {old: new for new, old in enumerate(indices)}
    copies: dict[int | None, int] = {}
    for node in part.graph.below(part.functions + part.bounds):
        op, old_args, parameter = part.graph.nodes[node]
        args = [copies[arg] for arg in old_args]
        copy = _tighter(graph, op, args)
        if copy is None:
            copy = graph.make(op, *args, parameter=renumbered[parameter] if op == "var" else parameter)
        copies[node] = copy
    variables = [each._replace(lower=copies.get(each.lower), upper=copies.get(each.upper)) for each in part.variables]
    constraints = [Constraint(copies[node], relation) for node, relation in part.constraints]
    return Problem(graph, variables, copies[part.objective], constraints)


def parts_of(problem: Problem) -> Iterator[tuple[list[int], Problem]]:
    """Each with its variables, in the order of their first ones."""
    graph = problem.graph
    terms = _terms(graph, problem.objective)
    groups = _Groups(graph, terms + problem.functions[1:], len(problem.variables))
    members = defaultdict(list)
    for i in range(len(problem.variables)):
        members[groups.of_variable(i)].append(i)
    if len(members) == 1:
        yield members[0], _rewritten(problem, members[0])
        return
    addends = defaultdict(list)
    for term in terms:
        addends[groups.of_node(term)].append(term)
    constraints = defaultdict(list)
    for constraint in problem.constraints:
        constraints[groups.of_node(constraint.node)].append(constraint)
    for group, indices in members.items():
        objective = graph.zero
        for term in addends[group]:
            objective = graph.make("add", objective, term)
        variables = [problem.variables[i] for i in indices]
        yield indices, _rewritten(Problem(graph, variables, objective, constraints[group]), indices)
