"""`crosscheck`: judging a claimed minimum against a proved enclosure."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

import direct
from intopt.interval import ends
from intopt.interval.arithmetic import absolute
from intopt.interval.decimals import format_end, format_ends
from intopt.interval.ends import DOWN, UP, Ends, less
from intopt.interval.evaluation import FINE_BITS
from intopt.interval.interval import unwrap
from intopt.interval.libmp import finf, fninf, fone, from_float, fzero, mpf_abs, mpf_neg, mpf_sub
from intopt.running.claims import SampledMaximum, Slack, claimed, rounding_at, value_at
from intopt.running.display import Tabular, format_enclosure, format_point
from intopt.running.monitor import Monitor
from intopt.running.result import Result, format_value, relaxation_note
from intopt.running.settings import Settings, Tolerance, make_tolerance, tolerance_of
from intopt.running.spread import Spread
from intopt.solve import prepare, solve, with_defaults
from problems import Problem, ProblemError
from problems.problem import as_problem, minimizing
from problems.rewriting.structure import negated

# Once the claim is judged, the search gets this much effort to finish its enclosure.
GRACE_EFFORT = 2.0
SEARCH_TOLERANCE = from_float(1e-6)
EQUALITY_SLACK = 1e-6


@dataclass(frozen=True, repr=False, eq=False)
class Crosscheck(Tabular):
    """The answer of `crosscheck`.

    Attributes
    ----------
    verdict : str
        "confirmed", "refuted", "inconsistent" or "undecided".
    message : str
    claim : object
        What was checked: the given result, or DIRECT's. For a maximum, DIRECT's own result is ``claim.negated``.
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
        names, sampled = self.result.variables, isinstance(self.claim, direct.Result | SampledMaximum)
        x, fun = claimed(self.claim, len(names))
        who, effort = ("DIRECT's", f", after {self.claim.nfev:,} evaluations") if sampled else ("claimed", "")
        rows = [(f"{who} point", format_point(names, x))]
        if fun is not None:
            rows.append((f"{who} value", f"{fun!r}{effort}"))
        rows.append((f"proved {self.result.sense} in", format_enclosure(self.result.enclosure)))
        if self.verdict == "refuted" and self.x is not None:
            rows += [("better point", format_point(names, self.x)), ("value there", format_value(self.result))]
        return f"{self.verdict}: {self.message}", rows


def _misreported(value: Ends, fun: float | None, tolerance: Tolerance) -> str | None:
    if fun is None:
        return None
    if math.isfinite(fun):
        nearest = ends.least(ends.greatest(from_float(fun), value[0]), value[1])
        if not less(tolerance.at(nearest), mpf_abs(mpf_sub(from_float(fun), nearest, 53))):
            return None
    return f"the claimed value is {fun!r}, but the objective at the claimed point lies in {format_ends(value, 17)}"


def _beats(value: ends.Real, minimum: ends.Real, tolerance: Tolerance) -> bool:
    if minimum == fninf:
        return less(tolerance.rtol, fone)
    return less(tolerance.at(minimum), mpf_sub(value, minimum, 2 * FINE_BITS, DOWN))


def _undercuts(value: ends.Real, minimum: ends.Real, tolerance: Tolerance) -> bool:
    if ends.is_infinite(minimum):
        return minimum == finf and less(tolerance.rtol, fone)
    return less(tolerance.at(minimum), mpf_sub(minimum, value, 2 * FINE_BITS, DOWN))


def _signed(interval: Ends, sign: int) -> Ends:
    return interval if sign > 0 else (mpf_neg(interval[1]), mpf_neg(interval[0]))


