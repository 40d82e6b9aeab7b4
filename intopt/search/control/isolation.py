"""Deciding what each cluster around the roots of a system holds: none, exactly one, or what cannot be told.

A cluster is widened, so that a root on one of its faces lies inside. If Krawczyk's test passes there, the wider box has
at most one root, and that lies in the test's image. It has exactly one if the system is square, and that root counts
if the image lies within the bounds and the inequalities. In all other cases an existence proof must find it.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from intopt.interval import ends
from intopt.interval.witness import Enclosed
from intopt.kernel.execution import IS_CONTINUOUS, IS_DEFINED, BatchExtension
from intopt.precise.existence import ExistenceProver, surroundings_of
from intopt.precise.krawczyk import krawczyk
from intopt.running.monitor import Monitor
from intopt.search.control.proofs import PROOF_BITS
from problems.expression.derivatives import gradient
from problems.expression.model import Model

# Each attempt widens a cluster by its own width and by this share of its distance from zero, or of `xtol`.
MARGINS = (1e-13, 1e-10, 1e-7)
MAX_EXISTENCE_PROOFS = 200
MAX_ENTRIES = 2_000_000  # of the Jacobians in memory at once


def _meet(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.stack([np.maximum(a[..., 0], b[..., 0]), np.minimum(a[..., 1], b[..., 1])], axis=-1)


def _is_empty(boxes: np.ndarray) -> np.ndarray:
    return np.asarray((boxes[..., 0] > boxes[..., 1]).any(axis=-1))


def _is_within(boxes: np.ndarray, outer: np.ndarray) -> np.ndarray:
    return np.asarray(((outer[..., 0] <= boxes[..., 0]) & (boxes[..., 1] <= outer[..., 1])).all(axis=-1))


class Isolator:
    """For the constraints of a model. `inner` has the outermost floats that are proved to lie within its bounds."""

    def __init__(self, model: Model, inner: np.ndarray) -> None:
        self._model = model
        self._inner = inner
        graph, variables = model.graph.copy(), range(len(model.variables))
        self._unknowns = [i for i in variables if not model.variables[i].integer]
        self._count = len(model.equalities)
        rows = [gradient(graph, root) for root in model.equalities]
        slopes = [row.get(i, graph.constant(0)) for row in rows for i in self._unknowns]
        self._system = BatchExtension(graph, [*model.equalities, *slopes], variables)
        self._inequalities = [node for node, relation in model.constraints if relation != "="]

    @cached_property
    def _prover(self) -> ExistenceProver:
        return ExistenceProver(self._model, PROOF_BITS)

    def _images(self, boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Boxes that hold the roots in these, and whether the test has passed."""
        m, unknowns = self._count, self._unknowns
        centres = (boxes * 0.5).sum(axis=-1)
        over, levels = self._system(boxes)
        residuals = self._system(np.stack([centres, centres], axis=-1))[0][:, :m]
        jacobians = over[:, m:].reshape(len(boxes), m, len(unknowns), 2)
        radii = np.nextafter(np.abs(boxes - centres[..., np.newaxis]).max(axis=-1), np.inf)
        offsets = krawczyk(residuals, jacobians, radii[:, unknowns], len(unknowns)).offsets()
        images = boxes.copy()
        images[:, unknowns] = np.nextafter(centres[:, unknowns, np.newaxis] + offsets, [-np.inf, np.inf])
        valid = (levels[:, :m] >= IS_CONTINUOUS).all(axis=1) & (levels >= IS_DEFINED).all(axis=1)
        valid &= np.isfinite(boxes).all(axis=(1, 2))
        valid &= (np.diff(boxes[:, self._model.integers]) == 0).all(axis=(1, 2))
        strictly = (boxes[..., 0] < images[..., 0]) & (images[..., 1] < boxes[..., 1])
        return np.where(valid[:, None, None], images, boxes), valid & strictly[:, unknowns].all(axis=1)

    def _widened(self, clusters: np.ndarray, share: float, xtol: float) -> np.ndarray:
        margins = np.diff(clusters) + share * np.maximum(np.abs(clusters).max(axis=-1, keepdims=True), xtol)
        margins = np.maximum(margins, 1e-3 * margins[:, self._unknowns].max(axis=1, keepdims=True, initial=0))
        margins[:, self._model.integers] = 0
        return clusters + np.nan_to_num(margins) * (-1, 1)

    def _count_at_once(self, images: np.ndarray) -> np.ndarray:
        """Whether the one zero of the preconditioned system in each image is a point of D."""
        counts = _is_within(images, self._inner) & (self._count == len(self._unknowns))
        if self._inequalities:
            variables = range(len(self._inner))
            values, levels = BatchExtension(self._model.graph.copy(), self._inequalities, variables)(images)
            counts &= ((values[..., 1] < 0) & (levels >= IS_DEFINED)).all(axis=1)
        return counts

    def _root_in(self, box: np.ndarray, image: np.ndarray) -> np.ndarray | None:
        """A tiny box within `box` that is proved to hold a point of D."""
        centre = [ends.middle(side, 53) for side in ends.from_array(image)]
        witness = self._prover.near(centre, surroundings_of(centre))
        if witness is None:
            return None
        found = ends.to_array([x.ends for x in witness if isinstance(x, Enclosed)])
        return found if _is_within(found, box) else None

    def _decide(self, clusters: np.ndarray, xtol: float, monitor: Monitor) -> tuple[np.ndarray, np.ndarray]:
        clusters, unique = clusters.copy(), np.zeros(len(clusters), bool)
        undecided = np.arange(len(clusters))
        attempts = MAX_EXISTENCE_PROOFS
        for share in MARGINS:
            boxes = self._widened(clusters[undecided], share, xtol)
            images, passed = self._images(boxes)
            left = _meet(clusters[undecided], images)
            possible = ~_is_empty(left)
            unique[undecided] = possible & passed & self._count_at_once(images)
            for k in np.flatnonzero(possible & passed & ~unique[undecided])[:attempts].tolist():
                attempts -= 1
                if not monitor.signals.requested and (root := self._root_in(boxes[k], images[k])) is not None:
                    images[k], unique[undecided[k]] = root, True
            # The root of a wider box may lie just outside its cluster, so the image takes the cluster's place.
            clusters[undecided] = np.where(unique[undecided, None, None], images, left)
            undecided = undecided[possible & ~passed]
            if not len(undecided):
                break
        kept = ~_is_empty(clusters)
        return clusters[kept], unique[kept]

    def isolate(self, clusters: np.ndarray, xtol: float, monitor: Monitor) -> tuple[np.ndarray, np.ndarray]:
        """The clusters that may hold a root, narrowed, and which of them hold exactly one."""
        if self._count < len(self._unknowns) or not len(clusters):
            return clusters, np.zeros(len(clusters), bool)
        parts = 1 + len(clusters) * len(self._system.outputs) // MAX_ENTRIES
        with np.errstate(all="ignore"):
            decided = [self._decide(part, xtol, monitor) for part in np.array_split(clusters, parts) if len(part)]
        return np.concatenate([boxes for boxes, _ in decided]), np.concatenate([unique for _, unique in decided])
