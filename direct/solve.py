"""Running a search to its end, at once or step by step."""

from __future__ import annotations

import inspect
import os
import time
from collections.abc import Callable, Generator
from concurrent.futures import Executor
from contextlib import closing
from typing import Any

from direct.record import Settings
from direct.result import Result, result_of
from direct.running.preparation import prepare
from direct.running.run import Run
from direct.running.stopping import Limits
from direct.runtime import checks
from direct.runtime.interrupts import stop_on_signals
from direct.runtime.progress import ProgressLine
from direct.views import Progress, Step, describe, progress_of, rectangles_of, step_of

_PROBLEM = "objective bounds args vectorized constraints integrality constraint_rule"
_LIMITS = "maxfun maxiter max_time max_depth max_infeasible f_min f_min_rtol vol_tol len_tol strict"


def minimize(
    objective: Any,
    bounds: Any = None,
    *,
    args: Any = (),
    constraints: Any = (),
    integrality: Any = None,
    eq_tol: float = 1e-6,
    constraint_rule: str | None = None,
    method: str = "jones",
    eps: float = 1e-4,
    jac: Callable[..., Any] | None = None,
    maxfun: int | None = None,
    maxiter: int | None = None,
    max_time: float | None = None,
    max_depth: int | None = None,
    max_infeasible: int | None = None,
    strict: bool = False,
    f_min: float | None = None,
    f_min_rtol: float = 1e-4,
    vol_tol: float = 0,
    len_tol: float = 0,
    vectorized: bool = False,
    workers: int | Executor = 1,
    callback: Callable[[Progress], Any] | None = None,
    progress: bool | None = None,
    resume: Result | str | os.PathLike[str] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Result:
    """Search a box for the global minimum of a black box by dividing rectangles.

    With no stopping rule, the budget is 1000 evaluations for each free variable. With some rule, but neither `maxfun`
    nor `max_time`, it is a million. Ctrl-C and SIGTERM return the result so far.

    Parameters
    ----------
    objective : callable, Problem or str
        ``objective(x, *args)`` returns a number; NaN, an infinity or None marks `x` infeasible.
    bounds : pairs, array, dict, or object with ``lb`` and ``ub``
        Finite bounds; equal ends fix a variable. A Problem brings its own.
    args : tuple
        Further arguments of `objective` and `jac`.
    constraints : str, SymPy relational, one of SciPy's forms, or a sequence of them
        Known constraints, besides those of a Problem. Their Python functions take one point, and are never traced.
    integrality : sequence of bool, or collection of names, optional
        Which variables take only whole values.
    eq_tol : float
        By how much a feasible point may miss an equality. Inequalities must hold exactly.
    constraint_rule : {"auxiliary", "hidden"}, optional
        ``auxiliary`` steers by the constraints' values, and evaluates the objective where they fail too. ``hidden``
        asks only whether they hold, and takes no equalities. That is the default for a formula or a Problem with real
        variables and inequalities, none of them a Python function.
    method : str
        One of `METHODS`.
    eps : float
        The relative gain that a rectangle must promise in order to be divided.
    jac : callable, optional
        The gradient, for ``quasi-newton``, which otherwise uses forward differences.
    maxfun : int, optional
        Evaluations, counted from the first feasible point. The last iteration is finished, unless `strict`.
    maxiter : int, optional
        Iterations.
    max_time : float, optional
        Seconds from the call; checked between evaluations.
    max_depth : int, optional
        Stop once some rectangle has been trisected this often along every side.
    max_infeasible : int, optional
        Give up after this many evaluations without a feasible point; ten budgets by default.
    strict : bool
        Never evaluate more than `maxfun` points.
    f_min, f_min_rtol : float
        Stop within this relative error of a known minimum (absolute error if `f_min` is 0).
    vol_tol, len_tol : float
        Stop once the volume or the size of the best rectangle, in the unit cube, is this small.
    vectorized : bool
        `objective` takes an (m, n) array and returns m values.
    workers : int or Executor
        Processes to evaluate on (-1 for one a usable core), or any `concurrent.futures.Executor`.
    callback : callable, optional
        Called with a `Progress` after each iteration. Returning True or raising StopIteration ends the run.
    progress : bool, optional
        Whether a run that takes over half a second shows its evaluations and its best value. By default it does on a
        terminal and in a notebook. With True, any other standard error gets a line every ten seconds.
    resume : Result or path, optional
        Go on from an earlier run of the same problem, method, `eps` and `eq_tol`. Budgets count from there.
    checkpoint : path, optional
        Save each evaluation to this file, and go on from it if it exists. Budgets count from the very start.

    Returns
    -------
    Result

    Raises
    ------
    problems.ProblemError
        For bad input. An exception from the objective passes through, with the run so far as its ``partial_result``.

    Examples
    --------
    >>> import direct
    >>> result = direct.minimize(lambda x: (x[0] - 1) ** 2 + abs(x[1]), [(-3, 3), (-1, 2)], f_min=0)
    >>> result.status, result.fun < 1e-4
    ('f_min', True)
    """
    run = start(locals())
    started = time.monotonic()
    with closing(ProgressLine(progress)) as line, stop_on_signals(sigint=True) as run.stop:
        try:
            with run.opened(workers, checkpoint) as evaluate:
                for _ in run.iterations(evaluate):
                    if line.is_due() and run.engine.history:
                        line.show(time.monotonic() - started, describe(progress_of(run.engine)))
                    if _wants_to_stop(callback, run):
                        break
        except KeyboardInterrupt:
            run.status = "interrupted"
        return result_of(run.engine, run.status)


def steps(objective: Any, bounds: Any = None, **options: Any) -> Generator[Step, None, Result]:
    """Run a search one iteration at a time.

    Every step holds a copy of the whole partition, so use `minimize` with a callback to watch a long run.

    Parameters
    ----------
    objective, bounds, **options
        As for `minimize`, but no progress is shown.

    Yields
    ------
    Step
        What each iteration did. The generator's return value is the `Result`.

    Examples
    --------
    >>> import direct
    >>> [len(step.after) for step in direct.steps("x1^2 + x2", [(-1, 2), (0, 1)], maxiter=2)]
    [5, 7]
    """
    arguments = with_defaults(objective, bounds, **options)
    return _steps(start(arguments), arguments)


def _steps(run: Run, options: dict[str, Any]) -> Generator[Step, None, Result]:
    engine = run.engine
    with run.opened(options["workers"], options["checkpoint"]) as evaluate:
        # A resumed engine may stand in mid-iteration; a result's rectangles are from that iteration's start.
        before = result_of(engine, run.status).rectangles if engine.samples.settled else None
        for _ in run.iterations(evaluate):
            if before is None:
                before = rectangles_of(engine)
                continue
            step = step_of(engine, before)
            yield step
            before = step.after
            if _wants_to_stop(options["callback"], run):
                break
    return result_of(engine, run.status)


def with_defaults(objective: Any, bounds: Any, **options: Any) -> dict[str, Any]:
    """Every argument of `minimize`, by name."""
    arguments = inspect.signature(minimize).bind(objective, bounds, **options)
    arguments.apply_defaults()
    return arguments.arguments


def start(options: dict[str, Any]) -> Run:
    """Check the arguments of `minimize` and set up its run."""
    started = time.monotonic()
    objective, space = prepare(**{name: options[name] for name in _PROBLEM.split()})
    settings = Settings.checked(space, options["method"], options["eps"], options["jac"], options["eq_tol"])
    free = sum(low < high for low, high in settings.bounds)
    limits = Limits.checked(free, **{name: options[name] for name in _LIMITS.split()})
    checks.function("callback", options["callback"])
    return Run(objective, settings, limits, options["jac"], options["resume"], started)


def _wants_to_stop(callback: Callable[[Progress], Any] | None, run: Run) -> bool:
    if callback is None or not run.engine.history:
        return False
    try:
        stop = bool(callback(progress_of(run.engine)))
    except StopIteration:
        stop = True
    if stop:
        run.status = "callback"
    return stop
