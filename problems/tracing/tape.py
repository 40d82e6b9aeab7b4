"""The graph that a traced function writes to, and the record of why tracing failed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from problems.errors import ProblemError
from problems.rewriting.bounded import Bounded
from problems.tracing.blame import Blame, current_steps
from problems.tracing.paths import Path

WAY_OUT = "DIRECT (direct.minimize, or intopt direct) takes any function, and finds good points without a proof"


class Rules(NamedTuple):
    """How to trace what numpy hands over. Traced values reach these through the tape, as the rules make such values."""

    elementwise: Callable[..., Any]
    ufunc: Callable[..., Any]
    function: Callable[..., Any]


class Tape:
    """One run of a function. It keeps the first refusal, since the user's code or numpy may swallow the exception.

    Without a `path`, the function may neither branch nor use complex numbers.
    """

    def __init__(self, bounded: Bounded, rules: Rules, path: Path | None, serial: int) -> None:
        self.graph = bounded.graph
        self.bounded = bounded
        self.rules = rules
        self.path = path
        self.serial = serial  # of the next interval constant
        self.refusal: str | None = None
        self.needs_numbers = False  # whether that is its cause

    @contextmanager
    def on_path(self) -> Iterator[Path]:
        """The path, whose errors become refusals."""
        if self.path is None:
            raise refusal("it needs the stand-ins for Python's own functions")
        try:
            yield self.path
        except ProblemError as error:
            raise refusal(str(error)) from None


ACTIVE: ContextVar[Tape | None] = ContextVar("tape", default=None)


def untraceable(callee: str | None) -> str:
    """Why a routine is refused that needs floats."""
    if callee and callee.startswith(("math.", "cmath.")):
        remedy = "Write it with numpy's functions or with arithmetic"
    elif callee in ("float", "complex"):
        remedy = "Leave the conversion out"
    elif callee:
        remedy = "If its result has a formula, write that instead"
    else:
        return (
            "this step needs a float for a value that depends on the point. Use numpy's functions, collect such "
            "values in a list and not in an array of floats, and format them with an f-string"
        )
    return f"it calls {callee}, which needs numbers and has no interval version. {remedy}"


def refusal(reason: str | None = None) -> ProblemError:
    """The error for a step that cannot be traced. Making it fails the trace in progress.

    Without a reason, or inside another library, the cause is the call that the user's code is making.
    """
    blame = Blame(current_steps())
    needs_numbers = reason is None or blame.is_foreign
    message = f"{untraceable(blame.callee) if needs_numbers else reason}{blame.line}\n{WAY_OUT}."
    tape = ACTIVE.get()
    if tape is not None and tape.refusal is None:
        tape.refusal = message
        tape.needs_numbers = needs_numbers
    return ProblemError(message)


def active_tape() -> Tape:
    tape = ACTIVE.get()
    if tape is None:
        raise refusal("a traced value was used outside the call, or the thread, that it was made for")
    return tape
