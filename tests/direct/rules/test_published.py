"""The evaluation counts that the papers publish."""

import pytest

import direct
import problems
from benchmarks import direct_tables as papers
from tests.direct.helpers import ROOT


@pytest.mark.parametrize("name", [*papers.JONES, "quadratic"])
def test_gablonsky_table_4(name):
    counts = tuple(papers.to_relative_error(name, method).nfev for method in ("jones", "locally-biased"))
    assert counts == papers.GABLONSKY[name]


@pytest.mark.parametrize(("method", "published"), [("jones", 771), ("locally-biased", 745)])
def test_gomez_3_takes_no_more_than_in_the_guide(method, published):
    result = papers.to_relative_error("gomez3", method)
    assert result.status == "f_min"
    assert result.nfev <= published
    assert problems.get("gomez3").feasible(result.x)


@pytest.mark.parametrize(("name", "published", "digits"), [("GP", papers.FINKEL, 4), ("S5", papers.SHEKEL_LOG, 10)])
def test_histories(name, published, digits):
    history = papers.to_relative_error(name, "jones").history
    assert len(history) == published[-1][0]
    assert [(*history[nit - 1][:2], round(history[nit - 1].fun, digits)) for nit, _, _ in published] == published


def test_the_log_lists_the_iterations_of_the_guide():
    lines = papers.to_relative_error("S5", "jones").log().splitlines()
    assert [tuple(map(int, line.split()[:2])) for line in lines[1:13]] == [row[:2] for row in papers.SHEKEL_LOG]
    assert "15 iterations and 155 evaluations" in lines[13]


@pytest.mark.parametrize(("method", "error"), papers.BJORKMAN)
def test_bjorkman_table_3(method, error):
    ours, published = papers.bjorkman_row(method, error), papers.BJORKMAN[method, error]
    if (method, error) == ("glbsolve", 1e-4):
        # On Shekel 5, the objective's rounding decides one exact tie, and that varies with the version of numpy.
        assert ours[0] in (published[0], published[0] - 2)
        ours, published = ours[1:], published[1:]
    assert ours == published


@pytest.mark.parametrize("name", ["sphere:2", "griewank:2", "foxholes:2", "foxholes:5", "michalewicz:5", "langerman:2"])
def test_bjorkman_table_4(name):
    target, published = papers.ICEO[name]
    assert papers.first_to_reach(name, "glbsolve", target) == published


def test_glbsolve_on_branin():
    result = direct.minimize(problems.get("branin-tomlab"), method="glbsolve", maxiter=50)
    assert (result.history[15].nfev, result.history[44].nfev) == (231, 1017)
    assert result.x.round(4).tolist() == [3.1417, 2.25]


def test_quasi_newton_beats_jones_and_its_paper():
    ours, jones = (papers.nelson_row(method, 1e-4) for method in ("quasi-newton", "jones"))
    assert all(fast < slow for fast, slow in zip(ours, jones, strict=True))
    assert sum(ours) <= sum(papers.NELSON[1e-4][1]) == 729


def test_pareto_reaches_ten_iceo_targets():
    counts = [papers.first_to_reach(name, "pareto", target) for name, (target, _) in papers.ICEO.items()]
    assert sum(count is not None for count in counts) >= 10


@pytest.mark.parametrize("table", [papers.gablonsky_table, papers.branin_table])
def test_the_docs_show_current_counts(table):
    assert table() in (ROOT / "docs" / "reference" / "direct-counts.md").read_text(encoding="utf-8")
