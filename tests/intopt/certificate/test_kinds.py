"""Each kind of problem that the search solves gets a certificate, by the steps that are meant for it."""

import math
from fractions import Fraction

import numpy as np
import pytest

import intopt
import problems
from intopt import check_certificate
from tests.intopt.checker.helpers import lines_of
from tests.intopt.flyspeck import INEQUALITIES

INF = math.inf
SQUARE = {"x": (-3, 3), "y": (-3, 3)}
UNIT = {"x": (0, 1), "y": (0, 1)}


def kinds_in(path):
    return {line[0] for line in lines_of(path) if isinstance(line, list)}


def certified(path, objective, bounds=None, solver=intopt.minimize, **options):
    result = solver(objective, bounds, certificate=path, **options)
    checked = check_certificate(path)
    assert result.success, result.message
    assert (checked.lower, checked.upper) == (result.enclosure.lower, result.enclosure.upper)
    return result


@pytest.mark.parametrize(
    ("objective", "bounds", "options", "truth", "kind"),
    [
        ("x + 2*y", SQUARE, {"constraints": "x^2 + y^2 = 5"}, "-5", "taylor"),
        ("x", {"x": (0, 2)}, {"constraints": "x^2 = 2"}, "sqrt(2)", "contract"),
        ("x + y", UNIT, {"constraints": ["x + y = 1", "2*x + 2*y = 2"]}, "1", "contract"),
        ("(x - 1)^2 + (y - 2)^2", SQUARE, {"constraints": ["x*y = 0", "3*x + y <= 1.9"]}, "1.01", "contract"),
        ("(n - 2.4)^2 + x*n", {"n": (0, 5), "x": (0, 1)}, {"integrality": ["n"]}, "0.16", "contract"),
        ("x^6 - x^4 - x*y + y^2", dict.fromkeys("xy", (-INF, INF)), {}, "-(7*sqrt(7) + 17)/108", "split"),
        ("x*log2(x) + (1 - x)*log2(1 - x)", {"x": (0, 1)}, {}, "-1", "series"),
        ("-sin(x)/x", {"x": (-5, 5)}, {}, "-1", "series"),
        ("-x^2*exp(-x)", {"x": (0, INF)}, {}, "-4*exp(-2)", "series"),
        ("3*sin(x) + 4*cos(x)", {"x": (-INF, INF)}, {}, "-5", "period"),
        ("gammaln(x) + gammaln(3 - x) + (x - 1.5)^2*j0(x)", {"x": (1, 2)}, {}, "log(pi/4)", "taylor"),
    ],
)
def test_optima(tmp_path, objective, bounds, options, truth, kind):
    result = certified(tmp_path / "proof", objective, bounds, **options)
    assert truth in result.enclosure + intopt.Interval(-1e-15, 1e-15)
    assert kind in kinds_in(tmp_path / "proof")


def test_three_atoms(tmp_path):
    energy = " + ".join(f"4*(({d})^-6 - ({d})^-3)" for d in ("a^2", "b^2 + c^2", "(a - b)^2 + c^2"))
    assert -3 in certified(tmp_path / "proof", energy, dict.fromkeys("abc", (0, 2))).enclosure


@pytest.mark.parametrize("outer", [lambda s: s, np.sqrt, lambda s: 6 * np.log(s)])
def test_fits(tmp_path, outer):
    t = np.linspace(0.1, 4, 12)
    data = 2 * t / (1.5 + t) + 0.01 * np.cos(7 * t)

    def misfit(p):
        return outer(np.sum(np.arange(1, 13) * (p[0] * t / (p[1] + t) + p[2] - data) ** 2))

    result = certified(tmp_path / "proof", misfit, [(0, 20), (0.1, 20), (-1, 1)])
    assert np.allclose(result.x, [2, 1.5, 0], atol=0.1) and "squares" in kinds_in(tmp_path / "proof")


def test_a_chain(tmp_path):
    problem = problems.get("eggholder:4")
    result = certified(tmp_path / "proof", problem, rtol=1e-4)
    assert result.lower <= -2808.1847 and result.upper >= -2808.1848 and "round" in kinds_in(tmp_path / "proof")


def test_parts_share_the_gap_and_one_can_be_empty(tmp_path):
    bounds = dict.fromkeys("xyz", (-2, 2))
    assert 0 in certified(tmp_path / "proof", "1e6*(x^4 - x^2 + 1/4) + sin(y)^2 + z^2*exp(z)", bounds).enclosure
    for constraint in ("y^2 + y <= -0.3", "tanh(pi) >= 2"):
        result = intopt.minimize("x + y + z", bounds, constraints=constraint, certificate=tmp_path / "proof")
        assert result.status == "infeasible" and check_certificate(tmp_path / "proof").lower == INF


