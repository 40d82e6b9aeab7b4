"""The basic method under budgets and checkpoints."""

from __future__ import annotations

import numpy as np
from mpmath.libmp import finf, from_float

from intopt.basic import BasicMethod, Piece, lower_of
from intopt.checkpoint import Checkpointer, Group, Saved
from intopt.interval import ends
from intopt.interval.ends import ordered
from intopt.interval.witness import Domain
from intopt.monitor import Monitor
from intopt.outcome import Outcome
from intopt.settings import Settings
from problems.model import Model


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


def run_basic(model: Model, settings: Settings, monitor: Monitor) -> Outcome:
    method, checkpointer = start(model, settings), Checkpointer(model, settings)
    saved = checkpointer.load([list(range(len(model.variables)))])
    if saved:
        _resume(method, saved)
    iterations = method.iterate()
    with checkpointer.keeping(lambda: _snapshot(method)):
        while not monitor.should_stop() and (step := next(iterations, None)):
            monitor.boxes += len(step.halves)
            if monitor.is_due() or step.cut_off or method.nit.bit_count() <= 2:
                monitor.report(*ends.to_floats((lower_bound(method), method.cutoff)), len(method.work_list))
                checkpointer.save_if_due()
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
