"""How functions are compiled."""

from __future__ import annotations

import contextlib
import gc
import sys
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.core import event, types
from numba.core.ccallback import CFunc
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from intopt.kernel.cache import FINGERPRINT, FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Compiled code never allocates, so it can do without reference counts.
_OPTIONS = {"error_model": "numpy", "_nrt": False}


class _Notice(event.Listener):
    """Says once that compilation has begun."""

    given = False

    def on_start(self, _event: Any) -> None:
        if not _Notice.given and sys.stderr is not None:
            print(
                "intopt: compiling the parts of the solver that this problem needs; that happens once", file=sys.stderr
            )
        _Notice.given = True

    def on_end(self, _event: Any) -> None:
        pass


@contextlib.contextmanager
def _optimizing(level: int) -> Iterator[None]:
    """Set LLVM's effort for the block. The kernel is vector code already, and the search's loops are short."""
    with global_compiler_lock:
        cpu_target.target_context.codegen()  # created first, so that other users of numba get their own settings
        config = numba.core.config
        before = config.OPT, config.LOOP_VECTORIZE
        config.OPT, config.LOOP_VECTORIZE = type(config.OPT)(level), 0
        try:
            yield
        finally:
            config.OPT, config.LOOP_VECTORIZE = before


@contextlib.contextmanager
def _compiling() -> Iterator[None]:
    """Compiling makes millions of objects that live until it ends, so collecting garbage meanwhile only costs time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        with _optimizing(2), event.install_listener("numba:run_pass", _Notice()):
            yield
    finally:
        if collecting:
            gc.enable()


def _build(compiler: Any, function: Callable[..., Any], *signature: Any) -> None:
    """Load or compile one of numba's function objects."""
    compiler._cache = FunctionCache(f"{function.__module__}.{function.__name__}")
    with _compiling():
        compiler.compile(*signature)


def compiled(function: Function) -> Function:
    """A function that only other compiled code calls."""
    dispatcher = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    resolve = dispatcher.get_call_template

    def resolve_lightly(args: tuple[Any, ...], keywords: Any) -> Any:
        """Once for all constant arguments, and with little effort, since every caller optimises it again."""
        with _optimizing(1):
            return resolve(tuple(map(types.unliteral, args)), keywords)

    dispatcher.get_call_template = resolve_lightly
    return cast(Function, dispatcher)


def entry_point(*examples: Any) -> Callable[[Function], Function]:
    """A function that Python calls, with arguments of the same types as the examples. It releases the GIL."""
    signature = tuple(numba.typeof(example) for example in examples)

    def decorator(function: Function) -> Function:
        dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
        _build(dispatcher, function, signature)
        dispatcher.disable_compile()
        return cast(Function, dispatcher)

    return decorator


_linked: list[Any] = []  # keeps the machine code alive


def symbol_of(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__name__}.{FINGERPRINT}".replace(".", "_")


def machine_code(function: Callable[..., Any], signature: Any) -> int:
    """The address of the function, with C's calling convention."""
    callback = CFunc(function, (signature.args, signature.return_type), {}, _OPTIONS)
    _build(callback, function)
    _linked.append(callback)
    return callback.address


def linked(signature: Any) -> Callable[[Function], Function]:
    """A large function that compiled code calls by name, so that LLVM does not optimise it again in every caller."""

    def decorator(function: Function) -> Function:
        binding.add_symbol(symbol_of(function), machine_code(function, signature))
        return cast(Function, types.ExternalFunction(symbol_of(function), signature))

    return decorator
