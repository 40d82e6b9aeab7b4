"""Each data structure and rule against its definition, computed the slow way."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear

import direct
from direct.engine import Engine
from direct.partition.box_index import BoxIndex, _Tree
from direct.partition.pace import Pace
from direct.partition.size_classes import SizeClasses
from direct.record import Settings
from direct.rules.trust_region import bfgs, model_step, next_radius
from tests.direct.helpers import BOX, camel, holed


@pytest.mark.parametrize("distinct_scores", [5, 10**6])
def test_size_classes_agree_with_sorting(distinct_scores):
    rng = np.random.default_rng(0)
    classes, offered = SizeClasses(), {}
    classes.reserve(3000)
    for turn in range(60):
        changed = rng.choice(3000, 150 if turn < 30 else 5, replace=False)
        sizes, scores = rng.integers(0, 3, len(changed)) / 2, rng.integers(0, distinct_scores, len(changed)) / 1
        classes.remove(changed)
        classes.add(changed, sizes, scores)
        offered.update(zip(changed.tolist(), zip(sizes.tolist(), scores.tolist(), strict=True), strict=True))
        for size, lowest in classes.lowest():
            queue = sorted((score, each) for each, (own, score) in offered.items() if own == size)
            assert lowest == queue[0][0]
            assert classes.is_tied(size) == (len(queue) > 1 and queue[1][0] == lowest)
            tolerance = distinct_scores // 10 if turn > 40 else None
            expected = [each for score, each in queue if score <= lowest + tolerance] if turn > 40 else [queue[0][1]]
            assert classes.pop(size, tolerance, np.inf) == expected
            for each in expected:
                del offered[each]
        assert {size for size, _ in classes.lowest()} == {size for size, _ in offered.values() if size}


def test_box_index_finds_every_overlap_once():
    rng = np.random.default_rng(1)
    lower = rng.random((6000, 3)) ** 4
    upper = lower + 0.05 * rng.random((6000, 3))
    index = BoxIndex(lambda labels: (lower[labels], upper[labels]), Pace(3))
    for labels in np.split(np.arange(6000), [5000, 5700, 5800, 5801]):
        index.add(labels)
    low = rng.random((200, 3)) ** 4
    found = sorted(pair for rows, labels in index.meeting(low, low + 0.02) for pair in zip(rows, labels, strict=True))
    expected = np.argwhere(((lower <= low[:, None] + 0.02) & (low[:, None] <= upper)).all(axis=2))
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("method", ["jones", "locally-biased", "gl"])
def test_surrogates_are_those_of_replace_inf(method):
    for step in direct.steps(holed, BOX, method=method, maxfun=1500):
        after = step.after
        feasible, values = after.points[after.feasible], after.values[after.feasible]
        holes = after.boxes[~after.feasible]
        reach = (holes[:, :, 1] - holes[:, :, 0]) * (1 - 1e-6)
        near = (np.abs(feasible - holes.mean(axis=2)[:, None]) <= reach[:, None]).all(axis=2)
        nearby = np.where(near, values, np.inf).min(axis=1)
        expected = np.where(nearby < np.inf, nearby + 1e-6 * np.abs(nearby), values.max() + 1)
        resolved = reach.min(axis=1) > 1e-8  # the boxes shown are too coarse a record of smaller ones
        np.testing.assert_array_equal(after.values[~after.feasible][resolved], expected[resolved])


def test_hidden_constraints_take_far_less_than_quadratic_work(monkeypatch):
    descend, compared = _Tree.descend, []

    def counting(tree, layer, limits, rows, nodes):
        compared.append(len(rows))
        return descend(tree, layer, limits, rows, nodes)

    def comparisons(budget):
        compared.clear()
        direct.minimize(holed, BOX, maxfun=budget, strict=True)
        return sum(compared)

    monkeypatch.setattr(_Tree, "descend", counting)
    assert comparisons(32_000) < 8**1.5 * comparisons(4000)


def is_potentially_optimal(sizes, values, row, eps):
    """Lemma 1 of Gablonsky's guide."""
    with np.errstate(all="ignore"):
        slopes = (values - values[row]) / (sizes - sizes[row])
    least = slopes[sizes < sizes[row]].max(initial=0)
    most = slopes[sizes > sizes[row]].min(initial=np.inf)
    promising = values[row] - most * sizes[row] <= values.min() - eps * abs(values.min())
    return values[row] <= values[sizes == sizes[row]].min() and least <= most and most > 0 and promising


