"""Every code block of the README and the manual runs, and so does every docstring example."""

import doctest
import importlib
import json
import os
import re
import shlex
import subprocess
import sys
import sysconfig
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PATH = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]  # as in an activated environment
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
OUTPUT = re.compile(r"\n\n```text\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"(?:python -m )?intopt\b(.*)")

# A page has a process to itself, since it may register problems or start workers.
RUNNER = """
import contextlib, io, json, subprocess, sys

def run(page, actions):
    for line, code, status, shown in actions:
        if status is None:
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(compile("\\n" * (line - 1) + code, page, "exec"), globals())
            if shown is not None and printed.getvalue() != shown:
                sys.exit(f"{page}:{line}: the page shows\\n{shown}but the code prints\\n{printed.getvalue()}")
        elif (found := subprocess.run(code, shell=True).returncode) != status:
            sys.exit(f"{page}:{line}: {code} exited with {found}, not {status}")

globals().pop("run")(*json.load(sys.stdin))
"""


def commands(block, first_line):
    for line, text in enumerate(block.replace("\\\n", " ").splitlines(), first_line):
        if command := COMMAND.match(text):
            status = re.search(r"#\s*exits (\d+)[^#]*$", text)
            yield line, f"{shlex.quote(sys.executable)} -m intopt{command[1]}", int(status[1]) if status else 0, None


def actions(text):
    """The line, the code and the expected exit status, or None for Python, of everything that a page runs; and
    the output, if a text block right after Python code shows it."""
    for fence in FENCE.finditer(text):
        line, language, block = text.count("\n", 0, fence.start(3)) + 1, fence[2], textwrap.dedent(fence[3])
        assert language in ("python", "sh", "text"), f"line {line - 1}: mark the block as python, sh or text"
        if language == "python":
            output = OUTPUT.match(text, fence.end())
            yield line, block, None, output and output[1]
        elif language == "sh":
            yield from commands(block, line)


def run_page(page, folder):
    return subprocess.run(
        [sys.executable, "-c", RUNNER],
        input=json.dumps([str(page), list(actions(page.read_text(encoding="utf-8")))]),
        cwd=folder,
        env=os.environ | {"MPLBACKEND": "agg", "PYTHONUTF8": "1", "PATH": PATH},
        capture_output=True,
        encoding="utf-8",
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_page_runs(page, tmp_path):
    done = run_page(page, tmp_path)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("```python\nx = 1\n```\n\n```python\nassert x == 2\n```\n", 'page.md", line 6'),
        ("```python\nprint(1)\n```\n\n```text\n2\n```\n", "the code prints\n1"),
        ("```sh\nintopt show no-such-problem\n```\n", "exited with 2, not 0"),
        ("```sh\npython -m intopt --version  # exits 1\n```\n", "exited with 0, not 1"),
    ],
)
def test_a_wrong_page_fails(text, complaint, tmp_path):
    (tmp_path / "page.md").write_text(text)
    done = run_page(tmp_path / "page.md", tmp_path)
    assert done.returncode != 0 and complaint in done.stderr


MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for package in ("problems", "direct", "intopt")
    for path in sorted((ROOT / package).rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("name", MODULES)
def test_docstring_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testmod(importlib.import_module(name), verbose=False)
    assert outcome.attempted > 0 and outcome.failed == 0
