"""What only a real process shows: imports, signals, pipes and terminals."""

import os
import signal
import subprocess
import sys
from importlib.metadata import version

import pytest

INTOPT = [sys.executable, "-m", "intopt"]
ENDLESS = [*INTOPT, "solve", "goldstein-price", "--method", "basic", "--max-time", "60"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and pseudo-terminals")


def test_version():
    assert subprocess.run([*INTOPT, "--version"], check=True, **PIPES).stdout == f"intopt {version('intopt')}\n"


def test_light_commands_import_nothing_heavy():
    lines = ["--help", "list", "show S5", "direct BR", "solve timonov --method basic --certificate c", "check c"]
    code = (
        "import sys; from intopt.cli.app import run\n"
        f"assert not any(run(line.split()) for line in {lines})\n"
        "assert not {'numba', 'matplotlib', 'rich', 'distributed'} & sys.modules.keys()"
    )
    done = subprocess.run([sys.executable, "-c", code], **PIPES)
    assert (done.returncode, done.stderr) == (0, "")


def test_output_survives_a_narrow_encoding():
    environment = os.environ | {"PYTHONIOENCODING": "latin-1"}
    done = subprocess.run([*INTOPT, "show", "θ^2", "--var", "θ=0:1"], env=environment, **PIPES)
    assert done.returncode == 0 and "\\u03b8^2" in done.stdout


@posix
@pytest.mark.parametrize(
    ("line", "status"), [("list", 0), ("check model.py", 1), ("solve GP --trace", 3), ("direct GP --trace", 3)]
)
def test_a_closed_pipe_is_quiet(line, status):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe:
        done = subprocess.run([*INTOPT, *line.split()], **PIPES | {"stdout": pipe}, timeout=60)
    assert (done.returncode, done.stderr) == (status, "")


@posix
@pytest.mark.parametrize(
    ("options", "number"), [([], signal.SIGINT), (["--trace"], signal.SIGINT), (["--trace"], signal.SIGTERM)]
)
def test_a_signal_ends_direct_with_its_result(options, number):
    with subprocess.Popen([*INTOPT, "direct", "model.py:slow", *options], **PIPES) as process:
        process.stdout.readline(), process.stdout.readline()
        process.send_signal(number)
        out, err = process.communicate(timeout=60)
    assert (process.returncode, err) == (3, "")
    assert "interrupted" in out and "best point" in out


@posix
def test_a_terminal_gets_a_progress_line_and_ctrl_c_an_enclosure():
    screen, terminal = os.openpty()
    with subprocess.Popen(ENDLESS, **PIPES | {"stderr": terminal}, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(terminal)
        shown = b""
        while b"gap" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        out = process.stdout.read()
    os.close(screen)
    assert b"boxes" in shown
    assert process.returncode == 3 and out.startswith("stopped: interrupted") and "minimum in" in out


def test_a_pipe_gets_no_progress_line():
    done = subprocess.run([*ENDLESS, "--max-time", "0.7"], **PIPES)
    assert (done.returncode, done.stderr) == (3, "")