@pytest.mark.parametrize("eps", [0, 1e-4, 1e-1])
def test_jones_selects_the_potentially_optimal_rectangles(eps):
    for step in direct.steps(camel, [(-3, 2.7), (-2, 2.5)], eps=eps, maxiter=14):
        sizes, values = step.before.sizes, step.before.values
        expected = [row for row in range(len(sizes)) if is_potentially_optimal(sizes, values, row, eps)]
        assert sorted(step.selected) == expected


def test_gl_selects_both_pareto_fronts():
    def front(sizes, costs):
        return {row for row, cost in enumerate(costs) if np.count_nonzero((sizes >= sizes[row]) & (costs <= cost)) == 1}

    for step in direct.steps(lambda x: camel(x - [0.31, 0.47]), [(0, 1), (0, 1)], method="gl", maxiter=10):
        before, selected = step.before, set(step.selected)
        distances = np.square(before.points - before.points[before.values.argmin()]).sum(axis=1)
        assert front(before.sizes, before.values) | front(before.sizes, distances) <= selected
        for row in selected - front(before.sizes, before.values):
            assert distances[row] == distances[before.sizes >= before.sizes[row]].min()


@pytest.mark.parametrize("seed", range(20))
def test_model_step_minimizes_over_the_box(seed):
    rng = np.random.default_rng(seed)
    root, target = rng.normal(size=(7, 5)), rng.normal(size=7)
    lower, upper = -rng.random(5) * (rng.random(5) < 0.7), rng.random(5) / 2
    expected = lsq_linear(root, target, (lower, upper), method="bvls").x
    np.testing.assert_allclose(model_step(-root.T @ target, root.T @ root, lower, upper), expected, atol=1e-10)


def test_bfgs_meets_the_secant_equation():
    step, change = np.array([1.0, 2.0]), np.array([3.0, 0.5])
    np.testing.assert_allclose(bfgs(np.eye(2), step, change) @ step, change)


def test_the_radius_follows_the_paper():
    assert [next_radius(1, 0.75, ratio) for ratio in (0.95, 0.5, 0.05, -1)] == [3, 1, 0.25, 0.1875]


@pytest.mark.parametrize("method", ["jones", "locally-biased", "glbsolve", "pareto"])
def test_shapes_tile_the_box_while_floats_give_out_on_one_side_after_another(method):
    bounds = np.array([(1, 1 + 2.0**-44), (1, 1 + 2.0**-46), (1, 1 + 2.0**-43), (1, 1 + 2.0**-50)])
    engine = Engine(Settings(tuple(map(tuple, bounds)), method, 1e-4, False))
    samples, shortest = engine.samples, 3.0 ** -np.array([2, 1, 3, 0])
    rng = np.random.default_rng(0)
    while not engine.exhausted:
        samples.keep(samples.missing(), rng.random(len(samples.missing())))
        if not engine.advance():
            continue
        rectangles = engine.division.rectangles()
        middles, sides = engine.division.extents(rectangles)
        cuttable = np.where(sides > 2 * shortest, sides, 0)
        cuts = np.rint(-np.log(sides) / np.log(3)).sum(axis=1, keepdims=True)
        evenly_cut = 3.0 ** -((cuts + np.arange(4)) // 4)
        diagonals = np.linalg.norm(sides if method == "glbsolve" else evenly_cut, axis=1)
        lengths = cuttable.max(axis=1) if method == "locally-biased" else diagonals
        np.testing.assert_allclose(engine.division.sizes(rectangles), lengths / 2 * cuttable.any(axis=1))
        assert sides.prod(axis=1).sum() == pytest.approx(1)
        np.testing.assert_allclose(middles / sides % 1, 0.5)
    assert len(np.unique(middles, axis=0)) == len(middles) == 3**6
