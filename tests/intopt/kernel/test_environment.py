"""The kernel on other processors, and in a process whose floating point has been tampered with."""

import ctypes
import ctypes.util
import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest

import intopt
from intopt.kernel import rounding


@pytest.mark.skipif(not rounding.NATIVE, reason="the other tests already use the portable rounding")
def test_the_portable_rounding_passes_the_same_tests(tmp_path):
    here = Path(__file__).parent
    without_avx512 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma", "NUMBA_CACHE_DIR": str(tmp_path)}
    files = [here.parent / "test_operations.py", here / "test_reverse.py"]
    command = [sys.executable, "-m", "pytest", "-n0", "--noconftest", "-k", "not mpmath", *files]
    run = subprocess.run(command, env=os.environ | without_avx512, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout


@pytest.mark.skipif(sys.platform != "linux" or platform.machine() != "x86_64", reason="uses x86's rounding modes")
def test_a_changed_rounding_mode_is_refused():
    set_rounding, upward = ctypes.CDLL(ctypes.util.find_library("m")).fesetround, 0x800
    set_rounding(upward)
    try:
        with pytest.raises(FloatingPointError, match="round to nearest"):
            intopt.minimize("x", {"x": (0, 1)})
    finally:
        set_rounding(0)
