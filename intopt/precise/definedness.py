"""Looking for feasible points at which an objective is undefined."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from intopt.interval import ends
from intopt.interval.boxes import Box, widest_cut
from intopt.interval.decorated import DEFINED
from intopt.interval.witness import Domain, fails, holds
from intopt.running.monitor import Monitor, Overtime
from problems.expression.model import Model

MAX_BOXES = 20_000
# Once a box has proved too small to settle, only this many more are searched for a point that is surely undefined.
PATIENCE = 300


class Doubt(NamedTuple):
    box: np.ndarray
    certain: bool  # whether the box is a feasible point at which the objective is proved undefined


def _undefined_point(domain: Domain, box: Box) -> Box | None:
    corners = [[side[end] for side in box] for end in (0, 1)]
    for point in ([ends.middle(side, domain.precision) for side in box], *corners):
        around = domain.enclose(domain.nearest(point))
        if around is not None:
            objective, *constraints = domain.extension(around)
            if objective.ends is None and all(map(holds, domain.model.constraints, constraints)):
                return around
    return None


def find_undefined(model: Model, precision: int, monitor: Monitor, max_boxes: int = MAX_BOXES) -> Doubt | None:
    """None if the objective is proved defined at every point of the box where the constraints hold."""
    domain = Domain(model, precision)
    try:
        with monitor.punctual():
            return _explore(domain, monitor, max_boxes)
    except Overtime:
        return Doubt(ends.to_array(domain.box), False)


def _explore(domain: Domain, monitor: Monitor, max_boxes: int) -> Doubt | None:
    model, precision = domain.model, domain.precision
    stack: list[Box] = [] if domain.has_empty_range else [domain.box]
    doubt, left = None, max_boxes
    while stack:
        box, left = stack.pop(), left - 1
        objective, *constraints = domain.extension(box)
        if objective.decoration >= DEFINED or any(map(fails, model.constraints, constraints)):
            continue
        if point := _undefined_point(domain, box):
            return Doubt(ends.to_array(point), True)
        if left <= 0 or monitor.elapsed > monitor.max_time:
            return doubt or Doubt(ends.to_array(box), False)
        if split := widest_cut(box, precision):
            stack.extend(domain.halves(box, *split))
        else:
            doubt, left = doubt or Doubt(ends.to_array(box), False), min(left, PATIENCE)
    return doubt
