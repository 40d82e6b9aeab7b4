"""Ask and tell, for objectives that run elsewhere."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

import numpy as np

from direct.engine import Engine
from direct.partition.arrays import Floats, Indices
from direct.record import Settings
from direct.result import Result, result_of
from direct.running.objective import as_values
from direct.running.preparation import read_domain
from direct.running.run import restore, supply_gradient
from problems import ProblemError


class Search:
    """A search that hands out points and is told their values. It samples exactly what `minimize` would.

    Parameters
    ----------
    bounds, method, constraints, integrality, eq_tol, eps, jac, resume
        As for `minimize`. The constraints are evaluated here, by `tell`.

    Examples
    --------
    >>> import direct
    >>> search = direct.Search([(-3, 3), (-1, 2)])
    >>> while search.nit < 5:
    ...     points = search.ask()
    ...     search.tell([x**2 + y**2 for x, y in points])
    >>> search.result().fun < 0.01
    True
    """

    def __init__(
        self,
        bounds: Any,
        method: str = "jones",
        *,
        constraints: Any = (),
        integrality: Any = None,
        eq_tol: float = 1e-6,
        eps: float = 1e-4,
        jac: Callable[..., Any] | None = None,
        resume: Result | str | os.PathLike[str] | None = None,
    ) -> None:
        space, self._conditions = read_domain(bounds, constraints, integrality)
        self._engine = Engine(Settings.checked(space, method, eps, jac, eq_tol))
        self._jac = jac
        self._asked: Indices | None = None
        if resume is not None:
            restore(self._engine, resume)

    @property
    def nit(self) -> int:
        """The number of finished iterations."""
        return len(self._engine.history)

    @property
    def nfev(self) -> int:
        """The number of values told."""
        return self._engine.samples.count - len(self._engine.samples.missing())

    def ask(self) -> Floats:
        """The (m, n) points to evaluate next: the same ones until `tell`, and none once the box is exhausted."""
        engine = self._engine
        while not len(engine.samples.missing()) and not engine.exhausted:
            supply_gradient(engine, self._jac, ())
            engine.advance()
        self._asked = engine.samples.missing()
        if not len(self._asked):
            return np.empty((0, len(engine.settings.bounds)))
        return engine.samples.points(self._asked)

    def tell(self, values: Any) -> None:
        """Give the value at each point of the last `ask`, in order; NaN, an infinity or None if it is infeasible."""
        if self._asked is None:
            raise ProblemError("tell() needs an ask() before it")
        samples = self._engine.samples
        results = as_values(values, len(self._asked))
        if self._conditions is not None and len(results):
            results = np.column_stack((results, self._conditions(samples.points(self._asked))))
        samples.keep(self._asked, results)
        self._asked = None
        if not self._engine.exhausted:
            self._engine.advance()

    def result(self) -> Result:
        """The search so far."""
        return result_of(self._engine, "exhausted" if self._engine.exhausted else "running")

    def __getstate__(self) -> tuple[Any, ...]:
        return self.result(), self._jac, self._asked, self._conditions

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        result, self._jac, asked = state[:3]
        self._conditions = state[3] if len(state) > 3 else None  # a pickle of release 0.1.0 has none
        self._engine, self._asked = Engine(result._record.settings), None
        restore(self._engine, result)
        if asked is not None:
            self.ask()
