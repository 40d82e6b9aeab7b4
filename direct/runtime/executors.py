"""What every user of `workers` needs to know: how many to start, and how many an executor has."""

from __future__ import annotations

import os
import sys
import time
import warnings
from concurrent.futures import Future
from contextlib import suppress
from math import ceil, inf
from numbers import Real
from pathlib import Path
from typing import Any

from direct.runtime import checks

# On Windows, Ctrl-C cannot interrupt a wait for a lock, so no wait for workers is longer than this.
WAIT_SECONDS = 0.1
ROLL_CALL_SECONDS = 1.0
_MOST_PROCESSES_ON_WINDOWS = 61
_CPU_QUOTA = Path("/sys/fs/cgroup/cpu.max")


def usable_cores() -> int:
    """The cores that this process may use, under `taskset`, in a Slurm job or in a container."""
    limits = [getattr(os, "process_cpu_count", os.cpu_count)() or 1]
    if hasattr(os, "sched_getaffinity"):
        limits.append(len(os.sched_getaffinity(0)))
    # Not every Slurm site binds a job to its cores.
    with suppress(KeyError, ValueError):
        limits.append(int(os.environ.get("SLURM_CPUS_PER_TASK") or os.environ["SLURM_CPUS_ON_NODE"]))
    with suppress(OSError, ValueError):
        quota, period = _CPU_QUOTA.read_text().split()
        limits.append(ceil(int(quota) / int(period)))
    return max(min(limits), 1)


def workers_of(value: Any, *, processes: bool = False) -> Any:
    """The `workers` option as an executor, or as a count of threads or `processes`; -1 is one for each usable core."""
    if hasattr(value, "submit"):
        return value
    count = usable_cores() if isinstance(value, Real) and value == -1 else checks.count("workers", value, 1)
    return min(count, _MOST_PROCESSES_ON_WINDOWS) if processes and sys.platform == "win32" else count


class Attendance:
    """How many tasks an executor runs at once. On a Dask cluster that changes, and may fall to none.

    `meanwhile` ends the warning that is given then.
    """

    def __init__(self, executor: Any, meanwhile: str) -> None:
        self._executor = executor
        self._meanwhile = meanwhile
        self._size = getattr(executor, "num_workers", 0) or getattr(executor, "_max_workers", 0) or usable_cores()
        self._asked = -inf
        self._summons: Future[int] | None = None

    def size(self) -> int:
        """The number of tasks, as of a moment ago."""
        client = getattr(self._executor, "_client", None)
        if hasattr(client, "nthreads") and time.monotonic() - self._asked >= ROLL_CALL_SECONDS:
            self._call_roll(client)
            self._asked = time.monotonic()
        return self._size

    def close(self) -> None:
        if self._summons is not None:
            self._summons.cancel()

    def _call_roll(self, client: Any) -> None:
        try:
            size = sum(client.nthreads(callback_timeout=ROLL_CALL_SECONDS).values())
            if not size and (self._summons is None or self._summons.done()):
                # An adaptive cluster starts workers only while some task waits.
                self._summons = self._executor.submit(int)
        except Exception:  # a busy scheduler says nothing about its workers, and a lost one fails their tasks
            return
        if self._size and not size:
            warnings.warn(f"the cluster has no workers; {self._meanwhile}", RuntimeWarning, stacklevel=2)
        self._size = size
