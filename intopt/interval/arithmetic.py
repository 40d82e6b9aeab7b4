"""The algebraic and the piecewise operations (IEEE 1788, table 9.1) on non-empty intervals."""

from __future__ import annotations

from intopt.interval import ends
from intopt.interval.ends import DOWN, ENTIRE, NONNEGATIVE, UP, Ends, Real, greatest, least
from intopt.interval.libmp import (
    finf,
    fninf,
    fone,
    from_int,
    fzero,
    mpf_add,
    mpf_ceil,
    mpf_div,
    mpf_floor,
    mpf_mul,
    mpf_neg,
    mpf_pow_int,
    mpf_sqrt,
    mpf_sub,
)


def neg(x: Ends, _precision: int = 0) -> Ends:
    return mpf_neg(x[1]), mpf_neg(x[0])


def add(x: Ends, y: Ends, precision: int) -> Ends:
    return mpf_add(x[0], y[0], precision, DOWN), mpf_add(x[1], y[1], precision, UP)


def sub(x: Ends, y: Ends, precision: int) -> Ends:
    return mpf_sub(x[0], y[1], precision, DOWN), mpf_sub(x[1], y[0], precision, UP)


def sum_of_bounds(shares: list[Real], precision: int) -> Real:
    """A lower bound of a sum of independent parts. If one has no feasible point, neither has the sum."""
    total = fzero
    for share in shares:
        total = finf if finf in (total, share) else mpf_add(total, share, precision, DOWN)
    return total


def _times(a: Real, b: Real, precision: int, rounding: str) -> Real:
    # An infinite end is no member of its interval, so zero times it is zero.
    return mpf_mul(a, b, precision, rounding) if (a[1] and b[1]) or fzero not in (a, b) else fzero


def mul(x: Ends, y: Ends, precision: int) -> Ends:
    (a, b), (c, d) = x, y  # the first field of a number is 1 if it is negative
    if not a[0]:
        return _times(b if c[0] else a, c, precision, DOWN), _times(a if d[0] else b, d, precision, UP)
    if b[0]:
        return _times(b if d[0] else a, d, precision, DOWN), _times(a if c[0] else b, c, precision, UP)
    if d[0] or not c[0]:
        return mul(y, x, precision)
    return (
        least(_times(a, d, precision, DOWN), _times(b, c, precision, DOWN)),
        greatest(_times(a, c, precision, UP), _times(b, d, precision, UP)),
    )


def _over(a: Real, b: Real, precision: int, rounding: str) -> Real:
    """a / b for b >= 0, where a zero b stands for a limit from above."""
    if b == fzero:
        return (fninf, fzero, finf)[ends.sign(a) + 1]
    return mpf_div(a, b, precision, rounding)


def div(x: Ends, y: Ends, precision: int) -> Ends | None:
    if y == (fzero, fzero):
        return None
    if ends.sign(y[1]) <= 0:
        x, y = neg(x), neg(y)
    (a, b), (c, d) = x, y
    if ends.sign(c) < 0:
        return x if x == (fzero, fzero) else ENTIRE
    low = _over(a, d if ends.sign(a) >= 0 else c, precision, DOWN)
    return low, _over(b, c if ends.sign(b) >= 0 else d, precision, UP)


def absolute(x: Ends, _precision: int = 0) -> Ends:
    if ends.sign(x[0]) >= 0:
        return x
    return neg(x) if ends.sign(x[1]) <= 0 else (fzero, greatest(mpf_neg(x[0]), x[1]))


def _power(a: Real, n: int, precision: int, rounding: str) -> Real:
    if ends.sign(a) < 0:
        return mpf_neg(_power(mpf_neg(a), n, precision, ends.opposite(rounding)))
    # Nested powers would otherwise make the exponent itself a huge number.
    return ends.moderated(mpf_pow_int(a, n, precision, rounding), rounding, 2**70) if a[1] else a


def powi(x: Ends, n: int, precision: int) -> Ends | None:
    if n == 0:
        return fone, fone
    if n < 0:
        denominator = powi(x, -n, precision + 10)
        return denominator and div((fone, fone), denominator, precision)
    low, high = x if n % 2 else absolute(x)
    return _power(low, n, precision, DOWN), _power(high, n, precision, UP)


def sqrt(x: Ends, precision: int) -> Ends | None:
    inside = ends.intersect(x, NONNEGATIVE)
    return inside and (mpf_sqrt(inside[0], precision, DOWN), mpf_sqrt(inside[1], precision, UP))


def minimum(x: Ends, y: Ends, _precision: int) -> Ends:
    return least(x[0], y[0]), least(x[1], y[1])


def maximum(x: Ends, y: Ends, _precision: int) -> Ends:
    return greatest(x[0], y[0]), greatest(x[1], y[1])


def sign(x: Ends, _precision: int) -> Ends:
    return from_int(ends.sign(x[0])), from_int(ends.sign(x[1]))


def floor(x: Ends, precision: int) -> Ends:
    return mpf_floor(x[0], precision, DOWN), mpf_floor(x[1], precision, UP)


def ceil(x: Ends, precision: int) -> Ends:
    return mpf_ceil(x[0], precision, DOWN), mpf_ceil(x[1], precision, UP)
