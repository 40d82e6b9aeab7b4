"""Geometry of the size-value diagram. Points are (size, value) pairs, sorted by size."""

from __future__ import annotations

from collections.abc import Container
from math import inf

Point = tuple[float, float]


def staircase(points: list[Point]) -> list[Point]:
    """The Pareto front: the points lower than every point to their right."""
    front: list[Point] = []
    lowest = inf
    for point in reversed(points):
        if point[1] < lowest or not front:
            front.append(point)
            lowest = point[1]
    return front[::-1]


def lower_hull(points: list[Point], pinned: Container[float] = ()) -> list[Point]:
    """Graham's scan. It keeps points that lie on an edge, and never drops those whose size is `pinned`."""
    hull = points[:2]
    for point in points[2:]:
        size, value = point
        size1, value1 = hull[-1]
        while len(hull) > 1:
            size0, value0 = hull[-2]
            if (value1 - value0) * (size - size0) <= (value - value0) * (size1 - size0) or size1 in pinned:
                break
            hull.pop()
            size1, value1 = size0, value0
        hull.append(point)
    return hull


def from_tangent(front: list[Point], goal: float) -> list[Point]:
    """Drop the points left of where a line from (0, goal) touches the front: no rate of change takes them to `goal`."""
    slopes = [(value - goal) / size for size, value in front]
    return front[slopes.index(min(slopes)) :]


def under_chord(points: list[Point], slack: float) -> list[Point]:
    """The two end points, and those between that are not above the line joining them."""
    if len(points) < 3:
        return points
    (size0, value0), (size1, value1) = points[0], points[-1]
    slope = (value1 - value0) / (size1 - size0)
    intercept = value0 - slope * size0
    inner = [(size, value) for size, value in points[1:-1] if value <= slope * size + intercept + slack]
    return [points[0], *inner, points[-1]]
