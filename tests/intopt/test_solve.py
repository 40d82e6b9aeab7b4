"""The accelerated method through the public interface."""

import math
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import gmpy2
import mpmath
import numpy as np
import pytest
import scipy.optimize

import intopt
import problems
from tests.intopt.arithmetics import corpus_folder, corpus_table, graph_by_mpfr

METHODS = pytest.mark.parametrize("method", ["accelerated", "basic"])
OTHERS = ["gomez3", "timonov", "nelson2d", "michalewicz:100", "eggholder:10", "rana:3", "keane:4", "sine-envelope:2"]
ICEO = [f"{name}:{n}" for name in ("sphere", "griewank", "foxholes", "michalewicz", "langerman") for n in (2, 5, 10)]


@pytest.mark.parametrize("name", [*problems.names("classics"), *OTHERS, *ICEO])
def test_published_minima(name):
    problem = problems.get(name)
    result = intopt.minimize(problem, max_boxes=500_000)
    rounding = 1e-6 if name.startswith(("keane", "sine")) else 1e-9 * max(1, abs(problem.minimum))
    assert result.success and result.lower - rounding <= problem.minimum <= result.upper + rounding
    value, *constraints = graph_by_mpfr(problem.model.graph, problem.model.roots, result.x.tolist())
    assert result.lower <= value <= result.upper and all(g <= 0 for g in constraints)
    for point in problem.minimizers:
        assert ((result.boxes[..., 0] - 1e-3 <= point) & (point <= result.boxes[..., 1] + 1e-3)).all(1).any()


def test_enclosures_overlap_those_of_ibexopt():
    """With equalities only its rigorous mode counts, since it otherwise relaxes them."""
    compared = 0
    for name, with_equalities in [("ibexopt.tsv", False), ("ibexopt-rigor.tsv", True)]:
        for row in corpus_table(name):
            problem = problems.load(corpus_folder() / row["file"])
            if row["lower"] and bool(problem.model.equalities) == with_equalities:
                result, compared = intopt.minimize(problem, max_boxes=4000), compared + 1
                lower, upper = float(row["lower"]), float(row["upper"])
                assert result.lower <= upper + 1e-11 * abs(upper) and result.upper >= lower - 1e-11 * abs(lower), row
    assert compared > 180


@pytest.mark.parametrize("name", ["H6", "GP", "S10", "SHU"])
def test_more_digits_cost_little(name):
    coarse, fine = (intopt.minimize(problems.get(name), atol=tol, rtol=tol) for tol in (1e-6, 1e-12))
    assert fine.success and fine.nit <= 2 * coarse.nit + 100


@pytest.mark.parametrize("reach", [1e3, math.inf])
def test_an_ill_conditioned_convex_problem_needs_no_subdivision_to_speak_of(reach):
    rng = np.random.default_rng(1)
    a, x = rng.normal(size=(30, 12)) @ np.diag(np.logspace(0, -2, 12)) @ rng.normal(size=(12, 12)), rng.normal(size=12)
    b = a @ x + 0.1 * rng.normal(size=30)
    result = intopt.minimize(lambda x: np.sum((a @ x - b) ** 2), [(-reach, reach)] * 12, max_boxes=100_000)
    assert result.success and result.lower - 1e-9 <= np.linalg.lstsq(a, b, rcond=None)[1][0] <= result.upper + 1e-9


def test_logistic_regression():
    rng = np.random.default_rng(0)
    data = np.c_[np.ones(40), rng.normal(size=(40, 3))]
    labels = 1.0 * (data @ [1, 2, -1, 0.5] + rng.normal(size=40) > 1)

    def loss(p):
        return np.sum(np.log1p(np.exp(data @ p)) - labels * (data @ p))

    result = intopt.minimize(loss, [(-10, 10)] * 4, max_boxes=100_000)
    local = scipy.optimize.minimize(loss, np.zeros(4), bounds=[(-10, 10)] * 4, tol=1e-12)
    assert result.success and result.lower - 1e-9 <= local.fun <= result.upper + 1e-6


