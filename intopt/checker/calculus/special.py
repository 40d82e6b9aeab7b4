"""The gamma and Bessel functions, from series with proved remainders. certificate-series.md has the formulas."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any

from . import elementary, intervals
from .elementary import cos, exp, log, sin
from .intervals import NONNEGATIVE, ONE, REALS, UNIT, ZERO, Interval, Number, absolute, is_negative, is_positive, less
from .libmp import finf, fone, from_int, fzero

# More bits are not delivered, and a higher order is not evaluated.
MAX_BITS, MAX_ORDER = 4096, 40
GUARD_BITS = 24
# Just beyond the least value of J_0, and the greatest size of any other order.
J0_LEAST, J1_GREATEST = Fraction("-0.4027593957025529721"), Fraction("0.5818652242815963794")
_remembered = lru_cache(maxsize=1024)


def _operator(function: Callable[..., Any]) -> Any:
    return lambda x, *others: x.then(function, *others)


class _Real:
    """An interval with its bits, so that a formula can be written with operators."""

    def __init__(self, value: Any, bits: int) -> None:
        self.ends: Interval = value if isinstance(value, tuple) else intervals.rational(value, bits)
        self.bits = bits

    def then(self, function: Callable[..., Any], *others: Any) -> Any:
        operands = [(other if isinstance(other, _Real) else _Real(other, self.bits)).ends for other in others]
        return _Real(function(self.ends, *operands, self.bits), self.bits)

    def __pow__(self, n: int) -> Any:
        return _Real(intervals.powi(self.ends, n, self.bits), self.bits)

    __add__ = __radd__ = _operator(intervals.add)
    __mul__ = _operator(intervals.mul)
    __sub__ = _operator(intervals.sub)
    __truediv__ = _operator(intervals.div)
    __neg__ = _operator(intervals.neg)


@_remembered
def _bernoulli(k: int, bits: int) -> Any:
    """B(2k) / (2k)!, by Euler's recurrence."""
    products = (_bernoulli(j, bits) * _bernoulli(k - j, bits) for j in range(1, k))
    return _Real(Fraction(1, 12), bits) if k == 1 else -sum(products) / (2 * k + 1)


