"""Certificates as lists of JSON values, to forge or to write by hand."""

import gzip
import json
from pathlib import Path

SAMPLE = Path(__file__).with_name("version-1.cert")  # Gomez #3
RELEASED = Path(__file__).with_name("released")  # written by release 0.1.0, with the theorems that it printed


def lines_of(path):
    return [json.loads(line) for line in gzip.decompress(path.read_bytes()).splitlines()]


def written(folder, lines):
    (folder / "forged").write_bytes(gzip.compress("\n".join(map(json.dumps, lines)).encode()))
    return folder / "forged"


def by_hand(nodes, bounds, steps, lower, constraints=(), **fields):
    """A proof of a lower bound for the last node, in one part. The bounds are integers."""
    ends = [["const", f"{end:x}/1"] for pair in bounds for end in pair]
    problem = {
        "names": list("xyz"[: len(bounds)]),
        "nodes": [*nodes, *ends],
        "bounds": [[len(nodes) + 2 * i, len(nodes) + 2 * i + 1] for i in range(len(bounds))],
        "objective": len(nodes) - 1,
        "constraints": list(constraints),
    }
    header = {"format": "intopt-certificate", "version": 1, "problem": problem, "sense": "minimum", "total": False}
    header |= {"lower": lower, "upper": "inf", "precision": 53, "parts": [lower], "pieces": len(steps)}
    return [header | fields, *steps]
