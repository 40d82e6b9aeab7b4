"""Merging the refined boxes into clusters, and proving that a cluster holds exactly one stationary point."""

from __future__ import annotations

import numpy as np

from intopt.interval import ends
from intopt.monitor import Monitor
from intopt.outcome import Cluster, Outcome
from intopt.precise.clusters import merge_touching
from intopt.precise.krawczyk import Krawczyk
from intopt.search.component import Component
from intopt.search.plan import Plan

# More boxes than this around the minimizers of one component are taken for a continuum.
MAX_REFINED_BOXES = 20_000
# Uniqueness is proved in mpmath, at a cost of about n^3 operations a cluster.
MAX_PROOF_OPERATIONS = 500_000


def is_flat(component: Component) -> bool:
    """Whether nothing depends on the component's variables."""
    return not component.model.graph.variables_of(component.model.roots)


def _prove_unique(component: Component, clusters: np.ndarray, monitor: Monitor) -> np.ndarray:
    """Shrinks each cluster that is proved to hold one stationary point, and returns which those are."""
    unique, n = np.zeros(len(clusters), bool), len(component.variables)
    affordable = MAX_PROOF_OPERATIONS // (n**3 + 100)
    operator = Krawczyk(component.model, 96) if affordable else None
    for k, box in enumerate(clusters[:affordable]):
        margin = box[:, 1:] - box[:, :1] + 1e-12 * np.abs(box).max(1, keepdims=True) + 1e-14
        if operator and np.isfinite(margin).all() and not monitor.should_stop():
            narrow = operator.isolate(ends.from_array(box + margin * (-1, 1)))
            if narrow is not None:
                clusters[k], unique[k] = ends.to_array(narrow), True
    return unique


def collect_minimizers(plan: Plan, covers: list[np.ndarray], xtol: float, monitor: Monitor, outcome: Outcome) -> None:
    if not all(
        component.finished and not (is_flat(component) and component.variables) for component in plan.components
    ):
        cause = monitor.reason or "they form a continuum, or are too many or too flat to tell apart"
        outcome.notes.append(f"the minimizers are covered by the boxes but not isolated: {cause}")
        return
    merged = [merge_touching(cover, xtol) for cover in covers]
    unique = [_prove_unique(each, clusters, monitor) for each, clusters in zip(plan.components, merged, strict=True)]
    outcome.boxes, rows = plan.product(merged)
    if rows is None:
        outcome.notes.append("the minimizers are too many to list, and the boxes cover them")
        return
    proved = np.all([flags[taken] for flags, taken in zip(unique, rows, strict=True)], axis=0)
    outcome.clusters = tuple(map(Cluster, outcome.boxes, proved.tolist()))
    outcome.notes.append(f"{len(proved)} cluster(s) of minimizers, {proved.sum()} with exactly one stationary point")
    if (outcome.boxes[..., 1] - outcome.boxes[..., 0]).max() > 100 * xtol:
        outcome.notes.append("a cluster is far wider than xtol and may hold a continuum")
