"""The pictures hold the shapes that the searches made."""

import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from PIL import Image

import direct
import intopt
import problems
from intopt import plot
from intopt.plot.animation import frame_numbers
from intopt.plot.sheets import overview

BRANIN, GOMEZ, HARTMAN, TIMONOV = map(problems.get, ("branin", "gomez3", "hartman3", "timonov"))


@pytest.fixture(autouse=True)
def figures():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def tiles(ax):
    """The (k, 2, 2) boxes under each label."""
    labelled = [each for each in ax.collections if not each.get_label().startswith("_")]
    return {each.get_label(): np.array([p.get_extents().get_points().T for p in each.get_paths()]) for each in labelled}


def line(ax, label):
    (found,) = (each for each in ax.lines if each.get_label() == label)
    return found.get_xydata()


def area(boxes):
    return np.diff(boxes).prod(axis=1).sum()


@pytest.mark.parametrize("count", [1, 40, None])
def test_boxes_tile_the_domain(count):
    ax = plt.subplots()[1]
    steps = list(intopt.steps(GOMEZ, atol=0.5))[:count]
    assert plot.boxes(steps, GOMEZ, ax=ax) is ax
    drawn = tiles(ax)
    assert sum(area(boxes) for label, boxes in drawn.items() if label != "just split") == pytest.approx(4)
    assert len(drawn.get("waiting", ())) == steps[-1].pending
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x1", "x2")


def test_finished_boxes_are_those_of_the_result():
    result = intopt.minimize(BRANIN, method="basic", atol=0.5)
    finished = tiles(plot.boxes(intopt.steps(BRANIN, atol=0.5)))["finished"]
    assert sorted(finished.tolist()) == sorted(result.boxes.tolist())


def test_the_curve_lies_inside_its_boxes():
    ax = plot.boxes(intopt.steps(TIMONOV, atol=0.3), TIMONOV)
    boxes, curve = np.concatenate(list(tiles(ax).values())), ax.lines[0].get_xydata()[:, None]
    assert ((boxes[..., 0] <= curve) & (curve <= boxes[..., 1])).all(axis=2).any(axis=1).all()


def test_each_tiny_cluster_gets_a_ring():
    ax = plot.boxes(intopt.minimize(BRANIN, minimizers=True), BRANIN)
    assert np.array(sorted(line(ax, "may hold the minimum (tiny)").tolist())) == pytest.approx(
        BRANIN.minimizers, abs=1e-4
    )


def test_rectangles_and_samples():
    result = direct.minimize(GOMEZ, maxfun=50)
    ax = plot.rectangles(result, variables=["x2", 0])
    assert area(tiles(ax)["rectangles"]) == pytest.approx(4)
    feasible = ~np.isnan(result.values)
    assert line(ax, "samples").tolist() == result.points[feasible, ::-1].tolist()
    assert line(ax, "infeasible samples").tolist() == result.points[~feasible, ::-1].tolist()


@pytest.mark.parametrize("method", direct.METHODS)
def test_a_step_shows_its_selection(method):
    *_, step = direct.steps(BRANIN, maxiter=5, method=method)
    assert area(tiles(plot.rectangles(step))["selected"]) == pytest.approx(area(step.before.boxes[step.selected]))
    ax = plot.hull(step)
    assert line(ax, "lower hull").tolist() == step.hull.tolist()
    low, high = ax.get_ylim()
    assert all(low < value < high for value in line(ax, "selected")[:, 1])


def test_convergence_has_direct_and_both_bounds():
    check = intopt.crosscheck(TIMONOV, maxfun=50, method="basic", atol=0.1)
    ax = plot.convergence(check)
    labels = "proved lower bound", "proved upper bound", "best value of DIRECT (jones)"
    assert [line(ax, label)[-1, 1] for label in labels] == [check.lower, check.upper, check.claim.fun]
    assert ax.get_ylim()[0] < check.lower and check.claim.fun < ax.get_ylim()[1]


def test_projections_show_each_pair():
    grid = plot.projections(direct.minimize(HARTMAN, maxfun=50), HARTMAN)
    pairs = [(ax.get_xlabel(), ax.get_ylabel()) for ax in grid.flat if ax.axison]
    assert pairs == [("x1", "x2"), ("x1", "x3"), ("x2", "x3")]


def test_fixed_variables_are_left_out():
    problem = problems.Problem("a*b^2", {"a": (1, 1), "b": (-1, 2)})
    ax = plot.rectangles(direct.minimize(problem, maxiter=2), problem)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("b", "objective")


def test_a_gif_has_a_frame_for_each_step(tmp_path):
    plot.animate(direct.steps(TIMONOV, maxiter=3), tmp_path / "run.gif", TIMONOV)
    with Image.open(tmp_path / "run.gif") as image:
        assert image.n_frames == 3


def test_a_page_is_self_contained_and_escapes_the_name(tmp_path):
    problem = problems.Problem(TIMONOV, name="<script>$count")
    plot.animate(intopt.steps(problem, atol=0.5), tmp_path / "run.html", problem, max_frames=2)
    page = (tmp_path / "run.html").read_text(encoding="utf-8")
    assert page.count(' src="data:image/png') == page.count(" src=") == 2 and 'max="2"' in page
    assert "&lt;script&gt;$count" in page and page.count("<script>") == 1


