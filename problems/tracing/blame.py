"""Where in the user's code a trace has failed, and in the call of what."""

from __future__ import annotations

import ast
import dis
import functools
import linecache
import sys
from collections.abc import Iterable
from itertools import islice
from types import CodeType, FrameType, TracebackType
from typing import NamedTuple

_OURS = ("problems", "intopt", "direct")
_LIBRARIES = frozenset(
    (
        *_OURS,
        "numpy",
        "scipy",
        "pandas",
        "mpmath",
        "sympy",
        "numba",
        "sklearn",
        "jax",
        "torch",
        *sys.stdlib_module_names,
    )
)


class OutsideDomain(ValueError):
    """What `math` raises for a plain number, as it would in floats."""


class Step(NamedTuple):
    """A frame, and where it stood."""

    frame: FrameType
    line: int
    offset: int


def package_of(module: object) -> str:
    return str(module).partition(".")[0]


def is_library(module: object) -> bool:
    """For the name of a module."""
    return package_of(module) in _LIBRARIES and module != "__main__"


def current_steps() -> list[Step]:
    """The stack, innermost first."""
    steps = []
    frame: FrameType | None = sys._getframe()
    while frame is not None:
        steps.append(Step(frame, frame.f_lineno, frame.f_lasti))
        frame = frame.f_back
    return steps


def steps_of(error: BaseException) -> list[Step]:
    """The traceback, innermost first."""
    steps = []
    link: TracebackType | None = error.__traceback__
    while link is not None:
        steps.append(Step(link.tb_frame, link.tb_lineno, link.tb_lasti))
        link = link.tb_next
    return steps[::-1]


def is_deliberate(error: Exception) -> bool:
    """Whether a `raise` or an `assert` of the user's made it, and not in answer to another error; or `math` did."""
    if isinstance(error, OutsideDomain):
        return True
    frame, _, offset = steps_of(error)[0]
    by_user = not is_library(frame.f_globals.get("__name__"))
    by_raise = dis.opname[frame.f_code.co_code[offset]] == "RAISE_VARARGS"
    chained = error.__context__ is not None and error.__context__ is not sys.exc_info()[1]
    return by_user and by_raise and not chained and not isinstance(error, TypeError | NotImplementedError)


def _spelled_call(code: CodeType, offset: int) -> str | None:
    """The name that the source calls at this instruction. Python 3.10 does not record the columns."""
    if sys.version_info < (3, 11):
        return None
    first, last, start, end = next(islice(code.co_positions(), offset // 2, None))
    if first is None or last is None:
        return None
    lines = [linecache.getline(code.co_filename, number).encode() for number in range(first, last + 1)]
    lines[-1] = lines[-1][:end]
    lines[0] = lines[0][start:]
    try:
        call = ast.parse(b"(" + b"".join(lines) + b")", mode="eval").body
    except (SyntaxError, ValueError):
        return None
    return ast.unparse(call.func) if isinstance(call, ast.Call) else None


class Blame:
    """The innermost step of the user's code among some steps, and the libraries that were running inside it."""

    def __init__(self, steps: Iterable[Step]) -> None:
        self._step: Step | None = None
        self._inside: list[FrameType] = []
        for step in steps:
            module = step.frame.f_globals.get("__name__")
            if not is_library(module):
                self._step = step
                break
            if module == "problems.tracing.tracer":
                break
            if package_of(module) not in (*_OURS, "contextlib"):
                self._inside.append(step.frame)

    @property
    def is_foreign(self) -> bool:
        """Whether a library other than numpy was running."""
        return any(package_of(frame.f_globals.get("__name__")) != "numpy" for frame in self._inside)

    @property
    def callee(self) -> str | None:
        spelled = self._step and _spelled_call(self._step.frame.f_code, self._step.offset)
        names = [frame.f_code.co_name for frame in self._inside]
        return spelled or next((name for name in reversed(names) if name[0] not in "_<" and name != "wrapper"), None)

    @property
    def line(self) -> str:
        """The end of a message."""
        if self._step is None:
            return ""
        code, number = self._step.frame.f_code, self._step.line
        source = linecache.getline(code.co_filename, number).strip()
        return f"\n  {code.co_filename}, line {number}, in {code.co_name}" + (f"\n    {source}" if source else "")


@functools.lru_cache(maxsize=256)
def _has_handler(code: CodeType) -> bool:
    """Whether the code has a `try`. From Python 3.11 on, a `with` has a handler too, which does not count."""
    names = [instruction.opname for instruction in dis.get_instructions(code)]
    return "SETUP_FINALLY" in names or names.count("PUSH_EXC_INFO") > names.count("WITH_EXCEPT_START")


def may_be_caught() -> bool:
    """Whether a function of the user's that is being traced might catch an exception from here."""
    for frame, _, _ in current_steps():
        module = frame.f_globals.get("__name__")
        if module == "problems.tracing.tracer":
            break
        if not is_library(module) and _has_handler(frame.f_code):
            return True
    return False
