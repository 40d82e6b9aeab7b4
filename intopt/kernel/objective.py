"""The objective on one box by the kernel. Over a table, mpmath would take a thousand times as long."""

from __future__ import annotations

import numpy as np

from intopt.interval import ends
from intopt.interval.boxes import Box
from intopt.interval.decorated import DEFINED, EMPTY, UNKNOWN, Decorated
from intopt.kernel.execution import BatchExtension
from problems.expression.model import Model


def objective_on(model: Model, box: Box) -> Decorated:
    extension = BatchExtension(model.graph.copy(), [model.objective], range(len(box)))
    values, levels = extension(ends.to_array(box)[np.newaxis])
    if np.isnan(values).any():
        return EMPTY
    return Decorated(ends.from_array(values[0])[0], DEFINED if levels[0, 0] else UNKNOWN)
