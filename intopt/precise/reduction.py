"""Solving what can be solved exactly in a system of equations, near a point. What is left is for interval Newton.

Every step is sufficient: where the reduced system holds and the original functions are defined, they are zero.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from problems.expression.evaluation import Evaluator
from problems.expression.graph import Graph
from problems.rewriting.linear import ONE, Form, node_of, replaced, simplified, solved_for

# Operations that are zero, if they are defined, wherever one of these arguments is.
_VANISH_WITH = {"mul": (0, 1), "div": (0,), "abs": (0,), "sqrt": (0,), "pow": (0,), "powi": (0,)}


class Reduced(NamedTuple):
    values: dict[int, Form]  # the nodes of the solved variables, in terms of the others
    equations: list[int]  # nonlinear, or constant but not plainly zero; none is a linear combination of the rest


def _varying_atoms(graph: Graph, form: Form) -> list[int]:
    return [atom for atom in form if atom != ONE and graph.varying[atom]]


def _factor(graph: Graph, form: Form, point: list[float]) -> int | None:
    """If the form is a product, the factor nearest to zero. That settles complementarity and repeated roots."""
    atoms = _varying_atoms(graph, form)
    if len(form) != 1 or not atoms:
        return None
    op, args, exponent = graph.nodes[atoms[0]]
    factors = [args[k] for k in _VANISH_WITH.get(op, ()) if graph.varying[args[k]]]
    if not factors or (op == "powi" and exponent <= 0):
        return None
    sizes = map(abs, Evaluator(graph, factors, len(point)).at_point(point))
    return min(zip(sizes, factors, strict=True))[1]


def _bases(graph: Graph, form: Form) -> list[int]:
    """If the form is a sum of squares, which vanishes only where each of them does, their bases."""
    if ONE in form or len({coefficient > 0 for coefficient in form.values()}) != 1:
        return []
    nodes = [graph.nodes[atom] for atom in form]
    squares = all(op == "abs" or (op == "powi" and n > 0 and n % 2 == 0) for op, _, n in nodes)
    return [node.args[0] for node in nodes] if squares else []


def _pivot(graph: Graph, form: Form) -> int | None:
    """A nonlinear atom if there is one, and else the variable with the largest coefficient."""
    atoms = _varying_atoms(graph, form)
    return max(atoms, key=lambda atom: (graph.nodes[atom].op != "var", abs(form[atom])), default=None)


def _eliminate(values: dict[int, Form], form: Form, atom: int) -> None:
    value = {atom: solved_for(form, atom)}
    values.update({other: replaced(old, value) for other, old in values.items()})
    values.update(value)


def reduced(graph: Graph, equations: Sequence[int], point: list[float]) -> Reduced:
    """Gaussian elimination in rationals, with each nonlinear atom as an unknown of its own, until nothing changes."""
    values: dict[int, Form] = {}
    pending = list(equations)
    progress = True
    while progress:
        progress = False
        atoms: dict[int, Form] = {}  # the pivots among the nonlinear atoms
        forms = simplified(graph, pending, values)
        pending = []
        for form in forms:
            form = replaced(form, values)
            factor = _factor(graph, form, point)
            if parts := _bases(graph, form) if factor is None else [factor]:
                pending += parts
                progress = True
                continue
            rest = replaced(replaced(form, atoms), values)
            pivot = _pivot(graph, rest)
            if pivot is not None and graph.nodes[pivot].op == "var":
                _eliminate(values, rest, pivot)
                progress = True
            elif pivot is not None:
                _eliminate(atoms, rest, pivot)
                pending.append(node_of(graph, form))
            elif rest:
                pending.append(node_of(graph, rest))
    return Reduced(values, pending)
