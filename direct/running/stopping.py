"""When to stop, and how to say why."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np

from direct.engine import Engine
from direct.partition.arrays import Indices
from direct.runtime import checks

EVALUATIONS_PER_VARIABLE = 1000
SAFETY_BUDGET = 1_000_000
INFEASIBLE_BUDGETS = 10


@dataclass(frozen=True)
class Limits:
    """The stopping rules, with an infinity or 0 for one that is off. `spent` evaluations came before `maxfun` began."""

    maxfun: float
    maxiter: float
    max_time: float
    max_depth: float
    max_infeasible: float
    f_min: float
    f_min_rtol: float
    vol_tol: float
    len_tol: float
    strict: bool
    spent: int = 0

    @classmethod
    def checked(cls, dimension: int, **options: Any) -> Limits:
        """Limits from the user's options, where None turns a rule off."""
        given = {name: value for name, value in options.items() if value is not None}
        lowest = {"maxfun": 1, "maxiter": 0, "max_depth": 1, "max_infeasible": 1}
        counts = {name: checks.count(name, given[name], low) for name, low in lowest.items() if name in given}
        tolerances = {name: checks.number(name, given.get(name, 0)) for name in ("f_min_rtol", "vol_tol", "len_tol")}
        f_min = checks.number("f_min", given.get("f_min", -inf), low=-inf)
        max_time = checks.number("max_time", given.get("max_time", inf))
        standard = EVALUATIONS_PER_VARIABLE * max(dimension, 1)
        has_goal = (
            f_min > -inf or tolerances["vol_tol"] or tolerances["len_tol"] or {"maxiter", "max_depth"} & set(counts)
        )
        return cls(
            maxfun=counts.get("maxfun", inf if max_time < inf else SAFETY_BUDGET if has_goal else standard),
            maxiter=counts.get("maxiter", inf),
            max_time=max_time,
            max_depth=counts.get("max_depth", inf),
            max_infeasible=counts.get("max_infeasible", INFEASIBLE_BUDGETS * counts.get("maxfun", standard)),
            f_min=f_min,
            strict=bool(given.get("strict")),
            f_min_rtol=tolerances["f_min_rtol"],
            vol_tol=tolerances["vol_tol"],
            len_tol=tolerances["len_tol"],
        )

    def after(self, engine: Engine) -> Limits:
        """The same budgets on top of what a resumed search has used."""
        return replace(self, spent=len(engine.samples.evaluated()), maxiter=self.maxiter + len(engine.history))

    def hard_limit(self, engine: Engine) -> float:
        """The number of evaluations that not even the current iteration may pass."""
        limit = self.maxfun if self.strict else inf
        samples = engine.samples
        if samples.first_feasible is None and not np.isfinite(samples.values[samples.settled : samples.count]).any():
            limit = min(limit, self.max_infeasible)
        return self.spent + limit

    def reached(self, engine: Engine) -> str | None:
        """The rule that ends the search after this iteration, if any."""
        feasible = engine.samples.first_feasible is not None
        if feasible and (status := self._converged(engine)):
            return status
        if self.max_depth < inf and _longest_sides(engine).min(initial=1) <= 3.0**-self.max_depth * (1 + 1e-6):
            return "max_depth"
        if engine.samples.count >= min(self._budget(engine), self.hard_limit(engine)):
            return "maxfun"
        if len(engine.history) >= self.maxiter:
            return "maxiter"
        return "exhausted" if engine.exhausted else None

    def _budget(self, engine: Engine) -> float:
        """The budget starts again at the first feasible point."""
        first = engine.samples.first_feasible
        return inf if first is None else max(first, self.spent) + self.maxfun

    def _converged(self, engine: Engine) -> str | None:
        best = engine.samples.values.item(engine.samples.best)
        if self.f_min > -inf and best - self.f_min <= self.f_min_rtol * (abs(self.f_min) or 1):
            return "f_min"
        rectangle = engine.partition.best
        if self.vol_tol and engine.division.extents(np.array([rectangle]))[1].prod() <= self.vol_tol:
            return "vol_tol"
        if self.len_tol and engine.partition.classes.sizes[rectangle] <= self.len_tol:
            return "len_tol"
        return None


def _longest_sides(engine: Engine) -> np.ndarray:
    """Of the rectangles just divided, which are the smallest that the iteration made."""

    def longest(rectangles: Indices) -> np.ndarray:
        lengths = engine.division.extents(rectangles)[1]
        shortest = lengths.min(axis=1, initial=1, keepdims=True)
        # A side with a single integer cannot get shorter, and must not hold up the others.
        return np.where(engine.samples.box.integers.single(lengths), shortest, lengths).max(axis=1, initial=0)

    rectangles = engine.selection.rectangles
    return engine.samples.pace.map(longest, rectangles) if len(rectangles) else np.empty(0)
