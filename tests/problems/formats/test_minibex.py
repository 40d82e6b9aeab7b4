import math
import os
import re
from pathlib import Path

import numpy as np
import pytest

import problems
from problems import Problem, ProblemError, limits
from tests.problems.helpers import assert_same, sample

PLAIN = """// Größe – a café
Constants
  half = 0.5;
Variables
  x in [-1, 1];
  y in [0.1, pi];
Minimize
  half*x^2 - ln(y);
Constraints
  x + y >= 1.e-1;  /* the last
  one */
end
"""

RICH = """
CONSTANTS
  n = 3; c in [1, 2];
  M[2][n] = ((1, 2, 3); (4, 5, 6));
  w[n] = (1; 0; -1);
  cube[2][2][2] = (((1, 2); (3, 4)); ((5, 6); (7, 8)));
variables
  x[n] in [-oo, 5], y[2] in ([0, 1]; [-1, +oo]);
  z[2][2]; k in [0, 9];
function gap(u[2], s)
  d = u - s*(1; 1);
  return d'*d;
end
MINIMIZE gap(M*x, y(1)) + sum(i=1:n, i*x(i)) + c*z(2, 1) + cube(2, 1, 2)*chi(k, 1, 2)
Constraints
  for i=1:2;
    for j=i:2; z(i, j) <= x(i + 1); end
  end;
  t = w'*x;
  t^2 in [1, 4];
  y >= z(:, 1);
  x[0] = 2;
  integer(k);
"""


def test_a_plain_file(read):
    problem = read(PLAIN)
    assert_same(problem, Problem("0.5*x^2 - log(y)", {"x": (-1, 1), "y": ("0.1", "pi")}, "x + y >= 0.1"))
    assert (problem.name, problem.variables) == ("model", ("x", "y"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_files_as_really_saved(read, encoding, newline):
    assert_same(read(PLAIN.rstrip().replace("\n", newline).encode(encoding)), read(PLAIN))


def test_every_construct(read):
    problem = read(RICH)
    assert problem.variables == ("x_1", "x_2", "x_3", "y_1", "y_2", "z_1_1", "z_1_2", "z_2_1", "z_2_2", "k")
    assert problem.bounds[[0, 3, 4, 5]].tolist() == [[-math.inf, 5], [0, 1], [-1, math.inf], [-math.inf, math.inf]]
    assert problem([1, 2, 3, 4, 0, 0, 0, 10, 0, 1]) == (14 - 4) ** 2 + (32 - 4) ** 2 + 14 + 1.5 * 10 + 6 * 2
    assert problem.constraints == (
        *("z_1_1 <= x_2", "z_1_2 <= x_2", "z_2_2 <= x_3"),
        *("(x_1 + 0*x_2 + (-x_3))^2 >= 1", "(x_1 + 0*x_2 + (-x_3))^2 <= 4"),
        *("z_1_1 <= y_1", "z_2_1 <= y_2", "x_1 = 2"),
    )
    assert "k in [0, 9], integer" in str(problem)
    assert "c1 in [1, 2]" in str(problem)
    assert_same(problem, read(problem.to_minibex()))


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("x*x", 14),
        ("(x*x')(2, 3)", 6),
        ("x(2:3)'*(1; 1)", 5),
        ("x'(3) + x[0]", 4),
        ("(x, 2*x)(3)(2)", 6),
        ("(x/2 - x)(2)", -1),
        ("-x(2)^2 + 2^-x(1)", -3.5),
        ("x(2)*-x(3)*2", -12),
        ("max(x(1), x(3), 2) + chi(0, 10, 20)", 13),
        ("sum(i=1:3, sum(j=1:i, x(j))) + sum(i=2:1, 7)", 10),
        ("inf([1, 2]) + 10*sup([1, 2]) + mid([1, 2])", 22.5),
        ("#3ff8000000000000", 1.5),
    ],
)
def test_expressions(read, expression, value):
    assert read(f"variables x[3]; minimize {expression};")([1, 2, 3]) == value


def test_each_entry_of_an_interval_constant_is_its_own_unknown(read):
    assert "c1 - c2" in str(read("constants c[2] in [0, 1]; variables x; minimize c(1) - c(2);"))


def test_to_equal_an_interval_is_to_lie_in_it(read):
    problem = read("variables x; minimize x; constraints x^2 = [1, oo]; x - [1, 2] = 0; end")
    assert problem.constraints == ("x^2 >= 1", "x = c1 where c1 in [1, 2]")
    assert_same(problem, read(problem.to_minibex()))


