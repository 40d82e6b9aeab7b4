"""The ranges of a model's variables in floats."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from problems.errors import ProblemError
from problems.expression.evaluation import constant_value
from problems.expression.graph import Graph
from problems.expression.model import Variable


def float_range(graph: Graph, variable: Variable) -> tuple[float, float]:
    """The ends of a variable's range as floats, after checking that the range is a real, nonempty one."""
    name, low, high, _ = variable
    lower = -math.inf if low is None else constant_value(graph, low)
    upper = math.inf if high is None else constant_value(graph, high)
    for node, value in ((low, lower), (high, upper)):
        if node is not None and not math.isfinite(value):
            cause = "not a real number" if math.isnan(value) else "beyond the range of floats"
            raise ProblemError(f"a bound of {name} is {cause}")
    if low is None or high is None or low == high or lower < upper:
        return lower, upper
    exact_lower, exact_upper = graph.rational(low), graph.rational(high)
    if lower == upper and (exact_lower is None or exact_upper is None):
        raise ProblemError(f"the bounds of {name} are too close to tell their order; to fix it, write both alike")
    if lower > upper or (exact_lower or 0) > (exact_upper or 0):
        raise ProblemError(f"the bounds of {name} are reversed: the lower, {lower}, is above the upper, {upper}")
    return lower, upper


def float_box(graph: Graph, variables: Sequence[Variable]) -> np.ndarray:
    """The checked ranges of the variables as an (n, 2) array."""
    return np.array([float_range(graph, variable) for variable in variables], dtype=float).reshape(-1, 2)
