"""Interval Newton on the gradient: a minimizer is stationary in the variables that can move both ways."""

from __future__ import annotations

from intopt.interval import ends
from intopt.interval.arithmetic import add
from intopt.interval.boxes import Box
from intopt.interval.decorated import CONTINUOUS
from intopt.interval.ends import Ends, less
from intopt.interval.evaluation import Extension, bound_enclosures
from intopt.interval.libmp import from_man_exp, mpf_neg
from intopt.interval.witness import holds
from intopt.precise.krawczyk import System, is_inside
from problems.expression.derivatives import gradient
from problems.expression.model import Model


class StationaryPoints:
    def __init__(self, model: Model, precision: int) -> None:
        self._model = model
        self._bits = precision
        self._graph = model.graph.copy()
        self._gradient = gradient(self._graph, model.objective)
        self._functions = Extension(model.graph, model.roots, precision)
        self._bounds = bound_enclosures(model, precision)
        self._systems: dict[tuple[int, ...], System] = {}

    def _free(self, box: Box) -> list[int]:
        """The real variables whose sides keep off their bounds."""
        return [
            i
            for i, (side, (lower, upper)) in enumerate(zip(box, self._bounds, strict=True))
            if less(lower[1], side[0]) and less(side[1], upper[0]) and not self._model.variables[i].integer
        ]

    def _is_regular(self, box: Box) -> bool:
        objective, *constraints = self._functions(box)
        return objective.decoration >= CONTINUOUS and all(map(holds, self._model.constraints, constraints))

    def _image(self, box: Box, free: list[int]) -> dict[int, Ends] | None:
        """None unless the constraints hold on the box, and f and its slopes are continuous there."""
        if not self._is_regular(box):
            return None
        if not free:
            return {}
        if tuple(free) not in self._systems:
            slopes = [self._gradient.get(i, self._graph.constant(0)) for i in free]
            self._systems[tuple(free)] = System(self._graph, slopes, self._bits)
        return self._systems[tuple(free)].image(box, free)

    def contract(self, box: Box) -> Box | None:
        """The part of the box that can hold a minimizer; None if there is none.

        The hypotheses are checked on a slightly larger box, so that a minimizer on a face is stationary too.
        """
        free, nudge = self._free(box), from_man_exp(1, -2 * self._bits)
        larger = [add(side, (mpf_neg(nudge), nudge), self._bits) if i in free else side for i, side in enumerate(box)]
        image = self._image(larger, free) or {}
        sides = [ends.intersect(side, image.get(i, side)) for i, side in enumerate(box)]
        return [side for side in sides if side] if all(sides) else None

    def isolate(self, box: Box) -> Box | None:
        """If the box is proved to hold exactly one stationary point, a narrow box around it and any minimizer.

        Integer variables must have one value each.
        """
        free = self._free(box)
        single = [i for i in self._model.integers if box[i][0] == box[i][1]]
        if len(free) + len(single) < len(box):
            return None
        image = self._image(box, free)
        if image is None or not is_inside(image, box):
            return None
        return [image.get(i, side) for i, side in enumerate(box)]
