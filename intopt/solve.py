"""`minimize` and `maximize`."""

from __future__ import annotations

import dataclasses
import inspect
import os
from collections.abc import Callable, Collection
from concurrent.futures import Executor
from contextlib import closing
from typing import Any

import numpy as np

from direct.runtime.interrupts import stop_on_signals
from intopt.basic.run import run_basic
from intopt.certificate.failure import noting_failure
from intopt.certificate.writer import write_certificate
from intopt.interval.decimals import format_end
from intopt.interval.ends import DOWN, UP, greatest
from intopt.interval.evaluation import FINE_BITS
from intopt.interval.exact import exact_witness
from intopt.interval.libmp import finf, mpf_neg
from intopt.interval.witness import Domain, confirm
from intopt.precise.finish import finish
from intopt.running.habits import check_names, explaining
from intopt.running.monitor import SLOW_OPERATION, Callback, Monitor, Progress
from intopt.running.outcome import Outcome
from intopt.running.result import Result, conclude
from intopt.running.settings import DEFAULT_MEMORY, Settings, Tolerance, make_settings, with_eq_tol
from intopt.running.spread import Spread
from intopt.running.tables import as_searched
from problems import Problem
from problems.expression.model import Model
from problems.problem import as_problem
from problems.rewriting.structure import negated

Path = str | os.PathLike[str]
WITNESS_GUARD_BITS = 75
SHORTFALL_DIGITS = 12


def _search(model: Model, settings: Settings, monitor: Monitor, spread: Spread) -> Outcome:
    if model.integers and Domain(model, FINE_BITS).has_empty_range:
        return Outcome(finf, None, np.empty((0, len(model.variables), 2)))
    if settings.method == "basic":
        return run_basic(model, settings, monitor, spread)
    with monitor.paused():
        from intopt.search.control.driver import run_accelerated  # the only path that needs numba

    outcome = run_accelerated(model, settings, monitor, spread)

    def finish_to(tolerance: Tolerance) -> None:
        finish(model, settings, tolerance, monitor, outcome)

    if settings.precision > 53:
        finish_to(settings.tolerance)
        spread.pursue(settings.tolerance, (outcome.lower, outcome.cutoff), outcome.witness, finish_to)
    return outcome


def _confirm(model: Model, settings: Settings, monitor: Monitor, outcome: Outcome) -> int:
    """Prove the witness's value again in mpmath, if there is time. Returns the precision that it takes."""
    bits = settings.precision + WITNESS_GUARD_BITS
    if outcome.witness is None:
        outcome.cutoff = finf
        return bits
    optional = not settings.certificate and None not in outcome.witness and outcome.cutoff != finf
    # Over a table, mpmath would take far longer than the whole search.
    if not optional or (monitor.has_time_for(2 * len(model.graph) * SLOW_OPERATION) and not model.tables):
        found = outcome.cutoff
        outcome.cutoff, bits = confirm(model, outcome.witness, bits, found)
        # The search has folded the fixed variables exactly, which intervals cannot repeat.
        lost = outcome.cutoff == finf
        if lost and (exact := exact_witness(Domain(model, bits), outcome.witness)):
            outcome.witness = exact
            outcome.cutoff, bits = confirm(model, exact, bits, found)
    return bits


def _report_shortfall(searched: Outcome, certified: Outcome, settings: Settings, sign: int) -> None:
    if settings.tolerance.is_met(certified.lower, certified.cutoff) or certified.lower == finf:
        return
    bounds = (searched.lower, searched.cutoff) if sign > 0 else (mpf_neg(searched.cutoff), mpf_neg(searched.lower))
    low, high = (format_end(end, SHORTFALL_DIGITS, way) for end, way in zip(bounds, (DOWN, UP), strict=True))
    reached = "that no point is feasible" if searched.lower == finf else f"[{low}, {high}]"
    certified.lacks_steps = searched.lower == finf or settings.tolerance.is_met(searched.lower, searched.cutoff)
    certified.certificate_notes.append(
        f"the certificate falls short, and these are its bounds: the search alone proved {reached}"
    )


