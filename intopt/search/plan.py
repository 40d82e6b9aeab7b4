"""From a model to the independent components that are searched, and from their findings back to the model."""

from __future__ import annotations

import math
from functools import reduce
from typing import Any

import numpy as np
from mpmath.libmp import finf, from_float, mpf_add

from intopt.interval import ends
from intopt.interval.ends import DOWN, UP, Real
from intopt.interval.evaluation import Extension, bound_enclosures
from intopt.interval.witness import Witness, holds
from intopt.kernel.program import CONSTANT_BITS
from intopt.precise.clusters import hull_of
from intopt.search.component import Component
from intopt.structure import restrict, separate
from problems.expression.graph import Graph
from problems.model import Model

# The cover of a sum is the product of its parts' covers, which are merged to keep it below this size.
MAX_PRODUCT = 10_000


def _without_idle_constraints(model: Model, box: np.ndarray) -> Model:
    values = Extension(model.graph, model.roots[1:], 53)(ends.from_array(box))
    kept = tuple(each for each, value in zip(model.constraints, values, strict=True) if not holds(each, value))
    return Model(model.graph, model.objective, model.variables, kept)


def _with_constants(model: Model, free: list[int]) -> Model:
    """Replace the other variables by their value, or by an unknown constant between their bounds."""
    graph, images = Graph(), {}
    for i in sorted(set(range(len(model.variables))).difference(free)):
        _, lower, upper, _ = model.variables[i]
        low, high = (None if end is None else graph.absorb(model.graph, [end])[0] for end in (lower, upper))
        images[i] = low if low is not None and low == high else graph.between(low, high, serial=-1 - i)
    return restrict(model, free, images, graph)


class Plan:
    def __init__(self, model: Model, memory: float) -> None:
        bounds = bound_enclosures(model, CONSTANT_BITS)
        self.box = ends.to_array([(lower[0], upper[1]) for lower, upper in bounds])
        inner = np.array([(ends.to_float(lower[1], UP), ends.to_float(upper[0], DOWN)) for lower, upper in bounds])
        # A variable with one float or none between its bounds is not searched.
        self._free = [i for i, (low, high) in enumerate(inner.tolist()) if low < high]
        self._fixed: list[Real | None] = [
            None if low != high or math.isinf(low) else from_float(low) for low, high in inner.tolist()
        ]
        if model.constraints:
            model = _without_idle_constraints(model, self.box)
        parts = separate(model if len(self._free) == len(inner) else _with_constants(model, self._free))
        # Groups that pose the same problem, as in a sum of one function of each variable, share one search.
        distinct: dict[tuple[Any, ...], Component] = {}
        self.groups: list[tuple[list[int], Component]] = []
        for group, part in parts:
            variables = [self._free[k] for k in group]
            key = (*part.graph.nodes, part.objective, part.constraints, *(v[1:] for v in part.variables))
            if key not in distinct:
                distinct[key] = Component(part, self.box[variables], inner[variables], memory / len(parts))
            self.groups.append((variables, distinct[key]))
        self.components = list(distinct.values())

    def bounds(self) -> tuple[Real, Real]:
        known = {each: (each.lower(), each.cutoff) for each in self.components}
        lowers, uppers = zip(*(known[each] for _, each in self.groups), strict=True)
        if math.inf in lowers:
            return finf, finf
        return _total(lowers, DOWN), _total(uppers, UP)

    def witness(self) -> Witness | None:
        point = self._fixed.copy()
        for variables, component in self.groups:
            x = component.engine.witness
            if x is None:
                return None
            for i, value in zip(variables, x.tolist(), strict=True):
                point[i] = from_float(value)
        return point

    def product(self, found: dict[Component, np.ndarray]) -> tuple[np.ndarray, list[np.ndarray] | None]:
        """All combinations of one box for each group, and for each the rows taken, unless covers were merged."""
        covers, merged = [found[each] for _, each in self.groups], False
        if len(covers) == 1 and len(self._free) == len(self.box):  # which may be too large to copy
            return covers[0], [np.arange(len(covers[0]))]
        sizes = [len(cover) for cover in covers]
        count = math.prod(sizes)
        for k in sorted(range(len(covers)), key=lambda k: sizes[k]):
            if count > max(MAX_PRODUCT, *sizes) and sizes[k] > 1:
                covers[k], count, merged = hull_of(covers[k])[None], count // sizes[k], True
        boxes, rows, stride = np.repeat(self.box[None], count, axis=0), [], count
        for (variables, _), cover in zip(self.groups, covers if count else (), strict=False):
            stride //= len(cover)
            rows.append(np.arange(count) // stride % len(cover))
            boxes[:, variables] = cover[rows[-1]]
        return boxes, None if merged else rows


def _total(values: tuple[float, ...], rounding: str) -> Real:
    return reduce(lambda total, value: mpf_add(total, from_float(value), 128, rounding), values, from_float(0.0))
