"""Branch-and-bound in one or two variables and at any precision, with Taylor models, and series where those fail.

The boxes always hold every point of D whose value is below the cutoff, or one of the same value a period away.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from intopt.interval import ends
from intopt.interval.decorated import CONTINUOUS
from intopt.interval.ends import DOWN, UP, Real, greatest, less
from intopt.interval.evaluation import Extension
from intopt.interval.libmp import finf, fninf, mpf_shift, mpf_sub
from intopt.running.monitor import SLOW_OPERATION
from intopt.series.coefficients import Unresolved, working_bits
from intopt.series.line import bound_between
from intopt.series.patches import with_limits
from intopt.series.quadratic import Quadratic
from intopt.series.regions import Region, Side, least_of, simple_cut, simpler_end
from intopt.series.taylor import Taylor, TaylorModel
from problems.expression.model import Model
from problems.expression.operations import SPECIAL

# The search gives up after this much effort, and twice what came before, has not halved the gap; or at the limit.
PATIENCE = 1.0
MAX_EFFORT = 60.0
LEAST_ORDER = 4
MAX_ORDER = {1: 64, 2: 24}  # by the number of variables
_MAX_EXTRA_BITS = 2000
# The effort that each gamma or Bessel function adds to a box, since its values and derivatives are long sums.
SPECIAL_EFFORT = 0.012
_KINKS = {"abs", "min", "max"}


class Incumbent(NamedTuple):
    """The owner of the witness."""

    cutoff: Callable[[], Real]
    gap: Callable[[], Real]  # that is allowed below the cutoff
    offer: Callable[[Sequence[Fraction]], None]


class _Box(NamedTuple):
    sides: list[Side]
    bound: Real = fninf
    order: int = 2 * LEAST_ORDER
    depth: int = 0


def _width(side: Side) -> Fraction | float:
    low, high = side
    return math.inf if isinstance(low, float) or isinstance(high, float) else high - low


def _finite(sides: list[Side]) -> list[tuple[Fraction, Fraction]]:
    if math.inf in map(_width, sides):
        raise Unresolved
    return [(Fraction(low), Fraction(high)) for low, high in sides]


def _place(side: tuple[Fraction, Fraction], s: Fraction) -> Fraction:
    low, high = side
    return (low + high + s * (high - low)) / 2


def _narrowed(side: tuple[Fraction, Fraction], part: tuple[Fraction, Fraction]) -> tuple[Fraction, Fraction]:
    """The part, given in s, rounded outward to short numbers. A side shrinks by 2^-64 at most."""
    low, high = (_place(side, s) for s in part)
    width = max(high - low, (side[1] - side[0]) / 2**64)
    unit = Fraction(2) ** (width.numerator.bit_length() - width.denominator.bit_length() - 6)
    return max(math.floor(low / unit) * unit, side[0]), min(math.ceil(high / unit) * unit, side[1])


class Refinement:
    """For a model to which `applies_to` holds, and a finite cutoff. `hull` is a box of floats around the minimizers."""

    def __init__(self, model: Model, precision: int, incumbent: Incumbent, hull: np.ndarray) -> None:
        # Taylor models round absolutely, so a tiny gap needs more bits.
        extra = min(max(-ends.binary_order(incumbent.gap()) - precision, 0), _MAX_EXTRA_BITS)
        self._region = Region(model, working_bits(precision) + extra)
        self._incumbent = incumbent
        self._max_depth = len(hull) * (precision + 10)
        self._serial = itertools.count()
        self._heap: list[tuple[object, int, int, _Box]] = []
        self._least_gap = finf
        specials = sum(model.graph.nodes[node].op in SPECIAL for node in model.graph.reachable(model.roots))
        self._special_steps = round(specials * SPECIAL_EFFORT / SLOW_OPERATION)
        self._give_up_at = PATIENCE
        self._stuck = finf  # the least bound of the boxes that are too deep, or being examined
        sides = self._region.extent
        if len(sides) > 1:  # on a line, the exact ends are worth more
            wider = np.nextafter(hull, [-math.inf, math.inf]).tolist()
            floats = [[Fraction(end) if math.isfinite(end) else end for end in side] for side in wider]
            sides = [(max(low, a), min(high, b)) for (low, high), (a, b) in zip(sides, floats, strict=True)]
        self._push(_Box(sides if all(low <= high for low, high in sides) else self._region.extent))

    @property
    def effort(self) -> float:
        return self._region.steps * SLOW_OPERATION

    @property
    def lower(self) -> Real:
        """A lower bound of the objective on D."""
        listed = self._heap[0][-1].bound if self._heap else finf
        return ends.least(ends.least(listed, self._stuck), self._incumbent.cutoff())

    def _goal(self, halvings: int = 0) -> Real:
        gap = mpf_shift(self._incumbent.gap(), -halvings)
        return mpf_sub(self._incumbent.cutoff(), gap, self._region.numbers.bits, UP)

    @property
    def is_closed(self) -> bool:
        return not less(self.lower, self._goal())

    @property
    def is_open(self) -> bool:
        hopeless = less(self._stuck, self._goal()) or self.effort > min(self._give_up_at, MAX_EFFORT)
        return not (self.is_closed or hopeless)

    def _push(self, box: _Box) -> None:
        if less(box.bound, self._incumbent.cutoff()):
            heapq.heappush(self._heap, (ends.ordered(box.bound), -box.depth, next(self._serial), box))

    def step(self) -> None:
        """Examine the lowest box, while `is_open`."""
        box = heapq.heappop(self._heap)[-1]
        stuck = self._stuck
        self._stuck = ends.least(stuck, box.bound)  # in case the time runs out meanwhile
        if box.depth > self._max_depth:
            return
        for child in self._examine(box._replace(depth=box.depth + 1)):
            self._push(child)
        self._stuck = stuck
        gap = mpf_sub(self._incumbent.cutoff(), self.lower, 20)
        if less(mpf_shift(gap, 1), self._least_gap):
            self._least_gap = gap
            self._give_up_at = PATIENCE + 3 * self.effort

    def _examine(self, box: _Box) -> list[_Box]:
        self._region.steps += self._special_steps
        natural = self._region.over(box.sides)
        box = box._replace(bound=greatest(box.bound, least_of(natural)))
        if self._limits and less(box.bound, self._goal()):
            self._region.steps += 200 + 2 * self._region.size
            patched = self._limits(self._region.enclosure(box.sides))[0]
            box = box._replace(bound=greatest(box.bound, least_of(patched)))
        if natural is None or not less(box.bound, self._goal()):
            return [box]
        algebra = Taylor(self._region.numbers, len(box.sides), box.order)
        children = None
        with suppress(Unresolved):
            model = self._region.objective.expand(algebra, algebra.variables(_finite(box.sides)))
            if all(op in _KINKS for op, _ in algebra.rough) and natural.decoration == CONTINUOUS:
                children = self._by_taylor_model(box, algebra, model)
            else:
                box = box._replace(bound=greatest(box.bound, algebra.range(model)[0]))
        self._region.steps += algebra.steps
        return self._by_series(box) if children is None else children

    def _by_taylor_model(self, box: _Box, algebra: Taylor, model: TaylorModel) -> list[_Box]:
        sides = _finite(box.sides)
        quadratic = Quadratic(algebra, model)
        box = box._replace(bound=greatest(box.bound, algebra.real(quadratic.least(), DOWN)))
        box = box._replace(bound=greatest(box.bound, algebra.range(model)[0]))
        algebra.steps += 100 * len(sides) ** 2
        if less(box.bound, self._goal(4)):
            vertex, value = quadratic.vertex()
            if less(algebra.real(value, UP), self._goal(4)):
                self._offer(list(map(_place, sides, vertex)))
        if not less(box.bound, self._goal()):
            return [box]
        parts = quadratic.below(algebra.ceiling(self._incumbent.cutoff()))
        if any(low > high for low, high in parts):
            return []
        box = box._replace(sides=list(map(_narrowed, sides, parts)), order=self._next_order(algebra, model))
        if any(4 * _width(new) < _width(old) for new, old in zip(box.sides, sides, strict=True)) and all(
            high - low < 1 for low, high in parts
        ):
            return [box]
        axis = self._busiest(algebra, model, parts, box.sides)
        return self._halves(box, axis, sum(_finite(box.sides)[axis]) / Fraction(2))

    def _next_order(self, algebra: Taylor, model: TaylorModel) -> int:
        """Higher while the error matters and the terms fall off, and lower once it is far too small to matter."""
        # After a kink, the error no longer tells of the order.
        models = algebra.rough[0][1] if algebra.rough else [model]
        error = max(each.error for each in models)
        slack = max(sum(algebra.sizes(each)[3:]) for each in models)
        harmless = max(algebra.ceiling(self._incumbent.gap()) // 8, slack)
        if error > harmless and 16 * error < algebra.largest:
            return min(algebra.order + 4, MAX_ORDER[len(self._region.extent)])
        return max(algebra.order - 2, LEAST_ORDER) if error << 14 < harmless else algebra.order

    def _busiest(
        self, algebra: Taylor, model: TaylorModel, parts: list[tuple[Fraction, Fraction]], sides: list[Side]
    ) -> int:
        """The variable that weighs most in the terms, once the box is narrowed; or the widest if the error does."""
        terms = list(zip(algebra.basis.monomials, abs(model.coefficients), strict=True))
        weights = [sum(powers[i] * c for powers, c in terms) * (high - low) for i, (low, high) in enumerate(parts)]
        return weights.index(max(weights)) if max(weights) > 8 * model.error else self._widest(sides)

    def _widest(self, sides: list[Side]) -> int:
        """Against the extent, where that is finite."""
        scales = [width if 0 < width < math.inf else 1 for width in map(_width, self._region.extent)]
        shares = [math.inf if w == math.inf else w / scale for w, scale in zip(map(_width, sides), scales, strict=True)]
        sizes = [-abs(simpler_end(side)) for side in sides]
        return max(range(len(sides)), key=lambda i: (shares[i], sizes[i]))

    @cached_property
    def _limits(self) -> Extension | None:
        model, bits = self._region.model, self._region.numbers.bits
        graph = model.graph.copy()
        roots = with_limits(graph, model, bits, lambda _graph, _plain, patched: patched)
        return None if roots is None else Extension(graph, roots[:1], bits)

    def _by_series(self, box: _Box) -> list[_Box]:
        region = self._region
        if len(box.sides) == 1 and less(box.bound, self._goal()):
            low, high = box.sides[0]
            bound = bound_between(region, low, high, self._goal()) if low < high else finf
            for end in (low, high):
                bound = ends.least(bound, self._visit([end])) if isinstance(end, Fraction) else bound
            box = box._replace(bound=greatest(box.bound, bound))
        if not less(box.bound, self._goal()):
            return [box]
        cuts = [simple_cut(low, high) for low, high in box.sides]
        self._visit(cuts)
        # The infimum may be a limit at the simplest corner, which bisection alone would be slow to approach.
        corner = list(map(simpler_end, box.sides))
        self._visit([end + (cut - end) / 2**box.depth for end, cut in zip(corner, cuts, strict=True)])
        axis = self._widest(box.sides)
        return self._halves(box, axis, cuts[axis])

    def _visit(self, point: list[Fraction]) -> Real:
        value = least_of(self._region.at(point))
        if less(value, self._goal(4)):
            self._offer(point)
        return value

    def _offer(self, point: list[Fraction]) -> None:
        self._region.steps += 6 * self._region.size
        self._incumbent.offer(point)

    def _halves(self, box: _Box, axis: int, cut: Fraction) -> list[_Box]:
        low, high = box.sides[axis]
        halves = [(low, cut), (cut, high)] if low < high else [(low, high)]
        return [box._replace(sides=[*box.sides[:axis], half, *box.sides[axis + 1 :]]) for half in halves]
