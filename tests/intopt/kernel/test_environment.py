"""The kernel on other processors, and in a process whose floating point has been tampered with."""

import ctypes
import ctypes.util
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import intopt
from intopt.kernel.compilation import entry_point
from intopt.kernel.operations import rounding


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


def run_python(code, **environment):
    return subprocess.run([sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True)


CHECK = "from intopt.kernel.environment import check_floating_point; check_floating_point()"
REPLACED_FMA = """
import ctypes, gmpy2
from llvmlite import binding

@ctypes.CFUNCTYPE(*[ctypes.c_double] * 4)
def fma(a, b, c):
    return {}

binding.add_symbol("fma", ctypes.cast(fma, ctypes.c_void_p).value)
"""


@pytest.mark.skipif(platform.machine() != "x86_64", reason="needs a processor model without fused multiply-add")
@pytest.mark.parametrize(
    ("fma", "refused"),
    [
        ("a * b + c", True),
        ("float(gmpy2.context(precision=64).fma(a, b, c))", True),
        ("float(gmpy2.context(precision=113).fma(a, b, c))", True),
        ("float(gmpy2.ieee(64).fma(a, b, c))", False),
    ],
)
def test_an_fma_that_rounds_twice_is_refused(tmp_path, fma, refused):
    run = run_python(REPLACED_FMA.format(fma) + CHECK, NUMBA_CPU_NAME="generic", NUMBA_CACHE_DIR=str(tmp_path))
    assert (run.returncode != 0, "fused multiply-add" in run.stderr) == (refused, refused), run.stderr


def test_disabling_the_compiler_is_a_clear_error():
    command = [sys.executable, "-m", "intopt", "solve", "branin"]
    run = subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True)
    assert run.returncode == 2 and run.stderr.startswith("Error: NUMBA_DISABLE_JIT is set")


def test_a_damaged_cache_file_is_compiled_again(tmp_path):
    def compiles():
        run = run_python(CHECK, NUMBA_CACHE_DIR=str(tmp_path))
        assert run.returncode == 0, run.stderr
        return "compiling" in run.stderr

    assert compiles()
    (file,) = tmp_path.rglob("*.bin")
    whole = file.read_bytes()
    for damaged in (whole[: len(whole) // 2], whole[:-900] + bytes([whole[-900] ^ 1]) + whole[-899:]):
        file.write_bytes(damaged)
        assert compiles()
    assert not compiles()


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names x86 processors")
def test_processors_that_share_a_cache_folder_have_their_own_files(tmp_path):
    for name, features in [("generic", ""), ("haswell", "+avx2"), ("haswell", "+avx2,+fma")]:
        run_python(CHECK, NUMBA_CACHE_DIR=str(tmp_path), NUMBA_CPU_NAME=name, NUMBA_CPU_FEATURES=features)
    assert sorted(file.name.split(".")[-2] for file in tmp_path.rglob("*.bin")) == ["generic", "haswell", "haswell"]


def test_compiling_leaves_nothing_in_the_package(tmp_path):
    """pip would not uninstall such files, and their folders would then import as an empty package."""
    for name in ("problems", "direct", "intopt"):
        package = shutil.copytree(Path(intopt.__file__).parents[1] / name, tmp_path / name)
    before = set(package.rglob("*"))
    home = {"XDG_CACHE_HOME": str(tmp_path / "cache"), "HOME": str(tmp_path), "NUMBA_CACHE_DIR": ""}
    run = run_python(f"import sys; sys.path.insert(0, {str(tmp_path)!r}); {CHECK}", PYTHONDONTWRITEBYTECODE="1", **home)
    assert run.returncode == 0 and set(package.rglob("*")) == before and len(list(tmp_path.rglob("*.bin"))) == 1


def test_names_that_mpmath_no_longer_exports_are_not_needed():
    hide = "import mpmath.libmp as m; [vars(m).pop(name, 0) for name in ('mpf_pos', 'ftwo', 'mpf_cos_sin')]"
    run = run_python(f"{hide}; import intopt; assert intopt.minimize('sin(x)', {{'x': (0, 5)}}, precision=80).success")
    assert run.returncode == 0, run.stderr
    sources = Path(intopt.__file__).parent.rglob("*.py")
    assert {path.name for path in sources if "from mpmath.libmp" in path.read_text(encoding="utf-8")} == {"libmp.py"}


def test_a_product_and_a_sum_are_neither_fused_nor_reordered():
    """Exact error terms, and the bounds on sums in plain floats, count on one rounding for each operation."""

    @entry_point(0.0, 0.0, 0.0)
    def plain_steps(a, b, c):
        return a * a + b, (a + c) - c

    assert plain_steps(1 + 2.0**-52, -(1 + 2.0**-51), 4.0) == (0.0, 1.0)
