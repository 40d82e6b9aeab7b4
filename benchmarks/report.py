"""Timing and Markdown for the benchmarks."""

from __future__ import annotations

import csv
import os
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypeVar

Value = TypeVar("Value")


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table, with a dash for None."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join("-" if cell is None else str(cell) for cell in line) + " |" for line in lines)


def timed(call: Callable[[], Value], repeats: int = 1, patience: float = 2.0) -> tuple[float, Value]:
    """The least wall-clock time of up to `repeats` calls, made while `patience` seconds last, and the last value."""
    times: list[float] = []
    while not times or (len(times) < repeats and sum(times) < patience):
        start = time.perf_counter()
        value = call()
        times.append(time.perf_counter() - start)
    return min(times), value


def corpus() -> Path | None:
    return Path(os.environ["INTOPT_CORPUS"]) if "INTOPT_CORPUS" in os.environ else None


def recorded(name: str) -> list[dict[str, str]]:
    """IbexOpt's recorded results from the corpus, if there is one."""
    folder = corpus()
    if folder is None or not (folder / name).exists():
        return []
    return list(csv.DictReader((folder / name).read_text().splitlines(), delimiter="\t"))
