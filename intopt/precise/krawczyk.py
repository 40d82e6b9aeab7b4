"""Interval Newton on the gradient, in Krawczyk's form.

If f is twice differentiable on X, with Hessian in H, every stationary point in X lies in
K = c - Y g(c) + (I - Y H) (X - c), for any c in X and any matrix Y. If K is inside X, there is exactly one.
"""

from __future__ import annotations

import numpy as np

from intopt.interval import ends
from intopt.interval.arithmetic import add, mul, sub
from intopt.interval.boxes import Box
from intopt.interval.decorated import CONTINUOUS
from intopt.interval.ends import Ends, less
from intopt.interval.evaluation import Extension, bound_enclosures
from intopt.interval.libmp import fone, from_float, from_man_exp, mpf_neg
from intopt.interval.witness import holds
from intopt.precise.reasons import ZERO
from problems.expression.derivatives import gradient, hessian
from problems.expression.model import Model


class Krawczyk:
    def __init__(self, model: Model, precision: int) -> None:
        graph, n = model.graph.copy(), len(model.variables)
        first = gradient(graph, model.objective)
        slopes, second = [first.get(i, graph.constant(0)) for i in range(n)], hessian(graph, first)
        self._model, self._bits, self._entries = model, precision, list(second)
        self._over = Extension(graph, [*model.roots, *slopes, *second.values()], precision)
        self._gradient = Extension(graph, slopes, precision)
        self._bounds = bound_enclosures(model, precision)

    def _interior(self, box: Box) -> list[int]:
        pairs = enumerate(zip(box, self._bounds, strict=True))
        return [i for i, (side, (lower, upper)) in pairs if less(lower[1], side[0]) and less(side[1], upper[0])]

    def _hessian(self, box: Box) -> dict[tuple[int, int], Ends] | None:
        """None unless the constraints hold on the box, and f and its derivatives are continuous there."""
        objective, *rest = self._over(box)
        m = len(self._model.constraints)
        if not all(map(holds, self._model.constraints, rest)) or any(
            v.decoration < CONTINUOUS for v in [objective, *rest[m:]]
        ):
            return None
        lower = {entry: value.ends or ZERO for entry, value in zip(self._entries, rest[m + len(box) :], strict=True)}
        return lower | {(j, i): value for (i, j), value in lower.items()}

    def _image(self, box: Box, free: list[int]) -> dict[int, Ends] | None:
        """K for the free variables, with the others as parameters."""
        bits = self._bits
        second = self._hessian(box) if free and not any(ends.is_infinite(end) for side in box for end in side) else None
        if second is None:
            return None
        middles = ends.to_array([second.get((i, j), ZERO) for i in free for j in free]).clip(-1e300, 1e300).mean(1)
        with np.errstate(all="ignore"):
            inverse = np.nan_to_num(np.linalg.pinv(middles.reshape(len(free), -1), 1e-300))
        centre = [(ends.middle(side, bits),) * 2 for side in box]
        at_centre, image = self._gradient(centre), {}
        for i, row in zip(free, inverse.tolist(), strict=True):
            weights = {k: (from_float(y),) * 2 for k, y in zip(free, row, strict=True)}
            total = centre[i]
            for k, y in weights.items():
                total = sub(total, mul(y, at_centre[k].ends or ends.ENTIRE, bits), bits)
            for j, side in enumerate(box):
                entry = (fone, fone) if i == j else ZERO
                for k in (k for k in free if (k, j) in second):
                    entry = sub(entry, mul(weights[k], second[k, j], bits), bits)
                total = add(total, mul(entry, sub(side, centre[j], bits), bits), bits)
            image[i] = total
        return image

    def contract(self, box: Box) -> Box | None:
        """The part of the box that can hold a minimizer; None if there is none.

        The hypotheses are checked on a slightly larger box, so that a minimizer on a face is stationary too.
        """
        free, nudge = self._interior(box), from_man_exp(1, -2 * self._bits)
        larger = [add(side, (mpf_neg(nudge), nudge), self._bits) if i in free else side for i, side in enumerate(box)]
        image = self._image(larger, free) or {}
        sides = [ends.intersect(side, image.get(i, side)) for i, side in enumerate(box)]
        return [side for side in sides if side] if all(sides) else None

    def isolate(self, box: Box) -> Box | None:
        """If the box is proved to hold exactly one stationary point, a narrow box around it and any minimizer."""
        free = self._interior(box)
        image = self._image(box, free) if len(free) == len(box) else None
        if image and all(less(box[i][0], side[0]) and less(side[1], box[i][1]) for i, side in image.items()):
            return list(image.values())
        return None
