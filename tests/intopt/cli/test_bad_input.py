"""Bad input gets a message that names the cause, status 2, and nothing on standard output."""

import sys

import pytest

PROBLEMS = [
    ("x --var x=2:1", "reversed"),
    ("x --var x=nan:1", "lower bound of x"),
    ("x --var x=:", "NAME=LOW:HIGH"),
    ("x --var x=0,1", "NAME=LOW:HIGH"),
    ("x --var x=0:1 --var x=0:2", "twice"),
    ("x --var x=0,5:1", "comma"),
    ("x^2", "--var"),
    ("'sine(x)' --var x=0:1", "did you mean 'sin"),
    ("x+y --var x=0:1", "'y'"),
    ("2x --var x=0:1", "*"),
    ("0,5*x --var x=0:1", "comma"),
    ("shekle5", "did you mean 'shekel5'"),
    ("""'__import__("os")' --var x=0:1""", "__import__"),
    ("'[bold]x[/bold]' --var x=0:1", "[bold]x[/bold]"),
    ("missing.bch", "missing.bch"),
    ("missing.py:f", "missing.py"),
    ("model.py:bowel", "did you mean 'bowl'"),
    ("model.py:vector", "vector"),
    ("model.py:imaginary", "complex"),
    ("model.py:fails", "the [bold]mesh[/] collapsed"),
    ("model.py:exits", "SystemExit"),
    ("branin --constraint x1", "constraint"),
    ("branin --integer x3", "x3"),
    ("branin --max-time -1", "max_time"),
    ("branin --max-time soon", "not a number"),
    ("branin --workers 0", "workers"),
    ("branin --max-tim 1", "--max-time"),
    ("branin -max-time 1", "--max-time"),
    ("branin --max-time", "requires an argument"),
    ("x + 1 --var x=0:1", "quotes"),
    ("", "PROBLEM"),
]
OTHERS = [
    ("solve model.py:nothing", "None"),
    ("solve model.py:compiled", "intopt direct"),
    ("solve branin --atol -1", "negative"),
    ("solve branin --trace --rtol -1e-3", "negative"),
    ("solve branin --x0 1,2,3", "2 coordinates"),
    ("solve branin --x0 1,,2", "not a number"),
    ("solve branin --digits 0", "--digits"),
    ("solve branin --precision 1", "precision"),
    ("solve branin --max-boxes 1.5", "whole number"),
    ("solve branin --max-memory lots", "500MB"),
    ("solve branin --xtol 0.1", "--minimizers"),
    ("solve branin --trace --method accelerated", "basic"),
    ("solve branin --trace --checkpoint saved", "--checkpoint"),
    ("solve branin --trace --certificate missing/proof", "cannot write"),
    ("solve branin --checkpoint model.py", "model.py"),
    ("solve branin --plot missing/picture.png", "cannot write"),
    ("solve branin --plot picture.doc", ".png"),
    ("solve branin --workers 2 --scheduler unused", "not both"),
    ("direct x --var x=0:inf", "finite"),
    ("direct model.py:fails --workers 2", "model.py, line 18: the objective raised RuntimeError at [0.5, 0.5]"),
    ("direct model.py:crashes --workers 2", "process"),
    ("direct branin --checkpoint missing/saved", "missing"),
    ("direct branin --resume missing", "missing"),
    ("direct branin --method quasi-newton --jac x1", "--jac"),
    ("crosscheck branin --fun 1", "--x"),
    ("crosscheck branin --x 1", "2 coordinates"),
    ("crosscheck branin --x 1,1 --plot run.gif", "DIRECT"),
    ("prove x>0", "--var"),
    ("prove x=0 --var x=0:1", "inequality"),
    ("direct branin --constraint x1=x2 --constraint-rule hidden", "equality"),
    ("direct branin --integer n", "unknown name 'n'"),
    ("direct branin --eq-tol -1", "eq_tol"),
    ("check missing.cert", "cannot read"),
    ("check model.py --var x=0:1", "--problem"),
    ("list --suite clasics", "classics"),
    ("show branin --minibex --json", "not both"),
    ("slove branin", "No such command"),
]
EVERYWHERE = [
    (f"{command} {line}", cause) for command in ("solve", "range", "crosscheck", "direct") for line, cause in PROBLEMS
]


@pytest.mark.parametrize(("line", "cause"), EVERYWHERE + OTHERS)
def test_bad_input(cli, line, cause):
    status, out, err = cli(line)
    assert (status, out) == (2, "")
    assert cause in err


@pytest.mark.parametrize("number", ["9^9^9^9", "1e999999999"])
def test_huge_numbers_are_refused_or_enclosed(cli, number):
    outcome = cli(f"solve x+{number} --var x=0:1 --max-boxes 100 --json")
    assert outcome.status == 2 or outcome.json["upper"] == "inf"


@pytest.mark.parametrize(
    ("module", "option", "remedy"),
    [("matplotlib", "--plot picture.png", "pip install matplotlib"), ("distributed", "--scheduler unused", "dask[")],
)
def test_a_missing_extra_is_named_before_the_search(cli, monkeypatch, module, option, remedy):
    monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.delitem(sys.modules, "intopt.plot", raising=False)
    status, out, err = cli(f"direct model.py:chatty {option}")
    assert (status, out) == (2, "")
    assert remedy in err


CODES, ESCAPED = "\x1b]0;t\x07\x9b\u202e", r"\x1b]0;t\x07\x9b\u202e"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no such file names")
@pytest.mark.parametrize(
    "line",
    [
        "show {}.bch",
        "show missing{}.bch",
        "show loud.py:named",
        "show loud.py:fails",
        "direct loud.py:fails",
        "check {}.cert",
        "list {}",
    ],
)
def test_escape_codes_reach_the_terminal_escaped(cli, folder, line):
    (folder / f"{CODES}.bch").write_text("variables x in [0, 1]; minimize x;")
    (folder / "loud.py").write_text(
        f"import problems\nbounds = [(0, 1)]\nnamed = problems.Problem('x', bounds, name='{ESCAPED}')\n"
        f"def fails(x): raise ValueError('{ESCAPED}')"
    )
    _, out, err = cli(line.format(CODES))
    assert ESCAPED in out + err
    assert (out + err).replace("\n", "").isprintable()


def test_a_bug_is_not_mistaken_for_a_refutation(monkeypatch, capfd):
    from intopt.cli.app import run

    monkeypatch.setattr("problems.names", lambda suite: 1 / 0)
    assert run(["list"]) == 3
    assert "ZeroDivisionError" in capfd.readouterr().err
