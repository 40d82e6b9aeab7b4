"""Sending the objective to another process, and its exceptions back, whatever pickler the executor uses."""

from __future__ import annotations

import pickle
import traceback
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from types import MemberDescriptorType
from typing import Any

from direct.partition.arrays import Floats
from direct.running.objective import Objective
from problems import ProblemError


class Portable:
    """An objective that any pickler can send, lambdas and closures included. Threads never pickle it."""

    def __init__(self, objective: Objective) -> None:
        self._objective = objective

    def __call__(self, points: Floats) -> Floats:
        return self._objective(points)

    def __reduce__(self) -> tuple[Any, ...]:
        return Shipped, (self.packed,)

    @cached_property
    def packed(self) -> bytes:
        try:
            return _pack(self._objective)
        except Exception as error:
            raise ProblemError(
                f"the objective cannot be sent to another process ({error}); pass a ThreadPoolExecutor as workers"
            ) from error


@dataclass(frozen=True)
class Shipped:
    """The objective in a worker. What a pool fails to unpickle breaks the pool, so it is given only bytes and text."""

    packed: bytes

    def __call__(self, points: Floats) -> Floats:
        try:
            return _unpack_objective(self.packed)(points)
        except BaseException as error:
            summary = traceback.format_exception_only(error)[0].strip()
            parcel = _Parcel(_pack_error(error), summary, traceback.format_exc())
        # Raised out here, it has no context, which would be pickled with it once Dask has been imported.
        raise parcel


def values_of(future: Future[Floats]) -> Floats:
    """The result of a finished task, or the exception that the objective raised in it."""
    parcel = future.exception()
    if not isinstance(parcel, _Parcel):
        return future.result()
    packed, summary, trace = parcel.args
    try:
        error = pickle.loads(packed)
    except Exception:  # its class exists only in the worker
        error = RuntimeError(f"the objective raised {summary}")
    raise error from WorkerTraceback(f"\n{trace}")


class WorkerTraceback(Exception):
    """Shows where in the worker an exception was raised."""


class _Parcel(Exception):
    """The arguments are a pickled exception, its summary and its traceback."""


def _pack(thing: Any) -> bytes:
    import cloudpickle

    return cloudpickle.dumps(thing)


@lru_cache(maxsize=1)
def _unpack_objective(packed: bytes) -> Objective:
    return pickle.loads(packed)


def _pack_error(error: BaseException) -> bytes:
    """Its own pickle if that gives it back unchanged, or else its parts. Empty if not even its class can be sent."""
    with suppress(Exception):
        packed = _pack(error)
        copy = pickle.loads(packed)
        if type(copy) is type(error) and str(copy) == str(error) and set(_attributes(copy)) >= set(_attributes(error)):
            return packed
    with suppress(Exception):
        return _pack(_Dismantled(error))
    return b""


@dataclass(frozen=True)
class _Dismantled:
    """Unpickles as the exception, without a call of its constructor, whose arguments are not known."""

    error: BaseException

    def __reduce__(self) -> tuple[Callable[..., BaseException], tuple[Any, ...]]:
        kind = type(self.error)
        builtin: Any = next(base for base in kind.__mro__ if base.__module__ == "builtins")
        arguments = [_sendable(each) for each in builtin.__reduce__(self.error)[1]]
        attributes = {name: _sendable(each) for name, each in _attributes(self.error).items()}
        return _assemble, (kind, builtin, arguments, attributes)


def _attributes(error: BaseException) -> dict[str, Any]:
    """Those in its dictionary, and those in the slots of the user's classes."""
    members = [each for base in type(error).__mro__ if base.__module__ != "builtins" for each in vars(base).items()]
    slots = [name for name, member in members if isinstance(member, MemberDescriptorType) and hasattr(error, name)]
    return vars(error) | {name: getattr(error, name) for name in slots}


def _assemble(kind: type, builtin: Any, arguments: list[Any], attributes: dict[str, Any]) -> BaseException:
    error = builtin.__new__(kind, *arguments)
    builtin.__init__(error, *arguments)
    for name, value in attributes.items():
        builtin.__setattr__(error, name, value)
    return error


def _sendable(value: Any) -> Any:
    """The value, or its text if it does not survive pickling."""
    try:
        pickle.loads(_pack(value))
    except Exception:
        return repr(value)
    return value
