"""Taylor coefficients of the basic functions: the k-th derivative over k!, at every member of a coefficient c.

Each list proves that its function is smooth at all of c, or raises `Unresolved`.
"""

from __future__ import annotations

import math
from fractions import Fraction

from intopt.series.coefficients import ONE, ZERO, Coefficient, Numbers

_HALF = Fraction(1, 2)
_TWO = Fraction(2)
# The successive derivatives, with their signs, until they repeat.
_CYCLES = {
    "exp": [("exp", 1)],
    "sinh": [("sinh", 1), ("cosh", 1)],
    "cosh": [("cosh", 1), ("sinh", 1)],
    "sin": [("sin", 1), ("cos", 1), ("sin", -1), ("cos", -1)],
    "cos": [("cos", 1), ("sin", -1), ("cos", -1), ("sin", 1)],
}
# The derivative is factor * (constant + square * x^2)^exponent.
_ARCS = {
    "atan": (ONE, ONE, ONE, -ONE),
    "atanh": (ONE, ONE, -ONE, -ONE),
    "asin": (ONE, ONE, -ONE, -_HALF),
    "acos": (-ONE, ONE, -ONE, -_HALF),
    "asinh": (ONE, ONE, ONE, -_HALF),
    "acosh": (ONE, -ONE, ONE, -_HALF),
}
BASIC = (*_CYCLES, *_ARCS, "erf", "log", "j0", "j1")


def raised(n: Numbers, c: Coefficient, exponent: Fraction) -> Coefficient:
    if exponent.denominator == 1:
        return n.apply("powi", c, parameter=int(exponent))
    return n.apply("sqrt", c) if exponent == _HALF else n.apply("pow", c, exponent)


def of_power(n: Numbers, c: Coefficient, exponent: Fraction, count: int) -> list[Coefficient]:
    inverse = n.inverse(c)
    found = [raised(n, c, exponent)]
    for k in range(1, count):
        found.append(n.times(n.times(found[-1], inverse), (exponent - k + 1) / k))
    return found


def _of_arc_slope(n: Numbers, op: str, c: Coefficient, count: int) -> list[Coefficient]:
    """g = Q^e solves Q g' = e Q' g, which links three coefficients if Q is quadratic."""
    factor, constant, square, exponent = _ARCS[op]
    base = n.plus(constant, n.times(square, n.apply("powi", c, parameter=2)))
    inverse = n.inverse(base)
    slope = n.times(2 * square, c)
    found = [ZERO, n.times(factor, raised(n, base, exponent))]
    for k in range(1, count):
        first = n.times(n.times(found[-1], slope), (exponent - k + 1) / k)
        second = n.times(found[-2], square * (2 * exponent - k + 2) / k)
        found.append(n.times(n.plus(first, second), inverse))
    return found[1:]


def _of_erf_slope(n: Numbers, c: Coefficient, count: int) -> list[Coefficient]:
    """It solves g' = -2 x g."""
    bell = n.apply("exp", n.times(-ONE, n.apply("powi", c, parameter=2)))
    found = [ZERO, n.times(bell, n.apply("div", _TWO, n.apply("sqrt", n.apply("pi"))))]
    for k in range(1, count):
        found.append(n.times(n.plus(n.times(c, found[-1]), found[-2]), Fraction(-2, k)))
    return found[1:]


def _of_bessel(n: Numbers, order: int, c: Coefficient, count: int) -> list[Coefficient]:
    """At zero, its power series. Elsewhere, only that no derivative exceeds 1."""
    if c:
        bounds = (Fraction(1, math.factorial(k)) for k in range(2, count))
        below = n.apply("j0", c) if order else n.times(-ONE, n.apply("j1", c))
        above = n.apply("besselj", c, parameter=2) if order else n.apply("j1", c)
        return [n.apply(f"j{order}", c), n.times(_HALF, n.minus(below, above)), *(n.hull(-b, b) for b in bounds)]
    found: list[Coefficient] = [ZERO] * count
    for m, k in enumerate(range(order, count, 2)):
        found[k] = Fraction((-1) ** m, 2**k * math.factorial(m) * math.factorial(m + order))
    return found


def of_function(n: Numbers, op: str, c: Coefficient, count: int) -> list[Coefficient]:
    """For an operation in `BASIC`, and a count of two or more."""
    if op in _CYCLES:
        values = {name: n.apply(name, c) for name in dict(_CYCLES[op])}
        cycle = (_CYCLES[op] * count)[:count]
        return [n.times(values[name], Fraction(way, math.factorial(k))) for k, (name, way) in enumerate(cycle)]
    if op in ("j0", "j1"):
        return _of_bessel(n, int(op[1]), c, count)
    if op == "log":
        slopes = of_power(n, c, -ONE, count - 1)
    else:
        slopes = _of_erf_slope(n, c, count - 1) if op == "erf" else _of_arc_slope(n, op, c, count - 1)
    return [n.apply(op, c), *(n.times(slope, Fraction(1, k)) for k, slope in enumerate(slopes, 1))]
