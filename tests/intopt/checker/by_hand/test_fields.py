"""The shape of a file: each field's kind and range, and the limits on its size and time."""

import copy
from math import inf, nan

import pytest

from intopt.checker import CertificateError, check
from tests.intopt.checker.by_hand import (
    test_bounds,
    test_chains,
    test_envelopes,
    test_moves,
    test_narrowing,
    test_points,
    test_statements,
)
from tests.intopt.checker.helpers import VALUE, Node, problem_of, proof, refusing, written

SAMPLES = {
    "split": test_moves.TRUE["split"],
    "face": test_moves.TRUE["a face down"],
    "descent": test_moves.TRUE["descent down"],
    "period": test_moves.TRUE["a period"],
    "taylor": test_bounds.TRUE["taylor, with a multiplier"],
    "series": test_bounds.TRUE["series at a point"],
    "contract": test_narrowing.TRUE["a claim is rounded inward"],
    "linear": test_narrowing.TRUE["linear"],
    "squares": test_narrowing.TRUE["a numerator"],
    "chain": test_chains.TRUE["tilts"],
    "envelopes": test_envelopes.TRUE["a sum is split"],
    "infinite ends": test_envelopes.TRUE["infinite ends"],
    "rewriting": test_envelopes.TRUE["a power"],
    "meet": test_statements.TRUE["a meet"],
    "unknown": test_statements.TRUE["an unknown by its position"],
    "lemma": test_statements.TRUE["a lemma"],
    "witness": test_points.TRUE["a multiple of its equation"],
    "roots": test_points.TRUE["one root"],
}


def fields_of(value):
    """Each list or object under this one, with each of its keys."""
    for key in list(value) if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], list | dict):
            yield from fields_of(value[key])


def variants_of(lines, replacements):
    """The file with one field after another replaced by what the function gives for it."""
    lines = copy.deepcopy(lines)
    for holder, key in fields_of(lines):
        original = holder[key]
        for holder[key] in replacements(original):
            yield lines
        holder[key] = original


@pytest.mark.parametrize("name", SAMPLES)
def test_every_whole_number_has_a_range(tmp_path, name):
    for lines in variants_of(SAMPLES[name], lambda old: [-(10**13), 10**13, True] * (type(old) is int)):
        with pytest.raises(CertificateError, match="must be a whole number"):
            check(written(tmp_path, lines))


@pytest.mark.parametrize("name", SAMPLES)
def test_every_float_is_finite(tmp_path, name):
    for lines in variants_of(SAMPLES[name], lambda old: [nan, inf, -inf, 1] * (type(old) is float)):
        with pytest.raises(CertificateError, match="finite"):
            check(written(tmp_path, lines))


@pytest.mark.parametrize("name", SAMPLES)
def test_another_shape_raises_nothing_else(tmp_path, name):
    def reshaped(old):
        return [old[1:], old + old[-1:], None] if isinstance(old, list) else [[], {}]

    refused = 0
    for lines in variants_of(SAMPLES[name], reshaped):
        try:
            check(written(tmp_path, lines))
        except CertificateError:
            refused += 1
    assert refused > 50


def plain(*lines, **header):
    return proof("x", [(0, 1)], 0, *lines or [VALUE], **header)


def about(**fields):
    return plain(problem=problem_of("x", [(0, 1)]) | fields)


def counted(lines, pieces):
    return [lines[0] | {"pieces": pieces}, *lines[1:]]


