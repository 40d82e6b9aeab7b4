"""What the proposals work on, and what they return."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from intopt.certificate import text
from intopt.certificate.text import Step
from intopt.kernel.execution import IS_CONTINUOUS, IS_DEFINED, BatchExtension
from intopt.search.programs.relaxation import Relaxation
from problems.expression.derivatives import gradient
from problems.expression.graph import Graph
from problems.expression.model import Model

EPSILON = 2.0**-52
# A claimed side is wider than the predicted one by this share of its width.
MARGIN = 2.0**-12


class Offer(NamedTuple):
    """For each box a step, and the bound that it proves there. An infinite bound may rest on the goal."""

    bounds: np.ndarray
    step: Callable[[int], Step]
    rests_on_goal: bool = False


class Narrowing(NamedTuple):
    """For each box what a step leaves of it, with NaN for nothing; and that step, without its claim."""

    boxes: np.ndarray
    step: Callable[[int], Step]


class Slopes:
    """Bounds on the difference quotients of some expressions: the whole line where they are not known."""

    def __init__(self, graph: Graph, roots: list[int], n: int, lower_triangle: bool = False) -> None:
        rows = [gradient(graph, root) for root in roots]
        entries = [(j, i) for j, row in enumerate(rows) for i in row if i <= j or not lower_triangle]
        self._places = np.array(entries, np.intp).reshape(-1, 2).T
        self._shape = len(roots), n
        self._extension = BatchExtension(graph, [*roots, *(rows[j][i] for j, i in entries)], range(n))

    def __call__(self, boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The (k, m, 2) values, their levels, and the (k, m, n, 2) slopes."""
        count = self._shape[0]
        values, levels = self._extension(boxes)
        values[:, count:][levels[:, count:] < IS_DEFINED] = -np.inf, np.inf
        slopes = np.zeros((len(boxes), *self._shape, 2))
        slopes[:, self._places[0], self._places[1]] = values[:, count:]
        slopes[levels[:, :count] < IS_CONTINUOUS] = -np.inf, np.inf
        return values[:, :count], levels[:, :count], slopes


class Rows(NamedTuple):
    """With a box as d in [-1, 1]^n, each expression lies in values + slopes d +- errors. Errors may be infinite."""

    values: np.ndarray  # (k, m)
    slopes: np.ndarray  # (k, m, n)
    errors: np.ndarray  # (k, m)


