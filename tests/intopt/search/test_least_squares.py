"""Sums of squares: finding them, their device alone against MPFR, and NIST's certified fits."""

import math
from fractions import Fraction

import numba
import numpy as np
import pytest

import intopt
import problems
from benchmarks import nist
from intopt.kernel.operations.lanes import LANES
from intopt.search.core.pinning import Pinned, state_at
from intopt.search.core.state import new_state
from intopt.search.devices.squares.least_squares import least_squares
from intopt.search.programs.squares import find_squares
from intopt.search.programs.task import build_task
from problems.rewriting.restating import written_out
from problems.rewriting.structure import separate
from tests.campaign.tables import tables_from
from tests.campaign.truth import true_value
from tests.intopt.arithmetics import corpus_folder

T = np.linspace(-1, 2, 9)
NOISE = 0.01 * np.cos(9 * T**2)
BOX = [(-2, 2)] * 2


def decay(x):
    return x[0] * np.exp(x[1] * T) - 1.5 * np.exp(-0.7 * T) - NOISE


def rational(x):
    return (x[0] + T) / (1 + x[1] * T) - (1.5 + T) / (1 + 0.3 * T) - NOISE


def kinked(x):
    return np.abs(T - x[0]) * x[1] - np.abs(T - 0.5) - NOISE


@pytest.mark.parametrize(
    "total",
    [
        lambda r: np.sum(r**2),
        lambda r: r @ r,
        lambda r: np.linalg.norm(r),
        lambda r: np.mean(r * r / (2 + T)),
        lambda r: np.sum(np.abs(r) ** 2) / 2 - 1,
        lambda r: 4.5 * np.log(np.sum((2 + T) * r * r)),
        lambda r: -np.exp(-np.sum(np.square(r))),
    ],
)
def test_they_are_found_however_they_are_written(total):
    ((_, model),) = separate(problems.Problem(lambda x: total(decay(x)), BOX).model)
    assert len(find_squares(model.graph.copy(), model.objective).residuals) == len(T)


@numba.njit(_nrt=False, error_model="numpy")
def apply(address):
    least_squares(state_at(address))


@pytest.mark.parametrize("outer", [lambda s: s, np.log, lambda s: 1e-30 * s + 1e-30])
@pytest.mark.parametrize("residuals", [decay, rational, kinked])
@pytest.mark.parametrize("rows", [len(T), 1000], ids=["table", "single"])
def test_a_point_at_the_cutoff_is_never_lost(rows, residuals, outer):
    with tables_from(rows):
        problem = problems.Problem(lambda x: outer(np.sum(residuals(x) ** 2)), BOX)
    assert bool(problem.model.tables) == (rows == len(T))
    expanded = written_out(problem.model, "")
    best = intopt.minimize(problem, atol=0, rtol=1e-12, max_boxes=5000).x
    task = build_task(problem.model, problem.bounds, True)
    rng, narrowed, bounded = np.random.default_rng(0), 0, 0
    for _ in range(40):
        point = (best + 10 ** rng.uniform(-12, 0) * rng.normal(size=2)).clip(-2, 2)
        value = true_value(expanded, list(map(Fraction, point)))[1]
        state = new_state(task)
        pinned, batch = Pinned(state), state.batch
        reach = 10 ** rng.uniform(-12, 0.5, LANES) * rng.random((2, 2, LANES)) * (rng.random((2, 2, LANES)) < 0.7)
        batch.box[:] = boxes = point[:, None, None] + reach * np.array([[-1], [1]])
        batch.lower[:] = -math.inf
        state.tally["cutoff"], state.tally["xtol"] = math.nextafter(float(value), math.inf), 1e-9
        apply(pinned.address)
        assert all(lower <= value for lower in batch.lower.tolist())
        assert ((batch.box[:, 0] <= point[:, None]) & (point[:, None] <= batch.box[:, 1])).all()
        narrowed += (batch.box != boxes).any()
        bounded += (batch.lower > value - 1e-3 * abs(value)).any()
    assert narrowed >= 20 and bounded >= 20


@pytest.mark.parametrize("name", ["Kirby2", "Lanczos1", "MGH09", "MGH17", "Thurber"])
def test_certified_fits(name):
    _, problem, certified = nist.read(corpus_folder() / "nist" / f"{name}.dat")
    result = intopt.minimize(problem, **nist.TOLERANCES, max_boxes=40_000)
    assert result.success and result.lower <= certified * (1 + 1e-10) and certified * (1 - 1e-10) <= result.upper
