"""How functions are compiled."""

from __future__ import annotations

import contextlib
import functools
import gc
import sys
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.core import compiler, event, types
from numba.core.ccallback import CFunc
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing import templates
from numba.extending import lower_builtin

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


class _Unfinished(JITCodeLibrary):
    """Code that is only linked into its callers. They optimise it, and no machine code is made of it alone."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _translate(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """The function in LLVM's language, for arguments of these types."""
    typing_context, target_context = cpu_target.typing_context, cpu_target.target_context
    flags = cpu_target.options.parse_as_flags(compiler.Flags(), {"nopython": True, **_OPTIONS})
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    library = _Unfinished(target_context.codegen(), function.__qualname__)
    with _optimizing(1):
        result = compiler.compile_extra(typing_context, target_context, function, arguments, None, flags, {}, library)
        library._ensure_finalized()
    return result


def compiled(function: Function) -> Function:
    """A function that only other compiled code calls, with positional arguments."""
    translation = functools.cache(functools.partial(_translate, function))

    class _Typing(templates.AbstractTemplate):
        key = function

        def generic(self, arguments: tuple[Any, ...], keywords: Any) -> Any:
            """One translation serves all constant arguments."""
            return None if keywords else translation(tuple(map(types.unliteral, arguments))).signature

    @lower_builtin(function, types.VarArg(types.Any))
    def _call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        callee = translation(signature.args)
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, signature, arguments)

    templates.infer_global(function, types.Function(_Typing))
    return function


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