FALSE = {
    "another format": (plain(format="other"), "no certificate"),
    "a header that is no object": ([[], *plain()[1:]], "no certificate"),
    "no statement": ([plain()[0], VALUE], "a part is missing"),
    "an empty step": (plain([]), "a step is empty"),
    "a step without a name": (plain([[]]), "unknown step"),
    "a node without a name": (about(nodes=[[[]]]), "unknown operation"),
    "an argument too many": (proof("exp(x, x)", [(0, 1)], 0, VALUE), "wrong number of arguments"),
    "too many lemmas": (plain({"lemmas": 1001}, VALUE, total=True), "the number of lemmas"),
    "a later version": (plain(version=3), "newer"),
    "another sense": (plain(sense="least"), "claim is not stated"),
    "a total that is no truth value": (plain(total=0), "claim is not stated"),
    "a number that is too long": (plain(lower="-1ffp0", precision=8), "more bits"),
    "no names": (about(names=[]), "plain name"),
    "a name that is none": (about(names=["x)"]), "plain name"),
    "a reserved name": (about(names=["pi"]), "plain name"),
    "a name twice": (about(names=["x", "x"]), "the same name"),
    "an unknown relation": (about(constraints=[[0, ">"]]), "unknown relation"),
    "a bound that varies": (about(bounds=[[0, None]]), "depends on a variable"),
    "infinity as a number": (proof("x + inf", [(0, 1)], 0, VALUE), "used as a number"),
    "an unknown operation": (proof("cot(x)", [(0, 1)], 0, VALUE), "unknown operation"),
    "an unknown step": (plain(["trust"]), "unknown step"),
    "a step that is missing": (plain(["split", 0, 0.5], VALUE), "a piece is missing"),
    "more steps than announced": (counted(plain(), 0), "one too many"),
    "fewer steps than announced": (counted(plain(), 2), "not the one announced"),
    "a step after the end": (counted(plain(VALUE, VALUE), 1), "not the one announced"),
    "too large an identity": (
        proof("x*y", [(0, 1)] * 2, 0, {"tight": [Node("(((x**999999)**999999)**999999)**999999")]}, VALUE),
        "too large to expand",
    ),
}
test_refused = refusing(FALSE)


def test_another_problem(tmp_path):
    path = written(tmp_path, plain())
    assert check(path, problem=problem_of("x", [(0, 1)])).lower == 0
    for other in problem_of("x", [(0, 2)]), problem_of("x", [(0, 1)], integers=[0]), {}:
        with pytest.raises(CertificateError, match="a different problem"):
            check(path, problem=other)


@pytest.mark.parametrize(
    ("limit", "value", "lines", "complaint"),
    [
        ("reading.MAX_LINE_BYTES", 99, plain(), "a line is too large"),
        ("reading.MAX_LINE_CONTAINERS", 3, plain(), "a line is too large"),
        ("problem.MAX_ENTRIES", 0, plain(), "too many variables"),
        ("cover.MAX_WAITING_BOXES", 1, SAMPLES["split"], "nested too deeply"),
        ("calculus.algebra.MAX_TERMS", 1, SAMPLES["meet"], "too large to expand"),
        ("calculus.limits.MAX_ENTRIES", 0, SAMPLES["taylor"], "a Hessian"),
        ("calculus.limits.MAX_ENTRIES", 0, SAMPLES["linear"], "a linear step's slopes"),
        ("calculus.limits.MAX_ENTRIES", 0, SAMPLES["squares"], "the residuals' slopes"),
        ("calculus.limits.MAX_ENTRIES", 0, SAMPLES["roots"], "a Jacobian"),
        ("calculus.limits.MAX_ENTRIES", 1, SAMPLES["witness"], "a point's equations"),
        ("calculus.limits.MAX_ENTRIES", 9, plain(precision=9999), "at this precision"),
    ],
)
def test_limits(tmp_path, monkeypatch, limit, value, lines, complaint):
    monkeypatch.setattr(f"intopt.checker.{limit}", value)
    with pytest.raises(CertificateError, match=complaint):
        check(written(tmp_path, lines))


@pytest.mark.parametrize("name", SAMPLES)
def test_forgetting_the_tapes_changes_nothing(tmp_path, monkeypatch, name):
    monkeypatch.setattr("intopt.checker.calculus.evaluation.MAX_ENTRIES", 0)
    assert check(written(tmp_path, SAMPLES[name])).pieces == SAMPLES[name][0]["pieces"]
