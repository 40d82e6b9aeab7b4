import sys

import pytest

from problems import ProblemError
from problems.resolve import locate, resolve

X = {"x": ("-1", "2")}
SCRIPT = """
import math
import problems
print("loading")
bounds = [(0, 1), (0, 2)]
ready = problems.Problem("a + 1", {"a": (0, 1)})
def smooth(x):
    return x @ x
def opaque(x):
    return math.frexp(x[0])[0]
if __name__ == "__main__":
    raise SystemExit
"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "mine.py").write_text(SCRIPT)
    (tmp_path / "bare.py").write_text("f = sum")
    (tmp_path / "broken.py").write_text("\n1/0")
    (tmp_path / "m.MBX").write_text("variables x in [0, 1]; y in [3, 4]; minimize x*y;")
    (tmp_path / "LOUD.PY").write_text(SCRIPT)
    for name in ("system.txt", "my model", "x", "BR"):
        (tmp_path / name).write_text("variables x in [5, 6]; minimize x;")


@pytest.mark.parametrize(
    ("text", "variables", "name", "bounds"),
    [
        ("BR", {}, "branin", [[-5, 10], [0, 15]]),
        ("sphere:1", None, "sphere:1", [[-5, 5]]),
        ("branin", {"x2": ("0", "1")}, "branin", [[-5, 10], [0, 1]]),
        ("m.MBX", X, "m", [[-1, 2], [3, 4]]),
        ("system.txt", None, "system", [[5, 6]]),
        ("system.txt", X, "system", [[-1, 2]]),
        ("my model", None, "my model", [[5, 6]]),
        ("./BR", None, "BR", [[5, 6]]),
        ("LOUD.PY:smooth", None, "smooth", [[0, 1], [0, 2]]),
        ("mine.py:ready", None, "ready", [[0, 1]]),
        ("mine.py:smooth", None, "smooth", [[0, 1], [0, 2]]),
        ("mine.py:smooth", X, "smooth", [[-1, 2]]),
        ("-x^2", X, None, [[-1, 2]]),
        ("x", X, None, [[-1, 2]]),
        ("s-5", {"s": ("0", "1")}, None, [[0, 1]]),
    ],
)
def test_guesses(text, variables, name, bounds, capsys):
    problem = resolve(text, variables)
    assert (problem.name, problem.bounds.tolist()) == (name, bounds)
    assert capsys.readouterr().out == ""


def test_constraints_are_added():
    assert resolve("m.MBX", None, ["x <= y"]).constraints == ("x <= y",)


def test_a_black_box_is_located_but_not_resolved():
    objective, bounds, name = locate("mine.py:opaque")
    assert (objective([0, 0]), bounds, name) == (0, [(0, 1), (0, 2)], "opaque")
    with pytest.raises(ProblemError, match="mine.py, line 10"):
        resolve("mine.py:opaque")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("shekle5", "did you mean 'shekel5'"),
        ("x^2", "--var"),
        ("none.bch", "cannot read"),
        ("none.py:f", "cannot read"),
        ("mine.py", "say which"),
        ("mine.py:smoth", "did you mean 'smooth'"),
        ("mine.py:bounds", "not a function"),
        ("bare.py:f", "--var"),
        ("broken.py:f", "line 2.*ZeroDivisionError"),
    ],
)
def test_errors(text, words):
    with pytest.raises(ProblemError, match=words):
        resolve(text)
