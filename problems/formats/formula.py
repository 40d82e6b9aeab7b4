"""Formulas as people type or paste them. The text is parsed, never evaluated."""

from __future__ import annotations

from functools import reduce
from itertools import pairwise
from typing import Any

from problems.errors import ProblemError, brief, suggestion
from problems.expression.functions import FUNCTIONS, euler, select
from problems.expression.graph import Graph
from problems.formats.machine import (
    ALL_SPELLINGS,
    SPECIAL_SPELLINGS,
    SPELLINGS,
    Comparison,
    Machine,
    Relation,
    check_arity,
    take,
)
from problems.formats.parser import Code, Parser
from problems.formats.scope import Scope
from problems.formats.tokens import END, FORMULA, Tokens, is_name

_CALLABLE = {*ALL_SPELLINGS, "where"}


class _Formula(Machine):
    def __init__(self, text: str, graph: Graph, scope: Scope) -> None:
        super().__init__(Tokens(text, FORMULA), graph)
        self._scope = scope
        self._styles: set[bool] = set()  # whether x[i] and xi have been used

    def read(self) -> tuple[Any, int]:
        """The value of the whole text, and the place of its last operation."""
        self._check_called_names()
        code = Parser(self.tokens).expression()
        if self.tokens.peek() != END:
            raise self.tokens.unexpected("an operator")
        return self.run(self._join_subscripts(code)), code[-1][2]

    def _check_called_names(self) -> None:
        """An unknown function is the first thing to report, whatever stands in its brackets."""
        for place, (name, following) in enumerate(pairwise(self.tokens.items)):
            if following != "(" or not is_name(name):
                continue
            is_variable = self._scope.find(name) is not None
            if name.lower() in _CALLABLE and not (is_variable and name.lower() in SPECIAL_SPELLINGS):
                continue
            if is_variable or name in ("pi", "e"):
                raise self.tokens.error(f"{brief(name)} is not a function; for a product, write {name}*(...)", place)
            raise self.tokens.error(f"unknown name {brief(name)}{suggestion(name, _CALLABLE)}", place)

    def _join_subscripts(self, code: Code) -> Code:
        """Make x[0] one name."""
        joined: Code = []
        for kind, detail, place in code:
            if kind != "subscript":
                joined.append((kind, detail, place))
                continue
            name, _, index, closer = (self.tokens.items[place - 1 : place + 3] + [END])[:4]
            if not (is_name(name) and index.isdigit() and closer == "]"):
                raise self.tokens.error("square brackets hold a variable's index, counted from 0, as in x[0]", place)
            joined[-2:] = [("name", f"{name}[{index}]", place - 1)]
        return joined

    def scalar(self, value: Any) -> int:
        if not isinstance(value, Relation):
            return value
        conditions = [self.apply(relation, [left, right]) for left, relation, right in value]
        return reduce(lambda x, y: FUNCTIONS["and"].build(self.graph, x, y), conditions)

    def comparisons(self, value: Relation) -> list[Comparison]:
        return [Comparison(self.scalar(left), relation, self.scalar(right)) for left, relation, right in value]

    def do_name(self, name: str, stack: list[Any]) -> int:
        index = self._scope.find(name)
        if index is not None:
            self._check_style(name, index)
            return self.graph.variable(index)
        if name.lower() == "pi":
            return self.graph.apply("pi")
        if name == "e" and self._scope.find("E") is None:
            return euler(self.graph)
        if name.lower() in SPELLINGS:
            raise ProblemError(f"{name} is a function: write {name}(x), and {name}(x)^2 for its square")
        raise self._scope.unknown(name, ["pi", *SPELLINGS])

    def _check_style(self, name: str, index: int) -> None:
        if name != "x" and self._scope.names[index] == f"x{index + 1}":
            self._styles.add("[" in name)
            if len(self._styles) > 1:
                raise ProblemError("x[0] and x1 are the same variable, so mixing the two styles is ambiguous; use one")

    def do_call(self, detail: tuple[str, int], stack: list[Any]) -> int:
        name, values = detail[0], take(stack, detail[1])
        if name.lower() == "where":
            check_arity(name, 3, len(values))
            if not isinstance(values[0], Relation):
                raise ProblemError("the first argument of where must be a comparison, as in where(x > 0, a, b)")
            return select(self.graph, *map(self.scalar, values))
        return self.call_builtin(name, values)


def parse_formula(text: str, graph: Graph, scope: Scope) -> int:
    """The node of a formula."""
    formula = _Formula(text, graph, scope)
    value, place = formula.read()
    if isinstance(value, Relation):
        raise formula.tokens.error("expected a formula with a number as its value, found a comparison", place)
    return value


def parse_constant(text: str, graph: Graph) -> int:
    """The node of a formula without variables."""
    return parse_formula(text, graph, Scope(()))


def parse_comparisons(text: str, graph: Graph, scope: Scope) -> list[Comparison]:
    """The comparisons of nodes that a text such as "x + y <= 1" or "0 <= x*y <= 1" states."""
    formula = _Formula(text, graph, scope)
    value, _ = formula.read()
    if not isinstance(value, Relation):
        raise formula.tokens.unexpected("a comparison such as '<= 0'")
    return formula.comparisons(value)


def parse_equation(text: str, graph: Graph, scope: Scope) -> list[Comparison]:
    """As `parse_comparisons`, but a formula without a comparison equals zero."""
    formula = _Formula(text, graph, scope)
    value, _ = formula.read()
    return formula.comparisons(value) if isinstance(value, Relation) else [Comparison(value, "=", graph.constant(0))]
