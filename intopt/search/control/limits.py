"""Handing a search in one or two variables to Taylor models and series, where the kernel cannot close it."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from intopt.interval import ends
from intopt.interval.libmp import from_float
from intopt.precise.clusters import hull_of
from intopt.search.control.engine import Engine
from intopt.search.control.proofs import Proofs
from intopt.series.refinement import Incumbent, Refinement
from problems.expression.model import Model

AIM = 0.9  # the share of the tolerance that the bound may use


def refinement_of(model: Model, inner: np.ndarray, engine: Engine, proofs: Proofs) -> Refinement:
    """It follows the engine's cutoff, which must be finite, and its tolerances."""

    def gap() -> ends.Real:
        return from_float(AIM * engine.allowed_below(engine.cutoff))

    def offer(point: Sequence[Fraction]) -> None:
        if max(map(abs, point)) < sys.float_info.max:
            proofs.try_exactly(np.array(point, float).clip(*inner.T))

    incumbent = Incumbent(lambda: from_float(engine.cutoff), gap, offer)
    return Refinement(model, 53, incumbent, hull_of(engine.contents().sides))


def advance(refinement: Refinement, effort: float) -> Iterator[float]:
    """Go on until that much effort is spent in all. Yields each lower bound, since time may run out in any step."""
    while refinement.is_open and refinement.effort < effort:
        refinement.step()
        yield ends.to_float(refinement.lower, ends.DOWN)
