import random
from fractions import Fraction

import numpy as np
import pytest

from problems import Problem
from problems.expression.graph import Graph
from problems.expression.model import Model, Variable
from problems.expression.printing import format_expression
from tests.problems.helpers import assert_same

BOX = [(None, None)] * 2


def random_node(graph, generator, depth):
    if depth == 0:
        constant = Fraction(generator.randint(-9, 9), generator.choice([1, 1, 3, 10]))
        return graph.variable(generator.randrange(2)) if generator.random() < 0.6 else graph.constant(constant)
    op = generator.choice(["add", "sub", "mul", "div", "neg", "neg", "powi", "pow", "log", "max", "where"])
    a, b, c = (random_node(graph, generator, generator.randrange(depth)) for _ in range(3))
    if op == "powi":
        return graph.powi(a, generator.choice([-2, 2, 3]))
    if op == "where":
        return graph.apply(op, graph.add(a, graph.variable(0)), b, c)
    if op == "pow":
        return graph.apply(op, a, graph.constant(Fraction(-1, 3)) if graph.rational(b) == 0.5 else b)
    return graph.apply(op, a) if op in ("neg", "log") else graph.apply(op, a, b)


def test_random_expressions_read_back_to_the_same_operations(read):
    generator = random.Random(0)
    for _ in range(300):
        graph = Graph()
        node = random_node(graph, generator, 5)
        problem = Problem.from_model(Model(graph, node, (Variable("x1", None, None), Variable("x2", None, None))))
        assert_same(problem, Problem(format_expression(graph, node, problem.variables), BOX))
        assert_same(problem, read(problem.to_minibex()))


def test_a_model_as_mathematics():
    problem = Problem("-x^2 + y/3 - 1/3", {"x": ("0.1", "pi"), "y": (0.5, None)}, ["x*y >= 1e-9", "x = y"])
    assert str(problem).splitlines() == [
        "minimize    -x^2 + y/3 - 1/3",
        "subject to  x*y >= 1e-9",
        "            x = y",
        "over        x in [0.1, pi]",
        "            y in [0.5, inf]",
    ]


def test_a_float_prints_as_the_number_it_is():
    assert "0.1000000000000000055511151231257827021181583404541015625*x1" in str(Problem(lambda x: 0.1 * x[0], BOX))


def logistic(x):
    y = x[0]
    for _ in range(200):
        y = 3 * y * (1 - y)
    return y


def test_shared_parts_are_named(read):
    problem = Problem(logistic, {"t1": (0, 1)}, {"type": "ineq", "fun": logistic})
    assert len(str(problem)) < 10_000
    assert "t2 = " in str(problem)
    assert "t1 = " not in str(problem)
    assert " where t2 = " in problem.constraints[0]
    assert_same(problem, read(problem.to_minibex()))


@pytest.mark.parametrize("name", ["end", "θ", "ln", "y[0]"])
def test_minibex_text_avoids_what_ibex_lacks(read, name):
    problem = Problem(f"expm1({name}) + log1p({name}) + log2({name})*log10({name}) + xlogx({name})", {name: (1, 2)})
    text = problem.to_minibex()
    assert text.isascii()
    assert "log" not in text
    np.testing.assert_allclose(read(text)([1.5]), problem([1.5]))
