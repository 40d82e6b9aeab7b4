"""Merging the refined boxes into clusters, and proving that a cluster holds exactly one stationary point."""

from __future__ import annotations

import numpy as np

from intopt.interval import ends
from intopt.interval.libmp import fzero
from intopt.precise.clusters import merge_touching
from intopt.precise.explorer import Explorer
from intopt.precise.stationary import StationaryPoints
from intopt.running.monitor import Monitor
from intopt.running.outcome import Cluster, Outcome
from intopt.search.control.component import Component
from intopt.search.control.plan import Plan

# More boxes than this around the minimizers of one component are taken for a continuum.
MAX_REFINED_BOXES = 20_000
# Clusters without a proof of uniqueness are merged across gaps of up to this many times xtol.
CLOUD = 100
# Uniqueness is proved in mpmath, at a cost of about n^3 operations a cluster.
MAX_PROOF_OPERATIONS = 500_000
# Over a table, a proof takes this effort for each operation and pair of variables, and all together may take that.
TABLE_EFFORT, MAX_TABLE_EFFORT = 1e-5, 30.0


def is_flat(component: Component) -> bool:
    """Whether nothing depends on the component's variables."""
    return not component.model.graph.variables_of(component.model.roots)


def _prove_unique(component: Component, clusters: np.ndarray, monitor: Monitor) -> np.ndarray:
    """Shrinks each cluster that is proved to hold one stationary point, and returns which those are."""
    unique, n = np.zeros(len(clusters), bool), len(component.box)
    affordable = MAX_PROOF_OPERATIONS // (n**3 + 100)
    if effort := n * n * sum(table.size for table in component.model.tables) * TABLE_EFFORT:
        affordable = min(affordable, int(min(monitor.time_left, MAX_TABLE_EFFORT) / effort))
    operator = StationaryPoints(component.model, 96) if affordable else None
    for k, box in enumerate(clusters[:affordable]):
        margin = box[:, 1:] - box[:, :1] + 1e-12 * np.abs(box).max(1, keepdims=True) + 1e-14
        margin[component.model.integers] = 0
        if operator and np.isfinite(margin).all() and not monitor.should_stop():
            narrow = operator.isolate(ends.from_array(box + margin * (-1, 1)))
            if narrow is not None:
                clusters[k], unique[k] = ends.to_array(narrow), True
    return unique


def _may_hold_minimizer(component: Component, clusters: np.ndarray, monitor: Monitor) -> np.ndarray:
    """False for each cluster that mpmath proves to lie above the witness, which floats may not have shown."""
    possible = np.ones(len(clusters), bool)
    witness = component.proofs.witness()
    affordable = MAX_PROOF_OPERATIONS // (4 * component.model.size)
    if len(clusters) < 2 or witness is None or not affordable:
        return possible
    explorer = Explorer(component.model, 53, fzero)
    explorer.offer(witness)
    for k, cluster in enumerate(clusters[:affordable]):
        if monitor.should_stop():
            break
        possible[k] = not ends.less(explorer.cutoff, explorer.lower_bound(ends.from_array(cluster)))
    return possible


def _clusters(component: Component, cover: np.ndarray, xtol: float, monitor: Monitor) -> tuple[np.ndarray, np.ndarray]:
    """On an active constraint or a flat bottom, contraction leaves one minimizer as a cloud of slivers with gaps."""
    clusters = merge_touching(cover, xtol)
    unique = _prove_unique(component, clusters, monitor)
    possible = _may_hold_minimizer(component, clusters, monitor)
    clusters, unique = clusters[possible], unique[possible]
    rest = merge_touching(clusters[~unique], CLOUD * xtol)
    return np.concatenate([clusters[unique], rest]), np.arange(unique.sum() + len(rest)) < unique.sum()


def collect_minimizers(
    plan: Plan, covers: dict[Component, np.ndarray], xtol: float, monitor: Monitor, outcome: Outcome
) -> None:
    if not all(component.finished and not (is_flat(component) and len(component.box)) for component in plan.components):
        stalled = any(component.has_stalled() for component in plan.components)
        crowded = "they form a continuum, or are too many or too flat to tell apart"
        cause = monitor.reason or ("the search stalled" if stalled else crowded)
        outcome.notes.append(f"the minimizers are covered by the boxes but not isolated: {cause}")
        return
    found = {each: _clusters(each, cover, xtol, monitor) for each, cover in covers.items()}
    outcome.boxes, rows = plan.product({each: clusters for each, (clusters, _) in found.items()})
    if rows is None:
        outcome.notes.append("the minimizers are too many to list, and the boxes cover them")
        return
    proved = plan.all_of({each: unique for each, (_, unique) in found.items()}, rows, len(outcome.boxes))
    outcome.clusters = tuple(map(Cluster, outcome.boxes, proved.tolist()))
    outcome.notes.append(f"{len(proved)} cluster(s), {proved.sum()} with exactly one stationary point")
    if (outcome.boxes[..., 1] - outcome.boxes[..., 0]).max() > 10 * CLOUD * xtol:
        outcome.notes.append("a cluster is far wider than xtol and may hold a continuum")
