"""Constrained problems around a planted point, for the lifted search: its rows, its boxes and its bounds, against MPFR.

Each equality says that an expression has the value that it has at the planted point. So it holds wherever its own
variables are as they are there.
"""

import contextlib
import itertools
import math
import random
from fractions import Fraction
from typing import NamedTuple
from unittest import mock

import gmpy2
import numpy as np

import intopt
import problems
from intopt.interval import ends
from intopt.search.control.component import Component
from intopt.search.control.plan import float_bounds
from intopt.search.lifted.highs import LinearProgram, Solution
from intopt.search.lifted.rows.envelopes import Envelopes, Touching
from intopt.search.lifted.rows.lifting import Lifting
from intopt.search.lifted.rows.monomials import with_logarithms
from intopt.search.lifted.rows.rewriting import rewritten
from intopt.search.lifted.search import LiftedSearch
from tests.campaign.formulas import NUMBERS, expression, with_special_functions
from tests.campaign.truth import Unresolved, covers, true_value, true_values

# Those that the lifted search rewrites, or treats in a way of their own.
SHAPES = ["{0}*{1}", "{0}/{1}", "3/{0}", "(2*{0})/(-3*{1})", "{0}*(2*{0} - {1} + log({0}))", "log({0}*{1})"]
SHAPES += ["log({0}/{1})", "exp(1.5*log({0}))", "({0} - 2*{1} + {2})^2", "{0}*{1}*{2}", "abs({0} + {1})", "{0}^-1"]
SHAPES += ["max({0}, 1)", "({0} + {1})*({1} - {2})", "where({0} > 0, sqrt({1} + {2}), log(-{1} - {2}))", "{0}", "{0}"]
SHAPES += ["sqrt({0})*{1}^-2/{2}^1.5", "sqrt({0}*{1})", "({0}^2 + 1)*exp({1})"]
SIDES = [[("<=", 1)], [("<", 1)], [("<=", 1), (">=", -1)]]
ODD_NUMBERS = [math.nan, math.inf, -math.inf, 0.0, 1.0, -1.0, 1e308, -1e308, 5e-324]


class Case(NamedTuple):
    objective: str
    bounds: dict
    integers: list
    inequalities: list
    equalities: list
    planted: dict

    def problem(self):
        return self._with([*self.inequalities, *self.equalities])

    def without_equalities(self):
        return self._with(self.inequalities)

    def _with(self, constraints):
        return problems.Problem(self.objective, self.bounds, constraints, integrality=self.integers)


def _variable(rng, is_integer):
    """A value, which is a float, and bounds around it."""
    value = rng.randint(-4, 6) if is_integer else rng.choice([rng.randint(-2, 3), rng.randint(-40, 100) / 32])
    reaches = [0, 1, 1, 2, 3, 7] if is_integer else [0, 2**-20, 0.5, 1, 1, 2, 3, 7]
    reaches += [math.inf, rng.choice([math.inf, 1e3, 1e17, 1e300])] * (rng.random() < 0.4)
    if not is_integer and rng.random() < 0.05:  # which makes it an unknown constant
        return value, (f"{Fraction(value)} - 1e-400", f"{Fraction(value)} + 1e-400")
    return value, (value - rng.choice(reaches), value + rng.choice(reaches))


def _at(text, planted):
    return text.format(**{name: f"({Fraction(value)})" for name, value in planted.items()})


def _plain(text, planted):
    return text.format(**{name: name for name in planted})


def _value(text, planted):
    """Not by substitution, which would turn a real power into a whole one with a larger domain."""
    try:
        model = problems.Problem(_plain(text, planted), dict.fromkeys(planted, (None, None))).model
        value = true_value(model, list(map(Fraction, planted.values())))
    except (problems.ProblemError, Unresolved):
        return None
    return value and float(value[0])


def _term(rng, planted, names, roughness):
    """With its variables in braces. It is defined at the planted point, and not huge there."""
    while True:
        scope = [f"{{{name}}}" for name in rng.choices(names, k=3)]
        text = rng.choice(SHAPES).format(*scope) if rng.random() < 0.4 else expression(rng, scope, 2, roughness)
        text = with_special_functions(rng, text) if rng.random() < 0.15 else text
        value = _value(text, planted)
        if value is not None and abs(value) < 1e6:
            return f"{rng.choice('+-')} {rng.choice(['1', rng.choice(NUMBERS)])}*({text})"


