"""The step `split`: which side, and where."""

from __future__ import annotations

import numpy as np

from intopt.certificate.proposals.batch import Setting
from intopt.certificate.proposals.first_order import Survey
from intopt.certificate.text import Step
from intopt.search.core.splitting import RATIO

# A side that is narrower than this share of its distance from zero is left to mpmath.
NARROWEST = 1e-14


def cuts_of(setting: Setting, boxes: np.ndarray) -> np.ndarray:
    """For each side a cut, or NaN if it has none. A side over many magnitudes is cut geometrically."""
    low, high = boxes[..., 0], boxes[..., 1]
    far = np.maximum(-low, high)
    near = np.maximum(np.maximum(low, -high), 1.0)
    geometric = np.where(far == np.inf, 16 * near * np.sqrt(near), np.sqrt(near) * np.sqrt(far))
    cuts = np.where(far > 1e10 * near, np.where(high < -low, -geometric, geometric), low * (1 - RATIO) + high * RATIO)
    is_wide = (high - low > np.maximum(NARROWEST * np.minimum(far, 1e308), 1e-300)) | setting.integer
    return np.where(is_wide & (low < cuts) & (cuts < high), cuts, np.nan)


def smears_of(setting: Setting, survey: Survey, multipliers: np.ndarray, seeks_roots: bool) -> np.ndarray:
    """(k, n) each variable's share in the change of the Lagrangian, and less of each open constraint, for each unit of
    width. A linear enclosure is exact on the slope and misses its change, but knows nothing of integers."""
    slopes = np.abs(survey.slopes).max(axis=-1)
    changes = np.diff(survey.slopes)[..., 0]
    smears = slopes + changes if seeks_roots else np.where(setting.integer, slopes, changes)
    smears = smears if setting.model.constraints else slopes
    widths = np.diff(survey.boxes).swapaxes(1, 2)
    smears = np.where(survey.is_at_risk[..., np.newaxis] & (widths > 0), smears, 0.0)
    totals = np.where(smears > 0, smears * widths, 0.0).sum(axis=-1, keepdims=True)
    own = np.where(totals > 0, smears / totals, 0.0).mean(axis=1)
    weights = np.abs(multipliers)[..., np.newaxis]
    joint = (weights * totals).sum(axis=1)
    return own + np.where(joint > 0, (weights * smears).sum(axis=1) / joint, 0.0)


def chosen_sides(
    setting: Setting, boxes: np.ndarray, cuts: np.ndarray, smears: np.ndarray, seeks_roots: bool
) -> np.ndarray:
    """The heaviest side, or the relatively widest where the slopes say nothing; -1 if none can be cut."""
    widths = np.diff(boxes)[..., 0]
    extents = np.minimum(np.diff(setting.inner)[:, 0], 1 + np.abs(boxes).max(axis=-1))
    nearness = 1 / (2 + np.maximum(np.maximum(boxes[..., 0], -boxes[..., 1]), 0))
    relative = np.where(widths == np.inf, 1e3 + nearness, widths / np.maximum(extents, widths))
    weights = smears * widths
    if setting.model.constraints and not seeks_roots:
        weights = weights * np.sqrt(relative)  # the two factors of a product have the same smear
    can_cut = ~np.isnan(cuts)
    weights = np.where(can_cut, weights, 0.0)
    is_informed = np.isfinite(weights).all(axis=1) & (weights > 0).any(axis=1)
    scores = np.where(is_informed.reshape(-1, 1), weights, np.where(can_cut, relative, -1.0))
    return np.where(can_cut.any(axis=1), scores.argmax(axis=1), -1)


def split(setting: Setting, box: np.ndarray, i: int, cut: float) -> tuple[Step, list[np.ndarray]]:
    below, above = box.copy(), box.copy()
    below[i, 1] = above[i, 0] = cut
    if setting.integer[i]:
        below[i, 1] = np.floor(cut)
        above[i, 0] = below[i, 1] + (abs(cut) < 2**52)
    return ["split", i, cut], [below, above]
