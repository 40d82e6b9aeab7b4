"""From a model to the independent components that are searched, and from their findings back to the model."""

from __future__ import annotations

import math
from collections import Counter
from functools import lru_cache
from typing import Any

import numpy as np

from intopt.interval import ends
from intopt.interval.ends import DOWN, UP, Real
from intopt.interval.evaluation import bound_enclosures
from intopt.interval.libmp import finf, fninf, from_float, from_int, fzero, mpf_add, mpf_mul
from intopt.interval.witness import Enclosed, Witness
from intopt.kernel.program import CONSTANT_BITS
from intopt.precise.clusters import hull_of
from intopt.running.settings import Settings
from intopt.search.control.component import Component
from intopt.search.programs.presolve import Presolved, without_idle_constraints
from problems.expression.graph import Graph
from problems.expression.model import Model
from problems.rewriting.structure import restrict, separate

# The cover of a sum is the product of its parts' covers, which are merged to keep it below this size.
MAX_PRODUCT = 10_000


def _with_constants(model: Model, free: list[int]) -> Model:
    """Replace the other variables by their value, or by an unknown constant between their bounds."""
    graph, images = Graph(), {}
    for i in sorted(set(range(len(model.variables))).difference(free)):
        _, lower, upper, integer = model.variables[i]
        low, high = (None if end is None else graph.absorb(model.graph, [end])[0] for end in (lower, upper))
        if integer:
            low = None if low is None else graph.apply("ceil", low)
            high = None if high is None else graph.apply("floor", high)
        images[i] = low if low is not None and low == high else graph.between(low, high, serial=-1 - i)
    return restrict(model, free, images, graph)


