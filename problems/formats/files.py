"""Text files as editors really save them."""

from __future__ import annotations

import codecs
import os

from problems import limits
from problems.errors import ProblemError

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DOS_END_OF_FILE = "\x1a"


def _declared_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) // 4:  # mostly ASCII, in two bytes a character
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def decode(data: bytes) -> str:
    """Unicode by its byte-order mark or pattern of zeros, else UTF-8, else Windows-1252."""
    encoding = _declared_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = data.decode(encoding or "cp1252", errors="replace")
    return text.rstrip(_DOS_END_OF_FILE)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        with open(path, "rb") as file:
            data = file.read(limits.MAX_TEXT + 1)
    except (OSError, ValueError) as error:
        raise ProblemError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > limits.MAX_TEXT:
        raise ProblemError(f"{path} is too large: the limit is {limits.MAX_TEXT:,} bytes")
    return data


def read_text(path: str | os.PathLike[str]) -> str:
    return decode(read_bytes(path))
