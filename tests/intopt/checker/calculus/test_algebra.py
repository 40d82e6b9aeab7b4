"""Identities against exact values at points, many of which are poles."""

import operator
import random
from fractions import Fraction

from intopt.checker.calculus.algebra import Simplifier, expanded, restates
from intopt.checker.calculus.expressions import Graph

POINTS = [(Fraction(x), Fraction(y, 2)) for x in range(-2, 3) for y in range(-2, 3)]
EXACT = {
    "neg": operator.neg,
    "abs": abs,
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "powi": operator.pow,
}


def value_of(graph, node, point):
    """None where it is undefined."""
    op, args, parameter = graph.nodes[node]
    if op in ("var", "const"):
        return point[parameter] if op == "var" else Fraction(*parameter)
    values = [value_of(graph, arg, point) for arg in args]
    if op == "where":
        return None if values[0] is None else values[1 if values[0] > 0 else 2]
    try:
        return None if None in values else EXACT[op](*values, *[parameter] * (op == "powi"))
    except ZeroDivisionError:
        return None


def drawn(graph, rng, depth):
    if depth == 0:
        return (
            graph.make("var", parameter=rng.randrange(2)) if rng.random() < 0.7 else graph.constant(rng.randint(-1, 2))
        )
    op = rng.choice([*EXACT, "where"])
    args = [
        drawn(graph, rng, rng.randrange(depth)) for _ in range({"neg": 1, "abs": 1, "powi": 1, "where": 3}.get(op, 2))
    ]
    return graph.make(op, *args, parameter=rng.randint(-2, 3) if op == "powi" else None)


def test_an_expansion_has_the_value_of_its_expression():
    rng = random.Random(0)
    for _ in range(400):
        graph = Graph()
        root = drawn(graph, rng, 4)
        polynomial = expanded(graph, root)
        for point in rng.sample(POINTS, 6):
            if (value := value_of(graph, root, point)) is not None:
                for monomial, term in polynomial.items():
                    for atom, n in monomial:
                        term *= value_of(graph, atom, point) ** n
                    value -= term
                assert value == 0


def test_a_restatement_keeps_every_value():
    """Each candidate is equal as a formula, but may have a smaller domain."""
    rng = random.Random(0)
    verdicts = []
    for _ in range(600):
        graph = Graph()
        original = drawn(graph, rng, 3)
        extra = rng.choice([*graph.below([original]), drawn(graph, rng, 2)])
        there, back = rng.choice([("add", "sub"), ("mul", "div"), ("div", "mul")])
        other = graph.make(back, graph.make(there, original, extra), extra)
        verdicts.append(restates(graph, other, original))
        for point in POINTS if verdicts[-1] else ():
            assert value_of(graph, original, point) in (None, value_of(graph, other, point))
    assert 100 < sum(verdicts) < 500


def test_simplifying_keeps_the_value_where_the_equations_hold():
    rng = random.Random(0)
    recognised = 0
    for _ in range(400):
        graph = Graph()
        point = rng.choice(POINTS)
        sides = [node for node in (drawn(graph, rng, 2) for _ in range(2)) if value_of(graph, node, point) is not None]
        equations = [graph.make("sub", node, graph.constant(value_of(graph, node, point))) for node in sides]
        root = graph.make(rng.choice(["add", "mul"]), drawn(graph, rng, 2), rng.choice([*sides, *equations, graph.one]))
        if (value := value_of(graph, root, point)) is not None:
            simple = Simplifier(graph, equations)(root)
            assert value_of(graph, simple, point) == value
            recognised += graph.varies[root] and not graph.varies[simple]
    assert recognised > 50
