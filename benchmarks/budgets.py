"""How closely the time limit is kept on large problems, what resuming costs, and how large JSON gets."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import intopt
import problems
from benchmarks.report import table, timed

LIMIT = 3.0


def large_problems() -> dict[str, problems.Problem]:
    rng = np.random.default_rng(0)
    t = np.linspace(0, 5, 20_000)
    data = 2 * np.exp(-0.7 * t) * np.cos(3 * t) + 0.1 * rng.normal(size=t.size)
    matrix, target = rng.normal(size=(200, 200)), rng.normal(size=200)
    rows = {"type": "ineq", "fun": lambda x: 1 - matrix[:50] @ x**2}
    return {
        "least squares, 20,000 points": problems.Problem(
            lambda p: np.sum((p[0] * np.exp(-p[1] * t) * np.cos(p[2] * t) - data) ** 2), [(0, 5), (0, 5), (0, 10)]
        ),
        "least squares, 200 dense variables": problems.Problem(
            lambda x: np.sum((matrix @ x - target) ** 2), [(-5, 5)] * 200
        ),
        "200 variables, 50 dense constraints": problems.Problem(lambda x: target @ x, [(-5, 5)] * 200, rows),
    }


def time_limits() -> str:
    rows = []
    for name, problem in large_problems().items():
        seconds, result = timed(partial(intopt.minimize, problem, max_time=LIMIT))
        rows.append([name, f"{seconds:.2f}", result.status, "no" if result.x is None else "yes"])
    return table(["built problem", f"seconds with `max_time={LIMIT:g}`", "status", "witness"], rows)


def resuming() -> str:
    problem = problems.get("eggholder:30")
    fresh = timed(partial(intopt.minimize, problem))[0]
    with tempfile.TemporaryDirectory() as folder:
        solve = partial(intopt.minimize, problem, checkpoint=Path(folder, "state"))
        solve(callback=lambda now: now.upper - now.lower < 1)
        resumed = timed(solve)[0]
    return f"`eggholder:30` takes {fresh:.1f} s afresh, and {resumed:.1f} s from a checkpoint with a gap below 1."


def json_size() -> str:
    arguments = ["solve", "eggholder:100", "--max-time", "8", "--json"]
    printed = subprocess.run([sys.executable, "-m", "intopt", *arguments], capture_output=True, check=False).stdout
    return f"`intopt {' '.join(arguments)}` prints {len(printed) / 1e6:.2f} MB."


def run() -> str:
    intopt.minimize("x", {"x": (0, 1)})  # loads the kernel
    return f"{time_limits()}\n\n{resuming()} {json_size()}"
