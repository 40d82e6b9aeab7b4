"""What all pictures share: Okabe and Ito's colour-blind safe palette, literal text, legends and tiles."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.patheffects import withStroke
from matplotlib.transforms import ScaledTranslation

BLUE, SKY, GREEN, YELLOW = "#0072B2", "#56B4E9", "#009E73", "#F0E442"
ORANGE, VERMILION, PURPLE, GREY = "#E69F00", "#D55E00", "#CC79A7", "#777777"

# Users' names are never mathtext or TeX.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
# Beyond this many shapes, a vector file holds them as an image.
MANY = 5000
LEGEND_DROP = 0.5  # inches, which clear the ticks and the label


def new_axes(rows: int = 1, size: tuple[float, float] = (6.4, 5.4)) -> np.ndarray:
    """A square grid of axes in a figure that notebooks and ``plt.show()`` know about."""
    import matplotlib.pyplot as plt

    return plt.subplots(rows, rows, figsize=size, layout="constrained", squeeze=False)[1]


def axes_or_new(ax: Axes | None) -> Axes:
    return new_axes()[0, 0] if ax is None else ax


def finish(ax: Axes, x_label: str, y_label: str) -> Axes:
    """Label the axes, and put the legend below them, where it hides nothing."""
    ax.set_xlabel(x_label, **LITERAL)
    ax.set_ylabel(y_label, **LITERAL)
    if ax.get_legend_handles_labels()[0]:
        below = ax.transAxes + ScaledTranslation(0, -LEGEND_DROP, ax.figure.dpi_scale_trans)
        place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
        ax.legend(ncols=2, frameon=False, fontsize="small", **place)
    return ax


def tiles(ax: Axes, boxes: np.ndarray, colour: str, label: str | None, opacity: float = 0.45, **looks: Any) -> None:
    """Draw (k, 2, 2) boxes, cut off just outside the axes' limits, since their ends may be infinite."""
    if not len(boxes):
        return
    limits = np.array([ax.get_xlim(), ax.get_ylim()])
    margin = (limits[:, 1:] - limits[:, :1]) / 10
    shown = np.unique(np.clip(boxes, limits[:, :1] - margin, limits[:, 1:] + margin), axis=0)
    corners = np.stack([shown[:, 0, (0, 1, 1, 0)], shown[:, 1, (0, 0, 1, 1)]], axis=-1)
    usual: dict[str, Any] = {"facecolors": to_rgba(colour, opacity), "edgecolors": colour, "linewidths": 0.6}
    shapes = PolyCollection(list(corners), label=label, rasterized=len(shown) > MANY, **usual | looks)
    ax.add_collection(shapes, autolim=False)


def dots(ax: Axes, points: Sequence[Any] | np.ndarray, colour: str, label: str, size: float = 3, **looks: Any) -> None:
    if len(points):
        looks = {"marker": "o", "zorder": 3, "rasterized": len(points) > MANY, **looks}
        ax.plot(*np.transpose(points), linestyle="none", color=colour, markersize=size, label=label, **looks)


def rings(ax: Axes, points: np.ndarray, colour: str, label: str, size: float, marker: str = "o") -> None:
    halo = withStroke(linewidth=3.6, foreground="white")  # or a ring is lost among crowded samples
    looks = {"marker": marker, "markerfacecolor": "none", "markeredgewidth": 1.6, "path_effects": [halo]}
    dots(ax, points, colour, label, size, zorder=4, **looks)


def stars(ax: Axes, points: Any, label: str) -> None:
    dots(ax, points, YELLOW, label, 11, marker="*", markeredgecolor="black", markeredgewidth=0.7, zorder=5)


def pale(colour: str, strength: float) -> tuple[float, ...]:
    """The colour mixed with white. Unlike a translucent one, it stays the same where shapes overlap."""
    return tuple(1 - strength * (1 - np.array(to_rgba(colour))))