def float_bounds(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """Two (n, 2) arrays: floats around the bounds, and the outermost floats that are proved to lie within them."""
    bounds = bound_enclosures(model, CONSTANT_BITS)
    floats = {pair: (ends.to_floats(pair[0]), ends.to_floats(pair[1])) for pair in set(bounds)}
    lower = np.array([floats[pair][0] for pair in bounds])
    upper = np.array([floats[pair][1] for pair in bounds])
    return np.column_stack([lower[:, 0], upper[:, 1]]), np.column_stack([lower[:, 1], upper[:, 0]])


def _component(
    part: Model, box: np.ndarray, inner: np.ndarray, parts: int, settings: Settings, for_roots: bool
) -> Component:
    thorough = for_roots or settings.devices is not None
    presolved = Presolved(part, box, inner, eliminate=not thorough)
    component = Component(presolved, settings.max_memory / parts, thorough)
    if settings.devices is not None:
        component.restrict_to(settings.devices)
    if settings.record:
        component.record(box)
    return component


def _identity(part: Model) -> tuple[Any, ...]:
    """All of a problem but the names of its variables."""
    return *part.graph.nodes, part.objective, part.constraints, *(variable[1:] for variable in part.variables)


@lru_cache(maxsize=1)  # the search asks more often than its bounds change
def _total(parts: tuple[tuple[float, float, int], ...]) -> tuple[Real, Real]:
    """The bounds of a sum, from each part's bounds and the number of its copies."""
    lower = upper = fzero
    for least, cutoff, copies in parts:
        if least == math.inf:
            return finf, finf
        lower = mpf_add(lower, mpf_mul(from_float(least), from_int(copies)), CONSTANT_BITS, DOWN)
        upper = mpf_add(upper, mpf_mul(from_float(cutoff), from_int(copies)), CONSTANT_BITS, UP)
    return lower, upper


class Plan:
    def __init__(self, model: Model, settings: Settings, for_roots: bool = False) -> None:
        """A search `for_roots` or with chosen devices keeps all variables, and has all its programs from the start."""
        self.box, inner = float_bounds(model)
        # A variable with one float or none between its bounds is not searched.
        self._free = [i for i, (low, high) in enumerate(inner.tolist()) if low < high]
        self._fixed: list[Real | None] = [
            None if low != high or math.isinf(low) else from_float(low) for low, high in inner.tolist()
        ]
        # Such a variable may still range over many real numbers, where floats lie far apart.
        self.covers_every_variable = all(
            (variable.lower == variable.upper and not variable.integer) or outer == [low, high] or low < high
            for variable, outer, (low, high) in zip(model.variables, self.box.tolist(), inner.tolist(), strict=True)
        )
        if model.constraints:
            model = without_idle_constraints(model, ends.from_array(self.box))
        parts = separate(model if len(self._free) == len(inner) else _with_constants(model, self._free))
        # Groups that pose the same problem, as in a sum of one function of each variable, share one search.
        distinct: dict[tuple[Any, ...], Component] = {}
        self.groups: list[tuple[list[int], Component]] = []
        for group, part in parts:
            variables = [self._free[k] for k in group]
            key = _identity(part) if len(parts) > 1 else ()
            component = distinct.get(key)
            if component is None:
                component = _component(part, self.box[variables], inner[variables], len(parts), settings, for_roots)
                distinct[key] = component
            self.groups.append((variables, component))
        self._copies = Counter(component for _, component in self.groups)
        self.components = list(self._copies)

    def bounds(self) -> tuple[Real, Real]:
        return _total(tuple((each.lower(), each.cutoff, copies) for each, copies in self._copies.items()))

    def gaps(self) -> list[tuple[int, float]]:
        """As in `Outcome`."""
        gaps = {each: -math.inf if each.lower() == math.inf else each.cutoff - each.lower() for each in self.components}
        return [(variables[0], gaps[component]) for variables, component in self.groups if variables]

    def highest(self) -> Real:
        """About the greatest value that the components have seen together."""
        total = sum(float(each.engine.tally["highest"]) * copies for each, copies in self._copies.items())
        return fninf if math.isnan(total) else from_float(total)

    def unproved(self) -> float:
        """The value at the best point known, if that takes candidates whose existence could not be proved."""
        values = [min(component.cutoff, component.proofs.unproved) for _, component in self.groups]
        lacking = any(component.proofs.unproved < component.cutoff for component in self.components)
        return sum(values) if lacking else math.inf

    def witness(self) -> Witness | None:
        point: list[Real | Enclosed | None] = list(self._fixed)
        found = {component: component.witness() for component in self.components}
        for variables, component in self.groups:
            witness = found[component]
            if witness is None:
                return None
            for i, x in zip(variables, witness, strict=True):
                point[i] = x
        return point

    def product(self, found: dict[Component, np.ndarray]) -> tuple[np.ndarray, list[np.ndarray] | None]:
        """All combinations of one box for each group, and for each the rows taken, unless covers were merged."""
        full = {component: component.presolved.full_boxes(boxes) for component, boxes in found.items()}
        covers = [full[each] for _, each in self.groups]
        merged = False
        if len(covers) == 1 and len(self._free) == len(self.box):  # which may be too large to copy
            return covers[0], [np.arange(len(covers[0]))]
        sizes = [len(cover) for cover in covers]
        count = math.prod(sizes)
        for k in sorted(range(len(covers)), key=lambda k: sizes[k]):
            if count > max(MAX_PRODUCT, *sizes) and sizes[k] > 1:
                covers[k], count, merged = hull_of(covers[k])[None], count // sizes[k], True
        boxes, rows, stride = np.repeat(self.box[None], count, axis=0), [], count
        firsts = np.zeros(count, np.intp)
        for (variables, _), cover in zip(self.groups, covers if count else (), strict=False):
            stride //= len(cover)
            rows.append(np.arange(count) // stride % len(cover) if len(cover) > 1 else firsts)
            boxes[:, variables] = cover[rows[-1]] if len(cover) > 1 else cover
        return boxes, None if merged else rows

    def removed(self) -> dict[str, np.ndarray]:
        """What the components have recorded. A group's box stands for all values of the other variables."""
        found: dict[str, list[np.ndarray]] = {}
        for variables, component in self.groups:
            recording = component.engine.recording
            for name, sides in recording.removed(component.cutoff).items() if recording else ():
                if sides:
                    boxes = np.repeat(self.box[np.newaxis], len(sides), axis=0)
                    boxes[:, variables] = sides
                    found.setdefault(name, []).append(boxes)
        return {name: np.concatenate(parts) for name, parts in found.items()}

    def all_of(self, flags: dict[Component, np.ndarray], rows: list[np.ndarray] | None, count: int) -> np.ndarray:
        """For each of the `count` combinations that `product` made, whether all its parts are flagged as unique."""
        proved = np.full(count, rows is not None and self.covers_every_variable)
        for (_, component), taken in zip(self.groups, rows or (), strict=False):
            proved &= flags[component][taken]
        return proved
