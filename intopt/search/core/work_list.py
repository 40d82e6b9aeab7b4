"""The compiled side of the work list: best first from a heap, and depth first from a stack once the heap is full."""

from __future__ import annotations

from math import inf

import numpy as np

from intopt.kernel.compilation import compiled, entry_point
from intopt.kernel.operations.arithmetic import LARGEST
from intopt.search.core.batch import goal, width
from intopt.search.core.pinning import state_at
from intopt.search.core.state import ATOMIC, KEY, LOWER, SPLIT, TIE, UNSEEN, State, WorkList


@compiled
def _precedes(work_list: WorkList, a: int, b: int) -> bool:
    labels = work_list.labels
    return labels[a, KEY] < labels[b, KEY] or (labels[a, KEY] == labels[b, KEY] and labels[a, TIE] < labels[b, TIE])


@compiled
def _sift_up(work_list: WorkList, position: int) -> None:
    order = work_list.order
    slot = order[position]
    while position > 0 and _precedes(work_list, slot, order[(position - 1) >> 1]):
        order[position] = order[(position - 1) >> 1]
        position = (position - 1) >> 1
    order[position] = slot


@compiled
def _pop(work_list: WorkList, size: int) -> None:
    """Move the top of a heap of `size + 1` to just behind it."""
    order = work_list.order
    top, position = order[0], 0
    while 2 * position + 1 < size:
        child = 2 * position + 1
        if child + 1 < size and _precedes(work_list, order[child + 1], order[child]):
            child += 1
        order[position] = order[child]
        position = child
    order[position] = order[size]
    _sift_up(work_list, position)
    order[size] = top


@compiled
def _settle(state: State, slot: int) -> None:
    hull, boxes = state.work_list.settled, state.work_list.boxes
    for i in range(len(hull)):
        hull[i, 0], hull[i, 1] = min(hull[i, 0], boxes[slot, i, 0]), max(hull[i, 1], boxes[slot, i, 1])
    state.tally.settled_lower = min(state.tally.settled_lower, state.work_list.labels[slot, LOWER])


@compiled
def take(state: State) -> int:
    """Remove the next open box and return its slot, which stays readable until the next `put`; -1 if there is none.

    A box on the stack that is no longer open has no place to stay, and is merged into the settled hull.
    """
    work_list, tally = state.work_list, state.tally
    open_below = inf if tally.xtol > 0 else goal(tally)
    while True:
        if tally.depth > 0:
            tally.depth -= 1
        elif tally.size > 0 and work_list.labels[work_list.order[0], KEY] < open_below:
            tally.size -= 1
            _pop(work_list, tally.size)
        else:
            return -1
        slot = work_list.order[tally.size + tally.depth]
        if work_list.labels[slot, LOWER] <= tally.cutoff:
            if work_list.labels[slot, KEY] < open_below:
                return slot
            _settle(state, slot)


@compiled
def _link(state: State) -> None:
    """Add the first free slot, already filled, to the heap or the stack."""
    tally, labels = state.tally, state.work_list.labels
    slot = state.work_list.order[tally.size + tally.depth]
    if labels[slot, KEY] == inf:
        tally.retired_lower = min(tally.retired_lower, labels[slot, LOWER])
    if tally.depth > 0 or tally.size >= tally.limit:
        tally.depth += 1
    else:
        _sift_up(state.work_list, tally.size)
        tally.size += 1
    tally.longest = max(tally.longest, tally.size + tally.depth)


@compiled
def _refining_key(widest: float, diving: bool) -> float:
    return min(widest, LARGEST) if diving else -widest


@compiled
def put(state: State, lane: int, split: int) -> None:
    """Store a box of the batch. One that is finished for good is retired to the bottom of the heap."""
    work_list, tally, batch = state.work_list, state.tally, state.batch
    lower = batch.lower[lane]
    widest = widest_before = 0.0
    slot = work_list.order[tally.size + tally.depth]
    for i in range(len(batch.box)):
        work_list.boxes[slot, i, 0], work_list.boxes[slot, i, 1] = batch.box[i, 0, lane], batch.box[i, 1, lane]
        widest = max(widest, width(batch, i, lane))
        widest_before = max(widest_before, batch.taken[i, lane])
    within_tolerance = lower >= goal(tally)
    refined = within_tolerance and tally.xtol > 0 and widest <= tally.xtol
    retired = split == ATOMIC or (refined and widest_before <= tally.xtol)
    if refined and not retired:
        split = UNSEEN  # its bound is that of the wider box it was, so it may yet prove to lie above the cutoff
    tally.atomic += split == ATOMIC and not within_tolerance
    labels = work_list.labels
    labels[slot, KEY] = inf if retired else lower if tally.xtol == 0 else _refining_key(widest, tally.diving)
    # Among boxes without a bound the newest goes first, so that a pole is reached soon.
    labels[slot, TIE] = -tally.batches if lower == -inf else batch.value[lane]
    labels[slot, LOWER], labels[slot, SPLIT] = lower, split
    _link(state)


@entry_point(0, np.zeros((0, 0, 2)), np.zeros((0, 4)), False)
def transfer(address: int, boxes: np.ndarray, labels: np.ndarray, inward: bool) -> int:
    """Add the boxes to the list, which must have room, or fill the arrays with its best open ones. Returns how many."""
    state = state_at(address)
    own, tally = state.work_list, state.tally
    for row in range(len(boxes)):
        slot = own.order[tally.size + tally.depth] if inward else take(state)
        if slot < 0:
            return row
        to_boxes, to_labels, to = (own.boxes, own.labels, slot) if inward else (boxes, labels, row)
        from_boxes, from_labels, source = (boxes, labels, row) if inward else (own.boxes, own.labels, slot)
        for i in range(boxes.shape[1]):
            to_boxes[to, i, 0], to_boxes[to, i, 1] = from_boxes[source, i, 0], from_boxes[source, i, 1]
        for column in range(labels.shape[1]):
            to_labels[to, column] = from_labels[source, column]
        if inward:
            _link(state)
    return len(boxes)
