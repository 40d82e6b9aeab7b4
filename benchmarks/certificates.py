"""Writing and checking certificates, beside the plain search."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np

import intopt
import problems
from benchmarks import nist
from benchmarks.report import corpus, table, timed
from tests.intopt.flyspeck import INEQUALITIES

SEARCH_SECONDS, WRITING_SECONDS, CHECKING_SECONDS = 1.0, 10.0, 60.0
METHOD = f"""\
One run each on one core, of the problems that the plain search finishes in {SEARCH_SECONDS:g} s. A problem counts as
certified if the certificate has the full tolerance, the call that writes it takes at most {WRITING_SECONDS:g} s, and
checking at most {CHECKING_SECONDS:g} s. The ratios are to the plain search, as the median and the largest; writing
includes its search."""
NAMED = ["eggholder:5", "eggholder:10", "rana:3", "keane:4", "sine-envelope:3"]
Call = Callable[..., Any]


class Run(NamedTuple):
    name: str
    searching: float
    writing: float
    checking: float | None  # None unless it is certified
    size: int


def _is_done(answer: Any) -> bool:
    is_decided = bool(answer) if isinstance(answer, intopt.Proof) else answer.status in ("solved", "infeasible")
    return is_decided and "certificate" not in answer.message


def _run(name: str, call: Call, path: Path) -> Run | None:
    searching, answer = timed(partial(call, max_time=SEARCH_SECONDS))
    if not _is_done(answer):
        return None
    writing, answer = timed(partial(call, certificate=path, max_time=2 * WRITING_SECONDS))
    checking = None
    if _is_done(answer) and writing <= WRITING_SECONDS:
        try:
            checking, _ = timed(partial(intopt.check_certificate, path, max_time=CHECKING_SECONDS))
        except TimeoutError:
            checking = None
    return Run(name, searching, writing, checking, path.stat().st_size)


def _logistic_fit() -> Call:
    t = np.linspace(0, 10, 30)
    data = 5 / (1 + np.exp(-1.2 * (t - 4))) + 0.1 * np.sin(7 * t)
    return partial(intopt.fit, lambda t, a, k, c: a / (1 + np.exp(-k * (t - c))), t, data, (0, 10))


def _named() -> Iterator[tuple[str, Call]]:
    yield from ((name, partial(intopt.minimize, problems.get(name))) for name in NAMED)
    yield "a logistic fit to 30 points", _logistic_fit()
    for name in list(INEQUALITIES)[:3]:
        yield f"Flyspeck {name}", partial(intopt.prove, *INEQUALITIES[name])


def _files(folder: Path, solver: Call) -> Iterator[tuple[str, Call]]:
    for path in sorted(each for each in folder.rglob("*") if each.suffix in (".bch", ".mbx")):
        try:
            yield path.stem, partial(solver, problems.load(path))
        except problems.ProblemError:
            continue


def _groups() -> dict[str, Iterator[tuple[str, Call]]]:
    groups = {"classics": ((name, partial(intopt.minimize, problems.get(name))) for name in problems.names("classics"))}
    if root := corpus():
        regressions = map(nist.read, sorted(root.glob("nist/*.dat")))
        groups["Minibex"] = _files(root / "minibex", intopt.minimize)
        groups["NIST"] = (
            (each.name, partial(intopt.minimize, each.problem, **nist.TOLERANCES)) for each in regressions
        )
        groups["systems"] = _files(root / "systems", intopt.roots)
    return groups


def _summary(group: str, runs: list[Run]) -> list[object]:
    certified = [run for run in runs if run.checking is not None]
    writing = [run.writing / run.searching for run in certified]
    checking = [(run.checking or 0) / run.searching for run in certified]
    ratios = (f"{median(each):.1f}, {max(each):.0f}" for each in (writing, checking))
    return [group, len(runs), len(certified), *ratios, ", ".join(run.name for run in runs if run.checking is None)]


def run() -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof")
        intopt.minimize(problems.get("gomez3"), certificate=path)  # loads the compiled code

        def runs_of(calls: Iterator[tuple[str, Call]]) -> list[Run]:
            return [each for name, call in calls if (each := _run(name, call, path))]

        summaries = [_summary(group, runs_of(calls)) for group, calls in _groups().items()]
        rows = [
            [name, f"{searching:.2f}", f"{writing:.2f}", checking and f"{checking:.2f}", f"{size / 1000:,.0f}"]
            for name, searching, writing, checking, size in runs_of(_named())
        ]
    header = ["problems", "finished", "certified", "writing ratio", "checking ratio", "not certified"]
    seconds = table(["problem", "search, s", "writing, s", "checking, s", "kB"], rows)
    return "\n\n".join([METHOD, table(header, summaries), seconds])
