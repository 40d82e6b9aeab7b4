"""What a search hands back, before its witness is confirmed and its status decided."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from intopt.interval.ends import Real, greatest, less
from intopt.interval.libmp import finf
from intopt.interval.witness import Witness


@dataclass(frozen=True)
class Cluster:
    """A box around one or more global minimizers or roots, or around points that cannot be told from one.

    Attributes
    ----------
    box : (n, 2) ndarray
    unique : bool
        Whether the box is proved to hold exactly one stationary point of the objective, or exactly one root.
    """

    box: np.ndarray
    unique: bool


@dataclass
class Outcome:
    lower: Real
    witness: Witness | None
    boxes: np.ndarray
    cutoff: Real = finf  # what the search itself proved at the witness
    nit: int = 0
    nfev: int = 0
    max_list: int = 0
    trouble: np.ndarray | None = None  # the box that holds the lower bound down, if the tolerance is not met
    unproved: float = math.inf  # the value at a nearly feasible point next to which none of D could be proved
    clusters: tuple[Cluster, ...] | None = None
    notes: list[str] = field(default_factory=list)
    certificate_notes: list[str] = field(default_factory=list)
    # For each independent group of variables, its first one and its part of the gap; -inf if it has no feasible point.
    gaps: list[tuple[int, float]] = field(default_factory=list)
    lacks_steps: bool = False  # whether the search reached its tolerance, but the certificate did not
    removed: dict[str, np.ndarray] | None = None

    def improve_by(self, other: Outcome) -> None:
        """Take over the better bounds of another search of the same model."""
        self.lower = greatest(self.lower, other.lower)
        if less(other.cutoff, self.cutoff):
            self.cutoff = other.cutoff
            self.witness = other.witness


@dataclass
class Found:
    """What the search for roots hands back. `boxes` and `clusters` each cover the roots."""

    boxes: np.ndarray
    clusters: tuple[Cluster, ...]
    complete: bool  # whether no box is left to refine
    nit: int
    nfev: int
    notes: list[str] = field(default_factory=list)
    removed: dict[str, np.ndarray] | None = None
