"""`crosscheck`: judging a claimed minimum against a proved enclosure."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from mpmath.libmp import finf, from_float, mpf_abs, mpf_sub

import direct
from intopt.display import Tabular, format_enclosure, format_point
from intopt.interval import ends
from intopt.interval.decimals import format_end, format_ends
from intopt.interval.ends import DOWN, UP, Ends, less
from intopt.interval.interval import unwrap
from intopt.interval.witness import Domain, fails
from intopt.monitor import Monitor, Progress
from intopt.result import Result
from intopt.settings import Tolerance, check_model, make_tolerance, point_of
from intopt.solve import minimize
from problems import Problem, ProblemError
from problems.errors import brief
from problems.problem import as_problem

# Once the claim is refuted, the search gets this long to finish its enclosure.
GRACE_SECONDS = 2.0


@dataclass(frozen=True, repr=False, eq=False)
class Crosscheck(Tabular):
    """The answer of `crosscheck`.

    Attributes
    ----------
    verdict : str
        "confirmed", "refuted", "inconsistent" or "undecided".
    message : str
    claim : object
        What was checked: the given result, or DIRECT's.
    result : Result
        The proved enclosure. `x`, `lower` and `upper` are its witness and its ends; after "refuted", `x` is the
        better point.
    """

    verdict: str
    message: str
    claim: Any
    result: Result

    @property
    def x(self) -> np.ndarray | None:
        return self.result.x

    @property
    def lower(self) -> float:
        return self.result.lower

    @property
    def upper(self) -> float:
        return self.result.upper

    def __bool__(self) -> bool:
        return self.verdict == "confirmed"

    def summary(self) -> tuple[str, list[tuple[str, str]]]:
        """A title and labelled rows of text, as printed."""
        names, sampled = self.result.variables, isinstance(self.claim, direct.Result)
        x, fun = _claimed(self.claim, len(names))
        who, effort = ("DIRECT's", f", after {self.claim.nfev:,} evaluations") if sampled else ("claimed", "")
        rows = [(f"{who} point", format_point(names, x)), (f"{who} value", f"{fun!r}{effort}")]
        rows.append(("proved minimum in", format_enclosure(self.result.enclosure)))
        if self.verdict == "refuted" and self.x is not None:
            rows += [("better point", format_point(names, self.x)), ("value there", repr(self.result.fun))]
        return f"{self.verdict}: {self.message}", rows


def _claimed(claim: Any, dimension: int) -> tuple[np.ndarray, float]:
    if not (hasattr(claim, "x") and hasattr(claim, "fun")):
        raise ProblemError(f"the result to check needs the attributes x and fun, which {brief(claim)} lacks")
    if np.size(claim.fun) != 1:
        raise ProblemError("the claimed fun must be one number, the objective's value, and not a vector of residuals")
    x = np.full(dimension, np.nan) if claim.x is None else point_of("the claimed x", claim.x, dimension)
    return x, float(point_of("the claimed fun", np.nan if claim.fun is None else claim.fun, 1)[0])


def _value_at(problem: Problem, x: np.ndarray) -> Ends | str | None:
    """An enclosure of f(x); or why x is not in D; or None if neither can be proved."""
    if not np.isfinite(x).all():
        return "the claimed point is not finite"
    domain = Domain(problem.model, 2400)
    # A variable fixed at a number that is no float can only be claimed as the float nearest to it.
    fixed = [v.lower is not None and v.lower == v.upper for v in problem.model.variables] & (x == problem.bounds[:, 0])
    point = [None if at_bound else from_float(value) for value, at_bound in zip(x.tolist(), fixed, strict=True)]
    for name, value, side in zip(problem.variables, point, domain.box, strict=True):
        if value and not ends.intersect((value, value), side):
            return f"{name} = {ends.to_float(value, DOWN)!r} lies outside its bounds"
    box = domain.enclose(point)
    if box is None:
        return None
    objective, *constraints = domain.extension(box)
    for k, (constraint, value) in enumerate(zip(problem.model.constraints, constraints, strict=True)):
        if fails(constraint, value):
            excess = f" by {format_end(value.ends[0], 3, DOWN)}" if value.ends else ""
            return f"the claimed point violates {problem.constraints[k]}{excess}"
    return domain.value(point) if objective.ends else "the objective is undefined at the claimed point"


def _inconsistency(value: Ends | str | None, fun: float, tolerance: Tolerance) -> str | None:
    if value is None or isinstance(value, str):
        return value
    if math.isfinite(fun):
        nearest = ends.least(ends.greatest(from_float(fun), value[0]), value[1])
        if not less(tolerance.at(nearest), mpf_abs(mpf_sub(from_float(fun), nearest, 53))):
            return None
    return f"the claimed value is {fun!r}, but the objective at the claimed point lies in {format_ends(value, 17)}"


def _judge(value: Ends, lower: ends.Real, upper: ends.Real, tolerance: Tolerance) -> tuple[str, str] | None:
    if upper == finf:
        return None
    allowed = tolerance.at(upper)
    gain, loss = mpf_sub(value[0], upper, 4800, DOWN), mpf_sub(value[1], lower, 4800, UP)
    if less(allowed, gain):
        return "refuted", f"another point is proved better by at least {format_end(gain, 3, DOWN)}"
    if not less(allowed, loss):
        return "confirmed", f"the point's value is proved within {format_end(loss, 2, UP)} of the global minimum"
    return None


def _search(
    problem: Problem, x: np.ndarray, value: Ends, tolerance: Tolerance, options: dict[str, Any]
) -> tuple[Result, Any]:
    """Enclose the minimum, more tightly each time, until that decides the claim."""
    callback = options.pop("callback", None)

    def watch(now: Progress) -> bool:
        judged = now.elapsed > GRACE_SECONDS and _judge(value, from_float(now.lower), from_float(now.upper), tolerance)
        return bool(callback and callback(now)) or bool(judged and not options.get("certificate"))

    atol, rtol = (min(part / 4, 1e-6) for part in tolerance.floats())
    for scale in (1, 1e-3, 1e-6):
        result = minimize(problem, x0=x, atol=atol * scale, rtol=rtol * scale, callback=watch, **options)
        enclosure = unwrap(result.enclosure)
        judged = enclosure and _judge(value, *enclosure, tolerance)
        if judged or not result.success:
            break
        if options.get("max_time") is not None:
            options["max_time"] = max(options["max_time"] - result.elapsed, 0)
    return result, judged


def _without_a_value(fault: str | None, fun: float, proved: Result, tolerance: Tolerance) -> tuple[str, str]:
    """The verdict on a claim that gives no proved value to compare."""
    if proved.status == "infeasible" and fun == math.inf:
        return "confirmed", "no feasible point was claimed, and it is proved that there is none"
    if fault is None:
        return "undecided", "the claimed point is too close to the edge of D to tell whether it lies inside"
    atol, rtol = tolerance.floats()
    close = proved.success and math.isclose(fun, proved.upper, abs_tol=atol, rel_tol=rtol)
    return "inconsistent", fault + "; the claimed value itself is within tolerance of the minimum" * close


def _sample(problem: Problem, maxfun: int | None, options: dict[str, Any]) -> direct.Result:
    """Run DIRECT on at most half the time, and take what it used off the options. Ctrl-C leaves the proof none."""
    budget = Monitor(options.get("max_time"))
    limited = budget.max_time < math.inf
    maxfun = maxfun if maxfun is not None or not limited else 1000 * problem.dimension
    claim = direct.minimize(problem, maxfun=maxfun, max_time=budget.max_time / 2 if limited else None)
    if limited or claim.status == "interrupted":
        options["max_time"] = 0 if claim.status == "interrupted" else max(budget.max_time - budget.elapsed, 0)
    return claim


def crosscheck(
    objective: Any,
    bounds: Any = None,
    result: Any = None,
    atol: float | str = 1e-6,
    rtol: float | str = 1e-4,
    *,
    args: Any = (),
    constraints: Any = (),
    maxfun: int | None = None,
    **options: Any,
) -> Crosscheck:
    """Check a claimed global minimum, DIRECT's by default, against a proved enclosure.

    Parameters
    ----------
    objective, bounds, args, constraints
        As for `minimize`.
    result : object with ``x`` and ``fun``, optional
        The claim, from any optimizer. Without one, DIRECT runs first.
    atol, rtol : float or str
        The claim may miss the minimum by ``max(atol, rtol * abs(minimum))``.
    maxfun : int, optional
        DIRECT's budget.
    **options
        For `minimize`, such as `max_time` and `workers`.

    Returns
    -------
    Crosscheck

    Examples
    --------
    >>> crosscheck("-exp(-1e12*(x - 0.3141)^2)", {"x": (0, 1)}).verdict
    'refuted'
    """
    if hasattr(bounds, "fun"):
        raise ProblemError("the second argument is the bounds; pass the claim as result=")
    problem, tolerance = (
        as_problem(objective, bounds, args=args, constraints=constraints),
        make_tolerance(atol, rtol, "", 53),
    )
    check_model(problem.model)
    claim = _sample(problem, maxfun, options) if result is None else result
    x, fun = _claimed(claim, problem.dimension)
    value = _value_at(problem, x)
    fault = _inconsistency(value, fun, tolerance)
    if fault or not isinstance(value, tuple):
        proved = minimize(problem, **{"max_time": GRACE_SECONDS, **{k: v for k, v in options.items() if v is not None}})
        return Crosscheck(*_without_a_value(fault, fun, proved, tolerance), claim, proved)
    proved, judged = _search(problem, x, value, tolerance, options)
    reason = "the point misses the minimum by almost exactly the tolerance" if proved.success else proved.message
    verdict, message = judged or ("undecided", reason)
    return Crosscheck(verdict, message, claim, proved)
