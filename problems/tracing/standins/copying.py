"""Copies of a user's functions with globals of their own, which hold the stand-ins. No module is touched."""

from __future__ import annotations

import builtins
import cmath
import functools
import math
from types import CellType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from problems.tracing.arrays import each
from problems.tracing.blame import is_library, package_of
from problems.tracing.keeping import names_in
from problems.tracing.standins import arrays, helpers, python
from problems.tracing.standins.scipy import scipy_standin

_BY_NAME = frozenset(("eval", "exec", "globals"))  # these reach globals that the code does not mention


class _Module:
    def __init__(self, original: ModuleType, copier: Copier) -> None:
        self.__original = original
        self.__copier = copier

    def __getattr__(self, name: str) -> Any:
        return self.__copier.substitute(getattr(self.__original, name))


class Copier:
    """Copies the functions of one module, with stand-ins for `float` and for numpy's array makers."""

    _builtins: dict[str, Any] = {"float": python.Float}  # noqa: RUF012

    def __init__(self) -> None:
        self._namespaces: dict[int, dict[str, Any]] = {}
        self._copies: dict[int, tuple[Any, Any]] = {}  # each with its original, whose id must stay taken
        self._home: dict[str, Any] | None = None

    def callable(self, function: Any) -> Any:
        """What to call in the place of the function that is traced."""
        if isinstance(function, functools.partial):
            args, options = self.arguments(function.args), self.arguments(function.keywords.values())
            return functools.partial(
                self.callable(function.func), *args, **dict(zip(function.keywords, options, strict=True))
            )
        if isinstance(function, FunctionType):
            self._home = function.__globals__
            return self.substitute(function)
        method = function if isinstance(function, MethodType) else function.__call__
        if not isinstance(method, MethodType):
            return function
        return MethodType(self.callable(method.__func__), method.__self__)

    def arguments(self, args: Any) -> tuple[Any, ...]:
        return tuple(args)

    def substitute(self, value: Any) -> Any:
        if id(value) not in self._copies:
            standin = self._standin(value)
            if standin is value:
                return value
            self._copies.setdefault(id(value), (value, standin))
        return self._copies[id(value)][1]

    def _standin(self, value: Any) -> Any:
        if value is np or value is np.linalg:
            return _Module(value, self)
        if isinstance(value, FunctionType) and value.__globals__ is self._home:
            return self._copy(value)
        return arrays.standin(value)

    def _namespace(self, module: dict[str, Any]) -> dict[str, Any]:
        if id(module) not in self._namespaces:
            given = module.get("__builtins__", builtins)
            given = given if isinstance(given, dict) else vars(given)
            self._namespaces[id(module)] = {**module, "__builtins__": given | self._builtins}
        return self._namespaces[id(module)]

    def _is_code(self, value: Any) -> bool:
        return value is np or value is np.linalg or callable(value)

    def _holds_code(self, cell: CellType) -> bool:
        """Other cells stay shared, since the function may assign to them."""
        try:
            return self._is_code(cell.cell_contents)
        except ValueError:  # a variable not yet assigned
            return False

    def _wrapped(self, function: FunctionType, copy: FunctionType) -> Any:
        return copy

    def _copy(self, function: FunctionType) -> Any:
        module, originals = function.__globals__, function.__closure__ or ()
        namespace = self._namespace(module)
        cells = tuple(CellType() if self._holds_code(cell) else cell for cell in originals)
        copy = FunctionType(function.__code__, namespace, function.__name__, None, cells)
        copy.__kwdefaults__, copy.__dict__ = function.__kwdefaults__, function.__dict__
        # The copy is known before what it calls is copied, since that may call it in turn.
        self._copies[id(function)] = function, self._wrapped(function, copy)
        copy.__defaults__ = function.__defaults__ and self.arguments(function.__defaults__)
        for cell, original in zip(cells, originals, strict=True):
            if cell is not original:
                cell.cell_contents = self.substitute(original.cell_contents)
        names = set(names_in(function.__code__))
        for name in list(module) if names & _BY_NAME else names & module.keys():
            if name != "__builtins__" and namespace.get(name) is module[name]:
                namespace[name] = self.substitute(module[name])
        return self._copies[id(function)][1]


class FullCopier(Copier):
    """Also copies the user's other modules, with stand-ins for Python's own functions and for SciPy."""

    def __init__(self) -> None:
        super().__init__()
        self._builtins = python.BUILTINS | {"__import__": lambda *args: self.substitute(builtins.__import__(*args))}

    def callable(self, function: Any) -> Any:
        standin = function if isinstance(function, FunctionType | functools.partial) else self.substitute(function)
        return super().callable(function) if standin is function else standin

    def arguments(self, args: Any) -> tuple[Any, ...]:
        return tuple(map(self.substitute, args))

    def _is_code(self, value: Any) -> bool:
        of_scipy = package_of(type(value).__module__) == "scipy"
        return callable(value) or isinstance(value, ModuleType) or of_scipy

    def _standin(self, value: Any) -> Any:
        if id(value) in python.STANDINS:
            return python.STANDINS[id(value)]
        if isinstance(value, ModuleType):
            useful = value in (math, cmath) or package_of(value.__name__) in ("numpy", "scipy")
            return _Module(value, self) if useful or not is_library(value.__name__) else value
        if isinstance(value, FunctionType) and not is_library(value.__globals__.get("__name__")):
            return self._copy(value)
        if isinstance(value, MethodType) and not is_library(type(value.__self__).__module__):
            return MethodType(self.substitute(value.__func__), self.substitute(value.__self__))
        if isinstance(value, functools.partial):
            return super().callable(value)
        if type(value) is np.vectorize and not (value.signature or value.excluded or value.otypes):
            return functools.partial(each, self.substitute(value.pyfunc))
        if (standin := scipy_standin(value)) is not None:
            return standin
        return super()._standin(value)

    def _wrapped(self, function: FunctionType, copy: FunctionType) -> Any:
        return helpers.joining(copy) if helpers.branches(function) and helpers.is_pure(function) else copy
