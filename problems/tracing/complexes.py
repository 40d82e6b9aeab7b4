"""Complex values that depend on the point, as pairs of real ones. Roots and logarithms take their principal values."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from problems.errors import brief
from problems.expression.graph import Graph
from problems.limits import MAX_INTEGER_POWER
from problems.tracing.operand import forward
from problems.tracing.symbol import Symbol, Traced, compute, is_scalar, lift
from problems.tracing.tape import active_tape, refusal


class Complex(Traced):
    __slots__ = ("imag", "real")

    def __init__(self, real: Any, imag: Any) -> None:
        graph = active_tape().graph
        self.real: Any = Symbol(graph, lift(graph, real))
        self.imag: Any = Symbol(graph, lift(graph, imag))

    def combine(self, name: str, *operands: Any) -> Any:
        if not all(is_scalar(x) or isinstance(x, (np.ndarray, list, tuple)) or is_complex(x) for x in operands):
            return NotImplemented
        return active_tape().rules.elementwise(name, *operands)

    sum = forward("identity")

    def astype(self, dtype: Any) -> Complex:
        if np.dtype(dtype) not in (np.complex128, np.object_):
            raise refusal(f"it casts a complex value to {np.dtype(dtype)}. Write .real or abs()")
        return self

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __complex__(self) -> complex:
        raise refusal()

    def __float__(self) -> float:
        raise refusal("it uses a complex value as a real one. Write .real or abs()")

    def __repr__(self) -> str:
        return f"<traced value {self.real.node} + {self.imag.node}j>"


numbers.Complex.register(Complex)


def is_complex(value: object) -> bool:
    return isinstance(value, (Complex, complex, np.complexfloating))


def as_complex(value: Any) -> Complex:
    if active_tape().path is None:
        raise refusal(f"it computes with the complex number {brief(value)}")
    if isinstance(value, Complex):
        return value
    return Complex(value.real, value.imag) if is_complex(value) else Complex(value, 0)


def _is_zero(x: Symbol) -> bool:
    return x.graph.is_zero(x.node)


def _times(x: Symbol, y: Symbol) -> Any:
    """Most parts are zero, and a product with one is dropped unless it carries a domain."""
    for zero, other in ((x, y), (y, x)):
        if _is_zero(zero) and active_tape().bounded.is_total(other.node):
            return zero
    return x * y


def squared_size(z: Complex) -> Any:
    return z.real**2 + z.imag**2


def _mul(z: Complex, w: Complex) -> Complex:
    if (z.real.node, z.imag.node) == (w.real.node, w.imag.node):
        return Complex(z.real**2 - z.imag**2, 2 * _times(z.real, z.imag))
    return Complex(_times(z.real, w.real) - _times(z.imag, w.imag), _times(z.real, w.imag) + _times(z.imag, w.real))


def _div(z: Complex, w: Complex) -> Complex:
    if _is_zero(w.imag):
        return Complex(z.real / w.real, z.imag / w.real)
    if _is_zero(w.real):
        return Complex(z.imag / w.imag, -z.real / w.imag)
    product, size = _mul(z, Complex(w.real, -w.imag)), squared_size(w)
    return Complex(product.real / size, product.imag / size)


def _exp(z: Complex) -> Complex:
    size = 1 if _is_zero(z.real) else np.exp(z.real)
    return Complex(size * np.cos(z.imag), size * np.sin(z.imag))


def angle(z: Complex) -> Any:
    """numpy's angle of 0 is 0."""
    return z.real.apply("or", z.imag).apply("select", np.arctan2(z.imag, z.real), 0)


def _log(z: Complex) -> Complex:
    return Complex(np.log(squared_size(z)) / 2, np.arctan2(z.imag, z.real))


def _sqrt(z: Complex) -> Complex:
    """The larger part comes from a sum, and the smaller from their product, so that nothing cancels."""
    larger = np.sqrt((abs(z) + abs(z.real)) / 2)
    smaller = larger.apply("select", z.imag / (2 * larger), 0)
    left = z.real < 0
    return Complex(
        left.apply("select", abs(smaller), larger), left.apply("select", np.copysign(larger, z.imag), smaller)
    )


def _whole_power(z: Complex, n: int) -> Complex:
    if n < 0:
        return _div(Complex(1, 0), _whole_power(z, -n))
    if n < 2:
        return z if n else _mul(z, Complex(0, 0)) + 1
    half = _whole_power(z, n // 2)
    square = _mul(half, half)
    return _mul(square, z) if n % 2 else square


def _pow(z: Complex, w: Complex) -> Complex:
    exponent = w.real.graph.rational(w.real.node) if _is_zero(w.imag) else None
    if exponent is not None and exponent.denominator == 1 and abs(exponent) <= MAX_INTEGER_POWER:
        return _whole_power(z, int(exponent))
    if exponent == 0.5:
        return _sqrt(z)
    if exponent is None:
        return _exp(_mul(w, _log(z)))
    size, turn = squared_size(z) ** (exponent / 2), exponent * angle(z)
    return Complex(size * np.cos(turn), size * np.sin(turn))


def _sin(z: Complex) -> Complex:
    return Complex(np.sin(z.real) * np.cosh(z.imag), np.cos(z.real) * np.sinh(z.imag))


def _cos(z: Complex) -> Complex:
    return Complex(np.cos(z.real) * np.cosh(z.imag), -np.sin(z.real) * np.sinh(z.imag))


def _tan(z: Complex) -> Complex:
    size = np.cos(2 * z.real) + np.cosh(2 * z.imag)
    return Complex(np.sin(2 * z.real) / size, np.sinh(2 * z.imag) / size)


def _swapped(z: Complex) -> Complex:
    return Complex(z.imag, z.real)


def _select(condition: Complex, z: Complex, w: Complex) -> Complex:
    holds = condition.real if _is_zero(condition.imag) else condition != 0
    return Complex(holds.apply("select", z.real, w.real), holds.apply("select", z.imag, w.imag))


_RULES: dict[str, Callable[..., Any]] = {
    "identity": lambda z: z,
    "conjugate": lambda z: Complex(z.real, -z.imag),
    "neg": lambda z: Complex(-z.real, -z.imag),
    "add": lambda z, w: Complex(z.real + w.real, z.imag + w.imag),
    "sub": lambda z, w: Complex(z.real - w.real, z.imag - w.imag),
    "mul": _mul,
    "div": _div,
    "square": lambda z: _mul(z, z),
    "reciprocal": lambda z: _whole_power(z, -1),
    "pow": _pow,
    "sqrt": _sqrt,
    "abs": lambda z: np.sqrt(squared_size(z)),
    "exp": _exp,
    "log": _log,
    "log10": lambda z: _log(z) / np.log(Complex(10, 0).real),
    "sin": _sin,
    "cos": _cos,
    "tan": _tan,
    "sinh": lambda z: _swapped(_sin(_swapped(z))),
    "cosh": lambda z: _cos(Complex(z.imag, -z.real)),
    "tanh": lambda z: _swapped(_tan(_swapped(z))),
    "=": lambda z, w: (z.real == w.real) & (z.imag == w.imag),
    "!=": lambda z, w: (z.real != w.real) | (z.imag != w.imag),
    "select": _select,
}


def compute_any(graph: Graph, name: str, *operands: Any) -> Any:
    """One function of real or complex scalars."""
    if not any(map(is_complex, operands)):
        return compute(graph, name, *operands)
    if name not in _RULES:
        raise refusal(f"`{name}` cannot be traced for complex numbers. Take .real, .imag or abs() first")
    return _RULES[name](*map(as_complex, operands))
