"""Every table of the five papers beside the published numbers: `python -m benchmarks.tables`."""

from __future__ import annotations

import intopt
import problems
from benchmarks import direct_tables
from benchmarks.published import CSENDES_PAL
from benchmarks.report import table


def run() -> str:
    """The tables of Csendes and Pal."""
    rows = []
    for name, columns in CSENDES_PAL.items():
        result = intopt.minimize(problems.get(name), method="basic")
        ours = result.nit, result.nfev, result.max_list
        rows.append(
            [name, *(", ".join(map(str, counts)) for counts in (*columns, ours)), "yes" if ours in columns else "no"]
        )
    exact = sum(row[-1] == "yes" for row in rows)
    summary = (
        f"NIT, NFE and MLL of the basic method at `atol` 0.01. {exact} of {len(rows)} rows match a published column."
    )
    return "\n\n".join([summary, table(["problem", "C-XSC", "INTLAB", "intopt", "exact"], rows)])


if __name__ == "__main__":
    print(f"## Csendes and Pal\n\n{run()}\n\n{direct_tables.run()}")