def balls_of(boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Middles and radii. An unbounded side gets zeros."""
    middles = boxes[..., 0] * 0.5 + boxes[..., 1] * 0.5
    radii = np.maximum(boxes[..., 1] - middles, middles - boxes[..., 0])
    is_bounded = np.isfinite(radii)
    return np.where(is_bounded, middles, 0.0), np.where(is_bounded, radii, 0.0)


class Enclosures:
    """The affine enclosures of some expressions."""

    def __init__(self, graph: Graph, roots: list[int], n: int) -> None:
        enclosures = list(map(Relaxation(graph).of, roots))
        entries = [(j, i) for j, (slopes, _) in enumerate(enclosures) for i in slopes]
        self._places = np.array(entries, np.intp).reshape(-1, 2).T
        self._shape = len(roots), n
        outputs = [*(offset for _, offset in enclosures), *(enclosures[j][0][i] for j, i in entries)]
        self._extension = BatchExtension(graph, outputs, range(n))

    def __call__(self, boxes: np.ndarray) -> Rows:
        count, n = self._shape
        results, _ = self._extension(boxes)
        offsets = results[:, :count]
        slopes = np.zeros((len(boxes), count, n, 2))
        slopes[:, self._places[0], self._places[1]] = results[:, count:]
        middles, radii = balls_of(boxes)
        reaches = (np.abs(middles) + radii)[..., np.newaxis]
        sizes = np.abs(slopes).max(axis=-1)
        values = offsets.mean(axis=-1) + (slopes[..., 0] @ middles[..., np.newaxis])[..., 0]
        errors = np.diff(offsets)[..., 0] / 2 + (np.diff(slopes)[..., 0] @ reaches)[..., 0]
        errors *= 1 + MARGIN  # the checker's middles differ in their last bits
        errors += 8 * EPSILON * (np.abs(offsets).max(axis=-1) + (sizes @ reaches)[..., 0])
        is_unbounded = ((sizes > 0) & ~np.isfinite(np.diff(boxes)).swapaxes(1, 2)).any(axis=-1)
        is_useful = (errors < 1e80) & ~is_unbounded
        scaled = np.where(is_useful[..., np.newaxis], slopes[..., 0] * radii[:, np.newaxis], 0.0)
        return Rows(np.where(is_useful, values, 0.0), scaled, np.where(is_useful, errors, np.inf))


@dataclass
class Setting:
    """One part of a problem, and the aim: its goal, with a margin for the checker."""

    model: Model
    tight: list[int]  # a node for each function
    aim: float
    inner: np.ndarray  # (n, 2) the outermost floats of the first box
    witness: np.ndarray | None = None

    def __post_init__(self) -> None:
        constraints = self.model.constraints
        self.n = len(self.model.variables)
        self.integer = np.array([variable.integer for variable in self.model.variables])
        self.holds_floats = bool((self.inner[:, 0] <= self.inner[:, 1]).all())  # as a centre needs
        self.is_equality = np.array([False, *(relation == "=" for _, relation in constraints)])
        self.is_strict = np.array([False, *(relation == "<" for _, relation in constraints)])

    @property
    def allowed(self) -> np.ndarray:
        """(m + 1, 2) the values that the functions can have at a point below the aim."""
        allowed = np.where(self.is_equality[:, np.newaxis], 0.0, (-np.inf, 0.0))
        allowed[0, 1] = self.aim
        return allowed

    @cached_property
    def values(self) -> BatchExtension:
        return BatchExtension(self.model.graph, self.tight, range(self.n))

    @cached_property
    def slopes(self) -> Slopes:
        return Slopes(self.model.graph, self.model.roots, self.n)

    def fails(self, values: np.ndarray) -> np.ndarray:
        """From the functions' (k, m + 1, 2) values, which constraints fail on all of each box."""
        low, high = values[..., 0], values[..., 1]
        return (np.isnan(low) | (low > 0) | ((low == 0) & self.is_strict) | ((high < 0) & self.is_equality))[:, 1:]

    def holds(self, values: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """Which hold on all of it."""
        low, high = values[..., 0], values[..., 1]
        meets = np.where(self.is_strict, high < 0, high <= 0) & ((low == 0) | ~self.is_equality)
        return (meets & (levels >= IS_DEFINED))[:, 1:]

    def holds_witness(self, boxes: np.ndarray) -> np.ndarray:
        witness = np.nan if self.witness is None else self.witness
        return np.asarray(((boxes[..., 0] <= witness) & (witness <= boxes[..., 1])).all(axis=1))

    def rounded_inward(self, boxes: np.ndarray) -> np.ndarray:
        whole = np.stack([np.ceil(boxes[..., 0]), np.floor(boxes[..., 1])], axis=-1)
        return np.where(self.integer[:, np.newaxis], whole, boxes)

    def with_margin(self, boxes: np.ndarray, left: np.ndarray) -> np.ndarray:
        """What to claim, if the checker will find about `left` of the boxes."""
        wider = widened(left, MARGIN, 16 * EPSILON)
        low = np.maximum(np.minimum(wider[..., 0], self.inner[:, 1]), boxes[..., 0])
        high = np.minimum(np.maximum(wider[..., 1], self.inner[:, 0]), boxes[..., 1])
        claimed = self.rounded_inward(np.stack([low, high], axis=-1))
        is_left = (claimed[..., 0] <= claimed[..., 1]).all(axis=1)
        return np.where(is_left.reshape(-1, 1, 1), claimed, np.nan)


def widened(sides: np.ndarray, margin: float, rounding: float) -> np.ndarray:
    """By these shares of each side's width and of its ends. No end crosses zero."""
    widths = np.nan_to_num(np.diff(sides), posinf=0.0)
    wider = sides + (margin * widths + rounding * np.abs(sides)) * (-1, 1)
    low = np.where(sides[..., 0] >= 0, np.maximum(wider[..., 0], 0), wider[..., 0])
    high = np.where(sides[..., 1] <= 0, np.minimum(wider[..., 1], 0), wider[..., 1])
    return np.stack([low, high], axis=-1)


def gains(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """For each side, about the logarithm of the factor by which it has shrunk, up to a limit."""
    shares = np.diff(new)[..., 0] / np.diff(old)[..., 0]
    is_closer = (np.isinf(old) & np.isfinite(new)).any(axis=-1)
    return np.where(is_closer, 2.0, -np.log(np.nan_to_num(shares, nan=1.0).clip(0.02, 1.0)))


def claim(old: np.ndarray, new: np.ndarray) -> list[list[Any]]:
    """The sides that differ."""
    changed = np.flatnonzero((old != new).any(axis=1))
    return [[i, *side] for i, side in zip(changed.tolist(), text.sides(new[changed].tolist()), strict=True)]


def product(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The lower end of a product of intervals, in which zero times infinity is zero."""
    corners = x[..., :, np.newaxis] * y[..., np.newaxis, :]
    return np.where(np.isnan(corners), 0.0, corners).min(axis=(-1, -2))


def cautious_sum(terms: np.ndarray) -> np.ndarray:
    """Along the last axis, less all that rounding might have added."""
    total = terms.sum(axis=-1) - (terms.shape[-1] + 16) * EPSILON * np.abs(terms).sum(axis=-1)
    return np.where(np.isnan(total), -np.inf, total)


def as_boxes(points: np.ndarray) -> np.ndarray:
    return np.stack([points, points], axis=-1)
