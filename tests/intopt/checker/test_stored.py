"""Stored certificates keep checking, and are matched with their problems."""

import pytest

from intopt.checker import CertificateError, check
from intopt.checker.calculus.expressions import OPERATIONS
from intopt.checker.steps.rules import FIRST_RULES, LIFTED_RULES, RULES
from problems.expression.operations import SPECIAL
from tests.intopt.checker.helpers import RELEASED, SAMPLE, by_hand, kinds_of_rows, lines_of, rounds_in, written

GOMEZ = -0.97110406728
SECOND = RELEASED.with_name("version-2")
STORED = sorted(RELEASED.glob("*.cert"))


def test_the_stored_sample_still_checks():
    calls = []
    checked = check(SAMPLE, progress=lambda *counts: calls.append(counts))
    assert checked.lower <= GOMEZ <= checked.upper + 1e-10
    assert calls[-1][1] == checked.pieces == 295


@pytest.mark.parametrize("folder", [RELEASED, SECOND], ids=["version 1", "version 2"])
def test_released_certificates_prove_what_they_did(folder):
    theorems = "".join(f"# {path.stem}\n{check(path).theorem}\n" for path in sorted(folder.glob("*.cert")))
    assert theorems == (folder / "theorems.txt").read_text()


def test_those_of_version_2_use_every_step_and_statement():
    lines = [line for path in SECOND.glob("*.cert") for line in lines_of(path)[1:]]
    assert {line[0] for line in lines if isinstance(line, list)} == {*RULES, *LIFTED_RULES}
    keys = {key for line in lines if isinstance(line, dict) for key in line}
    assert {"tight", "squares", "bound", "root", "lifting"} <= keys


def test_those_of_version_2_use_every_row():
    rounds = rounds_in(SECOND / "envelopes.cert")
    assert kinds_of_rows(rounds) == {"function", "sum", "corner", "branch", "chord", "tangent", "secant"}
    assert any(ends for _, ends, _ in rounds)


def test_released_certificates_use_every_operation_and_step():
    files = [lines_of(path) for path in STORED]
    assert {step[0] for lines in files for step in lines[1:]} == set(FIRST_RULES)
    operations = {node[0] for lines in files for node in lines[0]["problem"]["nodes"]}
    assert set(OPERATIONS) - operations - set(SPECIAL) == {
        "xlogx",
        "softplus",
    }  # which constrained.cert gets by rewriting


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_a_certificate_is_about_its_own_problem_alone(path):
    problem = lines_of(path)[0]["problem"]
    assert check(path, problem=problem | {"names": None}) == check(path)
    with pytest.raises(CertificateError, match="different problem"):
        check(SAMPLE, problem=problem)


def first_node(problem, op):
    return next(node for node in problem["nodes"] if node[0] == op)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda problem: problem.update(integers=[0]), "the integrality of x1 differs"),
        (lambda problem: problem["constraints"][0].__setitem__(1, "="), "constraint 1 differs"),
        (lambda problem: problem["constraints"][0].__setitem__(1, "<"), "constraint 1 differs"),
        (lambda problem: problem["constraints"][0].__setitem__(0, problem["objective"]), "constraint 1 differs"),
        (lambda problem: problem["constraints"].clear(), "the number of constraints differs"),
        (lambda problem: problem["bounds"][0].__setitem__(1, None), "the upper bound of x1 differs"),
        (lambda problem: problem["bounds"][1].reverse(), "the lower bound of x2 differs"),
        (lambda problem: problem["bounds"].append([None, None]), "the number of variables is 2, not 3"),
        (lambda problem: first_node(problem, "powi").__setitem__(2, 6), "the objective differs"),
        (lambda problem: first_node(problem, "const").__setitem__(1, "9/1"), "the objective differs"),
        (lambda problem: first_node(problem, "powi").__setitem__(0, "cot"), "no certificate can .* unknown operation"),
    ],
)
def test_any_change_makes_a_different_problem(change, named):
    problem = lines_of(SAMPLE)[0]["problem"]
    change(problem)
    with pytest.raises(CertificateError, match=f"different problem: {named}"):
        check(SAMPLE, problem=problem)


def test_the_order_of_nodes_is_free_but_unknowns_are_distinct(tmp_path):
    def lines(*nodes):
        return by_hand(nodes, [(0, 1)], [["value"]], "-inf")

    zero, one = ["const", "0/1"], ["const", "1/1"]
    path = written(tmp_path, lines(zero, one, ["between", 0, 1], ["between", 0, 1], ["sub", 2, 3]))
    reordered = lines(one, ["pi"], zero, ["between", 2, 0], ["between", 2, 0], ["sub", 4, 3])
    assert "c1 - c2" in check(path, problem=reordered[0]["problem"]).theorem
    with pytest.raises(CertificateError, match="different problem"):
        check(path, problem=lines(zero, one, ["between", 0, 1], ["sub", 2, 2])[0]["problem"])
