"""Series: sums of terms c t^p L^q for 0 < t < r, where L = -log t.

A series encloses a function if, at each t, some choice of members of its coefficients gives the function's value.
The choice may vary with t, so a remainder is just a term whose coefficient is wide.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from intopt.interval import arithmetic, ends
from intopt.interval.ends import Ends
from intopt.interval.libmp import finf, fzero
from intopt.series import derivatives
from intopt.series.coefficients import ONE, ZERO, Coefficient, Numbers, Symbolic, Unresolved, is_finite, sign

Exponent = Fraction | int
Power = tuple[Exponent, int]  # p and q
Series = dict[Power, Coefficient]
CONSTANT: Power = (0, 0)


def by_dominance(u: Series) -> list[Power]:
    """First the power that is largest as t tends to zero."""
    return sorted(u, key=lambda power: (power[0], -power[1]))


def beside(anchor: Coefficient, way: int) -> Series:
    """anchor + t, or anchor - t."""
    return ({CONSTANT: anchor} if anchor else {}) | {(1, 0): Fraction(way)}


def far_out(way: int) -> Series:
    """1/t, or -1/t."""
    return {(-1, 0): Fraction(way)}


class Asymptotic:
    """The algebra of series for one radius r. `steps` counts the terms that it has handled."""

    def __init__(self, numbers: Numbers, radius: Fraction, order: int) -> None:
        self.numbers = numbers
        self.radius = radius
        self.order = order
        self.rough: list[tuple[str, list[Series]]] = []
        self.steps = 0
        self._monomials: dict[Power, Ends] = {}

    def monomial(self, p: Exponent, q: int) -> Ends:
        """The range of t^p L^q. Logarithms occur only if r < 1."""
        if (p, q) not in self._monomials:
            self._monomials[p, q] = self._monomial(Fraction(p), q)
        return self._monomials[p, q]

    def _monomial(self, p: Fraction, q: int) -> Ends:
        n = self.numbers
        radius = n.enclosure(self.radius)
        edge = n.enclosure(derivatives.raised(n, radius, p))
        plain = edge if p == 0 else (fzero, edge[1]) if p > 0 else (edge[0], finf)
        if q == 0:
            return plain
        least_log = arithmetic.neg(n.enclosure(n.apply("log", radius)))[0]
        if p <= 0 or q < 0:
            return n.enclosure(n.times(plain, n.apply("powi", (least_log, finf), parameter=q)))
        # exp(-pL) L^q rises until L = q/p, and then falls.
        crest = n.enclosure(q / p)
        peak = ends.greatest(least_log, crest[0]), ends.greatest(least_log, crest[1])
        decay = n.apply("exp", n.times(-p, peak))
        return fzero, n.enclosure(n.times(decay, n.apply("powi", peak, parameter=q)))[1]

    def factor(self, u: Series) -> tuple[Power, Coefficient]:
        """The dominant power, and the range of u divided by it, by Horner's scheme."""
        n = self.numbers
        powers = by_dominance(u) or [CONSTANT]
        total = u.get(powers[-1], ZERO)
        for (p, q), (later_p, later_q) in zip(powers[-2::-1], powers[:0:-1], strict=True):
            total = n.plus(u[p, q], n.times(total, self.monomial(later_p - p, later_q - q)))
        self.steps += 2 * len(powers)
        return powers[0], total

    def range(self, u: Series) -> Coefficient:
        power, factor = self.factor(u)
        return factor if power == CONSTANT else self.numbers.times(factor, self.monomial(*power))

    def sign(self, u: Series) -> int:
        """It is strict even if u tends to zero."""
        return sign(self.factor(u)[1])

    def _collect(self, terms: Iterable[tuple[Power, Coefficient]]) -> Series:
        """Add like terms, and absorb those of too high an order into a remainder."""
        u: Series = {}
        for power, c in terms:
            u[power] = self.numbers.plus(u[power], c) if power in u else c
            self.steps += 5 if isinstance(c, Symbolic) else 1
        u = {power: c for power, c in u.items() if c}
        powers = by_dominance(u)
        if len(powers) > self.order + 1:
            tail = {power: u.pop(power) for power in powers[self.order :]}
            power, remainder = self.factor(tail)
            u[power] = remainder
        return u

    def constant(self, c: Coefficient) -> Series:
        return {CONSTANT: c} if c else {}

    def _scaled(self, u: Series, factor: Coefficient, shift: Power = CONSTANT) -> Series:
        times = self.numbers.times
        return {(p + shift[0], q + shift[1]): times(c, factor) for (p, q), c in u.items()} if factor else {}

    def neg(self, u: Series) -> Series:
        return self._scaled(u, -ONE)

    def add(self, u: Series, v: Series) -> Series:
        return self._collect([*u.items(), *v.items()])

    def mul(self, u: Series, v: Series) -> Series:
        times = self.numbers.times
        return self._collect(((p + r, q + s), times(a, b)) for (p, q), a in u.items() for (r, s), b in v.items())

    def _taylor(self, at_centre: Sequence[Coefficient], on_the_way: Sequence[Coefficient], v: Series) -> Series:
        """Taylor's formula in v. The last coefficient is the remainder's, over all values on the way."""
        terms: list[tuple[Power, Coefficient]] = []
        power = self.constant(ONE)
        for k, c in enumerate([*at_centre, on_the_way[-1]]):
            power = self.mul(power, v) if k else power
            terms += self._scaled(power, c).items()
        self.steps += 4 * len(on_the_way)
        return self._collect(terms)

    def _regular(self, op: str, u: Series) -> Series:
        """A function of u = c + v, where v tends to zero."""
        n = self.numbers
        centre = u.get(CONSTANT, ZERO)
        v = {power: c for power, c in u.items() if power != CONSTANT}
        between = n.hull(centre, self.range(u))
        if not is_finite(between) or any((p, -q) < CONSTANT for p, q in v):
            raise Unresolved
        on_the_way = derivatives.of_function(n, op, between, self.order + 1)
        return self._taylor(derivatives.of_function(n, op, centre, self.order), on_the_way, v)

    def _normalized(self, u: Series) -> tuple[Power, Coefficient, Series, Ends]:
        """u as c t^p L^q (1 + v): the power, c, v, and a positive interval that holds 1 and 1 + v."""
        if not u:
            raise Unresolved
        (p, q), *others = by_dominance(u)
        v = self._scaled({power: u[power] for power in others}, self.numbers.inverse(u[p, q]), (-p, -q))
        between = self.numbers.hull(ONE, self.range(self.add(self.constant(ONE), v)))
        if sign(between) <= 0:
            raise Unresolved
        return (p, q), u[p, q], v, between

    def power(self, u: Series, exponent: Fraction) -> Series:
        n = self.numbers
        (p, q), c, v, between = self._normalized(u)
        if (q * exponent).denominator != 1:
            raise Unresolved
        at_one = derivatives.of_power(n, ONE, exponent, self.order)
        series = self._taylor(at_one, derivatives.of_power(n, between, exponent, self.order + 1), v)
        degree = p * exponent
        shift = int(degree) if degree.denominator == 1 else degree, int(q * exponent)
        return self._scaled(series, derivatives.raised(n, c, exponent), shift)

    def _log(self, u: Series) -> Series:
        n = self.numbers
        (p, q), c, v, between = self._normalized(u)
        if q or (p and self.radius > Fraction(1, 2)):
            raise Unresolved
        at_one = [n.apply("log", c), *derivatives.of_function(n, "log", ONE, self.order)[1:]]
        series = self._taylor(at_one, derivatives.of_function(n, "log", between, self.order + 1), v)
        return self.add(series, {(0, 1): Fraction(-p)})

    def compose(self, op: str, u: Series) -> Series:
        n = self.numbers
        if op == "log":
            return self._log(u)
        side = 0 if is_finite(self.range(u)) else self.sign(u)
        if op == "exp" and side < 0:  # there, 0 < exp(u) < k! / |u|^k
            factor = n.hull(ZERO, Fraction(math.factorial(self.order)))
            return self._scaled(self.power(self.neg(u), Fraction(-self.order)), factor)
        if op == "atan" and side:  # there, atan(u) + atan(1/u) is pi/2 or -pi/2
            right_angle = self.constant(n.times(n.apply("pi"), Fraction(side, 2)))
            return self.add(right_angle, self.neg(self._regular(op, self.power(u, -ONE))))
        return self._regular(op, u)
