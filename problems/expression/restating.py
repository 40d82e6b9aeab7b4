"""Other problems in the same variables: with integers, with relaxed equalities, or without the objective."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import replace
from fractions import Fraction
from typing import Any

from problems.expression.functions import whole_power
from problems.expression.graph import Graph
from problems.expression.model import Constraint, Model


def with_integers(model: Model, integers: Container[int]) -> Model:
    """The model with just these variables integer. An exponent that is then whole takes a base of any sign."""
    variables = tuple(variable._replace(integer=i in integers) for i, variable in enumerate(model.variables))
    model = replace(model, variables=variables)
    graph = model.graph
    used = graph.reachable(model.roots) if model.integers else []
    if not any(
        graph.nodes[index].op == "pow" and graph.is_whole(graph.nodes[index].args[1], integers) for index in used
    ):
        return model
    return _with_whole_powers(model, set(used))


def _with_whole_powers(model: Model, used: set[int]) -> Model:
    from problems.expression.ranges import Ranges  # few problems need it, and it imports mpmath

    graph, integers = model.graph.copy(), set(model.integers)
    ranges = Ranges(graph, model.variables)

    def lacks_points(base: int, exponent: int) -> bool:
        op, args, _ = graph.nodes[base]
        if not graph.is_whole(exponent, integers) or ranges.ends(base)[0] > 0:
            return False
        return not (op == "abs" and whole_power(graph, args[0], exponent) in used)  # part of one already

    def build(_: Graph, op: str, args: tuple[int, ...], value: Any) -> int:
        return whole_power(graph, *args) if op == "pow" and lacks_points(*args) else graph.apply(op, *args, value=value)

    objective, *nodes = graph.absorb(model.graph, model.roots, build=build)
    constraints = tuple(Constraint(node, old.relation) for node, old in zip(nodes, model.constraints, strict=True))
    return Model(graph, objective, model.variables, constraints)


def relaxed(model: Model, tolerance: Fraction) -> Model:
    """The model with each h = 0 replaced by h <= tolerance and -tolerance <= h."""
    graph = model.graph.copy()
    constraints = []
    for node, relation in model.constraints:
        if relation == "=":
            constraints.append(Constraint(graph.sub(node, graph.constant(tolerance))))
            constraints.append(Constraint(graph.sub(graph.constant(-tolerance), node)))
        else:
            constraints.append(Constraint(node, relation))
    return Model(graph, model.objective, model.variables, tuple(constraints))


def without_objective(model: Model) -> Model:
    graph = model.graph.copy()
    return replace(model, graph=graph, objective=graph.constant(0))
