import math
import pickle
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
import sympy
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from problems import Problem, ProblemError, get
from problems.bounds import float_bounds
from problems.problem import as_problem, inequality_problems
from problems.tracing.constants import pi
from tests.problems.helpers import assert_same

BOX = [(0, 1), (0, 2)]
INF = math.inf


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        (np.array(BOX), BOX),
        (zip([0, 0], [1, 2], strict=True), BOX),
        (Bounds(0, [1, 2]), BOX),
        ({"learning rate": [0, 1], "b": np.array([0, 2])}, BOX),
        ((0, 1), [(0, 1)]),
        ([(None, "inf"), ("-oo", np.inf)], [(-INF, INF)] * 2),
        ([("-sqrt(2)", pi), (Fraction(1, 4), Decimal("0.5"))], [(-math.sqrt(2), math.pi), (0.25, 0.5)]),
        ([(np.int32(1), np.float32(1)), ("pi", pi)], [(1, 1), (math.pi, math.pi)]),
    ],
)
def test_forms_of_bounds(bounds, expected):
    assert float_bounds(bounds).tolist() == [list(pair) for pair in expected]


def test_bounds_are_exact_in_the_model():
    model = Problem("x", [("0.1", 0.1)]).model
    assert [model.graph.rational(end) for end in model.variables[0][1:3]] == [Fraction(1, 10), Fraction(0.1)]


@pytest.mark.parametrize(
    ("bounds", "words"),
    [
        ([(1, 0)], "reversed"),
        ([(0.1, "0.1")], "reversed"),
        ([("pi", math.pi)], "too close"),
        ([(0, math.nan)], "NaN"),
        ([(INF, INF)], "no point"),
        ([(0, "1e400")], "range of floats"),
        ([(0, "log(-1)")], "not a real number"),
        ([(0, "1,5")], "point"),
        ([(0, 1j)], "not a real number"),
        ([(0, "y")], "unknown name"),
        ([], "empty"),
        ({}, "empty"),
        (None, "missing"),
        (5, "pair"),
        ("01", "pair"),
        ([(0, 1, 2)], "pair"),
        ([{0, 1}], "pair"),
        ([0, 1, 2], "pair"),
        ({"a+b": (0, 1)}, "cannot name"),
        ({"π": (0, 1)}, "cannot name"),
        ({"x1": (0, 1), "x₁": (0, 1)}, "two variables"),
        ([(0, 1)] * 100_001, "too many"),
    ],
)
def test_bad_bounds(bounds, words):
    with pytest.raises(ProblemError, match=words):
        Problem("1", bounds)


@pytest.mark.parametrize(
    ("given", "texts"),
    [
        ("x1 ≤ x2", ["x1 <= x2"]),
        (["0 < x1*x2 <= 1", "x1 == 1"], ["x1*x2 > 0", "x1*x2 <= 1", "x1 = 1"]),
        ({"type": "ineq", "fun": lambda x, a: x - a, "args": (0.5,)}, ["x1 - 0.5 >= 0", "x2 - 0.5 >= 0"]),
        ({"type": "eq", "fun": lambda x: x[0] * x[1], "jac": None}, ["x1*x2 = 0"]),
        (NonlinearConstraint(lambda x: [x[0] ** 2, x[1]], [-INF, 1], [1, 1]), ["x1^2 <= 1", "x2 = 1"]),
        (NonlinearConstraint(np.sin, 0.25, INF), ["sin(x1) >= 0.25", "sin(x2) >= 0.25"]),
        (LinearConstraint([1, 2], 1, 3), ["x1 + 2*x2 >= 1", "x1 + 2*x2 <= 3"]),
        (LinearConstraint(scipy.sparse.csr_array([[0, 3], [1, 0]]), ub=[1, 2]), ["3*x2 <= 1", "x1 <= 2"]),
        (Bounds(0.5, INF), ["x1 >= 0.5", "x2 >= 0.5"]),
        (sympy.Symbol("x1") > 1, ["x1 > 1"]),
        (None, []),
    ],
)
def test_forms_of_constraints(given, texts):
    problem = Problem("x1", BOX, given)
    assert list(problem.constraints) == texts
    assert_same(problem, Problem("x1", BOX, texts))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("x1 + 1", "comparison"),
        ("x1 != 1", "!="),
        ("0 <= x1 >= 1", "chain"),
        (["x1 <= 1", "z <= 1"], "constraint 2.*unknown name"),
        (lambda x: x[0], "not a constraint"),
        ({"type": "le", "fun": np.sum}, "ineq"),
        ({"type": "ineq", "fun": lambda x: x[0] <= 1}, "true or false"),
        (LinearConstraint([1, 2, 3], 0, 1), "shape"),
        (NonlinearConstraint(np.sin, [0, 0, 0], 1), "3 lower"),
    ],
)
def test_bad_constraints(given, words):
    with pytest.raises(ProblemError, match=words):
        Problem("x1", BOX, given)


def test_feasible():
    problem = Problem("x1", BOX, ["sqrt(x1) <= 1", "x2 < 1"])
    points = [[1, 0], [1, 1], [-1, 0], [4, 0]]
    assert problem.feasible(points).tolist() == [problem.feasible(x) for x in points] == [True, False, False, False]
    assert Problem("x1", BOX).feasible([0, 0]) is True


@pytest.mark.parametrize("point", [[1], [[1, 2, 3]], "ab", [1j, 0], np.zeros((1, 1, 2))])
def test_bad_points(point):
    with pytest.raises(ProblemError):
        Problem("x1", BOX)(point)


def test_as_problem():
    original = get("gomez3")
    assert as_problem(original) is original
    changed = as_problem(original, BOX, constraints="x1 <= x2")
    assert (changed.bounds.tolist(), len(changed.constraints), changed.minimum) == ([[0, 1], [0, 2]], 2, None)
    assert as_problem(original, {"x2": (0, 5)}).bounds.tolist() == [[-1, 1], [0, 5]]
    assert_same(original, get("gomez3"))
    for options in ({"bounds": [(0, 1)]}, {"bounds": {"z": (0, 1)}}, {"args": (1,)}):
        with pytest.raises(ProblemError):
            as_problem(original, **options)


@pytest.mark.parametrize(
    ("statement", "margin", "strict"),
    [("x^2 >= 1", 8, False), ("x^2 > 1", 8, True), ("x^2 ≤ 1", -8, False), (sympy.Symbol("x") < 1, -2, True)],
    ids=str,
)
def test_inequality_problem(statement, margin, strict):
    [(problem, is_strict)] = inequality_problems(statement, {"x": (0, 5)}, ["x >= 1"])
    assert (problem([3]), is_strict, problem.constraints) == (margin, strict, ("x >= 1",))


@pytest.mark.parametrize("statement", ["x", "x = 1", "0 <= x = 1", np.sum])
def test_bad_inequalities(statement):
    with pytest.raises(ProblemError):
        inequality_problems(statement, [(0, 1)])


def test_a_used_problem_pickles():
    problem = Problem(lambda x: np.minimum(x[0], x[1]) ** 2, BOX, "x1 <= 1", name="mine")
    assert problem([2, 3]) == 4
    copy = pickle.loads(pickle.dumps(problem))
    assert (copy([2, 3]), copy.feasible([2, 3]), copy.name) == (4, False, "mine")


def test_html_escapes_text():
    page = Problem("x1", BOX, "x1 < 1", name="<script>")._repr_html_()
    assert "&lt;script&gt;" in page
    assert "x1 &lt; 1" in page


def test_no_heavy_imports():
    code = "import sys, problems; problems.get('S5'); print({'scipy', 'sympy', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
