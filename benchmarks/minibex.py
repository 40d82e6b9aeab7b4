"""A folder of Minibex models: `minibex/` in the folder INTOPT_CORPUS, beside the results in `ibexopt.tsv` if any."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from matplotlib.figure import Figure

import intopt
import problems
from benchmarks.report import corpus, recorded, table, timed

SECONDS = 10.0
PICTURE = Path(__file__).parent.parent / "docs" / "images" / "minibex.png"
METHOD = f"""\
The models without equalities in the Ibex team's benchmark collection, at the default tolerance with {SECONDS:g} s
each on one core; reading the file counts. The speed-up is the geometric mean over the models that IbexOpt solves in
0.1 s or more. IbexOpt's figures are from the recorded run.
"Disjoint" counts enclosures that do not overlap IbexOpt's."""


class Run(NamedTuple):
    name: str
    seconds: float
    result: intopt.Result
    ibex: dict[str, str]

    @property
    def ibex_seconds(self) -> float | None:
        return float(self.ibex["cpu_seconds"]) if self.ibex.get("status") == "solved" else None

    @property
    def disjoint(self) -> bool:
        """IbexOpt's ends were printed to 12 digits."""
        lower, upper = float(self.ibex.get("lower") or "-inf"), float(self.ibex.get("upper") or "inf")
        return self.result.lower > upper + 1e-11 * abs(upper) or self.result.upper < lower - 1e-11 * abs(lower)


def _solve(path: Path) -> intopt.Result | None:
    problem = problems.load(path)
    return None if problem.model.equalities else intopt.minimize(problem, max_time=SECONDS)


def _row(folder: str, runs: list[Run]) -> list[object]:
    peer = [run for run in runs if run.ibex_seconds is not None]
    gains = [run.ibex_seconds / run.seconds for run in peer if run.ibex_seconds and run.ibex_seconds >= 0.1]
    solved, both = (sum(run.result.success for run in group) for group in (runs, peer))
    speed_up = f"{geometric_mean(gains):.0f}x" if gains else ""
    return [folder, len(runs), solved, len(peer), both, speed_up, sum(run.disjoint for run in runs)]


def _draw(runs: list[Run]) -> None:
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    ours, theirs = [run.seconds for run in runs if run.result.success], [run.ibex_seconds for run in runs]
    for label, times, colour in (("intopt", ours, "#0072B2"), ("IbexOpt (recorded)", theirs, "#D55E00")):
        if times := sorted(filter(None, times)):
            axes.step(
                [*times, SECONDS], [*range(1, len(times) + 1), len(times)], where="post", label=label, color=colour
            )
    axes.set(
        xscale="log",
        xlim=(1e-3, SECONDS),
        ylim=(0, len(runs)),
        xlabel="seconds",
        ylabel=f"models solved, of {len(runs)}",
    )
    axes.legend(loc="lower right")
    figure.savefig(PICTURE, dpi=100)


def run() -> str | None:
    root = corpus()
    if root is None:
        return None
    ibex, folders = {row["file"]: row for row in recorded("ibexopt.tsv")}, defaultdict(list)
    for path in sorted([*root.glob("minibex/**/*.bch"), *root.glob("minibex/**/*.mbx")]):
        seconds, result = timed(lambda path=path: _solve(path))
        if result:
            folders[path.parent.name].append(
                Run(path.stem, seconds, result, ibex.get(path.relative_to(root).as_posix(), {}))
            )
    runs = [run for group in folders.values() for run in group]
    _draw(runs)
    header = ["folder", "models", "intopt solves", "IbexOpt solves", "both solve", "speed-up", "disjoint"]
    unsolved = ", ".join(f"{run.name} ({run.result.status})" for run in runs if not run.result.success)
    rows = table(header, [_row(*pair) for pair in folders.items()])
    return "\n\n".join(
        [METHOD, rows, f"Not solved: {unsolved or 'none'}.", "![Models solved against time](images/minibex.png)"]
    )
