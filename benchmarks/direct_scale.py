"""DIRECT in many variables beside SciPy's: peak memory, and how closely a time limit is kept.

Each run has a process of its own, since a process's peak never falls.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

import direct
import problems

SCIPY = "SciPy"


def bowl(dimension: int) -> Callable[[np.ndarray], float]:
    centre = np.linspace(-1, 2, dimension)
    return lambda x: 1 + float(np.square(x - centre).sum())


def peak_megabytes() -> float:
    """The most memory that this process has held, the interpreter's included."""
    status = Path("/proc/self/status")
    if status.exists():  # Linux's `ru_maxrss` includes the peak of the parent
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def sample(method: str, problem: int | str, options: dict[str, Any]) -> list[str]:
    """Evaluations, seconds and megabytes of one run on a named problem, or on a bowl in so many variables."""
    arguments = (problems.get(problem),) if isinstance(problem, str) else (bowl(problem), [(-2.0, 3.0)] * problem)
    if method == SCIPY:
        from scipy.optimize import direct as solver  # type: ignore[import-untyped]

        options = options | {"maxiter": 100_000, "locally_biased": False, "vol_tol": 0, "len_tol": 0}
    else:
        solver = direct.minimize
        options = options | {"method": method}
    start = time.perf_counter()
    evaluations = solver(*arguments, **options).nfev
    return [f"{evaluations:,}", f"{time.perf_counter() - start:.2f}", f"{peak_megabytes():.0f}"]


def table(title: str, methods: tuple[str, ...], problem: int | str, **options: Any) -> str:
    rows = [[title, "evaluations", "seconds", "peak MB"], ["---"] * 4]
    for method in methods:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            rows.append([method, *pool.submit(sample, method, problem, options).result()])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def run(budget: int = 300_000, dimension: int = 10_000, seconds: float = 2) -> str:
    """The tables, as Markdown. SciPy has no time limit, so it is in the first only."""
    limit = f"`max_time={seconds:g}`"
    formula = f"rosenbrock:{dimension}"
    tables = [
        table(f"a bowl in 100 variables, `maxfun={budget}`", (*direct.METHODS, SCIPY), 100, maxfun=budget),
        table(f"`{formula}`, `maxfun=100`, {limit}", direct.METHODS, formula, maxfun=100, max_time=seconds),
        table(f"a bowl in {dimension:,} variables, {limit}", direct.METHODS, dimension, max_time=seconds),
    ]
    return "\n\n".join(tables)
