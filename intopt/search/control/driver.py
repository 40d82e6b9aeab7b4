"""Runs the components in turns until the tolerance is met, with budgets, checkpoints and workers."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from intopt.interval import ends
from intopt.interval.libmp import finf
from intopt.running.checkpoint import Checkpointer, Saved
from intopt.running.monitor import Monitor, Overtime
from intopt.running.outcome import Outcome
from intopt.running.settings import Settings, Tolerance
from intopt.running.spread import Spread
from intopt.search.control.component import Component
from intopt.search.control.crew import Crew, hire
from intopt.search.control.engine import WORK_PER_SECOND
from intopt.search.control.glance import glance
from intopt.search.control.minimizers import MAX_REFINED_BOXES, collect_minimizers, is_flat
from intopt.search.control.plan import Plan
from problems.expression.model import Model

# The search aims a little inside the tolerance, which leaves room for rounding the sums.
AIM = 0.98
FIRST_TURN = 24  # boxes
TURN_WORK = 3_000_000
# From this many nodes on, preparing a problem can outlast a short time limit.
LARGE_GRAPH = 5000
# Above 53 bits, floats are asked for no more than this, and then narrow the boxes for mpmath.
FLOAT_TOLERANCE, FLOAT_XTOL = 1e-9, 1e-8


class Driver:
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
        return Saved([component.saved(variables) for variables, component in self.plan.groups], *self.counts())

    def begin(self, x0: np.ndarray | None) -> None:
        saved = self.checkpointer.load([variables for variables, _ in self.plan.groups])
        for k, (variables, component) in enumerate(self.plan.groups):
            component.engine.expect_end_in(self.monitor.time_left)
            if saved and not component.resumed:
                component.resume(saved.groups[k])
            if x0 is not None:
                component.start_from(x0[variables])
        self.earlier = saved or self.earlier

    def report(self) -> None:
        pending = sum(len(component.engine) for component in self.components)
        self.monitor.report(*ends.to_floats(self.plan.bounds()), pending)
        self.checkpointer.save_if_due()

    def _turn(self, component: Component, work: int) -> None:
        boxes_left = self.monitor.max_boxes - self.monitor.boxes
        if self.crew and self.crew.serve(component, boxes_left):
            return
        if self.alone:  # early turns are short, so that even a quick search leaves a history
            boxes_left = min(boxes_left, max(2 * int(component.engine.tally["boxes"]), FIRST_TURN))
        self._follow(component, component.turn(work, boxes_left))

    def _follow(self, component: Component, pauses: Iterator[None]) -> None:
        component.engine.expect_end_in(self.monitor.time_left)
        for _ in pauses:
            component.engine.expect_end_in(self.monitor.time_left)
            self.report()
            if self.monitor.should_stop():
                return

    @contextmanager
    def _counting(self, component: Component) -> Iterator[None]:
        tally = component.engine.tally
        boxes_before = int(tally["boxes"])
        work_before = int(tally["work"])
        with suppress(Overtime), self.monitor.punctual():
            yield
        boxes = int(tally["boxes"]) - boxes_before
        # Dynamic programming and workers count boxes only.
        spent = int(tally["work"]) - work_before + boxes * len(component.model.graph) // 4
        self.monitor.count(boxes, spent / WORK_PER_SECOND)

    def _counted_turn(self, component: Component, work: int) -> None:
        monitor = self.monitor
        effort = monitor.effort
        with self._counting(component):
            self._turn(component, work)
            if monitor.reason is None:
                component.rescue()
        if component.model.constraints and not monitor.should_stop():
            boxes_left = monitor.max_boxes - monitor.boxes
            with self._counting(component):
                self._follow(component, component.race(monitor.effort - effort, boxes_left, monitor.time_left))

    def run(self, components: list[Component], crowded: float = math.inf) -> None:
        """Until the components are finished or stalled, or one has more than `crowded` boxes."""
        monitor = self.monitor
        while components and not monitor.should_stop():
            for component in components:
                self._counted_turn(component, TURN_WORK // min(len(components), 20))
                if component.finished and component.lower() == math.inf:
                    return
                if monitor.is_due() or (self.alone and monitor.callback):
                    self.report()
                if monitor.should_stop():
                    break
            monitor.mark(*ends.to_floats(self.plan.bounds()))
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

    def sharpen(self, atol: float, rtol: float) -> None:
        """Go on to a finer tolerance. The descents stopped at gains too small for the last one."""
        for component in self.components:
            component.aim(AIM * atol / len(self.plan.groups), AIM * rtol)
            if component.engine.witness is not None:
                component.engine.descend_from(component.engine.witness)
        self.enclose(atol, rtol)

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


def _float_tolerances(tolerance: Tolerance, precision: int, scale: float = 1.0) -> tuple[float, float]:
    atol, rtol = tolerance.floats()
    if precision > 53 and min(atol, rtol) < FLOAT_TOLERANCE:
        return max(atol, FLOAT_TOLERANCE * scale), max(rtol, FLOAT_TOLERANCE)
    return atol, rtol


def _enclose(driver: Driver, settings: Settings, spread: Spread) -> None:
    plan, plain = driver.plan, _float_tolerances(settings.tolerance, settings.precision)

    def sharpen(adapted: Tolerance) -> None:
        scale = min(ends.to_float(spread.above(plan.bounds()[1]), ends.DOWN), 1.0)
        driver.sharpen(*_float_tolerances(adapted, settings.precision, scale))

    driver.enclose(*plain)
    spread.see(plan.highest())
    if spread.pursue(settings.tolerance, plan.bounds(), plan.witness(), sharpen):
        spread.see(plan.highest())
        if not all(component.finished for component in plan.components):
            for component in plan.components:
                component.forget_stalls()
            driver.enclose(*plain)


def run_accelerated(model: Model, settings: Settings, monitor: Monitor, spread: Spread) -> Outcome:
    if model.size < LARGE_GRAPH:
        return _run(Plan(model, settings), model, settings, monitor, spread)
    fallback = glance(model, settings.x0) if monitor.max_time < math.inf else None
    try:
        with monitor.punctual():
            plan = Plan(model, settings)
    except Overtime:
        monitor.should_stop()
        fallback = fallback or glance(model, settings.x0)
        fallback.notes.append("the search did not begin, since preparing a problem this large takes longer")
        return fallback
    outcome = _run(plan, model, settings, monitor, spread)
    if fallback:
        outcome.improve_by(fallback)
    return outcome


def _run(plan: Plan, model: Model, settings: Settings, monitor: Monitor, spread: Spread) -> Outcome:
    checkpointer = Checkpointer(model, settings)
    driver = Driver(plan, monitor, checkpointer, None)
    driver.begin(settings.x0)
    with checkpointer.keeping(driver.snapshot):
        with hire(settings.workers) as driver.crew:
            _enclose(driver, settings, spread)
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
    if settings.certificate:
        outcome.gaps = plan.gaps()
    outcome.removed = plan.removed() if settings.record else None
    if lower != finf and not met and not monitor.reason:
        outcome.trouble = driver.trouble()
    if lower != finf and not met:
        outcome.unproved = plan.unproved()
    if settings.xtol and lower != finf:
        collect_minimizers(plan, covers, settings.xtol, monitor, outcome)
    return outcome
