"""The step `envelopes`: what the lifted search does to a box, written down."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from intopt.certificate import text
from intopt.certificate.proposals.batch import Setting, claim, widened
from intopt.certificate.proposals.examiner import Finding
from intopt.certificate.text import Step
from intopt.checker.steps.contraction import REVERSES
from intopt.interval import ends
from intopt.search.lifted.examiner import Examiner, Node
from intopt.search.lifted.relaxed import Combined, Confined, Contracted, Relaxation, Relaxed, has_shrunk
from intopt.search.lifted.rows.lifting import NONE, Lifting
from intopt.search.lifted.rows.monomials import with_logarithms
from intopt.search.lifted.rows.planes import BRANCH, SECANT, TANGENT
from intopt.search.lifted.rows.rewriting import rewritten
from problems.expression.model import Model

# A side is claimed if it has lost this share of its width, and then is wider than predicted by these shares of its
# width and of its ends.
WORTH_A_CLAIM = 1e-3
MARGIN, ROUNDING = 1e-7, 1e-14
# A cutoff that must leave a linear program feasible exceeds its value by this share.
HEADROOM = 1e-3


class _Combination(NamedTuple):
    """The rows whose multipliers are not zero, with the numbers that place the planes among them."""

    rows: np.ndarray
    multipliers: np.ndarray
    numbers: np.ndarray
    narrows: bool


_Kept = Contracted | Confined | _Combination


def _narrows(event: _Kept | Combined) -> bool:
    return isinstance(event, Contracted | Confined) or event.narrows


class _Goal:
    """The aim of a proof, which no point that is found can change. A higher cutoff only predicts less than is true."""

    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        self.least_cutoff = -math.inf

    @property
    def cutoff(self) -> float:
        return max(self._setting.aim, self.least_cutoff)

    @property
    def goal(self) -> float:
        return self._setting.aim

    def improve(self, relaxed: Relaxed) -> Iterator[None]:
        """Infinite ends can be all that keeps a box open. The programs that make them finite must be feasible."""
        is_held_up = relaxed.value >= self.goal and np.isinf(relaxed.box).any()
        self.least_cutoff = relaxed.value + HEADROOM * (1 + abs(relaxed.value)) if is_held_up else -math.inf
        return iter(())


class EnvelopeExaminer:
    """Its boxes have the lifting's further sides, and its setting has a graph of its own."""

    most_boxes = 2

    def __init__(self, model: Model, box: np.ndarray, aim: float, seconds_left: Callable[[], float]) -> None:
        sides = ends.from_array(box)
        restated, self._rewritings = rewritten(model, sides)
        self._lifting = lifting = Lifting(with_logarithms(restated, sides), REVERSES)
        self._relaxation = Relaxation(lifting, seconds_left, records=True)
        self.setting = Setting(
            Model(lifting.graph, model.objective, model.variables, model.constraints), model.roots, aim, box
        )
        self._goal = _Goal(self.setting)
        self._examiner = Examiner(self._relaxation, self._goal)
        self.first_box = lifting.with_sums(box)
        self.numbers = 300 + 20 * len(lifting.nodes)
        self._nodes: dict[Finding, Node] = {}
        self._positions: list[int] = []  # of the columns, in the file

    def statement(self, nodes: text.NodeList) -> dict[str, Any]:
        lifting = self._lifting
        nodes.positions([*lifting.model.roots, *lifting.nodes, *self._rewritings, *self._rewritings.values()])
        self._positions = nodes.positions(lifting.nodes)
        rewritings = [nodes.positions(pair) for pair in self._rewritings.items()]
        # What a pass finds depends on the order of the nodes. The lifting makes anew all that is above an operation
        # without a reverse, and the checker does the same if that has a side, though no step names it.
        barriers = [k for k in lifting.operations if lifting.graph.nodes[lifting.nodes[k]].op not in REVERSES]
        sums = [self._positions[k] for k in (*range(lifting.n, lifting.sides), *barriers)]
        identities = nodes.positions(lifting.model.roots[len(self.setting.tight) :])
        return {"lifting": {"rewritings": rewritings, "identities": identities, "sums": sums}}

    def _kept(self, event: Contracted | Confined | Combined) -> _Kept:
        if not isinstance(event, Combined):
            return event
        rows = np.flatnonzero(event.multipliers)
        planes = np.maximum(rows - len(self._lifting.bands), 0)
        has_planes = bool(self._relaxation.envelopes.planes)
        numbers = self._relaxation.envelopes.numbers(event.touching, planes) if has_planes else np.zeros((len(rows), 2))
        return _Combination(rows, event.multipliers[rows], numbers, event.narrows)

    def _row(self, row: int, multiplier: float, numbers: list[float]) -> list[Any]:
        lifting = self._lifting
        if row < len(lifting.bands):
            _, above, below, defined = lifting.bands[row]
            if defined != NONE:
                return ["sum", self._positions[lifting.column[defined]], multiplier]
            return (
                ["function", above, multiplier]
                if multiplier > 0 or above == below
                else ["function", below, -multiplier]
            )
        plane = self._relaxation.envelopes.planes[row - len(lifting.bands)]
        fields: list[Any] = list(map(text.number, numbers))
        if plane.kind == BRANCH:
            fields = [plane.lane]
        elif plane.kind in (TANGENT, SECANT):
            fields = fields[:1]
        return [plane.kind, self._positions[plane.column], multiplier, *fields]

    def _step(self, events: list[_Kept], claimed: Any) -> Step:
        rounds: list[Any] = []
        for event in events:
            if isinstance(event, Contracted):
                rounds.append([event.passes, [], []])
            elif isinstance(event, Confined):
                rounds.append([1, [[self._positions[column], end] for column, end in event.ends], []])
            else:
                fields = event.rows.tolist(), event.multipliers.tolist(), event.numbers.tolist()
                rounds[-1][-1].append(list(map(self._row, *fields)))
        return ["envelopes", rounds, claimed]

    def _to_claim(self, box: np.ndarray, left: np.ndarray) -> np.ndarray:
        wider = self._lifting.rounded_inward(widened(left, MARGIN, ROUNDING).clip(box[:, :1], box[:, 1:]))
        return np.where(has_shrunk(box, wider, WORTH_A_CLAIM)[:, np.newaxis], wider, box)

    def _examine(self, finding: Finding) -> None:
        node = self._nodes.pop(finding, None) or Node(finding.box)
        node.lower = self._goal.least_cutoff = -math.inf
        relaxed = _outcome(self._examiner.examine(node))
        best = max(relaxed.events, key=lambda event: event.bound)
        closing = [self._kept(event) for event in relaxed.events if event is best or _narrows(event)]
        finding.bound = relaxed.lower
        finding.closing = partial(self._step, closing, None)
        finding.rests_on_goal = True
        if relaxed.lower >= self.setting.aim:
            return
        box = self._to_claim(finding.box, relaxed.box)
        halves = self._examiner.halves(relaxed, box)
        if not halves:
            return
        split = halves[0].split
        assert split
        events = list(filter(_narrows, closing))
        finding.opening = [partial(self._step, events, claim(finding.box, box))] if (box != finding.box).any() else []
        finding.opening.append(["split", split.side, split.below].copy)
        finding.children = [Finding(half.box) for half in halves]
        self._nodes.update(zip(finding.children, halves, strict=True))

    def __call__(self, findings: list[Finding]) -> float:
        begun = self._relaxation.effort
        for finding in findings:
            self._examine(finding)
        return self._relaxation.effort - begun


def _outcome(steps: Generator[None, None, Relaxed]) -> Relaxed:
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value
