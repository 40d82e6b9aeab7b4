"""The digits beyond floats: branch-and-bound with interval Newton in mpmath, on the boxes the compiled search left."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from intopt.interval import ends
from intopt.interval.arithmetic import absolute, sum_of_bounds
from intopt.interval.boxes import Box
from intopt.interval.ends import Real, less, ordered
from intopt.interval.libmp import finf, fninf, fzero, mpf_abs, mpf_mul, mpf_neg, mpf_pos, mpf_shift, mpf_sub
from intopt.interval.witness import Domain
from intopt.precise.clusters import hull_of, merge_touching
from intopt.precise.explorer import Explorer, explorers_of, joint_witness
from intopt.precise.stationary import StationaryPoints
from intopt.running.monitor import Monitor, Overtime
from intopt.running.outcome import Outcome
from intopt.running.settings import Settings, Tolerance
from intopt.series.coefficients import working_bits
from intopt.series.refinement import Incumbent, Refinement
from intopt.series.regions import applies_to
from problems.expression.model import Model
from problems.rewriting.structure import separate

# The search has stalled when this many boxes have not halved the gap.
PATIENCE = 3000
# Taylor models get their turn after this many, and a few more for each box at the start.
FIRST_PATIENCE = 20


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


def _settle(steps: Iterator[Real], patience: int, explorer: Explorer, monitor: Monitor, outcome: Outcome) -> Real:
    lower, mark, idle = fninf, finf, 0
    for lower in steps:
        monitor.count(1, 2 * explorer.effort)
        outcome.nfev += 1
        gap = mpf_sub(explorer.cutoff, lower, 20) if lower != finf else mark
        mark, idle = (gap, 0) if less(mpf_shift(gap, 1), mark) else (mark, idle + 1)
        if monitor.is_due():
            monitor.report(*ends.to_floats((outcome.lower, outcome.cutoff)), len(outcome.boxes))
        if monitor.should_stop() or idle > patience:
            break
    return lower


def _refinement(explorer: Explorer, precision: int, rtol: Real, hull: np.ndarray) -> Refinement:
    model, bits = explorer.reasons.model, explorer.reasons.precision
    domain = Domain(model, precision)
    least_gap = mpf_sub(explorer.cutoff, explorer.goal, 53, ends.DOWN)

    def offer(point: Sequence[Fraction]) -> None:
        witness = domain.nearest([ends.from_number(x, precision, ends.NEAREST) for x in point])
        # Many digits may cancel in the value.
        upper = Domain(model, working_bits(precision)).upper(witness)
        if less(upper, explorer.cutoff):
            explorer.cutoff = mpf_pos(upper, bits, ends.UP)
            explorer.witness = witness

    def gap() -> Real:
        return ends.greatest(least_gap, mpf_mul(rtol, mpf_abs(explorer.cutoff), 53, ends.DOWN))

    return Refinement(model, precision, Incumbent(lambda: explorer.cutoff, gap, offer), hull)


def _refine(refinement: Refinement, monitor: Monitor, outcome: Outcome) -> None:
    while refinement.is_open and not monitor.should_stop():
        effort = refinement.effort
        refinement.step()
        monitor.count(1, refinement.effort - effort)
        outcome.nfev += 1
        if monitor.is_due():
            monitor.report(*ends.to_floats((outcome.lower, outcome.cutoff)), len(outcome.boxes))


def _starting_boxes(explorer: Explorer, outcome: Outcome, variables: list[int]) -> list[Box]:
    hulls = map(ends.from_array, merge_touching(outcome.boxes[:, variables], 0.0))
    clipped = (list(map(ends.intersect, hull, explorer.box)) for hull in hulls)
    return [[side for side in box if side] for box in clipped if all(box)]


def finish(model: Model, settings: Settings, tolerance: Tolerance, monitor: Monitor, outcome: Outcome) -> None:
    """Tighten the outcome in place, if it misses the tolerance."""
    if outcome.lower == finf or tolerance.is_met(outcome.lower, outcome.cutoff) or monitor.should_stop():
        return
    monitor.phase = "precision"
    try:
        with monitor.punctual():
            _tighten(model, settings, tolerance, monitor, outcome)
    except Overtime:
        monitor.should_stop()


def _lower_of_part(
    explorer: Explorer, variables: list[int], settings: Settings, rtol: Real, monitor: Monitor, outcome: Outcome
) -> Real:
    """By interval Newton, and where that is slow to gain, by Taylor models."""
    boxes = _starting_boxes(explorer, outcome, variables)
    steps = _lower_bounds(explorer, boxes)
    lower = fninf
    if applies_to(explorer.reasons.model) and settings.devices is None:
        lower = _settle(steps, FIRST_PATIENCE + 4 * min(len(boxes), 25), explorer, monitor, outcome)
        if less(lower, explorer.goal) and explorer.cutoff != finf and not monitor.should_stop():
            refinement = _refinement(explorer, settings.precision, rtol, hull_of(outcome.boxes[:, variables]))
            _refine(refinement, monitor, outcome)
            lower = ends.greatest(lower, mpf_pos(refinement.lower, explorer.reasons.precision, ends.DOWN))
            if refinement.is_closed:
                return lower
    return ends.greatest(lower, _settle(steps, PATIENCE, explorer, monitor, outcome))


def _tighten(model: Model, settings: Settings, tolerance: Tolerance, monitor: Monitor, outcome: Outcome) -> None:
    parts = separate(model)
    size = absolute((outcome.lower, outcome.cutoff))[0]
    half = tolerance.scaled(0.5)
    explorers = explorers_of(parts, settings.precision, half.at(size), outcome.witness)
    rtol = half.rtol if len(parts) == 1 else fzero  # the parts' values may cancel
    lowers = [
        _lower_of_part(explorer, variables, settings, rtol, monitor, outcome)
        for (variables, _), explorer in zip(parts, explorers, strict=True)
    ]
    bits = explorers[0].reasons.precision
    outcome.lower = ends.greatest(outcome.lower, sum_of_bounds(lowers, bits))
    if witness := joint_witness(parts, explorers):
        outcome.witness = witness
        outcome.cutoff = mpf_neg(sum_of_bounds([mpf_neg(each.cutoff) for each in explorers], bits))
    if outcome.lower == finf:
        outcome.boxes = outcome.boxes[:0]
