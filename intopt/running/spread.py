"""How widely the objective's values spread, which sets the absolute tolerance when the user gives none.

A search first meets the plain tolerance. If the values spread over less than 1, it goes on for a limited while
towards a tolerance that is smaller by that factor.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from intopt.interval import ends
from intopt.interval.decimals import format_end
from intopt.interval.decorated import DEFINED
from intopt.interval.ends import DOWN, UP, Real
from intopt.interval.libmp import fninf, fone, from_float, fzero, mpf_shift, mpf_sub
from intopt.interval.witness import Domain, Witness, approximate, holds
from intopt.running.monitor import Monitor
from intopt.running.settings import Tolerance
from problems.expression.model import Model
from problems.sampling import spread_points

SAMPLES = 16
SAMPLED_OPERATIONS = 20_000


class Spread:
    """`highest` is the greatest value seen. It steers the tolerance, and no bound rests on it."""

    def __init__(self, model: Model, precision: int, monitor: Monitor) -> None:
        self._model = model
        self._precision = precision
        self._monitor = monitor
        self._sampled = False
        self.highest: Real = fninf

    def see(self, value: Real) -> None:
        self.highest = ends.greatest(self.highest, value)

    def above(self, upper: Real) -> Real:
        """The spread, given the least value known."""
        return mpf_sub(self.highest, upper, 53, DOWN) if ends.less(upper, self.highest) else fzero

    def adapted(self, tolerance: Tolerance, upper: Real) -> Tolerance:
        return tolerance.at_scale(ends.least(self.above(upper), fone))

    def sample(self, witness: Witness | None, upper: Real) -> None:
        """Look at a few points of D, or if none is hit, of the box. Unbounded sides are tried around the witness."""
        count = min(SAMPLES, SAMPLED_OPERATIONS // self._model.size)
        if self._sampled or witness is None or not count or not ends.less(self.above(upper), fone):
            return
        self._sampled = True
        domain = Domain(self._model, self._precision)
        centre = np.array([ends.to_nearest_float(x or fzero) for x in approximate(witness)])
        inside: list[Real] = []
        outside: list[Real] = []
        for point in spread_points(ends.to_array(domain.box), count, centre).tolist():
            objective, *constraints = domain.extension([(from_float(x), from_float(x)) for x in point])
            if objective.ends and objective.decoration >= DEFINED:
                pairs = zip(self._model.constraints, constraints, strict=True)
                feasible = all(holds(constraint, value) for constraint, value in pairs if constraint.relation != "=")
                (inside if feasible else outside).append(objective.ends[0])
        for value in inside or outside:
            self.see(value)

    def pursue(
        self, tolerance: Tolerance, bounds: ends.Ends, witness: Witness | None, search: Callable[[Tolerance], None]
    ) -> bool:
        """If the bounds meet the tolerance but not the adapted one, `search` for that. Returns whether it did."""
        lower, upper = bounds
        if self._is_ample(tolerance, upper) or not tolerance.is_met(lower, upper) or self._monitor.reason:
            return False
        if not self.adapted(tolerance, upper).is_met(lower, upper) or self._is_flat(tolerance, lower, upper):
            self.sample(witness, upper)
        adapted = self.adapted(tolerance, upper)
        if adapted.is_met(lower, upper):
            return False
        with self._monitor.detour():
            search(adapted)
        return True

    def _is_ample(self, tolerance: Tolerance, upper: Real) -> bool:
        """The usual case, in which the tolerance stays as it is and is far from covering the spread."""
        return not ends.less(self.above(upper), ends.greatest(fone, tolerance.at(upper)))

    def _is_flat(self, tolerance: Tolerance, lower: Real, upper: Real) -> bool:
        """Whether all values seen meet the tolerance, and the enclosure is not much narrower than their spread."""
        spread, width = self.above(upper), mpf_sub(upper, lower, 53, UP)
        return ends.less(spread, ends.least(self.adapted(tolerance, upper).at(upper), mpf_shift(width, 10)))

    def shortfall(self, tolerance: Tolerance, upper: Real) -> str:
        """Words for an answer that holds to the plain tolerance only."""
        atol = f"{tolerance.floats()[0]:.2g}" if tolerance.floats()[0] else format_end(tolerance.atol, 2, UP)
        return f"only the unscaled atol={atol} was reached, though {self._scale(upper)}; pass a smaller atol to insist"

    def remarks(self, tolerance: Tolerance, lower: Real, upper: Real) -> list[str]:
        """What to know about bounds that meet the tolerance."""
        if self._is_ample(tolerance, upper):
            return []
        if not self.adapted(tolerance, upper).is_met(lower, upper):
            return [self.shortfall(tolerance, upper)]
        if self.above(upper) != fzero and self._is_flat(tolerance, lower, upper):
            return [f"{self._scale(upper)}, so almost any point meets the tolerance; lower atol and rtol to locate it"]
        return []

    def _scale(self, upper: Real) -> str:
        if self.above(upper) == fzero:
            return "the objective's values were not seen to differ at all"
        return f"the objective's values were seen to differ by just {format_end(self.above(upper), 2, UP)}"
