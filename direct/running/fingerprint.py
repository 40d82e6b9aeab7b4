"""A hash of an objective, which knows whether it has seen everything that the values depend on."""

from __future__ import annotations

import cmath
import dis
import hashlib
import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from numbers import Number
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from direct.running.objective import Objective
from problems import Problem, ProblemError
from problems.rewriting.restating import written_out

PROBLEM, _FUNCTION = "problem:", "function:"
_DEPTH = 12
_FILLERS = ("append", "extend", "add", "update", "setdefault")
_UNSEEN = object()  # stands among the parts for something that bears on the values, but not on the hash
_TRANSPARENT = (type(None), type(...), bool, int, float, complex, str, bytes, tuple, list, dict, partial, CodeType)
_LIBRARIES = (math, cmath, np)
# Builtins, and members of those libraries, that reach beyond their arguments.
_WAYS_OUT = frozenset(
    ("open", "input", "eval", "exec", "globals", "getattr", "vars", "__import__", "__builtins__")
    + ("load", "loadtxt", "genfromtxt", "fromfile", "fromregex", "memmap", "random", "lib", "ctypeslib", "datetime64")
)


class Fingerprint(NamedTuple):
    """Equal texts show that two objectives are the same only if they are `complete`."""

    text: str
    complete: bool


def fingerprint(objective: Objective) -> Fingerprint:
    """A hash of a Problem's text, or of a function's code and the data that it can be seen to use."""
    digest = hashlib.sha256()
    complete = True
    conditions = objective.conditions.definition if objective.conditions else ()
    for part in _parts((objective.function, objective.args, *conditions), _DEPTH, {}):
        if part is _UNSEEN:
            complete = False
            continue
        digest.update(part if isinstance(part, bytes) else part.encode(errors="replace"))
        digest.update(b"\0")
    if objective.is_stated:
        return Fingerprint(PROBLEM + digest.hexdigest(), True)
    return Fingerprint(_FUNCTION + digest.hexdigest(), complete)


def _texts_of(problem: Problem) -> list[str]:
    """A sum over data prints without them, so it is written out; or if it is too long for that, it adds a digest."""
    if not (tables := problem.model.tables):
        return [str(problem)]
    try:
        return [str(problem.with_model(written_out(problem.model, "a checkpoint")))]
    except ProblemError:
        return [str(problem), *(table.digest for table in tables)]


def _parts(thing: Any, depth: int, seen: dict[int, Any]) -> Iterator[Any]:
    """Text and bytes to hash, which stored checkpoints depend on, and `_UNSEEN` wherever they fall short."""
    if not _is_transparent(thing):
        yield _UNSEEN
    if thing is _UNSEEN:
        return
    if thing is None or isinstance(thing, Number | str | bytes | np.ufunc | PurePath):
        yield repr(thing)
    elif isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
        yield from (f"{thing.dtype}{thing.shape}", thing.tobytes())
    elif isinstance(thing, Problem):
        yield from _texts_of(thing)
    elif isinstance(thing, frozenset | set):
        yield from sorted(repr(member) for member in thing)
    elif depth and id(thing) not in seen:
        seen[id(thing)] = thing
        yield str(getattr(thing, "__name__", type(thing).__name__))
        parts = (part for member in _members(thing) for part in _parts(member, depth - 1, seen))
        yield from (part for part in parts if part is not _UNSEEN) if _is_library(thing) else parts
    elif not depth or (isinstance(thing, tuple | list | dict) and thing):
        yield _UNSEEN  # too deep, or data met before, of which the hash does not say which


def _is_transparent(thing: Any) -> bool:
    """Whether its parts tell all about a thing. Other objects, classes and modules can hold state anywhere."""
    if type(thing) in _TRANSPARENT or isinstance(thing, np.number | np.bool_ | Problem):
        return True
    if type(thing) is np.ndarray:
        return not thing.dtype.hasobject
    if type(thing) in (set, frozenset):
        return all(isinstance(member, Number | str) for member in thing)
    return _is_library(thing) or (isinstance(thing, FunctionType) and not vars(thing))


def _is_library(thing: Any) -> bool:
    """Whether it is a library of plain mathematics, or one of its functions."""
    name = getattr(thing, "__name__", None) if callable(thing) or isinstance(thing, ModuleType) else None
    if not isinstance(name, str) or name in _WAYS_OUT:
        return False
    return any(thing is library or thing is vars(library).get(name) for library in _LIBRARIES)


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
    reaches_out = any(
        each.opname in ("IMPORT_NAME", "LOAD_NAME") or (each.opcode in dis.hasname and each.argval in _WAYS_OUT)
        for each in instructions
    )
    return _inputs(variables, instructions) + [_UNSEEN] * reaches_out


def _instructions(constants: Iterable[Any]) -> list[dis.Instruction]:
    codes = [each for each in constants if isinstance(each, CodeType)]
    return [each for code in codes for each in (*dis.get_instructions(code), *_instructions(code.co_consts))]


def _inputs(variables: Mapping[str, Any], instructions: list[dis.Instruction]) -> list[Any]:
    """Leave out counters, logs and caches: what the code assigns to and, if it fills any container, all containers."""
    assigned = {each.argval for each in instructions if each.opname in ("STORE_GLOBAL", "STORE_DEREF", "STORE_ATTR")}
    fills = any(each.opname == "STORE_SUBSCR" or each.argval in _FILLERS for each in instructions)
    return [
        _UNSEEN if name in assigned or (fills and isinstance(value, list | dict | set)) else value
        for name, value in variables.items()
    ]
