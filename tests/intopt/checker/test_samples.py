"""Affine enclosures, rows, reverse operations and second-order bounds against MPFR at sampled points."""

import random
from fractions import Fraction
from math import inf
from types import SimpleNamespace

import gmpy2
import pytest

from intopt.checker.calculus.arithmetics import raw
from intopt.checker.calculus.expressions import OPERATIONS, Graph
from intopt.checker.lifting import lifted
from intopt.checker.problem import Problem, Variable
from intopt.checker.reading import as_number
from intopt.checker.steps.affine import PIECEWISE, Relaxation
from intopt.checker.steps.contraction import REVERSES, contracted
from intopt.checker.steps.part import Part, Site
from intopt.checker.steps.planes import weighted_row
from intopt.checker.steps.taylor import by_taylor
from tests.intopt.arithmetics import REAL_OPERATIONS, by_mpfr
from tests.intopt.checker.calculus.test_expressions import exactly

BITS = 400
SLACK = 2.0**-300  # for MPFR's own rounding
ARITHMETICS = pytest.mark.parametrize(("arithmetic", "rounds"), [(0, 120), (1, 20)], ids=["floats", "mpmath"])


@pytest.fixture(autouse=True)
def many_bits():
    with gmpy2.context(precision=BITS):
        yield


def number(rng):
    return rng.choice([rng.uniform(-1, 1), rng.uniform(-8, 8), rng.randint(-4, 4) / 2])


def around(point, rng):
    reaches = [0, 0, 2.0**-30, 0.1, 0.1, 0.5, 1, 5, inf]
    return point - rng.choice(reaches), point + rng.choice(reaches)


def points_in(box, rng):
    sides = [(max(low, min(high, 0) - 20), min(high, max(low, 0) + 20)) for low, high in box]
    return [[rng.choice([*side, min(rng.uniform(*side), side[1])]) for side in sides] for _ in range(6)]


def exact(x):
    return [exactly(raw(end)) for end in x]


def exponent_for(op, rng):
    return rng.choice([-3, -2, -1, 0, 2, 3, 4]) if op == "powi" else None


def drawn(op, rng):
    """The operation on variables, constants and simple expressions, and its value by MPFR."""
    graph = Graph()
    x, y = (graph.make("var", parameter=i) for i in range(2))
    choices = [
        (x, lambda x, y: x),
        (y, lambda x, y: y),
        (graph.make("neg", x), lambda x, y: -x),
        (graph.make("mul", x, y), lambda x, y: x * y),
        (graph.make("sub", y, x), lambda x, y: y - x),
        (graph.constant(1.5), lambda x, y: 1.5),
    ]
    nodes, functions = zip(*rng.choices(choices, k=len(OPERATIONS[op].partials)), strict=True)
    n = exponent_for(op, rng)

    def value_at(point):
        return by_mpfr(op, [function(*map(gmpy2.mpfr, point)) for function in functions], n, BITS)

    return Problem(
        graph, [Variable(name, None, None) for name in "xy"], graph.make(op, *nodes, parameter=n), []
    ), value_at


def site_of(problem, box, arithmetic, goal=0.0):
    part = Part(problem, goal, 53, box)
    return Site(part, part.evaluators[arithmetic], box)


@ARITHMETICS
@pytest.mark.parametrize("op", REAL_OPERATIONS)
def test_affine_enclosures_hold_the_values(op, arithmetic, rounds):
    rng = random.Random(op)
    compared = 0
    for _ in range(rounds):
        problem, value_at = drawn(op, rng)
        box = [around(number(rng), rng) for _ in range(2)]
        row = Relaxation(site_of(problem, box, arithmetic)).of(problem.objective)
        for point in points_in(box, rng):
            if (value := value_at(point)) is not None:
                terms = [[end * point[i] for end in exact(slope)] for i, slope in row.slopes.items() if point[i]]
                terms.append(exact(row.offset))
                assert sum(map(min, terms)) - SLACK <= value <= sum(map(max, terms)) + SLACK, (box, point)
                compared += 1
    assert compared >= rounds / 2


CURVES = sorted(set(REAL_OPERATIONS) - {*PIECEWISE, "abs", "where"})
ROWS = {
    "function": ["add", "sub", "neg", "mul", "div", "exp"],
    "sum": ["add", "sub", "neg", "mul", "div", "exp"],
    "corner": ["mul", "div"],
    "branch": ["abs", "min", "max"],
    "chord": CURVES,
    "tangent": CURVES,
    "secant": CURVES,
}


def value_of(graph, node, point):
    op, args, parameter = graph.nodes[node]
    if op in ("var", "const"):
        return gmpy2.mpfr(point[parameter] if op == "var" else gmpy2.mpq(Fraction(*parameter)))
    return by_mpfr(op, [value_of(graph, arg, point) for arg in args], parameter, BITS)