@pytest.mark.parametrize(("count", "most"), [(5, 60), (61, 60), (100, 60), (10**6, 60), (9, 1), (9, 2)])
def test_frames_advance_to_the_last_step(count, most):
    numbers = frame_numbers(count, most)
    assert len(numbers) == min(count, most) and numbers[-1] == count
    assert numbers == sorted(set(numbers))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda result: plot.boxes(result), "intopt.steps"),
        (lambda result: plot.boxes([]), "no steps"),
        (lambda result: plot.rectangles(None), "direct.Result"),
        (lambda result: plot.rectangles(result, BRANIN), "Problem that was solved"),
        (lambda result: plot.rectangles(result, variables=["x9"]), "no variable 'x9'"),
        (lambda result: plot.rectangles(result, variables=[0, 0]), "different"),
        (lambda result: plot.rectangles(result, variables=[0, 1, 2]), "projections"),
        (lambda result: plot.projections(result, variables=[0]), "two variables"),
        (lambda result: plot.projections(result, axes=plt.subplots()[1]), r"shape \(2, 2\)"),
        (lambda result: plot.hull(result), "direct.steps"),
        (lambda result: plot.convergence(), "needs a result"),
        (lambda result: plot.animate([], "run.avi"), ".gif"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(problems.ProblemError, match=cause):
        call(direct.minimize(HARTMAN, maxiter=1))


def test_plot_is_imported_on_first_use():
    code = "import sys, intopt; assert 'matplotlib' not in sys.modules; intopt.plot.boxes; intopt.missing"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stderr.endswith("AttributeError: module 'intopt' has no attribute 'missing'\n")


def test_directs_result_displays_escaped_in_a_notebook(monkeypatch):
    result = direct.minimize(BRANIN, maxiter=2)
    assert f"best value {result.fun:.12g}" in result._repr_html_()
    monkeypatch.setitem(vars(result), "message", "<b>")
    assert "&lt;b&gt;" in result._repr_html_()


def test_the_cells_of_integers_tile_the_picture():
    options = {"integrality": [True, False], "maxiter": 4}
    *_, step = direct.steps("x1 + x2^2", [(0, 4), (-1, 2)], **options)
    for source in (step, direct.minimize("x1 + x2^2", [(0, 4), (-1, 2)], **options)):
        ax = plot.rectangles(source)
        assert area(tiles(ax)["rectangles"]) == pytest.approx(5 * 3)
        assert ax.get_xlim()[0] < -0.5 and ax.get_xlim()[1] > 4.5


def test_an_equality_is_a_curve_and_not_a_grey_box():
    problem = problems.Problem("x + 2*y", {"x": (-3, 3), "y": (-3, 3)}, "x^2 + y^2 = 5")
    labels = plot.boxes(intopt.minimize(problem), problem).get_legend_handles_labels()[1]
    assert "equality" in labels and "infeasible or undefined" not in labels


def test_a_recorded_search_is_drawn_by_device():
    camel = problems.get("six-hump-camel")
    result = intopt.minimize(camel, devices=["monotonicity", "contraction"], record=True)
    drawn = tiles(plot.boxes(result, camel))
    for name in ("monotonicity", "contraction"):
        assert area(drawn[f"removed by {name}"]) == pytest.approx(area(result.removed[name]))
    assert "may hold the minimum" not in drawn  # those boxes are too small to see, and the legend has their rings


def test_only_removed_boxes_in_the_slice_are_drawn():
    result = intopt.minimize(HARTMAN, record=True)
    drawn = np.concatenate([each for label, each in tiles(plot.boxes(result, HARTMAN)).items() if "removed" in label])
    assert area(drawn) > 0.99
    assert not ((drawn[..., 0] < result.x[:2]) & (result.x[:2] < drawn[..., 1])).all(axis=1).any()


def test_roots_and_doubtful_clusters():
    system = "(x^2 - 4)*(x - 1)^2", {"x": (-3, 3)}
    ax = plot.roots(intopt.roots(*system), *system)
    assert line(ax, "exactly one root") == pytest.approx(np.array([(-2, 0), (2, 0)]))
    assert line(ax, "may hold roots (tiny)") == pytest.approx(np.array([(1, 0)]))
    with pytest.raises(problems.ProblemError, match="intopt.roots"):
        plot.roots(intopt.minimize(TIMONOV))


@pytest.mark.parametrize("problem", [("x + y", "x^2 + y^2 <= 1"), ("x + sqrt(1 - x^2 - y^2)", ())])
def test_a_circle_is_round_and_smooth_and_contours_have_their_values(problem):
    disc = problems.Problem(problem[0], {"x": (-2, 2), "y": (-1.5, 1.5)}, problem[1])
    ax = plot.boxes(intopt.minimize(disc), disc)
    (boundary,) = (each for each in ax.collections if each.get_zorder() == 0.7)
    assert ax.get_aspect() == 1
    assert np.hypot(*boundary.get_paths()[0].vertices.T) == pytest.approx(1, abs=0.004)  # a sixth of a cell
    assert len(ax.texts) >= 4
    for text in ax.texts:
        assert float(text.get_text()) == pytest.approx(disc(text.get_position()), abs=0.02)


@pytest.mark.parametrize(("name", "panels"), [("rosenbrock2", 1), ("goldstein-price", 2)])
def test_convergence_is_left_out_of_a_short_search(name, panels):
    assert len(overview(intopt.minimize(problems.get(name)), [], None, name).axes) == panels


def test_a_bare_point_is_drawn_at_its_value():
    ax = plot.boxes(intopt.crosscheck(TIMONOV, result=[3.5]), TIMONOV)
    assert line(ax, "claimed point").tolist() == [[3.5, TIMONOV([3.5])]]
