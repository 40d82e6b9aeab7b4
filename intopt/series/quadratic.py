"""What the quadratic part of a Taylor model in one or two variables says about its least values.

Theorem. The model is at least its quadratic part, less its error and the sizes of its higher terms. Eliminate the
other variable from that, by its range or by completing its square. What is left is a parabola in one variable that
lies below the function. Its minimum is a lower bound, and where it exceeds the cutoff there is no minimizer.
"""

from __future__ import annotations

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from intopt.series.taylor import Taylor, TaylorModel

Side = tuple[Fraction, Fraction]
_WHOLE: Side = Fraction(-1), Fraction(1)


class Parabola(NamedTuple):
    """constant + linear s + square s^2 on [-1, 1], in whole units."""

    constant: int
    linear: int
    square: int

    def least(self) -> int:
        constant, linear, square = self
        if abs(linear) < 2 * square:
            return constant + -(linear**2) // (4 * square)
        return constant - abs(linear) + square

    def below(self, level: int) -> Side:
        """An interval that holds every s at which the value is at most a level that is not below `least`."""
        constant, linear, square = self
        if square > 0:
            root = math.isqrt(max(linear**2 - 4 * square * (constant - level), 0)) + 1
            return Fraction(-linear - root, 2 * square), Fraction(-linear + root, 2 * square)
        if not linear:
            return _WHOLE
        edge = Fraction(level - constant - square, linear)
        return (_WHOLE[0], edge) if linear > 0 else (edge, _WHOLE[1])


class Quadratic:
    """Values are in the model's units."""

    def __init__(self, algebra: Taylor, model: TaylorModel) -> None:
        terms = dict(zip(algebra.basis.monomials, model.coefficients, strict=True))
        self._dimension = n = len(algebra.basis.monomials[0])
        self._constant: int = model.coefficients[0]
        self._linear = [terms[tuple(int(k == i) for k in range(n))] for i in range(n)]
        self._squares = [terms[tuple(2 * (k == i) for k in range(n))] for i in range(n)]
        self._mixed = terms.get((1, 1), 0)
        self._floor = self._constant - sum(algebra.sizes(model)[3:]) - model.error

    def _parabolas(self, i: int) -> list[Parabola]:
        linear, square, mixed = self._linear[i], self._squares[i], self._mixed
        if self._dimension == 1:
            return [Parabola(self._floor, linear, square)]
        other_linear, other_square = self._linear[1 - i], self._squares[1 - i]
        by_range = Parabola(self._floor, abs(other_linear) + abs(mixed), other_square).least()
        found = [Parabola(by_range, linear, square)]
        if other_square > 0:
            # The other variable's terms are at least -(other_linear + mixed s)^2 / (4 other_square).
            divisor = 4 * other_square
            constant = self._floor + -(other_linear**2) // divisor - 1  # less one for rounding the linear term
            found.append(
                Parabola(constant, linear + -2 * other_linear * mixed // divisor, square + -(mixed**2) // divisor)
            )
        return found

    def least(self) -> int:
        return max(parabola.least() for i in range(self._dimension) for parabola in self._parabolas(i))

    def below(self, level: int) -> list[Side]:
        """A box in s, perhaps with crossed ends, that holds every point at which the function is at most the level."""
        box = []
        for i in range(self._dimension):
            lows, highs = zip(_WHOLE, *(parabola.below(level) for parabola in self._parabolas(i)), strict=True)
            box.append((max(lows), min(highs)))
        return box

    def vertex(self) -> tuple[list[Fraction], int]:
        """About where the quadratic part is least, and its value there. Nothing rests on either."""
        scale = max(map(abs, [*self._linear, *self._squares, self._mixed, 1]))
        slope = np.array([c / scale for c in self._linear])
        hessian = np.full((self._dimension,) * 2, self._mixed / scale)
        np.fill_diagonal(hessian, [2 * c / scale for c in self._squares])
        candidates = []
        for face in itertools.product((0.0, -1.0, 1.0), repeat=self._dimension):
            s = np.array(face)
            free = s == 0
            if free.any():
                s[free] = np.linalg.lstsq(hessian[free][:, free], -(slope + hessian @ s)[free], rcond=None)[0]
            point = list(map(Fraction, np.nan_to_num(s).clip(-1, 1).tolist()))
            candidates.append((self._at(point), point))
        value, point = min(candidates)
        return point, value

    def _at(self, point: list[Fraction]) -> int:
        terms = (int(s * (b + s * a)) for s, b, a in zip(point, self._linear, self._squares, strict=True))
        return self._constant + sum(terms) + int(self._mixed * math.prod(point))