@pytest.mark.parametrize(
    ("statement", "bounds", "constraints"),
    [
        (*INEQUALITIES["TSKAJXY"], ()),
        ("sinh(x) >= x + x^3/6", {"x": (0, 1)}, ()),
        ("sqrt(x - y) >= 0", UNIT, "x - y >= 0.1"),
        ("1/sqrt(x^2 - 2*x*y + y^2 + 0.1) < 4", UNIT, ()),
        ("asin(2*x*y - x^2*y^2 - 0.001) < 1.6", UNIT, ()),
    ],
)
def test_inequalities_with_their_domains(tmp_path, statement, bounds, constraints):
    proof = intopt.prove(statement, bounds, constraints=constraints, certificate=tmp_path / "proof")
    checked = check_certificate(tmp_path / "proof")
    assert proof and "certificate" not in proof.message
    assert checked.lower >= 0 and "f is defined at every point" in checked.theorem


def test_what_a_certificate_leaves_out_of_an_inequality_is_said(tmp_path):
    options = {"bounds": {"x": (0, 1)}, "constraints": "x > 0", "certificate": tmp_path / "proof"}
    assert "only that the margin is not negative" in intopt.prove("exp(x) > 1 + x", **options).message
    assert "does not show that the statement is defined" in intopt.prove("sinh(x)/x >= 1", **options).message
    assert "f is defined at every point" not in check_certificate(tmp_path / "proof").theorem


@pytest.mark.parametrize(
    ("equations", "bounds", "options", "roots"),
    [
        (["x^2 + y^2 = 5", "x*y = 2"], SQUARE, {}, [(-2, -1), (-1, -2), (1, 2), (2, 1)]),
        ("x^3 - x", {"x": (-1, 1)}, {}, [(-1,), (0,), (1,)]),
        ("tan(x)", {"x": (-2, 2)}, {}, [(0,)]),
        ("x^2 + 1e-30", {"x": (-1, 1)}, {}, []),
        ("x^2 = 4", {"x": (-3, 3)}, {"constraints": "x > 0"}, [(2,)]),
        ("3*x = n", {"x": (0, 1), "n": (1, 2)}, {"integrality": ["n"]}, [(Fraction(1, 3), 1), (Fraction(2, 3), 2)]),
    ],
)
def test_roots(tmp_path, equations, bounds, options, roots):
    found = intopt.roots(equations, bounds, certificate=tmp_path / "proof", **options)
    checked = check_certificate(tmp_path / "proof")
    assert found.success and "certificate" not in found.message and checked.sense == "roots"
    for (box, is_unique), root in zip(sorted(checked.clusters), roots, strict=True):
        assert is_unique and all(low <= x <= high <= low + 1e-7 for (low, high), x in zip(box, root, strict=True))


def test_a_double_root_is_covered_but_not_counted(tmp_path):
    intopt.roots("(x - 1)^2", {"x": (0, 3)}, certificate=tmp_path / "proof")
    (([(low, high)], is_unique),) = check_certificate(tmp_path / "proof").clusters
    assert low <= 1 <= high and not is_unique


def test_a_certificate_that_falls_short_gives_the_search_s_bounds(tmp_path, monkeypatch):
    monkeypatch.setattr("intopt.certificate.budget.FULL_EFFORT", 0.02)
    monkeypatch.setattr("intopt.certificate.budget.SEARCH_MULTIPLE", 0)
    result = intopt.minimize(problems.get("goldstein-price"), certificate=tmp_path / "proof")
    assert -INF < check_certificate(tmp_path / "proof").lower == result.lower < 2.9 and not result.success
    low, high = map(float, result.message.partition("the search alone proved [")[2].partition("]")[0].split(","))
    assert 3 - 1e-5 < low <= 3 <= high < 3 + 1e-5


def test_a_proof_too_large_for_memory_is_written_in_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr("intopt.certificate.tree.MAX_NUMBERS", 5000)
    monkeypatch.setattr("intopt.certificate.kernel_prover.FOREST_ROOTS", 7)
    assert 3 in certified(tmp_path / "proof", problems.get("goldstein-price"), atol=1e-3).enclosure


def test_writing_repeats_exactly(tmp_path):
    for name in "ab":
        intopt.minimize(problems.get("gomez3"), certificate=tmp_path / name)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
