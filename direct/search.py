"""Ask and tell, for objectives that run elsewhere."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

from direct.engine import Engine
from direct.partition.arrays import Floats, Indices
from direct.record import Settings
from direct.result import Result, result_of
from direct.running.objective import as_values
from direct.running.run import restore, supply_gradient
from problems import ProblemError
from problems.bounds import float_bounds


class Search:
    """A search that hands out points and is told their values. It samples exactly what `minimize` would.

    Parameters
    ----------
    bounds, method, eps, jac, resume
        As for `minimize`.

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
        eps: float = 1e-4,
        jac: Callable[..., Any] | None = None,
        resume: Result | str | os.PathLike[str] | None = None,
    ) -> None:
        self._engine = Engine(Settings.checked(float_bounds(bounds), method, eps, jac))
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
        return engine.samples.points(self._asked)

    def tell(self, values: Any) -> None:
        """Give the value at each point of the last `ask`, in order; NaN, an infinity or None if it is infeasible."""
        if self._asked is None:
            raise ProblemError("tell() needs an ask() before it")
        self._engine.samples.values[self._asked] = as_values(values, len(self._asked))
        self._asked = None
        if not self._engine.exhausted:
            self._engine.advance()

    def result(self) -> Result:
        """The search so far."""
        return result_of(self._engine, "exhausted" if self._engine.exhausted else "running")

    def __getstate__(self) -> tuple[Result, Any, Indices | None]:
        return self.result(), self._jac, self._asked

    def __setstate__(self, state: tuple[Result, Any, Indices | None]) -> None:
        result, self._jac, asked = state
        self._engine, self._asked = Engine(result._record.settings), None
        restore(self._engine, result)
        if asked is not None:
            self.ask()
