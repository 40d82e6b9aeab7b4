"""The walk that covers a part's box with pieces. Boxes come only from the bounds and from earlier steps, so none can be
left out."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from functools import partial
from math import inf
from typing import Any

from .calculus.arithmetics import raw
from .calculus.intervals import UP
from .calculus.limits import check_time
from .reading import CertificateError, as_list, as_object, require
from .sharing import Job
from .steps.part import Part
from .steps.rules import RULES, Piece, Rule, holds, piece_of
from .theorem import bound_text

MAX_WAITING_BOXES = 20_000
MAX_WAITING_SIDES = 20_000_000
REPORT_SECONDS = 0.05

Progress = Callable[[int, int], Any]


def most_waiting_boxes(dimension: int) -> int:
    return min(MAX_WAITING_BOXES, MAX_WAITING_SIDES // (dimension + 1))


def _check_piece(part: Part, piece: Piece) -> None:
    check_time(part.problem.graph.deadline)
    if not holds(part, piece):
        aim = "what it claims" if part.goal in (-inf, inf) else f"the bound {bound_text(raw(part.goal), 17, UP)}"
        raise CertificateError(f"piece {piece.number} does not hold: its step {piece.step[0]!r} does not prove {aim}")


class Walk:
    """The lines after the header. Steps are lists, and are counted. What introduces them is an object."""

    def __init__(self, lines: Iterator[Any], announced: int, progress: Progress | None, deadline: float) -> None:
        self._lines = lines
        self._announced = announced
        self._progress = progress
        self._next_report = 0.0
        self._count = 0
        self.deadline = deadline

    def next_object(self, what: str) -> dict[str, Any]:
        check_time(self.deadline)
        return as_object(next(self._lines, None), what)

    def _next_step(self) -> list[Any]:
        check_time(self.deadline)
        step = next(self._lines, None)
        self._count += 1
        require(step is not None, "a piece is missing: the steps end before the box is covered")
        step = as_list(step, "a step")
        require(step and self._count <= self._announced, "a step is empty, or one too many")
        if self._progress and (time.time() > self._next_report or self._count == self._announced):
            self._next_report = time.time() + REPORT_SECONDS
            self._progress(self._count, self._announced)
        return step

    def _pieces(self, part: Part, rules: dict[str, Rule]) -> Iterator[Piece]:
        """Those that have something to prove."""
        is_trivial = part.goal == -inf and not part.total
        most_waiting = most_waiting_boxes(len(part.first_box))
        waiting: list[Any] = [part.first_box]
        while waiting:
            step = self._next_step()
            piece = piece_of(part, rules, self._count, waiting.pop(), step)
            waiting += reversed(piece.handed_on)
            require(len(waiting) <= most_waiting, "the subdivision is nested too deeply")
            if rules[step[0]].holds and not is_trivial:
                yield piece

    def job(self, part: Part, rules: dict[str, Rule] = RULES) -> Job:
        """The check of the steps that come next, which must be run before any further line is read."""
        return partial(_check_piece, part), self._pieces(part, rules)

    def finish(self) -> None:
        exhausted = not any(True for _ in self._lines)
        require(exhausted and self._count == self._announced, "the number of steps is not the one announced")
