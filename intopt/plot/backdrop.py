"""What lies behind a search in a plane: contours, equalities, and the points that do not count."""

from __future__ import annotations

from collections.abc import Callable
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.contour import ContourSet

from intopt.plot import style

# A function of the two coordinates, for arrays of any shape.
Field = Callable[[np.ndarray, np.ndarray], np.ndarray]
LEVELS = 10
# On a rugged function, contours may cross this share of the grid's cells. Higher levels are left out.
MOST_INK = 0.3
SUBSAMPLES = 7  # along each side of a grid cell on a boundary
HATCH, HATCH_COLOUR = "////", "#AAAAAA"
DASHES = ("dashed", "solid", "dotted", "dashdot")


def _round_levels(values: np.ndarray) -> np.ndarray:
    """Levels near quantiles show the low ground however high the walls rise. Each is rounded to what sets it apart."""
    levels = np.unique(np.quantile(values, np.linspace(0.1, 0.97, LEVELS) ** 2))
    if len(levels) < 2:
        return levels
    gaps = np.diff(levels)
    nearest = np.minimum([gaps[0], *gaps], [*gaps, gaps[-1]])
    places = -np.floor(np.log10(nearest) - 0.15).astype(int)
    return np.unique([round(level, count) for level, count in zip(levels.tolist(), places.tolist(), strict=True)])


def _sparse(levels: np.ndarray, values: np.ndarray) -> np.ndarray:
    """As many of the levels, from the lowest on, as leave the picture legible."""
    above = values > levels[:, None, None]
    crossings = np.diff(above, axis=1).sum(axis=(1, 2)) + np.diff(above, axis=2).sum(axis=(1, 2))
    return levels[: max(np.count_nonzero(crossings.cumsum() <= MOST_INK * values.size), 1)]


def _label_places(lines: ContourSet, grid: int) -> list[tuple[float, float]]:
    """A point on the longest line of each level that has room. Their places along the lines differ, to keep apart."""
    places = []
    for k, segments in enumerate(lines.allsegs):
        longest = max(segments, key=len, default=())
        if len(longest) > grid / 6:
            places.append(tuple(longest[int(len(longest) * (0.2 + 0.6 * (0.618 * k % 1)))]))
    return places


def contours(ax: Axes, x: np.ndarray, y: np.ndarray, values: np.ndarray, counted: np.ndarray) -> None:
    """`counted` marks the points whose values choose the levels."""
    finite = values[counted & np.isfinite(values)]
    if not len(finite) or np.ptp(finite) == 0:
        return
    levels = _sparse(_round_levels(finite), values)
    lines = ax.contour(x, y, values, levels, colors="#666666", linewidths=0.5, linestyles="solid", zorder=0.5)
    if places := _label_places(lines, len(x)):
        looks: dict[str, Any] = {"fontsize": 7.5, "colors": "#222222", "inline_spacing": 2, "zorder": 2.2}
        ax.clabel(lines, manual=places, fmt=lambda level: f"{level + 0.0:.12g}", **looks)


def equalities(ax: Axes, x: np.ndarray, y: np.ndarray, residuals: list[np.ndarray]) -> None:
    """The first few each have their own dashes."""
    apart = 1 < len(residuals) <= len(DASHES)
    for k, (values, dashes) in enumerate(zip(residuals, cycle(DASHES if apart else DASHES[:1]), strict=False), 1):
        if (values < 0).any() and (values > 0).any():
            ax.contour(x, y, values, [0], colors="black", linewidths=1.1, linestyles=dashes, zorder=2.1)
            label = f"equality {k}" if apart else "equality"
            if label not in ax.get_legend_handles_labels()[1]:
                ax.plot([], [], color="black", linewidth=1.1, linestyle=dashes, label=label)


def _shares(x: np.ndarray, y: np.ndarray, inside: np.ndarray, is_inside: Field) -> np.ndarray:
    """How much of the cell around each grid point is inside. Its level 1/2 is a boundary without steps."""
    padded = np.pad(inside, 1, mode="edge")
    neighbours = np.lib.stride_tricks.sliding_window_view(padded, (3, 3))
    on_boundary = neighbours.any(axis=(2, 3)) & ~neighbours.all(axis=(2, 3))
    offsets = np.linspace(-1, 1, SUBSAMPLES)
    across, up = np.meshgrid(offsets * (x[0, 1] - x[0, 0]), offsets * (y[1, 0] - y[0, 0]))
    shares = inside.astype(float)
    if on_boundary.any():
        fine_x = np.clip(x[on_boundary, None] + across.ravel(), x.min(), x.max())
        fine_y = np.clip(y[on_boundary, None] + up.ravel(), y.min(), y.max())
        shares[on_boundary] = is_inside(fine_x, fine_y).mean(axis=1)
    return shares


def excluded(ax: Axes, x: np.ndarray, y: np.ndarray, inside: np.ndarray, is_inside: Field) -> None:
    """Hatch what is infeasible or undefined, which leaves the colours of boxes as the legend has them."""
    if inside.all():
        return
    shares = _shares(x, y, inside, is_inside)
    region = ax.contourf(x, y, shares, [-1, 0.5], colors="none", hatches=[HATCH], zorder=0.6)
    region.set(edgecolor=HATCH_COLOUR, linewidth=0)
    if shares.max() > 0.5:
        ax.contour(x, y, shares, [0.5], colors=style.GREY, linewidths=0.9, zorder=0.7)
    ax.fill([], [], facecolor="none", edgecolor=HATCH_COLOUR, hatch=HATCH, label="infeasible or undefined")
