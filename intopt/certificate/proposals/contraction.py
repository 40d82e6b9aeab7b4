"""The step `contract`."""

from __future__ import annotations

from typing import Any

import numpy as np

from intopt.certificate.proposals.batch import Narrowing, Setting, gains
from intopt.checker.steps.contraction import REVERSES
from intopt.kernel.execution import BatchExtension
from intopt.search.programs.enclosures import one_way
from problems.expression.graph import Graph

MAX_PASSES = 12
# A further pass is recorded if it gains this much.
WORTH_A_PASS = 0.15


def reversible_part(graph: Graph, roots: list[int], n: int) -> BatchExtension:
    """An extension that propagates only through the operations that the checker can reverse."""

    def build(copy: Graph, op: str, args: tuple[int, ...], value: Any) -> int:
        return one_way(copy, copy.intern(op, args, value), REVERSES)

    copy = Graph()
    return BatchExtension(copy, copy.absorb(graph, roots, build=build), range(n))


class Contraction:
    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        self._extension = reversible_part(setting.model.graph, setting.tight, setting.n)

    def __call__(self, boxes: np.ndarray) -> Narrowing:
        setting = self._setting
        left = boxes.copy()
        passes = np.ones(len(boxes), int)
        going = np.arange(len(boxes))
        for count in range(1, MAX_PASSES + 1):
            narrowed = setting.rounded_inward(self._extension.narrow(left[going], setting.allowed))
            is_empty = ~(narrowed[..., 0] <= narrowed[..., 1]).all(axis=1)
            narrowed[is_empty] = np.nan
            pays = gains(left[going], narrowed).sum(axis=1) > WORTH_A_PASS
            taken = going[pays | is_empty]
            left[taken] = narrowed[pays | is_empty]
            passes[taken] = count
            going = going[pays & ~is_empty]
            if not len(going):
                break
        return Narrowing(setting.with_margin(boxes, left), lambda k: ["contract", int(passes[k])])
