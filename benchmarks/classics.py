"""The 33 classics beside MAiNGO and SCIP."""

from __future__ import annotations

from functools import partial
from statistics import geometric_mean

import intopt
import problems
from benchmarks.peers import SECONDS, with_maingo, with_scip
from benchmarks.report import recorded, table, timed

METHOD = f"""\
Milliseconds in a warm process to absolute or relative tolerance 1e-6, from the `Problem` on, set-up included: the
least of up to 25 runs within 2 s, with a limit of {SECONDS:g} s (marked >). "Misses" is how far the true minimum,
enclosed here to 25 digits, lies outside a solver's bounds; the peers work in plain floats and promise no more than
their tolerances. IbexOpt 2.9.1's times were recorded in another run, on one core of an AMD EPYC (Zen 4)."""


def with_ours(problem: problems.Problem) -> tuple[float, float]:
    result = intopt.minimize(problem, max_time=SECONDS)
    return result.lower, result.upper


SOLVERS = {"intopt": with_ours, "MAiNGO": with_maingo, "SCIP": with_scip}


def run() -> str:
    ibex = {
        problems.get(row["problem"].replace("Schw3.7", "Schw3.7.5")).name: float(row["cpu_seconds"])
        for row in recorded("ibexopt-classics.tsv")
    }
    rows, times, misses = [], {name: [] for name in SOLVERS}, dict.fromkeys(SOLVERS, 0)
    for problem in map(problems.get, problems.names("classics")):
        truth, row = intopt.minimize(problem, precision=128, atol="1e-25").enclosure, [problem.name]
        for name, solver in SOLVERS.items():
            seconds, (lower, upper) = timed(partial(solver, problem), 25)
            miss = float(max(lower - truth.upper, truth.lower - upper))
            times[name].append(seconds)
            misses[name] += miss > 0
            row += [f"{'>' * (seconds >= SECONDS)}{1e3 * seconds:.1f}", f"{miss:.0e}" if miss > 0 else ""]
        rows.append([*row, f"{1e3 * ibex[problem.name]:.1f}" if ibex else ""])
    means = {name: 1e3 * geometric_mean(values) for name, values in times.items()}
    totals = [cell for name in SOLVERS for cell in (f"**{means[name]:.1f}**", f"**{misses[name]}**")]
    rows.append(
        ["**geometric mean; count**", *totals, f"**{1e3 * geometric_mean(ibex.values()):.1f}**" if ibex else ""]
    )
    summary = f"In geometric mean intopt is {means['MAiNGO'] / means['intopt']:.1f} times as fast as MAiNGO."
    if ibex:
        ratio, name = max((ours / ibex[row[0]], row[0]) for ours, row in zip(times["intopt"], rows, strict=False))
        summary += f" Its worst time relative to IbexOpt's is {ratio:.2f}, on {name}."
    header = ["problem", *(cell for name in SOLVERS for cell in (name, "misses")), "IbexOpt"]
    return "\n\n".join([METHOD, table(header, rows), summary])
