"""The search for all roots: refine every box that may hold a point of D, and isolate the clusters that remain."""

from __future__ import annotations

import numpy as np

from intopt.precise.clusters import merge_touching
from intopt.running.checkpoint import Checkpointer
from intopt.running.monitor import Monitor
from intopt.running.outcome import Cluster, Found
from intopt.running.settings import Settings
from intopt.search.control.component import Component
from intopt.search.control.driver import Driver
from intopt.search.control.isolation import Isolator
from intopt.search.control.minimizers import CLOUD, MAX_REFINED_BOXES
from intopt.search.control.plan import Plan
from problems.expression.model import Model

# A square system with more boxes than this at their final width is taken to have a continuum of roots.
MAX_NARROW_BOXES = 200_000


def _is_determined(model: Model) -> bool:
    return len(model.equalities) >= len(model.variables) - len(model.integers)


def _refine(driver: Driver, xtol: float) -> None:
    """Isolated roots are reached soonest by diving. A continuum is covered best by splitting the widest boxes."""
    determined = [each for each in driver.components if _is_determined(each.model)]
    for component in driver.components:
        component.seek_roots(xtol, diving=True)
    driver.run(determined, MAX_NARROW_BOXES)
    if driver.monitor.reason or any(component.lower() == np.inf for component in driver.components):
        return
    crowded = [each for each in driver.components if not each.finished]
    for component in crowded:
        component.seek_roots(xtol, diving=False)
    driver.run(crowded, MAX_REFINED_BOXES + max((len(each.engine) for each in crowded), default=0))


def _clusters(component: Component, xtol: float, monitor: Monitor) -> tuple[np.ndarray, np.ndarray]:
    """Disjoint boxes around the roots, and which hold exactly one."""
    contents = component.contents()
    finished = contents.sides[contents.retired]
    clusters, unique = Isolator(component.model, component.inner).isolate(merge_touching(finished, xtol), xtol, monitor)
    # Two clusters may have led to the same root, and then their images overlap.
    proved = merge_touching(clusters[unique], 0.0)
    single = np.array([(clusters[unique] == box).all(axis=(1, 2)).any() for box in proved], bool)
    rest = merge_touching(np.concatenate([clusters[~unique], contents.sides[~contents.retired]]), CLOUD * xtol)
    return np.concatenate([proved, rest]), np.concatenate([single, np.zeros(len(rest), bool)])


def find_roots(model: Model, settings: Settings, monitor: Monitor) -> Found:
    plan = Plan(model, settings, for_roots=True)
    driver = Driver(plan, monitor, Checkpointer(model, settings), None)
    _refine(driver, settings.xtol)
    found = {component: _clusters(component, settings.xtol, monitor) for component in plan.components}
    hulls, rows = plan.product({component: boxes for component, (boxes, _) in found.items()})
    unique = plan.all_of({component: flags for component, (_, flags) in found.items()}, rows, len(hulls))
    if any(each.finished and not each.contents().retired.all() for each in plan.components):
        monitor.reason = monitor.reason or "max_memory is too small to keep the roots apart"
    complete = not len(hulls) or (not monitor.reason and all(component.finished for component in plan.components))
    covers = {component: component.contents().sides for component in plan.components}
    nit, nfev, _ = driver.counts()
    result = Found(
        hulls if complete else plan.product(covers)[0], tuple(map(Cluster, hulls, unique.tolist())), complete, nit, nfev
    )
    result.removed = plan.removed() if settings.record else None
    if rows is None:
        result.notes.append("the roots are too many to list, so some clusters hold several")
    return result