def _judge(
    value: Ends, lower: ends.Real, upper: ends.Real, tolerance: Tolerance, sign: int = 1
) -> tuple[str, str] | None:
    """A verdict that holds wherever in the enclosure the minimum lies, although the tolerance depends on it.

    All numbers are those of sign * objective.
    """
    beyond, optimum = ("below", "minimum") if sign > 0 else ("above", "maximum")
    if lower == finf:
        return "inconsistent", "the claimed point is nearly feasible, but it is proved that no point is exactly so"
    # Only a point that misses a constraint can lie below the minimum.
    if _undercuts(value[1], lower, tolerance) and _undercuts(value[1], upper, tolerance):
        return (
            "inconsistent",
            f"the claimed value lies {beyond} the proved {optimum}, by missing the constraints a little",
        )
    if upper == finf:
        return None
    # The gain less the tolerance is concave in the minimum, so it is least at an end.
    if _beats(value[0], upper, tolerance) and _beats(value[0], lower, tolerance):
        gain = mpf_sub(value[0], upper, 2 * FINE_BITS, DOWN)
        return "refuted", f"another point is proved better by at least {format_end(gain, 3, DOWN)}"
    loss = mpf_sub(value[1], lower, 2 * FINE_BITS, UP)
    if less(value[0], upper):
        loss = ends.greatest(loss, mpf_sub(upper, value[0], 2 * FINE_BITS, UP))
    least_size = absolute((lower, upper))[0]
    if not less(tolerance.at(least_size), loss):
        return "confirmed", f"the point's value is proved within {format_end(loss, 2, UP)} of the global {optimum}"
    return None


def _search_tolerance(tolerance: Tolerance) -> Tolerance:
    quarter = tolerance.scaled(0.25)
    atol, rtol = (ends.least(part, SEARCH_TOLERANCE) for part in (quarter.atol, quarter.rtol))
    return Tolerance(atol, rtol, tolerance.scalable)


def _search(
    problem: Problem, sign: int, settings: Settings, monitor: Monitor, value: Ends, tolerance: Tolerance, spread: Spread
) -> tuple[Result, tuple[str, str]]:
    """Enclose the minimum of sign * objective, more tightly each time, until that decides the claim of its `value`."""

    def is_settled(lower: float, upper: float) -> bool:
        return monitor.effort > GRACE_EFFORT and bool(judge(from_float(lower), from_float(upper)))

    def judge(lower: ends.Real, upper: ends.Real) -> tuple[str, str] | None:
        return _judge(value, lower, upper, spread.adapted(tolerance, upper), sign)

    monitor.is_settled = None if settings.certificate else is_settled
    for factor in (1, 1e-3, 1e-6):
        aim = _search_tolerance(tolerance).scaled(factor)
        monitor.phase = "search"
        result = solve(problem, dataclasses.replace(settings, tolerance=aim), monitor, sign, spread)
        enclosure = unwrap(result.enclosure)
        lower, upper = _signed(enclosure, sign) if enclosure else (finf, finf)
        if tolerance.scalable and result.x is not None:
            spread.sample([from_float(x) for x in result.x.tolist()], upper)
        if judged := judge(lower, upper):
            return result, judged
        if not spread.adapted(aim, upper).is_met(lower, upper):
            break
    if judged := _judge(value, lower, upper, tolerance, sign):
        return result, (judged[0], f"{judged[1]}; {spread.shortfall(tolerance, upper)}")
    narrowly = f"the point misses the {result.sense} by almost exactly the tolerance"
    return result, ("undecided", narrowly if result.success else result.message)


def _best(proved: Result, sign: int) -> float:
    """The proved upper bound on the minimum of sign * objective."""
    return proved.upper if sign > 0 else -proved.lower


def _without_a_value(
    fault: str | None, fun: float | None, proved: Result, tolerance: Tolerance, sign: int
) -> tuple[str, str]:
    """The verdict on a claim that gives no proved value to compare."""
    if proved.status == "infeasible" and fun == sign * math.inf:
        return "confirmed", "no feasible point was claimed, and it is proved that there is none"
    if fault is None:
        return "undecided", "the claimed point is too close to the edge of D to tell whether it lies inside"
    atol, rtol = tolerance.floats()
    close = (
        fun is not None and proved.success and math.isclose(sign * fun, _best(proved, sign), abs_tol=atol, rel_tol=rtol)
    )
    return "inconsistent", fault + f"; the claimed value itself is within tolerance of the {proved.sense}" * close


def _answer(verdict: str, message: str, claim: Any, proved: Result) -> Crosscheck:
    return Crosscheck(verdict, message + relaxation_note(proved.eq_tol), claim, proved)


def _slack(feas_tol: Any, eq_tol: Any) -> Slack:
    given = None if feas_tol is None else tolerance_of("feas_tol", feas_tol)
    equalities = from_float(EQUALITY_SLACK) if given is None else given
    return Slack(ends.greatest(equalities, tolerance_of("eq_tol", eq_tol)), given or fzero)


