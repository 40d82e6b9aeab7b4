import itertools
import math
import warnings

import numpy as np
import pytest

from problems import Problem
from problems.expression.evaluation import Evaluator
from problems.expression.graph import Graph
from problems.expression.operations import OPERATIONS, ORDERED

SPECIAL = [0.0, -0.0, 1.0, -1.0, 0.5, -0.5, 2.0, -3.0, 800.0, 1e308, -1e308, 5e-324, math.inf, -math.inf, math.nan]
CASES = [(op, None) for op, row in OPERATIONS.items() if row.arity and op not in (*ORDERED, "between")]
CASES += [("polygamma", 1), ("polygamma", 2), ("besselj", 2), ("besselj", 3)]


@pytest.mark.parametrize(("op", "parameter"), CASES + [("powi", n) for n in (-3, -2, 0, 2, 3)])
def test_one_point_and_many_agree_on_special_values(op, parameter):
    graph, arity = Graph(), OPERATIONS[op].arity
    evaluator = Evaluator(graph, [graph.apply(op, *map(graph.variable, range(arity)), value=parameter)], arity)
    points = np.array(list(itertools.product(SPECIAL, repeat=arity)))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        singly = [evaluator.at_point(point)[0] for point in points.tolist()]
        np.testing.assert_allclose(singly, evaluator.at_points(points)[0], rtol=1e-14, atol=1e-320)
    assert {type(value) for value in singly} == {float}


@pytest.mark.parametrize(
    ("formula", "point"),
    [
        ("sqrt(x)^2", -1),
        ("x/x", 0),
        ("x + 0*log(x)", -1),
        ("exp(log(x))", 0),
        ("log(x)^0", -1),
        ("1^log(x)", -1),
        ("x^(1/3)", -8),
        ("x^x", 0),
        ("min(1, log(x))", -1),
        ("where(log(x) > 0, 1, 2)", -1),
        ("x + 1/0", 1),
    ],
)
def test_undefined_is_nan(formula, point):
    problem = Problem(formula, [(-9, 9)])
    assert math.isnan(problem([point]))
    assert np.isnan(problem([[point]])).all()


def test_only_the_branch_taken_must_be_defined():
    problem = Problem("where(x > 0, log(x), 7)", [(-1, 1)])
    assert problem([-1]) == 7
    assert problem([[-1], [1]]).tolist() == [7, 0]


@pytest.mark.parametrize(("formula", "values"), [("100", [100, 100]), ("x2", [2, 4]), ("1e400*x1", [math.inf] * 2)])
def test_trivial_objectives_give_a_value_for_each_point(formula, values):
    assert Problem(formula, [(0, 9)] * 2)([[1, 2], [3, 4]]).tolist() == values
