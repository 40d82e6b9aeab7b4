"""Atoms in floats, with their kinks rounded off over a width. Nothing here is trusted.

Each kind takes the values of its arguments, one a row. The Hessian of an atom in its arguments is the diagonal of
`curvatures`, less `dents` times the outer product of `slopes`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from intopt.convex.atoms import Norm, Shape, derivatives_of
from intopt.convex.covers import Cover
from problems.expression.evaluation import Evaluator


class Local(NamedTuple):
    values: np.ndarray  # of each atom
    slopes: np.ndarray  # for each row
    curvatures: np.ndarray
    dents: np.ndarray | None = None  # of each atom


class Splines:
    """Each corner becomes a hyperbola. The outer pieces go on for ever."""

    def __init__(self, covers: Sequence[Cover]) -> None:
        pieces = [sorted(piece for piece in cover if piece.low < piece.high) or cover[:1] for cover in covers]
        count = max(map(len, pieces))
        padded = [each + each[-1:] * (count - len(each)) for each in pieces]
        self._polynomials = np.array([[piece.polynomial for piece in each] for each in padded], float)
        self._joints = np.array([[piece.low for piece in each[1:]] for each in padded], float)
        _, linear, square = np.moveaxis(np.diff(self._polynomials, axis=1), 2, 0)
        self._corners = linear + 2 * square * self._joints
        self._rows = np.arange(len(covers))

    def __call__(self, u: np.ndarray, width: np.ndarray) -> Local:
        offsets = u[:, None] - self._joints
        constant, linear, square = self._polynomials[self._rows, (offsets > 0).sum(axis=1)].T
        radii = np.hypot(offsets, width[:, None])
        excess = self._corners * width[:, None] ** 2 / (2 * (radii + abs(offsets)))
        return Local(
            constant + u * (linear + u * square) + excess.sum(axis=1),
            linear + 2 * u * square + (np.where(offsets > 0, -excess, excess) / radii).sum(axis=1),
            2 * square + (self._corners * (width[:, None] / radii) ** 2 / (2 * radii)).sum(axis=1),
        )


class Curves:
    def __init__(self, shape: Shape) -> None:
        self._evaluator = Evaluator(*derivatives_of(shape), 1)

    def __call__(self, u: np.ndarray, _width: np.ndarray) -> Local:
        return Local(*self._evaluator.at_points(u[:, None]))


class Norms:
    def __init__(self, norms: Sequence[Norm]) -> None:
        self._weights = np.array([weight for norm in norms for weight in norm.weights], float)
        self._owners = np.repeat(np.arange(len(norms)), [len(norm.weights) for norm in norms])

    def __call__(self, u: np.ndarray, width: np.ndarray) -> Local:
        values = np.sqrt(np.bincount(self._owners, self._weights * (u**2 + width**2)))
        curvatures = self._weights / values[self._owners]
        return Local(values, curvatures * u, curvatures, 1 / values)
