"""Problems from model files."""

from __future__ import annotations

import os
from pathlib import Path

from problems.errors import ProblemError, brief
from problems.formats.files import decode, read_bytes
from problems.formats.nl.header import is_nl
from problems.problem import Problem


def nl_problem(data: bytes, path: str | os.PathLike[str], objective: int | None = None) -> Problem:
    """The problem in the bytes of a .nl file. `objective` counts from 1, and 0 leaves a system without one."""
    from problems.formats.nl.reader import read_nl

    reading = read_nl(data, path, objective)
    return Problem.from_model(
        reading.model,
        Path(path).stem,
        sense="maximize" if reading.maximize else "minimize",
        x0=reading.x0,
        constraint_names=reading.constraint_names,
    )


def load(path: str | os.PathLike[str]) -> Problem:
    """Read a Minibex file, or AMPL's .nl file in text or binary.

    Parameters
    ----------
    path : str or path-like
        A file is taken for a .nl file if it is named or starts like one, and otherwise for Minibex. Text may be in
        UTF-8, UTF-16, UTF-32 or Windows-1252.

    Returns
    -------
    Problem
        Named after the file. A .nl file also gives `sense`, `x0`, and the names in its .col and .row files.

    Raises
    ------
    ProblemError
        If the file cannot be read, is not valid or uses what is not supported; the message gives the place.
    """
    from problems.formats.minibex.reader import read_minibex

    if not isinstance(path, (str, os.PathLike)):
        raise ProblemError(f"load takes the path of a file, not {brief(path)}")
    data = read_bytes(path)
    if Path(path).suffix.lower() == ".nl" or is_nl(data):
        return nl_problem(data, path)
    return Problem.from_model(read_minibex(decode(data), os.fspath(path)), Path(path).stem)
