"""All roots of systems whose roots are known."""

import math

import numpy as np
import pytest

import intopt
import problems
from tests.intopt.arithmetics import corpus_folder, corpus_table

PLANE = {"x": (-5, 5), "y": (-5, 5)}


def boxes_of(found):
    return np.array([cluster.box for cluster in found.clusters]).reshape(-1, len(found.variables), 2)


def covered(boxes, points, slack=0.0):
    points = np.array(points, float).reshape(-1, 1, boxes.shape[1])
    return ((boxes[..., 0] - slack <= points) & (points <= boxes[..., 1] + slack)).all(axis=2).any(axis=1).all()


@pytest.mark.parametrize(
    ("equation", "bounds", "roots"),
    [
        ("1/x - 1", (-2, 2), [1]),
        ("tan(x)", (-2, 2), [0]),
        ("tan(x) = x", (1, 5), [4.493409457909064]),
        ("ceil(x) + sign(x) - 0.5", (-2, 2), []),
        ("floor(x) = 3*x - 2.5", (-2, 3), [5 / 6, 7 / 6]),
        ("(x + 1)/(x - 1) = x", (-3, 3), [1 - math.sqrt(2), 1 + math.sqrt(2)]),
        ("x^3 - x", (-1, 1), [-1, 0, 1]),
        ("(x - 0.1)*(x - 0.3)", ("0.1", "0.3"), [0.1, 0.3]),
        ("x^2 = 2", ("sqrt(2) + 1e-12", 2), []),
        ("x - 0.4871", (0, 1), [0.4871]),
        ("sin(x)", (-10, 10), [k * math.pi for k in range(-3, 4)]),
        ("x^2 = 2", (None, None), [-math.sqrt(2), math.sqrt(2)]),
        ("(x - 1)*(x - 1.00001)", (0, 2), [1, 1.00001]),
        ("x^2 = 1e24", (0, 1e15), [1e12]),
        ("1e-30*(exp(x) - 2)", (0, 1), [math.log(2)]),
        ("abs(x) - 1", (-2, 2), [-1, 1]),
        ("floor(x) - 0.5", (-2, 2), []),
        ("where(x > 0.5, x, x - 1)", (0, 1), []),
        ("x^2 + 1e-30", (-1, 1), []),
        ("log(x)", (-1, 2), [1]),
    ],
)
def test_one_equation(equation, bounds, roots):
    found = intopt.roots(equation, {"x": bounds})
    assert found.success and [cluster.unique for cluster in found.clusters] == [True] * len(roots)
    assert found.x[:, 0] == pytest.approx(roots, rel=1e-12, abs=1e-12)


def test_himmelblaus_gradient():
    def gradient(v, a, b):
        x, y = v
        return [4 * x * (x**2 + y - a) + 2 * (x + y**2 - b), 2 * (x**2 + y - a) + 4 * y * (x + y**2 - b)]

    found = intopt.roots(gradient, PLANE, args=(11, 7))
    assert [cluster.unique for cluster in found.clusters] == [True] * 9 and covered(boxes_of(found), [(3, 2)])
    assert "9 roots proved unique, and there is no other" in str(found)


@pytest.mark.parametrize("equation", ["(x - 1)^2", "x^2 - 2*x + 1", "(x - 1)^3", "sqrt(x - 1)", "1 - cos(x - 1)"])
def test_a_singular_root_is_one_unproved_cluster(equation):
    found = intopt.roots(equation, {"x": (0, 3)})
    assert found.success and [cluster.unique for cluster in found.clusters] == [False] and covered(boxes_of(found), [1])


def test_poles_that_cancel_hide_no_root_and_add_no_proved_one():
    found = intopt.roots("1/x - 1/x^2", {"x": (-2, 2)})
    assert found.x[[cluster.unique for cluster in found.clusters]].round(12).tolist() == [[1]]


def test_two_roots_in_one_cluster_are_not_unique():
    found = intopt.roots("(x - 1)*(x - 1 - 1e-12)", {"x": (0, 3)})
    assert covered(boxes_of(found), [1, 1 + 1e-12])
    assert all(not cluster.unique or np.diff(cluster.box) < 1e-12 for cluster in found.clusters)


def test_a_root_just_outside_does_not_count():
    for found in (
        intopt.roots("x^2 = 2", {"x": (0, "sqrt(2) - 1e-30")}),
        intopt.roots("x^2 = 2", {"x": (0, 2)}, constraints="x^2 < 2"),
        intopt.roots(["x^2 = 2", "x^3 = 2*x + 1e-30"], {"x": (0, 2)}),
    ):
        assert not any(cluster.unique for cluster in found.clusters)


