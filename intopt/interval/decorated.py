"""Decorated intervals: every operation of the graph, with a record of whether it was defined and continuous."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from intopt.interval import arithmetic, elementary, ends
from intopt.interval.ends import ENTIRE, Ends, has_zero, less, sign
from intopt.interval.libmp import fnone, fone
from intopt.interval.special import bessel, gamma

# What is proved about the function restricted to the whole box: the decorations trv, def and dac of IEEE 1788.
UNKNOWN, DEFINED, CONTINUOUS = range(3)


class Decorated(NamedTuple):
    """`ends` holds every value that the function takes on the box, and is None if it is defined nowhere there."""

    ends: Ends | None
    decoration: int = CONTINUOUS


EMPTY = Decorated(None, UNKNOWN)


class Rule(NamedTuple):
    """An operation's bare function, and the conditions, on the same arguments, for it to be defined and not jump."""

    bare: Callable[..., Ends | None]
    defined: Callable[..., bool] | None = None
    steady: Callable[..., bool] | None = None


def _positive(x: Ends, _precision: int) -> bool:
    return sign(x[0]) > 0


def _within_unit(x: Ends, _precision: int) -> bool:
    return not (less(x[0], fnone) or less(fone, x[1]))


def _step(function: Callable[[Ends, int], Ends]) -> Rule:
    return Rule(function, steady=lambda x, precision: len(set(function(x, precision))) == 1)


RULES: dict[str, Rule] = {
    "pi": Rule(elementary.pi),
    "unbounded": Rule(lambda precision: ENTIRE),
    "between": Rule(lambda low, high, serial, precision: ends.intersect(ENTIRE, (low[0], high[1]))),
    "neg": Rule(arithmetic.neg),
    "add": Rule(arithmetic.add),
    "sub": Rule(arithmetic.sub),
    "mul": Rule(arithmetic.mul),
    "div": Rule(arithmetic.div, lambda x, y, precision: not has_zero(y)),
    "powi": Rule(arithmetic.powi, lambda x, n, precision: n >= 0 or not has_zero(x)),
    "pow": Rule(elementary.power, lambda x, y, precision: sign(x[0]) > 0 or (sign(x[0]) == 0 and sign(y[0]) > 0)),
    "sqrt": Rule(arithmetic.sqrt, lambda x, precision: sign(x[0]) >= 0),
    "exp": Rule(elementary.exp),
    "expm1": Rule(elementary.expm1),
    "log": Rule(elementary.log, _positive),
    "log1p": Rule(elementary.log1p, lambda x, precision: less(fnone, x[0])),
    "log2": Rule(elementary.log2, _positive),
    "log10": Rule(elementary.log10, _positive),
    "xlogx": Rule(elementary.xlogx, _positive),
    "softplus": Rule(elementary.softplus),
    "sin": Rule(elementary.sin),
    "cos": Rule(elementary.cos),
    "tan": Rule(elementary.tan, lambda x, precision: not elementary.tan_has_pole(x, precision)),
    "asin": Rule(elementary.asin, _within_unit),
    "acos": Rule(elementary.acos, _within_unit),
    "atan": Rule(elementary.atan),
    "atan2": Rule(
        elementary.atan2,
        lambda y, x, precision: not (has_zero(x) and has_zero(y)),
        lambda y, x, precision: sign(x[0]) >= 0 or not sign(y[0]) < 0 <= sign(y[1]),
    ),
    "sinh": Rule(elementary.sinh),
    "cosh": Rule(elementary.cosh),
    "tanh": Rule(elementary.tanh),
    "asinh": Rule(elementary.asinh),
    "acosh": Rule(elementary.acosh, lambda x, precision: not less(x[0], fone)),
    "atanh": Rule(elementary.atanh, lambda x, precision: less(fnone, x[0]) and less(x[1], fone)),
    "erf": Rule(elementary.erf),
    "gamma": Rule(gamma.gamma, gamma.has_no_pole),
    "gammaln": Rule(gamma.gammaln, gamma.has_no_pole),
    "digamma": Rule(gamma.digamma, gamma.has_no_pole),
    "polygamma": Rule(gamma.polygamma, lambda x, order, precision: gamma.has_no_pole(x, precision)),
    "j0": Rule(bessel.j0),
    "j1": Rule(bessel.j1),
    "besselj": Rule(bessel.besselj),
    "abs": Rule(arithmetic.absolute),
    "min": Rule(arithmetic.minimum),
    "max": Rule(arithmetic.maximum),
    "sign": _step(arithmetic.sign),
    "floor": _step(arithmetic.floor),
    "ceil": _step(arithmetic.ceil),
}


def _where(condition: Decorated, a: Decorated, b: Decorated) -> Decorated:
    if condition.ends is None:
        return EMPTY
    low, high = condition.ends
    if sign(low) > 0 or sign(high) <= 0:
        taken = a if sign(low) > 0 else b
        return Decorated(taken.ends, min(taken.decoration, condition.decoration))
    return Decorated(ends.hull(a.ends, b.ends), min(DEFINED, condition.decoration, a.decoration, b.decoration))


def apply(op: str, args: Sequence[Decorated], precision: int, parameter: Any = None) -> Decorated:
    """The operation on the part of its arguments that lies inside its domain."""
    if op == "where":
        return _where(*args)
    decoration = CONTINUOUS
    operands: list[Any] = []
    for bare, known in args:
        if bare is None:
            return EMPTY
        operands.append(bare)
        if known < decoration:
            decoration = known
    if parameter is not None:
        operands.append(parameter)
    function, defined, steady = RULES[op]
    if defined and not defined(*operands, precision):
        decoration = UNKNOWN
    elif steady and not steady(*operands, precision):
        decoration = min(decoration, DEFINED)
    value = function(*operands, precision)
    return Decorated(value, decoration) if value else EMPTY
