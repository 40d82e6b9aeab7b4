"""No tampering or damage gets a false claim accepted, or raises anything but CertificateError."""

import gzip
import json
import random
import tracemalloc

import pytest

import intopt
from intopt.checker import CertificateError, UnreadableCertificate, check
from intopt.checker.reading import MAX_LINE_BYTES
from tests.intopt.checker.helpers import SAMPLE, lines_of, written


def change(**fields):
    return lambda lines: lines[0].update(fields)


def replace_first(kind, step):
    return lambda lines: lines.__setitem__(next(k for k in range(1, len(lines)) if lines[k][0] == kind), step)


def drop_a_piece(lines):
    del lines[-1]
    lines[0]["pieces"] -= 1


def drop_the_constraint(lines):
    lines[0]["problem"]["nodes"].append(["const", "-1/1"])
    lines[0]["problem"]["constraints"][0][0] = len(lines[0]["problem"]["nodes"]) - 1


def negate_multipliers(lines):
    for line in lines[1:]:
        for pair in line[2] if line[0] == "mean" else ():
            pair[1] = "-" + pair[1]


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(
    ("tamper", "complaint"),
    [
        (change(lower="-1p-1"), "do not add up"),
        (change(lower="-1p-1", parts=["-1p-1"]), "does not hold"),
        (change(lower="inf", upper="inf", parts=["inf"]), "does not hold"),
        (change(upper="-1p0"), "not proved to reach"),
        (change(witness=["2p0", "0p0"]), "witness is not proved to lie in D"),
        (change(witness=["-1p-3", "-bp-4"]), "witness is not proved to lie in D"),
        (change(version=3), "newer"),
        (change(sense="maximum"), "reach|add up"),
        (change(precision=10**9), "precision"),
        (drop_a_piece, "piece is missing"),
        (lambda lines: lines.append(["value"]), "number of steps"),
        (replace_first("mean", ["constraint", 1]), "does not hold"),
        (replace_first("mean", ["mean", ["9p0", "9p0"], []]), "does not hold"),
        (replace_first("split", ["value"]), "does not hold|number of steps"),
        (replace_first("split", ["face", [[0, 0]]]), "does not hold|misses its box"),
        (replace_first("split", ["split", 0, "5p0"]), "misses its box"),
        (replace_first("split", ["trust me"]), "unknown step|number of steps"),
        (replace_first("split", [["split"]]), "unknown step"),
        (replace_first("mean", ["mean", json.loads("[" * 400 + "]" * 400), []]), "a centre|nested too deeply"),
        (drop_the_constraint, "does not hold"),
        (negate_multipliers, "does not hold"),
    ],
)
def test_tampering(tmp_path, tamper, complaint, workers):
    lines = lines_of(SAMPLE)
    tamper(lines)
    with pytest.raises(CertificateError, match=complaint):
        check(written(tmp_path, lines), workers=workers)


@pytest.mark.parametrize("name", ["x\u00b2", "\u31640", "pi", "1", "x)", "\x1b[2J"])
def test_names_cannot_mislead(tmp_path, name):
    lines = lines_of(SAMPLE)
    lines[0]["problem"]["names"][0] = name
    with pytest.raises(CertificateError, match="plain name"):
        check(written(tmp_path, lines))


def test_a_long_constant_prints(tmp_path):
    intopt.minimize("7", {"x": (0, 1)}, certificate=tmp_path / "proof")
    lines = lines_of(tmp_path / "proof")
    lines[0]["upper"], lines[0]["problem"]["nodes"][0] = "inf", ["const", "f" * 4000 + "/1"]
    assert len(check(written(tmp_path, lines)).theorem) > 4800


def test_claiming_definedness_falsely(tmp_path):
    intopt.minimize("sqrt(x)", {"x": (-1, 1)}, certificate=tmp_path / "proof")
    lines = lines_of(tmp_path / "proof")
    lines[0].update(total=True, pieces=lines[0]["pieces"] + 1)
    lines += [{"box": [[-1.0, 1.0]]}, ["value"]]
    with pytest.raises(CertificateError, match="does not hold"):
        check(written(tmp_path, lines))


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (lambda data: data[:-5], "truncated"),
        (lambda data: data[: len(data) // 2], "truncated"),
        (lambda data: b"", "no certificate"),
        (lambda data: b"minimize x", "no certificate"),
        (lambda data: gzip.compress(b"[" * 100_000), "nested too deeply|not JSON"),
        (lambda data: gzip.compress(b" " * (MAX_LINE_BYTES + 9), 1), "too large"),
        (lambda data: gzip.compress(b"[" + b"[]," * 4_000_000, 1), "too large"),
    ],
)
def test_damaged_files(tmp_path, content, complaint):
    (tmp_path / "bad").write_bytes(content(SAMPLE.read_bytes()))
    with pytest.raises(CertificateError, match=complaint):
        check(tmp_path / "bad")


@pytest.mark.parametrize("name", ["missing", ".", "null\0"])
def test_a_file_that_cannot_be_opened(tmp_path, name):
    with pytest.raises(UnreadableCertificate, match="cannot read"):
        check(tmp_path / name)


def test_too_many_nodes(monkeypatch):
    monkeypatch.setattr("intopt.checker.calculus.expressions.MAX_NODES", 20)
    with pytest.raises(CertificateError, match="too large"):
        check(SAMPLE)


def comb(folder, pieces, leftward):
    """A valid proof for x on [0, 2^30] that cuts off one slice after another."""
    intopt.minimize("x", {"x": (0, 2**30)}, certificate=folder / "proof")
    header, statement, *_ = lines_of(folder / "proof")
    header["pieces"] = 2 * pieces + 1
    cuts = [["split", 0, f"{k:x}p0"] for k in range(1, pieces + 1)]
    steps = [*cuts[::-1], *[["value"]] * pieces] if leftward else [step for cut in cuts for step in (cut, ["value"])]
    return written(folder, [header, statement, *steps, ["value"]])


def test_a_deep_subdivision_is_refused(tmp_path):
    with pytest.raises(CertificateError, match="nested too deeply"):
        check(comb(tmp_path, 30_000, True))


def test_memory_does_not_grow_with_the_pieces(tmp_path):
    peaks = []
    for pieces in (2_000, 20_000):
        path = comb(tmp_path, pieces, False)
        tracemalloc.start()
        assert check(path).pieces == 2 * pieces + 1
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 200_000


def mutate(value, rng):
    if isinstance(value, list | dict) and value and rng.random() < 0.85:
        key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
        value[key] = mutate(value[key], rng)
        return value
    return rng.choice([None, True, -1, 0, 1, 2, 1.5, "", "inf", "1p0", "1p99999999", "1/1", "sin", [], {}, [[]]])


def test_mutants_are_refused_or_still_true(tmp_path):
    rng = random.Random(7)
    intopt.minimize(
        "x^2 - x*y", {"x": (0, 1), "y": (0, 1)}, constraints="x + y <= 1", atol=0.1, certificate=tmp_path / "p"
    )
    problem = lines_of(tmp_path / "p")[0]["problem"]
    refused = 0
    for k in range(400):
        lines = lines_of(tmp_path / "p")
        line = rng.choice([0, rng.randrange(len(lines))])
        lines[line] = mutate(lines[line], rng)
        try:
            checked = check(written(tmp_path, lines), problem=problem if k % 2 else None)
        except CertificateError:
            refused += 1
        else:
            assert k % 2 == 0 or checked.lower <= -0.125 <= checked.upper
    assert refused > 300
