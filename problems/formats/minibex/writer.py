"""A model as Minibex text, with every constant exact."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from problems.errors import ProblemError
from problems.expression.graph import Graph
from problems.expression.model import Constraint, Model, Variable
from problems.expression.powers import ambiguous_powers
from problems.expression.printing import Pieces, Printer, bound_nodes, fresh_names
from problems.formats.machine import SPELLINGS
from problems.formats.parser import KEYWORDS
from problems.rewriting.restating import written_out

_RESERVED = {*KEYWORDS, *SPELLINGS, "pi", "oo", "chi", "inf", "mid", "sup", "sum", "diff", "integer", "begin"}


def _in_ibex_terms(g: Graph, op: str, args: tuple[int, ...], value: Any) -> int:
    """Write the operations that Ibex lacks with those it has. Only erf cannot be."""
    if op == "expm1":
        return g.sub(g.apply("exp", *args), g.constant(1))
    if op == "log1p":
        return g.apply("log", g.add(g.constant(1), *args))
    if op in ("log2", "log10"):
        return g.div(g.apply("log", *args), g.apply("log", g.constant(int(op[3:]))))
    if op == "xlogx":
        return g.mul(args[0], g.apply("log", *args))
    return g.apply(op, *args, value=value)


def _legal_names(variables: Sequence[Variable]) -> list[str]:
    """Ibex's names are ASCII and are not its keywords."""
    names = [variable.name for variable in variables]
    spare = fresh_names("v", names)
    legal = re.compile(r"[A-Za-z_][A-Za-z0-9_]*").fullmatch
    return [name if legal(name) and name.lower() not in _RESERVED else next(spare) for name in names]


def _translated(model: Model) -> Model:
    graph, roots = Graph(), model.roots + bound_nodes(model)
    image: dict[Any, Any] = dict(zip(roots, graph.absorb(model.graph, roots, build=_in_ibex_terms), strict=True))
    variables = tuple(
        Variable(name, image.get(old.lower), image.get(old.upper), old.integer)
        for name, old in zip(_legal_names(model.variables), model.variables, strict=True)
    )
    constraints = tuple(Constraint(image[node], relation) for node, relation in model.constraints)
    return Model(graph, image[model.objective], variables, constraints)


class _MinibexPrinter(Printer):
    infinity = "oo"

    def call(self, op: str, args: Sequence[int]) -> Pieces:
        if op == "where":
            return super().call("chi", [args[0], args[2], args[1]])
        return super().call("ln" if op == "log" else op, args)

    def constraint(self, constraint: Constraint) -> str:
        nodes = self.graph.nodes
        if constraint.relation == "=" and any(nodes[arg].op == "between" for arg in nodes[constraint.node].args):
            return f"{self.text(constraint.node)} = 0"  # `x = c` would mean that x lies in the interval c
        return super().constraint(constraint)


def _objective_lines(model: Model, printer: Printer, names: list[str]) -> list[str]:
    """Named parts can be assigned only in a function or among the constraints, so the objective may need a function."""
    graph, text = model.graph, printer.text(model.objective)
    parts = [node for node in graph.reachable([model.objective]) if node in printer.labels and graph.varying[node]]
    if not parts:
        return ["Minimize", f"  {text};"]
    call = f"{next(fresh_names('f', names))}({', '.join(names[i] for i in graph.variables_of([model.objective]))})"
    body = [f"  {printer.definition(node)};" for node in parts]
    return [f"function {call}", *body, f"  return {text};", "end", "Minimize", f"  {call};"]


def _block(title: str, statements: list[str]) -> list[str]:
    return [title, *(f"  {statement};" for statement in statements)] if statements else []


def write_minibex(model: Model) -> str:
    if missing := model.special_functions:
        raise ProblemError(f"Minibex has no {' or '.join(missing)}, so this problem cannot be written in it")
    model = _translated(written_out(model, "a Minibex file"))
    graph, names = model.graph, [variable.name for variable in model.variables]
    printer = _MinibexPrinter(graph, model.roots + bound_nodes(model), names, ambiguous_powers(model))
    parts = [node for node in graph.reachable(model.roots[1:]) if node in printer.labels and graph.varying[node]]
    constraints = [
        *map(printer.definition, parts),
        *map(printer.constraint, model.constraints),
        *(f"integer({variable.name})" for variable in model.variables if variable.integer),
    ]
    lines = [
        *_block("Constants", [printer.definition(node) for node in printer.labels if not graph.varying[node]]),
        *_block("Variables", [f"{variable.name} in {printer.range_of(variable)}" for variable in model.variables]),
        *_objective_lines(model, printer, names),
        *_block("Constraints", constraints),
        *(["end"] if constraints else []),
    ]
    return "\n".join(lines) + "\n"
