"""The graph that a traced function writes to, and the record of why tracing failed."""

from __future__ import annotations

import linecache
import sys
import traceback
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from types import FrameType
from typing import Any, NamedTuple

from problems.errors import ProblemError
from problems.expression.graph import Graph

_LIBRARIES = ("problems", "intopt", "numpy", "scipy", "functools", "fractions", "statistics")


class Rules(NamedTuple):
    """How to trace what numpy hands over. Traced values reach these through the tape, as the rules make such values."""

    elementwise: Callable[..., Any]
    ufunc: Callable[..., Any]
    function: Callable[..., Any]


class Tape:
    """A trace in progress. It keeps the first refusal, since the user's code or numpy may swallow the exception."""

    def __init__(self, graph: Graph, rules: Rules) -> None:
        self.graph = graph
        self.rules = rules
        self.refusal: str | None = None


ACTIVE: ContextVar[Tape | None] = ContextVar("tape", default=None)


def users_line(frames: Iterable[tuple[FrameType, int]]) -> str:
    """The first of these frames that is not library code, as the end of a message."""
    for frame, number in frames:
        if str(frame.f_globals.get("__name__")).partition(".")[0] not in _LIBRARIES:
            code = frame.f_code
            source = linecache.getline(code.co_filename, number).strip()
            return f"\n  {code.co_filename}, line {number}, in {code.co_name}" + (f"\n    {source}" if source else "")
    return ""


def refusal(reason: str) -> ProblemError:
    """The error for a step that cannot be traced. Making it fails the trace in progress."""
    message = reason + users_line(traceback.walk_stack(sys._getframe()))
    tape = ACTIVE.get()
    if tape is not None and tape.refusal is None:
        tape.refusal = message
    return ProblemError(message)


def active_tape() -> Tape:
    tape = ACTIVE.get()
    if tape is None:
        raise refusal("a traced value was used outside the call, or the thread, that it was made for")
    return tape
