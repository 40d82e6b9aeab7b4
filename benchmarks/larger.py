"""Constrained models of dozens to a thousand variables, beside SCIP.

Each run has a process of its own, since a process's peak memory never falls, and a peer may crash.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import intopt
import problems
from benchmarks import peers, sparse
from benchmarks.direct_scale import peak_megabytes
from benchmarks.equalities import EQ_TOL
from benchmarks.peers import SECONDS, TOLERANCE
from benchmarks.report import corpus, table

SETS = {
    "MINLPLib": ["nl/minlplib/*.nl"],
    "COCONUT": ["nl/coconut/*.nl"],
    "Minibex hard, blowup, unsolved": [f"minibex/{folder}/*.bch" for folder in ("hard", "blowup", "unsolved")],
    "Minibex launch": ["minibex/medium/launch.bch"],
}
# SCIP lets a constraint fail by 1e-6, so its bounds are taken to disagree with ours only beyond this share.
DISAGREEMENT = 1e-4
CORPUS = f"""\
Both solvers have {SECONDS:g} s on one core, reading aside, and an absolute or relative tolerance of {TOLERANCE:g}.
intopt has `eq_tol={EQ_TOL:g}`. SCIP proves nothing, lets each constraint fail by 1e-6, and reads the `.nl` files
itself. The times are geometric means over the models that both solve."""
FAMILIES = """\
The two families of `benchmarks/sparse.py`, under the same rules. Memory is what solving adds to the process's peak."""


class Run(NamedTuple):
    is_solved: bool = False
    lower: float = -math.inf
    upper: float = math.inf
    seconds: float = math.nan
    megabytes: float = math.nan


Source = Path | Callable[[], problems.Problem]


def _problem(source: Source) -> problems.Problem:
    return problems.load(source) if isinstance(source, Path) else source()


def _with_intopt(source: Source) -> Run:
    problem = _problem(source)
    solve = intopt.maximize if problem.sense == "maximize" else intopt.minimize
    start, peak = time.perf_counter(), peak_megabytes()
    result = solve(problem, atol=TOLERANCE, rtol=TOLERANCE, eq_tol=EQ_TOL, max_time=SECONDS)
    return Run(result.success, result.lower, result.upper, time.perf_counter() - start, peak_megabytes() - peak)


def _with_scip(source: Source) -> Run:
    is_nl = isinstance(source, Path) and source.suffix == ".nl"
    model = peers.scip_model_from(source) if is_nl else peers.scip_model(_problem(source))
    start, peak = time.perf_counter(), peak_megabytes()
    model.optimize()
    bounds = sorted([model.getDualbound(), model.getPrimalbound()])
    is_solved = model.getStatus() in ("optimal", "gaplimit")
    return Run(is_solved, *bounds, time.perf_counter() - start, peak_megabytes() - peak)


def _apart(solver: Callable[[Source], Run], source: Source) -> Run:
    with ProcessPoolExecutor(1, get_context("fork")) as pool:
        return pool.submit(solver, source).result()


def _both(source: Source) -> tuple[Run, Run]:
    ours = _apart(_with_intopt, source)
    try:
        return ours, _apart(_with_scip, source)
    except Exception:
        return ours, Run()


def _disagree(ours: Run, theirs: Run) -> bool:
    apart = max(ours.lower - theirs.upper, theirs.lower - ours.upper)
    return apart > DISAGREEMENT * max(1.0, min(abs(ours.lower), abs(ours.upper)))


def _row(name: str, runs: list[tuple[Run, Run]]) -> list[object]:
    counts = [sum(pair[k].is_solved for pair in runs) for k in (0, 1)]
    shared = [pair for pair in runs if all(each.is_solved for each in pair)]
    times = [f"{geometric_mean(pair[k].seconds for pair in shared):.3f}" if shared else None for k in (0, 1)]
    return [name, len(runs), *counts, len(shared), *times]


def _models(root: Path) -> str:
    rows, runs = [], {}
    for name, patterns in SETS.items():
        found = {path: _both(path) for pattern in patterns for path in sorted(root.glob(pattern))}
        rows.append(_row(name, list(found.values())))
        runs |= found

    def names(is_listed: Callable[[Run, Run], bool]) -> str:
        return ", ".join(path.stem for path, pair in runs.items() if is_listed(*pair)) or "none"

    header = ["set", "models", "intopt solves", "SCIP solves", "both", "intopt, s", "SCIP, s"]
    remarks = [
        f"- Only SCIP solves: {names(lambda ours, theirs: theirs.is_solved and not ours.is_solved)}.",
        f"- Neither solves: {names(lambda ours, theirs: not (theirs.is_solved or ours.is_solved))}.",
        f"- SCIP fails with an error: {names(lambda ours, theirs: math.isnan(theirs.seconds))}.",
        f"- SCIP's bounds miss ours by over {DISAGREEMENT:g} of the value, or of 1: {names(_disagree)}.",
    ]
    return "\n\n".join([table(header, rows), "\n".join(remarks)])


def _cells(run: Run) -> list[str]:
    gap = (run.upper - run.lower) / max(abs(run.upper), 1.0)
    return [f"{run.seconds:.2f}" if run.is_solved else f"gap {gap:.1g}", f"{run.megabytes:.0f}"]


def _families() -> str:
    rows = []
    for family in (sparse.storage, sparse.ring):
        for n in (100, 1000):
            ours, theirs = _both(partial(family, n))
            rows.append([family.__name__, f"{n:,}", *_cells(ours), *_cells(theirs)])
    return table(["family", "variables", "intopt, s", "MB", "SCIP, s", "MB"], rows)


def run() -> str | None:
    root = corpus()
    if root is None:
        return None
    return "\n\n".join([CORPUS, _models(root), FAMILIES, _families()])
