"""The gamma function and the derivatives of its logarithm, by Stirling's series, the recurrence and reflection.

Only `stirling_sum` rounds to nearest. All else is interval arithmetic. docs/internals/kernel.md has the formulas.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from intopt.kernel.operations import constants, rounding, series
from intopt.kernel.operations.arithmetic import (
    INF,
    LARGEST,
    Interval,
    absolute,
    add,
    choose,
    div,
    empty_if,
    finite,
    hull,
    is_odd,
    mul,
    neg,
    point,
    recip,
    sqr,
    strict,
    sub,
    subroutine,
    within,
)
from intopt.kernel.operations.exponential import exp, log
from intopt.kernel.operations.lanes import Lanes, Mask, greatest, least, repeat, select, unless
from intopt.kernel.operations.rounding import DOWN, UP
from intopt.kernel.operations.trigonometric import cos, sin
from problems.expression.special import bernoulli_numbers

# The search needs two derivatives of digamma. A higher order gets the whole line.
HIGHEST_ORDER = 2
# From here on, `stirling_sum` is off by at most STIRLING_ERROR.
STIRLING_FROM, STIRLING_ERROR = 8.0, 2.0**-52
STIRLING = tuple(number / math.factorial(2 * k) for k, number in enumerate(bernoulli_numbers(16), 1))
# Floats around the point where gammaln is least for x > 0, and one below its value there.
TROUGH, DEPTH = (1.4616321449683622, 1.4616321449683625), -0.12148629053584962

# Called rather than repeated, which keeps the code quick to compile.
_mul, _div = subroutine(mul), subroutine(div)


def stirling_sum(w: Lanes, order: Lanes) -> Lanes:
    """The sum of B(2k) / (2k)! (2k + order - 1)! / (order + 1)! w^(k - 1). The order of gammaln is -1."""
    total = w.like(float(STIRLING[-1]))
    for k in range(len(STIRLING) - 1, 0, -1):
        total = total.fma(w * ((order + 2 * k) * (order + (2 * k + 1))), float(STIRLING[k - 1]))
    return total


def _stirling(y: Interval, order: Lanes) -> Interval:
    total = stirling_sum(1 / (y.lo * y.lo), order)
    return series.ball(total, 0, total.like(STIRLING_ERROR))


def _raised(x: Lanes, start: float, absorb: Callable[[Interval, Interval], Interval]) -> tuple[Interval, Interval]:
    """The first y = x + k from STIRLING_FROM on, and `start` after it has absorbed x + k - 1, ..., x + 1, x.

    Zero and infinity stand for the numbers next to them, so that one end of each result is the limit.
    """
    near = Interval(least(x, LARGEST), greatest(x, math.ulp(0.0)))
    steps = select(x < STIRLING_FROM, STIRLING_FROM - greatest(x, 0).floor(), 0.0)

    def step(left: Lanes, low: Lanes, high: Lanes) -> tuple[Mask, Sequence[Lanes]]:
        total = Interval(low, high)
        return left > 1, [left - 1, *choose(left > 0, absorb(total, add(near, point(left - 1))), total)]

    _, low, high = repeat(step, steps, x.like(start), x.like(start))
    return add(near, point(steps)), Interval(low, high)


@subroutine
def _gammaln_at(x: Interval) -> Interval:
    y, product = _raised(x.lo, 1, _mul)
    main = _mul(sub(y, y.like(0.5)), sub(log(y), y.like(1)))
    rest = add(y.like(*constants.STIRLING_OFFSET), _div(_stirling(y, x.lo.like(-1)), y))
    return choose(x.lo.equals(1) | x.lo.equals(2), y.like(0), add(sub(main, log(product)), rest))


@subroutine
def _gammaln_of_positive(x: Interval) -> Interval:
    """It is convex."""
    value = hull(*(_gammaln_at(point(end)) for end in x))
    has_trough = (x.lo <= TROUGH[1]) & (x.hi >= TROUGH[0])
    return Interval(select(has_trough, DEPTH, greatest(value.lo, DEPTH)), value.hi)


def _by_order(order: Lanes, *values: Interval) -> Interval:
    return choose(order < 1, values[0], choose(order < 2, values[1], values[2]))


@subroutine
def _falling_at(x: Interval, n: Interval) -> Interval:
    """(-1)^(n + 1) polygamma(n, x), which falls for x > 0."""
    order = n.lo

    def absorb(total: Interval, passed: Interval) -> Interval:
        r = recip(passed)
        return add(total, _mul(r, _by_order(order, r.like(1), r, sqr(r))))

    y, passed = _raised(x.lo, 0, absorb)
    r = _div(y.like(1), y)
    power = _by_order(order, r.like(1), r, sqr(r))
    lead = _by_order(order, neg(log(y)), r, _mul(power, r.like(0.5)))
    correction = add(r.like(0.5), _mul(_mul(r, point(order + 1)), _stirling(y, order)))
    total = add(add(lead, _mul(_mul(power, r), correction)), passed)
    return choose(order < 2, total, add(total, total))


def _falling(x: Interval, n: Interval) -> Interval:
    return Interval(_falling_at(point(x.hi), n).lo, _falling_at(point(x.lo), n).hi)


def has_no_pole(x: Interval, *_: Interval) -> Mask:
    return (x.lo > 0) | (x.lo.ceil() > x.hi)


def _on_both_sides(
    x: Interval, positive: Callable[[Interval], Interval], reflect: Callable[[Interval, Interval, Mask], Interval]
) -> Interval:
    """`reflect` gives the function of x < 0 from its value at 1 - x, an angle pi (x - k), and whether k is odd."""
    right = empty_if(~(x.hi > 0), positive(within(x, 0, INF)))

    def with_negative_part() -> Interval:
        left = within(x, -INF, 0)
        whole = finite(left.lo.rint())
        angle = _mul(sub(left, whole), x.like(*constants.PI))
        mirrored = Interval(rounding.add(-left.hi, 1, DOWN), rounding.add(-left.lo, 1, UP))
        return hull(right, empty_if(~(x.lo < 0), reflect(positive(mirrored), angle, is_odd(whole.lo))))

    return Interval(*unless(x.lo < 0, right, with_negative_part))


def gammaln(x: Interval) -> Interval:
    def reflect(mirrored: Interval, angle: Interval, _odd: Mask) -> Interval:
        return neg(add(log(_div(absolute(sin(angle)), x.like(*constants.PI))), mirrored))

    return _on_both_sides(x, _gammaln_of_positive, reflect)


def gamma(x: Interval) -> Interval:
    def reflect(mirrored: Interval, angle: Interval, odd: Mask) -> Interval:
        sine = sin(angle)
        return _div(x.like(*constants.PI), _mul(choose(odd, neg(sine), sine), mirrored))

    return _on_both_sides(x, lambda x: exp(_gammaln_of_positive(x)), reflect)


@subroutine
@strict
def polygamma(x: Interval, n: Interval) -> Interval:
    def reflect(mirrored: Interval, angle: Interval, _odd: Mask) -> Interval:
        cosecant = _div(x.like(*constants.PI), sin(angle))
        cotangent = _mul(cosecant, cos(angle))
        square = add(sqr(cotangent), sqr(x.like(*constants.PI)))
        poles = _by_order(n.lo, cotangent, square, _mul(add(cotangent, cotangent), square))
        return add(poles, choose(is_odd(n.lo), neg(mirrored), mirrored))

    value = _on_both_sides(x, lambda x: _falling(x, n), reflect)
    return choose(n.lo > HIGHEST_ORDER, x.like(-INF, INF), choose(is_odd(n.lo), value, neg(value)))


def digamma(x: Interval) -> Interval:
    return polygamma(x, x.like(0))
