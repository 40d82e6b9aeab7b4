"""One supporting plane for a sum of losses with kinks: Huber's, absolute values, hinges, quantiles, the lasso.

Theorem. Let f(x) be the sum of g_k(a_k·x) on a box. For any numbers s_k,

    f(x) >= sum of min over u of (g_k(u) - s_k u)  +  (sum of s_k a_k)·x,

where u ranges over the values of a_k·x. This needs neither convexity nor continuity. If every g_k is convex, the best
slopes make the least value of the right side the minimum of f. Floats propose the slopes, and the
inequality is evaluated in rational arithmetic.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from intopt.interval import ends
from intopt.search.control.slopes import Proposal
from problems.expression.model import Model
from problems.expression.ridges import Cover, Direction, Sides, ridges
from problems.pacing import paced

MAX_NODES = 50_000
MAX_VARIABLES = 200
# Reading one node in rational arithmetic takes about this much work, and proposing the slopes that much.
_NODE_WORK = 4000
_PROPOSAL_WORK = 6_000_000
_KINKS = ("abs", "min", "max", "where")


class Support(NamedTuple):
    lower: float
    point: np.ndarray


def support_cost(model: Model) -> int | None:
    """About the work that `supporting_plane` takes, or None for a model that it is not meant for."""
    graph = model.graph
    if len(graph) > MAX_NODES or len(model.variables) > MAX_VARIABLES or graph.operations().isdisjoint(_KINKS):
        return None
    has_kink = any(graph.nodes[index].op in _KINKS for index in graph.reachable([model.objective]))
    return _PROPOSAL_WORK + _NODE_WORK * len(graph) if has_kink else None


def bound_from(losses: dict[Direction, Cover], slopes: list[Fraction], box: Sides) -> Fraction:
    """The least value on the box of the theorem's right side."""
    total = Fraction(0)
    plane = [Fraction(0)] * len(box)
    for (direction, cover), slope in paced(list(zip(losses.items(), slopes, strict=True))):
        total += min(piece.least(slope) for piece in cover)
        for i, coefficient in direction:
            plane[i] += slope * coefficient
    return total + sum(min(slope * low, slope * high) for slope, (low, high) in zip(plane, box, strict=True))


def supporting_plane(model: Model, box: np.ndarray) -> Support | None:
    """A lower bound of the objective on a box, and a good point, if the objective is such a sum."""
    if not np.isfinite(box).all():
        return None
    sides = [(Fraction(low), Fraction(high)) for low, high in box.tolist()]
    losses = ridges(model.graph.copy(), model.objective, sides)
    if losses is None:
        return None
    try:
        with np.errstate(all="ignore"):
            x, slopes = Proposal(losses, box).solve()
    except (OverflowError, np.linalg.LinAlgError):  # the coefficients lie beyond the range of floats
        return None
    if not (np.isfinite(x).all() and np.isfinite(slopes).all()):
        return None
    bound = bound_from(losses, list(map(Fraction, slopes.tolist())), sides)
    return Support(ends.to_float(ends.around(bound, 64)[0], ends.DOWN), x)
