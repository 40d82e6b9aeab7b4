"""Other problems in the same variables: with integers, with relaxed equalities, without tables or objective."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import replace
from fractions import Fraction
from typing import Any

from problems import limits
from problems.errors import ProblemError
from problems.expression.functions import whole_power
from problems.expression.graph import TOTAL, Graph
from problems.expression.model import Constraint, Model
from problems.expression.powers import IntervalPowers, ambiguous_powers
from problems.expression.tables import Table, without_tables

# Rows share some nodes, so a size is an overestimate; but hardly by this factor.
_SURELY_TOO_LARGE = 10


def with_roots(model: Model, roots: list[int]) -> Model:
    constraints = tuple(Constraint(node, old.relation) for node, old in zip(roots[1:], model.constraints, strict=True))
    return replace(model, objective=roots[0], constraints=constraints)


def written_out(model: Model, purpose: str) -> Model:
    """The same problem with nodes for each datum of its sums over data, which `purpose` needs."""
    if not (tables := model.tables):
        return model
    graph = model.graph.copy()
    roots = [model.objective, *(node for pair in model.restated for node in pair)]
    try:
        if model.size > _SURELY_TOO_LARGE * limits.MAX_NODES:
            raise ProblemError(f"that takes more than {limits.MAX_NODES:,} operations")
        objective, *pairs = without_tables(graph, roots, lambda table, args: table.written_out(graph, args))
    except ProblemError as error:
        rows = sum(len(table.data.rows) for table in tables)
        raise ProblemError(f"{purpose} needs the sums over {rows:,} data written out, but {error}") from None
    return replace(model, graph=graph, objective=objective, restated=tuple(zip(pairs[::2], pairs[1::2], strict=True)))


def sketched(model: Model) -> Model:
    """A model without tables whose enclosures and decorations hold for this one too. It is not the same problem."""
    if not model.tables:
        return model
    graph = model.graph.copy()

    def multiple(table: Table, args: tuple[int, ...]) -> int:
        return graph.mul(graph.constant(len(table.data.rows)), table.in_any_row(graph, args)[0])

    return replace(model, graph=graph, objective=without_tables(graph, [model.objective], multiple)[0])


def _tables_have_integer_exponents(model: Model) -> bool:
    graph, integers = model.graph, set(model.integers)
    for op, args, table in map(graph.nodes.__getitem__, graph.reachable([model.objective])):
        if op == TOTAL:
            exponents = [node.args[1] for node in table.graph.nodes if node.op == "pow"]
            used = [args[k] for k in table.graph.variables_of(exponents) if k < table.arity]
            if not integers.isdisjoint(graph.variables_of(used)):
                return True
    return False


def with_integers(model: Model, integers: Container[int]) -> Model:
    """The model with just these variables integer. An exponent that is then whole takes a base of any sign."""
    variables = tuple(variable._replace(integer=i in integers) for i, variable in enumerate(model.variables))
    stated = dict(model.restated)
    model = with_roots(replace(model, variables=variables, restated=()), [stated.get(x, x) for x in model.roots])
    if model.integers and _tables_have_integer_exponents(model):
        model = written_out(model, "an integer variable in an exponent")
    nodes = [model.graph.nodes[index] for index in model.graph.reachable(model.roots)] if model.integers else []
    exponents = [args[1] for op, args, _ in nodes if op == "pow"]
    has_whole_power = any(model.graph.is_whole(exponent, integers) for exponent in exponents)
    if has_whole_power or (exponents and ambiguous_powers(model, integers) - ambiguous_powers(model)):
        return _with_whole_powers(model)
    return model


def _with_whole_powers(model: Model) -> Model:
    from problems.expression.ranges import Ranges  # few problems need it, and it imports mpmath

    graph, integers = model.graph.copy(), set(model.integers)
    ranges = Ranges(graph, model.variables)
    as_stated = IntervalPowers(graph, model.variables)
    powers = IntervalPowers(graph, model.variables, integers)

    def power(base: int, exponent: int) -> int:
        """An exponent that is or may be whole without the integers was dealt with when the power was made."""
        is_newly_whole = graph.is_whole(exponent, integers) and not graph.is_whole(exponent)
        if is_newly_whole and not ranges.ends(base)[0] > 0:
            return whole_power(graph, base, exponent)
        if powers.is_ambiguous(base, exponent) and not as_stated.is_ambiguous(base, exponent):
            return powers.build(base, exponent)
        return graph.apply("pow", base, exponent)

    def build(_: Graph, op: str, args: tuple[int, ...], value: Any) -> int:
        return power(*args) if op == "pow" else graph.apply(op, *args, value=value)

    roots = graph.absorb(model.graph, model.roots, build=build)
    return with_roots(replace(model, graph=graph, restated=tuple(zip(roots, model.roots, strict=True))), roots)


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
