"""Points of a box at which to look at a function."""

from __future__ import annotations

import numpy as np

_GOLDEN = 0.6180339887498949
_DEPTHS = (1e-1, 1e-2, 1e-4, 1e-8)
_REACHES = (1.0, 1.0, 10.0, 1000.0, 1.0)


def _finite(box: np.ndarray, reach: float | np.ndarray = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """The ends of the box, with each infinite one at `reach` from the point nearest to the origin."""
    lower, upper = box.T
    centre = np.clip(0.0, lower, upper)
    return np.where(np.isfinite(lower), lower, centre - reach), np.where(np.isfinite(upper), upper, centre + reach)


def _at_shares(lower: np.ndarray, upper: np.ndarray, share: np.ndarray) -> np.ndarray:
    return np.clip(lower * (1 - share) + upper * share, lower, upper)


def ordinary(box: np.ndarray, count: int) -> np.ndarray:
    """Points with no special coordinates."""
    return _at_shares(*_finite(box), (np.arange(1, count * len(box) + 1).reshape(count, -1) * _GOLDEN) % 1)


def spread_points(box: np.ndarray, count: int, centre: np.ndarray) -> np.ndarray:
    """The same random points on every call. An infinite side is cut off at some distance from `centre`."""
    centre = np.clip(centre, box[:, 0], box[:, 1])
    with np.errstate(over="ignore"):
        window = np.nan_to_num(centre[:, np.newaxis] + np.outer(1 + np.abs(centre), [-1, 1]))
    lower, upper = np.where(np.isfinite(box), box, window).T
    return _at_shares(lower, upper, np.random.default_rng(0).random((count, len(box))))


def scattered(box: np.ndarray, count: int, generator: np.random.Generator) -> np.ndarray:
    """Points all over the box, and close to its corners, its faces and the origin, but on none of them."""
    shape = (count, len(box))
    lower, upper = _finite(box, np.resize(_REACHES, (count, 1)))
    anywhere = _at_shares(lower, upper, generator.random(shape))
    offset = np.resize(_DEPTHS, (count, 1)) * generator.uniform(0.5, 1, shape)
    upward = generator.random(shape) < 0.5
    upward[: len(_DEPTHS)] = True
    upward[len(_DEPTHS) : 2 * len(_DEPTHS)] = False
    points = _at_shares(lower, upper, np.where(upward, 1 - offset, offset))
    _, origin, faces, inside = np.split(np.arange(count), [count // 3, count // 2, 2 * count // 3])
    points[origin] = np.where(upward, offset, -offset)[origin]
    plain = (points <= lower) | (points >= upper)
    plain[faces] |= generator.random((len(faces), len(box))) < 0.5
    plain[inside] = True
    return np.where(plain, anywhere, points)


def around(
    box: np.ndarray, centres: np.ndarray, radius: float, count: int, generator: np.random.Generator
) -> np.ndarray:
    """Points off the faces of the box, each within a share `radius` of its width from one of the centres."""
    lower, upper = _finite(box)
    middles = np.resize(centres, (count, len(box)))
    with np.errstate(over="ignore"):
        points = middles + (radius * upper - radius * lower) * generator.uniform(-1, 1, middles.shape)
    return np.where((box[:, 0] < points) & (points < box[:, 1]), points, middles)


def on_faces(box: np.ndarray, points: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """The points with some of their coordinates moved to a bound, or to zero."""
    lower, upper = _finite(box)
    choice = generator.integers(4, size=points.shape)
    choice[:3] = np.arange(3)[: len(points), np.newaxis]
    return np.choose(choice, [lower, upper, np.clip(0.0, lower, upper), points]) + 0.0
