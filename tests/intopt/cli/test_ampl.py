"""Models in .nl files on the command line, and the call by which modelling systems run a solver."""

import math
from pathlib import Path

import pytest

import intopt
from tests.problems.formats.nl.files import binary, function, model

# Maximize 5 - (x1 - 1)^2 - x2^2, starting from (1, 0).
HILL = model("O0 1;o1;o1;n5;o5;o0;v0;n-1;n2;o5;v1;n2;x1;0 1;b;0 -2 3;0 -1 2")
WAVES = function("o2 o41 o2 n9 o2 v0 v1 o46 o0 o2 v0 v0 v1")


@pytest.fixture(autouse=True)
def hill(folder, monkeypatch):
    monkeypatch.delenv("intopt_options", raising=False)
    Path("hill.nl").write_text(HILL)


def solution(name="hill"):
    """The message, the numbers and the last line of a .sol file."""
    message, _, rest = Path(f"{name}.sol").read_text("ascii").partition("\n\nOptions\n")
    *numbers, last = rest.splitlines()
    return message, [float(number) for number in numbers], last


def test_the_commands_maximize(cli):
    solved = cli("solve hill.nl --json").json
    assert solved["sense"] == "maximum" and solved["lower"] <= 5 <= solved["upper"] < 5.001
    assert "proved maximum in" in cli("crosscheck hill.nl").out
    assert cli("crosscheck hill.nl --x 1,0 --fun 5").status == 0
    assert cli("crosscheck hill.nl --x -2,2").status == 1
    assert cli("crosscheck hill.nl --json").json["claim"]["fun"] == pytest.approx(5)
    assert cli("range hill.nl --json").json["lower"] == pytest.approx(-8)
    assert "maximize    5 - " in cli("show hill.nl").out
    shown = cli("show hill.nl --var x1=2:3 --json").json
    assert (shown["sense"], shown["x0"]) == ("maximize", [2, 0])
    assert "maximum in" in cli("solve hill.nl --trace --atol 2").out


def test_direct_maximizes(cli):
    found = cli("direct hill.nl --f-min 5 --json").json
    assert found["status"] == "f_min" and found["fun"] == pytest.approx(5, rel=1e-4)
    assert max(found["values"]) == found["history"][-1][2] == found["fun"]
    assert "value there  4.99" in cli("direct hill.nl --f-min 5").out
    Path("hill.py").write_text("def slope(x): return [2 - 2 * x[0], -2 * x[1]]")
    descended = cli("direct hill.nl --method quasi-newton --jac hill.py:slope --maxfun 30 --json").json
    assert descended["fun"] == pytest.approx(5, abs=1e-9)


@pytest.mark.parametrize("line", ["crosscheck hill.nl --plot a.png", "crosscheck hill.nl --maxfun 9 --plot a.html"])
def test_pictures_of_a_maximum(cli, line):
    assert cli(line).status in (0, 1) and Path(line.split()[-1]).stat().st_size


def test_starting_values_serve_as_x0(cli):
    line = "solve hill.nl --method basic --max-boxes 0 --json"
    assert cli(line).json["x"] == [1, 0]
    assert cli(f"{line} --x0 1.125,0").json["x"] == [1.125, 0]


@pytest.mark.parametrize("stub", ["hill", "hill.nl"])
@pytest.mark.parametrize("content", [HILL.encode(), binary(HILL, ">")], ids=["text", "binary"])
def test_the_solution_file(cli, stub, content):
    Path("hill.nl").write_bytes(content)
    done = cli(f"{stub} -AMPL")
    message, numbers, last = solution()
    assert (done.status, done.out, last) == (0, message + "\n", "objno 0 0")
    assert message.startswith(f"intopt {intopt.__version__}: solved") and "maximum in   [5, 5" in message
    assert numbers == [3, 1, 1, 0, 0, 0, 2, 2, 1, 0]


