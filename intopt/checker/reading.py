"""Reading a certificate: its lines in bounded memory, and their fields. Nothing is taken on trust."""

from __future__ import annotations

import gzip
import json
import math
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from math import inf
from typing import Any

from .calculus.arithmetics import Range, Real, real
from .calculus.libmp import from_man_exp

MAX_LINE_BYTES = 32 * 2**20
MAX_LINE_CONTAINERS = 3_000_000

_NUMBER = re.compile(r"(?P<mantissa>-?[0-9a-f]{1,130000})p(?P<exponent>-?[0-9]{1,24})")
_RATIONAL = re.compile(r"(?P<numerator>-?[0-9a-f]{1,8000})/(?P<denominator>[1-9a-f][0-9a-f]{0,8000})")


class CertificateError(ValueError):
    """A certificate that is damaged, is not understood, or does not prove its claim."""


class UnreadableCertificate(CertificateError):
    """A file that cannot be opened."""


def require(condition: Any, complaint: str) -> None:
    if not condition:
        raise CertificateError(complaint)


def quoted(value: Any) -> str:
    text = repr(value)
    return f"{text[:57]}..." if len(text) > 60 else text


def as_whole(value: Any, least: int, greatest: int, what: str) -> int:
    if type(value) is int and least <= value <= greatest:
        return value
    raise CertificateError(f"{what} must be a whole number from {least} to {greatest}, not {quoted(value)}")


def as_list(value: Any, what: str, length: int | None = None) -> list[Any]:
    if type(value) is list and (length is None or len(value) == length):
        return value
    shape = f"a list of {length}" if length else "a list"
    raise CertificateError(f"{what} must be {shape}, not {quoted(value)}")


def _matched(value: Any, pattern: re.Pattern[str], what: str) -> re.Match[str]:
    if type(value) is str and (match := pattern.fullmatch(value)):
        return match
    raise CertificateError(f"{quoted(value)} is not {what}")


def as_object(value: Any, what: str) -> dict[str, Any]:
    require(type(value) is dict, f"{what} is missing")
    return value


def as_rational(value: Any) -> Fraction:
    match = _matched(value, _RATIONAL, "a rational constant such as '-1f/a'")
    return Fraction(int(match["numerator"], 16), int(match["denominator"], 16))


def as_number(value: Any, precision: int) -> Real:
    if type(value) is float and -inf < value < inf:
        return value
    match = _matched(value, _NUMBER, "a finite number such as 0.5 or '-1fp-3'")
    number = from_man_exp(int(match["mantissa"], 16), int(match["exponent"]))
    require(number[3] <= precision, f"a number has more bits than the precision, {precision}")
    return real(number)


def as_bound(value: Any, precision: int) -> Real:
    """A number that may be infinite."""
    return float(value) if value in ("inf", "-inf") else as_number(value, precision)


def as_range(value: Any, precision: int, may_be_empty: bool = False) -> Range:
    low, high = (as_bound(end, precision) for end in as_list(value, "a range", 2))
    require(low < inf and high > -inf, "a range lies at infinity")
    require(may_be_empty or low <= high, "a range has its ends in the wrong order")
    return low, high


def as_matrix(value: Any, what: str, columns: int, rows: int | None = None) -> list[list[float]]:
    """Rows of finite floats."""
    for row in as_list(value, what, rows):
        are_floats = set(map(type, as_list(row, f"a row of {what}", columns))) <= {float}
        require(are_floats and all(map(math.isfinite, row)), f"{what} must be finite floats")
    return value


def _next_line(file: gzip.GzipFile) -> bytes:
    try:
        return file.readline(MAX_LINE_BYTES + 1)
    except EOFError:
        raise CertificateError("the file is truncated") from None
    except (OSError, zlib.error) as error:
        raise CertificateError(f"the file is damaged, or is no certificate ({error})") from None


def _value_of(line: bytes) -> Any:
    containers = line.count(b"[") + line.count(b"{")
    require(len(line) <= MAX_LINE_BYTES and containers <= MAX_LINE_CONTAINERS, "a line is too large")
    try:
        return json.loads(line.decode())
    except ValueError as error:
        raise CertificateError(f"the file is damaged: a line is not JSON ({error})") from None


@contextmanager
def lines_of(path: str | os.PathLike[str]) -> Iterator[Iterator[Any]]:
    """The file's JSON values, one at a time."""
    name = os.fspath(path)
    try:
        file = gzip.GzipFile(name)
    except (OSError, ValueError) as error:
        raise UnreadableCertificate(f"cannot read {name}: {getattr(error, 'strerror', error)}") from None
    with file:
        yield map(_value_of, iter(lambda: _next_line(file), b""))
