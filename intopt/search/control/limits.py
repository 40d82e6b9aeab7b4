"""Closing a search in one variable by series, where the kernel's intervals cannot."""

from __future__ import annotations

import math
import sys
from fractions import Fraction

import numpy as np

from intopt.search.control.engine import Engine, fresh
from intopt.search.control.proofs import Proofs
from intopt.series.line import Line, applies_to
from problems.expression.model import Model

# The share of the tolerance that the bound may use, and the share that a point must gain to be worth a proof.
AIM = 0.9
LEAST_GAIN = 0.05


def close_by_series(model: Model, engine: Engine, proofs: Proofs, atol: float, rtol: float) -> bool:
    """Raise every box to a lower bound of the whole problem, if one is found that meets the tolerance."""
    if not (math.isfinite(engine.cutoff) and applies_to(model)):
        return False

    def below_cutoff(share: float) -> float:
        return engine.cutoff - share * max(atol, rtol * abs(engine.cutoff))

    def offer(x: Fraction, value: float) -> None:
        if value < below_cutoff(LEAST_GAIN) and abs(x) < sys.float_info.max:
            proofs.try_exactly(np.array([float(x)]))

    bound = Line(model).lower_bound(lambda: below_cutoff(AIM), offer)
    if bound is None:
        return False
    boxes = engine.contents()
    engine.replace(fresh(boxes.sides, np.maximum(boxes.lowers, bound), boxes.splits))
    return True