def test_constraints_choose_among_the_roots():
    system = ["x^2 + y^2 = 5", "x*y = 2"]
    assert intopt.roots(system, PLANE, constraints="x > y").x.round(9).tolist() == [[-1, -2], [2, 1]]
    on_the_edge = intopt.roots(system, PLANE, constraints="x + y >= 3")
    assert [cluster.unique for cluster in on_the_edge.clusters] == [True, True]


def test_independent_equations_multiply():
    found = intopt.roots(["x^2 = 2", "y^2 = 2", "sin(z)"], {**PLANE, "z": (-4, 4)})
    assert [cluster.unique for cluster in found.clusters] == [True] * 12
    assert intopt.roots(["x^2 = -2", "y + z"], {**PLANE, "z": (-4, 4)}).message == "the box is proved to hold no root"


def test_integer_roots():
    found = intopt.roots("x^2 + y^2 = 25", {"x": (0, 9), "y": (0, 9)}, integrality=True)
    assert found.x.tolist() == [[0, 5], [3, 4], [4, 3], [5, 0]] and all(cluster.unique for cluster in found.clusters)
    mixed = intopt.roots("y^2 = n", {"n": (1, 3), "y": (0, 9)}, integrality=["n"])
    assert mixed.success and mixed.x[:, 1] == pytest.approx(np.sqrt([1, 2, 3])) and mixed.clusters[1].unique


def test_surplus_equations():
    found = intopt.roots(["x^2 + y^2 = 5", "x*y = 2", "x + y = 3"], PLANE)
    assert found.success and found.x.round(9).tolist() == [[1, 2], [2, 1]] and found.clusters[0].unique


@pytest.mark.parametrize("equations", [["x^2 + y^2 = 4"], ["x^2 + y^2 = 4", "(x^2 + y^2)^2 = 16"]])
def test_a_continuum_gets_a_cover(equations):
    found = intopt.roots(equations, PLANE)
    angles = np.linspace(0, 7, 100)
    circle = 2 * np.stack([np.cos(angles), np.sin(angles)], axis=1)
    assert found.status == "stalled" and not any(cluster.unique for cluster in found.clusters)
    assert covered(found.boxes, circle, 1e-15) and covered(boxes_of(found), circle, 1e-15)
    assert np.diff(found.boxes).prod(axis=1).sum() < 0.1


def test_a_variable_that_does_not_occur():
    found = intopt.roots("x = 1", PLANE)
    assert not any(cluster.unique for cluster in found.clusters) and covered(found.boxes, [(1, -5), (1, 0.3), (1, 5)])


@pytest.mark.parametrize("options", [{"max_boxes": 0}, {"max_boxes": 50}, {"max_time": 0}, {"max_memory": 2000}])
def test_budgets_lose_no_root(options):
    found = intopt.roots(["sin(3*x) + y - y", "sin(3*y + x) - sin(x)*cos(3*y)*0"], PLANE, **options)
    roots = [(j * math.pi / 3, (k - j / 3) * math.pi / 3) for j in range(-4, 5) for k in range(-3, 4)]
    assert covered(boxes_of(found), roots, 1e-14) and covered(found.boxes, roots, 1e-14)
    assert found.status == "stopped" or all(cluster.unique for cluster in found.clusters)


def test_a_minibex_system(tmp_path):
    (tmp_path / "a.bch").write_text("Variables x in [-3, 3]; y in [0, 9]; Constraints x^2 = y; y = 4; end")
    assert intopt.roots(problems.load(tmp_path / "a.bch")).x.round(9).tolist() == [[-2, 4], [2, 4]]


def test_as_many_roots_as_ibexsolve_proves():
    rows = [row for row in corpus_table("ibexsolve.tsv") if row["status"] == "solved"]
    for row in rows:
        found = intopt.roots(problems.load(corpus_folder() / row["file"]))
        assert found.success and [cluster.unique for cluster in found.clusters] == [True] * int(row["proved_roots"]), (
            row
        )
    assert len(rows) == 17


def test_integer_exponents_and_a_range_that_may_hold_no_integer():
    found = intopt.roots("2^n - n^2", {"n": (0, 30)}, integrality=True)
    assert found.x.tolist() == [[2], [4]] and all(cluster.unique for cluster in found.clusters)
    found = intopt.roots("x - n", {"x": (0, 5), "n": ("2 + 1e-2000*pi",) * 2}, integrality=["n"])
    assert not any(cluster.unique for cluster in found.clusters)
