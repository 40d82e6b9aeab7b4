"""Sums of terms c t^p L^q for 0 < t < r, where L = -log t.

A series encloses a function if, at each t, some choice of members of its coefficients gives the function's value.
The choice may vary with t, so a remainder is just a term whose coefficient is wide.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from intopt.interval import arithmetic, elementary, ends
from intopt.interval.ends import Ends
from intopt.interval.libmp import finf, fzero
from intopt.series.coefficients import BITS, ONE, ZERO, Coefficient, apply, enclosure, plus, sign, times

Exponent = Fraction | int
Power = tuple[Exponent, int]  # p and q
Series = dict[Power, Coefficient]
CONSTANT: Power = (0, 0)


def constant(c: Coefficient) -> Series:
    return {CONSTANT: c} if c else {}


def scaled(u: Series, factor: Coefficient, shift: Power = CONSTANT) -> Series:
    return {(p + shift[0], q + shift[1]): times(c, factor) for (p, q), c in u.items()} if factor else {}


def by_dominance(u: Series) -> list[Power]:
    """First the power that is largest as t tends to zero."""
    return sorted(u, key=lambda power: (power[0], -power[1]))


class Algebra:
    """The arithmetic for one radius r. `steps` counts the terms that it has handled."""

    def __init__(self, radius: Fraction, order: int) -> None:
        self.radius = radius
        self.order = order
        self.steps = 0
        self._monomials: dict[Power, Ends] = {}

    def monomial(self, p: Exponent, q: int) -> Ends:
        """The range of t^p L^q. Logarithms occur only if r < 1."""
        if (p, q) not in self._monomials:
            self._monomials[p, q] = self._monomial(Fraction(p), q)
        return self._monomials[p, q]

    def _monomial(self, p: Fraction, q: int) -> Ends:
        if p.denominator == 1:
            edge = enclosure(apply("powi", self.radius, parameter=int(p)))
        else:
            edge = enclosure(apply("pow", self.radius, p))
        plain = edge if p == 0 else (fzero, edge[1]) if p > 0 else (edge[0], finf)
        if q == 0:
            return plain
        least_log = arithmetic.neg(enclosure(apply("log", self.radius)))[0]
        if p <= 0 or q < 0:
            return arithmetic.mul(plain, enclosure(apply("powi", (least_log, finf), parameter=q)), BITS)
        # exp(-pL) L^q rises until L = q/p, and then falls.
        crest = enclosure(q / p)
        peak = ends.greatest(least_log, crest[0]), ends.greatest(least_log, crest[1])
        decay = elementary.exp(arithmetic.mul(enclosure(-p), peak, BITS), BITS)
        return fzero, enclosure(times(decay or plain, apply("powi", peak, parameter=q)))[1]

    def factor(self, u: Series) -> tuple[Power, Coefficient]:
        """The dominant power, and the range of u divided by it, by Horner's scheme."""
        powers = by_dominance(u) or [CONSTANT]
        total = u.get(powers[-1], ZERO)
        for (p, q), (later_p, later_q) in zip(powers[-2::-1], powers[:0:-1], strict=True):
            total = plus(u[p, q], times(total, self.monomial(later_p - p, later_q - q)))
        self.steps += 2 * len(powers)
        return powers[0], total

    def range(self, u: Series) -> Coefficient:
        power, factor = self.factor(u)
        return factor if power == CONSTANT else times(factor, self.monomial(*power))

    def sign(self, u: Series) -> int:
        """1 or -1 if u has that strict sign throughout, even if it tends to zero. Else 0."""
        return sign(self.factor(u)[1])

    def collect(self, terms: Iterable[tuple[Power, Coefficient]]) -> Series:
        """Add like terms, and absorb those of too high an order into a remainder."""
        u: Series = {}
        for power, c in terms:
            u[power] = plus(u[power], c) if power in u else c
            self.steps += 1
        u = {power: c for power, c in u.items() if c}
        powers = by_dominance(u)
        if len(powers) > self.order + 1:
            tail = {power: u.pop(power) for power in powers[self.order :]}
            power, remainder = self.factor(tail)
            u[power] = remainder
        return u

    def add(self, u: Series, v: Series) -> Series:
        return self.collect([*u.items(), *v.items()])

    def sub(self, u: Series, v: Series) -> Series:
        return self.add(u, scaled(v, -ONE))

    def mul(self, u: Series, v: Series) -> Series:
        return self.collect(((p + r, q + s), times(a, b)) for (p, q), a in u.items() for (r, s), b in v.items())

    def polynomial(self, coefficients: Sequence[Coefficient], v: Series) -> Series:
        """The sum of coefficients[k] v^k."""
        terms: list[tuple[Power, Coefficient]] = []
        power = constant(ONE)
        for k, c in enumerate(coefficients):
            power = self.mul(power, v) if k else power
            terms += scaled(power, c).items()
        return self.collect(terms)

    def taylor(self, derivatives: Sequence[Coefficient], v: Series) -> Series:
        """Taylor's formula in v. The last derivative is the remainder's, over all values on the way."""
        return self.polynomial([times(d, Fraction(1, math.factorial(k))) for k, d in enumerate(derivatives)], v)
