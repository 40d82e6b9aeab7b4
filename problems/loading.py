"""Problems from model files."""

from __future__ import annotations

import os
from pathlib import Path

from problems.errors import ProblemError, brief
from problems.formats.files import read_text
from problems.problem import Problem


def load(path: str | os.PathLike[str]) -> Problem:
    """Read a Minibex file.

    Parameters
    ----------
    path : str or path-like
        The file, usually named ``.bch`` or ``.mbx``, in UTF-8, UTF-16, UTF-32 or Windows-1252.

    Returns
    -------
    Problem
        Named after the file.

    Raises
    ------
    ProblemError
        If the file cannot be read or is not valid Minibex; the message gives the line and column.
    """
    from problems.formats.minibex.reader import read_minibex

    if not isinstance(path, (str, os.PathLike)):
        raise ProblemError(f"load takes the path of a file, not {brief(path)}")
    return Problem.from_model(read_minibex(read_text(path), os.fspath(path)), Path(path).stem)
