"""The digits beyond floats: branch-and-bound with interval Newton in mpmath, on the boxes the compiled search left."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterator

from intopt.interval import ends
from intopt.interval.arithmetic import absolute, sum_of_bounds
from intopt.interval.boxes import Box
from intopt.interval.ends import Real, less, ordered
from intopt.interval.libmp import finf, fninf, mpf_neg, mpf_shift, mpf_sub
from intopt.precise.clusters import merge_touching
from intopt.precise.explorer import Explorer, explorers_of, joint_witness
from intopt.precise.stationary import StationaryPoints
from intopt.running.monitor import Monitor, Overtime
from intopt.running.outcome import Outcome
from intopt.running.settings import Tolerance
from problems.expression.model import Model
from problems.expression.structure import separate

# The search has stalled when this many boxes have not halved the gap.
PATIENCE = 3000


def _has_halved(old: Box, new: Box) -> bool:
    widths = ((mpf_sub(a[1], a[0], 20), mpf_sub(b[1], b[0], 20)) for a, b in zip(old, new, strict=True))
    return any(less(mpf_shift(after, 1), before) for before, after in widths)


def _lower_bounds(explorer: Explorer, boxes: list[Box]) -> Iterator[Real]:
    """Yields the lower bound after each box, until it is good enough or cannot rise."""
    newton = StationaryPoints(explorer.reasons.model, explorer.reasons.precision)
    serial = itertools.count(0, -1)
    heap = [(ordered(fninf), next(serial), fninf, box) for box in boxes[::-1]]
    heapq.heapify(heap)
    stuck = finf
    while heap and less(heap[0][2], ends.least(explorer.goal, stuck)):
        _, _, inherited, box = heapq.heappop(heap)
        finding = explorer.examine(box)
        bound = ends.greatest(inherited, finding.bound)
        children: tuple[Box, ...] = (box,) if bound != finf else ()
        if less(bound, explorer.goal):
            narrowed = newton.contract(box)
            children = () if narrowed is None else (narrowed,) if _has_halved(box, narrowed) else finding.children
            if narrowed is not None and not children:
                stuck = ends.least(stuck, bound)
        for child in children:
            heapq.heappush(heap, (ordered(bound), next(serial), bound, child))
        yield ends.least(stuck, heap[0][2] if heap else finf)


def _settle(explorer: Explorer, boxes: list[Box], monitor: Monitor, outcome: Outcome) -> Real:
    lower, mark, idle = fninf, finf, 0
    for lower in _lower_bounds(explorer, boxes):
        monitor.count(1, 2 * explorer.effort)
        outcome.nfev += 1
        gap = mpf_sub(explorer.cutoff, lower, 20) if lower != finf else mark
        mark, idle = (gap, 0) if less(mpf_shift(gap, 1), mark) else (mark, idle + 1)
        if monitor.is_due():
            monitor.report(*ends.to_floats((outcome.lower, outcome.cutoff)), len(boxes))
        if monitor.should_stop() or idle > PATIENCE:
            break
    return lower


def _starting_boxes(explorer: Explorer, outcome: Outcome, variables: list[int]) -> list[Box]:
    hulls = map(ends.from_array, merge_touching(outcome.boxes[:, variables], 0.0))
    clipped = (list(map(ends.intersect, hull, explorer.box)) for hull in hulls)
    return [[side for side in box if side] for box in clipped if all(box)]


def finish(model: Model, tolerance: Tolerance, precision: int, monitor: Monitor, outcome: Outcome) -> None:
    """Tighten the outcome in place, if it misses the tolerance."""
    if outcome.lower == finf or tolerance.is_met(outcome.lower, outcome.cutoff) or monitor.should_stop():
        return
    monitor.phase = "precision"
    try:
        with monitor.punctual():
            _tighten(model, tolerance, precision, monitor, outcome)
    except Overtime:
        monitor.should_stop()


def _tighten(model: Model, tolerance: Tolerance, precision: int, monitor: Monitor, outcome: Outcome) -> None:
    parts = separate(model)
    size = absolute((outcome.lower, outcome.cutoff))[0]
    explorers = explorers_of(parts, precision, tolerance.scaled(0.5).at(size), outcome.witness)
    lowers = [
        _settle(explorer, _starting_boxes(explorer, outcome, variables), monitor, outcome)
        for (variables, _), explorer in zip(parts, explorers, strict=True)
    ]
    bits = explorers[0].reasons.precision
    outcome.lower = ends.greatest(outcome.lower, sum_of_bounds(lowers, bits))
    if witness := joint_witness(parts, explorers):
        outcome.witness = witness
        outcome.cutoff = mpf_neg(sum_of_bounds([mpf_neg(each.cutoff) for each in explorers], bits))
    if outcome.lower == finf:
        outcome.boxes = outcome.boxes[:0]
