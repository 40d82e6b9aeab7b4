"""Random expressions: every kind of enclosure holds the values that MPFR finds at sampled points."""

import random

import gmpy2
import numpy as np
import pytest

import problems
from intopt.interval import ends
from intopt.interval.evaluation import Extension
from intopt.kernel.execution import BatchExtension
from intopt.search.programs.forms import tighten
from intopt.search.programs.relaxation import Relaxation
from problems.rewriting.structure import separate
from tests.campaign.formulas import expression, shared_expression
from tests.campaign.truth import Unresolved, true_value

NAMES = ["x", "y"]


def cases(seed):
    """A model, a box, a point of it, and the value there."""
    rng = random.Random(seed)
    for _ in range(60):
        formula = expression(rng, NAMES[: rng.choice([1, 2, 2])], rng.randint(1, 4), rng.choice([0, 0.4]))
        formula = shared_expression(rng, NAMES, 0) if rng.random() < 0.4 else formula
        model = problems.Problem(formula, dict.fromkeys(NAMES, (-9, 9))).model
        for _ in range(4):
            corner = np.array([rng.choice([0.0, 1.0, rng.uniform(-3, 3)]) for _ in NAMES])
            box = np.sort([corner, corner + rng.choice([-1, 1]) * 10 ** rng.uniform(-5, 0.7)], axis=0).T
            point = [rng.choice([*side, rng.uniform(*side)]) for side in box.tolist()]
            try:
                yield model, box, point, true_value(model, point)
            except Unresolved:
                continue


def holds(enclosure, value):
    return enclosure[0] <= value[1] and value[0] <= enclosure[1]


@pytest.mark.parametrize("seed", range(4))
def test_natural_extensions_and_tighter_forms(seed):
    gains = 0
    for model, box, _, value in cases(seed):
        graph = model.graph.copy()
        (natural, tight), levels = (
            x[0] for x in BatchExtension(graph, [model.objective, *tighten(graph, model.roots)], range(2))(box[None])
        )
        precise, decoration = Extension(graph, model.roots, 53)(ends.from_array(box))[0]
        if value is None:
            assert decoration == levels[0] == levels[1] == 0
        else:
            assert holds(ends.to_floats(precise), value) and holds(natural, value) and holds(tight, value)
            gains += tight[0] > natural[0]
    assert gains > 10


@pytest.mark.parametrize("seed", range(4))
def test_affine_enclosures(seed):
    finite = 0
    for model, box, point, value in cases(seed):
        graph = model.graph.copy()
        slopes, offset = Relaxation(graph).of(model.objective)
        constant, *rest = BatchExtension(graph, [offset, *slopes.values()], range(2))(box[None])[0][0]
        if value is not None and np.isfinite([constant, *rest]).all():
            with gmpy2.context(precision=4200):
                terms = [
                    sorted(gmpy2.mpfr(end) * point[i] for end in slope) for i, slope in zip(slopes, rest, strict=True)
                ]
                assert holds([gmpy2.mpfr(constant[end]) + sum(term[end] for term in terms) for end in (0, 1)], value)
            finite += 1
    assert finite > 100


@pytest.mark.parametrize("seed", range(4))
def test_separating_keeps_value_and_domain(seed):
    for model, _, point, value in cases(seed):
        try:
            parts = [true_value(part, [point[i] for i in variables]) for variables, part in separate(model)]
        except Unresolved:
            continue
        assert (value is None) == (None in parts)
        with gmpy2.context(precision=4200):
            assert value is None or holds([sum(part[end] for part in parts) for end in (0, 1)], value)


def test_the_affine_residual_is_of_second_order():
    model = problems.Problem("exp(x)*sin(y)/(1 + x^2) + abs(x)^y", dict.fromkeys(NAMES, (0, 9))).model
    graph = model.graph.copy()
    offset = BatchExtension(graph, [Relaxation(graph).of(model.objective)[1]], range(2))
    wide, narrow = (np.diff(offset(np.array([[[1, 1 + w], [2, 2 + w]]]))[0]).item() for w in (1e-2, 1e-3))
    assert 80 < wide / narrow < 125
