"""Runs the components in turns until the tolerance is met, with budgets, checkpoints and workers."""

from __future__ import annotations

import math

import numpy as np
from mpmath.libmp import finf

from intopt.checkpoint import Checkpointer, Group, Saved
from intopt.interval import ends
from intopt.monitor import REPORT_SECONDS, Monitor
from intopt.outcome import Outcome
from intopt.search.component import Component
from intopt.search.crew import Crew, hire
from intopt.search.engine import fresh
from intopt.search.minimizers import MAX_REFINED_BOXES, collect_minimizers, is_flat
from intopt.search.plan import Plan
from intopt.settings import Settings
from problems.model import Model

# The search aims a little inside the tolerance, which leaves room for rounding the sums.
AIM = 0.98
FIRST_TURN = 24  # boxes
# Above 53 bits, floats are asked for no more than this, and then narrow the boxes for mpmath.
FLOAT_TOLERANCE, FLOAT_XTOL = 1e-9, 1e-8


class _Driver:
    def __init__(self, plan: Plan, monitor: Monitor, checkpointer: Checkpointer, crew: Crew | None) -> None:
        self.plan, self.monitor, self.checkpointer, self.crew = plan, monitor, checkpointer, crew
        self.components = plan.components
        self.alone = len(self.components) == 1
        self.earlier = Saved([], 0, 0, 0)

    def total(self, counter: str) -> int:
        return sum(int(component.engine.tally[counter]) for component in self.components)

    def counts(self) -> tuple[int, int, int]:
        return (
            self.earlier.nit + self.total("splits"),
            self.earlier.nfev + self.total("boxes") + self.total("points"),
            max(self.earlier.max_list, *(int(component.engine.tally["longest"]) for component in self.components)),
        )

    def snapshot(self) -> Saved:
        groups = []
        for variables, component in self.plan.groups:
            boxes = component.contents()
            groups.append(Group(variables, boxes.sides, boxes.lowers, boxes.splits, component.engine.witness))
        return Saved(groups, *self.counts())

    def begin(self, x0: np.ndarray | None) -> None:
        saved = self.checkpointer.load([variables for variables, _ in self.plan.groups])
        for k, (variables, component) in enumerate(self.plan.groups):
            if saved and not component.resumed:
                _, sides, lowers, splits, witness = saved.groups[k]
                component.engine.replace(fresh(sides, lowers, splits))
                component.resumed = True
                if witness is not None:
                    component.engine.descend_from(witness)
            if x0 is not None:
                component.engine.descend_from(x0[variables])
        self.earlier = saved or self.earlier

    def report(self) -> None:
        pending = sum(len(component.engine) for component in self.components)
        self.monitor.report(*ends.to_floats(self.plan.bounds()), pending)
        self.checkpointer.save_if_due()

    def _turn(self, component: Component, seconds: float) -> None:
        before = int(component.engine.tally["boxes"])
        boxes_left = self.monitor.max_boxes - self.monitor.boxes
        if not (self.crew and self.crew.serve(component, boxes_left)):
            # Early turns are short, so that even a quick search leaves a history.
            component.advance(seconds, min(boxes_left, max(2 * before, FIRST_TURN)) if self.alone else boxes_left)
        self.monitor.boxes += int(component.engine.tally["boxes"]) - before

    def run(self, components: list[Component], crowded: float = math.inf) -> None:
        """Until the components are finished or stalled, or one has more than `crowded` boxes."""
        monitor = self.monitor
        while components and not monitor.should_stop():
            for component in components:
                self._turn(component, REPORT_SECONDS / min(len(components), 20))
                if component.finished and component.lower() == math.inf:
                    return
                if monitor.is_due() or self.alone:
                    self.report()
                if monitor.should_stop():
                    break
            components = [each for each in components if each.is_open() and len(each.engine) <= crowded]

    def enclose(self, atol: float, rtol: float) -> None:
        """Each component first meets the tolerance on its own scale. Their sum may then need more."""
        count = len(self.plan.groups)
        for component in self.components:
            component.aim(AIM * atol / count, AIM * rtol)
        self.run(self.components)
        for attempt in range(60 if count > 1 else 0):
            lower, upper = ends.to_floats(self.plan.bounds())
            allowed = AIM * max(atol, rtol * abs(upper))
            gaps = [(each, each.cutoff - each.lower()) for each in self.components]
            wide = [each for each, gap in gaps if gap > allowed / count * 0.9**attempt and not each.has_stalled()]
            if upper == math.inf or upper - lower <= allowed or not wide or self.monitor.should_stop():
                break
            for component in wide:
                component.aim(AIM * allowed / count * 0.9**attempt, 0.0)
            self.run(wide)

    def narrow(self, xtol: float) -> None:
        """Refine the boxes around the minimizers, unless there turn out to be too many."""
        self.monitor.phase, self.crew = "minimizers", None
        components = [each for each in self.components if not is_flat(each) and not each.has_stalled()]
        for component in components:
            tally = component.engine.tally
            component.aim(tally["atol"], tally["rtol"], xtol)
        self.run(components, MAX_REFINED_BOXES + max((len(each.engine) for each in components), default=0))

    def trouble(self) -> np.ndarray:
        """The lowest box of each component."""
        covers = {component: component.contents() for component in self.components}
        return self.plan.product({each: cover.sides[[cover.lowers.argmin()]] for each, cover in covers.items()})[0][0]


def run_accelerated(model: Model, settings: Settings, monitor: Monitor) -> Outcome:
    plan, checkpointer = Plan(model, settings.max_memory), Checkpointer(model, settings)
    atol, rtol = settings.tolerance.floats()
    if settings.precision > 53 and min(atol, rtol) < FLOAT_TOLERANCE:
        atol, rtol = max(atol, FLOAT_TOLERANCE), max(rtol, FLOAT_TOLERANCE)
    driver = _Driver(plan, monitor, checkpointer, None)
    driver.begin(settings.x0)
    with checkpointer.keeping(driver.snapshot):
        with hire(settings.workers) as driver.crew:
            driver.enclose(atol, rtol)
        lower, cutoff = plan.bounds()
        met = settings.tolerance.is_met(lower, cutoff)
        if lower != finf and (settings.xtol or (settings.precision > 53 and not met)):
            driver.narrow(settings.xtol or FLOAT_XTOL)
            lower, cutoff = plan.bounds()
        driver.report()
    covers = {component: component.contents().sides for component in plan.components}
    if any(component.cutoff < component.lower() for component in plan.components):
        raise RuntimeError("intopt contradicted itself: it discarded a point that it had proved. Please report this")
    outcome = Outcome(lower, plan.witness(), plan.product(covers)[0], cutoff, *driver.counts())
    if lower != finf and not met and not monitor.reason:
        outcome.trouble = driver.trouble()
    if settings.xtol and lower != finf:
        collect_minimizers(plan, covers, settings.xtol, monitor, outcome)
    return outcome
