"""`enclose`: the range of a function over a box."""

from __future__ import annotations

import warnings
from typing import Any

from intopt.interval.decorated import EMPTY, Decorated
from intopt.interval.interval import Interval, unwrap, wrap
from intopt.interval.witness import Domain
from intopt.running.monitor import Monitor
from intopt.running.result import Result
from intopt.solve import prepare, solve, with_defaults
from problems import ProblemError
from problems.rewriting.restating import sketched


def extremes(objective: Any, bounds: Any, options: dict[str, Any]) -> tuple[Interval, Result, Result]:
    """The enclosure of the range, and the searches for its two ends, which share the budgets."""
    for name in ("certificate", "checkpoint"):
        if options.get(name) is not None:
            raise ProblemError(f"a range takes two searches; give the {name} to minimize or maximize")
    options = with_defaults("enclose", {"objective": objective, "bounds": bounds, **options})
    problem, settings, budget = prepare(options, any_sense=True)
    first = Monitor(budget.max_time / 2, budget.max_boxes // 2, budget.callback, options["progress"])
    least = solve(problem, settings, first)
    seconds_left = 0.0 if first.reason == "interrupted" else max(budget.max_time - first.elapsed, 0.0)
    second = Monitor(seconds_left, max(budget.max_boxes - first.boxes, 0), budget.callback, options["progress"])
    greatest = solve(problem, settings, second, -1)
    low, high = unwrap(least.enclosure), unwrap(greatest.enclosure)
    domain = Domain(sketched(problem.model), settings.precision)
    value = Decorated((low[0], high[1]), domain.extension(domain.box)[0].decoration) if low and high else EMPTY
    return wrap(value, settings.precision), least, greatest


def enclose(objective: Any, bounds: Any = None, **options: Any) -> Interval:
    """An interval around every value that the objective takes on D, each end tight to the tolerance.

    Takes the arguments of `minimize`. If a budget runs out or a search stalls, the interval is valid but wider,
    and a RuntimeWarning says so.

    Examples
    --------
    >>> print(f"{enclose('x^2 - x', {'x': (0, 1)}):.3}")
    [-0.25, 0]
    """
    enclosure, *searches = extremes(objective, bounds, options)
    for result in searches:
        if result.status in ("stopped", "stalled"):
            warnings.warn(f"the {result.sense} is not tight: {result.message}", RuntimeWarning, stacklevel=2)
    return enclosure
