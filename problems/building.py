"""Models put together from what users give: an objective, bounds and constraints."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from problems.bounds import read_bounds
from problems.constraints import listed, read_constraints, stated_comparisons
from problems.errors import ProblemError, brief, caution
from problems.expression.graph import Graph
from problems.expression.model import Constraint, Model, Variable
from problems.expression.powers import ambiguous_powers
from problems.formats.formula import parse_equation, parse_formula
from problems.formats.machine import constraint_of
from problems.formats.scope import Scope
from problems.formats.symbolic import from_sympy, is_sympy
from problems.formats.tokens import plain_name
from problems.rewriting.boxes import float_box
from problems.rewriting.claims import Claim, claims_of, model_of
from problems.tracing.tracer import Tracer


def _assemble(
    graph: Graph, variables: tuple[Variable, ...], constraints: Any, objective: Callable[..., int], new: bool = True
) -> Model:
    scope = Scope([variable.name for variable in variables], new)
    tracer = Tracer(graph, variables)
    model = Model(graph, objective(scope, tracer), variables, read_constraints(constraints, scope, tracer))
    tracer.finish(model.constraints)
    return model


def _read_objective(objective: Any, args: tuple[Any, ...], scope: Scope, tracer: Tracer) -> int:
    if isinstance(objective, str) or is_sympy(objective):
        if args:
            raise ProblemError("args are for a Python function; a formula takes none")
        return (parse_formula if isinstance(objective, str) else from_sympy)(objective, tracer.graph, scope)
    if not callable(objective):
        raise ProblemError(f"the objective must be a function, a formula or a SymPy expression, not {brief(objective)}")
    nodes = tracer.trace(objective, args, "the objective", tables=True)
    if len(nodes) != 1:
        hint = "is np.sum missing, or is a gradient returned too?"
        raise ProblemError(f"the objective returns a vector of {len(nodes)} values, not one number; {hint}")
    return nodes[0]


def build_model(objective: Any, bounds: Any, constraints: Any, args: tuple[Any, ...]) -> Model:
    graph = Graph()
    variables = read_bounds(bounds, graph)
    return _assemble(
        graph, variables, constraints, lambda scope, tracer: _read_objective(objective, args, scope, tracer)
    )


def _read_statement(statement: Any, scope: Scope, tracer: Tracer) -> list[Claim]:
    graph = tracer.graph
    if callable(statement) and not is_sympy(statement):
        return claims_of(graph, tracer.trace(statement, (), "the statement"))
    comparisons = stated_comparisons(statement, graph, scope)
    if not comparisons or any(relation[0] not in "<>" for _, relation, _ in comparisons):
        raise ProblemError("the statement must be an inequality or a chain of them, with <, <=, > or >=")
    return [
        Claim(constraint_of(graph, right, relation, left).node, "=" not in relation)
        for left, relation, right in comparisons
    ]


def build_inequalities(statement: Any, bounds: Any, constraints: Any) -> list[tuple[Model, bool]]:
    """For each inequality, the model whose objective is the larger side minus the smaller, and whether it is strict."""
    graph = Graph()
    claims: list[Claim] = []

    def read(scope: Scope, tracer: Tracer) -> int:
        claims.extend(_read_statement(statement, scope, tracer))
        return claims[0].margin

    model = _assemble(graph, read_bounds(bounds, graph), constraints, read)
    return [(model_of(claim, model), claim.strict) for claim in claims]


def _read_equation(equation: Any, args: tuple[Any, ...], scope: Scope, tracer: Tracer, role: str) -> list[int]:
    """The nodes that an equation says are zero."""
    graph = tracer.graph
    if callable(equation) and not is_sympy(equation):
        return tracer.trace(equation, args, role, tests=False)
    if args:
        raise ProblemError("args are for a Python function; a formula takes none")
    if isinstance(equation, str):
        comparisons = parse_equation(equation, graph, scope)
    elif is_sympy(equation) and not (equation.is_Relational or equation.is_Boolean):
        return [from_sympy(equation, graph, scope)]
    elif is_sympy(equation):
        comparisons = stated_comparisons(equation, graph, scope)
    else:
        raise ProblemError(f"an equation is a function, a formula or a SymPy expression, not {brief(equation)}")
    if any(comparison.relation != "=" for comparison in comparisons):
        raise ProblemError(f"{brief(equation)} is no equation; give inequalities as constraints")
    return [constraint_of(graph, *comparison).node for comparison in comparisons]


def build_system(equations: Any, bounds: Any, constraints: Any, args: tuple[Any, ...]) -> Model:
    """The model whose constraints are the equations and then the others, and whose objective is zero."""
    graph = Graph()
    nodes: list[int] = []

    def read(scope: Scope, tracer: Tracer) -> int:
        given = listed(list(equations) if getattr(equations, "is_Matrix", False) else equations)
        for number, equation in enumerate(given, 1):
            label = f"equation {number}: " if len(given) > 1 else ""
            try:
                nodes.extend(_read_equation(equation, args, scope, tracer, f"{label}the function"))
            except ProblemError as error:
                raise ProblemError(label + str(error).removeprefix(label)) from error.__cause__
        return graph.constant(0)

    model = _assemble(graph, read_bounds(bounds, graph), constraints, read)
    return replace(model, constraints=(*(Constraint(node, "=") for node in nodes), *model.constraints))


def _rebound(old: tuple[Variable, ...], bounds: Any, graph: Graph) -> tuple[Variable, ...]:
    """Bounds by name replace those of the variables they name; others replace all, in order."""
    new, names = read_bounds(bounds, graph), [variable.name for variable in old]
    if isinstance(bounds, Mapping):
        scope = Scope(names, new=False)
        found = {variable.name: scope.find(plain_name(variable.name)) for variable in new}
        if unknown := [name for name, index in found.items() if index is None]:
            raise ProblemError(f"the problem has no variable {brief(unknown[0])}; it has {brief(names)}")
        replacements = {found[variable.name]: variable for variable in new}
        new = tuple(replacements.get(index, variable) for index, variable in enumerate(old))
    elif len(new) != len(old):
        raise ProblemError(f"the problem has {len(old)} variables, but there are bounds for {len(new)}")
    return tuple(kept._replace(lower=given.lower, upper=given.upper) for kept, given in zip(old, new, strict=True))


def _lies_within(graph: Graph, inner: tuple[Variable, ...], outer: tuple[Variable, ...]) -> bool:
    """Ends that are the same in floats must be the same exactly."""
    sides = zip(inner, outer, float_box(graph, inner), float_box(graph, outer), strict=True)
    return all(
        (new.lower == old.lower or low > least) and (new.upper == old.upper or high < most)
        for new, old, (low, high), (least, most) in sides
    )


def amend_model(model: Model, bounds: Any, constraints: Any) -> Model:
    """A model with other bounds, unless they are None, and with further constraints."""
    graph = model.graph.copy()
    variables = model.variables if bounds is None else _rebound(model.variables, bounds, graph)
    if graph.rests_on_bounds and not _lies_within(graph, variables, model.variables):
        raise ProblemError(
            "this problem's function was recorded only for the cases that its bounds allow, so they cannot be "
            "widened. Make a new Problem from the function, or change the bounds in the model file"
        )
    if graph.checked_within_bounds and not _lies_within(graph, variables, model.variables):
        caution(
            "this problem's function was compared with its record only within the old bounds, and has steps that "
            "numpy may treat differently beyond them. To have that checked, make a new Problem from the function"
        )
    added = _assemble(graph, variables, constraints, lambda scope, tracer: model.objective, new=False)
    amended = replace(model, graph=graph, variables=variables, constraints=model.constraints + added.constraints)
    if bounds is not None and ambiguous_powers(amended) - ambiguous_powers(model):
        raise ProblemError(
            "with these bounds, a power whose exponent holds an interval constant may get a base that only its whole "
            "values allow. Write the bounds in the model file"
        )
    return amended
