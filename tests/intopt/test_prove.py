import math

import numpy as np
import pytest

import intopt
from intopt.precise.definedness import Doubt
from problems import ProblemError
from tests.intopt.flyspeck import INEQUALITIES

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


def test_a_stall_is_reported_at_its_place():
    message = intopt.prove("where(x^2 > 2, x^2 - 2, 1) > 0", {"x": (0, 2)}).message
    assert message.startswith("the two sides cannot be told apart near x = 1.41421356; add a small margin")


def test_a_certificate_that_is_not_written_is_reported_whole(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError("the disk is full; free some space")

    monkeypatch.setattr("intopt.certificate.file.atomic_write", fail)
    with pytest.warns(RuntimeWarning, match="not written"):
        proof = intopt.prove("x < 2", UNIT, certificate=tmp_path / "p")
    assert proof and proof.message.endswith("was not written (the disk is full; free some space)")


def test_an_identity_is_undecided_in_bounded_time():
    assert intopt.prove("sin(x)^2 + cos(x)^2 >= 1", UNIT).verdict == "undecided"


@pytest.mark.parametrize("statement", ["sqrt(x) >= 0", "1/x^2 > 0", "1/(x - 0.1)^2 > 0"])
def test_undefined_points_are_reported(statement):
    proof = intopt.prove(statement, UNIT)
    assert proof.verdict == "undecided" and "undefined" in proof.message
    assert proof.undefined[0, 0] <= 0.1


def test_constraints_can_keep_a_statement_defined():
    assert intopt.prove("log(x) <= 0", UNIT, constraints="x >= 0.1").verdict == "proved"


def test_a_constraint_that_only_touches_the_domain_leaves_the_basic_method_a_doubt():
    assert intopt.prove("sqrt(x) >= 0", UNIT, constraints="x >= 0").verdict == "proved"
    proof = intopt.prove("sqrt(x) >= 0", UNIT, constraints="x >= 0", method="basic")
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


@pytest.mark.parametrize("name", ["TSKAJXY", "7067938795", "5490182221"])
def test_inequalities_of_flyspeck(name):
    assert intopt.prove(*INEQUALITIES[name], max_boxes=500_000).verdict == "proved"


@pytest.mark.parametrize(
    "term",
    ["sqrt({})", "log({})", "1/{}", "1/-{}", "{}^-2", "{}^0.3", "{}^-0.3", "log1p({} - 1)", "acosh(1 + {})"]
    + ["asin(1 - {}/9)", "atanh({}/9 - 1)", "atan2(0, {})", "gammaln({})", "tan(pi/2 - {}/9)"],
)
def test_a_domain_needs_the_bounds_of_the_search(term, monkeypatch):
    monkeypatch.setattr("intopt.inequalities.find_undefined", lambda *_: Doubt(np.zeros((2, 2)), False))

    def verdict(shift):
        argument = f"(x*x - 2*x*y + y*y + {shift})"
        box = {"x": (0, 1), "y": (0.7, 2.1)}
        return intopt.prove(f"atan({term.format(argument)}) < 2", box, max_boxes=200_000).verdict

    assert verdict("1e-4") == "proved"
    assert verdict("-1e-30") == "undecided"


def test_more_bits_keep_a_proof():
    assert intopt.prove("atan(x) >= x - x^3/3", {"x": (0, 1)}, precision=200).verdict == "proved"


@pytest.mark.parametrize(
    ("statement", "verdict"),
    [
        ("0.5 <= cos(x) <= 1", "proved"),
        ("0.5 <= cos(x) < 1", "refuted"),
        ("0.6 <= cos(x) <= 1", "refuted"),
        ("-1 <= sqrt(x) <= 1", "undecided"),
        (lambda x: np.cos(x[0]) <= 1, "proved"),
        (lambda x: np.cos(x[0]) < 1, "refuted"),
        (lambda x: 0.5 <= np.cos(x[0]) <= 1, "proved"),
        (lambda x: 0.5 <= np.cos(x[0]) < 1, "refuted"),
        (lambda x: [x[0] <= 1, x[0] > -1], "refuted"),
        (lambda x: (x[0] <= 1) & (x[0] >= -1), "proved"),
        (lambda x: np.all(x**2 <= 1), "proved"),
        (lambda x: x[0] > 0.25 or x[0] < 0.5, "proved"),
        (lambda x: (x[0] > 0.5) | (x[0] < 0.25), "refuted"),
        (lambda x: np.log(x[0]) <= 0 if x[0] > 0.5 else x[0] < 0.75, "proved"),
        (lambda x: math.sqrt(x[0]) >= 0, "undecided"),
        (lambda x: math.sqrt(x[0]) > 0.5 or x[0] < 0.5, "undecided"),
        (lambda x: False, "refuted"),
    ],
)
def test_chains_and_functions(statement, verdict):
    proof = intopt.prove(statement, UNIT)
    assert proof.verdict == verdict
    if verdict == "refuted" and callable(statement):
        assert not np.all(statement(proof.x))


def test_a_function_must_return_comparisons():
    for statement in (lambda x: x[0] + 1, lambda x: [], lambda x: [x[0] < 2, 3]):
        with pytest.raises(ProblemError, match="comparison"):
            intopt.prove(statement, UNIT)


@pytest.mark.parametrize("option", ["certificate", "checkpoint"])
def test_a_chain_is_not_saved(option, tmp_path):
    with pytest.raises(ProblemError, match="one inequality"):
        intopt.prove("-2 < x < 2", UNIT, **{option: tmp_path / "p"})


def test_an_undecided_statement_names_the_obstacle_and_not_the_witness():
    assert "near x = 1.57" in intopt.prove("sin(x) >= 2*x/pi", {"x": (0, "pi/2")}, max_boxes=100_000).message
