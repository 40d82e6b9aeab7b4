"""Writing and checking certificates."""

from __future__ import annotations

import tempfile
from functools import partial
from pathlib import Path
from statistics import median

import intopt
import problems
from benchmarks.report import table, timed

METHOD = "The 33 classics and Gomez #3 at the default tolerance, one run each on one core."


def run() -> str:
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof")
        for name in [*problems.names("classics"), "gomez3"]:
            writing, result = timed(partial(intopt.minimize, problems.get(name), certificate=path))
            checking, checked = timed(partial(intopt.check_certificate, path))
            if result.success:
                figures[name] = writing, checking, checked.pieces, path.stat().st_size / 1000
    rows = []
    for k, label in enumerate(["seconds to solve and write", "seconds to check", "steps", "kB"]):
        values = {name: row[k] for name, row in figures.items()}
        worst = max(values, key=values.__getitem__)
        rows.append([label, f"{median(values.values()):.3g}", f"{values[worst]:,.{0 if k > 1 else 1}f} ({worst})"])
    return "\n\n".join([f"{METHOD} {len(figures)} of 34 are solved and check.", table(["", "median", "largest"], rows)])
