from decimal import Decimal

import numpy as np
import pytest

import problems
from problems import Problem, ProblemError, registry
from tests.problems.helpers import assert_same, sample

SIZES = {
    "michalewicz": (5, 10),
    "foxholes": (5, 10),
    "langerman": (5, 10),
    "eggholder": (3, 5, 7, 10),
    "rana": (3, 5, 7),
    "keane": (3, 4),
    **dict.fromkeys(("sphere", "griewank", "rosenbrock", "levy-a", "levy-b", "ratz", "linear", "quadratic"), (7,)),
}
ALL = problems.names() + [f"{name}:{n}" for name, sizes in SIZES.items() for n in sizes]


@pytest.mark.parametrize("name", ALL)
def test_the_published_minimum_is_attained_and_not_beaten(name, read):
    problem = problems.get(name)
    # One unit in the last published place; a whole number is exact.
    places = -Decimal(repr(problem.minimum)).as_tuple().exponent
    tolerance = 1e-12 if problem.minimum.is_integer() else max(10.0**-places, 1e-11)
    points, (lower, upper) = problem.minimizers, problem.bounds.T
    assert len(points)
    assert problem.source
    assert ((lower <= points) & (points <= upper)).all()
    assert problem.feasible(points).all()
    assert np.abs(problem(points) - problem.minimum).max() <= tolerance
    nearby = points[0] + 1e-3 * np.random.default_rng(0).standard_normal((300, problem.dimension))
    others = np.vstack([sample(problem, 2000), np.clip(nearby, lower, upper)])
    assert problem(others[problem.feasible(others)]).min() >= problem.minimum - tolerance
    assert_same(problem, read(problem.to_minibex()))


@pytest.mark.parametrize("n", [50, 100])
def test_large_michalewicz_term_by_term(n):
    best = []
    for index in range(1, n + 1):
        peaks, radius = np.pi * np.sqrt((np.arange(index) + 0.5) / index), 0.2 / index
        for _ in range(4):
            grid = peaks[:, None] + np.linspace(-radius, radius, 41)
            terms = np.sin(grid) * np.sin(index * grid**2 / np.pi) ** 20
            peaks, radius = grid[np.arange(index), terms.argmax(axis=1)], radius / 20
        best.append(peaks[terms.max(axis=1).argmax()])
    problem = problems.get("michalewicz", n=n)
    assert problem(best) == pytest.approx(problem.minimum, abs=1e-8)


def test_suites():
    sizes = {"classics": 33, "csendes-pal": 28, "jones": 9, "gablonsky": 13, "iceo": 5, "nelson": 2, "hard": 4}
    assert {suite: len(set(problems.names(suite))) for suite in sizes} == sizes
    assert set(problems.names("classics")) == {*problems.names("csendes-pal"), *problems.names("jones")}
    assert len(problems.get("SHU").minimizers) == 18


@pytest.mark.parametrize(
    ("given", "name"),
    [("s5", "shekel5"), ("Shekel-10", "shekel10"), ("SCHW2.1", "schwefel2.1"), ("Michalewicz:10", "michalewicz:10")],
)
def test_spellings(given, name):
    assert problems.get(given).name == name


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: problems.get("shekle5"), "did you mean 'shekel5'"),
        (lambda: problems.get("shekel5:3"), "not a family"),
        (lambda: problems.get("foxholes:11"), "1 to 10"),
        (lambda: problems.get("rana:1"), "2 to"),
        (lambda: problems.get("sphere:x"), "whole number"),
        (lambda: problems.get("sphere:2", n=3), "once"),
        (lambda: problems.get("sphere", n=2.5), "whole number"),
        (lambda: problems.get(5), "text"),
        (lambda: problems.names("joans"), "the suites are"),
        (lambda: problems.register("s5", problems.get("GP")), "taken"),
        (lambda: problems.register("a:b", problems.get("GP")), "cannot name"),
        (lambda: problems.register("mine", "x^2"), "takes a Problem"),
    ],
)
def test_errors(call, words):
    with pytest.raises(ProblemError, match=words):
        call()


def test_users_register_problems_and_families(request):
    request.addfinalizer(registry._registry.cache_clear)
    bowl = Problem("x^2", [(-1, 1)])
    bowl.minimum = 0.0
    problems.register("bowl", bowl, aliases=["B1"], suite="mine", source="my notes")
    problems.register("bowls", lambda n: Problem(lambda x: x @ x, [(-1, 1)] * n), suite="mine")
    found = problems.get("b1")
    assert (found.name, found.minimum, found.source, found.aliases, bowl.name) == ("bowl", 0, "my notes", ("B1",), None)
    assert problems.get("bowls:3")([1, 1, 1]) == 3
    assert problems.names("mine") == ["bowl", "bowls"]
