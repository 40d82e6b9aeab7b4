"""Stand-ins for Python's built-in functions, `math` and `cmath`."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any

import numpy as np

from problems.expression.functions import FUNCTIONS
from problems.tracing.arrays import active_graph, as_symbol, elementwise
from problems.tracing.blame import OutsideDomain, may_be_caught
from problems.tracing.complexes import Complex, angle, as_complex
from problems.tracing.operand import Operand
from problems.tracing.symbol import Symbol, Traced, is_scalar
from problems.tracing.tape import ACTIVE, active_tape, refusal


class _Like(type):
    """A class that makes the values of its base, or traced ones."""

    def __instancecheck__(cls, value: object) -> bool:
        base, tape = cls.__mro__[1], ACTIVE.get()
        stands_for_one = base is float and type(value) is Symbol and bool(tape and tape.path)
        return stands_for_one or isinstance(value, base)


def _scalar(value: Any) -> Any:
    return value.item() if isinstance(value, np.ndarray) and value.dtype == object and value.size == 1 else value


class Float(float, metaclass=_Like):
    dtype = np.dtype(float)  # what numpy reads when this class is given as a dtype

    def __new__(cls, value: Any = 0.0) -> Any:
        value = _scalar(value)
        return value * 1.0 if isinstance(value, Operand) else float(value)


class _Int(int, metaclass=_Like):
    dtype = np.dtype(int)

    def __new__(cls, value: Any = 0, *args: Any, **options: Any) -> Any:
        value = _scalar(value)
        if not isinstance(value, Symbol) or value.graph.rational(value.node) is not None:
            return int(value, *args, **options)
        return value.whole()


class _Complex(complex, metaclass=_Like):
    dtype = np.dtype(complex)

    def __new__(cls, *args: Any, **options: Any) -> Any:
        parts = dict(zip(("real", "imag"), map(_scalar, args), strict=False)) | options
        if not any(isinstance(part, Traced) for part in parts.values()):
            return complex(*args, **options)
        return as_complex(parts.get("real", 0)) + 1j * parts.get("imag", 0)


def _type(*args: Any) -> Any:
    """So that `type(2) is int` holds among the stand-ins too."""
    kind = type(*args)
    return {int: _Int, float: Float, complex: _Complex}.get(kind, kind)


def _are_traced_reals(items: list[Any]) -> bool:
    return all(map(is_scalar, items)) and any(isinstance(item, Symbol) for item in items)


def _extreme(original: Callable[..., Any]) -> Callable[..., Any]:
    """One node for each item, where comparing them would double the paths."""

    def pick(*args: Any, **options: Any) -> Any:
        items = list(args[0] if len(args) == 1 else args)
        if options.get("key") is None and _are_traced_reals(items):
            return reduce(lambda x, y: elementwise(original.__name__, x, y), items)
        return original(items, **options)

    return pick


def _sorted(iterable: Iterable[Any], *, key: Any = None, reverse: bool = False) -> list[Any]:
    items = list(iterable)
    if key is None and _are_traced_reals(items):
        return list(np.sort(elementwise("identity", items)))[:: -1 if reverse else 1]
    return sorted(items, key=key, reverse=reverse)


def required(value: Any) -> Any:
    """For a step that raises outside its domain, so the function has no value there even if it never uses this one."""
    parts = (value.real, value.imag) if isinstance(value, Complex) else value if type(value) is tuple else (value,)
    nodes = [part.node for part in parts if isinstance(part, Symbol)]
    tape = active_tape()
    if may_be_caught() and not all(tape.bounded.is_total(node) and tape.bounded.size(node) < 1e300 for node in nodes):
        raise refusal("a step that may raise lies in a function with `try`, which cannot be followed. Test with `if`")
    with tape.on_path() as path:
        path.required += nodes
    return value


def _is_close(a: Any, b: Any, *, rel_tol: float = 1e-9, abs_tol: float = 0.0) -> Any:
    return abs(a - b) <= np.maximum(rel_tol * np.maximum(abs(a), abs(b)), abs_tol)


def _applying(name: str) -> Callable[..., Any]:
    return lambda *args: Symbol(
        active_graph(), FUNCTIONS[name].build(active_graph(), *(as_symbol(x).node for x in args))
    )


_SAME_NAME = (
    "sqrt cbrt exp exp2 expm1 log1p log2 log10 pow hypot sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh "
    "atanh erf erfc gamma copysign fmod radians degrees"
)
_MATH: dict[str, Callable[..., Any]] = {
    **{name: _applying(name) for name in _SAME_NAME.split()},
    "fabs": _applying("abs"),
    "lgamma": _applying("gammaln"),
    "log": lambda x, base=None: np.log(as_symbol(x)) / (1 if base is None else np.log(as_symbol(base))),
    "fsum": lambda terms: sum(term * 1.0 for term in terms),
    "dist": lambda p, q: np.sqrt(sum((a - b) ** 2 for a, b in zip(p, q, strict=True))),
    "fma": lambda x, y, z: x * y + z,
    "remainder": lambda x, y: x - y * np.rint(x / y),
    "modf": lambda x: (x - np.trunc(x), np.trunc(x)),
    "isclose": _is_close,
    **{name: getattr(np, name) for name in ("isnan", "isinf", "isfinite")},
}
_CMATH: dict[str, Callable[..., Any]] = {
    **{
        name: lambda z, name=name: elementwise(name, as_complex(z))
        for name in ("sqrt", "exp", "log10", "sin", "cos", "tan", "sinh", "cosh", "tanh")
    },
    "log": lambda z, base=None: np.log(as_complex(z)) / (1 if base is None else np.log(as_complex(base))),
    "phase": lambda z: angle(as_complex(z)),
    "polar": lambda z: (abs(z), angle(as_complex(z))),
    "rect": lambda size, turn: size * np.exp(1j * as_symbol(turn)),
    "isclose": _is_close,
}
_ON_SEQUENCES = ("fsum", "dist")


def _on_numbers(original: Callable[..., Any], args: tuple[Any, ...], options: dict[str, Any]) -> Any:
    try:
        return original(*args, **options)
    except ValueError as error:
        raise OutsideDomain(*error.args) from None


def _if_traced(original: Callable[..., Any], rule: Callable[..., Any]) -> Callable[..., Any]:
    on_sequences = original.__name__ in _ON_SEQUENCES

    def call(*args: Any, **options: Any) -> Any:
        args = tuple(map(list if on_sequences else _scalar, args))
        scalars = [x for arg in args for x in arg] if on_sequences else args
        if not any(isinstance(x, Traced) for x in scalars):
            return _on_numbers(original, args, options)
        if original.__module__ == "math" and any(isinstance(x, Complex) for x in scalars):
            raise refusal(f"math.{original.__name__} takes no complex number")
        return required(rule(*args, **options))

    return call


BUILTINS: dict[str, Any] = {
    "float": Float,
    "int": _Int,
    "complex": _Complex,
    "max": _extreme(max),
    "min": _extreme(min),
    "sorted": _sorted,
    "type": _type,
}
STANDINS: dict[int, Any] = {
    id(np.complex128): _Complex,
    **{
        id(getattr(module, name)): _if_traced(getattr(module, name), rule)
        for module, rules in ((math, _MATH), (cmath, _CMATH))
        for name, rule in rules.items()
        if hasattr(module, name)
    },
}
