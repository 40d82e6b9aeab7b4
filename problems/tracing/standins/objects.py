"""Twins of the user's objects and classes, which hand out stand-ins for their methods and their parts."""

from __future__ import annotations

import dis
import inspect
from abc import ABCMeta
from collections.abc import Callable
from types import CodeType, FunctionType, SimpleNamespace
from typing import Any

from problems.tracing.blame import is_library, package_of
from problems.tracing.keeping import MAX_SIZE
from problems.tracing.standins.copying import FullCopier


class NoTwins(BaseException):
    """The code could tell a twin from its object. No `except` of the user's is meant to catch this."""


def _is_plain(kind: type) -> bool:
    """Whether it is a class of the user's, which nothing stops us from deriving from and discarding."""
    classes = [each for each in kind.__mro__ if each.__module__ not in ("builtins", "abc")]
    if not classes or type(kind) not in (type, ABCMeta) or kind.__new__ is not object.__new__:
        return False
    hooks = {"__del__", "__init_subclass__", "__getattribute__"}
    return not any(is_library(each.__module__) or hooks & vars(each).keys() for each in classes)


def _compares_identities(code: CodeType) -> bool:
    """With anything but a constant such as None."""
    instructions = list(dis.get_instructions(code))
    pairs = zip(instructions, instructions[1:], strict=False)
    if "id" in code.co_names or any(a.opname != "LOAD_CONST" and b.opname == "IS_OP" for a, b in pairs):
        return True
    return any(_compares_identities(inner) for inner in code.co_consts if isinstance(inner, CodeType))


class _Class:
    def __init__(self, original: type, substitute: Callable[[Any], Any]) -> None:
        self.__original = original
        self.__substitute = substitute

    def __getattr__(self, name: str) -> Any:
        return self.__substitute(getattr(self.__original, name))

    def __call__(self, *args: Any, **options: Any) -> Any:
        instance = self.__substitute(object.__new__(self.__original))
        instance.__init__(*args, **options)
        return instance

    def __instancecheck__(self, value: object) -> bool:
        return isinstance(value, self.__original)


class ObjectCopier(FullCopier):
    """Also follows the user's objects, and the containers that hold code."""

    def _is_code(self, value: Any) -> bool:
        return super()._is_code(value) or _is_plain(type(value)) or self._holds_some(value)

    def _holds_some(self, value: Any) -> bool:
        if type(value) not in (list, tuple, dict, SimpleNamespace):
            return False
        named = vars(value) if type(value) is SimpleNamespace else value
        items = named.values() if isinstance(named, dict) else named
        return len(items) <= MAX_SIZE and any(
            callable(item) or _is_plain(type(item)) or package_of(type(item).__module__) == "scipy" for item in items
        )

    def _copy(self, function: FunctionType) -> Any:
        if _compares_identities(function.__code__):
            raise NoTwins
        return super()._copy(function)

    def _standin(self, value: Any) -> Any:
        if isinstance(value, type) and _is_plain(value):
            return _Class(value, self.substitute)
        if _is_plain(type(value)):
            return self._twin(value)
        if not self._holds_some(value):
            return super()._standin(value)
        if type(value) in (list, tuple):
            return type(value)(map(self.substitute, value))
        named = {key: self.substitute(item) for key, item in (value if type(value) is dict else vars(value)).items()}
        return named if type(value) is dict else SimpleNamespace(**named)

    def _twin(self, instance: Any) -> Any:
        """It shares the object's state, even what a frozen dataclass sets through `object.__setattr__`."""
        base: Any = type(instance)

        def member(twin: Any, name: str) -> Any:
            declared = inspect.getattr_static(base, name, None)
            if isinstance(declared, property):
                return self.substitute(declared.fget)(twin)
            value = getattr(instance, name)
            return value if name in ("__class__", "__dict__") else self.substitute(value)

        members: dict[str, Any] = {
            "__getattribute__": member,
            "__setattr__": lambda _, name, value: setattr(instance, name, value),
            "__eq__": lambda _, other: instance == other,
            "__hash__": lambda _: hash(instance),
        }
        if callable(instance):
            members["__call__"] = lambda twin, *args, **options: member(twin, "__call__")(*args, **options)
        twin = object.__new__(type(base)(base.__name__, (base,), members))
        if hasattr(instance, "__dict__"):
            object.__setattr__(twin, "__dict__", instance.__dict__)
        self._copies[id(twin)] = twin, twin
        return twin
