"""DIRECT's cost for each evaluation beside SciPy's and NLopt's, its memory, and its scaling over workers."""

from __future__ import annotations

import math
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import direct

BOUNDS = [(-2.0, 3.0)] * 6


def cheap(x: np.ndarray, *_: Any) -> float:
    """A kinked bowl without symmetry, cheap enough to show the solver's own cost."""
    a, b, c, d, e, f = x.tolist()
    return 1 + (a - 0.3) ** 2 + 2 * (b - 0.1) ** 2 + 3 * (c + 0.7) ** 2 + (d - 0.9) ** 2 + abs(e - 0.2) + f * f + a * b


def bowl(dimension: int) -> Callable[[np.ndarray], float]:
    """As cheap a bowl in any number of variables, with another centre and weight along each."""
    terms = [(math.sin(axis + 1), 1 + axis / 3) for axis in range(dimension)]

    def objective(x: np.ndarray) -> float:
        total = 1.0
        for coordinate, (centre, weight) in zip(x.tolist(), terms, strict=True):
            total += weight * (coordinate - centre) ** 2
        return total

    return objective


def slow(x: np.ndarray, seconds: float) -> float:
    """`cheap`, after keeping a core busy for `seconds`."""
    end = time.thread_time() + seconds
    while time.thread_time() < end:
        pass
    return cheap(x)


def with_ours(budget: int) -> int:
    return direct.minimize(cheap, BOUNDS, maxfun=budget).nfev


def with_scipy(budget: int) -> int:
    from scipy.optimize import direct as scipy_direct  # type: ignore[import-untyped]

    options = {"maxiter": 100_000, "locally_biased": False, "vol_tol": 0, "len_tol": 0}
    return scipy_direct(cheap, BOUNDS, maxfun=budget, **options).nfev


def with_nlopt(budget: int) -> int:
    import nlopt  # type: ignore[import-untyped]

    solver = nlopt.opt(nlopt.GN_DIRECT, len(BOUNDS))
    lower, upper = np.transpose(BOUNDS)
    solver.set_lower_bounds(lower)
    solver.set_upper_bounds(upper)
    solver.set_min_objective(cheap)
    solver.set_maxeval(budget)
    solver.optimize((lower + upper) / 2)
    return solver.get_numevals()


def objective_alone(budget: int) -> int:
    point = np.full(len(BOUNDS), 0.5)
    for _ in range(budget):
        cheap(point)
    return budget


SOLVERS = {
    "`direct.minimize`": with_ours,
    "SciPy": with_scipy,
    "NLopt `GN_DIRECT`": with_nlopt,
    "the objective alone": objective_alone,
}


def cost(solver: Callable[[int], int], budget: int) -> str:
    """Microseconds an evaluation, the best of up to three runs, and the count if the solver stopped early."""
    times: list[float] = []
    while len(times) < 3 and sum(times) < 5:
        start = time.perf_counter()
        evaluations = solver(budget)
        times.append(time.perf_counter() - start)
    return f"{min(times) / evaluations * 1e6:.1f}" + (f" (stopped at {evaluations:,})" if evaluations < budget else "")


def bytes_per_point(budget: int) -> float:
    """The peak of all allocations, the result included."""
    tracemalloc.start()
    try:
        evaluations = with_ours(budget)
        return tracemalloc.get_traced_memory()[1] / evaluations
    finally:
        tracemalloc.stop()


def costs_table(budgets: Sequence[int]) -> str:
    rows = [["microseconds an evaluation", *(f"{budget:,}" for budget in budgets)], ["---"] * (len(budgets) + 1)]
    rows += [[name, *(cost(solver, budget) for budget in budgets)] for name, solver in SOLVERS.items()]
    rows.append(["`direct.minimize`, peak bytes a point", *(f"{bytes_per_point(budget):.0f}" for budget in budgets)])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def beside_scipy(method: str, dimension: int, budget: int) -> str:
    """Our microseconds an evaluation, SciPy's, and our speed over theirs: the least of many runs, taken in turn."""
    from scipy.optimize import direct as scipy_direct

    problem = bowl(dimension), [BOUNDS[0]] * dimension
    options = {"maxiter": budget, "locally_biased": method == "locally-biased", "vol_tol": 0, "len_tol": 0}
    solvers = partial(direct.minimize, method=method), partial(scipy_direct, **options)
    least = [math.inf, math.inf]
    for _ in range(max(3, min(30, 100_000 // budget))):
        for place, solver in enumerate(solvers):
            start = time.process_time()
            evaluations = solver(*problem, maxfun=budget).nfev
            least[place] = min(least[place], (time.process_time() - start) / evaluations * 1e6)
    ours, theirs = least
    return f"{ours:.1f} | {theirs:.1f} | {theirs / ours:.2f}"


def short_runs_table(budgets: Sequence[int]) -> str:
    lines = [
        "| method | variables | evaluations | µs an evaluation | SciPy's | speed over SciPy's |",
        "| --- | --- | --- | --- | --- | --- |",
    ]
    for method, dimension, budget in product(("jones", "locally-biased"), (2, 5, 10), budgets):
        lines.append(f"| `{method}` | {dimension} | {budget:,} | {beside_scipy(method, dimension, budget)} |")
    return "\n".join(lines)


def scaling_table(seconds: float, budget: int) -> str:
    lines = [f"| {budget} evaluations of {seconds * 1e3:g} ms | seconds | speed-up |", "| --- | --- | --- |"]
    times = []
    with tempfile.TemporaryDirectory() as folder:
        cases: dict[str, dict[str, Any]] = {
            "one worker": {},
            "two workers": {"workers": 2},
            "one worker, with a checkpoint": {"checkpoint": Path(folder, "run.direct")},
        }
        for name, options in cases.items():
            start = time.perf_counter()
            direct.minimize(slow, BOUNDS, args=(seconds,), maxfun=budget, strict=True, **options)
            times.append(time.perf_counter() - start)
            lines.append(f"| {name} | {times[-1]:.2f} | {times[0] / times[-1]:.2f} |")
    return "\n".join(lines)


def run(budgets: Sequence[int] = (10**3, 10**4, 10**5, 10**6), seconds: float = 0.05, slow_budget: int = 400) -> str:
    """The tables, as Markdown. The two smallest budgets are also run by method and number of variables."""
    return "\n\n".join(
        (costs_table(budgets), short_runs_table(sorted(budgets)[:2]), scaling_table(seconds, slow_budget))
    )
