"""The compiled branch-and-bound loop. It only puts the devices in order."""

from __future__ import annotations

from math import inf

import numpy as np

from intopt.kernel.compilation import compiled, entry_point
from intopt.kernel.operations.lanes import LANES
from intopt.search.core import work_list
from intopt.search.core.batch import discard, goal, is_alive, width
from intopt.search.core.payoff import is_due, record
from intopt.search.core.pinning import state_at
from intopt.search.core.splitting import choose_split, inner_ends, weigh
from intopt.search.core.state import (
    ATOMIC,
    CONTRACTION,
    ENTRY,
    HULL,
    LEAST_SQUARES,
    LINEAR_BOUND,
    LINEAR_NEWTON,
    LOCAL_SEARCH,
    LOWER,
    MEAN_VALUE,
    MONOTONICITY,
    SECOND_ORDER,
    SHAVING,
    SPLIT,
    STATIONARITY,
    SURVEY,
    State,
)
from intopt.search.core.survey import sample, survey
from intopt.search.core.trail import is_allowed, note
from intopt.search.devices.contraction import contract
from intopt.search.devices.linear_bound import linear_bound, linear_hull
from intopt.search.devices.linear_newton import linear_newton
from intopt.search.devices.mean_value import mean_value
from intopt.search.devices.monotonicity import monotonicity
from intopt.search.devices.second_order import second_order
from intopt.search.devices.shaving import shave
from intopt.search.devices.squares.least_squares import least_squares
from intopt.search.devices.stationarity import stationarity
from intopt.search.local.descent import descend
from intopt.search.local.schedule import search_locally, try_corners


@compiled
def _enter(state: State, slot: int, lane: int) -> None:
    batch, boxes = state.batch, state.work_list.boxes
    for i in range(len(batch.box)):
        batch.box[i, 0, lane], batch.box[i, 1, lane] = boxes[slot, i, 0], boxes[slot, i, 1]
    batch.lower[lane], batch.value[lane] = state.work_list.labels[slot, LOWER], inf
    for j in range(len(batch.multipliers)):
        batch.multipliers[j, lane] = j == 0


@compiled
def _fill(state: State, most: int) -> int:
    """Bisect the best boxes into the lanes, and return how many are in use."""
    batch, lanes = state.batch, 0
    while lanes + 2 <= LANES and lanes < most:
        slot = work_list.take(state)
        if slot < 0:
            break
        i = int(state.work_list.labels[slot, SPLIT])
        for lane in range(lanes, lanes + 1 + (i >= 0)):
            _enter(state, slot, lane)
        if i >= 0:
            batch.box[i, 1, lanes], batch.box[i, 0, lanes + 1] = inner_ends(batch, i, lanes)
            state.tally.splits += 1
        lanes += 1 + (i >= 0)
    for lane in range(LANES):
        for i in range(len(batch.box)):
            batch.taken[i, lane] = width(batch, i, lane)
        if lane >= lanes:
            discard(batch, lane)
    state.tally.boxes += lanes
    state.tally.relaxed = False
    return lanes


@compiled
def _store(state: State) -> None:
    for lane in range(LANES):
        if is_alive(state, lane):
            split = choose_split(state, lane)
            if split == ATOMIC:
                try_corners(state)
            work_list.put(state, lane, split)


@entry_point(0, 0, 0)
def advance(address: int, work_limit: int, box_limit: int) -> bool:
    """Work until a limit is reached, the work list needs room or there are candidates. True once no box is open."""
    state = state_at(address)
    task, tally = state.task, state.tally
    while tally.work < work_limit and tally.boxes < box_limit and not tally.nominated:
        if tally.size + tally.depth + LANES > len(state.work_list.order):
            return False
        if _fill(state, box_limit - tally.boxes) == 0:
            return True
        start, old_goal = tally.work, goal(tally)
        tally.batches += 1
        tally.work += task.overhead
        note(state, ENTRY)
        if len(task.functions) > 1 and is_allowed(state, CONTRACTION):
            contract(state)
            note(state, CONTRACTION)
        elif is_due(state, CONTRACTION):
            contract(state)
            record(state, CONTRACTION)
        survey(state)
        note(state, SURVEY)
        if is_allowed(state, MONOTONICITY):
            monotonicity(state)
            note(state, MONOTONICITY)
        sample(state)
        if is_allowed(state, MEAN_VALUE):
            mean_value(state)
            note(state, MEAN_VALUE)
        if len(task.hessian) and is_due(state, SECOND_ORDER):
            second_order(state)
            record(state, SECOND_ORDER)
        if task.equalities and len(task.offsets) and is_allowed(state, LINEAR_NEWTON):
            linear_newton(state)
            note(state, LINEAR_NEWTON)
        relaxed = len(task.offsets) > 0 and is_due(state, LINEAR_BOUND)
        if relaxed:
            linear_bound(state)
            record(state, LINEAR_BOUND)
        for lane in range(LANES):
            if is_alive(state, lane):
                weigh(state, lane)
        if task.squares.residuals and is_due(state, LEAST_SQUARES):
            least_squares(state)
            record(state, LEAST_SQUARES)
        if relaxed and len(task.functions) > 1 and is_due(state, HULL):
            linear_hull(state)
            record(state, HULL)
        if is_due(state, STATIONARITY):
            stationarity(state)
            record(state, STATIONARITY)
        if tally.batches > 16 and is_due(state, SHAVING):
            shave(state)
            record(state, SHAVING)
        tally.batch_work += max(0.05, 1 / tally.batches) * (tally.work - start - tally.batch_work)
        if is_allowed(state, LOCAL_SEARCH):
            search_locally(state, old_goal)
        _store(state)
    return False


@entry_point(0, np.zeros(0))
def descend_from(address: int, start: np.ndarray) -> None:
    """Offer a point, clipped to the bounds, and descend from it."""
    state = state_at(address)
    for i in range(len(start)):
        state.spaces.descent.point[i] = np.rint(start[i]) if state.task.integer[i] else start[i]
    descend(state)
