"""Objectives and comparisons that the DIRECT tests share."""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

BOX = [(-3.0, 3.0), (-2.0, 2.5)]
ROOT = Path(__file__).parents[2]


def camel(x):
    a, b = x[0], x[1]
    return (4 - 2.1 * a * a + a * a * a * a / 3) * a * a + a * b + 4 * (b * b - 1) * b * b


def camel_gradient(x):
    a, b = x
    return [8 * a - 8.4 * a**3 + 2 * a**5 + b, a + 16 * b**3 - 8 * b]


def holed(x):
    """The camel, infeasible in a disc that holds the centre of BOX."""
    return None if x[0] * x[0] + x[1] * x[1] < 0.8 else camel(x)


class Recorder:
    """Notes each finished evaluation. The call after `failures[0]` finished ones raises, and so on."""

    def __init__(self, function=camel, failures=(), error=RuntimeError):
        self.function, self.failures, self.error = function, list(failures), error
        self.seen = []

    def __call__(self, x):
        if self.failures and len(self.seen) == self.failures[0]:
            self.failures.pop(0)
            raise self.error("the simulation broke")
        self.seen.append(x.tolist())
        return self.function(x)


def assert_same_run(result, expected):
    np.testing.assert_array_equal(result.points, expected.points)
    np.testing.assert_array_equal(result.values, expected.values)
    assert result.history == expected.history


def start_python(code, *arguments):
    """Run code in a new interpreter that imports this checkout."""
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.Popen(command, env={**os.environ, "PYTHONPATH": str(ROOT)}, stdout=subprocess.PIPE, text=True)


@contextmanager
def empty_cluster():
    """The client of a Dask cluster without workers. `client.cluster.scale` starts some, as threads."""
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 0, "threads_per_worker": 1, "processes": False, "protocol": "tcp", "host": "127.0.0.1"}
    with (
        distributed.LocalCluster(dashboard_address=None, silence_logs=50, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client
