"""Telling whether a checkpoint belongs to this objective, without evaluating it if that can be avoided."""

from __future__ import annotations

import dis
import hashlib
from collections.abc import Iterable, Iterator, Mapping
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

_DEPTH = 12
_FILLERS = ("append", "extend", "add", "update", "setdefault")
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
        yield str(getattr(thing, "__name__", type(thing).__name__))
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
    if hasattr(type(thing), "__array__"):
        array = np.asarray(thing)
        return array.ravel().tolist() if array.dtype.hasobject else [array]
    methods = [member for member in vars(type(thing)).values() if isinstance(member, FunctionType)]
    users = [method.__code__ for method in methods if method.__name__ != "__init__"]
    return [vars(type(thing)).get("__call__"), *_inputs(getattr(thing, "__dict__", {}), _instructions(users))]


def _surroundings(function: FunctionType) -> list[Any]:
    """The globals that the code names, and the closure's variables."""
    instructions = _instructions([function.__code__])
    names = [each.argval for each in instructions if each.opname == "LOAD_GLOBAL"]
    variables = {name: function.__globals__.get(name) for name in names}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):
            variables[name] = cell.cell_contents
    return _inputs(variables, instructions)


def _instructions(constants: Iterable[Any]) -> list[dis.Instruction]:
    codes = [each for each in constants if isinstance(each, CodeType)]
    return [each for code in codes for each in (*dis.get_instructions(code), *_instructions(code.co_consts))]


def _inputs(variables: Mapping[str, Any], instructions: list[dis.Instruction]) -> list[Any]:
    """Leave out counters, logs and caches: what the code assigns to and, if it fills any container, all containers."""
    assigned = {each.argval for each in instructions if each.opname in ("STORE_GLOBAL", "STORE_DEREF", "STORE_ATTR")}
    fills = any(each.opname == "STORE_SUBSCR" or each.argval in _FILLERS for each in instructions)
    return [
        value
        for name, value in variables.items()
        if name not in assigned and not (fills and isinstance(value, list | dict | set))
    ]
