"""The grammar of expressions, for formulas and Minibex alike: tokens to postfix code, without recursion."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass, field
from typing import Any

from problems import limits
from problems.errors import ProblemError
from problems.formats.tokens import END, SUPERSCRIPTS, Tokens, is_name

# (kind, its detail, the place of its token). A step takes its operands from the steps before it.
Step = tuple[str, Any, int]
Code = list[Step]

_COMPARE, _RANGE, _ADD, _MULTIPLY, _SIGN, _POWER = range(1, 7)
_OPERATORS: dict[str, tuple[int, str, str]] = {
    "+": (_ADD, "binary", "add"),
    "-": (_ADD, "binary", "sub"),
    "*": (_MULTIPLY, "binary", "mul"),
    "/": (_MULTIPLY, "binary", "div"),
    "^": (_POWER, "binary", "pow"),
    **{sign: (_COMPARE, "compare", sign) for sign in ("<", "<=", ">", ">=", "=", "!=")},
}
_MINIBEX_OPERATORS = {**_OPERATORS, ":": (_RANGE, "range", ":"), "in": (_COMPARE, "compare", "in")}
_CLOSERS = {"(": ")", "[": "]"}
_DIGITS = frozenset("0123456789")
KEYWORDS = frozenset(("constants", "variables", "function", "return", "minimize", "constraints", "for", "end", "in"))


@dataclass(slots=True)
class _Bracket:
    """An open bracket. `kind` is the step that closing it makes; the whole expression is a bracket of kind ""."""

    kind: str
    place: int
    closer: str = END
    name: str = ""
    separator: str = ""
    items: int = 1
    body: int = 0  # where the code of the last item starts
    waiting: list[tuple[int, Step]] = field(default_factory=list)  # operators, with their precedence


def _is_numeral(token: str) -> bool:
    return token[:1] in _DIGITS or (len(token) > 1 and token[0] in ".#")


class Parser:
    """With `minibex`, the grammar also has vectors, intervals, ranges, transposition and sums."""

    def __init__(self, tokens: Tokens, minibex: bool = False) -> None:
        self._tokens, self._minibex = tokens, minibex
        self._operators = _MINIBEX_OPERATORS if minibex else _OPERATORS
        self._code: Code = []
        self._open: list[_Bracket] = []

    def expression(self) -> Code:
        """Read as far as the expression goes."""
        self._code, self._open = [], [_Bracket("", self._tokens.position)]
        self._read_operand()
        while self._read_operator():
            self._read_operand()
        self._release(0)
        return self._code

    def _read_operand(self) -> None:
        """Read signs and opening brackets, up to and including a number or a name."""
        tokens = self._tokens
        while True:
            place = tokens.position
            token = tokens.items[place]
            tokens.position += 1
            if _is_numeral(token):
                return self._code.append(("number", token, place))
            if is_name(token) and not (self._minibex and token.lower() in KEYWORDS):
                if tokens.items[place + 1] != "(":
                    return self._code.append(("name", token, place))
                self._open_call(token, place)
            elif token == "(" or (token == "[" and self._minibex):
                self._push("group" if token == "(" else "interval", place, token)
            elif token in ("-", "+"):
                self._open[-1].waiting.append((_SIGN, ("sign", token, place)))
            elif token == ":" and self._minibex and len(self._open) > 1:
                return self._code.append(("everything", None, place))
            else:
                tokens.position = place
                raise tokens.error("write abs(x) for |x|") if token == "|" else tokens.unexpected("a value")

    def _open_call(self, name: str, place: int) -> None:
        tokens = self._tokens
        tokens.position += 1
        if self._minibex and name.lower() == "sum" and is_name(tokens.peek()) and tokens.peek(1) == "=":
            self._push("sum", place, "(", tokens.peek())
            tokens.position += 2
        else:
            self._push("call", place, "(", name)

    def _push(self, kind: str, place: int, opener: str, name: str = "") -> None:
        if len(self._open) > limits.MAX_BRACKET_DEPTH:
            raise self._tokens.error(
                f"brackets are nested too deeply: the limit is {limits.MAX_BRACKET_DEPTH:,}", place
            )
        self._open.append(_Bracket(kind, place, _CLOSERS[opener], name))

    def _read_operator(self) -> bool:
        """Read closing brackets and suffixes, then whatever calls for another operand. False at the end."""
        tokens = self._tokens
        while True:
            place = tokens.position
            token, inside = tokens.items[place], len(self._open) > 1
            tokens.position += 1
            if token in self._operators:
                self._hold(*self._operators[token], place)
            elif inside and token == self._open[-1].closer:
                self._close()
                continue
            elif inside and (token == "," or (token == ";" and self._minibex)):
                self._separate(token, place)
            elif token == "[" or (token == "(" and self._minibex and not _is_numeral(tokens.items[place - 1])):
                self._push("subscript" if token == "[" else "index", place, token)
            elif self._read_suffix(token, place):
                continue
            else:
                tokens.position = place
                self._check_end(token, inside)
                return False
            return True

    def _read_suffix(self, token: str, place: int) -> bool:
        if token == "'" and self._minibex:
            self._code.append(("transpose", None, place))
            return True
        if not token or token[-1] not in SUPERSCRIPTS[:10]:
            return False
        following = self._tokens.peek()
        if following == "^" or (following and following[0] in SUPERSCRIPTS):
            raise self._tokens.error("a power of a superscript power is ambiguous; use brackets")
        self._code.append(("number", unicodedata.normalize("NFKC", token.lstrip("⁺⁻")), place))
        self._code += [("sign", "-" if token[0] == "⁻" else "+", place), ("binary", "pow", place)]
        return True

    def _check_end(self, token: str, inside: bool) -> None:
        tokens = self._tokens
        if (is_name(token) and not (self._minibex and token.lower() in KEYWORDS)) or _is_numeral(token) or token == "(":
            remedy = "write 2*x for 2x, and sin(x) for sin x" + (", and end each statement with ';'" * self._minibex)
            raise tokens.error(f"an operator is missing here: {remedy}")
        if inside and token == END:
            raise tokens.error("this bracket is never closed", self._open[-1].place)
        if inside:
            raise tokens.unexpected(f"an operator or {self._open[-1].closer!r}")
        if token == "," and not self._minibex:
            raise self._stray_comma(tokens.position)

    def _stray_comma(self, place: int) -> ProblemError:
        return self._tokens.error(
            "a comma only separates a function's arguments; write decimals with a point: 1.5", place
        )

    def _hold(self, precedence: int, kind: str, name: str, place: int) -> None:
        waiting = self._open[-1].waiting
        if waiting:
            if self._minibex and precedence >= _MULTIPLY:
                self._check_ibex_agrees(precedence, place)
            if precedence == _COMPARE and waiting[0][0] == _COMPARE:
                kind = "chain"
            self._release(precedence + (precedence == _POWER))
        waiting.append((precedence, (kind, name, place)))

    def _check_ibex_agrees(self, precedence: int, place: int) -> None:
        """Ibex reads a^b^c as (a^b)^c and a/-b*c as a/(-(b*c)), unlike mathematics. Either reading could be wrong."""
        waiting = self._open[-1].waiting
        if precedence == _POWER:
            ambiguous = waiting[-1][0] == _POWER
        else:
            pairs = zip(waiting, waiting[1:], strict=False)
            ambiguous = any(first[1][1] in ("div", "pow") and second[0] == _SIGN for first, second in pairs)
        if ambiguous:
            raise self._tokens.error("Ibex and ordinary mathematics group this differently; use brackets", place)

    def _release(self, precedence: int) -> None:
        waiting = self._open[-1].waiting
        while waiting and waiting[-1][0] >= precedence:
            self._code.append(waiting.pop()[1])

    def _separate(self, separator: str, place: int) -> None:
        bracket = self._open[-1]
        if bracket.kind == "group" and not self._minibex:
            raise self._stray_comma(place)
        if bracket.separator not in ("", separator) or (separator == ";" and bracket.kind != "group"):
            raise self._tokens.error(f"expected ',' or {bracket.closer!r}, found {separator!r}", place)
        self._release(0)
        bracket.separator, bracket.items, bracket.body = separator, bracket.items + 1, len(self._code)

    def _close(self) -> None:
        self._release(0)
        bracket = self._open.pop()
        if bracket.kind == "sum":
            if bracket.items != 2:
                raise self._tokens.error("a sum is written sum(i=1:n, term)", bracket.place)
            self._code[bracket.body :] = [("sum", (bracket.name, self._code[bracket.body :]), bracket.place)]
        elif bracket.kind != "group" or bracket.items > 1:
            self._code.append((bracket.kind, (bracket.name or bracket.separator, bracket.items), bracket.place))
