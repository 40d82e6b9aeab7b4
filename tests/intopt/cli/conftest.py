import json
import shlex
from typing import NamedTuple

import pytest

from intopt.cli.app import run

MODEL = """
import math
import os
import sys
import time

import numpy as np

bounds = [(-1, 2), (-1, 2)]

def bowl(x): return np.sum((x - 0.25) ** 2, axis=-1)
def slope(x): return 2 * (x - 0.25)
def vector(x): return x * 2
def imaginary(x): return x[0] + 1j
def nothing(x): return None
def compiled(x): return math.ulp(x[0])
def branches(x): return x[0] if x[0] > 0 else -x[0]
def fails(x): raise RuntimeError("the [bold]mesh[/] collapsed")
def exits(x): sys.exit(0)
def crashes(x): os._exit(1)

def right_half(x):
    assert np.all(x[..., 0] >= 1)
    return bowl(x)

def chatty(x):
    print("from Python")
    os.write(1, b"from a library")
    return bowl(x)

def slow(x):
    print("sampled", flush=True)
    time.sleep(0.01)
    return bowl(x)
"""


def _refuse(constant):
    raise AssertionError(f"{constant} is not strict JSON")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=_refuse)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test runs in a folder of its own, which holds model.py."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.py").write_text(MODEL)
    return tmp_path


@pytest.fixture
def cli(capfd):
    """Runs a command line in this process."""

    def call(line):
        outcome = Outcome(run(shlex.split(line)), *capfd.readouterr())
        assert "Traceback" not in outcome.err, outcome.err
        return outcome

    return call
