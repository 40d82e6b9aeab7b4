"""Data fits: NIST's nonlinear regressions, `nist/*.dat` in the folder INTOPT_CORPUS, and one model with many data."""

from __future__ import annotations

import re
from concurrent.futures import ProcessPoolExecutor
from decimal import Decimal
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np

import intopt
import problems
from benchmarks.direct_scale import peak_megabytes
from benchmarks.report import corpus, table, timed
from intopt.running.settings import Settings, make_tolerance

SECONDS = 10.0
TOLERANCES = {"atol": 1e-20, "rtol": 1e-6}
METHOD = f"""\
The least sum of squares of NIST's nonlinear regressions, at `atol=1e-20, rtol=1e-6`, with {SECONDS:g} s each.
A parameter ranges over the hull of half and twice its starting and certified values. The bounds are given as multiples
of NIST's certified sum; that of Lanczos1 lies below `atol`."""
SIZES = (1000, 10_000, 100_000)
MANY_DATA = """\
`np.sum((a*np.exp(-b*t) + c - y)**2)` over [0, 10] x [0, 5] x [-2, 2], at the default tolerance, for evenly spaced t in
[0, 5] and y = 2.5 exp(-1.3 t) + 0.5 with normal noise of 0.05. Each size has a new process, which first loads the
kernel. Set-up is tracing and building the programs. Memory is what tracing and solving add to the process's peak."""


class Regression(NamedTuple):
    name: str
    problem: problems.Problem
    certified: float


def read(path: Path) -> Regression:
    text = path.read_text()
    model = re.search(r"^\s*y\s*=(.*?)\+\s*e\s*$", text, re.M | re.S)
    least = re.search(r"Residual Sum of Squares:\s*(\S+)", text)
    assert model and least, f"{path} is not in NIST's format"
    formula = " ".join(model[1].split()).replace("[", "(").replace("]", ")")
    bounds = {}
    for name, *values in re.findall(r"^\s*(b\d+)\s*=\s*(\S+)\s+(\S+)\s+(\S+)", text, re.M):
        low, high = min(map(Decimal, values)), max(map(Decimal, values))
        bounds[name] = (str(min(low / 2, 2 * low)), str(max(high / 2, 2 * high)))
    rows = [line.split() for line in text[text.rindex("Data:") :].splitlines()[1:] if line.strip()]
    squares = ["(" + re.sub(r"\bx\b", f"({x})", formula) + f" - ({y}))^2" for y, x in rows]
    return Regression(path.stem, problems.Problem(" + ".join(squares), bounds), float(least[1]))


def fit_decay(points: int) -> list[str]:
    intopt.minimize("x^2", {"x": (-1, 1)})
    from intopt.search.control.plan import Plan

    t = np.linspace(0, 5, points)
    y = 2.5 * np.exp(-1.3 * t) + 0.5 + 0.05 * np.random.default_rng(0).standard_normal(points)
    before = peak_megabytes()
    tracing, problem = timed(
        lambda: problems.Problem(
            lambda x: np.sum((x[0] * np.exp(-x[1] * t) + x[2] - y) ** 2), [(0, 10), (0, 5), (-2, 2)]
        )
    )
    seconds, result = timed(lambda: intopt.minimize(problem, max_time=10 * SECONDS))
    memory = peak_megabytes() - before
    settings = Settings("accelerated", make_tolerance(None, None, "accelerated", 53))
    building, _ = timed(lambda: Plan(problem.model, settings))
    return [
        f"{points:,}",
        f"{tracing + building:.3f}",
        f"{memory:.0f}",
        result.status,
        f"{seconds:.2f}",
        f"{result.nit:,}",
    ]


def many_data() -> str:
    rows = []
    for points in SIZES:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            rows.append(pool.submit(fit_decay, points).result())
    return f"{MANY_DATA}\n\n{table(['data', 'set-up seconds', 'MB', 'status', 'seconds to solve', 'bisections'], rows)}"


def run() -> str | None:
    root = corpus()
    paths = sorted(root.glob("nist/*.dat")) if root else []
    rows = []
    for name, problem, certified in map(read, paths):
        seconds, result = timed(lambda problem=problem: intopt.minimize(problem, **TOLERANCES, max_time=SECONDS))
        shares = (f"{bound / certified:.6f}" for bound in (result.lower, result.upper))
        rows.append([name, problem.dimension, result.status, f"{seconds:.2f}", f"{result.nit:,}", *shares])
    header = ["problem", "parameters", "status", "seconds", "bisections", "lower", "upper"]
    return f"{METHOD}\n\n{table(header, rows)}\n\n{many_data()}" if rows else None
