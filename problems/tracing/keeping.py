"""Undoing what a traced call has changed, so that each path starts alike and no symbol stays in the user's data."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from types import CellType, CodeType, FunctionType, MethodType, SimpleNamespace
from typing import Any

import numpy as np

from problems.tracing.blame import is_library

# What is larger than this, or lies beyond so many objects, is taken for data that no call changes.
MAX_SIZE = 1000
MAX_OBJECTS = 300

_ABSENT = object()


def names_in(code: CodeType) -> Iterator[str]:
    """The globals and attributes that the code, or code inside it, mentions."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from names_in(constant)


def _are_same(first: Iterable[Any], second: Iterable[Any]) -> bool:
    first, second = list(first), list(second)
    return len(first) == len(second) and all(map(operator.is_, first, second))


def _restore_list(items: list[Any], saved: list[Any]) -> None:
    if not _are_same(items, saved):
        items[:] = saved


def _restore_dict(items: dict[Any, Any], saved: dict[Any, Any]) -> None:
    if not (_are_same(items, saved) and _are_same(items.values(), saved.values())):
        items.clear()
        items.update(saved)


def _restore_array(array: np.ndarray, saved: np.ndarray) -> None:
    if array.tobytes() != saved.tobytes():
        array[...] = saved


def _restore_names(module: dict[str, Any], saved: dict[str, Any]) -> None:
    module.update({name: value for name, value in saved.items() if module.get(name, _ABSENT) is not value})


def _restore_cell(cell: CellType, saved: Any) -> None:
    cell.cell_contents = saved


class Snapshot:
    """The small lists, dicts, arrays and attributes that a function reaches by name or through its arguments."""

    def __init__(self, *roots: Any) -> None:
        self._restorers: list[Callable[[], None]] = []
        seen: dict[int, Any] = {}
        pending = list(roots)
        for value in pending:
            if len(seen) < MAX_OBJECTS and id(value) not in seen and not isinstance(value, int | float | str):
                seen[id(value)] = value
                pending += self._keep(value)

    def _remember(self, restore: Callable[[Any, Any], None], target: Any, saved: Any) -> None:
        self._restorers.append(functools.partial(restore, target, saved))

    def _keep(self, value: Any) -> Iterable[Any]:
        """Remember how the value is now, and return its parts."""
        if isinstance(value, list | tuple | dict) and len(value) <= MAX_SIZE:
            if isinstance(value, list):
                self._remember(_restore_list, value, list(value))
            elif isinstance(value, dict):
                self._remember(_restore_dict, value, dict(value))
            return value.values() if isinstance(value, dict) else value
        if type(value) is np.ndarray and value.size <= MAX_SIZE and value.flags.writeable:
            self._remember(_restore_array, value, value.copy())
        elif isinstance(value, CellType):
            with suppress(ValueError):  # a variable not yet assigned
                self._remember(_restore_cell, value, value.cell_contents)
                return [value.cell_contents]
        elif isinstance(value, FunctionType):
            return self._keep_function(value)
        elif isinstance(value, MethodType):
            return value.__func__, value.__self__
        elif isinstance(value, functools.partial):
            return value.func, value.args, value.keywords
        elif isinstance(value, SimpleNamespace) or not is_library(type(value).__module__):
            attributes = getattr(value, "__dict__", None)
            methods = [member for member in vars(type(value)).values() if isinstance(member, FunctionType)]
            return [attributes, *methods] if type(attributes) is dict else methods
        return ()

    def _keep_function(self, function: FunctionType) -> Iterable[Any]:
        module, named = function.__globals__, {}
        if not is_library(module.get("__name__")):
            named = {name: module[name] for name in names_in(function.__code__) if name in module}
            self._remember(_restore_names, module, named)
        return [*(function.__closure__ or ()), function.__defaults__, function.__dict__, *named.values()]

    def restore(self) -> None:
        for restore in self._restorers:
            restore()
