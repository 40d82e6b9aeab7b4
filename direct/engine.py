"""The one DIRECT loop: select, divide, update. It never calls the objective; it pauses until it is given values."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from direct.partition.box import Box
from direct.partition.samples import Samples
from direct.record import Points, Record, Settings
from direct.rules.descents import Descents
from direct.rules.hidden import Hidden
from direct.rules.known import Auxiliary
from direct.rules.methods import RULES
from direct.rules.selection import Selection
from problems import ProblemError


class Iteration(NamedTuple):
    """A row of the history: the counts and the best value at the end of an iteration."""

    nit: int
    nfev: int
    fun: float


class Engine:
    """Call `advance`; while it returns False, supply what `samples` misses and call it again."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.samples = Samples(Box(np.array(settings.bounds), settings.integers), settings.relations)
        self._select, self.division = RULES[settings.method](self.samples, settings.jac)
        self.partition = (Auxiliary if settings.constraints else Hidden)(self.samples, self.division)
        self._descents = Descents(self.samples, self.division) if settings.constraints else None
        self.selection = Selection(np.empty(0, np.intp), [])
        self.history: list[Iteration] = []
        self._underway: Iterator[None] | None = None
        if not self.samples.box.is_empty:
            self.samples.add_point(self.samples.box.centre)
            self._underway = self._start()

    @property
    def between_iterations(self) -> bool:
        return self._underway is None

    @property
    def exhausted(self) -> bool:
        """Whether no rectangle can be divided any more."""
        return self._underway is None and not self.partition.classes

    def advance(self) -> bool:
        """Work until values are needed (False) or an iteration ends (True). Sampling the centre is iteration 0."""
        self.samples.settle()
        self._underway = self._underway or self._iterate()
        for _ in self._underway:
            return False
        self._underway = None
        return True

    def record(self) -> Record:
        """Every evaluation so far. Later ones do not change it."""
        samples = self.samples
        indices = samples.evaluated()
        points = Points(lambda rows: samples.points(indices[rows]), len(indices), len(self.settings.bounds))
        outputs = samples.outputs[indices] if self.settings.constraints else None
        # A value never changes, so those of a search without gaps need no copy.
        values = samples.values[: samples.count] if len(indices) == samples.count else samples.values[indices]
        return Record(self.settings, indices, points, values, dict(samples.gradients), outputs)

    def replay(self, record: Record, source: str, iterations: float = np.inf) -> None:
        """Advance as far as recorded evaluations allow, without beginning an iteration that they do not cover."""
        self.settings.require_same(record.settings, source)
        samples = self.samples
        samples.gradients.update(record.gradients)
        end = record.indices[-1] + 1 if len(record.indices) else 0
        checked = 0
        while True:
            self._recall(record, checked, source)
            checked = samples.count
            finished = samples.count >= end or len(self.history) >= iterations or self.exhausted
            if (
                len(samples.missing())
                or samples.missing_gradient() is not None
                or (self.between_iterations and finished)
            ):
                return
            self.advance()

    def _recall(self, record: Record, start: int, source: str) -> None:
        rows = slice(*record.indices.searchsorted((start, self.samples.count)))
        indices, values = record.indices[rows], record.values[rows]
        places = np.arange(rows.start, rows.stop)
        for block in self.samples.pace.blocks(len(places)):
            if not np.array_equal(self.samples.points(indices[block]), record.points[places[block]]):
                raise ProblemError(f"{source} holds other points than this search samples")
        known = self.samples.values[indices]
        if ((known != values) & ~np.isnan(known)).any():
            raise ProblemError(f"{source} holds other values than the run being resumed")
        self.samples.keep(indices, record.results[rows])

    def _start(self) -> Iterator[None]:
        self.partition.update(np.zeros(1, np.intp))
        yield from ()

    def _iterate(self) -> Iterator[None]:
        self.selection = self._select(self.partition, self.settings.eps)
        changed = yield from self.division.divide(self.selection.rectangles)
        if self._descents is not None:
            yield from self._descents.advance(changed)
        self.partition.update(changed)
        samples = self.samples
        self.history.append(Iteration(len(self.history) + 1, samples.count, samples.values.item(samples.best)))