def test_maximize_and_enclose():
    seen = []
    result = intopt.maximize("x*exp(-x)", {"x": (0, 5)}, callback=seen.append)
    assert result.success and result.lower <= gmpy2.exp(-1) <= result.upper and abs(result.x[0] - 1) < 1e-3
    assert result.fun == pytest.approx(math.exp(-1)) and seen[-1].lower <= math.exp(-1) <= seen[-1].upper + 1e-15
    assert intopt.maximize("sqrt(x)", {"x": (-2, -1)}).upper == -math.inf
    span = intopt.enclose(lambda x: x[0] ** 2 - x[0], [(0, 2)])
    assert intopt.Interval(-0.25, 2) in span and span in intopt.Interval(-0.25001, 2.00001)
    assert intopt.enclose("sqrt(x)", {"x": (-2, -1)}).is_empty


def test_exact_constants_in_functions():
    result = intopt.minimize(lambda x: intopt.pi + intopt.erf(x[0]) ** 2, [(-1, 1)], precision=100, atol="1e-25")
    assert result.success and intopt.pi in result.enclosure and math.pi not in result.enclosure


def interrupt(progress):
    os.kill(os.getpid(), signal.SIGINT)


def raising(error):
    def callback(progress):
        raise error

    return callback


@METHODS
@pytest.mark.parametrize(
    "options",
    [
        {"max_boxes": 0},
        {"max_boxes": 7},
        {"max_time": 0},
        {"callback": lambda progress: True},
        {"callback": interrupt},
        {"callback": raising(KeyboardInterrupt)},
        {"callback": raising(StopIteration)},
    ],
)
def test_stopping_early_leaves_a_valid_enclosure(options, method):
    result = intopt.minimize(problems.get("rana:5"), method=method, **options)
    assert result.status == "stopped" and result.lower <= -2046.8320657 <= result.upper and len(result.boxes)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_an_error_in_the_callback_is_raised():
    with pytest.raises(ZeroDivisionError):
        intopt.minimize(problems.get("GP"), callback=raising(ZeroDivisionError))


def test_a_full_work_list_turns_depth_first():
    problem = problems.get("keane:5")
    free, capped = intopt.minimize(problem), intopt.minimize(problem, max_memory=10_000)
    assert capped.success and capped.max_list < free.max_list / 2
    assert capped.lower <= free.upper and free.lower <= capped.upper


@pytest.mark.parametrize(("name", "count"), [("SHU", 18), ("BR", 3), ("C6", 2), ("michalewicz:5", 1)])
def test_all_minimizers(name, count):
    result = intopt.minimize(problems.get(name), minimizers=True)
    assert result.success and len(result.boxes) == len(result.clusters) == count
    assert all(cluster.unique for cluster in result.clusters) and np.diff(result.boxes).max() <= 1e-6


@pytest.mark.parametrize("name", ["keane:5", "gomez3"])
def test_a_minimizer_on_a_constraint_is_one_cluster(name):
    result = intopt.minimize(problems.get(name), minimizers=True, workers=2)
    assert [cluster.unique for cluster in result.clusters] == [False] and np.diff(result.boxes).max() < 1e-3


def test_minimizers_of_a_sum_combine_and_corners_are_not_stationary():
    result = intopt.minimize("(x^2 - 1)^2 - y^2", {"x": (-2, 2), "y": (-1, 1)}, minimizers=True)
    assert sorted(result.boxes.mean(2).round(5).tolist()) == [[-1, -1], [-1, 1], [1, -1], [1, 1]]
    assert not any(cluster.unique for cluster in result.clusters)


@pytest.mark.parametrize("formula", ["(x - y)^2", "(x^2 + y^2 - 0.5)^2", "100", "x^2"])
def test_a_continuum_of_minimizers_ends_with_a_cover(formula):
    result = intopt.minimize(formula, {"x": (-1, 1), "y": (-1, 1)}, minimizers=True)
    assert result.success and "continuum" in result.message and result.clusters is None
    point = (0, 0.3) if formula == "x^2" else (0.5, 0.5)
    assert ((result.boxes[..., 0] <= point) & (point <= result.boxes[..., 1])).all(1).any()


