"""Run the benchmarks and rewrite their sections of docs/benchmarks.md: `python -m benchmarks [MODULE ...]`."""

from __future__ import annotations

import importlib
import importlib.metadata
import platform
import re
import sys
from pathlib import Path

from direct.runtime.executors import usable_cores
from intopt.kernel.deferred import compile_all

PAGE = Path(__file__).parent.parent / "docs" / "benchmarks.md"
SECTIONS = {
    "classics": "The 33 classics",
    "minibex": "Minibex models",
    "equalities": "Equalities and roots",
    "larger": "Larger constrained models",
    "nist": "Data fits",
    "hard": "Hard problems, dimension and digits",
    "certificates": "Certificates",
    "parallel": "Workers and checkpoints",
    "budgets": "Time limits and resuming",
    "kernel": "The kernel",
    "startup": "Start-up",
    "direct_speed": "DIRECT",
    "direct_scale": "DIRECT in many variables",
    "reading": "Reading input",
    "tables": "The basic method's published counts",
}
PACKAGES = ("numpy", "numba", "mpmath", "highspy", "gmpy2", "maingopy", "pyscipopt", "crival", "scipy", "nlopt", "dask")
INTRODUCTION = """\
# Benchmarks

`python -m benchmarks` in a checkout, after `pip install ".[bench]"`, writes this page; naming modules, as in
`python -m benchmarks kernel`, rewrites only their sections. The Minibex sections and Ibex's figures need
`INTOPT_CORPUS`: a folder with models under `minibex/`, `nl/`, `systems/` and `nist/` and, optionally,
`ibexopt.tsv` and `ibexopt-classics.tsv`
(columns `file` or `problem`, `status`, `lower`, `upper`, `cpu_seconds`), `ibexopt-rigor.tsv` likewise,
and `ibexsolve.tsv` (`file`, `status`, `proved_roots`, `cpu_seconds`).
`python -m benchmarks.tables` prints every table of the five papers beside the published numbers;
DIRECT's are in [direct-counts.md](reference/direct-counts.md).
"""


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    details = cpuinfo.read_text() if cpuinfo.exists() else ""
    model = re.search(r"model name\s*: (.*)", details)
    processor = (model[1] if model else platform.processor()) + " with AVX-512" * ("avx512f" in details)
    versions = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in PACKAGES)
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"Measured on {usable_cores()} cores of {processor}, {system}; {versions}."


def main(names: list[str]) -> None:
    if unknown := set(names) - set(SECTIONS):
        sys.exit(f"unknown benchmark {min(unknown)}; choose from {', '.join(SECTIONS)}")
    old = PAGE.read_text(encoding="utf-8") if PAGE.exists() else ""
    bodies = dict(re.findall(r"^## (.*)\n\n((?:(?!## ).*\n)*)", old, re.M))
    importlib.import_module("intopt.search.loop")
    importlib.import_module("intopt.search.lifted.search")
    compile_all()
    for name in names or SECTIONS:
        body = importlib.import_module(f"benchmarks.{name}").run()
        print(f"## {SECTIONS[name]}\n\n{body or 'Skipped.'}\n", flush=True)
        if body:
            bodies[SECTIONS[name]] = body
        sections = [f"## {title}\n\n{bodies[title].strip()}\n" for title in SECTIONS.values() if title in bodies]
        PAGE.write_text("\n".join([INTRODUCTION, machine() + "\n", *sections]), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
