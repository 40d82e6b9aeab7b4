"""The data of one compiled search. n counts variables; function 0 is the objective and 1 to m are constraints."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from intopt.kernel.operations.lanes import LANES
from intopt.search.core.workspaces import Workspaces, new_workspaces
from intopt.search.programs.layout import Task

# The stages of `Task.over` and `Task.at`.
VALUES, GRADIENTS, HESSIAN = range(3)
# The devices that run only while they pay.
CONTRACTION, SECOND_ORDER, LINEAR_BOUND, HULL, STATIONARITY, SHAVING, LEAST_SQUARES, DEVICES = range(8)
# The other stages of a batch.
ENTRY, SURVEY, MONOTONICITY, MEAN_VALUE, LINEAR_NEWTON, LOCAL_SEARCH, STAGES = range(DEVICES, DEVICES + 7)
# The columns of `WorkList.labels`, and the values of SPLIT that name no variable.
KEY, TIE, LOWER, SPLIT = range(4)
UNSEEN, ATOMIC = -1, -2

TALLY = np.dtype(
    [
        ("cutoff", float),
        ("highest", float),  # the greatest value seen at a point of D
        ("atol", float),
        ("rtol", float),
        ("xtol", float),  # positive while minimizers are refined
        # The work list.
        ("size", np.int64),
        ("depth", np.int64),
        ("limit", np.int64),
        ("longest", np.int64),
        ("retired_lower", float),
        ("settled_lower", float),
        # Work, in units of about one instruction.
        ("work", np.int64),
        ("work_before", np.int64),  # the current device
        ("batch_work", float),  # of a typical batch
        ("last_work", np.int64),  # at which the time is expected to run out
        ("next_descent", np.int64),
        ("next_candidate", np.int64),
        # For teaching.
        ("barred", np.int64),  # a bit for each device that must not run
        ("noted", np.int64),  # the rows of the trail that are filled
        # Counts.
        ("batches", np.int64),
        ("splits", np.int64),
        ("boxes", np.int64),
        ("points", np.int64),
        ("descents", np.int64),
        ("atomic", np.int64),  # boxes too small to split
        ("noisy", np.int64),  # samples whose rounding error alone exceeds the tolerance
        ("starts", np.int64),  # a bit for each lane from which to search locally
        ("relaxed", np.bool_),  # whether the affine enclosures have been evaluated for this batch
        ("nominated", np.bool_),  # whether there are candidates
        ("diving", np.bool_),  # whether refinement seeks isolated roots, and so takes the narrowest box first
    ],
    align=True,
)


class Batch(NamedTuple):
    """The boxes being worked on, one a lane."""

    box: np.ndarray  # (n, 2, LANES)
    integer: np.ndarray  # (n,) whether a side holds only whole numbers, as its ends then are
    lower: np.ndarray  # infinite once the box is discarded
    point: np.ndarray  # (n, LANES) where the expansions are centred
    value: np.ndarray  # an upper bound at the point
    slopes: np.ndarray  # (n, 2, LANES) the objective's gradient over the box; the whole line where it is not valid
    movable: np.ndarray  # (n, 2, LANES) whether moving a variable down, or up, keeps the constraints
    continuous: np.ndarray  # whether all functions that matter are continuous on the box
    regular: np.ndarray  # whether the box is bounded and all functions are smooth around it
    weight: np.ndarray  # (n, LANES) the gain expected from splitting, for each unit of width
    taken: np.ndarray  # (n, LANES) the widths when the box entered the batch
    multipliers: np.ndarray  # (m + 1, LANES)
    start: np.ndarray  # (n, LANES) where a constrained local search should begin


class WorkList(NamedTuple):
    """`order` lists slots: a heap of `tally.size`, then a stack of `tally.depth`, then the free ones."""

    boxes: np.ndarray  # (capacity, n, 2)
    labels: np.ndarray  # (capacity, 4)
    order: np.ndarray
    settled: np.ndarray  # (n, 2) the hull of the boxes within tolerance that found no room


class Payoff(NamedTuple):
    """What the devices that run only while they pay have gained."""

    gain: np.ndarray  # each device's recent gain
    pause: np.ndarray  # the batches that it still sits out
    widths: np.ndarray  # (n, LANES) before the current device
    was_open: np.ndarray  # (LANES,) likewise


class Candidates(NamedTuple):
    """For each lane, a point that nearly satisfies the constraints; its value is infinite if there is none."""

    points: np.ndarray  # (LANES, n)
    values: np.ndarray


class Trail(NamedTuple):
    """The batch after each of its stages, one a row. There are no rows unless the search is recorded."""

    stages: np.ndarray
    boxes: np.ndarray  # (rows, n, 2, LANES)
    lowers: np.ndarray  # (rows, LANES)
    cutoffs: np.ndarray


class State(NamedTuple):
    task: Task
    tally: Any  # one record of TALLY
    witness: np.ndarray  # (n,) a point of D whose value is at most the cutoff, or floats next to one
    candidates: Candidates
    batch: Batch
    work_list: WorkList
    payoff: Payoff
    spaces: Workspaces
    trail: Trail


def new_trail(n: int, rows: int) -> Trail:
    return Trail(np.zeros(rows, np.int64), np.zeros((rows, n, 2, LANES)), np.zeros((rows, LANES)), np.zeros(rows))


NO_TRAIL = new_trail(0, 0)


def new_work_list(n: int, capacity: int) -> WorkList:
    settled = np.full((n, 2), np.inf) * (1, -1)
    return WorkList(np.empty((capacity, n, 2)), np.empty((capacity, 4)), np.arange(capacity, dtype=np.int64), settled)


def _expected_work(task: Task) -> int:
    """Of the first batch. Without it, any device that runs there would seem so costly that it sat out for long."""
    over_tables = sum(sweep["rows"] * (sweep["stop"] - sweep["start"]) for sweep in task.over.sweeps)
    return task.overhead + len(task.over.code) + over_tables


def new_state(task: Task) -> State:
    """A state without boxes and without a cutoff."""
    functions, n = len(task.functions), len(task.gradient)
    zeros = np.zeros
    tally = zeros(1, TALLY)[0]
    tally["cutoff"] = tally["retired_lower"] = tally["settled_lower"] = np.inf
    tally["highest"] = -np.inf
    tally["last_work"] = 2**62
    tally["batch_work"] = _expected_work(task)
    tally["next_candidate"] = 0 if task.equalities else 2**62
    batch = Batch(
        box=zeros((n, 2, LANES)),
        integer=task.integer,
        lower=zeros(LANES),
        point=zeros((n, LANES)),
        value=zeros(LANES),
        slopes=zeros((n, 2, LANES)),
        movable=zeros((n, 2, LANES), bool),
        continuous=zeros(LANES, bool),
        regular=zeros(LANES, bool),
        weight=zeros((n, LANES)),
        taken=zeros((n, LANES)),
        multipliers=zeros((functions, LANES)),
        start=zeros((n, LANES)),
    )
    payoff = Payoff(gain=np.ones(DEVICES), pause=zeros(DEVICES), widths=zeros((n, LANES)), was_open=zeros(LANES, bool))
    spaces = new_workspaces(n, task.tableau_rows, task.hessian.shape, task.squares.residuals)
    candidates = Candidates(zeros((LANES, n)), np.full(LANES, np.inf))
    return State(task, tally, zeros(n), candidates, batch, new_work_list(n, 16 * LANES), payoff, spaces, NO_TRAIL)
