"""The interval type of the kernel, with its set, algebraic and piecewise operations (IEEE 1788, table 9.1)."""

from __future__ import annotations

import functools
import math
import sys
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

from intopt.kernel.operations import rounding
from intopt.kernel.operations.lanes import Lanes, Mask, call, greatest, least, repeat, select, unless
from intopt.kernel.operations.rounding import DOWN, UP

INF, LARGEST = math.inf, sys.float_info.max


class Interval(NamedTuple):
    """One interval a lane. `lo` is never +inf and `hi` never -inf."""

    lo: Lanes
    hi: Lanes

    def like(self, lo: float, hi: float | None = None) -> Interval:
        return Interval(self.lo.like(lo), self.lo.like(lo if hi is None else hi))

    def is_empty(self) -> Mask:
        return self.lo.is_nan()

    def has(self, value: float) -> Mask:
        return (self.lo <= value) & (self.hi >= value)


Function = TypeVar("Function", bound=Callable[..., Interval])


def point(x: Lanes) -> Interval:
    return Interval(x, x)


def choose(mask: Mask, x: Interval, y: Interval) -> Interval:
    return Interval(select(mask, x.lo, y.lo), select(mask, x.hi, y.hi))


def empty_if(mask: Mask, x: Interval) -> Interval:
    return choose(mask, x.like(math.nan), x)


def strict(function: Function) -> Function:
    """Give the empty interval wherever an argument is empty, whatever the function makes of NaN."""

    @functools.wraps(function)
    def wrapper(*args: Any) -> Interval:
        empties = [arg.is_empty() for arg in args if isinstance(arg, Interval)]
        return empty_if(functools.reduce(Mask.__or__, empties), function(*args))

    return cast(Function, wrapper)


def subroutine(function: Function) -> Function:
    """Emit a long function of intervals once and call it, which keeps the code small and quick to compile."""

    def body(*ends: Lanes) -> Interval:
        return function(*map(Interval, ends[::2], ends[1::2]))

    @functools.wraps(function)
    def wrapper(*args: Interval) -> Interval:
        return Interval(*call(f"intopt.{function.__name__}", body, [end for arg in args for end in arg]))

    return cast(Function, wrapper)


def intersect(x: Interval, y: Interval) -> Interval:
    disjoint = ~((x.lo <= y.hi) & (y.lo <= x.hi))
    return empty_if(disjoint, Interval(greatest(x.lo, y.lo), least(x.hi, y.hi)))


def within(x: Interval, lo: float, hi: float) -> Interval:
    return intersect(x, x.like(lo, hi))


def hull(x: Interval, y: Interval) -> Interval:
    return choose(x.is_empty(), y, Interval(least(x.lo, y.lo), greatest(x.hi, y.hi)))


def neg(x: Interval) -> Interval:
    return Interval(-x.hi, -x.lo)


def add(x: Interval, y: Interval) -> Interval:
    return Interval(rounding.add(x.lo, y.lo, DOWN), rounding.add(x.hi, y.hi, UP))


def sub(x: Interval, y: Interval) -> Interval:
    return add(x, neg(y))


def mul(x: Interval, y: Interval) -> Interval:
    """A NaN product, from zero times infinity or an empty argument, is rare enough to be mended off the main path."""
    products = [rounding.mul_or_nan(end, select(end < 0, y.hi, y.lo), DOWN) for end in x]
    products += [rounding.mul_or_nan(end, select(end < 0, y.lo, y.hi), UP) for end in x]

    def extremes(a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> Interval:
        return Interval(least(a, b), greatest(c, d))

    def mended() -> Interval:
        return empty_if(x.is_empty() | y.is_empty(), extremes(*(select(p.is_nan(), 0.0, p) for p in products)))

    a, b, c, d = products
    return Interval(*unless((a.is_nan() | b.is_nan()) | (c.is_nan() | d.is_nan()), extremes(*products), mended))


@strict
def div(x: Interval, y: Interval) -> Interval:
    flip = y.hi <= 0
    x, y = choose(flip, neg(x), x), choose(flip, neg(y), y)
    low = rounding.div(x.lo, select(x.lo >= 0, y.hi, y.lo), DOWN)
    high = rounding.div(x.hi, select(x.hi >= 0, y.lo, y.hi), UP)
    across_pole = (y.lo < 0) & ((x.lo < 0) | (x.hi > 0))
    return empty_if(y.hi.equals(0), choose(across_pole, x.like(-INF, INF), Interval(low, high)))


def recip(x: Interval) -> Interval:
    return div(x.like(1), x)


def absolute(x: Interval) -> Interval:
    return Interval(greatest(greatest(x.lo, -x.hi), 0), greatest(-x.lo, x.hi))


@strict
def sqr(x: Interval) -> Interval:
    low, high = absolute(x)
    return Interval(rounding.mul(low, low, DOWN), rounding.mul(high, high, UP))


def is_odd(n: Lanes) -> Mask:
    return n.modulo(2) > 0


@strict
def powi(x: Interval, exponent: Interval) -> Interval:
    """Square and multiply. Carrying the sign along makes rounding down enlarge a negative end's magnitude."""
    n = exponent.lo
    x = choose(is_odd(n), x, absolute(x))
    x = choose(n < 0, recip(x), x)

    def step(left: Lanes, *state: Lanes) -> tuple[Mask, list[Lanes]]:
        bases, products = state[:2], state[2:]
        pairs = zip(products, bases, strict=True)
        taken = [select(is_odd(left), rounding.mul(product, abs(base), DOWN), product) for product, base in pairs]
        left = (left * 0.5).floor()
        return left > 0, [left, *(rounding.mul(base, abs(base), DOWN) for base in bases), *taken]

    signs = [select(end < 0, -1.0, 1.0) for end in (x.lo, -x.hi)]
    *_, low, minus_high = repeat(step, abs(n), x.lo, -x.hi, *signs)
    return empty_if(x.is_empty(), choose(n.equals(0), x.like(1), Interval(low, -minus_high)))


def sqrt(x: Interval) -> Interval:
    x = within(x, 0, INF)
    return Interval(rounding.sqrt(x.lo, DOWN), rounding.sqrt(x.hi, UP))


@strict
def minimum(x: Interval, y: Interval) -> Interval:
    return Interval(least(x.lo, y.lo), least(x.hi, y.hi))


def maximum(x: Interval, y: Interval) -> Interval:
    return neg(minimum(neg(x), neg(y)))


def sign(x: Interval) -> Interval:
    return Interval(*(select(end > 0, 1.0, select(end < 0, -1.0, end)) for end in x))


def floor(x: Interval) -> Interval:
    return Interval(x.lo.floor(), x.hi.floor())


def ceil(x: Interval) -> Interval:
    return Interval(x.lo.ceil(), x.hi.ceil())


def where(condition: Interval, x: Interval, y: Interval) -> Interval:
    return hull(empty_if(~(condition.hi > 0), x), empty_if(~(condition.lo <= 0), y))


def finite(end: Lanes) -> Interval:
    """The point at an end, or the nearest finite one."""
    return point(least(greatest(end, -LARGEST), LARGEST))


def middle(x: Interval) -> Interval:
    """A finite point of x: near its midpoint, or nearest to zero if x is unbounded."""
    centre = x.lo * 0.5 + x.hi * 0.5
    return point(least(greatest(select(abs(centre) < INF, centre, 0.0), x.lo), x.hi))
