"""Standard output, standard error and the exit status."""

from __future__ import annotations

import contextlib
import json
import os
import re
import sys
from collections.abc import Iterator
from typing import Any

import click

from intopt.cli.fields import plain

DECIDED, REFUTED, BAD_INPUT, UNDECIDED = range(4)
STATUSES = {
    **dict.fromkeys(("solved", "infeasible", "confirmed", "proved", "valid"), DECIDED),
    **dict.fromkeys(("refuted", "inconsistent", "invalid"), REFUTED),
    **dict.fromkeys(("stopped", "stalled", "undecided"), UNDECIDED),
}

# Control characters but the tab and the line feed, marks that break or reorder a line, and bytes that are no text.
_UNSAFE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


class ClosedPipe(Exception):
    """Nobody reads the output any more. Not an OSError, which click would turn into the status for "refuted"."""


def drop_output() -> None:
    """Python flushes standard output again at exit, and would report the same failure there."""
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())


def escaped(text: str) -> str:
    """Names and messages come from users' files, and a terminal would obey the codes in them."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)


def write(text: str) -> None:
    try:
        click.echo(escaped(text))
    except BrokenPipeError:
        drop_output()
        raise ClosedPipe from None


def complain(text: str) -> None:
    with contextlib.suppress(OSError):
        click.echo(escaped(text), err=True)


def report(text: str, fields: Any, as_json: bool) -> None:
    """Print a command's answer. Its exit status stands even if the reader has left."""
    with contextlib.suppress(ClosedPipe):
        write(json.dumps(plain(fields), allow_nan=False) if as_json else text)


@contextlib.contextmanager
def reserved(wanted: bool) -> Iterator[None]:
    """Keep standard output for the answer: what users' code prints, in any process or language, goes to stderr."""
    if not wanted or sys.stdout is None or sys.stderr is None:
        yield
        return
    stdout, saved = sys.stdout, os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)
