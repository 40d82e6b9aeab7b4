"""The stack machine that runs postfix code and so builds expressions. Each language adds its names and values."""

from __future__ import annotations

from typing import Any, NamedTuple

from problems.errors import ProblemError
from problems.expression.functions import FUNCTIONS
from problems.expression.graph import Graph
from problems.expression.model import Constraint
from problems.expression.rationals import from_numeral
from problems.formats.parser import Code
from problems.formats.tokens import Tokens

_SAME_NAME = (
    "sqrt cbrt exp expm1 exp2 log log1p log2 log10 sin cos tan cot sec csc asin acos atan atan2 sinh cosh tanh coth "
    "sech csch asinh acosh atanh erf erfc abs sign floor ceil trunc min max pow realpow hypot mod square xlogx"
)
# The names of functions in text, in lower case.
SPELLINGS = {
    **{name: name for name in _SAME_NAME.split()},
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")},
    **{f"ar{name}": f"a{name}" for name in ("sinh", "cosh", "tanh")},
    "ln": "log",
    "fabs": "abs",
    "sgn": "sign",
    "sqr": "square",
    "power": "pow",
    "ceiling": "ceil",
    "minimum": "min",
    "maximum": "max",
}
# Formulas and SymPy have these too. Some are common names of variables, so they are not reserved.
SPECIAL_SPELLINGS = {
    **{name: name for name in ("gamma", "gammaln", "loggamma", "digamma", "beta", "betaln", "j0", "j1")},
    "lgamma": "gammaln",
}
ALL_SPELLINGS = SPELLINGS | SPECIAL_SPELLINGS


class Comparison(NamedTuple):
    left: Any
    relation: str
    right: Any


class Relation(tuple[Comparison, ...]):
    """The value of a comparison, or of a chain such as 0 <= x <= 1."""


class _Located(ProblemError):
    """An error that already shows its place."""


def constraint_of(graph: Graph, left: int, relation: str, right: int) -> Constraint:
    if relation == "!=":
        raise ProblemError("a constraint cannot use !=")
    if relation in (">", ">="):
        left, right = right, left
    return Constraint(graph.sub(left, right), "=" if relation == "=" else "<=" if "=" in relation else "<")


def check_arity(name: str, arity: int | None, given: int) -> None:
    if given == arity or (arity is None and given > 1):
        return
    wanted = "two or more arguments" if arity is None else f"{arity} argument{'s' * (arity != 1)}"
    raise ProblemError(
        f"{name} takes {wanted}, not {given}" + ("; write decimals with a point" * (given > (arity or 1)))
    )


class Machine:
    """A step of kind k is run by the method `do_k(detail, stack)`, which returns the value to push.

    A scalar value is the index of its node.
    """

    def __init__(self, tokens: Tokens, graph: Graph) -> None:
        self.tokens, self.graph = tokens, graph
        self._numerals: dict[str, int] = {}
        self._handlers = {name[3:]: getattr(self, name) for name in dir(self) if name.startswith("do_")}

    def run(self, code: Code) -> Any:
        stack: list[Any] = []
        handlers, place = self._handlers, 0
        try:
            for kind, detail, place in code:  # noqa: B007
                stack.append(handlers[kind](detail, stack))
        except ProblemError as error:
            raise self.located(error, place) from None
        return stack.pop()

    def located(self, error: ProblemError, place: int) -> ProblemError:
        """The error shown at a token, unless it has a place already."""
        return error if isinstance(error, _Located) else _Located(str(self.tokens.error(str(error), place)))

    def scalar(self, value: Any) -> int:
        """The node of a value that must be a number."""
        raise NotImplementedError

    def do_number(self, numeral: str, stack: list[Any]) -> int:
        if numeral not in self._numerals:
            self._numerals[numeral] = self.graph.constant(from_numeral(numeral))
        return self._numerals[numeral]

    def do_sign(self, sign: str, stack: list[Any]) -> Any:
        return self.apply("neg" if sign == "-" else "identity", [stack.pop()])

    def do_binary(self, name: str, stack: list[Any]) -> Any:
        right, left = stack.pop(), stack.pop()
        if type(left) is int and type(right) is int and name != "pow":
            return self.graph.apply(name, left, right)
        return self.apply(name, [left, right])

    def do_compare(self, relation: str, stack: list[Any]) -> Relation:
        right, left = stack.pop(), stack.pop()
        return Relation([Comparison(left, relation, right)])

    def do_chain(self, relation: str, stack: list[Any]) -> Relation:
        right, chain = stack.pop(), stack.pop()
        if len(chain) > 1 or relation[0] != chain[0].relation[0] or relation[0] not in "<>":
            raise ProblemError("a chain of comparisons has the form a <= b <= c or a >= b >= c")
        return Relation([*chain, Comparison(chain[-1].right, relation, right)])

    def apply(self, name: str, values: list[Any]) -> Any:
        return FUNCTIONS[name].build(self.graph, *map(self.scalar, values))

    def call_builtin(self, name: str, values: list[Any]) -> Any:
        function = ALL_SPELLINGS[name.lower()]
        check_arity(name, FUNCTIONS[function].arity, len(values))
        return self.apply(function, values)


def take(stack: list[Any], count: int) -> list[Any]:
    values = stack[-count:]
    del stack[-count:]
    return values
