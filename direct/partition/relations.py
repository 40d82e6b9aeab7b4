"""When the values of known constraints count as met, and by how much they miss."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from direct.partition.arrays import Floats


class Relations:
    """Constraint j says `value kinds[j] 0`, with "<=", "<" or "=". Values come in rows, with +inf where undefined."""

    def __init__(self, kinds: Sequence[str] = (), eq_tol: float = 0.0) -> None:
        self.equal = np.array([kind == "=" for kind in kinds], bool)
        self._strict = np.array([kind == "<" for kind in kinds], bool)
        self._allowance = self.equal * eq_tol

    def __len__(self) -> int:
        return len(self.equal)

    def misses(self, values: Floats) -> Floats:
        """How far each value is from meeting its constraint exactly."""
        return np.where(self.equal, np.abs(values), np.maximum(values, 0))

    def excesses(self, values: Floats) -> Floats:
        """The same beyond the tolerance. It is positive exactly where a constraint is broken."""
        excesses = np.maximum(self.misses(values) - self._allowance, 0)
        return np.where(self._strict & (values == 0), np.finfo(float).tiny, excesses)

    def violation(self, values: Floats) -> Floats:
        """The sum of the excesses of each row."""
        with np.errstate(over="ignore"):
            return self.excesses(values).sum(axis=-1)
