"""A copy of the folder runs, under any name, where nothing but mpmath is installed."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import mpmath
import pytest

import intopt.checker
from tests.intopt.checker.helpers import SAMPLE, lines_of, written

# Python runs this first. A spawned worker, unlike a forked one, has to find the folder by itself.
STARTUP = """
import atexit, multiprocessing, sys
multiprocessing.set_start_method("spawn")

@atexit.register
def list_foreign_modules():
    loaded = {name.partition(".")[0] for name in sys.modules} - set(sys.stdlib_module_names)
    print(*sorted(name for name in loaded if not name.startswith("__")), file=open("loaded", "a"), flush=True)
"""


@pytest.fixture
def run(tmp_path):
    """Run Python, without its site packages, on a copy of the folder."""
    shutil.copytree(Path(mpmath.__file__).parent, tmp_path / "site" / "mpmath")
    # Later releases of mpmath read their version from here.
    for metadata in Path(mpmath.__file__).parent.parent.glob("mpmath-*-info"):
        shutil.copytree(metadata, tmp_path / "site" / metadata.name)
    (tmp_path / "site" / "sitecustomize.py").write_text(STARTUP)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "bare"], check=True)
    python = tmp_path / "bare" / ("Scripts" if sys.platform == "win32" else "bin") / "python"

    def run(*arguments, folder="sceptic"):
        shutil.copytree(Path(intopt.checker.__file__).parent, tmp_path / folder, dirs_exist_ok=True)
        variables = {"PYTHONPATH": str(tmp_path / "site"), "PYTHONIOENCODING": "ascii"}
        options = {"cwd": tmp_path, "env": os.environ | variables, "capture_output": True, "text": True}
        return subprocess.run([python, *arguments], timeout=120, **options)

    return run


@pytest.mark.parametrize("workers", ["1", "2"])
@pytest.mark.parametrize("start", [["sceptic"], ["-m", "sceptic"], ["my checker-1.0"], ["json"]], ids=" ".join)
def test_a_valid_certificate(run, tmp_path, start, workers):
    done = run(*start, SAMPLE, "--workers", workers, folder=start[-1])
    verdict = "valid: the minimum is enclosed, and all 295 steps hold"
    assert (done.returncode, done.stdout) == (0, f"{verdict}\n\n{intopt.checker.check(SAMPLE).theorem}\n"), done.stderr
    assert set((tmp_path / "loaded").read_text().split()) - {"sitecustomize", "sceptic", "_checker"} == {"mpmath"}


def test_the_other_outcomes(run, tmp_path):
    assert "No module named 'numpy'" in run("-c", "import numpy").stderr
    lines = lines_of(SAMPLE)
    lines[0]["problem"]["names"][0] = "\u03b1"
    assert "\\u03b1 in [-1, 1]" in run("sceptic", written(tmp_path, lines)).stdout
    lines[0].update(lower="-1p-1", parts=["-1p-1"])
    for workers in "12":
        done = run("sceptic", written(tmp_path, lines), "--workers", workers)
        assert (done.returncode, done.stderr) == (1, "") and done.stdout.startswith("invalid: piece")
    for arguments, complaint in [(["missing"], "cannot read"), ([], "usage"), ([SAMPLE, "--workers", "0"], "at least")]:
        done = run("sceptic", *arguments)
        assert (done.returncode, done.stdout) == (2, "") and complaint in done.stderr
