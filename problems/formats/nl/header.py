"""The ten lines of counts that start a .nl file, which are text even in a binary one."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from problems import limits
from problems.errors import ProblemError
from problems.formats.files import decode
from problems.formats.nl.records import BinaryRecords, Records, TextRecords

_FIRST_LINE = re.compile(r"\s*[gbzh][0-9]\s+[0-9]", re.IGNORECASE)
_BINARY_HEADER = re.compile(rb"[bzBZ](?:[^\n]*\n){10}")
_BYTE_ORDERS = {0: "=", 1: "<", 2: ">"}


class Blocks(NamedTuple):
    """Counts of variables, by where they occur nonlinearly."""

    both: int
    constraints: int
    objectives: int


class Header(NamedTuple):
    options: tuple[int, ...]  # AMPL's own, which it wants back in the .sol file
    bound_tolerance: float | None  # likewise
    variables: int
    rows: int
    objectives: int
    logical_rows: int
    nonlinear: Blocks
    nonlinear_integers: Blocks
    linear_integers: int
    row_terms: int
    objective_terms: int
    defined_variables: int
    arithmetic: int
    commented: bool


def is_nl(data: bytes) -> bool:
    """Whether a file starts as a .nl file does."""
    return bool(_FIRST_LINE.match(decode(data[:64])))


@contextmanager
def located(records: Records, origin: str) -> Iterator[None]:
    """Say in an error where the reading has got to."""
    try:
        yield
    except ProblemError as error:
        raise ProblemError(f"{origin}, {records.place()}: {error}") from None


def _counts(lines: TextRecords, required: int, wanted: int) -> list[int]:
    """The first counts of a line. Later versions of the format have added some, which are zero where left out."""
    lines.start()
    counts = [lines.integer() for _ in range(required)]
    while lines.has_field():
        counts.append(lines.integer())
    if min(counts) < 0:
        raise ProblemError("a count cannot be negative")
    return (counts + [0] * wanted)[:wanted]


def _options(lines: TextRecords) -> tuple[tuple[int, ...], float | None]:
    count = lines.integer() if lines.has_field() else 0
    options = tuple(lines.integer() for _ in range(min(count, 9)) if lines.has_field())
    tolerance = lines.real() if options[1:2] == (3,) and lines.has_field() else None
    while lines.has_field():
        lines.real()
    return options, tolerance


def _read_header(lines: TextRecords) -> Header:
    options, bound_tolerance = _options(lines)
    variables, rows, objectives, _, _, logical_rows = _counts(lines, 3, 6)
    commented = lines.has_comment()
    if variables > limits.MAX_VARIABLES:
        raise ProblemError(f"there are too many variables: the limit is {limits.MAX_VARIABLES:,}")
    _counts(lines, 2, 0)  # nonlinear rows and complementarities, which show in their segments
    _counts(lines, 2, 0)  # network rows, which are rows like any other
    in_constraints, in_objectives, in_both = _counts(lines, 2, 3)
    _, _, arithmetic = _counts(lines, 2, 3)
    binaries, integers, *nonlinear_integers = _counts(lines, 2, 5)
    row_terms, objective_terms = _counts(lines, 2, 2)
    _counts(lines, 2, 0)  # the lengths of names
    return Header(
        options=options,
        bound_tolerance=bound_tolerance,
        variables=variables,
        rows=rows,
        objectives=objectives,
        logical_rows=logical_rows,
        nonlinear=Blocks(in_both, in_constraints, in_objectives),
        nonlinear_integers=Blocks(*nonlinear_integers),
        linear_integers=binaries + integers,
        row_terms=row_terms,
        objective_terms=objective_terms,
        defined_variables=sum(_counts(lines, 5, 5)),
        arithmetic=arithmetic,
        commented=commented,
    )


def open_nl(data: bytes, origin: str) -> tuple[Header, Records]:
    """The header of a file, and the records after it. `origin` names the file in errors."""
    binary = _BINARY_HEADER.match(data)
    lines = TextRecords(binary[0].decode("latin-1") if binary else decode(data))
    with located(lines, origin):
        kind = lines.key().lower()
        if kind in ("b", "z") and not binary and lines.has_field():
            raise ProblemError("this binary .nl file is cut short, or has been saved as text; write it again")
        if kind == "h":
            raise ProblemError("binary files with 64-bit counts are not supported; write it as text")
        if kind != "g" and not binary:
            raise ProblemError("this is no .nl file, whose first line starts with g (text) or b (binary)")
        header = _read_header(lines)
    if not binary:
        return header, lines
    if header.arithmetic not in _BYTE_ORDERS:
        raise ProblemError(f"{origin}: its binary numbers are not IEEE doubles; write it as text")
    return header, BinaryRecords(data, binary.end(), _BYTE_ORDERS[header.arithmetic], short_opcodes=kind == "z")
