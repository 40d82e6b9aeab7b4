"""The result of a solve, and the one place where its status is decided."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from fractions import Fraction

import numpy as np

from intopt.interval import ends
from intopt.interval.decimals import digits_of, format_end
from intopt.interval.decorated import EMPTY, Decorated
from intopt.interval.ends import Real
from intopt.interval.evaluation import FINE_BITS, Extension
from intopt.interval.interval import Interval, wrap
from intopt.interval.libmp import finf, from_float, mpf_neg, mpf_pos, mpf_sub
from intopt.interval.witness import Domain, Enclosed, Witness, box_around
from intopt.running.display import Tabular, earned_digits, format_box, format_enclosure, format_fraction, format_point
from intopt.running.monitor import SLOW_OPERATION, Monitor
from intopt.running.outcome import Cluster, Outcome
from intopt.running.settings import SPARE_BITS, Settings, Tolerance
from intopt.running.stalls import Words, format_place, is_uncertain, relaxing, stall_words
from problems import Problem
from problems.expression.model import Model
from problems.rewriting.restating import sketched


@dataclass(frozen=True, repr=False, eq=False)
class Result(Tabular):
    """A proved enclosure of a global minimum or maximum. Whatever the status, lower <= optimum <= upper.

    Attributes
    ----------
    lower, upper : float
        The enclosure, rounded outward.
    enclosure : Interval
        The same at the working precision; empty if the problem is infeasible.
    x : ndarray or None
        The witness, a point proved to be feasible, in the nearest floats. None if none was found.
    witness : tuple of Fraction, or None
        The witness exactly; None also if only its existence is proved. A coordinate None stands for the variable's
        exact lower bound.
    witness_box : (n, 2) ndarray or None
        A tiny box around `x` that is proved to hold the witness.
    fun : float
        The objective at the witness, in floats; or its proved bound, where floats fail by more than rounding.
    boxes : (k, n, 2) ndarray
        Boxes that cover every global optimizer.
    clusters : tuple of Cluster, or None
        With ``minimizers=True``, the isolated optimizers.
    status : str
        "solved", "stopped", "stalled" or "infeasible"; `success` is ``status == "solved"``.
    message : str
    nit, nfev, max_list : int
        Bisections, interval evaluations of boxes and points, and the longest work list.
    elapsed : float
        Seconds.
    history : (k, 3) ndarray
        Rows of boxes examined, lower bound and upper bound.
    variables : tuple of str
    sense : str
        "minimum" or "maximum".
    eq_tol : float
        By how much the equalities were relaxed; 0 if they are exact.
    removed : dict of (k, n, 2) ndarray, or None
        With ``record=True``, the boxes that the search ruled out, by the name of the device that did it.
    """

    lower: float
    upper: float
    enclosure: Interval
    x: np.ndarray | None
    witness: tuple[Fraction | None, ...] | None
    fun: float
    boxes: np.ndarray
    clusters: tuple[Cluster, ...] | None
    status: str
    message: str
    nit: int
    nfev: int
    max_list: int
    elapsed: float
    history: np.ndarray
    variables: tuple[str, ...]
    sense: str
    witness_box: np.ndarray | None = None
    eq_tol: float = 0.0
    removed: dict[str, np.ndarray] | None = None
    _fine_x: tuple[Fraction, ...] | None = None  # above 53 bits, `x` before it was rounded to floats
    # What `prove` builds its own message from.
    _finding: str = ""  # the first clause of `message`
    _stalled_at: str | None = None
    _certificate_notes: tuple[str, ...] = ()

    @property
    def success(self) -> bool:
        return self.status == "solved"

    def summary(self) -> tuple[str, list[tuple[str, str]]]:
        """A title and labelled rows of text, as printed."""
        rows = [] if self.enclosure.is_empty else [(f"{self.sense} in", format_enclosure(self.enclosure))]
        if self.x is not None:
            rows += [("witness", format_witness(self)), ("value there", format_value(self))]
        for k, cluster in enumerate((self.clusters or ())[:50], 1):
            proof = " (exactly one stationary point)" if cluster.unique else ""
            rows.append((f"cluster {k} of {len(self.clusters or ())}", format_box(self.variables, cluster.box) + proof))
        work = (
            f"bisections {self.nit:,}, evaluations {self.nfev:,}, longest list {self.max_list:,}, {self.elapsed:.3g} s"
        )
        return f"{self.status}: {self.message}", [*rows, ("work", work)]


def format_witness(result: Result) -> str:
    """In floats or, if more were asked for, to those digits and to no fewer than the enclosure has."""
    assert result.x is not None
    if result._fine_x is None:
        return format_point(result.variables, result.x)
    digits = max(earned_digits(result.enclosure), digits_of(result.enclosure.precision - SPARE_BITS), digits_of(53))
    return format_point(result.variables, [format_fraction(x, digits) for x in result._fine_x])


def format_value(result: Result) -> str:
    """`fun`, unless rounding or overflow has put it outside the enclosure as that is printed."""
    low, high = format_enclosure(result.enclosure)[1:-1].split(", ")
    with suppress(InvalidOperation):  # an exponent that not even Decimal can hold
        if Decimal(low) <= Decimal(repr(result.fun)) <= Decimal(high):
            return repr(result.fun)
    return f"at most {high}" if result.sense == "minimum" else f"at least {low}"


def relaxation_note(eq_tol: float) -> str:
    return f"; equalities count as met within eq_tol={eq_tol:g}" if eq_tol else ""


def _remarks(settings: Settings, status: str, low: float, high: float) -> list[str]:
    if status == "solved" and math.isinf(high - low):
        return ["it lies beyond the range of floats, so see `enclosure` rather than `lower` and `upper`"]
    # Both ends of one tiny size, and unsettled: unlike a minimum of zero, which has an end at or far nearer zero.
    small, large = sorted([abs(low), abs(high)])
    tiny = 1e-3 * large < min(small, high - low) and large < 1e-6 * settings.tolerance.floats()[0]
    if tiny and not settings.tolerance.scalable:
        return ["these values are far below atol, so pass atol=0 if the objective is that small throughout"]
    return []


def _caveats(model: Model) -> list[str]:
    """Floats give (-2)^y a value at whole y, which a user may expect to count."""
    graph = model.graph
    nodes = graph.nodes
    used = graph.reachable(model.roots) if "pow" in graph.operations() else []
    powers = [nodes[i].args for i in used if nodes[i].op == "pow" and graph.rational(nodes[i].args[1]) is None]
    powers = [(base, y) for base, y in powers if graph.varying[y] or not is_uncertain(graph, y)]
    bases = Extension(graph, [base for base, _ in powers], 53)(Domain(model, 53).box) if powers else ()
    if any(base.ends and ends.sign(base.ends[0]) < 0 for base in bases):
        return ["points with a negative base do not count where the exponent is no constant integer"]
    return []


def _verdict(
    problem: Problem, settings: Settings, monitor: Monitor, outcome: Outcome, upper: Real, sign: int
) -> tuple[str, Words]:
    lower = mpf_pos(outcome.lower, settings.precision, ends.DOWN)
    if lower == finf:
        return "infeasible", Words("no point satisfies the bounds and constraints with the objective defined")
    if settings.tolerance.is_met(lower, upper):
        width = format_end(mpf_sub(upper, lower, 53, ends.UP), 2, ends.UP)
        return "solved", Words(f"the enclosure is proved, and {width} wide")
    if monitor.reason:
        return "stopped", Words(monitor.reason, "the enclosure is proved, but wider than the tolerance")
    if outcome.lacks_steps:
        return "stalled", Words("no certificate was found for the whole tolerance")
    if outcome.unproved < math.inf and settings.tolerance.is_met(lower, from_float(outcome.unproved)):
        return "stalled", Words(
            f"the best point, with the value {sign * outcome.unproved + 0.0!r}, meets the constraints up to rounding, "
            "but no point that meets them exactly could be proved next to it",
            relaxing(problem.model),
        )
    return "stalled", stall_words(problem.model, outcome, upper, settings.precision, sign)


def _exactly(witness: Witness) -> tuple[Fraction | None, ...] | None:
    if any(isinstance(x, Enclosed) and x.exact is None for x in witness):
        return None
    return tuple(x.exact if isinstance(x, Enclosed) else x and ends.to_fraction(x) for x in witness)


def _value_in_floats(problem: Problem, x: np.ndarray, monitor: Monitor) -> float:
    """NaN if there is no time left to evaluate a problem of this size."""
    return float(problem(x)) if monitor.has_time_for(len(problem.model.graph) * SLOW_OPERATION) else math.nan


def _is_plausible(value: float, lower: Real, upper: Real, tolerance: Tolerance) -> bool:
    """Floats can overflow, cancel or leave the domain where the exact value does not."""
    low, high = ends.to_floats((lower, upper))
    slack = max(tolerance.floats()[0], 1e-9 * abs(high))
    return math.isfinite(value) and low - slack <= value <= high + slack


def conclude(problem: Problem, settings: Settings, monitor: Monitor, outcome: Outcome, sign: int) -> Result:
    """The result for the minimum of sign * objective."""
    lower, upper = ends.outward((outcome.lower, outcome.cutoff), settings.precision)
    if ends.less(upper, lower):
        raise RuntimeError("intopt contradicted itself: its lower bound exceeds a proved value. Please report this")
    status, words = _verdict(problem, settings, monitor, outcome, upper, sign)
    x = fine_x = witness = witness_box = None
    fun = sign * math.inf
    if outcome.witness is not None and upper != finf:
        witness = _exactly(outcome.witness)
        # A bound's own float evaluation may have lost all its digits.
        sides = box_around(problem.model, outcome.witness, FINE_BITS)
        witness_box = ends.to_array(sides)
        x = np.array([ends.to_nearest_float(ends.middle(side, FINE_BITS)) for side in sides])
        if settings.precision > 53 and np.isfinite(x).all():
            fine_x = tuple(ends.to_fraction(ends.middle(side, settings.precision)) for side in sides)
        fun = _value_in_floats(problem, x, monitor)
        if not _is_plausible(sign * fun, lower, upper, settings.tolerance):
            fun = sign * ends.to_float(upper, ends.UP)
    history = np.array([*monitor.history, (monitor.boxes, *ends.to_floats((lower, upper)))])
    if sign < 0:
        lower, upper, history = mpf_neg(upper), mpf_neg(lower), history[:, (0, 2, 1)] * (1, -1, -1)
    low, high = ends.to_floats((lower, upper))
    message = str(words) + relaxation_note(float(settings.eq_tol))
    remarks = [*_remarks(settings, status, low, high), *_caveats(sketched(problem.model))]
    trouble = outcome.trouble if status == "stalled" else None
    return Result(
        lower=low,
        upper=high,
        enclosure=wrap(EMPTY if status == "infeasible" else Decorated((lower, upper)), settings.precision),
        x=x,
        witness=witness,
        witness_box=witness_box,
        eq_tol=float(settings.eq_tol),
        removed=outcome.removed,
        fun=fun,
        boxes=outcome.boxes,
        clusters=outcome.clusters,
        status=status,
        message="; ".join([message, *outcome.notes, *outcome.certificate_notes, *remarks]),
        nit=outcome.nit,
        nfev=outcome.nfev,
        max_list=outcome.max_list,
        elapsed=monitor.elapsed,
        history=history,
        variables=problem.variables,
        sense="minimum" if sign > 0 else "maximum",
        _fine_x=fine_x,
        _finding=words.finding,
        _stalled_at=None if trouble is None else format_place(problem.model, trouble),
        _certificate_notes=tuple(outcome.certificate_notes),
    )
