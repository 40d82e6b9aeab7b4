"""What the writer writes checks."""

import math

import pytest

import intopt
import problems
from intopt import check_certificate

GOMEZ = -0.97110406728


def certified(folder, solver, *args, **options):
    result = solver(*args, certificate=folder / "proof", **options)
    checked = check_certificate(folder / "proof")
    if result.status != "infeasible":
        assert (checked.lower, checked.upper) == (result.enclosure.lower, result.enclosure.upper)
    return result, checked


@pytest.mark.parametrize("name", [*(n for n in problems.names("classics") if n != "goldstein-price"), "michalewicz:10"])
def test_classics(tmp_path, name):
    problem = problems.get(name)
    result, _ = certified(tmp_path, intopt.minimize, problem)
    assert result.success and result.lower - 1e-10 <= problem.minimum <= result.upper + 1e-10


@pytest.mark.parametrize("method", ["accelerated", "basic"])
def test_every_kind_of_run(tmp_path, method, monkeypatch):
    monkeypatch.setattr("intopt.certificate.budget.BRIEF_BOXES", 60)
    gomez, box = problems.get("gomez3"), {"x": (-2, 1), "y": (0, 1)}
    result, _ = certified(tmp_path, intopt.minimize, gomez, method=method)
    assert result.success and result.lower <= GOMEZ <= result.upper + 1e-10
    result, _ = certified(tmp_path, intopt.minimize, problems.get("GP"), method=method, max_boxes=50)
    assert result.status == "stopped" and -math.inf < result.lower <= 3 <= result.upper
    result, checked = certified(tmp_path, intopt.minimize, "x + y", box, constraints="x^2 >= 5", method=method)
    assert result.status == "infeasible" and checked.lower == math.inf and "D is empty" in checked.theorem
    result, checked = certified(tmp_path, intopt.maximize, "x*(1 - x) + y", box, method=method)
    assert result.success and checked.lower <= 1.25 <= checked.upper and "maximize" in checked.theorem
    result, _ = certified(tmp_path, intopt.minimize, "log(y) + x", box, method=method)
    assert (result.status, result.lower) == ("stalled", -math.inf)


@pytest.mark.parametrize(
    ("formula", "x", "truth"),
    [
        ("x*log(x)", (0, 1), "-exp(-1)"),
        ("x", ("0.1", "0.1"), "0.1"),
        ("x^2 - 2*x", (-1e9, math.inf), "-1"),
        ("sqrt(x)", (-1, 1), "0"),
    ],
)
def test_awkward_problems(tmp_path, formula, x, truth):
    result, _ = certified(tmp_path, intopt.minimize, formula, {"x": x})
    assert result.success and truth in result.enclosure


def test_forty_digits(tmp_path):
    result, checked = certified(tmp_path, intopt.minimize, problems.get("timonov"), precision=160, atol="1e-40")
    assert result.success and "-1.6013075464943951106076352610665464188" in checked.theorem
