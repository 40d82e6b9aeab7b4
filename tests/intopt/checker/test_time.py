"""The time limit is looked at inside the work that one line can cause, and not only between lines."""

import itertools
import types

import pytest

from intopt.checker import check
from tests.intopt.checker.helpers import VALUE, Node, proof, witness, written

NESTED = "exp(-" * 90 + "{}" + ")" * 90
LONG = {
    "a bound": proof("x", [(0, NESTED.format(1))], 0, {"box": [[0.0, 1.0]]}, VALUE),
    "a witness": witness(NESTED.format("x"), [(0, 1)], 1, [0.5]),
    "an identity": proof("(x*y + 1)**90", [(0, 1)] * 2, 0, {"tight": [Node("(1 + y*x)**90")]}, VALUE),
    "passes": proof("x", [(0, 1)], 0, ["contract", 100, []], VALUE),
    "rows": proof("x", [(0, 1)], 0, ["linear", [0], [[0.0]] * 100, []], VALUE),
    "a series": proof(NESTED.format("x"), [(0, 1)], -1, ["series", 0, "0/1", 1]),
}


@pytest.mark.parametrize("name", LONG)
def test_one_long_line_is_interrupted(tmp_path, monkeypatch, name):
    """The clock advances by a second whenever it is read."""
    clock = types.SimpleNamespace(time=itertools.count().__next__)
    monkeypatch.setattr("intopt.checker.proof.time", clock)
    monkeypatch.setattr("intopt.checker.calculus.limits.time", clock)
    assert check(written(tmp_path, proof("x", [(0, 1)], 0, VALUE)), max_time=60).lower == 0
    with pytest.raises(TimeoutError):
        check(written(tmp_path, LONG[name]), max_time=60)
