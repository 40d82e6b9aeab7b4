"""The gamma function and the derivatives of its logarithm on non-empty intervals.

For real y > 0, Stirling's series for log gamma and for each derivative is off by less than its first omitted term
(DLMF 5.11(ii)). Smaller arguments are raised by the recurrence, and negative ones are reflected.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from fractions import Fraction

from intopt.interval import arithmetic, elementary, ends
from intopt.interval.ends import ENTIRE, ZERO, Ends, Real, less, sign
from intopt.interval.libmp import finf, fninf, fone, from_int, ftwo, fzero, mpf_floor, to_int
from intopt.interval.special.spans import Span, at_points
from problems.expression.special import bernoulli_numbers, cotangent_derivative

GUARD_BITS = 10
# exp turns the absolute error of a logarithm below 2^64 into a relative one.
_EXPONENT_BITS = 70
# gammaln is convex for x > 0, and least between these.
_BEFORE_TROUGH, _AFTER_TROUGH = ends.from_number(1.4375, 53, ends.DOWN), ends.from_number(1.5, 53, ends.UP)


def _steps_up(x: Span, order: int) -> int:
    """How far to raise x so that Stirling's terms become negligible well before they grow again."""
    start = x.bits * (1 + x.bits // 4000) // 2 + order + 8
    return start - int(to_int(x.ends[0])) if less(x.ends[0], from_int(start)) else 0


@functools.lru_cache(maxsize=16)
def _coefficients(count: int, order: int, bits: int) -> list[Span]:
    """B(2k) (2k + order - 1)! / (2k)! for k from 1 to `count`."""
    scales = (Fraction(math.perm(2 * k + order, order + 1), 2 * k * (2 * k + order)) for k in range(1, count + 1))
    return [Span(ends.around(b * scale, bits), bits) for b, scale in zip(bernoulli_numbers(count), scales, strict=True)]


def _stirling_sum(y: Span, order: int) -> Span:
    """The sum of those coefficients over y^2k, with its remainder. The order of gammaln is -1."""
    step = y**-2
    count = 16
    while not (_coefficients(count, order, y.bits)[-1] * step**count).is_negligible():
        count += count // 2
    total, power = y.like(0), y.like(1)
    for number, coefficient in enumerate(_coefficients(count, order, y.bits), 1):
        power *= step
        term = coefficient * power
        if number == count or term.is_negligible():
            break
        total += term
    return total + term.either_sign()


def _stirling_gammaln(x: Span, _order: int = -1) -> Span:
    steps = _steps_up(x, 0)
    y = x + steps
    product = math.prod((x + k for k in range(steps)), start=x.like(1))
    constant = ((2 * x.pi / product**2).then(elementary.log) - 1) / 2
    return (y - 0.5) * (y.then(elementary.log) - 1) + constant + y * _stirling_sum(y, -1)


def _stirling_polygamma(x: Span, order: int) -> Span:
    """(-1)^(order + 1) polygamma(x), which falls for x > 0."""
    steps = _steps_up(x, order)
    y = x + steps
    lead = y**-order / order if order else -y.then(elementary.log)
    passed = sum(((x + k) ** -(order + 1) for k in range(steps)), start=y ** -(order + 1) / 2)
    return math.factorial(order) * (lead + passed) + y**-order * _stirling_sum(y, order)


_gammaln_at, _falling_at = at_points(_stirling_gammaln), at_points(_stirling_polygamma)


def _falling(x: Span, order: int) -> Span:
    """(-1)^(order + 1) polygamma over x within [0, inf]."""
    low, high = x.ends
    least = (fzero if order else fninf) if high == finf else _falling_at(high, order, x.bits).ends[0]
    return Span((least, finf if low == fzero else _falling_at(low, order, x.bits).ends[1]), x.bits)


@functools.lru_cache(maxsize=16)
def _trough(bits: int) -> tuple[Ends, Real]:
    """Where gammaln is least for x > 0, by the interval Newton method, and a lower bound of its value there."""
    place = Span((_BEFORE_TROUGH, _AFTER_TROUGH), bits + 30)
    # Each step doubles the number of correct bits.
    for doubling in range(3, (bits + 30).bit_length() + 2):
        place = Span(place.ends, min(2**doubling, bits) + 30)
        middle = Span((ends.middle(place.ends, place.bits),) * 2, place.bits)
        place = middle + _falling(middle, 0) / _falling(place, 1)
    return place.ends, _stirling_gammaln(place).ends[0]


def _gammaln_of_end(x: Real, bits: int) -> Ends:
    if x in (fzero, finf):
        return finf, finf
    return ZERO if x in (fone, ftwo) else _gammaln_at(x, -1, bits).ends


def _gammaln_of_positive(x: Span) -> Span:
    low, high = x.ends
    left, right = _gammaln_of_end(low, x.bits), _gammaln_of_end(high, x.bits)
    least = ends.least(left[0], right[0])
    if low != high and less(low, _AFTER_TROUGH) and less(_BEFORE_TROUGH, high):
        place, depth = _trough(x.bits)
        least = depth if ends.intersect(x.ends, place) else least
    return Span((least, ends.greatest(left[1], right[1])), x.bits)


def _half_turns(x: Span) -> tuple[Span, int]:
    """An angle t and a sign s with sin(pi x) = s sin(t). Taking a whole number away first keeps the poles exact."""
    if x.ends[0] == fninf:
        return Span(ENTIRE, x.bits), 1
    whole = mpf_floor((x + 0.5).ends[0], x.bits, ends.DOWN)
    is_odd = whole != fzero and whole[2] == 0
    return x.pi * (x - Span((whole, whole), x.bits)), -1 if is_odd else 1


def has_no_pole(x: Ends, precision: int) -> bool:
    return sign(x[0]) > 0 or less(x[1], arithmetic.ceil(x, precision)[0])


def _on_both_sides(
    x: Ends, bits: int, positive: Callable[[Span], Span], negative: Callable[[Span], Span]
) -> Ends | None:
    """The hull of a function over the positive and the negative part of x, neither of which is a pole alone."""
    value = positive(Span((ends.greatest(x[0], fzero), x[1]), bits)).ends if sign(x[1]) > 0 else None
    if sign(x[0]) < 0 and (x[0] != x[1] or has_no_pole(x, bits)):
        value = ends.hull(value, negative(Span((x[0], ends.least(x[1], fzero)), bits)).ends)
    return value


def gammaln(x: Ends, precision: int) -> Ends | None:
    def reflected(x: Span) -> Span:
        sine = _half_turns(x)[0].then(elementary.sin)
        return (x.pi / abs(sine)).then(elementary.log) - _gammaln_of_positive(1 - x)

    value = _on_both_sides(x, precision + GUARD_BITS, _gammaln_of_positive, reflected)
    return value and ends.outward(value, precision)


def gamma(x: Ends, precision: int) -> Ends | None:
    def positive(x: Span) -> Span:
        return _gammaln_of_positive(x).then(elementary.exp)

    def reflected(x: Span) -> Span:
        angle, parity = _half_turns(x)
        return parity * x.pi / angle.then(elementary.sin) / positive(1 - x)

    value = _on_both_sides(x, precision + _EXPONENT_BITS, positive, reflected)
    return value and ends.outward(value, precision)


def polygamma(x: Ends, order: int, precision: int) -> Ends | None:
    def reflected(x: Span) -> Span:
        angle, _ = _half_turns(x)
        cotangent = angle.then(elementary.cos) / angle.then(elementary.sin)
        poles = sum((c * cotangent**k for k, c in enumerate(cotangent_derivative(order))), start=x.like(0))
        return (-1) ** order * _falling(1 - x, order) + x.pi ** (order + 1) * poles

    value = _on_both_sides(x, precision + GUARD_BITS, lambda x: _falling(x, order), reflected)
    return value and ends.outward(value if order % 2 else arithmetic.neg(value), precision)


def digamma(x: Ends, precision: int) -> Ends | None:
    return polygamma(x, 0, precision)
