"""`prove`: deciding inequalities over a box."""

from __future__ import annotations

import dataclasses
import math
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from intopt.interval import ends
from intopt.interval.interval import unwrap
from intopt.interval.libmp import fzero
from intopt.precise.definedness import Doubt, find_undefined
from intopt.precise.obligations import obligations
from intopt.running.display import Tabular, format_box, format_enclosure, format_point
from intopt.running.monitor import Monitor
from intopt.running.result import Result, relaxation_note
from intopt.running.settings import Settings
from intopt.series.line import proves_positive
from intopt.solve import prepare, solve, with_defaults
from problems import Problem, ProblemError
from problems.expression.model import Model
from problems.expression.rationals import to_numeral
from problems.problem import inequality_problems
from problems.rewriting.claims import Claim, model_of

# An enclosure narrower than the size of its upper end has one sign.
_SIGN_ONLY = {"atol": 0, "rtol": 0.9}
# Most statements are seen to be defined, or not, in this many boxes of mpmath.
FIRST_LOOK = 8
# The compiled search gets this many boxes for the sign of one argument.
MAX_DOMAIN_BOXES = 200_000
_HOLDS = "the inequality holds at every feasible point of the box"
_WORST_FIRST = ("refuted", "undecided", "proved")


@dataclass(frozen=True, repr=False, eq=False)
class Proof(Tabular):
    """The answer of `prove`.

    Attributes
    ----------
    verdict : str
        "proved", "refuted" or "undecided".
    x : ndarray or None
        If refuted, a point at which the inequality is proved false. Where that takes more than a float,
        ``result.witness`` has it exactly.
    undefined : (n, 2) ndarray or None
        A box, often a single point, in which the statement is or may be undefined.
    message : str
    result : Result
        The search for the least value of the larger side minus the smaller. Of several inequalities, it is that of
        the one that decides the verdict, or if all are proved of the one with the least margin.
    """

    verdict: str
    x: np.ndarray | None
    undefined: np.ndarray | None
    message: str
    result: Result

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    def summary(self) -> tuple[str, list[tuple[str, str]]]:
        """A title and labelled rows of text, as printed."""
        rows = [] if self.x is None else [("counterexample", format_point(self.result.variables, self.x))]
        exact, box = self.result.witness, self.result.witness_box
        if self.x is not None and exact is None and box is not None:
            rows = [("counterexample in", format_box(self.result.variables, box))]
        elif self.x is not None and exact is not None and list(exact) != self.x.tolist():
            coordinates = ("its lower bound" if value is None else to_numeral(value) for value in exact)
            rows = [("counterexample, exactly", ", ".join(coordinates)), ("rounded", rows[0][1])]
        if not self.result.enclosure.is_empty:
            rows.append(("least margin in", format_enclosure(self.result.enclosure)))
        return f"{self.verdict}: {self.message}", rows


def _judge(result: Result, strict: bool) -> tuple[str, str]:
    margin = unwrap(result.enclosure)
    if margin is None:
        return "proved", "the inequality holds vacuously: no point is feasible with both sides defined"
    if ends.sign(margin[1]) < strict:
        return "refuted", "the inequality is proved false at the counterexample"
    if ends.sign(margin[0]) >= strict:
        return "proved", _HOLDS
    cut_short = result.status == "stopped" and result.upper > math.ulp(0.0)
    if cut_short or result.lower == -math.inf or result.x is None:
        return "undecided", result._finding
    place = result._stalled_at or format_point(result.variables, result.x)  # a stall may be far from the witness
    remedy = "add a small margin to the larger side or, unless they are equal somewhere, raise the precision"
    return "undecided", f"the two sides cannot be told apart near {place}; {remedy}"


def _search_sign(problem: Problem, strict: bool, settings: Settings, monitor: Monitor) -> Result:
    monitor.next_search()
    monitor.is_settled = lambda _, upper: upper < 0 or (strict and upper == 0)
    return solve(problem, settings, monitor)


def _is_shown_defined(model: Model, settings: Settings, monitor: Monitor) -> bool:
    """Whether the compiled search proves that every operation's arguments lie in its domain."""
    model = dataclasses.replace(model, graph=model.graph.copy())
    plain = dataclasses.replace(settings, precision=53, checkpoint=None, certificate=None)

    def holds(claim: Claim) -> bool:
        with monitor.aside(MAX_DOMAIN_BOXES):
            result = _search_sign(Problem.from_model(model_of(claim, model)), claim.strict, plain, monitor)
        return _judge(result, claim.strict)[0] == "proved"

    return all(any(map(holds, alternatives)) for alternatives in obligations(model.graph, model.objective))


def _doubt(model: Model, settings: Settings, monitor: Monitor) -> Doubt | None:
    if settings.method != "basic":
        doubt = find_undefined(model, settings.precision, monitor, FIRST_LOOK)
        if doubt is None or doubt.certain:
            return doubt
        if _is_shown_defined(model, settings, monitor):
            return None
        if monitor.reason:
            return doubt
    return find_undefined(model, settings.precision, monitor)


