"""SymPy expressions, read through their public attributes so that SymPy need not be imported."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import Any

from problems.errors import ProblemError, brief
from problems.expression.functions import FUNCTIONS, euler, select, undefined
from problems.expression.graph import Graph
from problems.expression.rationals import from_number
from problems.formats.machine import ALL_SPELLINGS, Comparison
from problems.formats.scope import Scope
from problems.formats.tokens import plain_name

_RELATIONS = {"==": "=", "!=": "!=", "<": "<", "<=": "<=", ">": ">", ">=": ">="}
_REPEATED = {"Add": "add", "Mul": "mul", "And": "and", "Or": "or", "Xor": "xor"}
_RENAMED = {"Not": "not", "Heaviside": "heaviside", "ITE": "select", "UnevaluatedExpr": "identity"}
# Functions whose first argument is an order, at the orders that we have.
_ORDERS = {("polygamma", 0): "digamma", ("besselj", 0): "j0", ("besselj", 1): "j1"}
_INFINITIES = {"Infinity": math.inf, "NegativeInfinity": -math.inf}
_CONSTANTS: dict[str, Callable[[Graph], int]] = {
    "Pi": lambda g: g.apply("pi"),
    "Exp1": euler,
    "GoldenRatio": lambda g: g.div(g.add(g.constant(1), g.apply("sqrt", g.constant(5))), g.constant(2)),
    "BooleanTrue": lambda g: g.constant(1),
    "BooleanFalse": lambda g: g.constant(0),
}


def is_sympy(value: object) -> bool:
    return any(base.__module__ == "sympy.core.basic" for base in type(value).__mro__)


def _kind(expression: Any) -> str:
    """The name of one of SymPy's own classes. A user's Function("sin") is not the sine."""
    kind = type(expression)
    return kind.__name__ if str(kind.__module__).startswith("sympy.") else ""


def sympy_infinity(expression: Any) -> float | None:
    return _INFINITIES.get(_kind(expression))


def _of_known_order(expression: Any) -> str | None:
    kind = _kind(expression)
    return next((name for (family, n), name in _ORDERS.items() if kind == family and expression.args[0] == n), None)


def _children(expression: Any) -> list[Any]:
    if _of_known_order(expression):
        return [expression.args[1]]
    if _kind(expression) == "Piecewise":
        return [part for pair in expression.args for part in pair.args]
    known = _kind(expression) in (*_REPEATED, *_RENAMED) or _kind(expression).lower() in ALL_SPELLINGS
    return list(expression.args) if known or getattr(expression, "is_Relational", False) else []


def _leaf(expression: Any, graph: Graph, scope: Scope) -> int:
    kind = _kind(expression)
    if kind in ("Symbol", "Indexed"):
        index = scope.find(plain_name(str(expression)))
        if index is None:
            raise scope.unknown(str(expression))
        return graph.variable(index)
    if getattr(expression, "is_Rational", False):
        return graph.constant(from_number(Fraction(int(expression.p), int(expression.q))))
    if kind == "Float":
        return graph.constant(from_number(expression))
    if kind in _CONSTANTS:
        return _CONSTANTS[kind](graph)
    remedy = "; expand it with .doit()" if kind in ("Sum", "Product", "Derivative", "Integral") else ""
    raise ProblemError(f"SymPy's {brief(expression)} is not a real function with an interval version{remedy}")


def _branch(expression: Any, args: list[int], graph: Graph) -> int:
    kind = _kind(expression)
    if kind == "Piecewise":
        result = undefined(graph)
        for value, condition in reversed(list(zip(args[::2], args[1::2], strict=True))):
            result = select(graph, condition, value, result)
        return result
    if op := _of_known_order(expression):
        return graph.apply(op, *args)
    if kind in _REPEATED:
        return reduce(lambda x, y: FUNCTIONS[_REPEATED[kind]].build(graph, x, y), args)
    name = (
        _RELATIONS[expression.rel_op] if expression.is_Relational else _RENAMED.get(kind) or ALL_SPELLINGS[kind.lower()]
    )
    if FUNCTIONS[name].arity not in (None, len(args)):
        raise ProblemError(f"SymPy's {brief(expression)} is not supported with {len(args)} arguments")
    return FUNCTIONS[name].build(graph, *args)


def _convert(root: Any, graph: Graph, scope: Scope) -> int:
    done: dict[int, int] = {}  # by identity: SymPy hashes and compares recursively
    stack = [root]
    while stack:
        expression = stack[-1]
        children = _children(expression)
        missing = [child for child in children if id(child) not in done]
        if missing:
            stack += reversed(missing)
            continue
        args = [done[id(child)] for child in children]
        done[id(stack.pop())] = _branch(expression, args, graph) if args else _leaf(expression, graph, scope)
    return done[id(root)]


def from_sympy(expression: Any, graph: Graph, scope: Scope) -> int:
    """The node of a SymPy expression, with its rationals exact."""
    if getattr(expression, "is_Relational", False) or getattr(expression, "is_Boolean", False):
        raise ProblemError(f"expected an expression with a number as its value, found {brief(expression)}")
    return _convert(expression, graph, scope)


def sympy_comparisons(statement: Any, graph: Graph, scope: Scope) -> list[Comparison]:
    """The comparisons of nodes that a SymPy relational, or an And of them, states."""
    comparisons = []
    for part in statement.args if _kind(statement) == "And" else [statement]:
        if not getattr(part, "is_Relational", False):
            raise ProblemError(f"expected a comparison such as x <= 1, but SymPy gives {brief(part)}")
        left, right = (from_sympy(side, graph, scope) for side in part.args)
        comparisons.append(Comparison(left, _RELATIONS[part.rel_op], right))
    return comparisons
