"""What a search returns."""

from __future__ import annotations

import html
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from direct.engine import Engine, Iteration
from direct.partition.arrays import Floats
from direct.record import Points, Record
from direct.views import Rectangles, rectangles_of, shown_values
from problems import ProblemError

MESSAGES = {
    "f_min": "the best value is within f_min_rtol of f_min",
    "vol_tol": "the volume of the best rectangle is below vol_tol",
    "len_tol": "the size of the best rectangle is below len_tol",
    "max_depth": "a rectangle has been divided max_depth times along every side",
    "maxfun": "the budget of evaluations is spent",
    "maxiter": "the budget of iterations is spent",
    "max_time": "the time is up",
    "callback": "the callback asked to stop",
    "exhausted": "floats can tell no further points apart",
    "running": "the search can go on",
    "interrupted": "interrupted",
    "failed": "an exception ended the run",
    "infeasible": "no feasible point was found: every sample gave NaN, inf or None, or broke a constraint",
}
UNSUCCESSFUL = ("interrupted", "failed", "infeasible")


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of a search. Pass it as ``resume=`` to go on.

    Attributes
    ----------
    x : (n,) array
        The best point; NaN if no sample was feasible.
    fun : float
        Its value; inf if no sample was feasible.
    nfev, nit, njev : int
        Evaluations, finished iterations and calls of `jac`, those of a resumed run included.
    status : str
        Why the search ended: the name of a stopping option, or ``exhausted``, ``interrupted``, ``failed``,
        ``infeasible`` or ``running``.
    success : bool
        Whether a feasible point was found and the run was not cut short. It proves nothing about the minimum.
    message : str
        The status in words.
    history : list of (nit, nfev, fun)
        One named tuple for each iteration.
    """

    x: Floats
    fun: float
    nfev: int
    nit: int
    njev: int
    status: str
    success: bool
    message: str
    history: list[Iteration] = field(repr=False)
    _record: Record = field(repr=False)

    @property
    def method(self) -> str:
        """The name of the method."""
        return self._record.settings.method

    @property
    def bounds(self) -> Floats:
        """The box, as an (n, 2) array. The ends of integer variables are rounded inward."""
        return np.array(self._record.settings.bounds)

    @property
    def integrality(self) -> np.ndarray:
        """Whether each variable is an integer."""
        return np.isin(np.arange(len(self.x)), self._record.settings.integers)

    @property
    def nearest(self) -> Floats:
        """`x` or, if no sample is feasible, the one that comes nearest to meeting the known constraints."""
        row = _nearest_row(self._record)
        return self.x if row is None else self._record.points[np.array([row])][0]

    @property
    def maxcv(self) -> float:
        """The most by which `nearest` misses a known constraint, whether or not `eq_tol` allows it."""
        record, row = self._record, _nearest_row(self._record)
        if row is None:
            return 0.0 if self.fun < np.inf else np.inf
        return float(record.settings.relations.misses(record.results[row, 1:]).max())

    @property
    def points(self) -> Floats:
        """Every sample in order, as a read-only (nfev, n) array, written out on first use."""
        points = self._record.points
        return points.whole if isinstance(points, Points) else points

    @cached_property
    def values(self) -> Floats:
        """The value at each of `points`, NaN where infeasible."""
        return shown_values(self._record.values)

    @property
    def best_points(self) -> Floats:
        """Every sample whose value equals `fun`."""
        return self._record.points[np.flatnonzero(self.values == self.fun)]

    @cached_property
    def rectangles(self) -> Rectangles:
        """The partition after the last finished iteration, rebuilt on first use."""
        engine = Engine(self._record.settings)
        engine.replay(self._record, "the result", iterations=self.nit)
        if not engine.between_iterations or not self.nfev:
            raise ProblemError("the search has no rectangles yet: nothing has been evaluated")
        return rectangles_of(engine)

    def log(self) -> str:
        """The iterations that lowered the best value, then a summary, as text."""
        lines = [f"{'iteration':>9}  {'evaluations':>11}  {'best value':>18}"]
        best = np.inf
        for nit, nfev, fun in self.history:
            if fun < best:
                lines.append(f"{nit:9}  {nfev:11}  {fun:18.12g}")
                best = fun
        lines.append(f"{self.method} stopped after {self.nit} iterations and {self.nfev} evaluations: {self.message}")
        lines.append(f"best value {self.fun:.12g}")
        lines.append(f"{'variable':>9}  {'x':>18}  {'above lower':>12}  {'below upper':>12}")
        for variable, (x, (low, high)) in enumerate(zip(self.x.tolist(), self._record.settings.bounds, strict=True), 1):
            lines.append(f"{variable:9}  {x:18.12g}  {x - low:12.6g}  {high - x:12.6g}")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self.log())}</pre>"


def _nearest_row(record: Record) -> int | None:
    """The best feasible evaluation, or else the least violating one; None if no known constraints can tell."""
    if record.outputs is None:
        return None
    if record.values.min(initial=np.inf) < np.inf:
        return int(record.values.argmin())
    violations = record.settings.relations.violation(record.outputs[:, 1:])
    return int(violations.argmin()) if violations.min(initial=np.inf) < np.inf else None


def _why_infeasible(record: Record) -> str | None:
    settings = record.settings
    for variable, (low, high) in enumerate(settings.bounds, 1):
        if low > high:
            return f"there is no feasible point: the range of variable {variable} holds no integer"
    row = _nearest_row(record)
    if row is None:
        return None
    relations, values = settings.relations, record.results[row, 1:]
    excesses = relations.excesses(values)
    if not excesses.any():
        return "no feasible point was found: the objective gave NaN, inf or None wherever the constraints held"
    worst = excesses.argmax()
    kind = "an equality" if relations.equal[worst] else "an inequality"
    allowance = f"; eq_tol allows equalities {settings.eq_tol:g}" if relations.equal.any() else ""
    miss = relations.misses(values)[worst]
    return f"no feasible point was found: the nearest sample misses {kind} by {miss:.3g}{allowance}"


def _message(status: str, engine: Engine, record: Record) -> str:
    if status == "infeasible":
        return _why_infeasible(record) or MESSAGES[status]
    if status == "exhausted" and record.settings.integers and engine.samples.box.integers.are_all_points:
        return "every point has been evaluated"
    return MESSAGES[status]


def result_of(engine: Engine, status: str) -> Result:
    """Everything evaluated so far, whether or not its iteration was finished."""
    record = engine.record()
    fun = float(record.values.min(initial=np.inf))
    feasible = fun < np.inf
    if not feasible and status not in (*UNSUCCESSFUL, "running"):
        status = "infeasible"
    x = np.full(record.points.shape[1], np.nan)
    if feasible:
        x[:] = record.points[np.array([record.values.argmin()])]
    return Result(
        x=x,
        fun=fun,
        nfev=len(record.values),
        nit=len(engine.history),
        njev=len(record.gradients),
        status=status,
        success=feasible and status not in UNSUCCESSFUL,
        message=_message(status, engine, record),
        history=list(engine.history),
        _record=record,
    )
