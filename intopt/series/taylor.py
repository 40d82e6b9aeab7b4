"""Taylor models: a polynomial in s, which ranges over [-1, 1] in each variable, and a bound on its error.

Theorem. If models enclose the arguments of an operation at every s, the operation's model encloses its value there.
Products move the terms of too high a degree into the error, functions add Lagrange's remainder over the range of their
argument, and each rounding adds one unit. All numbers are whole multiples of that unit, 2^-bits, so sums are exact.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from intopt.interval import ends
from intopt.interval.ends import DOWN, UP, Ends, Real
from intopt.interval.libmp import from_man_exp, mpf_neg, mpf_shift, to_int
from intopt.series import derivatives
from intopt.series.coefficients import Coefficient, Numbers, Unresolved, sign

# A model whose values have more binary digits than this before the point is of no use.
MAX_ORDER_OF_SIZE = 4000


class TaylorModel(NamedTuple):
    coefficients: np.ndarray  # of Python integers, one for each monomial of the basis
    error: int


class Basis:
    """The monomials up to a degree, lowest first."""

    def __init__(self, dimension: int, order: int) -> None:
        every = itertools.product(range(order + 1), repeat=dimension)
        self.monomials = sorted((powers for powers in every if sum(powers) <= order), key=sum)
        self.position = {powers: k for k, powers in enumerate(self.monomials)}
        self.starts = np.searchsorted(list(map(sum, self.monomials)), range(order + 1))
        self.is_even = np.array([not any(power % 2 for power in powers) for powers in self.monomials])
        # For each monomial, where its products with the first few others lie.
        self.products = [self._products(powers, order - sum(powers)) for powers in self.monomials]

    def _products(self, powers: tuple[int, ...], room: int) -> np.ndarray:
        others = itertools.takewhile(lambda other: sum(other) <= room, self.monomials)
        return np.array([self.position[tuple(map(int.__add__, powers, other))] for other in others])


_basis = cache(Basis)


class Taylor:
    """The algebra of Taylor models. `steps` counts its work, and `largest` is the greatest variation of a product."""

    def __init__(self, numbers: Numbers, dimension: int, order: int) -> None:
        self.numbers = numbers
        self.order = order
        self.basis = _basis(dimension, order)
        self.rough: list[tuple[str, list[TaylorModel]]] = []
        self.steps = 0
        self.largest = 0
        self._dimension = dimension
        self._bits = numbers.bits

    def ceiling(self, x: Real) -> int:
        """In units."""
        if ends.is_infinite(x) or ends.binary_order(x) > MAX_ORDER_OF_SIZE:
            raise Unresolved
        if ends.binary_order(x) < -self._bits:
            return int(ends.sign(x) > 0)
        return int(to_int(mpf_shift(x, self._bits), UP))

    def real(self, units: int, rounding: str) -> Real:
        return from_man_exp(units, -self._bits, self._bits, rounding)

    def _rounded(self, c: Coefficient) -> tuple[int, int]:
        """A middle and an error."""
        low, high = self.numbers.enclosure(c)
        least, most = -self.ceiling(mpf_neg(low)), self.ceiling(high)
        middle = (least + most) // 2
        return middle, most - middle

    def constant(self, c: Coefficient) -> TaylorModel:
        coefficients = np.zeros(len(self.basis.monomials), object)
        coefficients[0], error = self._rounded(c)
        self.steps += 2
        return TaylorModel(coefficients, error)

    def variables(self, box: Sequence[tuple[Fraction, Fraction]]) -> list[TaylorModel]:
        """Each is its side's middle plus s times its radius."""
        models = []
        for i, (low, high) in enumerate(box):
            coefficients, error = self.constant((low + high) / 2)
            linear = self.basis.position[tuple(int(k == i) for k in range(self._dimension))]
            coefficients[linear], rounding = self._rounded((high - low) / 2)
            models.append(TaylorModel(coefficients, error + rounding))
        return models

    def sizes(self, u: TaylorModel) -> list[int]:
        """For each degree, a bound on the terms of that degree."""
        return list(np.add.reduceat(abs(u.coefficients), self.basis.starts))

    def range(self, u: TaylorModel) -> Ends:
        centre, others = u.coefficients[0], u.coefficients[1:]
        even = self.basis.is_even[1:]
        swing = abs(others[~even]).sum() + u.error
        low = centre + np.minimum(others[even], 0).sum() - swing
        high = centre + np.maximum(others[even], 0).sum() + swing
        self.steps += 6
        return self.real(low, DOWN), self.real(high, UP)

    def sign(self, u: TaylorModel) -> int:
        return sign(self.range(u))

    def neg(self, u: TaylorModel) -> TaylorModel:
        return TaylorModel(-u.coefficients, u.error)

    def add(self, u: TaylorModel, v: TaylorModel) -> TaylorModel:
        self.steps += 1
        return TaylorModel(u.coefficients + v.coefficients, u.error + v.error)

    def mul(self, u: TaylorModel, v: TaylorModel) -> TaylorModel:
        u, v = sorted((u, v), key=lambda model: np.count_nonzero(model.coefficients))
        product = np.zeros(len(u.coefficients), object)
        for k in np.flatnonzero(u.coefficients):
            places = self.basis.products[k]
            product[places] += v.coefficients[: len(places)] * u.coefficients[k]
            self.steps += 1 + len(places) * self._bits // 6000
        first, second = self.sizes(u), self.sizes(v)
        # tails[k] bounds the terms of v whose product with a term of degree k is dropped.
        tails = itertools.accumulate(second[:0:-1], initial=0)
        dropped = sum(map(int.__mul__, first, tails))
        error = dropped + sum(first) * v.error + (sum(second) + v.error) * u.error
        variation = (sum(first) * sum(second) - first[0] * second[0]) >> self._bits
        if max(variation, error >> self._bits, abs(product[0]) >> self._bits) >> (self._bits + MAX_ORDER_OF_SIZE):
            raise Unresolved
        self.largest = max(self.largest, variation)
        self.steps += 5 + len(product) // 16
        return TaylorModel(product >> self._bits, (error >> self._bits) + 1 + len(product))

    def _composed(self, of: Callable[[Ends, int], list[Coefficient]], u: TaylorModel) -> TaylorModel:
        """Horner's scheme in w = (u - centre) / 2^e, which is at most 1, so that no rounding is magnified."""
        n = self.numbers
        centre = u.coefficients[0]
        variation = sum(self.sizes(u)[1:]) + u.error
        e = variation.bit_length() - self._bits
        last = of(self.range(u), self.order + 2)[-1]
        reach = self.real(-variation, DOWN), self.real(variation, UP)
        remainder = self.constant(n.times(last, n.apply("powi", reach, parameter=self.order + 1)))
        v = u.coefficients.copy()
        v[0] = 0
        w = TaylorModel(v << -e, u.error << -e) if e <= 0 else TaylorModel(v >> e, (u.error >> e) + 1 + len(v))
        at_centre = of((self.real(centre, DOWN), self.real(centre, UP)), self.order + 1)
        total = self.constant(Fraction(0))
        for k in range(self.order, -1, -1):
            low, high = n.enclosure(at_centre[k])
            total = self.add(self.mul(total, w), self.constant((mpf_shift(low, e * k), mpf_shift(high, e * k))))
        self.steps += 30 + 6 * self.order
        return self.add(total, remainder)

    def power(self, u: TaylorModel, exponent: Fraction) -> TaylorModel:
        return self._composed(lambda c, count: derivatives.of_power(self.numbers, c, exponent, count), u)

    def compose(self, op: str, u: TaylorModel) -> TaylorModel:
        return self._composed(partial(derivatives.of_function, self.numbers, op), u)