def test_ampls_own_options_come_back(cli):
    Path("hill.nl").write_text(HILL.replace("g3 1 1 0", "g3 1 3 0 1e-07"))
    cli("hill -AMPL")
    assert solution()[1] == [5, 1, 3, 0, 0, 0, 2, 2, 1e-7, 1, 0]


@pytest.mark.parametrize(
    ("text", "words", "last", "said"),
    [
        (model("C0;o5;v0;n2;O0 0;v1;r;4 -1;b;3;3", "2 1 1"), "", "objno 0 200", "eq_tol=1e-8"),
        (WAVES, "method=basic max_boxes=9", "objno 0 400", "stopped"),
        (function("o43 v0", "0 0 1;4 0"), "", "objno 0 410", "unbounded"),
        (model("C0;o46;v0;O0 0;v0;r;4 -1;b;0 3 4;4 0", "2 1 1"), "", "objno 0 480", "stalled"),
        (model("C0;o46;v0;O0 0;v0;r;4 -1;b;0 3 4;4 0", "2 1 1"), "eq_tol=1e-8", "objno 0 0", "eq_tol"),
        (model("S0 1 sosno;0 1;O0 0;v0;b;3;3"), "", "objno 0 500", "special ordered sets"),
        (HILL, "atol=-1", "objno 0 500", "atol"),
        (HILL, "objno=2", "objno 1 500", "no objective number 2"),
        (HILL, "objno=0", "objno -1 0", "no objective"),
        (model("O0 0;v0;O1 1;v0;b;0 1 2;4 0", "2 0 2"), "objno=2", "objno 1 0", "maximum in   [2, 2"),
    ],
    ids=range(10),
)
def test_outcomes(cli, text, words, last, said):
    Path("hill.nl").write_text(text)
    assert cli(f"hill -AMPL {words}").status == 0
    message, numbers, found = solution()
    assert found == last and said in message
    assert len(numbers[8:]) == numbers[7] == (2 if last.split()[-1] in ("0", "400", "410") else 0)


def test_a_system_gets_a_proved_solution(cli):
    Path("hill.nl").write_text(model("C0;o5;v0;n2;C1;o2;v0;v1;r;4 2;4 1;b;2 0;3", "2 2 0", "2 0 0"))
    cli("hill -AMPL")
    message, numbers, last = solution()
    assert last == "objno -1 0" and "feasible point is proved" in message and "minimum" not in message
    assert numbers[8:] == pytest.approx([math.sqrt(2), math.sqrt(0.5)])


def test_arguments_win_over_the_environment(cli, monkeypatch):
    Path("hill.nl").write_text(WAVES)
    monkeypatch.setenv("intopt_options", 'method basic  atol = 0.5 max_boxes=9 checkpoint="a b#1"')
    cli("hill -AMPL")
    assert solution()[2] == "objno 0 400" and Path("a b#1").exists()
    cli("hill -AMPL atol=100 checkpoint=other")
    assert solution()[2] == "objno 0 0"


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("absent -AMPL", "cannot read absent.nl"),
        ("hill -AMPL maxtime=3", "did you mean 'max_time'"),
        ("hill -AMPL max_time", "needs a value"),
        ("hill -AMPL max_time=soon", "not a number"),
    ],
)
def test_a_bad_call_writes_no_solution(cli, line, said):
    done = cli(line)
    assert done.status == 2 and said in done.err and not list(Path().glob("*.sol"))


def test_names_cannot_break_the_solution_file(cli):
    Path("hill.col").write_text("é\x1b[2J\nOptions\x85z\n", encoding="utf-8")
    cli("hill -AMPL")
    message, numbers, _ = solution()
    assert r"\xe9\x1b[2J = 1.0" in message and numbers[8:] == [1, 0]


def test_the_short_flag_for_the_version(cli):
    assert cli("-v").out == f"intopt {intopt.__version__}\n"
