import pytest

import intopt
from problems import ProblemError

UNIT = {"x": (-1, 1)}


@pytest.mark.parametrize("method", ["accelerated", "basic"])
@pytest.mark.parametrize(
    ("statement", "verdict"),
    [
        ("x*x + 1 >= 2*x - 0.001", "proved"),
        ("x^2 >= 0", "proved"),
        ("x^2 > 0", "refuted"),
        ("x <= 1", "proved"),
        ("x < 1.0001", "proved"),
        ("exp(x) > 1 + x - 1e-3", "proved"),
        ("cos(x) <= 1 - x^2/2", "refuted"),
    ],
)
def test_verdicts(statement, verdict, method):
    proof = intopt.prove(statement, UNIT, method=method, max_boxes=20_000)
    assert proof.verdict == verdict and (proof.x is not None) == (verdict == "refuted")
    assert str(proof).startswith(verdict) and bool(proof) == (verdict == "proved")


def test_the_counterexample_breaks_the_inequality():
    proof = intopt.prove("x + y <= 1.41", {"x": (-1, 1), "y": (-1, 1)}, constraints="x^2 + y^2 <= 1")
    assert proof.verdict == "refuted" and proof.x.sum() > 1.41 and proof.x @ proof.x <= 1
    assert intopt.prove("x + y <= 1.42", {"x": (-1, 1), "y": (-1, 1)}, constraints="x^2 + y^2 <= 1").verdict == "proved"


def test_a_counterexample_between_floats_is_shown_exactly():
    proof = intopt.prove("abs(x - 1/3) > 1e-25", UNIT, precision=200)
    assert proof.verdict == "refuted" and abs(3 * proof.result.witness[0] - 1) <= 3e-25 and "exactly" in str(proof)
    assert "told apart" in intopt.prove("x > 0.1", {"x": ("0.1", "0.1")}).message


def test_an_identity_is_undecided_in_bounded_time():
    assert intopt.prove("sin(x)^2 + cos(x)^2 >= 1", UNIT).verdict == "undecided"


@pytest.mark.parametrize("statement", ["sqrt(x) >= 0", "1/x^2 > 0", "1/(x - 0.1)^2 > 0"])
def test_undefined_points_are_reported(statement):
    proof = intopt.prove(statement, UNIT)
    assert proof.verdict == "undecided" and "undefined" in proof.message
    assert proof.undefined[0, 0] <= 0.1


def test_constraints_can_keep_a_statement_defined():
    assert intopt.prove("log(x) <= 0", UNIT, constraints="x >= 0.1").verdict == "proved"


def test_a_constraint_that_only_touches_the_domain_leaves_a_doubt():
    proof = intopt.prove("sqrt(x) >= 0", UNIT, constraints="x >= 0")
    assert proof.verdict == "undecided" and "may be undefined" in proof.message and "holds wherever" in proof.message


def test_a_proof_can_be_saved(tmp_path):
    assert intopt.prove("exp(x) > 1 + x - 1e-9", UNIT, certificate=tmp_path / "p").verdict == "proved"
    checked = intopt.check_certificate(tmp_path / "p")
    assert checked.lower > 0 and "f is defined at every point" in checked.theorem


def test_bad_statements():
    with pytest.raises(ProblemError):
        intopt.prove("x + 1", UNIT)
    with pytest.raises(ProblemError, match="atol"):
        intopt.prove("x <= 1", UNIT, atol=1)
