"""Proofs by envelopes are written, and check."""

import math

import pytest

import intopt
from intopt import check_certificate
from tests.campaign.certificates import only_envelopes
from tests.intopt.certificate.test_kinds import SQUARE, certified, kinds_in
from tests.intopt.checker.helpers import kinds_of_rows, lines_of, rounds_in

LINE = (-math.inf, math.inf)
POSITIVE = {"x": (0.1, 3), "y": (0.1, 3)}
ROUNDING = intopt.Interval(-1e-15, 1e-15)


@pytest.fixture
def path(tmp_path):
    with only_envelopes():
        yield tmp_path / "proof"


def liftings_in(path):
    return [line["lifting"] for line in lines_of(path)[1:] if isinstance(line, dict) and "lifting" in line]


def test_a_large_model_always_gets_one(tmp_path):
    """Each constraint is tight where all variables are 1, and the objective is half the sum of their sums."""
    n, path = 150, tmp_path / "proof"
    names = [f"x{i}" for i in range(n)]
    constraints = [f"{names[i - 1]}^2 + {names[i]}^2 <= 2" for i in range(n)]
    result = certified(path, "-" + " - ".join(names), dict.fromkeys(names, (0, 2)), constraints=constraints, rtol=1e-4)
    assert -n in result.enclosure and "envelopes" in kinds_in(path)


@pytest.mark.parametrize(
    ("objective", "bounds", "options", "truth", "kind"),
    [
        ("x + 2*y", SQUARE, {"constraints": "x^2 + y^2 = 5"}, "-5", "tangent"),
        ("-x*y", {"x": (0, 3), "y": (0, 3)}, {"constraints": "x + 2*y <= 4"}, "-2", "corner"),
        ("x/y + y", POSITIVE, {"constraints": "x + y >= 2"}, "2*sqrt(2) - 1", "corner"),
        ("sqrt(x) + sqrt(y) - x/2", POSITIVE, {"constraints": "x + y >= 2"}, "sqrt(3) + sqrt(0.1) - 1.5", "chord"),
        ("(x + y)^2 - 2*y", SQUARE, {"constraints": "x >= y"}, "-1/4", "sum"),
        ("x^2 + y^2 - x - y", SQUARE, {"constraints": "x + y <= 2.5", "integrality": ["x", "y"]}, "0", "secant"),
        ("abs(x - 1) + 2*abs(y)", SQUARE, {"constraints": "x + y >= 2"}, "1", "branch"),
        ("max(x, 2*y) - min(x, y) - y/2", SQUARE, {"constraints": "x + y >= 3"}, "0.5", "branch"),
    ],
)
def test_rows(path, objective, bounds, options, truth, kind):
    assert truth in certified(path, objective, bounds, **options).enclosure + ROUNDING
    assert kind in kinds_of_rows(rounds_in(path))


@pytest.mark.parametrize(
    ("objective", "truth"),
    [
        ("-(2*y)*(x/3)", "-2/3"),
        ("x*(x - 2) + y*(y - 2)", "-2"),
        ("x*(2*log(x) - 2) + y*(log(y) - 1)", "-3"),
        ("1/(x/2) + 4/(2*y)", "4"),
        ("-exp(log(x)/2) - exp(0.5*log(y))", "-2"),
        ("-log(x*y)", "0"),
        ("-log(x/(1/y))", "0"),
    ],
)
def test_rewritings(path, objective, truth):
    assert truth in certified(path, objective, POSITIVE, constraints="x + y <= 2").enclosure + ROUNDING
    assert liftings_in(path)[0]["rewritings"]


def test_infinite_bounds(path):
    """Propagation bounds no variable, and no floats are the exact multipliers."""
    constraints = ["0.1*x + 0.7*y - 0.1*z >= 0.7", "0.9*x + 0.2*y + 0.1*z >= 1.2", "z - 0.3*x + 0.3*y >= 1"]
    assert 3 in certified(path, "x + y + z", dict.fromkeys("xyz", LINE), constraints=constraints).enclosure
    assert any(ends for _, ends, _ in rounds_in(path))


def test_a_maximum_in_several_parts(path):
    bounds = dict.fromkeys("xyuv", (0, 3))
    constraints = ["x + y <= 2", "u^2 + v^2 <= 2"]
    assert 3 in certified(path, "x*y + u + v", bounds, intopt.maximize, constraints=constraints).enclosure
    assert len(liftings_in(path)) == 2


def test_no_feasible_point(path):
    result = intopt.minimize("x", POSITIVE, constraints=["x*y >= 1.01", "x + y <= 2"], certificate=path)
    assert result.status == "infeasible" and check_certificate(path).lower == math.inf and liftings_in(path)


def test_a_budget_that_runs_out(path, monkeypatch):
    monkeypatch.setattr("intopt.certificate.budget.FULL_EFFORT", 1e-9)
    monkeypatch.setattr("intopt.certificate.budget.SEARCH_MULTIPLE", 0)
    result = intopt.minimize("sin(5*x*y) + cos(7*x + y)", SQUARE, constraints="x^2 + y^2 <= 0.1", certificate=path)
    assert -2.1 < check_certificate(path).lower == result.lower and liftings_in(path)
    assert not result.success and "the search alone proved" in result.message


def test_an_inequality_with_its_domain(path):
    proof = intopt.prove("sqrt(1.0001 - x*y) >= 0.005", POSITIVE, constraints="x + y <= 2", certificate=path)
    checked = check_certificate(path)
    assert proof and checked.lower >= 0 and "f is defined at every point" in checked.theorem
    assert len(liftings_in(path)) == 2  # one is a lemma's


def test_the_checker_propagates_in_the_writer_s_order(path):
    """The operations without a reverse come before a product that the rewriting makes."""
    bounds = {"x": (0, 0.25), "y": (-1.3, 2.08), "u": (-20, 20), "v": (-20, 20)}
    coupling = "sinh(v - log(1 + exp(y)))*(2 + sin(x))"
    constraints = [f"atan(u) - atan((y - 2)*(y - 7)*(y - x)) + x*{coupling} = 0", f"{coupling} = 0"]
    result = intopt.maximize("(v*(3*y) - v)^3 + u", bounds, constraints=constraints, certificate=path)
    assert check_certificate(path).upper == result.upper < math.inf


def test_a_geometric_program_needs_no_split(path):
    """By the inequality of the means."""
    bounds = dict.fromkeys("xyzu", (0.01, 50))
    assert 4 in certified(path, "x + y + z + u", bounds, constraints="x*y*z*u >= 1").enclosure
    assert liftings_in(path)[0]["identities"] and kinds_in(path) == {"envelopes"}
