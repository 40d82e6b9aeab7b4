"""Branch-and-bound on a line, which is cut into rational points and the open intervals between them.

Theorem. Let x = a + t or a - t at a finite end a of an interval, or x = 1/t or -1/t at an infinite one. If the series
of f in t exists, then f is defined on the open interval, takes its values in the series' range, and has the strict sign
of the series' factor. Points are judged apart, in exact arithmetic, so f need not be defined at a.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction

from intopt.interval import ends
from intopt.interval.decorated import DEFINED, EMPTY, Decorated
from intopt.interval.evaluation import Extension, bound_enclosures
from intopt.interval.libmp import finf, fninf
from intopt.interval.witness import fails
from intopt.running.monitor import Monitor, Overtime
from intopt.series.algebra import Algebra, Series
from intopt.series.coefficients import BITS, ONE, Unresolved, enclosure
from intopt.series.functions import expand
from intopt.series.periods import period_bound
from problems.expression.graph import Graph
from problems.expression.linear import exact_step
from problems.expression.model import Model

MAX_NODES = 300
MAX_STEPS = 200_000  # operations on coefficients: a second or two
MAX_DEPTH = 60
# The low order is cheap, and resolves most singular points. Near one, it is tried from both ends.
ORDERS = (4, 16)

End = Fraction | float  # a float is infinite


def applies_to(model: Model) -> bool:
    small = len(model.graph.reachable(model.roots)) <= MAX_NODES
    return len(model.variables) == 1 and not model.integers and not model.equalities and small


def _simplest(low: Fraction, high: Fraction) -> Fraction:
    """A rational of least denominator in a closed interval."""
    if low <= 0 <= high:
        return Fraction(0)
    whole = math.floor(low)
    if math.ceil(low) <= high:
        return Fraction(math.ceil(low))
    return whole + 1 / _simplest(1 / (high - whole), 1 / (low - whole))


def _cut(low: End, high: End) -> Fraction:
    """Singular points tend to be simple numbers, and must become ends."""
    if low < 0 < high:
        return Fraction(0)
    if isinstance(high, float):
        return 2 * Fraction(low) + 1
    if isinstance(low, float):
        return 2 * high - 1
    margin = (high - low) / 3
    return _simplest(low + margin, high - margin)


def _charts(low: End, high: End) -> list[tuple[Series, Fraction]]:
    """Ways to write x in t, each with the radius that covers the interval."""
    if isinstance(low, float):
        return [({(-1, 0): -ONE}, -1 / Fraction(high))] if high < 0 else []
    if isinstance(high, float):
        return [({(-1, 0): ONE}, 1 / low)] if low > 0 else []
    anchors = sorted([(low, ONE), (high, -ONE)], key=lambda anchor: (anchor[0].denominator, abs(anchor[0])))
    return [({(0, 0): end, (1, 0): way} if end else {(1, 0): way}, high - low) for end, way in anchors]


def _exact(end: ends.Real, infinite: float) -> End:
    moderate = not ends.is_infinite(end) and abs(end[2]) < 2000
    return ends.to_fraction(end) if moderate else infinite


class Line:
    """A problem for which `applies_to` holds."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._natural = Extension(model.graph, model.roots, BITS)
        self._size = len(model.graph.reachable(model.roots))
        self._steps = 0
        self._low, self._high = self._extent()

    def _extent(self) -> tuple[End, End]:
        """A closed interval on which the objective takes all its values on D."""
        model = self._model
        variable = model.variables[0]
        stated = [None if node is None else model.graph.rational(node) for node in (variable.lower, variable.upper)]
        lower, upper = bound_enclosures(model, BITS)[0]
        low = _exact(lower[0], -math.inf) if stated[0] is None else stated[0]
        high = _exact(upper[1], math.inf) if stated[1] is None else stated[1]
        period = period_bound(model)
        if period and (isinstance(low, float) or isinstance(high, float) or high - low > period):
            return Fraction(0), period
        return low, high

    def _feasible_part(self, values: list[Decorated]) -> Decorated | None:
        """The objective, or None if some constraint is proved to fail."""
        objective, *constraints = values
        self._steps += 2 * self._size
        return None if any(map(fails, self._model.constraints, constraints)) else objective

    def _at(self, x: Fraction) -> Decorated | None:
        graph = Graph()
        roots = graph.absorb(self._model.graph, self._model.roots, {0: graph.constant(x)}, exact_step)
        return self._feasible_part(Extension(graph, roots, BITS)())

    def _over(self, low: End, high: End) -> Decorated | None:
        left = fninf if isinstance(low, float) else enclosure(low)[0]
        right = finf if isinstance(high, float) else enclosure(high)[1]
        return self._feasible_part(self._natural([(left, right)]))

    def _expansions(self, low: End, high: End, regular: bool = False) -> Iterator[tuple[ends.Real, int]]:
        """Lower bounds of the objective on an open interval, each with a strict sign or 0."""
        charts = _charts(low, high)
        for order in ORDERS:
            for x, radius in charts if order == ORDERS[0] and not regular else charts[:1]:
                algebra = Algebra(radius, order)
                found = None
                with suppress(Unresolved):
                    series = expand(algebra, self._model.graph, self._model.objective, x)
                    found = enclosure(algebra.range(series))[0], algebra.sign(series)
                self._steps += algebra.steps
                if found:
                    yield found

    def _finite_ends(self) -> list[Fraction]:
        return [end for end in (self._low, self._high) if isinstance(end, Fraction)]

    def _bound(self, low: End, high: End, goal: float) -> float:
        natural = self._over(low, high)
        bound = _least(natural)
        regular = natural is not None and natural.decoration >= DEFINED
        expansions = self._expansions(low, high, regular)
        while bound < goal and (found := next(expansions, None)):
            bound = max(bound, ends.to_float(found[0], ends.DOWN))
        return bound

    def lower_bound(self, goal: Callable[[], float], offer: Callable[[Fraction, float], None]) -> float | None:
        """A lower bound of the objective on D that reaches the goal, or None. `offer` gets points with their values."""

        def visit(x: Fraction) -> float:
            value = _least(self._at(x))
            offer(x, value)
            return value

        at_points = min(map(visit, self._finite_ends()), default=math.inf)
        heap: list[tuple[float, int, End, End]] = [(-math.inf, 0, self._low, self._high)]
        while heap[0][0] < goal():
            bound, height, low, high = heapq.heappop(heap)
            if self._steps > MAX_STEPS or height < -MAX_DEPTH or low >= high or at_points < goal():
                return None
            cut = _cut(low, high)
            at_points = min(at_points, visit(cut))
            for left, right in ((low, cut), (cut, high)):
                heapq.heappush(heap, (max(bound, self._bound(left, right, goal())), height - 1, left, right))
        return min(heap[0][0], at_points) if at_points >= goal() else None

    def is_positive(self, strict: bool) -> bool:
        """Whether the objective is proved defined, and above zero or not below it, wherever the constraints hold."""

        def passes(value: Decorated | None) -> bool:
            if value is None:
                return True
            return value.ends is not None and value.decoration >= DEFINED and ends.sign(value.ends[0]) >= strict

        if self._low > self._high or not all(passes(self._at(end)) for end in self._finite_ends()):
            return False
        stack = [(0, self._low, self._high)] if self._low < self._high else []
        while stack:
            depth, low, high = stack.pop()
            if passes(self._over(low, high)):
                continue
            if any(sign > 0 or ends.sign(bound) >= strict for bound, sign in self._expansions(low, high)):
                continue
            cut = _cut(low, high)
            if self._steps > MAX_STEPS or depth > MAX_DEPTH or not passes(self._at(cut)):
                return False
            stack += [(depth + 1, low, cut), (depth + 1, cut, high)]
        return True


def proves_positive(model: Model, strict: bool, monitor: Monitor) -> bool:
    """`Line.is_positive` for any model, within the budgets."""
    with suppress(Overtime), monitor.punctual():
        return applies_to(model) and not monitor.should_stop() and Line(model).is_positive(strict)
    return False


def _least(value: Decorated | None) -> float:
    enclosed = (value or EMPTY).ends
    return math.inf if enclosed is None else ends.to_float(enclosed[0], ends.DOWN)
