"""A problem in one variable, on a line that is cut into rational points and the open intervals between them.

Theorem. Let x = a + t or a - t at a finite end a of an interval, or x = 1/t or -1/t at an infinite one. If the series
of f in t exists, then f is defined on the open interval, takes its values in the series' range, and has the strict sign
of the series' factor. Points are judged apart, in exact arithmetic, so f need not be defined at a.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

from intopt.interval import ends
from intopt.interval.decorated import DEFINED, Decorated
from intopt.interval.ends import Real
from intopt.interval.libmp import fninf
from intopt.running.monitor import Monitor, Overtime
from intopt.series.asymptotic import Asymptotic, Series, beside, far_out
from intopt.series.coefficients import Unresolved, working_bits
from intopt.series.regions import End, Region, applies_to, least_of, simple_cut, simpler_end
from problems.expression.model import Model

MAX_STEPS = 200_000  # operations on coefficients: a second or two
MAX_DEPTH = 60
# The low order is cheap, and resolves most singular points. It is tried from both ends.
ORDERS = (4, 16)


def _charts(low: End, high: End) -> list[tuple[Series, Fraction]]:
    """Ways to write x in t, each with the radius that covers the interval."""
    if isinstance(low, float):
        return [(far_out(-1), -1 / Fraction(high))] if high < 0 else []
    if isinstance(high, float):
        return [(far_out(1), 1 / low)] if low > 0 else []
    charts = [(beside(low, 1), high - low), (beside(high, -1), high - low)]
    return charts if simpler_end((low, high)) == low else charts[::-1]


def _expansions(region: Region, low: End, high: End) -> Iterator[tuple[Real, int]]:
    """Lower bounds of the objective on an open interval, each with a strict sign or 0."""
    charts = _charts(low, high)
    for order in ORDERS:
        for x, radius in charts if order == ORDERS[0] else charts[:1]:
            algebra = Asymptotic(region.numbers, radius, order)
            found = None
            with suppress(Unresolved):
                series = region.objective.expand(algebra, [x])
                found = region.numbers.enclosure(algebra.range(series))[0], algebra.sign(series)
            region.steps += algebra.steps
            if found:
                yield found


def bound_between(region: Region, low: End, high: End, goal: Real) -> Real:
    """A lower bound of the objective on an open interval. The orders rise until it reaches the goal."""
    bound = fninf
    for found, _ in _expansions(region, low, high):
        bound = ends.greatest(bound, found)
        if not ends.less(bound, goal):
            break
    return bound


def is_positive(region: Region, strict: bool) -> bool:
    """Whether the objective is proved defined, and above zero or not below it, wherever the constraints hold."""

    def passes(value: Decorated | None) -> bool:
        if value is None:
            return True
        return value.ends is not None and value.decoration >= DEFINED and ends.sign(least_of(value)) >= strict

    ((low, high),) = region.extent
    if low > high or not all(passes(region.at([end])) for end in (low, high) if isinstance(end, Fraction)):
        return False
    stack = [(0, low, high)] if low < high else []
    while stack:
        depth, low, high = stack.pop()
        if passes(region.over([(low, high)])):
            continue
        if any(sign > 0 or ends.sign(bound) >= strict for bound, sign in _expansions(region, low, high)):
            continue
        cut = simple_cut(low, high)
        if region.steps > MAX_STEPS or depth > MAX_DEPTH or not passes(region.at([cut])):
            return False
        stack += [(depth + 1, low, cut), (depth + 1, cut, high)]
    return True


def proves_positive(model: Model, strict: bool, monitor: Monitor, precision: int) -> bool:
    """`is_positive` for any model, within the budgets."""
    with suppress(Overtime), monitor.punctual():
        fits = len(model.variables) == 1 and applies_to(model) and not monitor.should_stop()
        return fits and is_positive(Region(model, working_bits(precision)), strict)
    return False
