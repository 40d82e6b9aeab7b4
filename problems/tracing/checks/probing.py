"""Check that a trace is its function, by calling the function with floats at a few points."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from problems.errors import ProblemError, brief
from problems.expression.graph import Graph
from problems.expression.model import Constraint
from problems.expression.operations import OPERATIONS
from problems.expression.tables import tables_in, without_tables
from problems.sampling import ordinary
from problems.tracing.checks.screening import Probe, Screen

_UNDEFINED_STEP = (
    "it returns a number although one of its steps has no real value there, such as a comparison with NaN, a division "
    "by zero, or a negative base under an exponent that is no constant integer. Guard that step with np.where"
)
_SIGNED_ZERO = "arctan2, copysign and complex cuts tell -0.0 from 0.0, unlike real numbers. Add 0.0 to that argument"
_OTHER_CAUSES = (
    "It must not depend on the type of its argument, or on earlier calls. If it computes with conditions or "
    "integers, convert them with .astype(float)"
)
_PROBES = 3
_NOISY_RUNS = 16
_NOISE = 1e-13
_AGREEMENT = 1e-6
_TINY = 1e-300
_NEVER_ROUNDED = ("neg", "abs", "min", "max", "where", "sign", "floor", "ceil")
_ARITHMETIC = ("add", "sub", "mul", "div", "powi", "sqrt")
_UNDERFLOWING = ("mul", "div", "powi", "pow", "exp")


def _is_short(value: Any) -> bool:
    """Whether all runs have one number of few bits, as sums and products of conditions are."""
    return bool(np.all(value == np.float32(np.ravel(value)[0])))


class _NoisyRuns:
    """The values at a point under errors well above rounding, which a different order of operations may cause.

    A step that is exact in any order gets no error, lest a later jump turn it into a large one.
    """

    def __init__(self, screen: Screen, point: np.ndarray) -> None:
        self._generator = np.random.default_rng(0)
        self.overflowed = False
        values = screen.at_points(np.tile(point, (_NOISY_RUNS, 1)), self._step).values
        self.undefined = np.isnan(values).all(axis=1)
        with np.errstate(all="ignore"):
            self.spread = np.ptp(values, axis=1)

    def _step(self, op: str, *args: Any) -> Any:
        value = OPERATIONS[op].floats(*args)
        if op in _NEVER_ROUNDED:
            return value
        self.overflowed |= bool(np.isinf(value).any())
        if op in _UNDERFLOWING and not np.all(value) and all(map(np.all, args)):
            return np.where(value == 0, np.copysign(sys.float_info.min, value), value)
        if op in _ARITHMETIC and all(map(_is_short, (*args, value))):
            return value
        return value * (1 + _NOISE * self._generator.standard_normal(_NOISY_RUNS))


class Prober:
    """Compares the nodes `roots` with `values`, which gives the function's values at a point.

    It is `wary` of a function that may branch on NaN, and so have a value wherever its trace has none. `is_local` says
    that the function could differ from its trace beyond the box.
    """

    def __init__(
        self, values: Callable[[np.ndarray], list[Any]], graph: Graph, roots: list[int], box: np.ndarray, wary: bool
    ) -> None:
        self._values = values
        self._varying = [graph.varying[root] for root in roots]
        self._screen = Screen(graph, roots, box, wary)
        self._scout = self._screen  # which finds the telling points
        if tables_in(graph, roots):
            few = without_tables(graph, roots, lambda table, args: table.written_out(graph, args, table.telling_rows()))
            self._scout = Screen(graph, few, box, wary)
        self._has_passed = False
        self.is_local = self._scout.is_local
        self._points = ordinary(box, _PROBES)
        self._expected = np.array([self._screen.at_point(point) for point in self._points])
        self._slack = _NOISE * np.minimum(self._sizes(), 1) + _TINY

    def _sizes(self) -> np.ndarray:
        """How large each value is. A constant one is folded exactly, so its size does not show numpy's errors."""
        sizes = np.where(np.isfinite(self._expected), np.abs(self._expected), 1).max(axis=0)
        return np.where(self._varying, sizes, sizes.max(initial=0))

    def at_ordinary_points(self) -> None:
        """Catch a function that treats symbols and floats differently, say by looking at types."""
        for point, expected in zip(self._points, self._expected, strict=True):
            self._compare(Probe(point, expected), extreme=False)

    def at_telling_points(self, constraints: Sequence[Constraint]) -> None:
        """Catch one that differs from its trace on only a part of the feasible set."""
        if self._has_passed:
            return
        try:
            self._search(())  # evaluating all constraints for each function would take quadratic time
            self._has_passed = True
        except ProblemError:
            if not constraints:
                raise
            self._search(constraints)

    def _search(self, constraints: Sequence[Constraint]) -> None:
        for probe in self._scout.probes(self._points, constraints):
            if self._scout is not self._screen:
                probe = probe._replace(values=self._screen.at_point(probe.point))
            self._compare(probe, extreme=True)

    def _in_floats(self, point: np.ndarray) -> np.ndarray | None:
        try:
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")
                return np.array([float(value) for value in self._values(point.copy())])
        except Exception:  # the point is outside the function's domain, so it tells nothing
            return None

    def _compare(self, probe: Probe, extreme: bool) -> None:
        """At an `extreme` point, floats may leave their range or a domain where the real values do not."""
        point, expected, signed_zero = probe
        actual = self._in_floats(point)
        if actual is None:
            return
        if actual.shape == expected.shape:
            with np.errstate(all="ignore"):
                excess = np.abs(actual - expected) - _AGREEMENT * np.abs(expected) - self._slack
            excess[~np.isfinite(actual)] = 0
            absorbed = np.isfinite(actual) & np.isnan(expected)
            if not np.any(absorbed | (excess > 0)):
                return
            runs = _NoisyRuns(self._screen, point)
            if extreme and runs.overflowed:
                return
            if np.any(absorbed & runs.undefined if extreme else absorbed):
                raise ProblemError(f"at x = {brief(point.tolist())} {_UNDEFINED_STEP}")
            if not np.any(excess > runs.spread):
                return
        raise ProblemError(
            f"at x = {brief(point.tolist())} it returns {brief(actual.tolist())}, but its trace gives "
            f"{brief(expected.tolist())}. {_SIGNED_ZERO if signed_zero else _OTHER_CAUSES}"
        )
