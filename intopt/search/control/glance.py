"""An enclosure and a witness from the objective's values alone, for a problem too large to prepare in the time."""

from __future__ import annotations

import math

import numpy as np

from intopt.interval.libmp import finf, from_float
from intopt.kernel.execution import BatchExtension
from intopt.running.outcome import Outcome
from intopt.search.control.plan import float_bounds
from problems.expression.model import Model
from problems.sampling import spread_points

SAMPLES = 62


def glance(model: Model, x0: np.ndarray | None) -> Outcome:
    """The natural extension over the box, and the best of a few points that are proved to lie in D."""
    box, inner = float_bounds(model)
    centre = np.clip(np.nan_to_num(box * 0.5, posinf=0, neginf=0).sum(axis=1), *box.T)
    points = np.vstack([centre, centre if x0 is None else x0, spread_points(box, SAMPLES, centre)])
    points[:, model.integers] = np.rint(points[:, model.integers])
    points = np.clip(points, *inner.T)
    # Where no float lies within the bounds, the point stands for the exact lower bound.
    floatless = inner[:, 0] > inner[:, 1]
    sides = np.where(floatless[:, np.newaxis], box, points[..., np.newaxis])
    extension = BatchExtension(model.graph.copy(), model.roots, range(len(box)))
    lower = float(extension(box[np.newaxis])[0][0, 0, 0])
    values, levels = extension(sides)
    highs = values[..., 1]
    strict = np.array([constraint.relation == "<" for constraint in model.constraints], bool)
    feasible = np.where(strict, highs[:, 1:] < 0, highs[:, 1:] <= 0).all(axis=1) & (levels > 0).all(axis=1)
    equal = np.array([constraint.relation == "=" for constraint in model.constraints], bool)
    feasible &= (values[:, 1:, 0][:, equal] == 0).all(axis=1)
    uppers = np.where(feasible, highs[:, 0], math.inf)
    if math.isnan(lower):
        return Outcome(finf, None, box[np.newaxis][:0])
    outcome = Outcome(from_float(lower), None, box[np.newaxis], nfev=1 + len(points))
    if uppers.min() < math.inf:
        best = points[uppers.argmin()].tolist()
        outcome.witness = [None if none else from_float(x) for x, none in zip(best, floatless, strict=True)]
        outcome.cutoff = from_float(float(uppers.min()))
    return outcome
