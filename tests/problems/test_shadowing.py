"""A user's own problems.py or direct.py is named in the error that it causes."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import problems
from problems import ProblemError
from problems.resolve import resolve

ROOT = str(Path(problems.__file__).parents[1])


def write(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)


def python(folder, *arguments):
    environment = os.environ | {"PYTHONPATH": ROOT}
    return subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("own", "package"),
    [("problems.py", "intopt"), ("problems.py", "direct"), ("direct.py", "intopt"), ("problems/__init__.py", "intopt")],
)
def test_the_import_names_the_file_without_running_it(tmp_path, own, package):
    write(tmp_path / own, "print('run')")
    write(tmp_path / "script.py", f"import {package}")
    done = python(tmp_path, "script.py")
    assert f"ImportError: {tmp_path / own.partition('/')[0]} hides" in done.stderr
    assert done.stdout == ""


def test_the_command_calls_it_bad_input(tmp_path):
    write(tmp_path / "direct.py", "")
    done = python(tmp_path, "-m", "intopt", "list")
    assert done.returncode == 2
    assert "direct.py hides" in done.stderr


def test_a_folder_of_data_hides_nothing(tmp_path):
    write(tmp_path / "problems" / "a.bch", "")
    assert python(tmp_path, "-c", "import direct").returncode == 0


@pytest.mark.parametrize(
    ("own", "line"),
    [
        ("problems.py", "import problems"),
        ("problems.py", "import go_between"),
        ("problems/__init__.py", "from problems import cost"),
        ("problems/mine.py", "from problems.mine import cost"),
    ],
)
def test_a_model_file_that_imports_such_a_neighbour(tmp_path, monkeypatch, own, line):
    monkeypatch.setattr(sys, "path", list(sys.path))
    write(tmp_path / own, "cost = sum")
    write(tmp_path / "go_between.py", "from problems import cost")
    write(tmp_path / "model.py", f"{line}\nf = sum\nbounds = [(0, 1)]")
    with pytest.raises(ProblemError, match="Rename yours") as caught:
        resolve(f"{tmp_path / 'model.py'}:f")
    assert str(tmp_path / own.partition("/")[0]) in str(caught.value)


def test_a_model_file_may_itself_have_such_a_name(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    write(tmp_path / "problems.py", "import problems\np = problems.get('branin')")
    assert resolve(f"{tmp_path / 'problems.py'}:p").name == "branin"
