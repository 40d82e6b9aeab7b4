"""All it takes to rebuild a search. DIRECT is deterministic, so that is its settings and its evaluations."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from direct.partition.arrays import Floats, Indices
from direct.partition.pace import Pace
from direct.partition.relations import Relations
from direct.rules.methods import METHODS
from direct.runtime import checks
from problems import ProblemError


class Space(NamedTuple):
    """Where to search: the bounds, which variables are integers, and the relation of each known constraint."""

    bounds: Floats
    integers: tuple[int, ...] = ()
    constraints: tuple[str, ...] = ()


@dataclass(frozen=True)
class Settings:
    """The options that decide which points are sampled."""

    bounds: tuple[tuple[float, float], ...]
    method: str
    eps: float
    jac: bool
    integers: tuple[int, ...] = ()
    constraints: tuple[str, ...] = ()  # the relation of each known constraint
    eq_tol: float = 0.0

    @classmethod
    def checked(cls, space: Space, method: str, eps: float, jac: Any, eq_tol: float) -> Settings:
        """Settings from the user's options."""
        if not isinstance(method, str) or method not in METHODS:
            raise ProblemError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
        checks.function("jac", jac)
        if jac is not None and method != "quasi-newton":
            raise ProblemError(f"method {method!r} uses no gradient; jac needs method='quasi-newton'")
        if jac is not None and space.constraints:
            raise ProblemError("jac saves nothing under known constraints, whose slopes are sampled; leave it out")
        pairs = tuple((low, high) for low, high in space.bounds.tolist())
        eps = checks.number("eps", eps, high=1e300)
        eq_tol = checks.number("eq_tol", eq_tol, high=1e300)
        tolerance = eq_tol if "=" in space.constraints else 0.0
        return cls(pairs, method, eps, jac is not None, space.integers, space.constraints, tolerance)

    @property
    def relations(self) -> Relations:
        return Relations(self.constraints, self.eq_tol)

    def require_same(self, saved: Settings, source: str) -> None:
        """Refuse to continue a search that had other settings."""
        for field in fields(self):
            then, now = getattr(saved, field.name), getattr(self, field.name)
            if then != now:
                raise ProblemError(f"{source} is from another search: it has {field.name}={then!r}, not {now!r}")


class Points:
    """A (count, dimension) array whose rows are made by `fetch` when they are wanted. It is pickled as an array."""

    def __init__(self, fetch: Callable[[Indices], Floats], count: int, dimension: int) -> None:
        self._fetch = fetch
        self.shape = (count, dimension)

    def __getitem__(self, rows: Indices) -> Floats:
        points = np.empty((len(rows), self.shape[1]))
        for block in Pace(self.shape[1]).blocks(len(rows)):
            points[block] = self._fetch(rows[block])
        return points

    @cached_property
    def whole(self) -> Floats:
        """All the rows, read-only."""
        points = self[np.arange(self.shape[0])]
        points.flags.writeable = False
        return points

    def __reduce__(self) -> tuple[Any, ...]:
        return np.asarray, (self.whole,)


class Record(NamedTuple):
    """Evaluations in the order they were asked for, with +inf at infeasible points.

    `indices` increases, and has gaps only where a batch was cut short. `outputs` is as in `Samples`, and None without
    known constraints.
    """

    settings: Settings
    indices: Indices
    points: Floats | Points
    values: Floats
    gradients: dict[int, Floats]
    outputs: Floats | None = None

    @property
    def results(self) -> Floats:
        """What the evaluations gave."""
        return self.values if self.outputs is None else self.outputs