def test_entries_do_not_take_the_names_of_scalars(read):
    assert read("variables x[2]; x_1; minimize x_1;").variables == ("x_1_", "x_2", "x_1")


def test_a_range_after_a_list_of_names_is_the_last_ones(read):
    with pytest.warns(UserWarning, match="line 1, column 11: p is unbounded"):
        assert read("Variables p, q in [1, 2]; Minimize p*q;").bounds.tolist() == [[-math.inf, math.inf], [1, 2]]
    with pytest.warns(UserWarning, match="b, c, e are unbounded"):
        read("Variables a; b, c[2], d in [1, 2], e, f in [0, 1], g; Minimize a;")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("variables", ["p; q in [1, 2];", "p, q;", "q in [1, 2], p;", "p, r; q in [1, 2];"])
def test_other_unbounded_variables_get_no_warning(read, variables):
    assert [-math.inf, math.inf] in read(f"Variables {variables} Minimize p*q;").bounds.tolist()


DOUBLING = "".join(f"function f{k + 1}(a) return f{k}(a) + f{k}(a + 1); end " for k in range(40))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "expected 'variables'"),
        ("variables x; end", "no objective"),
        ("variables x; maximize x;", "expected ';'"),
        ("variables x in [2, 1]; minimize x;", "reversed"),
        ("variables x in [0,5, 1]; minimize x;", "point"),
        ("variables x; y in [0, x]; minimize x;", "constant"),
        ("variables x; x; minimize x;", "already in use"),
        ("variables size; minimize siez;", "did you mean 'size'"),
        ("variables x[2]; minimize x;", "expected a scalar"),
        ("variables x[2]; minimize x(0);", "from 1 to 2"),
        ("variables x[2]; minimize x(1.5);", "whole number"),
        ("variables x[2], y[3]; minimize x*y;", "cannot multiply"),
        ("variables x; minimize x + oo;", "end of an interval"),
        ("variables x; minimize 2^x^2;", "use brackets"),
        ("variables x; minimize 1/-x*2;", "use brackets"),
        ("variables x; minimize x^-1*2;", "use brackets"),
        ("variables x; minimize x; /* open", "never closed"),
        ("variables x; minimize x; constraints x + 1; end", "a constraint needs"),
        ("variables x; minimize x; constraints x <= 1; end x >= 0;", "end of the file"),
        ("variables x; function f(a) return a + x; end minimize f(x);", "unknown name 'x'"),
        ("variables x; function f(a) return f(a); end minimize f(x);", "too deeply"),
        ("variables x[200000]; minimize 0;", "too many variables"),
        ("constants c[1e6][1e6] = 0; variables x; minimize x;", "too large"),
        ("variables x; minimize sum(i=1:1e30, x);", "too large"),
        ("variables x; minimize sum(i=1:2000, sum(j=1:2000, x));", "too large"),
        ("variables x; minimize x; constraints for i=1:900000; x <= i; end end", "too large"),
        ("variables x; minimize x; constraints unknown <= 0; " + "for i=1:99999; x <= i; end " * 3, "too large"),
        ("variables x; minimize x; constraints " + "for i=1:2; " * 60, "too deeply"),
        (f"variables x; function f0(a) return a; end {DOUBLING} minimize f40(x);", "too large"),
    ],
    ids=lambda value: value[:60],
)
def test_errors(read, text, words):
    with pytest.raises(ProblemError, match=r"model.bch, line 1, column \d+: .*" + re.escape(words)):
        read(text)


def test_an_error_gives_line_and_column_after_comments(read):
    with pytest.raises(ProblemError, match=r"line 12, column 3: unknown name 'q'"):
        read(PLAIN.replace("end", "  q <= 1;").replace("\n", "\r\n"))


def test_unreadable_files(read, tmp_path):
    for path in (tmp_path, tmp_path / "missing.bch"):
        with pytest.raises(ProblemError, match="cannot read"):
            problems.load(path)
    with pytest.raises(ProblemError, match="too large"):
        read(b" " * (limits.MAX_TEXT + 1))


@pytest.mark.skipif("INTOPT_CORPUS" not in os.environ, reason="INTOPT_CORPUS does not name the corpus folder")
def test_the_corpus_loads_and_reads_back(read):
    paths = sorted(Path(os.environ["INTOPT_CORPUS"], "minibex").rglob("*.bch"))
    assert paths
    for path in paths:
        problem = problems.load(path)
        assert not np.isnan(problem(sample(problem, 200))).all(), path
        assert_same(problem, read(problem.to_minibex()))
