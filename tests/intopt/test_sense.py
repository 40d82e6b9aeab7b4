"""A problem that says maximize is maximized or refused, and never minimized in silence."""

import math
from types import SimpleNamespace

import pytest

import direct
import intopt
import problems
from problems import Problem, ProblemError

HILL = Problem("5 - (x - 1)^2", {"x": (-2, 3)}, sense="maximize")


@pytest.mark.parametrize("call", [intopt.minimize, intopt.steps, direct.minimize])
def test_what_only_minimizes_refuses(call):
    for problem in (HILL, Problem(HILL, {"x": (0, 2)})):
        with pytest.raises(ProblemError, match="says maximize"):
            call(problem)


def test_the_function_keeps_its_sign():
    assert HILL([1]) == 5 and str(HILL).startswith("maximize") and "to maximize" in repr(HILL)
    assert 5 in intopt.maximize(HILL).enclosure
    assert -4 in intopt.minimize(Problem(HILL, sense="minimize")).enclosure
    assert intopt.enclose(HILL).floats() == pytest.approx((-4, 5), abs=1e-4)
    assert intopt.roots(Problem(HILL, None, "x^2 = 9")).x.ravel() == pytest.approx([3])


def test_the_sense_is_one_of_two_words():
    with pytest.raises(ProblemError, match="sense must be"):
        Problem("x", {"x": (0, 1)}, sense="max")


def test_minibex_gets_the_negative(tmp_path):
    (tmp_path / "hill.bch").write_text(HILL.to_minibex())
    assert problems.load(tmp_path / "hill.bch")([1]) == -5


def test_crosscheck_judges_the_maximum():
    seen = []
    check = intopt.crosscheck(HILL, callback=seen.append)
    assert check.verdict == "confirmed" and check.lower <= 5 <= check.upper
    assert check.claim.fun == pytest.approx(5) and check.claim.negated.fun == -check.claim.fun
    assert "minimum" not in str(check) and all(now.lower <= 5 <= now.upper for now in seen)


@pytest.mark.parametrize(
    ("x", "fun", "verdict"),
    [(1, 5, "confirmed"), (-2, -4, "refuted"), (1.1, 4.99, "refuted"), (1, -5, "inconsistent"), (4, 5, "inconsistent")],
)
def test_claims_of_a_maximum(x, fun, verdict):
    check = intopt.crosscheck(HILL, result=SimpleNamespace(x=[x], fun=fun))
    assert check.verdict == verdict and check.lower <= 5 <= check.upper


def test_an_infeasible_maximum_is_minus_infinity():
    check = intopt.crosscheck(Problem(HILL, None, "x >= 4"), maxfun=50)
    assert (check.verdict, check.claim.fun, check.upper) == ("confirmed", -math.inf, -math.inf)
