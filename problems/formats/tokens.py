"""Text cut into tokens, and errors that point at one of them."""

from __future__ import annotations

import re
import unicodedata
from itertools import islice

from problems import limits
from problems.errors import ProblemError, brief

END = ""
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
NAME = rf"[^\W\d{SUPERSCRIPTS}][^\W{SUPERSCRIPTS}]*"
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?"
_OTHER = rf"[⁺⁻]?[{SUPERSCRIPTS[:10]}]+|\*\*|[<>=!:]=|[^\s\u200b\ufeff]"
FORMULA = re.compile(rf"(?:(?:np|numpy|math)\.(?=pi\b|\w+\())?({NAME}|{_NUMBER}|{_OTHER})")
# A comment matches outside the group. One that is never closed is a token, which no rule accepts.
MINIBEX = re.compile(rf"//[^\r\n]*|/\*.*?\*/|({NAME}|{_NUMBER}|#[0-9a-fA-F]+|/\*.*|{_OTHER})", re.DOTALL)

_SPELLINGS = {
    **dict.fromkeys("−–‐‑", "-"),
    **dict.fromkeys("×·⋅∗∙", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("≤⩽≦", "<="),
    **dict.fromkeys("≥⩾≧", ">="),
    **dict.fromkeys("’′", "'"),
    "**": "^",
    "==": "=",
    "≠": "!=",
    "π": "pi",
    "√": "sqrt",
    "∞": "oo",
    "∈": "in",
}
_LINE_BREAK = re.compile(r"\r\n|\r|\n")
_CONTEXT = 50


def plain_name(name: str) -> str:
    """One spelling for names that look alike, such as x₁ and x1."""
    name = unicodedata.normalize("NFKC", name)
    return _SPELLINGS.get(name, name)


def _plain(token: str) -> str:
    if token in _SPELLINGS:
        return _SPELLINGS[token]
    if token[0] in "0123456789.":
        return token.replace("−", "-")
    return plain_name(token) if token[0].isalpha() else token


def is_name(token: str) -> bool:
    return token[:1].isalpha() or token[:1] == "_"


class Tokens:
    """The tokens of a text, ending in END, and a position among them. Places in the text are found only for errors."""

    def __init__(self, text: str, pattern: re.Pattern[str], origin: str = "") -> None:
        self._text, self._pattern, self._origin = text, pattern, origin
        if len(text) > limits.MAX_TEXT:
            raise ProblemError(f"the text is too long: the limit is {limits.MAX_TEXT:,} characters")
        if len(text) > limits.MAX_TOKENS:  # stop at the limit, and do not hold millions of tokens first
            found = [match[1] for match in islice(pattern.finditer(text), limits.MAX_TOKENS + 1)]
        else:
            found = pattern.findall(text)
        if len(found) > limits.MAX_TOKENS:
            raise ProblemError(f"the text is too long: the limit is {limits.MAX_TOKENS:,} names, numbers and signs")
        spellings = {token: _plain(token) for token in set(found) if token}
        self.items = [spellings[token] for token in found if token] + [END]
        self.position = 0

    def peek(self, ahead: int = 0) -> str:
        return self.items[min(self.position + ahead, len(self.items) - 1)]

    def accept(self, *words: str) -> bool:
        """Step over the next token if it is one of these, in any letter case."""
        found = self.items[self.position].lower() in words
        self.position += found
        return found

    def expect(self, *words: str) -> None:
        if not self.accept(*words):
            raise self.unexpected(repr(words[0]))

    def unexpected(self, wanted: str) -> ProblemError:
        token = self.peek()
        if token.startswith("/*"):
            return self.error("this comment is never closed")
        return self.error(f"expected {wanted}, found {brief(token) if token else 'the end of the text'}")

    def _offset(self, place: int) -> int:
        starts = (match.start() for match in self._pattern.finditer(self._text) if match[1])
        return next(islice(starts, place, None), len(self._text.rstrip()))

    def error(self, message: str, place: int | None = None) -> ProblemError:
        """The error with line, column and a caret under a token, by default the next one."""
        offset = self._offset(self.position if place is None else place)
        *earlier, before = _LINE_BREAK.split(self._text[:offset])
        after = _LINE_BREAK.split(self._text[offset : offset + _CONTEXT])[0]
        lead = before if len(before) <= _CONTEXT else "..." + before[-_CONTEXT:]
        shown = "".join(character if character.isprintable() else " " for character in lead + after)
        where = f"{self._origin + ', ' if self._origin else ''}line {len(earlier) + 1}, column {len(before) + 1}"
        return ProblemError(f"{where}: {message}\n  {shown}\n  {' ' * len(lead)}^")
