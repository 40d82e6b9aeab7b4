"""Minibex models with equalities, and systems of equations, beside Ibex's recorded results."""

from __future__ import annotations

from pathlib import Path
from statistics import geometric_mean

import intopt
import problems
from benchmarks.minibex import SECONDS, Run
from benchmarks.report import corpus, recorded, table, timed

EQ_TOL = 1e-8
MODELS = f"""\
The easy and medium models of the Ibex team's collection that have equalities, at the default tolerance with
{SECONDS:g} s each on one core. IbexOpt's figures are from recorded runs, with `--rigor` for exact equalities."""
SYSTEMS = f"""\
All roots of the systems that IbexSolve finished in {SECONDS:g} s in its recorded run. Our time is the least of
three runs, without reading the file."""


def _models(root: Path, files: list[str], eq_tol: float, peer: list[dict[str, str]]) -> list[object]:
    rows = {row["file"]: row for row in peer}
    runs = []
    for file in files:
        seconds, result = timed(
            lambda f=file: intopt.minimize(problems.load(root / f), eq_tol=eq_tol, max_time=SECONDS)
        )
        runs.append(Run(Path(file).stem, seconds, result, rows.get(file, {})))
    return [
        f"within {eq_tol:g}" if eq_tol else "exact",
        len(runs),
        sum(run.result.success for run in runs),
        sum(run.ibex_seconds is not None for run in runs),
        sum(run.disjoint for run in runs),
        ", ".join(run.name for run in runs if not run.result.success),
    ]


def _systems(root: Path, peer: list[dict[str, str]]) -> str:
    rows, gains = [], []
    for row in peer:
        problem = problems.load(root / row["file"])
        seconds, found = timed(lambda problem=problem: intopt.roots(problem, max_time=SECONDS), repeats=3)
        theirs = float(row["cpu_seconds"])
        gains.append(theirs / seconds)
        counts = sum(cluster.unique for cluster in found.clusters), row["proved_roots"]
        rows.append([Path(row["file"]).stem, problem.dimension, *counts, f"{seconds:.3f}", f"{theirs:.3f}"])
    header = ["system", "unknowns", "roots proved", "by IbexSolve", "seconds", "IbexSolve"]
    return f"{table(header, rows)}\n\nThe speed-up is {geometric_mean(gains):.1f}x in geometric mean."


def run() -> str | None:
    root = corpus()
    rigorous = recorded("ibexopt-rigor.tsv")
    systems = [row for row in recorded("ibexsolve.tsv") if row["status"] == "solved"]
    if root is None or not rigorous or not systems:
        return None
    files = [row["file"] for row in rigorous]
    rows = [_models(root, files, 0, rigorous), _models(root, files, EQ_TOL, recorded("ibexopt.tsv"))]
    header = ["equalities", "models", "intopt solves", "IbexOpt solves", "disjoint", "not solved"]
    return "\n\n".join([MODELS, table(header, rows), SYSTEMS, _systems(root, systems)])
