"""The instruction set: for each operation its interval function, its reverse, and where it is regular."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from intopt.kernel.operations import arithmetic, bessel, constants, exponential, gamma, reverse, trigonometric
from intopt.kernel.operations.arithmetic import INF, Interval, within
from intopt.kernel.operations.lanes import LANES, Mask

# A register's flags are three masks of one bit a lane, at these offsets. On the box of that lane, the expression is
DEFINED = 0  # defined everywhere,
CONTINUOUS = LANES  # also continuous when restricted to the box,
SMOOTH = 2 * LANES  # and also infinitely differentiable on an open set around the box.
ALL_LANES = 2**LANES - 1
ALL_FLAGS = 2 ** (3 * LANES) - 1

Condition = Callable[..., Mask]


class Instruction(NamedTuple):
    """Each condition is a function of the arguments, and adds to the one before it."""

    arity: int
    forward: Callable[..., Interval]
    reverse: reverse.Reverse | None = None
    defined: Condition | None = None
    continuous: Condition | None = None
    smooth: Condition | None = None


def _above(bound: float) -> Condition:
    return lambda x, *_: x.lo > bound


def _not_zero(x: Interval) -> Mask:
    return (x.lo > 0) | (x.hi < 0)


def _apart(x: Interval, y: Interval) -> Mask:
    return (x.hi < y.lo) | (y.hi < x.lo)


def _inside_unit(x: Interval) -> Mask:
    return (x.lo > -1) & (x.hi < 1)


def _arc(function: Callable[[Interval], Interval], inverse: Callable[[Interval], Interval]) -> Instruction:
    return Instruction(1, function, reverse.through(inverse), lambda x: (x.lo >= -1) & (x.hi <= 1), None, _inside_unit)


def _step(function: Callable[[Interval], Interval], back: reverse.Reverse, clear_of_jumps: Condition) -> Instruction:
    return Instruction(1, function, back, None, lambda x: function(x).lo.equals(function(x).hi), clear_of_jumps)


def _no_integer(x: Interval) -> Mask:
    return x.lo.ceil() > x.hi


def _bijection(function: Callable[[Interval], Interval], inverse: Callable[[Interval], Interval]) -> Instruction:
    return Instruction(1, function, reverse.through(inverse))


INSTRUCTIONS: dict[str, Instruction] = {
    "neg": _bijection(arithmetic.neg, arithmetic.neg),
    "add": Instruction(2, arithmetic.add, reverse.add),
    "sub": Instruction(2, arithmetic.sub, reverse.sub),
    "mul": Instruction(2, arithmetic.mul, reverse.mul),
    "div": Instruction(2, arithmetic.div, reverse.div, lambda x, y: _not_zero(y)),
    "sqr": Instruction(1, arithmetic.sqr, reverse.even(arithmetic.sqrt)),
    "recip": Instruction(1, arithmetic.recip, reverse.recip, _not_zero),
    "powi": Instruction(2, arithmetic.powi, reverse.powi, lambda x, n: (n.lo >= 0) | _not_zero(x)),
    "pow": Instruction(
        2, exponential.power, reverse.power, lambda x, y: (x.lo > 0) | ((x.lo >= 0) & (y.lo > 0)), None, _above(0)
    ),
    "sqrt": Instruction(
        1,
        arithmetic.sqrt,
        reverse.through(lambda z: arithmetic.sqr(within(z, 0, INF))),
        lambda x: x.lo >= 0,
        None,
        _above(0),
    ),
    "exp": _bijection(exponential.exp, exponential.log),
    "expm1": _bijection(exponential.expm1, exponential.log1p),
    "log": Instruction(1, exponential.log, reverse.through(exponential.exp), _above(0)),
    "log1p": Instruction(1, exponential.log1p, reverse.through(exponential.expm1), _above(-1)),
    "log2": Instruction(1, exponential.log2, reverse.logarithm(constants.LN2), _above(0)),
    "log10": Instruction(1, exponential.log10, reverse.logarithm(constants.LN10), _above(0)),
    "xlogx": Instruction(1, exponential.xlogx, reverse.domain(0, INF), _above(0)),
    "softplus": _bijection(exponential.softplus, lambda z: exponential.log(exponential.expm1(z))),
    "sin": Instruction(1, trigonometric.sin, reverse.sin),
    "cos": Instruction(1, trigonometric.cos, reverse.cos),
    "tan": Instruction(1, trigonometric.tan, reverse.tan, lambda x: ~trigonometric.tan_has_pole(x)),
    "asin": _arc(trigonometric.asin, trigonometric.sin),
    "acos": _arc(trigonometric.acos, trigonometric.cos),
    "atan": _bijection(trigonometric.atan, trigonometric.tan),
    "atan2": Instruction(
        2,
        trigonometric.atan2,
        None,
        lambda y, x: _not_zero(x) | _not_zero(y),
        lambda y, x: (x.lo >= 0) | (y.lo >= 0) | (y.hi < 0),
        lambda y, x: (x.lo > 0) | _not_zero(y),
    ),
    "sinh": _bijection(exponential.sinh, exponential.asinh),
    "cosh": Instruction(1, exponential.cosh, reverse.even(exponential.acosh)),
    "tanh": _bijection(exponential.tanh, exponential.atanh),
    "asinh": _bijection(exponential.asinh, exponential.sinh),
    "acosh": Instruction(1, exponential.acosh, reverse.through(exponential.cosh), lambda x: x.lo >= 1, None, _above(1)),
    "atanh": Instruction(1, exponential.atanh, reverse.through(exponential.tanh), _inside_unit),
    "erf": Instruction(1, exponential.erf),
    "gamma": Instruction(1, gamma.gamma, defined=gamma.has_no_pole),
    "gammaln": Instruction(1, gamma.gammaln, defined=gamma.has_no_pole),
    "digamma": Instruction(1, gamma.digamma, defined=gamma.has_no_pole),
    "polygamma": Instruction(2, gamma.polygamma, defined=gamma.has_no_pole),
    "j0": Instruction(1, bessel.j0),
    "j1": Instruction(1, bessel.j1),
    "besselj": Instruction(2, bessel.besselj),
    "abs": Instruction(1, arithmetic.absolute, reverse.even(lambda z: within(z, 0, INF)), smooth=_not_zero),
    "min": Instruction(2, arithmetic.minimum, reverse.minimum, smooth=_apart),
    "max": Instruction(2, arithmetic.maximum, reverse.maximum, smooth=_apart),
    "sign": _step(arithmetic.sign, reverse.sign, _not_zero),
    "floor": _step(arithmetic.floor, reverse.floor, _no_integer),
    "ceil": _step(arithmetic.ceil, reverse.ceil, _no_integer),
    # The rest are no real functions. They let tighter bounds be written as expressions: the lower and the upper end of
    # an enclosure (undefined if infinite), a point in its middle, and the hull of two.
    "lower": Instruction(1, lambda x: arithmetic.finite(x.lo), defined=lambda x: x.lo > -INF),
    "upper": Instruction(1, lambda x: arithmetic.finite(x.hi), defined=lambda x: x.hi < INF),
    "middle": Instruction(1, arithmetic.middle),
    "hull": Instruction(2, arithmetic.hull),
}

# These three also read their arguments' flags, so the interpreter spells them out:
# where(c, a, b); meet(x, y), which is x within its second enclosure y; and given(x, f), which is x on boxes where
# x is defined and f is continuous, and the whole line elsewhere.
OPCODES = {name: code for code, name in enumerate([*INSTRUCTIONS, "where", "meet", "given"])}
