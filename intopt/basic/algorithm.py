"""Algorithm 1 of Csendes and Pal: natural extension, bisection of the widest side, midpoint and cutoff tests."""

from __future__ import annotations

import bisect
from collections.abc import Iterator
from typing import NamedTuple

from intopt.interval import ends
from intopt.interval.boxes import Box, halves_of, widest_cut
from intopt.interval.ends import Ends, Real, less, ordered
from intopt.interval.libmp import finf, fninf
from intopt.interval.witness import Domain, Witness, fails
from intopt.running.settings import Tolerance


class Piece(NamedTuple):
    box: Box
    value: Ends | None  # the natural extension, or None if the box holds no point of D


class Iteration(NamedTuple):
    chosen: Piece
    axis: int | None
    halves: list[tuple[Piece, str]]  # each "infeasible", "discarded", "finished" or "kept"
    cut_off: list[Piece]


def lower_of(piece: Piece) -> Real:
    return piece.value[0] if piece.value else finf


class BasicMethod:
    def __init__(self, domain: Domain, tolerance: Tolerance) -> None:
        self.domain, self.tolerance, self.precision = domain, tolerance, domain.precision
        self.work_list = [Piece(domain.box, (fninf, finf))]  # sorted by lower bound
        self.results: list[Piece] = []
        self.cutoff: Real = finf
        self.witness: Witness | None = None
        self.nit = self.nfev = self.max_list = 0
        self.midpoint_test(domain.box)

    def iterate(self) -> Iterator[Iteration]:
        while self.work_list:
            chosen = self.work_list.pop(0)
            axis, boxes = self.bisection(chosen.box)
            step = Iteration(chosen, axis, [], [])
            for box in boxes:
                piece = Piece(box, self.natural_extension(box))
                if piece.value is None or less(self.cutoff, piece.value[0]):
                    step.halves.append((piece, "discarded" if piece.value else "infeasible"))
                    continue
                if self.midpoint_test(box):
                    step.cut_off.extend(self.cutoff_test())
                finished = axis is None or self.is_narrow(piece.value)
                (self.results.append if finished else self.insert)(piece)
                step.halves.append((piece, "finished" if finished else "kept"))
            yield step
            if axis is None and piece.value and not self.is_narrow(piece.value) and piece in self.results[-1:]:
                return  # the lowest box cannot be split, so the lower bound cannot rise

    def bisection(self, box: Box) -> tuple[int | None, list[Box]]:
        """Halve the first of the widest sides that can still be halved."""
        split = widest_cut(box, self.precision)
        if split is None:
            return None, [box]
        self.nit += 1
        return split[0], list(halves_of(box, *split))

    def natural_extension(self, box: Box) -> Ends | None:
        self.nfev += 1
        objective, *constraints = self.domain.extension(box)
        return None if any(map(fails, self.domain.model.constraints, constraints)) else objective.ends

    def midpoint_test(self, box: Box) -> bool:
        self.nfev += 1
        return self.offer(self.domain.nearest([ends.middle(side, self.precision) for side in box]))

    def offer(self, point: Witness) -> bool:
        """The cutoff is the upper end of the value at a point of D. Returns whether it fell."""
        upper = self.domain.upper(point)
        improved = less(upper, self.cutoff)
        if improved:
            self.cutoff, self.witness = upper, point
        return improved

    def cutoff_test(self) -> list[Piece]:
        """Remove the waiting boxes that lie wholly above the cutoff."""
        first = bisect.bisect_right(self.work_list, ordered(self.cutoff), key=lambda piece: ordered(lower_of(piece)))
        removed, self.work_list[first:] = self.work_list[first:], []
        return removed

    def is_narrow(self, value: Ends) -> bool:
        """The paper's rule. The cutoff exceeds the value's upper end only where the midpoint was not in D."""
        top = ends.greatest(value[1], self.cutoff)
        return self.tolerance.is_met(value[0], top)

    def insert(self, piece: Piece) -> None:
        """Equal lower bounds leave first in, first out; boxes without one, last in, so that a pole is soon reached."""
        insort = bisect.insort_left if lower_of(piece) == fninf else bisect.insort_right
        insort(self.work_list, piece, key=lambda piece: ordered(lower_of(piece)))
        self.max_list = max(self.max_list, len(self.work_list))
