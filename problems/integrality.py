"""Which variables are integers, as SciPy's flags or by name, and which values their ranges hold."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from problems.errors import ProblemError, brief
from problems.expression.evaluation import constant_value
from problems.expression.graph import Graph
from problems.expression.model import Model, Variable
from problems.expression.operations import OPERATIONS
from problems.formats.scope import Scope
from problems.formats.tokens import plain_name

_BITS = 4000
_FORMS = 'give True or False for each variable, or the names of the integer ones, as in [True, False] or ["n"]'


def read_integrality(integrality: Any, model: Model) -> set[int]:
    """The indices of the integer variables. Flags replace the model's own, and names add to them."""
    if integrality is None:
        return set(model.integers)
    if isinstance(integrality, Mapping | bytes):
        raise ProblemError(f"integrality cannot be {brief(integrality)}: {_FORMS}")
    several = (
        isinstance(integrality, Iterable) and not isinstance(integrality, str) and getattr(integrality, "ndim", 1) > 0
    )
    entries = list(integrality) if several else [np.asarray(integrality, dtype=object).item()]
    if all(isinstance(entry, str) or getattr(entry, "is_Symbol", False) for entry in entries):
        return {*model.integers, *_named(map(str, entries), model)}
    if isinstance(integrality, set | frozenset) or not all(map(_is_flag, entries)):
        raise ProblemError(f"integrality cannot be {brief(integrality)}: {_FORMS}")
    dimension = len(model.variables)
    if len(entries) not in (1, dimension):
        raise ProblemError(f"integrality has {len(entries)} flags for {dimension} variables: {_FORMS}")
    return {i for i in range(dimension) if entries[i % len(entries)]}


def _is_flag(entry: Any) -> bool:
    return isinstance(entry, int | float | np.bool_ | np.number) and entry in (0, 1)


def _named(names: Iterable[str], model: Model) -> Iterable[int]:
    scope = Scope([variable.name for variable in model.variables], new=False)
    for name in names:
        index = scope.find(plain_name(name))
        if index is None:
            raise ProblemError(f"integrality: {scope.unknown(name)}")
        yield index


def whole_ends(graph: Graph, variable: Variable) -> tuple[int, int]:
    """The finite ends of a range, rounded inward. They are reversed if it holds no integer.

    Rational ends are exact. Others are computed to 4000 bits, and count as an integer if within 2^-2000 of it.
    """
    assert variable.lower is not None and variable.upper is not None
    try:
        return -_floor(graph, variable.lower, -1), _floor(graph, variable.upper, 1)
    except (ArithmeticError, TypeError, ValueError):
        raise ProblemError(f"a bound of {variable.name} is not a real number") from None


def _floor(graph: Graph, node: int, sign: int) -> int:
    rational = graph.rational(node)
    if rational is not None:
        return math.floor(sign * rational)
    from mpmath.ctx_mp import MPContext  # few bounds need it

    context = MPContext()
    context.prec = _BITS
    values: dict[int, Any] = {}
    for index in graph.reachable([node]):
        op, args, parameter = graph.nodes[index]
        if op == "const":
            value = context.mpf(parameter.numerator) / parameter.denominator
        elif op in ("between", "unbounded"):
            value = context.mpf(constant_value(graph, index))
        else:
            extra = () if parameter is None else (parameter,)
            value = context.convert(_function(context, op)(*(values[arg] for arg in args), *extra))
        nearest = context.nint(value)
        values[index] = nearest if abs(value - nearest) < context.ldexp(1, -_BITS // 2) else value
    return int(context.floor(sign * values[node]))


def _function(context: Any, op: str) -> Any:
    own = {"pow": operator.pow, "log2": lambda x: context.log(x, 2)}
    return own.get(op) or getattr(context, op, None) or OPERATIONS[op].exact