@_remembered
def _stirling(a: Number, n: int, bits: int) -> Any:
    """(-1)^(n+1) polygamma(n, a) for a >= 0, or its limit; gammaln has n = -1. The last term bounds the remainder."""

    def g(m: int, y: Any) -> Any:
        """Each is minus the derivative of the one before."""
        return y**-m * math.factorial(m - 1) if m > 0 else -y.then(log) if m == 0 else y * (y.then(log) - 1)

    if a in NONNEGATIVE:
        limit = finf if a == fzero or n < 0 else fzero if n else REALS[0]
        return _Real((limit, limit), bits)
    if n < 0 and a in (fone, from_int(2)):
        return _Real(0, bits)
    y = _Real((a, a), bits)
    total = (_Real(elementary.pi(bits), bits) * 2).then(log) / 2 if n < 0 else 0
    while less(y.ends[0], from_int(bits // 4 + 3 * n)):
        total += g(n + 1, y)
        y += 1
    *terms, last = (_bernoulli(k, bits) * g(n + 2 * k, y) for k in range(1, bits // 6 + 3))
    return total + g(n, y) + g(n + 1, y) / 2 + sum(terms) + last * UNIT


@_remembered
def _trough(bits: int) -> Interval:
    """A point near the one where gammaln is least, by Newton's method. No proof rests on how near."""
    point = intervals.rational(Fraction(3, 2), bits)[0]
    for _ in range(bits.bit_length()):
        point = (_stirling(point, 0, bits) / _stirling(point, 1, bits) + (point, point)).ends[0]
    return point, point


def _right_of_zero(x: Interval, n: int, bits: int) -> Any:
    """The range of `_stirling`. It falls, but for gammaln, which is least in [1, 2] and lies above its tangents."""
    values = [_stirling(end, n, bits).ends for end in x]
    valley = intervals.meet(x, (fone, from_int(2)))
    if n < 0 and valley:
        point = intervals.smaller(intervals.larger(_trough(bits)[0], valley[0]), valley[1])
        tangent = _stirling(point, -1, bits) - _stirling(point, 0, bits) * (_Real(valley, bits) - (point, point))
        values.append((tangent.ends[0], tangent.ends[0]))
    return _Real(intervals.hull(*values), bits)


def _left_of_zero(x: Interval, n: int, bits: int, is_gamma: bool) -> Any:
    """The same, or gamma, by reflection. Taking a whole number from x keeps the angle small."""
    pi: Any = _Real(elementary.pi(bits), bits)
    whole = intervals.floor((_Real(x, bits) + Fraction(1, 2)).ends, bits)[0] if x[0] != REALS[0] else fzero
    angle = pi * (_Real(x, bits) - (whole, whole))
    mirrored = _right_of_zero((-_Real(x, bits) + 1).ends, n, bits)
    if is_gamma:
        is_odd = whole != fzero and whole[2] == 0
        return (-pi if is_odd else pi) / angle.then(sin) / mirrored.then(exp)
    if n < 0:
        return (pi / angle.then(sin).then(absolute)).then(log) - mirrored
    factors = {1: 1}  # of the powers of cot in (-1)^n times its derivative of order n
    for m in range(2, n + 2):
        factors = {k: (k - 1) * factors.get(k - 1, 0) + (k + 1) * factors.get(k + 1, 0) for k in range(m, -1, -2)}
    cotangent = angle.then(cos) / angle.then(sin)
    return pi ** (n + 1) * sum(cotangent**k * factor for k, factor in factors.items()) + mirrored * (-1) ** n


def avoids_poles(x: Interval, *_: int) -> bool:
    """Whether x holds none of 0, -1, -2, ..."""
    return is_positive(x[0]) or less(x[1], intervals.ceil(x, 0)[0])


def polygamma(x: Interval, n: int, bits: int, is_gamma: bool = False) -> Interval | None:
    """The order -1 is gammaln, or gamma itself."""
    if x[0] == x[1] and not avoids_poles(x):
        return None
    if n > MAX_ORDER:
        return REALS
    work = min(bits, MAX_BITS) + GUARD_BITS + 50 * is_gamma  # the logarithm may have 64 bits before its point
    low, high = intervals.rounded(x, work)
    sides = []
    if is_positive(high):
        right = _right_of_zero((intervals.larger(low, fzero), high), n, work)
        sides.append(right.then(exp) if is_gamma else right)
    if is_negative(low):
        sides.append(_left_of_zero((low, intervals.smaller(high, fzero)), n, work, is_gamma))
    value: Any = intervals.hull(*(side.ends for side in sides))
    return intervals.rounded(value if n % 2 else intervals.neg(value), bits)


@_remembered
def _bessel_at(a: Number, n: int, bits: int) -> Any:
    """The power series, whose terms cancel up to a factor e^|a|, or far out Hankel's expansion."""
    if is_negative(a):
        return _bessel_at(intervals.neg((a, a))[0], n, bits) * (-1) ** n
    if less(a, from_int(bits // 2 + n * n + 8)):
        _, mantissa, exponent, _ = intervals.ceil((a, a), bits)[0]
        extra = 3 * int(mantissa << exponent) // 2
        half = _Real((a, a), bits + extra) / 2
        square = half**2
        total: Any = (fzero, fone)  # the tail alternates and shrinks
        for k in range(extra + bits // 4, 0, -1):
            total = square * total / (-k * (k + n)) + 1
        return _Real(intervals.rounded((total * half**n / math.factorial(n)).ends, bits), bits)
    x: Any = _Real((a, a), bits)
    waves = [x.then(cos) + x.then(sin), x.then(cos) - x.then(sin)]
    waves += [-wave for wave in waves]
    terms = [_Real(ONE, bits)]
    for k in range(1, bits // 2 + n + 4):
        terms.append(terms[-1] * (4 * n * n - (2 * k - 1) ** 2) / (x * (8 * k)))
    terms[-2:] = [term * UNIT for term in terms[-2:]]  # they bound the remainders of the even and the odd terms
    return sum(term * waves[(k - n) % 4] for k, term in enumerate(terms)) / (x * elementary.pi(bits)).then(
        intervals.sqrt
    )


def _envelope(x: Any, n: int, greatest: Fraction | int) -> Any:
    """A symmetric interval around J_n, given a bound of its size. Beyond n, J_n(x)^4 <= 4 / (pi^2 (x^2 - n^2))."""
    size = _Real(greatest, x.bits)
    excess = x**2 - n * n
    if is_positive(excess.ends[0]):
        square = (excess.then(intervals.sqrt) * elementary.pi(x.bits)) ** -1 * 2
        size = size.then(intervals.minimum, square.then(intervals.sqrt))
    return size * UNIT


def besselj(x: Interval, n: int, bits: int) -> Interval:
    """If |f''| <= M and c = M width^2 / 2, f passes its ends, which are d apart, by at most max(c - d, 0)^2 / 4c."""
    work = min(bits, MAX_BITS) + GUARD_BITS
    side: Any = _Real(intervals.rounded(x, work), work)
    value = _envelope(side, n, J1_GREATEST) if n else _envelope(side, 0, 1).then(intervals.maximum, J0_LEAST)
    if n <= MAX_ORDER and all(map(intervals.is_finite, x)):
        left, right = (_bessel_at(end, n, work) for end in side.ends)
        _, bend = (_envelope(side, n + 2, Fraction(1, 2)) * (side - side) ** 2 / 2).ends
        excess = (-(right - left).then(absolute) + (bend, bend)).then(intervals.maximum, 0)
        sag = ZERO if bend == fzero else excess**2 / (bend, bend) / 4 * UNIT
        value = _Real(intervals.meet(value.ends, (_Real(intervals.hull(left.ends, right.ends), work) + sag).ends), work)
    return intervals.rounded(value.ends, bits)
