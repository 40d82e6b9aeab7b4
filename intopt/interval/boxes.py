"""Boxes of mpmath intervals, and cutting them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from intopt.interval import ends
from intopt.interval.ends import UP, Ends, Real, ordered
from intopt.interval.libmp import mpf_sub

Box = Sequence[Ends]


def middle_cuts(box: Box, precision: int) -> dict[int, Real]:
    """The middle of each side that is still worth cutting."""
    cuts = {}
    for i, side in enumerate(box):
        cut = ends.middle(side, precision)
        # A side with more bits than the precision may have no such number inside.
        if ends.less(side[0], cut) and ends.less(cut, side[1]) and not ends.exhausted(side, cut, precision):
            cuts[i] = cut
    return cuts


def widths_of(box: Box, axes: Mapping[int, Real], precision: int) -> dict[int, Real]:
    return {i: mpf_sub(box[i][1], box[i][0], precision, UP) for i in axes}


def first_greatest(scores: Mapping[int, Real]) -> int:
    return max(scores, key=lambda i: ordered(scores[i]))


def widest_cut(box: Box, precision: int) -> tuple[int, Real] | None:
    """The first of the widest sides that can still be cut, and its middle."""
    cuts = middle_cuts(box, precision)
    if not cuts:
        return None
    axis = first_greatest(widths_of(box, cuts, precision))
    return axis, cuts[axis]


def with_side(box: Box, i: int, side: Ends) -> list[Ends]:
    return [*box[:i], side, *box[i + 1 :]]


def halves_of(box: Box, i: int, cut: Real) -> tuple[list[Ends], list[Ends]]:
    low, high = box[i]
    return with_side(box, i, (low, cut)), with_side(box, i, (cut, high))


def face_of(box: Box, moves: Sequence[Sequence[int]]) -> list[Ends]:
    """Each move is a variable, and 0 for its lower end or 1 for its upper."""
    face = list(box)
    for i, end in moves:
        face[i] = face[i][end], face[i][end]
    return face
