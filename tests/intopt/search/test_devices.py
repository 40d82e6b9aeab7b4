"""Each device alone, on boxes around and away from known global minimizers."""

import math

import numba
import numpy as np
import pytest

import problems
from intopt.kernel.operations.lanes import LANES
from intopt.search.control.chains import Chain
from intopt.search.control.engine import Engine, fresh
from intopt.search.core.batch import evaluate, is_open
from intopt.search.core.pinning import Pinned, state_at
from intopt.search.core.state import GRADIENTS, HESSIAN, new_state
from intopt.search.core.survey import sample, survey
from intopt.search.devices.concavity import concavity
from intopt.search.devices.contraction import contract
from intopt.search.devices.linear_bound import linear_bound, linear_hull
from intopt.search.devices.linear_newton import linear_newton
from intopt.search.devices.mean_value import mean_value
from intopt.search.devices.monotonicity import monotonicity
from intopt.search.devices.newton import newton
from intopt.search.devices.shaving import shave
from intopt.search.devices.stationarity import stationarity
from intopt.search.devices.taylor import taylor
from intopt.search.programs.task import build_task

pytestmark = pytest.mark.xdist_group("devices")

DEVICES = ["contraction", "monotonicity", "mean value", "stationarity", "shaving", "linear bound", "linear hull"]
DEVICES += ["concavity", "taylor", "newton", "linear newton"]

# Formula, constraints, the minimum and all minimizers, exactly, over [-2, 2]^2.
KNOWN = [
    ("x^2 + x*y + y^2 - 1.5*x", [], -0.75, [(1, -0.5)]),
    ("x^4 - 2*x^2 + y^2 - 2*x*y + x^2", [], -1, [(1, 1), (-1, -1)]),
    ("-x^2 - x*y - y^2", [], -12, [(2, 2), (-2, -2)]),  # corners
    ("y^2 - x*y - 3*x", [], -7, [(2, 1)]),  # a face
    ("abs(x - 0.5) + x/2 + (y - x)^2", [], 0.25, [(0.5, 0.5)]),  # a kink
    ("max(x + y, -x, -y)", [], 0, [(0, 0)]),
    ("sqrt(x - 1) + x + (y - x)^2", [], 1, [(1, 1)]),  # the edge of the domain
    ("(x + 1)^1.5 + x + y^2*(3 + x)", [], -1, [(-1, 0)]),  # the same with a finite slope
    ("where(x > 0.5, x + 1, -x) + (y - x)^2", [], -0.5, [(0.5, 0.5)]),  # a jump
    ("floor(x)^2 + x + (y - x)^2", [], 0, [(0, 0), (-1, -1)]),
    ("x + y", ["x^2 + y^2 <= 2"], -2, [(-1, -1)]),
    ("-x*y", ["x + y <= 1", "x >= 0"], -0.25, [(0.5, 0.5)]),
    ("x + (y - 1)^2", ["floor(x) >= 1"], 1, [(1, 1)]),  # a constraint without a slope
    ("x + (y - 1)^2", ["sqrt(x) >= -1"], 0, [(0, 1)]),  # a constraint that binds only by its domain
    # Along an equality, neither variable can move alone.
    ("x + y", ["x^2 + y^2 = 2"], -2, [(-1, -1)]),
    ("x^2 + y^2", ["x + y = 1"], 0.5, [(0.5, 0.5)]),
    ("x^2 + y^2", ["1 = x + y", "2*x + 2*y = 2"], 0.5, [(0.5, 0.5)]),
    ("-x^2 - y^2", ["x*y = 1", "x = y^3"], -2, [(1, 1), (-1, -1)]),
    ("(x - 1)^2 + (y - 1)^2", ["x*y = 0"], 1, [(1, 0), (0, 1)]),
    # Nor can the integer n. Its slope is not zero at the minimizer, and the objective may be concave in it.
    ("(n - 0.25)^2 + (y - n)^2", [], 0.0625, [(0, 0)]),
    ("cos(2*pi*n) + n^2 + (y - n)^2", [], 1, [(0, 0)]),
    ("y - n", ["2*n <= 3", "y^2 <= n"], -2, [(1, -1)]),
]


@numba.njit(_nrt=False, error_model="numpy")
def apply(address, device):
    """Survey the batch, and return with its bounds in `payoff.widths[0]`; then run one device."""
    state = state_at(address)
    if device == 0:
        contract(state)
        return
    survey(state)
    sample(state)
    for lane in range(LANES):
        state.payoff.widths[0, lane] = state.batch.lower[lane]
    if device == 1:
        monotonicity(state)
    elif device == 2:
        mean_value(state)
    elif device == 3:
        stationarity(state)
    elif device == 4:
        shave(state)
    elif device == 10:
        linear_newton(state)
    elif device <= 6:
        linear_bound(state)
        if device == 6:
            linear_hull(state)
    else:
        evaluate(state, state.task.over, HESSIAN, HESSIAN)
        evaluate(state, state.task.at, GRADIENTS, GRADIENTS)
        for lane in range(LANES):
            if is_open(state, lane) and state.batch.regular[lane]:
                if device == 7:
                    concavity(state, lane)
                elif device == 8:
                    taylor(state, lane)
                else:
                    newton(state, lane)


