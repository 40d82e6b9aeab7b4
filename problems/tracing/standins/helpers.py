"""A helper function of numbers alone has its paths joined as it returns, so a loop over it does not multiply them.

That calls it once for each of its own paths, which is right only if it can change nothing.
"""

from __future__ import annotations

import builtins
import dis
import inspect
import math
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from problems.expression.functions import undefined
from problems.expression.rationals import is_number
from problems.tracing.blame import is_deliberate, may_be_caught
from problems.tracing.operand import Operand
from problems.tracing.paths import Path, follow_all
from problems.tracing.symbol import Symbol, is_scalar, lift
from problems.tracing.tape import active_tape

_WITH_EFFECTS = ("STORE_GLOBAL", "STORE_DEREF", "STORE_ATTR", "DELETE_GLOBAL", "DELETE_DEREF", "DELETE_ATTR", "IMPORT")
_BUILTINS = (abs, min, max, pow, round, float, int, range, ValueError, AssertionError)
_MATH = {name: value for name, value in vars(math).items() if not name.startswith("_")}
_ATTRIBUTES = {*_MATH, *(name for name, value in vars(np).items() if isinstance(value, np.ufunc))}


def _reached(function: FunctionType) -> Iterator[Any]:
    """Every value that the function can name, but for its arguments. A name without a value gives itself."""
    for instruction in dis.get_instructions(function):
        if instruction.opname == "LOAD_GLOBAL":
            name = instruction.argval
            yield function.__globals__.get(name, getattr(builtins, name, name))
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:
            yield cell
    yield from (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values())


def _is_harmless(value: Any, callers: frozenset[FunctionType]) -> bool:
    if isinstance(value, FunctionType):
        return is_pure(value, callers)
    known = (math, np, None, *_BUILTINS, *_MATH.values())
    return isinstance(value, Operand | np.ufunc) or is_number(value) or any(value is other for other in known)


def is_pure(function: FunctionType, callers: frozenset[FunctionType] = frozenset()) -> bool:
    """Whether its code shows that, given numbers, it reaches nothing but numbers and mathematical functions."""
    code = function.__code__
    resumable = inspect.isgeneratorfunction(function) or inspect.iscoroutinefunction(function)
    if function in callers or resumable or any(isinstance(constant, CodeType) for constant in code.co_consts):
        return False
    for instruction in dis.get_instructions(code):
        if instruction.opname.startswith(_WITH_EFFECTS):
            return False
        if instruction.opname in ("LOAD_ATTR", "LOAD_METHOD") and instruction.argval not in _ATTRIBUTES:
            return False
    return all(_is_harmless(value, callers | {function}) for value in _reached(function))


class _NotJoinable(Exception):
    """The caller must see the result of each path by itself."""


def _joined_call(call: Callable[[], Any]) -> Symbol:
    tape = active_tape()
    graph, outer = tape.graph, tape.path
    results: list[Any] = []

    def run(path: Path) -> list[int] | None:
        tape.path = path
        try:
            result = call()
        except Exception as error:
            if tape.refusal is None and path.forks and is_deliberate(error) and not may_be_caught():
                return None
            raise _NotJoinable from None
        if not (type(result) is Symbol or (type(result) in (int, float, np.float64) and abs(result) != math.inf)):
            raise _NotJoinable
        results.append(result)
        is_nan = isinstance(result, float) and math.isnan(result)
        return [undefined(graph) if is_nan else lift(graph, result), path.guard(())]

    try:
        joined = follow_all(run, tape.bounded)
    finally:
        tape.path = outer
    if joined is None or outer is None or not any(isinstance(result, Symbol | float) for result in results):
        raise _NotJoinable
    value, guard = joined
    outer.required.append(guard)
    return Symbol(graph, value)


def joining(function: FunctionType) -> Callable[..., Any]:
    """The copy of a pure function, with its paths joined where its arguments are scalars."""

    def call(*args: Any, **options: Any) -> Any:
        given = (*args, *options.values())
        if all(map(is_scalar, given)) and any(isinstance(x, Symbol) for x in given):
            tape = active_tape()
            refused_before = tape.refusal
            try:
                return _joined_call(lambda: function(*args, **options))
            except _NotJoinable:
                tape.refusal = refused_before
        return function(*args, **options)

    return call


def branches(function: FunctionType) -> bool:
    return any(
        "JUMP" in instruction.opname and "_IF_" in instruction.opname for instruction in dis.get_instructions(function)
    )
