from fractions import Fraction

import pytest

from problems import ProblemError, limits
from problems.expression.graph import Graph


def test_equal_nodes_are_shared():
    g = Graph()
    assert g.add(g.variable(0), g.constant(0.5)) == g.add(g.variable(0), g.constant(Fraction(1, 2)))
    assert len(g) == 3


def test_constants_fold_exactly_or_not_at_all():
    g = Graph()
    tenth = g.constant(Fraction(1, 10))
    assert g.rational(g.add(tenth, g.add(tenth, tenth))) == Fraction(3, 10)
    assert g.rational(g.powi(tenth, -2)) == 100
    assert g.constant(0.1) != tenth
    for node in (g.apply("sqrt", g.constant(2)), g.div(tenth, g.constant(0)), g.powi(g.constant(9), 999_999)):
        assert g.rational(node) is None
        assert not g.varying[node]


def test_identities_keep_the_domain():
    g = Graph()
    x, zero, one = g.variable(0), g.constant(0), g.constant(1)
    assert {g.add(zero, x), g.sub(x, zero), g.mul(one, x), g.div(x, one), g.powi(x, 1), g.neg(g.neg(x))} == {x}
    log = g.apply("log", x)
    for node in (g.mul(zero, log), g.div(log, log), g.sub(log, log), g.powi(log, 0), g.apply("exp", log)):
        assert log in g.reachable([node])


def test_a_power_is_an_integer_power_only_for_an_integer_constant():
    g = Graph()
    x = g.variable(0)
    assert [g.nodes[g.power(x, y)].op for y in (g.constant(2.0), g.constant(2.5), x)] == ["powi", "pow", "pow"]


def test_unknown_constants_are_distinct():
    g = Graph()
    assert g.between(g.constant(0), None) != g.between(g.constant(0), None)


def test_a_copy_grows_alone():
    g = Graph()
    x = g.variable(0)
    other = g.copy()
    other.apply("sin", x)
    assert (len(g), len(other), other.variable(0)) == (1, 2, x)


def test_absorb_substitutes_variables():
    source, target = Graph(), Graph()
    root = source.mul(source.variable(0), source.add(source.variable(3), source.constant(1)))
    assert source.variables_of([root]) == [0, 3]
    (node,) = target.absorb(source, [root], {0: target.constant(2), 3: target.constant(4)})
    assert target.rational(node) == 10


def test_the_number_of_nodes_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "MAX_NODES", 10)
    g = Graph()
    with pytest.raises(ProblemError, match="too large"):
        g.sum(g.variable(i) for i in range(10))