def describe(rng):
    names = [f"x{i}" for i in range(1, rng.choice([2, 2, 3, 3, 4, 5, 8, 12]) + 1)]
    share = rng.choice([0, 0, 0.3, 1])
    integers = [name for name in names if rng.random() < share]
    variables = {name: _variable(rng, name in integers) for name in names}
    planted = {name: value for name, (value, _) in variables.items()}
    roughness = rng.choice([0, 0.3, 0.6])

    def function(scope, terms):
        return " ".join(_term(rng, planted, scope, roughness) for _ in range(terms))

    inequalities, equalities = [], []
    for _ in range(rng.randint(1, 1 + len(names) // 2)):
        text = function(names, rng.randint(1, 3))
        value = _value(text, planted)
        for relation, sign in rng.choice(SIDES) if value is not None else ():
            inequalities.append(f"{_plain(text, planted)} {relation} {value + sign * rng.choice([1e-7, 0.1, 1, 3])!r}")
    for _ in range(rng.choice([0, 0, 1, 2])):
        text = function(names[: len(names) // 2 + 1], rng.randint(1, 3))
        equalities.append(f"{_plain(text, planted)} = {_at(text, planted)}")
    objective = _plain(function(names, rng.randint(1, len(names) + 1)), planted)
    bounds = {name: bounds for name, (_, bounds) in variables.items()}
    return Case(objective, bounds, integers, inequalities, equalities, planted)


def feasible_points(case, rng, count=12):
    """Pairs of a point of D and a narrow range around its value, from the lowest on. A random walk finds them."""
    problem = case.without_equalities()
    whole = case.problem().model
    tied = whole.graph.variables_of(whole.equalities)
    walk = [np.array(list(case.planted.values()), float)]
    for _ in range(150):
        x, i = rng.choice(walk[-3:]).copy(), rng.randrange(problem.dimension)
        low, high = problem.bounds[i]
        moved = np.clip(x[i] + rng.gauss(0, rng.choice([1e-3, 0.3, 2, 100])), low, high)
        x[i] = round(moved) if i in whole.integers else moved
        if i not in tied and problem.feasible(x) and problem(x) <= problem(walk[-1]) + 0.1:
            walk.append(x)
    found = []
    for x in [walk[0], *walk[1:][:: -1 - len(walk) // count]]:
        with contextlib.suppress(Unresolved):
            if value := true_value(problem.model, list(map(Fraction, x))):
                found.append((x, value))
    return sorted(found, key=lambda pair: pair[1])


def box_around(x, box, rng):
    """Part of the box, with the point inside or on its edge."""
    scale = rng.choice([1e-9, 1e-3, 0.3, 1, 5])
    reaches = [[-rng.choice([0, scale, scale * rng.random()]), rng.choice([0, scale, math.inf])] for _ in x]
    return (x[:, np.newaxis] + reaches).clip(box[:, :1], box[:, 1:])


def assert_rows_hold(rows, values):
    """For some coefficients within the entries, at these values of the columns."""
    with gmpy2.context(precision=4200):
        for k, (low, high) in enumerate(rows.limits.tolist()):
            places = range(rows.starts[k], rows.starts[k + 1])
            terms = [[a * values[rows.columns[p]] for a in rows.entries[p].tolist()] for p in places]
            if k and all(map(gmpy2.is_finite, itertools.chain(*terms))):  # row 0 is the objective
                slack = sum(abs(term[0]) for term in terms) * gmpy2.exp2(-190)
                assert not sum(map(min, terms)) - slack > high, f"row {k} exceeds {high}"
                assert not sum(map(max, terms)) + slack < low, f"row {k} falls short of {low}"


def judge_rows(model, x, rng):
    """At a point of D, each column lies in its range and each row holds, wherever the tangents are asked to touch."""
    box = float_bounds(model)[0]
    sides = ends.from_array(box)
    lifting = Lifting(with_logarithms(rewritten(model, sides)[0], sides))
    envelopes = Envelopes(lifting)
    values = true_values(lifting.graph, lifting.nodes, list(map(Fraction, x)))
    assert None not in values, "a column is undefined at a point of D"
    for part in [box, *(box_around(x, box, rng) for _ in range(4))]:
        ranges, _ = lifting.contract(lifting.with_sums(part), math.inf)
        assert ranges is not None, f"{part} is refuted"
        for value, (low, high) in zip(values, ranges.tolist(), strict=True):
            assert low <= float(value) <= high, f"a column leaves its range on {part}"
        tangents = envelopes.first_tangents(ranges)
        tangents[1] = [float(values[k]) + rng.choice([0, rng.gauss(0, 1)]) for k in envelopes.arguments]
        tangents[2] = rng.choices(ODD_NUMBERS, k=len(envelopes.arguments))
        assert_rows_hold(envelopes.rows(Touching(ranges, envelopes.placed(tangents, ranges)))[0], values)


class Host:
    """Keeps to the cutoff that it is given."""

    def __init__(self, cutoff=math.inf, tolerance=1e-9):
        self.cutoff = cutoff
        self.tolerance = tolerance

    def allowed_below(self, value):
        return self.tolerance

    def seconds_left(self):
        return math.inf

    def offer(self, x, value):
        return 0.0


@contextlib.contextmanager
def garbage(seed):
    """Half of the linear programs get a wrong point, wrong multipliers or a wrong status."""
    rng, honest = np.random.default_rng(seed), LinearProgram.minimize

    def spoiled(numbers):
        odd = np.where(rng.random(len(numbers)) < 0.3, rng.choice(ODD_NUMBERS, len(numbers)), numbers)
        noise = rng.normal(size=len(numbers))
        return [numbers, -numbers, noise, numbers * (1 + 0.01 * noise), odd][rng.integers(5)]

    def minimize(program, costs, *args, **options):
        point, multipliers = honest(program, costs, *args, **options)
        if rng.random() < 0.5:
            return Solution(point, multipliers)
        point = spoiled(np.zeros(len(costs)) if point is None else point)
        multipliers = spoiled(np.ones(program._highs.getNumRow()) if multipliers is None else multipliers)
        return Solution(None if rng.random() < 0.3 else point, multipliers)

    with mock.patch.object(LinearProgram, "minimize", minimize):
        yield


def no_rival():
    return mock.patch("intopt.search.control.component.Rival", return_value=None)


def idle_compiled_search():
    """The compiled search seems to be over from the start, and no series come to its rescue."""
    return mock.patch.multiple(Component, _is_searching=lambda _: False, rescue=lambda _: None)


def searched(model, part, host, steps, memory=1e8):
    search = LiftedSearch(model, *float_bounds(model), host, memory)
    search.add(part[np.newaxis], np.array([-math.inf]))
    for _ in itertools.islice(search.run(), steps):
        pass
    return search


def judge_search(model, part, points, rng):
    """Each of the points that lies in that part, and not above the cutoff, keeps a box whose bound it respects."""
    inside = [(x, value) for x, value in points if covers(part[np.newaxis], x)]
    cutoff = rng.choice([math.inf, *(math.nextafter(float(value[1]), math.inf) for _, value in inside[:4])])
    search = searched(model, part, Host(cutoff), rng.randint(1, 120), rng.choice([1e8, 1e4]))
    boxes, lowers = search.contents()
    for x, (_, value) in inside:
        if value <= cutoff:
            assert search.lower() <= value, f"the bound {search.lower()} is above {float(value)} at {x}"
            assert covers(boxes[lowers <= float(value)], x), f"{x} is lost from {part} at the cutoff {cutoff}"


def judge_results(results, points):
    assert max(result.lower for result in results) <= min(result.upper for result in results), "disjoint enclosures"
    for result, (x, (_, value)) in itertools.product(results, points):
        assert result.lower <= value, f"the bound {result.lower} is above {float(value)} at {x}"
        assert value > result.lower or covers(result.boxes, x), f"{x} is not covered"


def trial(seed, folder):
    rng = random.Random(seed)
    case = describe(rng)
    problem = case.problem()
    box = float_bounds(problem.model)[0]
    with np.errstate(all="ignore"):
        points = feasible_points(case, rng)
        for x, _ in points[:2]:
            with contextlib.suppress(Unresolved):
                judge_rows(problem.model, x, rng)
        for part in [box, *(box_around(x, box, rng) for x, _ in points[:1])]:
            judge_search(problem.model, part, points, rng)
            with garbage(seed):
                judge_search(problem.model, part, points, rng)
    with no_rival():
        compiled = intopt.minimize(problem, max_boxes=500)
    with idle_compiled_search():
        lifted = intopt.minimize(problem, max_boxes=rng.randint(1, 15))
    judge_results([compiled, lifted, intopt.minimize(problem, max_boxes=1000)], points)
    return lifted.status
