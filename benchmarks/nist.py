"""NIST's Statistical Reference Datasets for nonlinear regression: `nist/*.dat` in the folder INTOPT_CORPUS."""

from __future__ import annotations

import re
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import intopt
import problems
from benchmarks.report import corpus, table, timed

SECONDS = 10.0
TOLERANCES = {"atol": 1e-20, "rtol": 1e-6}
METHOD = f"""\
The least sum of squares of NIST's nonlinear regressions, at `atol=1e-20, rtol=1e-6`, with {SECONDS:g} s each.
A parameter ranges over the hull of half and twice its starting and certified values. The bounds are given as multiples
of NIST's certified sum; that of Lanczos1 lies below `atol`."""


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


def run() -> str | None:
    root = corpus()
    paths = sorted(root.glob("nist/*.dat")) if root else []
    rows = []
    for name, problem, certified in map(read, paths):
        seconds, result = timed(lambda problem=problem: intopt.minimize(problem, **TOLERANCES, max_time=SECONDS))
        shares = (f"{bound / certified:.6f}" for bound in (result.lower, result.upper))
        rows.append([name, problem.dimension, result.status, f"{seconds:.2f}", f"{result.nit:,}", *shares])
    header = ["problem", "parameters", "status", "seconds", "bisections", "lower", "upper"]
    return f"{METHOD}\n\n{table(header, rows)}" if rows else None