def stationary_value(problem, digits):
    """Newton's method on central differences in MPFR, from the published minimizer."""
    bits, n = 12 * digits, problem.dimension
    step = Fraction(1, 10**digits)

    def f(x):
        value = graph_by_mpfr(problem.model.graph, [problem.model.objective], x, bits)[0]
        return Fraction(*map(int, value.as_integer_ratio()))

    def gradient(x):
        return np.array([(f(x + step * e) - f(x - step * e)) / (2 * step) for e in np.eye(n, dtype=int).astype(object)])

    x = np.array([Fraction(value) for value in problem.minimizers[0]])
    for _ in range(8):
        slope = gradient(x)
        hessian = np.array(
            [(gradient(x + step * e) - slope) / step for e in np.eye(n, dtype=int).astype(object)], float
        )
        x = x - np.array([Fraction(d) for d in np.linalg.solve(hessian, slope.astype(float))])
    return f(x)


@pytest.mark.parametrize(("name", "digits"), [("C6", 40), ("timonov", 40), ("S5", 100)])
def test_many_digits(name, digits):
    problem = problems.get(name)
    result = intopt.minimize(problem, precision=int(3.33 * digits) + 30, atol=f"1e-{digits}", rtol=0)
    assert result.success and result.enclosure.width <= mpmath.mpf(10) ** -digits
    assert stationary_value(problem, digits) in result.enclosure + intopt.Interval(-1, 1) * 10.0 ** -(digits + 20)


@pytest.mark.parametrize(
    ("formula", "constraint", "truth"),
    [("x + y", "x^2 + y^2 <= 1", "-sqrt(2)"), ("x + (y - 1/3)^2", "x >= -9", "-pi/2"), ("abs(x - 0.1) + y^2", (), "0")],
)
def test_many_digits_on_constraints_faces_and_kinks(formula, constraint, truth):
    box = {"x": ("-pi/2", 2), "y": (-2, 2)}
    result = intopt.minimize(formula, box, constraints=constraint, precision=130, atol="1e-30")
    assert result.success and truth in result.enclosure and result.enclosure.width < 2e-30


def test_many_digits_by_the_basic_method():
    result = intopt.minimize("(x - 1/3)^2 + sqrt(2)", {"x": (0, 1)}, method="basic", precision=160, atol="1e-40")
    assert result.success and "sqrt(2)" in result.enclosure and result.enclosure.width < 1e-40


def test_solves_at_different_precisions_do_not_disturb_each_other():
    def run(precision):
        result = intopt.minimize(problems.get("timonov"), precision=precision, atol=2.0 ** (20 - precision), rtol=0)
        return result.status, result.enclosure

    precisions, before = [53, 100, 200, 300] * 2, (mpmath.mp.prec, mpmath.iv.prec)
    with ThreadPoolExecutor(4) as pool, mpmath.workprec(10):
        together = list(pool.map(run, precisions))
    assert together == list(map(run, precisions)) and {status for status, _ in together} == {"solved"}
    assert (mpmath.mp.prec, mpmath.iv.prec) == before


def test_only_the_accelerated_method_imports_numba(tmp_path):
    script = (
        "import sys, direct, intopt, problems; p = problems.get('BR'); direct.minimize(p, maxfun=50);"
        "intopt.minimize(p, method='basic', certificate='proof'); intopt.check_certificate('proof');"
        "sys.exit(any(m.startswith(('numba', 'intopt.kernel', 'intopt.search')) for m in sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=False).returncode == 0


def test_notebook_display_escapes_names():
    result = intopt.minimize(lambda x: x[0] ** 2, {"x": (-1, 1)})
    object.__setattr__(result, "variables", ("<b>",))
    assert "<b>" not in result._repr_html_() and "&lt;b&gt;" in result._repr_html_()
