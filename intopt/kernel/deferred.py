"""Functions that are compiled when they are first called, so that a problem waits only for what it uses.

A compiled caller jumps through a cell. At first that leads to Python, which compiles the function and fills the cell.
"""

from __future__ import annotations

import ctypes
from collections.abc import Callable
from typing import Any, cast

from llvmlite import binding, ir
from numba.core import types
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from intopt.kernel.compilation import Function, entry_point, machine_code, symbol_of
from intopt.running.clock import clock

_PROCEDURE = ctypes.CFUNCTYPE(None, ctypes.c_void_p)


class _Deferred:
    def __init__(self, function: Callable[..., None], signature: Any) -> None:
        self._function = function
        self._signature = signature
        self._address: int | None = None
        self._stub = _PROCEDURE(self._first_call)
        self._cell = ctypes.cast(self._stub, ctypes.c_void_p)
        binding.add_symbol(symbol_of(function), ctypes.addressof(self._cell))

    def compile(self) -> int:
        with global_compiler_lock:
            if self._address is None:
                with clock.stopped():
                    self._cell.value = self._address = machine_code(self._function, self._signature)
            return self._address

    def _first_call(self, pointer: int) -> None:
        try:
            address = self.compile()
        except BaseException as error:  # it cannot pass through compiled code
            _failures.append(error)
        else:
            _PROCEDURE(address)(pointer)


class _DeferredEntryPoint:
    def __init__(self, function: Callable[..., Any], examples: tuple[Any, ...]) -> None:
        self._function = function
        self._examples = examples
        self._compiled: Callable[..., Any] | None = None

    def compile(self) -> Callable[..., Any]:
        with global_compiler_lock:
            if self._compiled is None:
                with clock.stopped():
                    self._compiled = entry_point(*self._examples)(self._function)
            return self._compiled

    def __call__(self, *arguments: Any) -> Any:
        return (self._compiled or self.compile())(*arguments)


_deferred: list[_Deferred | _DeferredEntryPoint] = []
_failures: list[BaseException] = []


def deferred(pointer: Any) -> Callable[[Function], Function]:
    """For a large function of one pointer, which returns nothing. LLVM does not optimise it again in every caller.

    If it cannot be compiled the call is skipped, so whoever entered compiled code must then call `raise_any_failure`.
    """
    signature = types.void(pointer)

    def decorator(function: Function) -> Function:
        _deferred.append(_Deferred(function, signature))
        name = symbol_of(function)

        def call(context: Any, builder: ir.IRBuilder, _signature: Any, args: Any) -> Any:
            address = ir.FunctionType(ir.VoidType(), [args[0].type]).as_pointer()
            cell = builder.module.globals.get(name) or ir.GlobalVariable(builder.module, address, name)
            builder.call(builder.load(cell), args)
            return context.get_dummy_value()

        return cast(Function, intrinsic(lambda _context, _argument: (signature, call)))

    return decorator


def deferred_entry_point(*examples: Any) -> Callable[[Function], Function]:
    """An `entry_point` that not every search needs."""

    def decorator(function: Function) -> Function:
        _deferred.append(_DeferredEntryPoint(function, examples))
        return cast(Function, _deferred[-1])

    return decorator


def raise_any_failure() -> None:
    if _failures:
        error = _failures[0]
        _failures.clear()
        raise error


def compile_all() -> None:
    """Every such function of the modules imported so far."""
    for function in _deferred:
        function.compile()
