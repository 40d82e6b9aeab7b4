"""The basic method under budgets and checkpoints."""

from __future__ import annotations

import numpy as np

from intopt.basic.algorithm import BasicMethod, Piece, lower_of
from intopt.interval import ends
from intopt.interval.ends import ordered
from intopt.interval.libmp import finf, from_float
from intopt.interval.witness import Domain
from intopt.running.checkpoint import Checkpointer, Group, Saved
from intopt.running.monitor import SLOW_OPERATION, Monitor, Overtime
from intopt.running.outcome import Outcome
from intopt.running.settings import Settings, Tolerance
from intopt.running.spread import Spread
from problems.expression.model import Model

MILESTONE = 64  # bisections


def _offer(method: BasicMethod, x: np.ndarray | None) -> None:
    if x is not None:
        method.offer(method.domain.nearest([from_float(value) for value in x.tolist()]))


def start(model: Model, settings: Settings) -> BasicMethod:
    method = BasicMethod(Domain(model, settings.precision), settings.tolerance)
    _offer(method, settings.x0)
    return method


def cover(method: BasicMethod) -> list[Piece]:
    """The boxes that may still hold a minimizer, lowest first."""
    pieces = [piece for piece in method.results + method.work_list if not ends.less(method.cutoff, lower_of(piece))]
    return sorted(pieces, key=lambda piece: ordered(lower_of(piece)))


def lower_bound(method: BasicMethod) -> ends.Real:
    return min(map(lower_of, method.results + method.work_list[:1]), key=ordered, default=finf)


def witness_of(method: BasicMethod) -> np.ndarray | None:
    point = method.witness and method.domain.enclose(method.witness)
    return np.array([ends.to_nearest_float(side[0]) for side in point]) if point else None


def _boxes(method: BasicMethod, pieces: list[Piece]) -> np.ndarray:
    return np.array([ends.to_array(piece.box) for piece in pieces]).reshape(len(pieces), len(method.domain.box), 2)


def _snapshot(method: BasicMethod) -> Saved:
    pieces, n = cover(method), len(method.domain.box)
    lowers = np.array([ends.to_float(lower_of(piece), ends.DOWN) for piece in pieces])
    group = Group(list(range(n)), _boxes(method, pieces), lowers, np.full(len(pieces), -1), witness_of(method))
    return Saved([group], method.nit, method.nfev, method.max_list)


def _resume(method: BasicMethod, saved: Saved) -> None:
    (group,) = saved.groups
    _offer(method, group.witness)
    method.work_list = []
    for sides, lower in zip(group.boxes, group.lowers.tolist(), strict=True):
        box = [ends.outward(side, method.precision) for side in ends.from_array(sides)]
        value = method.natural_extension(box)
        if value and method.is_narrow(value):
            method.results.append(Piece(box, value))
        elif value:
            method.insert(Piece(box, (ends.greatest(value[0], ends.around(lower, method.precision)[0]), value[1])))
    method.nit, method.nfev, method.max_list = saved.nit, saved.nfev, saved.max_list


def _reopen(method: BasicMethod, tolerance: Tolerance) -> None:
    """Go on to a finer tolerance."""
    finished = cover(method)
    method.tolerance = tolerance
    method.results = []
    method.work_list = []
    for piece in finished:
        (method.results.append if piece.value and method.is_narrow(piece.value) else method.insert)(piece)


def _iterate(method: BasicMethod, monitor: Monitor, checkpointer: Checkpointer) -> None:
    effort = 4 * len(method.domain.model.graph) * SLOW_OPERATION
    iterations = method.iterate()
    while method.work_list and not monitor.should_stop():
        chosen = method.work_list[0]
        nit = method.nit
        try:
            with monitor.punctual():
                step = next(iterations, None)
        except Overtime:
            method.insert(chosen)
            method.nit = nit
            continue
        if step is None:
            return
        monitor.count(len(step.halves), effort)
        milestone = bool(step.cut_off) or method.nit < MILESTONE or method.nit % MILESTONE == 0
        if milestone:
            monitor.mark(*ends.to_floats((lower_bound(method), method.cutoff)))
        if milestone or monitor.is_due():
            monitor.report(*ends.to_floats((lower_bound(method), method.cutoff)), len(method.work_list))
            checkpointer.save_if_due()


def run_basic(model: Model, settings: Settings, monitor: Monitor, spread: Spread) -> Outcome:
    method = start(model, settings)
    checkpointer = Checkpointer(model, settings)
    saved = checkpointer.load([list(range(len(model.variables)))])
    if saved:
        _resume(method, saved)

    def sharpen(adapted: Tolerance) -> None:
        _reopen(method, adapted)
        _iterate(method, monitor, checkpointer)

    with checkpointer.keeping(lambda: _snapshot(method)):
        _iterate(method, monitor, checkpointer)
        spread.pursue(settings.tolerance, (lower_bound(method), method.cutoff), method.witness, sharpen)
    boxes = _boxes(method, cover(method))
    return Outcome(
        lower_bound(method),
        method.witness,
        boxes,
        method.cutoff,
        method.nit,
        method.nfev,
        method.max_list,
        trouble=boxes[0] if len(boxes) else None,
    )
