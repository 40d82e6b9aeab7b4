"""The fields of a .nl file. Text and binary files hold the same ones, so only this module tells them apart."""

from __future__ import annotations

import re
import struct
from typing import Protocol

from problems.errors import ProblemError, brief

_INTEGER = re.compile(r"[+-]?[0-9]{1,18}")
_REAL = re.compile(r"[+-]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[+-]?[0-9]+)?|inf|infinity)", re.IGNORECASE | re.ASCII)
CUT_SHORT = "the file ends too early, so it was cut short or its counts are wrong"


def split_lines(text: str) -> list[str]:
    """Not `str.splitlines`, which also breaks at characters that a comment or a name may hold."""
    return re.split(r"\r*\n|\r", text)


class Records(Protocol):
    """A record is a line of a text file. It may start with a key of one character, and goes on with fields."""

    def key(self) -> str:
        """Start a record that has a key, and return that; or "" at the end of the file."""

    def start(self) -> None:
        """Start a record that has no key."""

    def integer(self) -> int: ...
    def short(self) -> int: ...
    def opcode(self) -> int: ...
    def real(self) -> float: ...
    def name(self) -> str: ...
    def place(self) -> str: ...
    def ends_mid_line(self) -> bool: ...


class TextRecords:
    def __init__(self, text: str) -> None:
        self._lines = split_lines(text)
        self._number = 0
        self._fields: list[str] = []  # those still to be read, last first

    def _next_line(self) -> str:
        if self._fields:
            raise ProblemError(f"expected the end of the line, but found {brief(self._fields[-1])}")
        while self._number < len(self._lines):
            self._number += 1
            if line := self._lines[self._number - 1].partition("#")[0].strip():
                return line
        return ""

    def key(self) -> str:
        line = self._next_line()
        self._fields = line[1:].split()[::-1]
        return line[:1]

    def start(self) -> None:
        self._fields = self._next_line().split()[::-1]
        if not self._fields:
            raise ProblemError(CUT_SHORT)

    def has_field(self) -> bool:
        return bool(self._fields)

    def has_comment(self) -> bool:
        return "#" in self._lines[self._number - 1]

    def _field(self, form: re.Pattern[str], wanted: str) -> str:
        if not self._fields or not form.fullmatch(self._fields[-1]):
            found = brief(self._fields[-1]) if self._fields else "the end of the line"
            raise ProblemError(f"expected {wanted}, but found {found}")
        return self._fields.pop()

    def integer(self) -> int:
        return int(self._field(_INTEGER, "a whole number"))

    short = opcode = integer

    def real(self) -> float:
        """The double that the text spells, which is what its writer held and what a binary file would hold."""
        return float(self._field(_REAL, "a number"))

    def name(self) -> str:
        return self._field(re.compile(".+"), "a name")

    def place(self) -> str:
        return f"line {self._number}"

    def ends_mid_line(self) -> bool:
        last = self._lines[-1]
        return "#" not in last and bool(last[-1:].strip())


class BinaryRecords:
    """`order` is struct's sign for the byte order."""

    def __init__(self, data: bytes, offset: int, order: str, short_opcodes: bool) -> None:
        self._data = data
        self._offset = offset
        self._order = order
        self._short_opcodes = short_opcodes

    def _take(self, size: int) -> bytes:
        if not 0 <= size <= len(self._data) - self._offset:
            raise ProblemError(CUT_SHORT)
        self._offset += size
        return self._data[self._offset - size : self._offset]

    def key(self) -> str:
        return self._take(1).decode("latin-1") if self._offset < len(self._data) else ""

    def start(self) -> None:
        """Nothing separates binary records."""

    def integer(self) -> int:
        return struct.unpack(self._order + "i", self._take(4))[0]

    def short(self) -> int:
        return struct.unpack(self._order + "h", self._take(2))[0]

    def opcode(self) -> int:
        return self.short() if self._short_opcodes else self.integer()

    def real(self) -> float:
        return struct.unpack(self._order + "d", self._take(8))[0]

    def name(self) -> str:
        return self._take(self.integer()).decode(errors="replace")

    def place(self) -> str:
        return f"byte {self._offset}"

    def ends_mid_line(self) -> bool:
        return False
