"""The graph's operations on series. Each proves that it is defined for every t, or raises `Unresolved`."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any

from intopt.interval import ends
from intopt.series.algebra import CONSTANT, Algebra, Power, Series, by_dominance, constant, scaled
from intopt.series.coefficients import ONE, ZERO, Coefficient, Unresolved, apply, enclosure, hull, sign, times
from problems.expression.graph import Graph
from problems.pacing import paced

_UNIT = constant(ONE)
# The successive derivatives, with their signs, until they repeat.
_CYCLES = {
    "exp": [("exp", 1)],
    "sinh": [("sinh", 1), ("cosh", 1)],
    "cosh": [("cosh", 1), ("sinh", 1)],
    "sin": [("sin", 1), ("cos", 1), ("sin", -1), ("cos", -1)],
    "cos": [("cos", 1), ("sin", -1), ("cos", -1), ("sin", 1)],
}


def _centred(a: Algebra, u: Series) -> tuple[Coefficient, Series]:
    """u as c + v, where v tends to zero."""
    v = {power: c for power, c in u.items() if power != CONSTANT}
    if any(map(ends.is_infinite, enclosure(a.range(u)))) or any((p, -q) < CONSTANT for p, q in v):
        raise Unresolved
    return u.get(CONSTANT, ZERO), v


def _cyclic(op: str, a: Algebra, u: Series) -> Series:
    centre, v = _centred(a, u)
    cycle = [times(apply(name, centre), Fraction(factor)) for name, factor in _CYCLES[op]]
    name, factor = _CYCLES[op][a.order % len(cycle)]
    remainder = times(apply(name, hull(centre, a.range(u))), Fraction(factor))
    return a.taylor([*(cycle[k % len(cycle)] for k in range(a.order)), remainder], v)


def _exp(a: Algebra, u: Series) -> Series:
    if ends.is_infinite(enclosure(a.range(u))[0]) and a.sign(u) < 0:
        # For u < 0, 0 < exp(u) < n! / |u|^n.
        return scaled(_power(a, scaled(u, -ONE), Fraction(-a.order)), hull(ZERO, Fraction(math.factorial(a.order))))
    return _cyclic("exp", a, u)


def _normalized(a: Algebra, u: Series) -> tuple[Power, Coefficient, Series, Coefficient]:
    """u as c t^p L^q (1 + v): the power, c, v, and a positive interval that holds 1 and 1 + v."""
    if not u:
        raise Unresolved
    (p, q), *others = by_dominance(u)
    v = scaled({power: u[power] for power in others}, apply("powi", u[p, q], parameter=-1), (-p, -q))
    between = hull(ONE, a.range(a.add(_UNIT, v)))
    if sign(between) <= 0:
        raise Unresolved
    return (p, q), u[p, q], v, between


def _power(a: Algebra, u: Series, exponent: Fraction) -> Series:
    """For u that is nowhere zero, and positive unless the exponent is whole."""
    (p, q), c, v, between = _normalized(a, u)
    if (q * exponent).denominator != 1:
        raise Unresolved
    whole = exponent.denominator == 1
    leading = apply("powi", c, parameter=int(exponent)) if whole else apply("pow", c, exponent)
    falling = [ONE]
    for k in range(a.order):
        falling.append(falling[-1] * (exponent - k))
    remainder = times(falling.pop(), apply("pow", between, exponent - a.order))
    degree = p * exponent
    shift = int(degree) if degree.denominator == 1 else degree, int(q * exponent)
    return scaled(a.taylor([*falling, remainder], v), leading, shift)


def _powi(a: Algebra, u: Series, n: int) -> Series:
    if n < 0:
        return _power(a, u, Fraction(n))
    if n < 2:
        return u if n else _UNIT
    half = _powi(a, u, n // 2)
    square = a.mul(half, half)
    return a.mul(square, u) if n % 2 else square


def _pow(a: Algebra, u: Series, v: Series) -> Series:
    exponent = v.get(CONSTANT)
    if len(v) == 1 and isinstance(exponent, Fraction) and a.sign(u) > 0:
        return _power(a, u, exponent)
    return _exp(a, a.mul(v, _log(a, u)))


def _log(a: Algebra, u: Series) -> Series:
    (p, q), c, v, between = _normalized(a, u)
    if q or (p and a.radius > Fraction(1, 2)):
        raise Unresolved
    coefficients: list[Coefficient] = [apply("log", c), *(Fraction((-1) ** (k - 1), k) for k in range(1, a.order + 1))]
    coefficients[-1] = times(coefficients[-1], apply("powi", between, parameter=-a.order))
    return a.add(a.polynomial(coefficients, v), {(0, 1): Fraction(-p)})


def _div(a: Algebra, u: Series, v: Series) -> Series:
    return a.mul(u, _power(a, v, -ONE))


def _atan(a: Algebra, u: Series) -> Series:
    """atan(c + v) = atan(c) + atan(v / (1 + c u)) where 1 + c u > 0. No derivative of order n exceeds (n - 1)!."""
    centre, v = _centred(a, u)
    denominator = a.add(_UNIT, scaled(u, centre))
    if a.sign(denominator) <= 0:
        raise Unresolved
    odd = [Fraction(k % 2 * (-1) ** (k // 2), k) for k in range(1, a.order)]
    remainder = hull(Fraction(-1, a.order), Fraction(1, a.order))
    return a.polynomial([apply("atan", centre), *odd, remainder], _div(a, v, denominator))


def _select(a: Algebra, condition: Series, positive: Series, negative: Series) -> Series:
    side = a.sign(condition)
    if not side:
        raise Unresolved
    return positive if side > 0 else negative


def _log_to(base: int, a: Algebra, u: Series) -> Series:
    return scaled(_log(a, u), apply("div", ONE, apply("log", Fraction(base))))


_RULES: dict[str, Callable[..., Series]] = {
    **{op: partial(_cyclic, op) for op in _CYCLES},
    "neg": lambda a, u: scaled(u, -ONE),
    "add": Algebra.add,
    "sub": Algebra.sub,
    "mul": Algebra.mul,
    "div": _div,
    "powi": _powi,
    "pow": _pow,
    "sqrt": lambda a, u: _power(a, u, Fraction(1, 2)),
    "exp": _exp,
    "expm1": lambda a, u: a.sub(_exp(a, u), _UNIT),
    "log": _log,
    "log1p": lambda a, u: _log(a, a.add(_UNIT, u)),
    "log2": partial(_log_to, 2),
    "log10": partial(_log_to, 10),
    "xlogx": lambda a, u: a.mul(u, _log(a, u)),
    "tan": lambda a, u: _div(a, _cyclic("sin", a, u), _cyclic("cos", a, u)),
    "tanh": lambda a, u: _div(a, _cyclic("sinh", a, u), _cyclic("cosh", a, u)),
    "atan": _atan,
    "abs": lambda a, u: _select(a, u, u, scaled(u, -ONE)),
    "max": lambda a, u, v: _select(a, a.sub(u, v), u, v),
    "min": lambda a, u, v: _select(a, a.sub(u, v), v, u),
    "where": _select,
}


def _operate(a: Algebra, op: str, args: list[Series], parameter: Any) -> Series:
    if op in _RULES:
        with suppress(Unresolved):
            return _RULES[op](a, *args) if parameter is None else _RULES[op](a, *args, parameter)
    return constant(apply(op, *map(a.range, args), parameter=parameter))


def expand(a: Algebra, graph: Graph, root: int, x: Series) -> Series:
    """The series of an expression in one variable, given the variable's. Every subexpression is then defined."""
    known: dict[int, Series] = {}
    for index in paced(graph.reachable([root])):
        op, args, value = graph.nodes[index]
        if op in ("var", "const"):
            known[index] = x if op == "var" else constant(value)
        else:
            known[index] = _operate(a, op, [known[arg] for arg in args], value)
    return known[root]
