"""Steps from values and slopes: `value`, `constraint`, `descent`, `face` and `mean`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from intopt.certificate.proposals.batch import Offer, Setting, as_boxes, cautious_sum, product
from intopt.certificate.text import Step
from intopt.kernel.execution import IS_CONTINUOUS


class Survey(NamedTuple):
    boxes: np.ndarray
    slopes: np.ndarray  # (k, m + 1, n, 2)
    is_continuous: np.ndarray  # (k, m + 1)
    is_at_risk: np.ndarray  # (k, m + 1) the objective, and the constraints that could fail

    @classmethod
    def of(cls, setting: Setting, boxes: np.ndarray) -> Survey:
        values, levels, slopes = setting.slopes(boxes)
        is_at_risk = np.ones(levels.shape, bool)
        is_at_risk[:, 1:] = ~setting.holds(values, levels)
        return cls(boxes, slopes, levels >= IS_CONTINUOUS, is_at_risk)

    def at(self, rows: np.ndarray) -> Survey:
        return Survey(*(field[rows] for field in self))

    def may_move(self, setting: Setting) -> np.ndarray:
        """(k, n, 2) whether each variable may move down, and up."""
        harmless = np.stack([self.slopes[..., 0] >= 0, self.slopes[..., 1] <= 0], axis=-1)
        harmless[:, setting.is_equality] = harmless[:, setting.is_equality].all(axis=-1, keepdims=True)
        return np.asarray((harmless | ~self.is_at_risk[..., np.newaxis, np.newaxis]).all(axis=1))


def natural(setting: Setting, boxes: np.ndarray) -> Offer:
    values, _ = setting.values(boxes)
    fails = setting.fails(values)
    is_infeasible = np.asarray(fails.any(axis=1))
    bounds = np.where(is_infeasible | np.isnan(values[:, 0, 0]), np.inf, values[:, 0, 0])
    return Offer(bounds, lambda k: ["constraint", 1 + int(fails[k].argmax())] if is_infeasible[k] else ["value"])


def _strict_moves(setting: Setting, survey: Survey) -> np.ndarray:
    falls = np.stack([survey.slopes[:, 0, :, 0] > 0, survey.slopes[:, 0, :, 1] < 0], axis=-1)
    return survey.may_move(setting) & falls & ~setting.integer[:, np.newaxis]


def descent(setting: Setting, survey: Survey) -> Offer:
    boxes = survey.boxes
    beyond = np.nextafter(boxes, (-np.inf, np.inf))
    has_room = np.stack([beyond[..., 0] >= setting.inner[:, 0], beyond[..., 1] <= setting.inner[:, 1]], axis=-1)
    moves = (_strict_moves(setting, survey) & has_room & np.isfinite(beyond)).reshape(len(boxes), -1)
    variables, ends = np.divmod(moves.argmax(axis=1), 2)
    rows = np.flatnonzero(moves.any(axis=1))
    chosen = np.arange(len(rows)), variables[rows], ends[rows]
    larger = boxes[rows]
    larger[chosen] = beyond[rows][chosen]
    bounds = np.full(len(boxes), -np.inf)
    if len(rows):
        is_bounded = setting.slopes(larger)[0][:, 0, 0] > -np.inf
        bounds[rows[_strict_moves(setting, Survey.of(setting, larger))[chosen] & is_bounded]] = np.inf
    return Offer(
        bounds, lambda k: ["descent", int(variables[k]), int(ends[k]), float(beyond[k, variables[k], ends[k]])]
    )


def face_moves(setting: Setting, survey: Survey) -> np.ndarray:
    """(k, n, 2) the ends to which variables can go. An end that is no float is left to mpmath."""
    boxes = survey.boxes
    is_float = np.isfinite(boxes) & (boxes >= setting.inner[:, :1]) & (boxes <= setting.inner[:, 1:])
    moves = survey.may_move(setting) & is_float & (boxes[..., :1] < boxes[..., 1:])
    moves[..., 1] &= ~moves[..., 0]
    return moves


def face(box: np.ndarray, moves: np.ndarray) -> tuple[Step, np.ndarray]:
    pairs = np.argwhere(moves)
    moved = box.copy()
    moved[pairs[:, 0]] = box[moves][:, np.newaxis]
    return ["face", pairs.tolist()], moved


def centres_in(setting: Setting, boxes: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Finite points of the boxes, as near to these as may be."""
    lows = np.maximum(boxes[..., 0], setting.inner[:, 0])
    highs = np.minimum(boxes[..., 1], setting.inner[:, 1])
    return np.clip(np.where(np.isfinite(points), points, 0.0), lows, highs)


def mean_value(setting: Setting, survey: Survey) -> Offer:
    """About Baumann's centre, which gives the form its greatest lower bound."""
    boxes, slopes = survey.boxes, survey.slopes[:, 0]
    low, high = slopes[..., 0], slopes[..., 1]
    between = boxes[..., 0] + low / (low - high) * np.diff(boxes)[..., 0]
    centres = centres_in(setting, boxes, np.where(low >= 0, boxes[..., 0], np.where(high <= 0, boxes[..., 1], between)))
    at_centres = setting.slopes(as_boxes(centres))[0][:, 0, :1]
    terms = product(slopes, boxes - centres[..., np.newaxis])
    bounds = cautious_sum(np.concatenate([at_centres, terms], axis=1))
    is_valid = survey.is_continuous[:, 0] & setting.holds_floats
    return Offer(np.where(is_valid, bounds, -np.inf), lambda k: ["mean", centres[k].tolist(), []])
