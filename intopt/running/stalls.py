"""Words for a search that has stalled: what it met, and what to do."""

from __future__ import annotations

import math
import sys
from typing import NamedTuple

import numpy as np

from intopt.interval import ends
from intopt.interval.decorated import CONTINUOUS, DEFINED
from intopt.interval.ends import Real
from intopt.interval.evaluation import Extension
from intopt.interval.libmp import finf, fninf
from intopt.running.outcome import Outcome
from problems.expression.graph import Graph
from problems.expression.model import Model, Variable

# Beyond these sizes, squares leave the range of floats. A search that is there has run towards infinity, or zero.
_HUGE = 1e150
_TINY = 1e-150
_MAX_NODES = 20_000
_MAX_SHOWN = 8
_SINGULARITIES = {
    **dict.fromkeys(("div", "powi"), "a denominator is zero"),
    **dict.fromkeys(("log", "log2", "log10", "log1p", "xlogx"), "a logarithm's argument is zero"),
    **dict.fromkeys(("gamma", "gammaln", "digamma"), "the gamma function has a pole"),
    "pow": "the base of a power is zero",
    "tan": "tan has a pole",
    "atanh": "atanh has a pole",
}
_KEEP_OFF = "use a bound or a constraint to keep off that point"
_JUMPS = {"floor": "floor", "ceil": "ceil", "sign": "sign", "where": "a condition", "atan2": "atan2"}


class Words(NamedTuple):
    """The start of a message. `finding` can stand alone."""

    finding: str
    sequel: str = ""

    def __str__(self) -> str:
        return "; ".join(filter(None, self))


def is_uncertain(graph: Graph, *roots: int) -> bool:
    """Whether expressions hold an interval constant."""
    return any(graph.nodes[index].op == "between" for index in graph.reachable(roots))


def relaxing(model: Model) -> str:
    """The remedy if no point could be proved feasible."""
    if model.equalities:
        return "eq_tol=1e-8 (--eq-tol) accepts points that miss the equalities by that much"
    if model.constraints:
        return "if the constraints leave only a point or a curve, loosen them a little or state them as equalities"
    return "check where the objective is defined, or pass such a point as x0"


def _coordinate(variable: Variable, low: float, high: float) -> str:
    if (high > _HUGE and variable.upper is None) or (low < -_HUGE and variable.lower is None):
        return f"= {'-' * (-low > high)}inf" if low >= 0 or high <= 0 else "anywhere"
    low, high = (0.0 if abs(end) < _TINY else end for end in (low, high))
    return f"= {low / 2 + high / 2:.9g}" if math.isclose(low, high, rel_tol=1e-6) else f"in [{low:.6g}, {high:.6g}]"


def format_place(model: Model, box: np.ndarray) -> str:
    shown = [
        f"{v.name} {_coordinate(v, *side)}" for v, side in zip(model.variables[:_MAX_SHOWN], box.tolist(), strict=False)
    ]
    return ", ".join(shown) + ", ..." * (len(box) > _MAX_SHOWN)


def _near(model: Model, box: np.ndarray | None) -> str:
    return "" if box is None else f" near {format_place(model, box)}"


def _culprit(model: Model, box: np.ndarray | None, names: dict[str, str], decoration: int) -> str | None:
    """The name of the first such operation that lacks the decoration around the box."""
    if box is None or len(model.graph) > _MAX_NODES:
        return None
    suspects = [index for index in model.graph.reachable(model.roots) if model.graph.nodes[index].op in names]
    with np.errstate(all="ignore"):
        around = box + [-1, 1] * np.maximum(1e-14 * abs(box), _TINY)
    around = np.where(np.isnan(around), box, around)
    for index, value in zip(suspects, Extension(model.graph, suspects, 53)(ends.from_array(around)), strict=True):
        if value.decoration < decoration:
            return names[model.graph.nodes[index].op]
    return None


def _without_bound(model: Model, outcome: Outcome, upper: Real, sign: int, far_out: bool) -> Words:
    place = _near(model, outcome.trouble)
    side, beyond, best = ("lower", "below", "least") if sign > 0 else ("upper", "above", "greatest")
    value = ends.to_float(upper, ends.UP)
    if value <= -sys.float_info.max:
        return Words(
            f"the objective passes {sign * value:.2g}, the limit of floats,{place}, so it looks unbounded {beyond}",
            "check its signs and the bounds, or if it is merely that large, take its logarithm",
        )
    reached = f" (the {best} value found is {sign * value + 0.0:.7g})" if upper != finf else ""
    cause = None if far_out else _culprit(model, outcome.trouble, _SINGULARITIES, DEFINED)
    met = f"no {side} bound was found{place}{f', where {cause}' if cause else ''}{reached}"
    if far_out:
        return Words(met, f"if the objective is not unbounded {beyond}, give large finite bounds, such as 1e8")
    if cause:
        return Words(met, f"if the objective is not unbounded {beyond} there but has a limit, as at 0/0, {_KEEP_OFF}")
    return Words(met, "a step of the formula may overflow there, so narrow the bounds or rescale the variables")


def stall_words(model: Model, outcome: Outcome, upper: Real, precision: int, sign: int) -> Words:
    """For the minimum of sign * objective."""
    place = _near(model, outcome.trouble)
    far_out = outcome.trouble is not None and bool((abs(outcome.trouble) > _HUGE).any())
    if outcome.lower == fninf:
        return _without_bound(model, outcome, upper, sign, far_out)
    if upper == finf:
        return Words(
            f"no point could be proved feasible, and feasibility could not be ruled out{place}", relaxing(model)
        )
    if is_uncertain(model.graph, *model.roots):
        return Words(
            "the enclosure holds for every value of the interval constants, which keep it wider than the tolerance",
            "narrow them, or make them variables to find their best values",
        )
    if far_out:
        return Words(f"the objective cannot be bounded tightly{place}", "give large finite bounds, such as 1e8")
    if cause := _culprit(model, outcome.trouble, _SINGULARITIES, DEFINED):
        return Words(f"the objective cannot be bounded tightly{place}, where {cause}", _KEEP_OFF)
    if jump := _culprit(model, outcome.trouble, _JUMPS, CONTINUOUS):
        return Words(
            f"{jump} jumps{place}, and rounding hides which side of the jump counts",
            "solve each side apart, with a constraint that keeps a small distance from the jump",
        )
    return Words(
        f"rounding errors at {precision} bits of precision are wider than the tolerance{place}",
        "loosen atol and rtol, or raise the precision (precision=, or --digits)",
    )
