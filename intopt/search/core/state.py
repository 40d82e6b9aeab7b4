"""The data of one compiled search. n counts variables; function 0 is the objective and 1 to m are constraints."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from intopt.kernel.operations.lanes import LANES
from intopt.kernel.program import Program

# The stages of `Task.over` and `Task.at`.
VALUES, GRADIENTS, HESSIAN = range(3)
# The devices that run only while they pay.
CONTRACTION, SECOND_ORDER, LINEAR_BOUND, HULL, STATIONARITY, SHAVING = range(6)
# The columns of `WorkList.labels`, and the values of SPLIT that name no variable.
KEY, TIE, LOWER, SPLIT = range(4)
UNSEEN, ATOMIC = -1, -2
MEMORY = 8  # curvature pairs of the quasi-Newton descent

TALLY = np.dtype(
    [
        *((name, float) for name in ("cutoff", "atol", "rtol", "xtol", "retired_lower", "settled_lower", "batch_work")),
        ("highest", float),
        ("last_work", np.int64),
        *((name, np.int64) for name in ("size", "depth", "limit", "longest", "work", "batches", "next_descent")),
        *(
            (name, np.int64)
            for name in ("splits", "boxes", "points", "atomic", "noisy", "descents", "work_before", "starts")
        ),
    ]
)
"""`xtol` is positive while minimizers are refined. `work` is in units of about one instruction. `atomic` counts boxes
too small to split and `noisy` samples whose rounding error alone exceeds the tolerance. `highest` is the greatest value
seen at a point of D. `last_work` is the work at which the time is expected to run out."""


class Task(NamedTuple):
    """The functions, as programs and tables of their registers."""

    over: Program  # runs on boxes
    at: Program  # the same instructions, run on points
    linear: Program  # the linear relaxation
    functions: np.ndarray  # (m + 1,)
    gradients: np.ndarray  # (m + 1, n)
    hessian: np.ndarray  # (n, n) for the objective, or empty
    rows: np.ndarray  # (m + 1, n + 1) slopes and offset in `linear`, or empty
    strict: np.ndarray  # (m + 1,) whether the constraint excludes equality
    inner: np.ndarray  # (n, 2) the floats that are proved to lie within the bounds
    zero: int  # the register of every derivative that is identically zero


class Batch(NamedTuple):
    """The boxes being worked on, one a lane."""

    box: np.ndarray  # (n, 2, LANES)
    lower: np.ndarray  # infinite once the box is discarded
    point: np.ndarray  # (n, LANES) where the expansions are centred
    value: np.ndarray  # an upper bound at the point
    slopes: np.ndarray  # (n, 2, LANES) the objective's gradient over the box; the whole line where it is not valid
    movable: np.ndarray  # (n, 2, LANES) whether moving a variable down, or up, keeps the constraints
    continuous: np.ndarray  # whether all functions that matter are continuous on the box
    regular: np.ndarray  # whether the box is bounded and all functions are smooth around it
    weight: np.ndarray  # (n, LANES) the gain expected from splitting, for each unit of width
    taken: np.ndarray  # (n, LANES) the widths when the box entered the batch
    before: np.ndarray  # (n + 1, LANES) the widths before the current device, then whether the box was open
    multipliers: np.ndarray  # (m + 1, LANES)
    start: np.ndarray  # (n, LANES) where a constrained local search should begin


class WorkList(NamedTuple):
    """`order` lists slots: a heap of `tally.size`, then a stack of `tally.depth`, then the free ones."""

    boxes: np.ndarray  # (capacity, n, 2)
    labels: np.ndarray  # (capacity, 4)
    order: np.ndarray
    settled: np.ndarray  # (n, 2) the hull of the boxes within tolerance that found no room


class Simplex(NamedTuple):
    """Minimize row 0 subject to the others being <= 0, over [-1, 1]^n. Each row is n slopes and a constant."""

    rows: np.ndarray  # (m + 2, n + 1)
    multipliers: np.ndarray  # (m + 2,)
    solution: np.ndarray  # (n + m + 2,) the variables, then the scaled rows
    tableau: np.ndarray  # (m + 2, n)
    ceiling: np.ndarray  # (n + m + 2,)
    scale: np.ndarray  # (m + 2,)
    basic: np.ndarray  # (m + 2,)
    nonbasic: np.ndarray  # (n,)


class Scratch(NamedTuple):
    """Working space. Nothing in it outlasts the device or local search that is running."""

    vectors: np.ndarray  # (6, n)
    pairs: np.ndarray  # (n, 2)
    indices: np.ndarray  # (n,)
    matrix: np.ndarray  # (n, n), or empty without a Hessian
    boxes: np.ndarray  # (2, n, 2, LANES)
    lanes: np.ndarray  # (2, LANES)
    history: np.ndarray  # (2, MEMORY, n + 1)


class State(NamedTuple):
    task: Task
    tally: Any  # one record of TALLY
    witness: np.ndarray  # (n,) a point of D whose value is at most the cutoff
    batch: Batch
    work_list: WorkList
    payoff: np.ndarray  # (devices, 2) each device's recent gain, and the batches it still sits out
    simplex: Simplex
    scratch: Scratch


def new_work_list(n: int, capacity: int) -> WorkList:
    settled = np.full((n, 2), np.inf) * (1, -1)
    return WorkList(np.empty((capacity, n, 2)), np.empty((capacity, 4)), np.arange(capacity, dtype=np.int64), settled)


def new_state(task: Task) -> State:
    """A state without boxes and without a cutoff."""
    (functions, n), zeros = task.gradients.shape, np.zeros
    tally = zeros(1, TALLY)[0]
    tally["cutoff"] = tally["retired_lower"] = tally["settled_lower"] = np.inf
    tally["highest"] = -np.inf
    tally["last_work"] = 2**62
    batch = Batch(
        box=zeros((n, 2, LANES)),
        lower=zeros(LANES),
        point=zeros((n, LANES)),
        value=zeros(LANES),
        slopes=zeros((n, 2, LANES)),
        movable=zeros((n, 2, LANES), bool),
        continuous=zeros(LANES, bool),
        regular=zeros(LANES, bool),
        weight=zeros((n, LANES)),
        taken=zeros((n, LANES)),
        before=zeros((n + 1, LANES)),
        multipliers=zeros((functions, LANES)),
        start=zeros((n, LANES)),
    )
    rows = functions + 1
    simplex = Simplex(
        rows=zeros((rows, n + 1)),
        multipliers=zeros(rows),
        solution=zeros(n + rows),
        tableau=zeros((rows, n)),
        ceiling=zeros(n + rows),
        scale=zeros(rows),
        basic=zeros(rows, np.int64),
        nonbasic=zeros(n, np.int64),
    )
    scratch = Scratch(
        vectors=zeros((6, n)),
        pairs=zeros((n, 2)),
        indices=zeros(n, np.int64),
        matrix=zeros(task.hessian.shape),
        boxes=zeros((2, n, 2, LANES)),
        lanes=zeros((2, LANES)),
        history=zeros((2, MEMORY, n + 1)),
    )
    payoff = np.array([[1.0, 0.0]] * (SHAVING + 1))
    return State(task, tally, zeros(n), batch, new_work_list(n, 16 * LANES), payoff, simplex, scratch)
