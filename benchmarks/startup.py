"""The command as a whole process, with an empty and with a filled compilation cache."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from functools import partial

from benchmarks.report import timed


def run() -> str:
    with tempfile.TemporaryDirectory() as cache:
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
        command = [sys.executable, "-m", "intopt", "crosscheck", "shekel5"]
        solve = partial(
            subprocess.run, command, env=environment | {"NUMBA_CACHE_DIR": cache}, check=True, capture_output=True
        )
        cold, warm = timed(solve)[0], timed(solve, 7, 20)[0]
    return (
        f"`intopt crosscheck shekel5` takes {cold:.1f} s the first time, then {warm:.2f} s (whole process, least of 7)."
    )