def drawn_row(kind, op, rng):
    """A problem whose objective has a row of this kind, and that row's further fields."""
    while True:
        problem, _ = drawn(op, rng)
        graph = problem.graph
        root = graph.nodes[problem.objective]
        varying = [graph.nodes[arg].op for arg in root.args if graph.varies[arg]]
        fits = varying == ["var"] if kind == "secant" else len(varying) == 1 if ROWS[kind] is CURVES else varying
        if root.op == op and fits:
            break
    fields = {
        "corner": [number(rng), number(rng)],
        "branch": [rng.randrange(2)],
        "chord": sorted([number(rng), number(rng)]),
        "tangent": [number(rng)],
        "secant": [float(rng.randint(-3, 3))],
    }
    variables = [each._replace(is_integer=kind == "secant") for each in problem.variables]
    return problem._replace(variables=variables), fields.get(kind, [])


@ARITHMETICS
@pytest.mark.parametrize(("kind", "op"), [(kind, op) for kind in ROWS for op in ROWS[kind]])
def test_rows_hold_the_values(kind, op, arithmetic, rounds):
    rng = random.Random(kind + op)
    compared = bounded = 0
    while compared < rounds:
        problem, fields = drawn_row(kind, op, rng)
        graph, root = problem.graph, problem.objective
        box = [around(number(rng), rng) for _ in range(2)]
        goal = number(rng) if kind == "function" else inf
        part = Part(problem, goal, 53, box, nodes=SimpleNamespace(at=int))
        part = lifted(part, {"rewritings": [], "sums": []})
        site = contracted(Site(part, part.evaluators[arithmetic], box), list(box), 1)
        for point in points_in(box, rng):
            point = [float(round(x)) for x in point] if kind == "secant" else point
            value = value_of(graph, root, point)
            if value is None or value >= goal or not all(a <= x <= b for x, (a, b) in zip(point, box, strict=True)):
                continue
            _, row = weighted_row(site, [kind, 0 if kind == "function" else root, 1.0, *fields])
            values = [(value_of(graph, node, point), slope) for node, slope in row.terms]
            terms = [[end * x for end in exact(slope)] for x, slope in values if x]
            low, high = exact(row.values)
            assert low - SLACK <= sum(map(max, terms)) and sum(map(min, terms)) <= high + SLACK, (box, point, fields)
            compared += 1
            bounded += low > -inf or high < inf
    assert bounded or arithmetic or (kind, op) == ("secant", "atanh")  # which has one whole number in its domain


@ARITHMETICS
@pytest.mark.parametrize("op", sorted(set(REVERSES) - {"meet"}))
def test_reverse_operations_keep_the_arguments_that_give_a_value(op, arithmetic, rounds):
    rng = random.Random(op)
    a = site_of(drawn(op, rng)[0], [], arithmetic).arithmetic
    narrowed = 0
    for _ in range(5 * rounds):
        point = [number(rng) for _ in OPERATIONS[op].partials]
        n = exponent_for(op, rng)
        if (value := by_mpfr(op, point, n, BITS)) is None:
            continue
        box = [around(x, rng) for x in point]
        natural = a.enclose(op, *box, parameter=n)
        near = float(value)
        low, high = around(near, rng)
        if near != value:
            low, high = min(low, near - abs(near) * 1e-15), max(high, near + abs(near) * 1e-15)
        z = max(low, natural[0]), min(high, natural[1])
        for x, side, left in zip(point, box, REVERSES[op](a, z, box[0], box[-1], n), strict=True):
            assert left and left[0] <= x <= left[1], (point, box, z, n)
            narrowed += side[0] < left[0] or left[1] < side[1]
    assert narrowed > 0


@pytest.mark.parametrize("op", REAL_OPERATIONS)
def test_no_second_order_bound_exceeds_a_value(op):
    rng = random.Random(op)
    for _ in range(60):
        problem, value_at = drawn(op, rng)
        box = [around(number(rng), rng) for _ in range(2)]
        centre, *points = points_in(box, rng)
        values = [value for value in map(value_at, [centre, *points]) if value is not None]
        shift = [number(rng) / 8 for _ in range(rng.randrange(3))]
        factor = [[number(rng) / 4 for _ in shift] for _ in box]
        if values and gmpy2.is_finite(least := gmpy2.mpfr(float(min(values)))):
            goal = float(least + abs(least) * 1e-15 + 1e-300)
            assert not by_taylor(site_of(problem, box, 0, goal), list(map(float, centre)), [], factor, shift)


def test_floats_stay_floats_where_a_side_is_none():
    """The fast arithmetic would round such numbers as mpmath happens to be set."""
    graph = Graph()
    x = graph.make("var", parameter=0)
    box = [(as_number("15555555555555555555p-78", 90), 1.0)]
    site = contracted(site_of(Problem(graph, [Variable("x", None, None)], x, []), box, 0, inf), list(box), 1)
    assert list(map(type, site.ranges[x])) == [float, float]
