"""Integer variables, and systems of equations, as problems."""

import numpy as np
import pytest
import sympy

import problems
from problems import Problem, ProblemError
from problems.problem import system_problem

BOX = {"n": (0, 5), "y": (0, 1)}


@pytest.mark.parametrize(
    ("integrality", "flags"),
    [
        ([True, False], [True, False]),
        (np.array([0, 1]), [False, True]),
        (np.array([1.0, 1.0]), [True, True]),
        (True, [True, True]),
        (np.array(1), [True, True]),
        ([1], [True, True]),
        ("n", [True, False]),
        ({"y", "n"}, [True, True]),
        ([sympy.Symbol("y")], [False, True]),
        ((name for name in "y"), [False, True]),
        ({"y": 0}.keys(), [False, True]),
        ([], [False, False]),
        (None, [False, False]),
    ],
)
def test_spellings(integrality, flags):
    assert Problem("n + y", BOX, integrality=integrality).integrality.tolist() == flags


@pytest.mark.parametrize(
    ("integrality", "cause"),
    [
        ([True] * 3, "3 flags for 2"),
        (["m"], "unknown name 'm'"),
        ([0, 2], "True or False"),
        ({0}, "True or False"),
        ({"n": True}, "True or False"),
        ([True, "y"], "True or False"),
        ([[1, 0]], "True or False"),
    ],
)
def test_refusals(integrality, cause):
    with pytest.raises(ProblemError, match=cause):
        Problem("n + y", BOX, integrality=integrality)


def test_names_add_to_a_problem_and_flags_replace():
    problem = Problem("n + y", BOX, integrality="n")
    assert Problem(problem, {"n": (1, 2)}).integrality.tolist() == [True, False]
    assert Problem(problem, integrality="y").integrality.tolist() == [True, True]
    assert Problem(problem, integrality=[0, 1]).integrality.tolist() == [False, True]


def test_an_integer_exponent_takes_any_base(tmp_path):
    problem = Problem("y^(n + 1) + (-1)^(n^2)", {"n": (0, 5), "y": (-2, 1)}, integrality="n")
    assert [problem([n, -2]) for n in range(3)] == [-1, 3, -7]
    assert str(Problem(problem, constraints=())) == str(problem)
    assert Problem(Problem("y^n", {"n": (0, 5), "y": (1, 2)}, integrality="n"), {"y": (-2, 2)})([3, -2]) == -8
    (tmp_path / "a.bch").write_text("Variables n in [0, 5]; Minimize (-2)^n; Constraints integer(n); end")
    assert problems.load(tmp_path / "a.bch")([3]) == -8


X, Y = sympy.symbols("x y")


@pytest.mark.parametrize(
    ("equations", "args"),
    [
        (["x^2 - y", "x + y = 2"], ()),
        ([X**2 - Y, sympy.Eq(X + Y, 2)], ()),
        (sympy.Matrix([X**2 - Y, X + Y - 2]), ()),
        (lambda v, c: [v[0] ** 2 - v[1], v[0] + v[1] - c], (2,)),
        (Problem("log(x)", {"x": (0, 1), "y": (0, 1)}, ["x^2 = y", "x + y = 2"]), ()),
    ],
)
def test_systems(equations, args):
    system = system_problem(equations, {"x": (-3, 3), "y": (0, 5)}, args=args, constraints="x < 0", integrality=None)
    assert system.feasible([[-2, 4], [1, 1], [-1, 1]]).tolist() == [True, False, False] and system([-2, 4]) == 0


@pytest.mark.parametrize(
    ("equations", "cause"),
    [("x <= 1", "no equation"), ([], "no equation"), (["x", "z"], "equation 2: .*unknown name"), (3, "not 3")],
)
def test_bad_systems(equations, cause):
    with pytest.raises(ProblemError, match=cause):
        system_problem(equations, {"x": (0, 1)}, args=(), constraints=(), integrality=None)