def _certified_by_series(
    problem: Problem, strict: bool, settings: Settings, monitor: Monitor
) -> tuple[Result, str, str]:
    """Once series have proved the statement, a certificate may aim at the margin zero."""
    result = _search_sign(problem, False, dataclasses.replace(settings, total=True, proved_lower=fzero), monitor)
    if result.lower < 0:
        return result, "undecided", "series prove the inequality, but no certificate of it was found"
    weaker = "; the certificate shows only that the margin is not negative" * (strict and result.lower == 0)
    return result, "proved", _HOLDS + weaker


def _decide(problem: Problem, strict: bool, settings: Settings, monitor: Monitor) -> Proof:
    with closing(monitor.line), monitor.half_the_time():
        doubt = _doubt(problem.model, settings, monitor)
    attempts = [dataclasses.replace(settings, total=doubt is None)]
    if settings.precision > 53 and settings.method != "basic" and not (settings.certificate or settings.checkpoint):
        # With more bits the compiled search hands over early, to mpmath's weaker bounds.
        attempts.insert(0, dataclasses.replace(settings, precision=53))
    for attempt in attempts:
        result = _search_sign(problem, strict, attempt, monitor)
        verdict, message = _judge(result, strict)
        if verdict != "undecided" or result.status == "stopped":
            break
    unsettled = verdict == "undecided" or (verdict == "proved" and doubt is not None)
    if unsettled and proves_positive(problem.model, strict, monitor, settings.precision):
        verdict, message, doubt = "proved", _HOLDS, None
        if settings.certificate:
            result, verdict, message = _certified_by_series(problem, strict, settings, monitor)
    if doubt is not None:
        place = format_box(problem.variables, doubt.box)
        fact = f"the statement {'is' if doubt.certain else 'may be'} undefined for {place}"
        if verdict == "proved":
            verdict, message = "undecided", f"{fact}; it holds wherever it is defined"
        else:
            message = f"{message}; {fact}"
    message = "; ".join([message + relaxation_note(result.eq_tol), *result._certificate_notes])
    return Proof(verdict, result.x if verdict == "refuted" else None, doubt and doubt.box, message, result)


def _joint(proofs: list[Proof], count: int) -> Proof:
    """The answer for `count` inequalities, of which the first have these answers."""
    worst = min(proofs, key=lambda proof: (_WORST_FIRST.index(proof.verdict), proof.result.lower))
    if count == 1:
        return worst
    if worst:
        message = f"all {count} inequalities hold at every feasible point of the box"
        return dataclasses.replace(worst, message=message + relaxation_note(worst.result.eq_tol))
    return dataclasses.replace(worst, message=f"inequality {proofs.index(worst) + 1} of {count}: {worst.message}")


def prove(statement: Any, bounds: Any = None, *, constraints: Any = (), **options: Any) -> Proof:
    """Decide ``f >= g``, ``f > g``, ``f <= g`` or ``f < g``, or a chain of them, at all feasible points of a box.

    A statement that is undefined at a feasible point is never "proved": unless it is refuted elsewhere it is
    "undecided", and `undefined` says where.

    Parameters
    ----------
    statement : str, SymPy relational or callable
        A function takes a numpy vector, and returns a comparison or several. Several inequalities share the budgets,
        and take no `certificate` or `checkpoint`.
    bounds, constraints
        As for `minimize`.
    **options
        `integrality`, `eq_tol`, `method`, `precision`, `x0`, `max_time`, `max_boxes`, `max_memory`, `callback`,
        `progress`, `workers`, `certificate` and `checkpoint`, as for `minimize`.

    Returns
    -------
    Proof

    Examples
    --------
    >>> prove("x*x + 1 >= 2*x - 0.001", {"x": (-10, 10)}).verdict
    'proved'
    """
    for name in sorted(options.keys() & {"atol", "rtol", "args", "minimizers", "xtol"}):
        raise ProblemError(f"prove needs only the sign, and takes no {name}")
    margins = inequality_problems(statement, bounds, constraints)
    for name in ("certificate", "checkpoint"):
        if len(margins) > 1 and options.get(name) is not None:
            raise ProblemError(f"a {name} holds one inequality, but there are {len(margins)}; prove each alone")
    proofs: list[Proof] = []
    monitor = None
    for margin, strict in margins:
        arguments = with_defaults("prove", {"objective": margin, "bounds": None, **_SIGN_ONLY, **options})
        problem, settings, fresh = prepare(arguments)
        monitor = monitor or fresh
        proofs.append(_decide(problem, strict, settings, monitor))
        if proofs[-1].verdict == "refuted":
            break
    return _joint(proofs, len(margins))
