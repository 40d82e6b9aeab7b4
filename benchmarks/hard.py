"""Hard problems, and time and memory as the dimension and the digits grow tenfold."""

from __future__ import annotations

import tracemalloc
from functools import partial
from typing import Any

import intopt
import problems
from benchmarks.report import table, timed
from intopt.running.display import format_enclosure

HARD = ["michalewicz:100", "eggholder:10", "eggholder:50", "rana:7", "sine-envelope:5", "keane:4"]
ICEO = [f"{name}:{n}" for name in ("sphere", "griewank", "foxholes", "michalewicz", "langerman") for n in (2, 5, 10)]
GROWING = {"michalewicz": (10, 100), "griewank": (10, 100), "eggholder": (5, 50)}
DIGITS = {"six-hump-camel": (40, 400), "timonov": (40, 400), "shekel5": (10, 100, 1000)}
METHOD = """\
One run each at the default tolerance, or to the given number of decimal places. Memory is the peak that `tracemalloc`
sees in a second run."""


def _row(label: str, name: str, **options: Any) -> list[str]:
    solve = partial(intopt.minimize, problems.get(name), max_time=120, **options)
    seconds, result = timed(solve)
    tracemalloc.start()
    solve()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [
        label,
        result.status,
        f"{seconds:.3f}",
        f"{peak / 1e6:.1f}",
        "" if options else format_enclosure(result.enclosure),
    ]


def run() -> str:
    intopt.minimize(problems.get("GP"))
    names = sorted(
        {*HARD, *(f"{name}:{n}" for name, sizes in GROWING.items() for n in sizes)},
        key=lambda name: (name[:5], len(name), name),
    )
    rows = [_row(name, name) for name in names]
    for name, counts in DIGITS.items():
        rows += [
            _row(f"{name}, {d} places", name, precision=int(3.33 * d) + 64, atol=f"1e-{d}", rtol=0) for d in counts
        ]
    iceo = [timed(partial(intopt.minimize, problems.get(name), max_time=60)) for name in ICEO]
    solved, slowest = sum(result.success for _, result in iceo), max(seconds for seconds, _ in iceo)
    summary = f"{solved} of the {len(ICEO)} ICEO problems are solved, the slowest in {slowest:.3f} s."
    return "\n\n".join([METHOD, table(["problem", "status", "seconds", "MB", "enclosure"], rows), summary])