def _certify(
    problem: Problem, sign: int, settings: Settings, monitor: Monitor, outcome: Outcome, bits: int, spread: Spread
) -> Outcome:
    """The outcome with the certificate's bounds. A tolerance that the user did not ask for must not cost the proof."""

    def attempt(tolerance: Tolerance) -> Outcome:
        certified = dataclasses.replace(outcome, certificate_notes=[])
        wanted = dataclasses.replace(settings, tolerance=tolerance)
        write_certificate(problem.model, sign, wanted, monitor, certified, bits)
        if certified.lower != outcome.lower or certified.cutoff != outcome.cutoff:
            _report_shortfall(outcome, certified, settings, sign)
        return certified

    adapted = spread.adapted(settings.tolerance, outcome.cutoff)
    if adapted.atol != settings.tolerance.atol and adapted.is_met(outcome.lower, outcome.cutoff) and not monitor.reason:
        with monitor.detour():
            certified = attempt(adapted)
        if settings.tolerance.is_met(certified.lower, certified.cutoff):
            return certified
    return attempt(settings.tolerance)


def _mirrored(callback: Callback) -> Callback:
    return lambda now: callback(dataclasses.replace(now, lower=0.0 - now.upper, upper=0.0 - now.lower))


def solve(
    problem: Problem, settings: Settings, monitor: Monitor, sign: int = 1, spread: Spread | None = None
) -> Result:
    """Enclose the minimum of sign * objective."""
    if problem.model.tables:
        with monitor.paused():  # this is still building the problem
            problem, settings = as_searched(problem, sign, settings)
    model = problem.model if sign > 0 else negated(problem.model)
    spread = spread or Spread(model, settings.precision, monitor)
    callback = monitor.callback
    if sign < 0 and callback:
        monitor.callback = _mirrored(callback)
    # With no file to save, SIGTERM keeps its meaning and ends the process.
    has_files = bool(settings.checkpoint or settings.certificate)
    with closing(monitor.line), stop_on_signals(sigint=True, sigterm=has_files) as monitor.signals:
        if settings.certificate:
            # The proof needs some of the time, and some of the tolerance. The basic method's counts stay as they are.
            tolerance = settings.tolerance.scaled(1.0 if settings.method == "basic" else 0.5)
            with monitor.half_the_time():
                outcome = _search(model, dataclasses.replace(settings, tolerance=tolerance), monitor, spread)
        else:
            outcome = _search(model, settings, monitor, spread)
        outcome.lower = greatest(outcome.lower, settings.proved_lower)
        bits = _confirm(model, settings, monitor, outcome)
        if settings.certificate:
            with noting_failure(settings.certificate, outcome.certificate_notes):
                outcome = _certify(problem, sign, settings, monitor, outcome, bits, spread)
    monitor.callback = callback  # the monitor may serve a further search
    if monitor.failure:
        raise monitor.failure
    if settings.tolerance.is_met(outcome.lower, outcome.cutoff):
        outcome.notes += spread.remarks(settings.tolerance, outcome.lower, outcome.cutoff)
    return conclude(problem, settings, monitor, outcome, sign)


