"""The basic operations on intervals of Python floats, for speed.

Only IEEE 754 is trusted: + - * / and sqrt round to nearest, so the true result lies between the neighbours of theirs.
An operation returns None for arguments that it leaves to mpmath, which include all that are not wholly in its domain.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from math import inf, nextafter
from operator import mul as times
from typing import Any

Floats = tuple[float, float]
_ROUNDING = 2.0**-50  # eight times the relative error of one operation
_LARGE = 1e100


def add(x: Floats, y: Floats) -> Floats:
    """Taking the larger addend from the sum is exact, and shows which way the sum was rounded."""
    (a, b), (c, d) = x, y
    low = a + c
    high = b + d
    if low - a > c or low - c > a:
        low = nextafter(low, -inf)
    if high - b < d or high - d < b:
        high = nextafter(high, inf)
    return low, high


def neg(x: Floats, _: Any = None) -> Floats:
    return -x[1], -x[0]


def sub(x: Floats, y: Floats) -> Floats:
    """As `add`, with y negated."""
    (a, b), (c, d) = x, y
    low = a - d
    high = b - c
    if a - low < d or low + d > a:
        low = nextafter(low, -inf)
    if b - high > c or high + c < b:
        high = nextafter(high, inf)
    return low, high


def mul(x: Floats, y: Floats) -> Floats:
    """The signs tell at which corners the product is extreme. Zero times an infinite end is zero."""
    (a, b), (c, d) = x, y
    if a < 0 < b:
        if c < 0 < d:
            return nextafter(min(a * d, b * c), -inf), nextafter(max(a * c, b * d), inf)
        (a, b), (c, d) = y, x
    if a < 0:
        a, b, c, d = -b, -a, -d, -c
    at_low = b if c < 0 else a
    at_high = a if d < 0 else b
    low = nextafter(at_low * c, -inf) if at_low and c else 0.0
    high = nextafter(at_high * d, inf) if at_high and d else 0.0
    return low, high


def div(x: Floats, y: Floats) -> Floats | None:
    if y[0] <= 0:
        return div(neg(x), neg(y)) if y[1] < 0 else None
    (a, b), (c, d) = x, y
    at_low = c if a < 0 else d
    at_high = d if b < 0 else c
    low = nextafter(a / at_low, -inf) if a and at_low < inf else 0.0
    high = nextafter(b / at_high, inf) if b and at_high < inf else 0.0
    return low, high


def absolute(x: Floats, _: Any = None) -> Floats:
    return x if x[0] >= 0 else neg(x) if x[1] <= 0 else (0.0, max(-x[0], x[1]))


def square(x: Floats, _: Any = None) -> Floats:
    low, high = x if x[0] >= 0 else absolute(x)
    return nextafter(low * low, 0.0), nextafter(high * high, inf) if high else 0.0


def powi(n: int, x: Floats, _: Any = None) -> Floats | None:
    if n < 0:
        divisor = powi(-n, x)
        return divisor and div((1.0, 1.0), divisor)
    if n < 2:
        return x if n else (1.0, 1.0)
    if n % 2 == 0:
        return powi(n // 2, square(x))
    even: Any = powi(n - 1, x)
    if x[0] < 0 < x[1]:  # each end's power has that end's sign
        left: Any = powi(n, (x[0], 0.0))
        right: Any = powi(n, (0.0, x[1]))
        return left[0], right[1]
    return mul(x, even)


def sqrt(x: Floats, _: Any = None) -> Floats | None:
    if x[0] < 0:
        return None
    return nextafter(math.sqrt(x[0]), 0.0), nextafter(math.sqrt(x[1]), inf) if x[1] else 0.0


OPERATIONS: dict[str, Callable[[Floats, Floats], Floats | None]] = {
    "neg": neg,
    "add": add,
    "sub": sub,
    "mul": mul,
    "div": div,
    "abs": absolute,
    "sqrt": sqrt,
    "min": lambda x, y: (min(x[0], y[0]), min(x[1], y[1])),
    "max": lambda x, y: (max(x[0], y[0]), max(x[1], y[1])),
}


def products(weights: Sequence[Sequence[float]], columns: Sequence[Sequence[Floats]]) -> Iterator[list[Floats]]:
    """For each row of weights in turn, and each column, the sum of their products.

    An entry is a middle and a radius, which is padded for the rounding of its product and of the sum. With all sizes
    moderate, nothing overflows and the padding does not underflow.
    """
    balls = []
    for column in columns:
        middles = [low / 2 + high / 2 if low > -_LARGE and high < _LARGE else 0.0 for low, high in column]
        radii = [
            max(high - middle, middle - low) + _ROUNDING * abs(middle) + _LARGE**-2 if low or high else 0.0
            for (low, high), middle in zip(column, middles, strict=True)
        ]
        balls.append((middles, radii, max(radii, default=0.0) < _LARGE))
    for row in weights:
        sizes = list(map(abs, row))
        is_moderate = max(sizes, default=0.0) < _LARGE and min(filter(None, sizes), default=1.0) > 1 / _LARGE
        sums = [(-inf, inf)] * len(balls)
        for k, (middles, radii, is_bounded) in enumerate(balls):
            if is_moderate and is_bounded:
                centre = math.fsum(map(times, row, middles))
                radius = math.fsum(map(times, sizes, radii)) * (1 + 2 * _ROUNDING)
                sums[k] = add((centre, centre), (-radius, radius))
        yield sums
