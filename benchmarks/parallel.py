"""Threads, Dask workers and checkpoints on one long search, and the load on the coordinator."""

from __future__ import annotations

import pickle
import tempfile
import time
from concurrent.futures import Executor, Future
from pathlib import Path
from statistics import mean
from typing import Any

from distributed import Client, LocalCluster

import intopt
import problems
from benchmarks.report import table, timed
from intopt.search.control.crew import REMOTE_SLICE

NAME, TOLERANCE, ROUNDS = "keane:8", 1e-9, 2
METHOD = f"`{NAME}` to the tolerance {TOLERANCE:g}: the least of {ROUNDS} runs each, taken in turns."


class Metered(Executor):
    """Dask's executor, with the size of each message noted."""

    def __init__(self, client: Client) -> None:
        self._client, self._executor = client, client.get_executor()
        self.sent: list[int] = []
        self.received: list[int] = []

    def submit(self, function: Any, /, *args: Any, **options: Any) -> Future[Any]:
        self.sent.append(len(pickle.dumps(args)))
        future = self._executor.submit(function, *args)
        future.add_done_callback(
            lambda done: done.cancelled() or self.received.append(len(pickle.dumps(done.result())))
        )
        return future


def _solve(**options: Any) -> float:
    seconds, result = timed(lambda: intopt.minimize(problems.get(NAME), atol=TOLERANCE, rtol=TOLERANCE, **options))
    assert result.success
    return seconds


def _coordinator(client: Client) -> str:
    executor, start = Metered(client), time.process_time()
    seconds = _solve(workers=executor)
    cpu, jobs = time.process_time() - start, len(executor.sent)
    return (
        f"With Dask, a job of at most {REMOTE_SLICE} s took {mean(executor.sent) / 1e3:.0f} kB out and "
        f"{mean(executor.received) / 1e3:.0f} kB back on average. The coordinator's process, which also held Dask's "
        f"scheduler, used {1e3 * cpu / jobs:.0f} ms of processor time for each of {jobs} jobs, "
        f"{100 * cpu / seconds:.1f}% of one core for two workers. In proportion, it becomes the limit at about "
        f"**{2 * seconds / cpu:.0f} workers**."
    )


def run() -> str:
    local = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    times: dict[str, list[float]] = {}
    with tempfile.TemporaryDirectory() as folder:
        for k in range(ROUNDS):
            variants = {
                "one core": {},
                "with checkpoints": {"checkpoint": Path(folder, str(k))},
                "two threads": {"workers": 2},
            }
            for label, options in variants.items():
                times.setdefault(label, []).append(_solve(**options))
    with LocalCluster(**local) as cluster, Client(cluster) as client:
        coordinator = _coordinator(client)  # also loads the kernel on the workers
        times["two Dask workers"] = [_solve(workers=client.get_executor()) for _ in range(ROUNDS)]
    rows = [
        [label, f"{min(values):.1f}", f"{min(times['one core']) / min(values):.2f}"] for label, values in times.items()
    ]
    return "\n\n".join([METHOD, table(["", "seconds", "speed relative to one core"], rows), coordinator])
