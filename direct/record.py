"""All it takes to rebuild a search. DIRECT is deterministic, so that is its settings and its evaluations."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from direct import checks
from direct.arrays import Floats, Indices
from direct.methods import METHODS
from problems import ProblemError


@dataclass(frozen=True)
class Settings:
    """The options that decide which points are sampled."""

    bounds: tuple[tuple[float, float], ...]
    method: str
    eps: float
    jac: bool

    @classmethod
    def checked(cls, bounds: Floats, method: str, eps: float, jac: Any) -> Settings:
        """Settings from the user's options."""
        if not isinstance(method, str) or method not in METHODS:
            raise ProblemError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
        checks.function("jac", jac)
        if jac is not None and method != "quasi-newton":
            raise ProblemError(f"method {method!r} uses no gradient; jac needs method='quasi-newton'")
        pairs = tuple((low, high) for low, high in bounds.tolist())
        return cls(pairs, method, checks.number("eps", eps, high=1e300), jac is not None)

    def require_same(self, saved: Settings, source: str) -> None:
        """Refuse to continue a search that had other settings."""
        for field in fields(self):
            then, now = getattr(saved, field.name), getattr(self, field.name)
            if then != now:
                raise ProblemError(f"{source} is from another search: it has {field.name}={then!r}, not {now!r}")


class Record(NamedTuple):
    """Evaluations in the order they were asked for, with +inf at infeasible points.

    `indices` increases, and has gaps only where a batch was cut short.
    """

    settings: Settings
    indices: Indices
    points: Floats
    values: Floats
    gradients: dict[int, Floats]
