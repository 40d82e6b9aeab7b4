"""The names of variables and rows, from the .col and .row files beside a .nl file."""

from __future__ import annotations

import os
from pathlib import Path
from typing import NamedTuple

from problems.errors import ProblemError, brief, caution
from problems.formats.files import read_text
from problems.formats.nl.header import Header
from problems.formats.nl.records import split_lines
from problems.formats.scope import default_names
from problems.formats.tokens import plain_name


class Names(NamedTuple):
    """`rows` has the algebraic constraints, the logical ones and the objectives, or is empty."""

    variables: list[str]
    rows: list[str]

    def row(self, index: int) -> str:
        """A row as a message names it."""
        return brief(self.rows[index]) if self.rows else f"number {index + 1}"


def _listed(path: Path, count: int, spare: int) -> list[str]:
    """The first `count` names of a file that may have `spare` more. Names change no proof, so a bad file only warns."""
    if not os.path.isfile(path):
        return []
    try:
        names = [name for line in split_lines(read_text(path)) if (name := line.strip())]
    except ProblemError as error:
        caution(f"{error}; its names are not used")
        return []
    if not count <= len(names) <= count + spare:
        caution(f"{path} has {len(names):,} names where the model needs {count:,}, so they are not used")
        return []
    return names[:count]


def read_names(path: str | os.PathLike[str], header: Header) -> Names:
    columns = Path(path).with_suffix(".col")
    variables = _listed(columns, header.variables, header.defined_variables)
    if len(set(map(plain_name, variables))) < len(variables):
        caution(f"{columns} gives two variables the same name, so its names are not used")
        variables = []
    rows = _listed(Path(path).with_suffix(".row"), header.rows + header.logical_rows + header.objectives, 0)
    return Names(variables or default_names(header.variables), rows)