def _claimed_value(
    problem: Problem, x: np.ndarray, slack: Slack, settings: Settings, monitor: Monitor
) -> Ends | str | None:
    if not problem.model.tables or settings.precision > 53 or settings.method == "basic":
        return value_at(problem, x, slack)
    with monitor.paused():
        from intopt.kernel.objective import objective_on  # it needs numba
    return value_at(problem, x, slack, objective_on)


def _sample(problem: Problem, maxfun: int | None, slack: Slack, options: dict[str, Any]) -> direct.Result:
    """Run DIRECT on at most half the time, and take what it used off the options. Ctrl-C leaves the proof none."""
    budget = Monitor(options.get("max_time"))
    limited = budget.max_time < math.inf
    maxfun = maxfun if maxfun is not None or not limited else 1000 * problem.dimension
    eq_tol = ends.to_float(slack.equalities, DOWN) / 2  # DIRECT measures the miss in floats
    max_time = budget.max_time / 2 if limited else None
    claim = direct.minimize(problem, maxfun=maxfun, max_time=max_time, eq_tol=eq_tol, progress=options.get("progress"))
    if limited or claim.status == "interrupted":
        options["max_time"] = 0 if claim.status == "interrupted" else budget.time_left
    return claim


def crosscheck(
    objective: Any,
    bounds: Any = None,
    result: Any = None,
    atol: float | str | None = None,
    rtol: float | str = 1e-4,
    *,
    args: Any = (),
    constraints: Any = (),
    integrality: Any = None,
    feas_tol: float | str | None = None,
    maxfun: int | None = None,
    **options: Any,
) -> Crosscheck:
    """Check a claimed global minimum, DIRECT's by default, against a proved enclosure.

    For a Problem whose sense is "maximize", the claim is of its maximum.

    Parameters
    ----------
    objective, bounds, args, constraints, integrality
        As for `minimize`.
    result : point, or object with ``x`` and ``fun``, optional
        The claim, from any optimizer. If `fun` has residuals, only the point is judged. Without a claim, DIRECT runs.
    atol, rtol : float or str
        The claim may miss the minimum by ``max(atol, rtol * abs(minimum))``. `atol` is 1e-6 by default, times the
        spread of the objective's values where that is below 1.
    feas_tol : float or str, optional
        By how much the claimed point may miss any constraint, bound or whole number. Without it, the point may miss
        equalities by 1e-6, and nothing else.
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
    problem = as_problem(objective, bounds, args=args, constraints=constraints, integrality=integrality, any_sense=True)
    sign = -1 if problem.sense == "maximize" else 1
    tolerance = make_tolerance(atol, rtol, "", 53)
    slack = _slack(feas_tol, options.get("eq_tol", 0))
    claim = result
    if result is None:
        sampled = _sample(minimizing(problem), maxfun, slack, options)
        claim = sampled if sign > 0 else SampledMaximum(sampled)
    x, fun = claimed(claim, problem.dimension)
    searched, settings, monitor = prepare(
        with_defaults("crosscheck", {"objective": problem, "bounds": None, **options}), any_sense=True
    )
    spread = Spread(searched.model if sign > 0 else negated(searched.model), settings.precision, monitor)
    value = _claimed_value(problem, x, slack, settings, monitor)
    fault = _misreported(value, fun, tolerance) if isinstance(value, tuple) else value
    if fault or not isinstance(value, tuple):
        if monitor.max_time == math.inf:
            monitor.is_settled = lambda *_: monitor.effort > GRACE_EFFORT
        proved = solve(searched, settings, monitor, sign, spread)
        adapted = spread.adapted(tolerance, from_float(_best(proved, sign)))
        return _answer(*_without_a_value(fault, fun, proved, adapted, sign), claim, proved)
    minimized = _signed(value, sign)
    spread.see(minimized[0])
    proved, judged = _search(searched, sign, dataclasses.replace(settings, x0=x), monitor, minimized, tolerance, spread)
    adapted = spread.adapted(tolerance, from_float(_best(proved, sign)))
    if _misreported(value, fun, adapted):
        forgiving = Tolerance(ends.greatest(adapted.atol, rounding_at(problem, x)), adapted.rtol)
        if fault := _misreported(value, fun, forgiving):
            judged = "inconsistent", fault
    return _answer(*judged, claim, proved)
