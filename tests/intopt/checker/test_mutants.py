"""Real certificates of every kind, whose claim is made false and whose proof is then changed at random."""

import copy
import random

import pytest

import intopt
import problems
from intopt.checker import CertificateError, check
from tests.intopt.checker.by_hand.test_fields import fields_of
from tests.intopt.checker.helpers import lines_of, written

SQUARE = {"x": (-2, 2), "y": (-2, 2)}
DATA = [(1, 10), (2, 15), (3, 18), (5, 23), (7, 24), (9, 26)]
# What a file must hold, and the question that gives it.
KINDS = {
    "constraints": ("x*y - x", SQUARE, {"constraints": "x^2 + y^2 <= 1"}),
    "taylor": ("x^2 + x*y + exp(y) - 2*y", SQUARE, {}),
    "squares": (" + ".join(f"(x*(1 - exp(-{t}*y)) - {v})^2" for t, v in DATA), {"x": (0, 1000), "y": (0, 10)}, {}),
    "inverse": ("x + 2*y", SQUARE, {"constraints": "exp(x) + x^2 + y^2 + y^5 == 2"}),
    "integers": ("(x - 0.4)^2 + x*y + y^2", SQUARE, {"integrality": [True, False]}),
    "series": ("-sin(x)/x", {"x": (0, 1)}, {}),
    "period": ("sin(x) + cos(2*x)", {"x": (-float("inf"), float("inf"))}, {}),
    "round": (problems.get("eggholder:4"), None, {}),
}


def mutated(lines, rng):
    """One field of the proof is changed a little, or one of its lines is dropped, doubled or replaced."""
    header, *proof = copy.deepcopy(lines)
    holder, key = rng.choice([*fields_of(proof), *fields_of([header.get("witness")])])
    old = holder[key]
    if rng.random() < 0.2:
        k = rng.randrange(len(proof))
        proof[k : k + 1] = rng.choices([proof[k], rng.choice(proof)], k=rng.randrange(3))
    elif type(old) is float:
        holder[key] = rng.choice([-old, 0.0, old * 1.001, old + 1, 1e308, 5e-324, "1p9999", "-1p-9999", "inf"])
    elif type(old) is int:
        holder[key] = old + rng.choice([-1, 1])
    elif type(old) is str:
        holder[key] = rng.choice([old.upper(), old.lower(), old[::-1], "meet", "value", "div"])
    else:
        holder[key] = rng.choice([None, [], old[::-1] if type(old) is list else {}])
    return [header | {"pieces": sum(type(line) is list for line in proof)}, *proof]


def is_valid(folder, lines):
    try:
        return bool(check(written(folder, lines)))
    except CertificateError:
        return False


@pytest.mark.parametrize("kind", KINDS)
def test_no_mutant_proves_a_false_bound(tmp_path, kind):
    objective, box, options = KINDS[kind]
    result = intopt.minimize(objective, box, **options, atol=1e-4, certificate=tmp_path / "proof")
    lines = lines_of(tmp_path / "proof")
    assert result.success and is_valid(tmp_path, lines) and f"'{kind}'" in str(lines)
    above, below = float(result.upper) + 1e-9, float(result.lower) - 1e-9
    rng = random.Random(kind)
    count = 40 if len(lines) < 200 else 3
    for claim in {"lower": above, "parts": [above], "upper": "inf"}, {"upper": below}:
        for _ in range(count):
            assert not is_valid(tmp_path, mutated([lines[0] | claim, *lines[1:]], rng))
    for _ in range(count):  # these reach the later steps too, and must raise nothing else
        is_valid(tmp_path, mutated(lines, rng))


def test_a_mutant_that_is_valid_still_encloses_each_root(tmp_path):
    intopt.roots(["x^2 + y^2 == 2", "x*y*y == x"], {"x": (-1.2, 2), "y": (0, 1.3)}, certificate=tmp_path / "proof")
    rng = random.Random(0)
    verdicts = []
    for _ in range(200):
        verdicts.append(is_valid(tmp_path, mutated(lines_of(tmp_path / "proof"), rng)))
        if verdicts[-1]:
            clusters = check(tmp_path / "forged").clusters
            held = [[x for x in (-1, 1) if a <= x <= b and c <= 1 <= d] for ((a, b), (c, d)), _ in clusters]
            assert sorted(x for xs in held for x in xs) == [-1, 1]
            assert all(len(xs) == 1 for xs, (_, is_unique) in zip(held, clusters, strict=True) if is_unique)
    assert 0 < sum(verdicts) < 150
