"""Telling whether a checkpoint belongs to this objective, without evaluating it if that can be avoided."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from numbers import Number
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from direct.checkpoint import Saved
from direct.objective import Constrained, Objective
from problems import Problem, ProblemError

_DEPTH = 8
_PROBLEM, _FUNCTION = "problem:", "function:"


def fingerprint(objective: Objective) -> str:
    """A hash of a Problem's text, or of a function's code and the data that it can be seen to use."""
    digest = hashlib.sha256()
    for part in _parts((objective.function, objective.args), _DEPTH, {}):
        digest.update(part if isinstance(part, bytes) else part.encode(errors="replace"))
        digest.update(b"\0")
    return (_PROBLEM if isinstance(objective.function, Constrained) else _FUNCTION) + digest.hexdigest()


def require_same_objective(saved: Saved, objective: Objective, current: str, path: str) -> None:
    """Refuse a checkpoint of another objective. Edited code passes if it still gives the best and the last value."""
    record = saved.record
    if saved.fingerprint == current or not len(record.values):
        return
    if not (saved.fingerprint.startswith(_PROBLEM) and current.startswith(_PROBLEM)):
        rows = np.unique([record.values.argmin(), len(record.values) - 1])
        if np.allclose(objective(record.points[rows]), record.values[rows], rtol=1e-13, atol=0):
            return
    raise ProblemError(
        f"the checkpoint {path} is from another problem; use another file, "
        "or pass it as resume= too if its values do belong to this objective"
    )


def _parts(thing: Any, depth: int, seen: dict[int, Any]) -> Iterator[str | bytes]:
    if thing is None or isinstance(thing, Number | str | bytes | np.ufunc | PurePath):
        yield repr(thing)
    elif isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
        yield from (f"{thing.dtype}{thing.shape}", thing.tobytes())
    elif isinstance(thing, Problem):
        yield str(thing)
    elif isinstance(thing, frozenset | set):
        yield from sorted(repr(member) for member in thing)
    elif depth and id(thing) not in seen:
        seen[id(thing)] = thing
        yield getattr(thing, "__name__", type(thing).__name__)
        for member in _members(thing):
            yield from _parts(member, depth - 1, seen)


def _members(thing: Any) -> list[Any]:
    if isinstance(thing, tuple | list):
        return list(thing)
    if isinstance(thing, dict):
        return [*thing, *thing.values()]
    if isinstance(thing, CodeType):
        return [thing.co_code, thing.co_names, thing.co_consts]
    if isinstance(thing, FunctionType):
        return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, *_surroundings(thing)]
    if isinstance(thing, MethodType):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, partial):
        return [thing.func, thing.args, thing.keywords]
    if isinstance(thing, ModuleType | type):
        return []
    return [vars(type(thing)).get("__call__"), *_lasting(getattr(thing, "__dict__", {}).values())]


def _surroundings(function: FunctionType) -> list[Any]:
    """The closure's variables and the globals that the code names."""
    values = [function.__globals__.get(name) for name in _names(function.__code__)]
    for cell in function.__closure__ or ():
        with suppress(ValueError):
            values.append(cell.cell_contents)
    return _lasting(values)


def _names(code: CodeType) -> list[str]:
    return [
        *code.co_names,
        *(name for inner in code.co_consts if isinstance(inner, CodeType) for name in _names(inner)),
    ]


def _lasting(values: Any) -> list[Any]:
    """Lists, dicts and sets near a function are mostly its logs and caches, which change from run to run."""
    return [value for value in values if not isinstance(value, list | dict | set)]
