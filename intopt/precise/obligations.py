"""What must be proved for an expression to be defined: signs of the arguments of its partial operations.

Theorem. If at a point each obligation whose guards hold has an alternative whose margin is undefined or has the stated
sign, the expression is defined there. For take the first node that the point needs and that is undefined: its arguments
are defined, hence so are its margins, and their signs put the arguments inside the operation's domain. So a search may
bound a margin over only the points where it is defined.
"""

from __future__ import annotations

from intopt.interval.decorated import RULES
from problems.expression.graph import Graph
from problems.rewriting.claims import Claim, Guards, sides_of

# Nodes count once for each set of branches that leads to them.
MAX_VISITS = 20_000
# One of these claims must hold on the whole box.
Obligation = tuple[Claim, ...]


def _not_zero(graph: Graph, node: int, guards: Guards) -> Obligation:
    while graph.nodes[node].op in ("sqrt", "abs", "neg"):  # these vanish only with their argument
        node = graph.nodes[node].args[0]
    return tuple(Claim(margin, True, guards) for margin in (node, graph.neg(node), graph.apply("abs", node)))


def _of_operation(graph: Graph, index: int, guards: Guards) -> list[Obligation]:
    op, args, value = graph.nodes[index]
    if op in ("var", "const", "where") or RULES[op].defined is None or (op == "powi" and value >= 0):
        return []
    x, one = args[0], graph.constant(1)
    if op in ("div", "powi"):
        return [_not_zero(graph, args[-1], guards)]
    if op == "tan":
        return [_not_zero(graph, graph.apply("cos", x), guards)]
    if op == "atan2":
        return [(Claim(graph.add(graph.powi(x, 2), graph.powi(args[1], 2)), True, guards),)]
    if op == "pow":
        return [(Claim(x, (graph.rational(args[1]) or 0) <= 0, guards),)]
    if op in ("sqrt", "acosh"):
        return [(Claim(x if op == "sqrt" else graph.sub(x, one), False, guards),)]
    if op == "log1p":
        return [(Claim(graph.add(one, x), True, guards),)]
    if op in ("asin", "acos", "atanh"):
        return [(Claim(margin, op == "atanh", guards),) for margin in (graph.add(one, x), graph.sub(one, x))]
    if op in ("log", "log2", "log10", "xlogx", "gamma", "gammaln", "digamma", "polygamma"):
        return [(Claim(x, True, guards),)]
    return [()]  # an operation whose domain is not described here cannot be shown to be defined


def obligations(graph: Graph, root: int) -> list[Obligation]:
    """The innermost come first. An obligation without alternatives cannot be met."""
    seen: dict[tuple[int, Guards], None] = {}
    pending: list[tuple[int, Guards]] = [(root, ())]
    while pending:
        index, guards = entry = pending.pop()
        if entry in seen:
            continue
        if len(seen) >= MAX_VISITS:
            return [()]
        seen[entry] = None
        op, args, _ = graph.nodes[index]
        if op == "where":
            sides = sides_of(graph, args[0])
            pending += [(branch, (*guards, side)) for branch, side in zip(args[1:], sides, strict=True)]
        pending += [(arg, guards) for arg in (args[:1] if op == "where" else args)]
    found = (each for index, guards in sorted(seen) for each in _of_operation(graph, index, guards))
    return list(dict.fromkeys(found))
