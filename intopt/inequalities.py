"""`prove`: deciding an inequality over a box."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from intopt.interval import ends
from intopt.interval.interval import unwrap
from intopt.precise.definedness import find_undefined
from intopt.running.display import Tabular, format_box, format_enclosure, format_point
from intopt.running.result import Result, relaxation_note
from intopt.series.line import proves_positive
from intopt.solve import prepare, solve, with_defaults
from problems import ProblemError
from problems.expression.rationals import to_numeral
from problems.problem import inequality_problem

# An enclosure narrower than the size of its upper end has one sign.
_SIGN_ONLY = {"atol": 0, "rtol": 0.9}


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
        The search for the least value of the larger side minus the smaller.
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
        return "proved", "the inequality holds at every feasible point of the box"
    cut_short = result.status == "stopped" and result.upper > math.ulp(0.0)
    if cut_short or result.lower == -math.inf or result.x is None:
        return "undecided", result.message.split(";")[0]
    place = format_point(result.variables, result.x)
    return "undecided", f"the two sides cannot be told apart near {place}; allow a small margin, or raise the precision"


def prove(statement: Any, bounds: Any = None, *, constraints: Any = (), **options: Any) -> Proof:
    """Decide ``f >= g``, ``f > g``, ``f <= g`` or ``f < g`` at all feasible points of a box.

    A statement that is undefined at a feasible point is never "proved": unless it is refuted elsewhere it is
    "undecided", and `undefined` says where.

    Parameters
    ----------
    statement : str or SymPy relational
    bounds, constraints
        As for `minimize`.
    **options
        `integrality`, `eq_tol`, `method`, `precision`, `x0`, `max_time`, `max_boxes`, `max_memory`, `callback`,
        `workers`, `certificate` and `checkpoint`, as for `minimize`.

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
    margin, strict = inequality_problem(statement, bounds, constraints)
    problem, settings, monitor = prepare(
        with_defaults("prove", {"objective": margin, "bounds": None, **_SIGN_ONLY, **options})
    )
    with monitor.half_the_time():
        doubt = find_undefined(problem.model, settings.precision, monitor)
    monitor.is_settled = lambda _, upper: upper < 0 or (strict and upper == 0)
    result = solve(problem, dataclasses.replace(settings, total=doubt is None), monitor)
    verdict, message = _judge(result, strict)
    unsettled = verdict == "undecided" or (verdict == "proved" and doubt is not None)
    if unsettled and not settings.certificate and proves_positive(problem.model, strict, monitor):
        verdict, message, doubt = "proved", "the inequality holds at every feasible point of the box", None
    if doubt is not None:
        place = format_box(problem.variables, doubt.box)
        fact = f"the statement {'is' if doubt.certain else 'may be'} undefined for {place}"
        if verdict == "proved":
            verdict, message = "undecided", f"{fact}; it holds wherever it is defined"
        else:
            message = f"{message}; {fact}"
    message += relaxation_note(result.eq_tol)
    return Proof(verdict, result.x if verdict == "refuted" else None, doubt and doubt.box, message, result)
