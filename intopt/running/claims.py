"""What a claimed point is worth: whether it is feasible, and the objective's value there."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Number
from typing import Any, NamedTuple

import numpy as np

import direct
from intopt.interval import ends
from intopt.interval.arithmetic import absolute, sub
from intopt.interval.boxes import Box
from intopt.interval.decimals import format_end
from intopt.interval.decorated import DEFINED, Decorated
from intopt.interval.ends import DOWN, UP, Ends, Real, less
from intopt.interval.evaluation import FINE_BITS, Extension
from intopt.interval.exact import exact_values
from intopt.interval.libmp import finf, from_float, fzero, mpf_sub
from intopt.interval.witness import Domain, fails, holds
from intopt.running.settings import point_of
from problems import Problem, ProblemError
from problems.errors import brief
from problems.expression.model import Constraint, Model, Variable
from problems.rewriting.restating import without_objective

# Intervals of this precision hold the rounding errors of floats, with room for other orders of evaluation.
NOISY_BITS = 48


class Slack(NamedTuple):
    """By how much a claimed point may miss the equalities, and everything else."""

    equalities: Real
    others: Real


@dataclass(frozen=True)
class SampledMaximum:
    """DIRECT's answer for an objective to be maximized. `negated` is its run on the objective's negative."""

    negated: direct.Result

    @property
    def x(self) -> np.ndarray:
        return self.negated.x

    @property
    def fun(self) -> float:
        return 0.0 - self.negated.fun

    @property
    def nfev(self) -> int:
        return self.negated.nfev

    @property
    def nit(self) -> int:
        return self.negated.nit


def claimed(claim: Any, dimension: int) -> tuple[np.ndarray, float | None]:
    """The point and the value. A bare point claims no value, and nor do the residuals that `least_squares` returns."""
    if isinstance(claim, Sequence | np.ndarray | Number) or not hasattr(claim, "x") and hasattr(claim, "__array__"):
        return point_of("the claimed point", claim, dimension), None
    if not (hasattr(claim, "x") and hasattr(claim, "fun")):
        raise ProblemError(f"the result to check is a point, or has the attributes x and fun, unlike {brief(claim)}")
    x = np.full(dimension, np.nan) if claim.x is None else point_of("the claimed x", claim.x, dimension)
    if np.size(claim.fun) != 1 or hasattr(claim, "cost"):
        return x, None
    return x, float(point_of("the claimed fun", np.nan if claim.fun is None else claim.fun, 1)[0])


def _side(x: float, variable: Variable, bounds: Ends) -> Ends:
    """A variable fixed at a number that is no float can only be claimed as a float next to it."""
    low, high = ends.to_floats(bounds)
    neighbours = high <= math.nextafter(math.nextafter(low, math.inf), math.inf)
    fixed = variable.lower is not None and variable.lower == variable.upper and not variable.integer
    return bounds if fixed and neighbours and low <= x <= high else (from_float(x), from_float(x))


def _beyond(value: Decorated, slack: Real) -> Decorated:
    return Decorated(value.ends and sub(value.ends, (slack, slack), FINE_BITS), value.decoration)


def _excess(constraint: Constraint, value: Decorated) -> Decorated:
    return Decorated(value.ends and absolute(value.ends), value.decoration) if constraint.relation == "=" else value


def _misplaced(problem: Problem, domain: Domain, x: np.ndarray, box: list[Ends], slack: Real) -> str | None:
    for variable, value, side, bounds in zip(problem.model.variables, x.tolist(), box, domain.box, strict=True):
        if variable.integer and less(slack, from_float(abs(value - round(value)))):
            return f"{variable.name} = {value!r} is no integer"
        below = mpf_sub(bounds[0], side[1], FINE_BITS, DOWN)
        above = mpf_sub(side[0], bounds[1], FINE_BITS, DOWN)
        if less(slack, below) or less(slack, above):
            return f"{variable.name} = {value!r} lies outside its bounds"
    return None


def value_at(
    problem: Problem, x: np.ndarray, slack: Slack, objective_on: Callable[[Model, Box], Decorated] | None = None
) -> Ends | str | None:
    """An enclosure of f(x); or why x is not feasible, even with the slack; or None if neither can be proved.

    `objective_on` takes the place of mpmath for the objective.
    """
    if not np.isfinite(x).all():
        return "the claimed point is not finite"
    domain = Domain(without_objective(problem.model) if objective_on else problem.model, FINE_BITS)
    box = list(map(_side, x.tolist(), problem.model.variables, domain.box))
    if fault := _misplaced(problem, domain, x, box, slack.others):
        return fault
    for i in problem.model.integers:
        box[i] = (from_float(float(round(x[i]))),) * 2
    proved = slack.others != fzero or bool(domain.enclose([low if low == high else None for low, high in box]))
    objective, *values = exact_values(domain.model, box, FINE_BITS) or domain.extension(box)
    objective = objective_on(problem.model, box) if objective_on else objective
    for k, (constraint, value) in enumerate(zip(problem.model.constraints, values, strict=True)):
        excess = _excess(constraint, value)
        beyond = _beyond(excess, slack.equalities if constraint.relation == "=" else slack.others)
        inequality = constraint._replace(relation="<=") if constraint.relation == "=" else constraint
        if fails(inequality, beyond):
            amount = f" by {format_end(excess.ends[0], 3, DOWN)}" if excess.ends else ""
            remedy = "; feas_tol sets how much is allowed" * bool(excess.ends)
            return f"the claimed point violates {problem.constraints[k]}{amount}{remedy}"
        proved = proved and holds(inequality, beyond)
    if objective.ends is None:
        return "the objective is undefined at the claimed point"
    return objective.ends if proved and objective.decoration >= DEFINED else None


def rounding_at(problem: Problem, x: np.ndarray) -> Real:
    """How far an honest evaluation in floats may be from the objective's value at x."""
    point = [(from_float(value), from_float(value)) for value in x.tolist()]
    value = Extension(problem.model.graph, [problem.model.objective], NOISY_BITS)(point)[0].ends
    return mpf_sub(value[1], value[0], 53, UP) if value else finf