@pytest.mark.parametrize("device", DEVICES)
def test_a_device_prunes_and_never_loses_a_minimizer(device):
    rng, effects = np.random.default_rng(0), 0
    for formula, constraints, minimum, minimizers in KNOWN:
        first = "n" if "n)" in formula or "- n" in formula else "x"
        problem = problems.Problem(formula, {first: (-2, 2), "y": (-2, 2)}, constraints, integrality=[first == "n", 0])
        task = build_task(problem.model, problem.bounds, True)
        for trial in range(60):
            state = new_state(task)
            pinned, batch = Pinned(state), state.batch
            point = np.array(minimizers[trial % len(minimizers)], float)[:, None]
            centre = point if trial % 3 else rng.uniform(-2, 2, (2, 1))
            reach = 10 ** rng.uniform(-6, 0.6, (2, 2, LANES)) * (rng.random((2, 2, LANES)) < 0.7)
            boxes = (centre[:, :, None] + reach * np.array([-1, 1])[:, None]).clip(-2, 2)
            boxes[problem.integrality] = boxes[problem.integrality].round()
            batch.box[:] = boxes
            batch.lower[:], state.payoff.widths[0], batch.weight[:] = -math.inf, -math.inf, 1
            state.tally["cutoff"], state.tally["xtol"] = minimum + rng.choice([0, 1e-9, 1, math.inf]), 1e-9
            apply(pinned.address, DEVICES.index(device))
            effects += (batch.box != boxes).any() or (
                device != "contraction" and (batch.lower > state.payoff.widths[0]).any()
            )
            if trial % 3:
                assert (batch.lower <= minimum).all(), (formula, boxes)
                assert ((batch.box[:, 0] <= point) & (point <= batch.box[:, 1])).all(), (formula, boxes)
    assert effects >= 10


@pytest.mark.parametrize(
    "scopes",
    [
        [(0, 1), (1, 2), (2, 3), (3, 4)],
        [(2, 0), (2, 1), (2, 3), (3, 4)],
        [(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)],
        [(0, 1, 2), (2, 3, 4)],
    ],
)
def test_dynamic_programming_closes_in_on_a_planted_minimizer(scopes):
    """Each term is tilted, so no term alone is least at the minimizer; the tilts cancel in the sum."""
    planted, tilts = np.array([0.375, -1.25, 2.5, 0.0, -3.0]), np.random.default_rng(1).integers(-3, 4, 5)

    def objective(x):
        d = x - planted
        wells = [sum(d[i] ** 2 for i in scope) * (1.25 + np.sin(3 * x[scope[0]] * x[scope[-1]])) for scope in scopes]
        return sum(
            abs(well + tilt * d[scope[0]] + 50) - tilt * d[scope[0]] - 50
            for well, tilt, scope in zip(wells, tilts, scopes, strict=False)
        )

    problem = problems.Problem(objective, [(-3, 4)] * 5)
    engine = Engine(build_task(problem.model, problem.bounds, False), 1e8)
    for remainder in filter(None, Chain.of(problem.model, 1e8).refine(problem.bounds, problem.bounds, engine)):
        assert remainder.lower <= 0 and ((remainder.box[:, 0] <= planted) & (planted <= remainder.box[:, 1])).all()
        if np.diff(remainder.box).max() < 0.01:
            break
    if len(scopes) == 5:  # a cycle is relaxed, so its bound stays below the minimum
        assert np.diff(remainder.box).min() < 3
    else:
        assert remainder.lower > -1e-2 and np.diff(remainder.box).max() < 0.01


def test_no_device_sits_out_for_long_after_the_first_batch():
    problem = problems.get("hartman6")
    engine = Engine(build_task(problem.model, problem.bounds, True), 1e8)
    engine.add(fresh(problem.bounds[None].copy(), -math.inf))
    engine.run(1.0, 1)
    assert engine.tally["batches"] == 1 and engine.state.payoff.pause.max() <= 1


@pytest.mark.parametrize("witness", [np.zeros(4, np.float32), np.zeros((4, 1)), np.zeros(8)[::2], [0.0] * 4])
def test_a_state_with_a_field_of_another_type_is_refused(witness):
    problem = problems.get("shekel5")
    state = new_state(build_task(problem.model, problem.bounds, False))
    with pytest.raises(TypeError, match="not of the types"):
        Pinned(state._replace(witness=witness))
