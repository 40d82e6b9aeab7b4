"""Telling whether a checkpoint belongs to this objective, without evaluating it if that can be avoided."""

from __future__ import annotations

import warnings
from collections.abc import Callable

import numpy as np

from direct.partition.arrays import Floats
from direct.running.checkpoint import Saved
from direct.running.fingerprint import PROBLEM, Fingerprint
from problems import ProblemError

_AGREEMENT = 1e-13
# Three draws can lie far closer together than their noise suggests, and the best saved value is a lucky one.
_REPEATS = 2
_SPREADS = 100


def require_same_objective(saved: Saved, current: Fingerprint, evaluate: Callable[[Floats], Floats], path: str) -> None:
    """Refuse a checkpoint of another objective. Where fingerprints cannot tell, the best and the last value do."""
    record = saved.record
    same_text = saved.fingerprint == current.text
    if (same_text and current.complete) or not len(record.values):
        return
    if not (saved.fingerprint.startswith(PROBLEM) and current.text.startswith(PROBLEM)):
        rows = np.unique([record.values.argmin(), len(record.values) - 1])
        points, stored = record.points[rows], record.results[rows]
        values = evaluate(points)
        if np.allclose(values, stored, rtol=_AGREEMENT, atol=0):
            return
        if same_text and _differ_by_noise(stored, [values, *(evaluate(points) for _ in range(_REPEATS))]):
            message = (
                f"the objective is noisy, so the checkpoint {path} could be checked only roughly; going on from it"
            )
            warnings.warn(message, RuntimeWarning, stacklevel=2)
            return
    raise ProblemError(
        f"the checkpoint {path} is from another problem; use another file, "
        "or pass it as resume= too if its values do belong to this objective"
    )


def _differ_by_noise(stored: Floats, draws: list[Floats]) -> bool:
    """Whether the objective disagrees with itself about as much as with the stored values."""
    # The objective and each constraint have their own noise.
    feasible = np.isfinite(draws).all(axis=0)
    spread = np.ptp(np.where(feasible, draws, 0), axis=0).max(axis=0)
    return bool(np.isclose(draws, stored, rtol=_AGREEMENT, atol=_SPREADS * spread).any(axis=0).all())
