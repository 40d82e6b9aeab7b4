"""Reading the `workers` option."""

import os
import sys

import pytest

from direct.runtime import executors
from direct.runtime.executors import workers_of
from tests.direct.helpers import start_python


@pytest.fixture
def large_machine(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "process_cpu_count", lambda: 128, raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(128), raising=False)
    monkeypatch.setattr(executors, "_CPU_QUOTA", tmp_path / "cpu.max")
    for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        monkeypatch.delenv(name, raising=False)


PINNED = """
import os
from direct.runtime.executors import workers_of
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
print(workers_of(-1), workers_of(3))
"""


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs affinity masks")
def test_all_cores_are_those_of_the_affinity_mask():
    assert start_python(PINNED).communicate()[0] == "1 3\n"


@pytest.mark.parametrize(
    ("variables", "cores"),
    [
        ({}, 128),
        ({"SLURM_CPUS_ON_NODE": "16"}, 16),
        ({"SLURM_CPUS_ON_NODE": "16", "SLURM_CPUS_PER_TASK": "4"}, 4),
        ({"SLURM_CPUS_PER_TASK": "many"}, 128),
        ({"SLURM_CPUS_PER_TASK": "500"}, 128),
    ],
)
def test_a_slurm_job_has_its_share(large_machine, monkeypatch, variables, cores):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert workers_of(-1) == cores


@pytest.mark.parametrize(("quota", "cores"), [("max 100000\n", 128), ("250000 100000\n", 3)])
def test_a_container_has_its_quota(large_machine, tmp_path, quota, cores):
    (tmp_path / "cpu.max").write_text(quota)
    assert workers_of(-1) == cores


def test_windows_allows_61_processes_and_any_number_of_threads(large_machine, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        counts = [workers_of(-1, processes=True), workers_of(100, processes=True), workers_of(-1)]
    assert counts == [61, 61, 128]
