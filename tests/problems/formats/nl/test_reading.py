import codecs
import math
import pickle
import random
import warnings
from fractions import Fraction

import numpy as np
import pytest

import problems
from problems import Problem, ProblemError, limits
from problems.formats.encoding import fingerprint
from tests.problems.formats.nl.files import FULL, binary, function, model


def test_a_whole_model(load):
    problem = load(FULL)
    assert (problem.name, problem.sense) == ("model", "maximize")
    assert problem.bounds.tolist() == [[-1, 2], [-3, math.inf], [-math.inf, 4], [1, 30]]
    assert problem.integrality.tolist() == [False, True, False, True]
    assert problem.x0.tolist() == [0.5, 0, 4, 1]
    assert problem([0.5, 1, 2, 3]) == pytest.approx(math.sin(1.5) + 3)
    assert problem.constraints[:2] == ("(x1*x2 + 2*x1)^2 - x3 >= 1", "(x1*x2 + 2*x1)^2 - x3 <= 7")
    assert problem.constraints[3:] == ("x2 <= 5",)
    assert problem.feasible([1, 0, 2, 10]) and not problem.feasible([1, 0, 2, 11])


FORMS = {
    "CRLF": FULL.replace("\n", "\r\n").encode(),
    "CR": FULL.replace("\n", "\r").encode(),
    "UTF-8 mark": codecs.BOM_UTF8 + FULL.encode(),
    "UTF-16": FULL.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": FULL.encode("utf-16-be"),
    "comments": FULL.replace("\n", "\t# caf\xe9 \x0c o5\n").encode("cp1252"),
    "blank lines and spaces": ("\n" + FULL.replace("\n", " \n\n ") + "\x1a").encode(),
    "little-endian": binary(FULL, "<"),
    "big-endian": binary(FULL, ">"),
    "short opcodes": binary(FULL, ">", "z"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS)
def test_every_way_of_saving_gives_the_same_model(load, tmp_path, form):
    expected = load(FULL)
    (tmp_path / "renamed.txt").write_bytes(FORMS[form])
    for problem in (load(FORMS[form]), problems.load(tmp_path / "renamed.txt")):
        assert fingerprint(problem.model) == fingerprint(expected.model)
        assert (problem.sense, problem.x0.tolist()) == (expected.sense, expected.x0.tolist())


def test_a_number_is_the_double_that_it_spells(load):
    found = load(function("n0.1")).model
    assert found.graph.rational(found.objective) == Fraction(0.1) != Fraction(1, 10)


@pytest.mark.parametrize("data", [FULL.encode(), binary(FULL, "<")], ids=["text", "binary"])
def test_a_file_that_is_cut_short_never_passes_in_silence(load, data):
    for size in range(len(data)):
        with warnings.catch_warnings(), pytest.raises((ProblemError, UserWarning)):
            warnings.simplefilter("error")
            load(data[:size])


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("data", [FULL.encode(), binary(FULL, ">")], ids=["text", "binary"])
def test_a_damaged_file_gives_a_model_or_a_problem_error(load, data):
    generator = random.Random(1)
    refused = 0
    for _ in range(400):
        damaged = bytearray(data)
        damaged[generator.randrange(len(data))] = generator.choice(b"0159-.\n ovnVCb\x00\x7f\xff")
        try:
            str(load(bytes(damaged)))
        except ProblemError:
            refused += 1
    assert 0 < refused < 400


def test_doubtful_files_warn(load):
    with pytest.warns(UserWarning, match="no line end"):
        assert load(FULL.rstrip()).dimension == 4
    with pytest.warns(UserWarning, match="segment b occurs twice"):
        assert load(function("v0") + "b\n0 1 2\n4 3\n").bounds.tolist() == [[1, 2], [3, 3]]
    with pytest.warns(UserWarning, match="2 objectives"):
        first = load(model("O1 1;v1;O0 0;v0;b;3;3;G1 1;0 5", "2 0 2", terms="0 1"))
    assert (first.sense, first([3, 4])) == ("minimize", 3)


def test_a_system_has_the_objective_zero(load):
    system = load(model("C0;o2;v0;v1;r;4 1;b;3;3", "2 1 0", "2 0 0"))
    assert (system([2, 3]), system.constraints, system.x0) == (0, ("x1*x2 = 1",), None)


def integers_of(load, used, nonlinear, integers, **header):
    body = f"O0 0;o54;{len(used)};{';'.join(f'v{k}' for k in used)};b" + ";3" * 9
    return np.flatnonzero(load(model(body, "9 0 1", nonlinear, integers, **header)).integrality).tolist()


def test_integers_are_last_in_each_block(load):
    assert integers_of(load, range(6), "4 6 2", "1 1 1 1 1") == [1, 3, 5, 7, 8]
    assert integers_of(load, range(4), "4 2 2", "0 1 1 1 0") == [1, 3, 8]
    assert integers_of(load, range(2), "0 2 0", "0 0 0 0 1", comment="") == [1]


def test_jump_counts_its_blocks_apart(load):
    assert integers_of(load, range(7), "4 5 2", "0 0 0 1 1", comment="") == [3, 6]
    assert integers_of(load, range(7), "5 4 2", "0 0 0 1 1", comment="") == [3, 6]
    with pytest.raises(ProblemError, match="fit both"):
        integers_of(load, range(5), "4 5 2", "0 0 0 1 1", comment="")
    with pytest.raises(ProblemError, match="cannot be told"):
        integers_of(load, range(9), "4 5 2", "0 0 0 1 1")


NAMES = {
    "col": "pi\r\nflow['a b',2]\r\nx[1]\r\n<b>$é\r\n".encode("utf-8-sig"),
    "row": "band\nfree\nlink\ncap\nprofit\n",
}


def test_names_stay_text(load):
    problem = load(FULL, **NAMES)
    assert problem.variables == ("pi", "flow['a b',2]", "x[1]", "<b>$é")
    assert "cap: flow['a b',2] <= 5" in str(problem) and str(problem).count("band: ") == 2
    assert "<b>" not in problem._repr_html_()
    assert fingerprint(problem.model) == fingerprint(load(FULL, col="a\nb\nc\nd\n").model)


def test_a_model_with_any_names_can_be_amended(load):
    amended = Problem(load(FULL, **NAMES), {"flow['a b',2]": (1, 2)}, "x[1] >= pi", integrality=["x[1]"])
    assert amended.bounds[1].tolist() == [1, 2] and amended.integrality.tolist() == [False, True, True, True]
    assert amended.constraints[-1] == "pi <= x[1]" and "cap: " in str(amended)
    assert (amended.sense, amended.x0.tolist()) == ("maximize", [0.5, 1, 4, 1])
    copy = pickle.loads(pickle.dumps(amended))
    assert (str(copy), copy.x0.tolist()) == (str(amended), amended.x0.tolist())


@pytest.mark.parametrize("col", ["a\nb\n", "a\nb\nc\na\n", "a\nb\nx1\nx₁\n"])
def test_names_that_do_not_fit_are_not_used(load, col):
    with pytest.warns(UserWarning, match="not used"):
        assert load(FULL, col=col).variables == ("x1", "x2", "x3", "x4")


UNSUPPORTED = [
    (model("F0 0 1 gsl_sf_gamma;O0 0;v0;b;3;3"), "imported functions .* 'gsl_sf_gamma'"),
    (model("S0 2 sosno;0 1;1 1;O0 0;v0;b;3;3"), "special ordered sets"),
    (model("L0;o22;v0;v1;O0 0;v0;b;3;3", "2 0 1 0 0 1"), "logical constraints .* 'rule'"),
    (model("C0;v0;O0 0;v0;r;5 1 2;b;3;3", "2 1 1"), "complementarity constraints .* 'rule'"),
]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("text", "message"), UNSUPPORTED)
def test_what_is_not_supported_is_refused_by_name(load, text, message):
    for content in (text, binary(text, "<")):
        with pytest.raises(ProblemError, match=message):
            load(content, row="rule\ncost\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no .nl file"),
        ("var x; minimize f: x;", "no .nl file"),
        (function("n1,5"), "line 12: expected a number, but found '1,5'"),
        (function("n1_0"), "expected a number"),
        (function("nnan"), "expected a number"),
        (function("v2"), "no variable 2"),
        (function("v0", "0 2 1;3"), "reversed"),
        (function("v0", "2 inf;3"), "holds no real number"),
        (function("v0", "2 1 5;3"), "expected the end of the line"),
        (function("v0") + "O0 0\nv1\n", "O0 occurs twice"),
        (model("V2 0 0;v2;O0 0;v2;b;3;3", defined=1), "used before"),
        (model("O0 0;v0;b;3;3", integers="2 1 0 0 0"), "more integer variables"),
        (model("O0 0;n1", "0 0 1"), "no variables"),
        (model("", f"{limits.MAX_VARIABLES + 1} 0 1"), "too many variables"),
        (model("O0 0;o54;999999999999;v0", "2 999999999999 1"), "ends too early"),
        (binary(FULL, "<").replace(b" 0 0 1 1", b" 0 0 3 1"), "not IEEE"),
        (codecs.BOM_UTF8 + binary(FULL, "<"), "saved as text"),
    ],
    ids=lambda value: value if len(value) < 40 and isinstance(value, str) else "",
)
def test_errors_name_the_cause(load, content, message):
    with pytest.raises(ProblemError, match=message):
        load(content)


@pytest.mark.parametrize(("limit", "size"), [("MAX_TEXT", 100), ("MAX_NODES", 15)])
def test_the_size_limits_hold(load, monkeypatch, limit, size):
    monkeypatch.setattr(limits, limit, size)
    with pytest.raises(ProblemError, match="too large"):
        load(FULL)
