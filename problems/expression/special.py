"""The gamma and Bessel functions in floats, elementwise, and the exact coefficients of their expansions.

The floats prove nothing. They are NaN at the poles.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

# Floats just beyond the extremes: J_0 lies in [LOWEST_J0, 1], and no higher order exceeds HIGHEST_J1 in size.
LOWEST_J0, HIGHEST_J1 = -0.402759395702553, 0.5818652242815965

_SHIFT = 12
_STIRLING_TERMS = 10
_HANKEL_FROM = 25
_HANKEL_TERMS = 20
_ANGLES = (np.arange(20) + 0.5) * (np.pi / 40)


@functools.lru_cache(maxsize=8)
def bernoulli_numbers(count: int) -> list[Fraction]:
    """B(2), B(4), ..., B(2 count), from Knuth and Buckholtz's recurrence for the tangent numbers."""
    tangent = [math.factorial(k) for k in range(count)]
    for k in range(1, count):
        for j in range(k, count):
            tangent[j] = (j - k) * tangent[j - 1] + (j - k + 2) * tangent[j]
    return [Fraction((-1) ** (k - 1) * 2 * k * number, 4**k * (4**k - 1)) for k, number in enumerate(tangent, 1)]


@functools.cache
def cotangent_derivative(order: int) -> list[int]:
    """(-d/dt)^order cot t as a polynomial in cot t, lowest power first."""
    if order == 0:
        return [0, 1]
    slope = [k * c for k, c in enumerate(cotangent_derivative(order - 1))][1:]
    return [a + b for a, b in zip([*slope, 0, 0], [0, 0, *slope], strict=True)]


def _elementwise(function: Callable[[float], float], overflow: Callable[[float], float]) -> Callable[[Any], Any]:
    def total(x: float) -> float:
        try:
            return function(x)
        except ValueError:
            return math.nan
        except OverflowError:
            return overflow(x)

    def quietly(x: Any) -> Any:
        with np.errstate(all="ignore"):
            return np.vectorize(total, otypes=[float])(x)

    return quietly


gamma = _elementwise(math.gamma, lambda x: math.copysign(math.inf, x))
gammaln = _elementwise(math.lgamma, lambda x: math.inf)


def _falling_polygamma(x: Any, order: int) -> Any:
    """(-1)^(order + 1) polygamma(x) for x > 0, by the recurrence and Stirling's series."""
    scale, r = math.factorial(order), 1 / (x + _SHIFT)
    total = scale * r ** (order + 1) / 2
    for k, number in enumerate(bernoulli_numbers(_STIRLING_TERMS), 1):
        total += float(number) * math.factorial(2 * k + order - 1) / math.factorial(2 * k) * r ** (2 * k + order)
    total += scale / order * r**order if order else np.log(r)
    return total + scale * sum((x + k) ** -(order + 1.0) for k in reversed(range(_SHIFT)))


def polygamma(x: Any, order: int) -> Any:
    """The derivative of `gammaln` of order `order` + 1."""
    x = np.asarray(x, float)
    with np.errstate(all="ignore"):
        value = _falling_polygamma(np.where(x > 0, x, 1 - x), order)
        offset = x - np.rint(x)
        poles = np.pi ** (order + 1) * np.polyval(cotangent_derivative(order)[::-1], 1 / np.tan(np.pi * offset))
        reflected = np.where(offset == 0, np.nan, (-1) ** order * value + poles)
        return (-1) ** (order + 1) * np.where(x > 0, value, reflected)


def _hankel(x: Any, order: int) -> Any:
    series: Any = 1
    for k in range(_HANKEL_TERMS, 0, -1):
        series = 1 + series * (1j * (4 * order**2 - (2 * k - 1) ** 2) / (8 * k)) / x
    wave = series * np.exp(1j * x) * (1 - 1j) * (-1j) ** order
    return np.where(np.isinf(x), 0.0, wave.real / np.sqrt(np.pi) / np.sqrt(x))


def besselj(x: Any, order: int) -> Any:
    """For a small order: Bessel's integral by the midpoint rule, or far out Hankel's expansion."""
    x = np.asarray(x, float)
    wave = np.sin if order % 2 else np.cos
    with np.errstate(all="ignore"):
        near = np.mean(wave(x[..., None] * np.sin(_ANGLES)) * wave(order * _ANGLES), axis=-1)
        is_far = np.abs(x) > _HANKEL_FROM
        return np.where(is_far, np.sign(x) ** order * _hankel(np.abs(x), order), near) if is_far.any() else near
