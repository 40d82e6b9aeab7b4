"""Reading time against input size, for Minibex files, formulas and traced functions.

The smallest file is as large as the largest of Ibex's benchmark files that we test with, about 22 kB. Reading is
linear if the time for a term stays level as the size grows.
"""

from __future__ import annotations

import tempfile
import timeit
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import problems

TERMS = 520
SCALES = (1, 10, 30)
VARIABLES = 100
REPEATS = 3


def _sum_of_terms(count: int, variable: str) -> str:
    """Terms that differ, so that none is shared."""
    return "\n    + ".join(
        f"({k}.25 - {variable.format(k % VARIABLES + 1)})^2*sin({k}.5*{variable.format(7 * k % VARIABLES + 1)})"
        for k in range(1000, 1000 + count)
    )


def _readers(count: int, folder: Path) -> Iterator[tuple[str, str, Callable[[], problems.Problem]]]:
    box, path = [(-5, 5)] * VARIABLES, folder / "model.bch"
    path.write_text(f"Variables x[{VARIABLES}] in [-5, 5];\nMinimize {_sum_of_terms(count, 'x({})')};\n")
    yield "Minibex file", f"{path.stat().st_size / 1000:,.0f}", lambda: problems.load(path)

    formula = _sum_of_terms(count, "x{}")
    yield "formula", f"{len(formula) / 1000:,.0f}", lambda: problems.Problem(formula, box)

    k = np.arange(1000, 1000 + count)

    def function(x: np.ndarray) -> float:
        return np.sum((k + 0.25 - x[k % VARIABLES]) ** 2 * np.sin((k + 0.5) * x[7 * k % VARIABLES]))

    yield "numpy function", "", lambda: problems.Problem(function, box)


def run() -> str:
    """The best of a few timings for each kind of input and each size, as a Markdown table."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for count in (TERMS * scale for scale in SCALES):
            for kind, size, read in _readers(count, Path(folder)):
                seconds = min(timeit.repeat(read, setup="gc.enable()", number=1, repeat=REPEATS))
                rows.append((kind, f"{count:,}", size, f"{1e3 * seconds:,.1f}", f"{1e6 * seconds / count:.1f}"))
    rows.sort(key=lambda row: row[0])
    lines = [("input", "terms", "kB", "ms", "µs a term"), ("---", *["---:"] * 4), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
