"""The table of operations: for each, its float function, its exact rational function and its partial derivatives.

Every operation is a real function on a domain, and a float function gives NaN outside it. A derivative rule
need only hold almost everywhere on the part of the domain where the operation is locally Lipschitz.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

import numpy as np

from problems.expression import special


class Builder(Protocol):
    """What the derivative rules need of a graph."""

    def constant(self, value: Fraction | int) -> int: ...
    def apply(self, op: str, *args: int, value: Any = None) -> int: ...
    def neg(self, x: int) -> int: ...
    def add(self, x: int, y: int) -> int: ...
    def sub(self, x: int, y: int) -> int: ...
    def mul(self, x: int, y: int) -> int: ...
    def div(self, x: int, y: int) -> int: ...
    def powi(self, x: int, n: int) -> int: ...


class Operation(NamedTuple):
    """One row of the table. An operation with a parameter (`between`, or one of `ORDERED`) gets it last."""

    arity: int
    floats: Callable[..., Any]
    # (graph, the node itself, *arguments) -> the partial derivative for each argument, as nodes.
    partials: Callable[..., tuple[int, ...]]
    # The exact value at rational arguments, or None where there is none.
    exact: Callable[..., Fraction | int | None] | None = None


def _on(domain: Callable[..., Any], function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *args: np.where(domain(*args), function(*args), np.nan)


def _float_powi(x: Any, n: int) -> Any:
    return np.power(x, n) if n > 0 else np.where(np.isnan(x) | ((x == 0) & (n < 0)), np.nan, np.power(x, float(n)))


def _float_where(condition: Any, a: Any, b: Any) -> Any:
    return np.where(condition > 0, a, np.where(condition <= 0, b, np.nan))


def _float_between(low: Any, high: Any, _serial: int) -> Any:
    """Floats stand in for an unknown constant with the middle of its range."""
    low, high = np.where(np.isfinite(low), low, high), np.where(np.isfinite(high), high, low)
    return np.where(np.isfinite(low), low / 2 + high / 2, 0.0)


def _flat(g: Builder, _z: int, *args: Any) -> tuple[int, ...]:
    return (g.constant(0),) * len(args)


def _selected(g: Builder, condition: int) -> tuple[int, int]:
    one, zero = g.constant(1), g.constant(0)
    return g.apply("where", condition, one, zero), g.apply("where", condition, zero, one)


def _powi_partials(g: Builder, _z: int, x: int, n: int) -> tuple[int]:
    return (g.mul(g.constant(n), g.powi(x, n - 1)) if n else g.constant(0),)


def _pow_partials(g: Builder, z: int, x: int, y: int) -> tuple[int, int]:
    return g.mul(y, g.apply("pow", x, g.sub(y, g.constant(1)))), g.mul(z, g.apply("log", x))


def _atan2_partials(g: Builder, _z: int, y: int, x: int) -> tuple[int, int]:
    norm = g.add(g.powi(x, 2), g.powi(y, 2))
    return g.div(x, norm), g.neg(g.div(y, norm))


def _erf_partials(g: Builder, _z: int, x: int) -> tuple[int]:
    scale = g.div(g.constant(2), g.apply("sqrt", g.apply("pi")))
    return (g.mul(scale, g.apply("exp", g.neg(g.powi(x, 2)))),)


def _softplus_partials(g: Builder, _z: int, x: int) -> tuple[int]:
    half = g.constant(Fraction(1, 2))
    return (g.add(half, g.mul(half, g.apply("tanh", g.mul(half, x)))),)


def _polygamma_partials(g: Builder, _z: int, x: int, order: int = 0) -> tuple[int]:
    return (g.apply("polygamma", x, value=order + 1),)


def _bessel_partials(g: Builder, _z: int, x: int, order: int = 1) -> tuple[int]:
    """Half the difference of the neighbouring orders, which unlike the other recurrences does not divide by x."""
    below, above = (g.apply("besselj", x, value=n) if n > 1 else g.apply(f"j{n}", x) for n in (order - 1, order + 1))
    return (g.mul(g.constant(Fraction(1, 2)), g.sub(below, above)),)


def _log_partials(base: int) -> Callable[..., tuple[int]]:
    return lambda g, z, x: (g.powi(g.mul(g.apply("log", g.constant(base)), x), -1),)


def _square_plus(g: Builder, x: int, shift: int) -> int:
    return g.add(g.powi(x, 2), g.constant(shift))


def _one_minus_square(g: Builder, x: int) -> int:
    return g.sub(g.constant(1), g.powi(x, 2))


def _inverse_root(g: Builder, x: int) -> int:
    return g.powi(g.apply("sqrt", x), -1)


# The operations whose parameter is a whole number: an exponent or an order.
ORDERED = ("powi", "polygamma", "besselj")
# The operations that Minibex files cannot hold.
SPECIAL = ("gamma", "gammaln", "digamma", "polygamma", "j0", "j1", "besselj")

OPERATIONS: dict[str, Operation] = {
    "pi": Operation(0, lambda: np.pi, _flat),
    # An unknown constant between two constant ends; "unbounded" is an infinite end and occurs nowhere else.
    "between": Operation(2, _float_between, lambda g, z, low, high, serial: _flat(g, z, low, high)),
    "unbounded": Operation(0, lambda: np.inf, _flat),
    "neg": Operation(1, np.negative, lambda g, z, x: (g.constant(-1),), lambda x: -x),
    "add": Operation(2, np.add, lambda g, z, x, y: (g.constant(1), g.constant(1)), lambda x, y: x + y),
    "sub": Operation(2, np.subtract, lambda g, z, x, y: (g.constant(1), g.constant(-1)), lambda x, y: x - y),
    "mul": Operation(2, np.multiply, lambda g, z, x, y: (y, x), lambda x, y: x * y),
    "div": Operation(
        2,
        _on(lambda x, y: y != 0, np.divide),
        lambda g, z, x, y: (g.powi(y, -1), g.neg(g.div(x, g.powi(y, 2)))),
        lambda x, y: x / y if y else None,
    ),
    # An integer power, defined for every base except zero under a negative exponent.
    "powi": Operation(1, _float_powi, _powi_partials, lambda x, n: x**n if x or n >= 0 else None),
    # A real power, defined as in IEEE 1788 for x > 0, and for x = 0 with y > 0.
    "pow": Operation(2, _on(lambda x, y: ((x > 0) & ~np.isnan(y)) | ((x == 0) & (y > 0)), np.power), _pow_partials),
    "sqrt": Operation(1, np.sqrt, lambda g, z, x: (g.div(g.constant(Fraction(1, 2)), z),)),
    "exp": Operation(1, np.exp, lambda g, z, x: (z,)),
    "expm1": Operation(1, np.expm1, lambda g, z, x: (g.apply("exp", x),)),
    "log": Operation(1, _on(lambda x: x > 0, np.log), lambda g, z, x: (g.powi(x, -1),)),
    "log1p": Operation(1, _on(lambda x: x > -1, np.log1p), lambda g, z, x: (g.powi(g.add(g.constant(1), x), -1),)),
    "log2": Operation(1, _on(lambda x: x > 0, np.log2), _log_partials(2)),
    "log10": Operation(1, _on(lambda x: x > 0, np.log10), _log_partials(10)),
    # x * log(x) for x > 0. Only the solvers' rewriting makes it.
    "xlogx": Operation(
        1, _on(lambda x: x > 0, lambda x: x * np.log(x)), lambda g, z, x: (g.add(g.apply("log", x), g.constant(1)),)
    ),
    # log(1 + exp(x)), likewise. Its slope is written so that x occurs once in it, and in its own derivative.
    "softplus": Operation(1, lambda x: np.logaddexp(0.0, x), _softplus_partials),
    "sin": Operation(1, np.sin, lambda g, z, x: (g.apply("cos", x),)),
    "cos": Operation(1, np.cos, lambda g, z, x: (g.neg(g.apply("sin", x)),)),
    "tan": Operation(1, np.tan, lambda g, z, x: (_square_plus(g, z, 1),)),
    "asin": Operation(1, np.arcsin, lambda g, z, x: (_inverse_root(g, _one_minus_square(g, x)),)),
    "acos": Operation(1, np.arccos, lambda g, z, x: (g.neg(_inverse_root(g, _one_minus_square(g, x))),)),
    "atan": Operation(1, np.arctan, lambda g, z, x: (g.powi(_square_plus(g, x, 1), -1),)),
    # atan2(y, x), in (-pi, pi]; undefined at the origin. Adding 0.0 turns -0.0 into the real zero.
    "atan2": Operation(2, _on(lambda y, x: (x != 0) | (y != 0), lambda y, x: np.arctan2(y + 0.0, x)), _atan2_partials),
    "sinh": Operation(1, np.sinh, lambda g, z, x: (g.apply("cosh", x),)),
    "cosh": Operation(1, np.cosh, lambda g, z, x: (g.apply("sinh", x),)),
    "tanh": Operation(1, np.tanh, lambda g, z, x: (g.powi(g.apply("cosh", x), -2),)),
    "asinh": Operation(1, np.arcsinh, lambda g, z, x: (_inverse_root(g, _square_plus(g, x, 1)),)),
    "acosh": Operation(1, np.arccosh, lambda g, z, x: (_inverse_root(g, _square_plus(g, x, -1)),)),
    "atanh": Operation(
        1, _on(lambda x: np.abs(x) < 1, np.arctanh), lambda g, z, x: (g.powi(_one_minus_square(g, x), -1),)
    ),
    "erf": Operation(1, np.vectorize(math.erf, otypes=[float]), _erf_partials),
    # These four are defined except at 0, -1, -2, ..., and gammaln is log |gamma|. Only derivatives make polygamma.
    "gamma": Operation(1, special.gamma, lambda g, z, x: (g.mul(z, g.apply("digamma", x)),)),
    "gammaln": Operation(1, special.gammaln, lambda g, z, x: (g.apply("digamma", x),)),
    "digamma": Operation(1, lambda x: special.polygamma(x, 0), _polygamma_partials),
    "polygamma": Operation(1, special.polygamma, _polygamma_partials),
    # Bessel functions of the first kind. Only derivatives make besselj, of order 2 or more.
    "j0": Operation(1, lambda x: special.besselj(x, 0), lambda g, z, x: (g.neg(g.apply("j1", x)),)),
    "j1": Operation(1, lambda x: special.besselj(x, 1), _bessel_partials),
    "besselj": Operation(1, special.besselj, _bessel_partials),
    "abs": Operation(1, np.abs, lambda g, z, x: (g.apply("sign", x),), abs),
    "min": Operation(2, np.minimum, lambda g, z, x, y: _selected(g, g.sub(y, x)), min),
    "max": Operation(2, np.maximum, lambda g, z, x, y: _selected(g, g.sub(x, y)), max),
    "sign": Operation(1, np.sign, _flat, lambda x: (x > 0) - (x < 0)),
    "floor": Operation(1, np.floor, _flat, math.floor),
    "ceil": Operation(1, np.ceil, _flat, math.ceil),
    # where(c, a, b) is a where c > 0 and b where c <= 0. Only the branch taken has to be defined.
    "where": Operation(
        3, _float_where, lambda g, z, c, a, b: (g.constant(0), *_selected(g, c)), lambda c, a, b: a if c > 0 else b
    ),
}