@explaining
def minimize(
    objective: Any,
    bounds: Any = None,
    *,
    args: Any = (),
    constraints: Any = (),
    integrality: Any = None,
    eq_tol: float | str = 0,
    method: str = "accelerated",
    atol: float | str | None = None,
    rtol: float | str | None = None,
    precision: int = 53,
    x0: Any = None,
    minimizers: bool = False,
    xtol: float = 1e-6,
    max_time: float | None = None,
    max_boxes: int | None = None,
    max_memory: float = DEFAULT_MEMORY,
    callback: Callable[[Progress], Any] | None = None,
    progress: bool | None = None,
    workers: int | Executor = 1,
    certificate: Path | None = None,
    checkpoint: Path | None = None,
    devices: Collection[str] | None = None,
    record: bool = False,
) -> Result:
    """Prove where the global minimum lies.

    Let D be the points of the box where the objective is defined and all constraints hold. Whatever the status,
    ``result.lower <= inf f(D) <= result.upper``. Ctrl-C returns the enclosure reached so far.

    Parameters
    ----------
    objective : Problem, callable or str
        A function of a numpy vector, a formula, or a SymPy expression. A Problem that says maximize is refused.
    bounds : pairs, (n, 2) array, dict of pairs by name, or object with ``lb`` and ``ub``
        An end may be infinite, or text such as ``"0.1"`` or ``"pi"`` for an exact number.
    args : tuple
        Further arguments of a Python objective.
    constraints : str or one of SciPy's forms, or a sequence of them
        Inequalities and equalities.
    integrality : sequence of bool, or collection of names, optional
        Which variables take only whole values.
    eq_tol : float or str
        With 0, equalities are exact, and the upper bound rests on a proof that a solution exists. Otherwise D is the
        set where each is missed by no more than this.
    method : str
        "accelerated", or "basic" for plain interval branch-and-bound, which is far slower but needs no compiling.
    atol, rtol : float or str
        Stop once ``upper - lower <= max(atol, rtol * abs(upper))``. Both default to 1e-6, or above 53 bits to the
        other one if that is smaller. The basic method finishes a box whose value is narrower than `atol` (0.01).
        A default `atol` shrinks with the spread of the objective's values, where that is below 1.
    precision : int
        Bits of the enclosure, up to 100,000.
    x0 : array_like, optional
        A good point, if one is known.
    minimizers : bool
        Also narrow the boxes around every global minimizer to `xtol`, and merge them into ``result.clusters``.
    xtol : float
        The width to which `minimizers` narrows the boxes.
    max_time, max_boxes : optional
        Budgets for this call, in seconds once the problem is built and in boxes examined. By default there are none.
    max_memory : float
        Bytes for the work list (2 GB), beyond which the accelerated search turns depth-first.
    callback : callable, optional
        Gets a `Progress` about every 50 ms. Returning True stops the search.
    progress : bool, optional
        Whether a call that takes over half a second shows its boxes and its gap. By default it does on a terminal and
        in a notebook. With True, any other standard error gets a line every ten seconds.
    workers : int or concurrent.futures.Executor
        Threads (-1: one a core), or an executor such as Dask's or mpi4py's.
    certificate : path, optional
        Where to write a proof that `check_certificate` can verify.
    checkpoint : path, optional
        A file that is saved as the search goes, and from which the same call resumes.
    devices : collection of str, optional
        For teaching: let the accelerated method use only these of `DEVICES`. The bounds hold with any choice.
    record : bool
        For pictures: keep in ``result.removed`` what each device ruled out, in the first 20,000 boxes examined.

    Returns
    -------
    Result

    Raises
    ------
    problems.ProblemError
        For any bad input.

    Examples
    --------
    >>> result = minimize("x^4 - 2*x^2", {"x": (-2, 3)})
    >>> result.status, result.lower <= -1 <= result.upper
    ('solved', True)
    """
    return solve(*prepare(locals()))


@explaining
def maximize(objective: Any, bounds: Any = None, **options: Any) -> Result:
    """Prove where the global maximum lies. Takes the arguments of `minimize`; if D is empty, both ends are -inf.

    Examples
    --------
    >>> 1 in maximize("sin(x)", {"x": (0, 3)}).enclosure
    True
    """
    options = with_defaults("maximize", {"objective": objective, "bounds": bounds, **options})
    return solve(*prepare(options, any_sense=True), sign=-1)


def with_defaults(caller: str, options: dict[str, Any]) -> dict[str, Any]:
    """The options completed with the defaults of `minimize`."""
    defaults = inspect.unwrap(minimize).__kwdefaults__
    check_names(caller, options, ["objective", "bounds", *defaults])
    return defaults | options


def prepare(options: dict[str, Any], any_sense: bool = False) -> tuple[Problem, Settings, Monitor]:
    """The arguments of `minimize`, checked and sorted."""
    rest = dict(options)
    monitor = Monitor(rest.pop("max_time"), rest.pop("max_boxes"), rest.pop("callback"), rest.pop("progress"))
    parts = {name: rest.pop(name) for name in ("objective", "bounds", "args", "constraints", "integrality")}
    problem, eq_tol = with_eq_tol(as_problem(**parts, any_sense=any_sense), rest.pop("eq_tol"))
    monitor.restart_clock()
    return problem, dataclasses.replace(make_settings(problem.model, **rest), eq_tol=eq_tol), monitor
