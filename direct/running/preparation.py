"""From the user's problem to a black box and the space to search. Python functions are never traced."""

from __future__ import annotations

import math
from types import SimpleNamespace
from typing import Any

import numpy as np

from direct.partition.arrays import Floats
from direct.partition.box import Box
from direct.record import Space
from direct.running.conditions import Conditions, read_function
from direct.running.objective import Constrained, Objective, Restricted
from problems import Problem, ProblemError
from problems.bounds import float_bounds
from problems.constraints import has_function, listed
from problems.integrality import whole_ends
from problems.problem import as_problem
from problems.sampling import ordinary

CONSTRAINT_RULES = ("auxiliary", "hidden")
# It takes the place of a Python constraint in a Problem, so that errors give the others their right numbers.
_NO_CONSTRAINT = SimpleNamespace(lb=None, ub=None)
_TRIAL_POINTS = 50


def prepare(
    objective: Any, bounds: Any, args: Any, vectorized: bool, constraints: Any, integrality: Any, constraint_rule: Any
) -> tuple[Objective, Space]:
    """The black box, and the space in which to sample it."""
    if constraint_rule is not None and not (isinstance(constraint_rule, str) and constraint_rule in CONSTRAINT_RULES):
        raise ProblemError(f"unknown constraint_rule {constraint_rule!r}; choose from {', '.join(CONSTRAINT_RULES)}")
    args = tuple(args) if isinstance(args, tuple | list) else (args,)
    if callable(objective) and not isinstance(objective, Problem) and not hasattr(objective, "free_symbols"):
        if bounds is None:
            raise ProblemError("a function needs bounds: one (low, high) pair for each variable")
        space, conditions = read_domain(bounds, constraints, integrality)
        return _ruled(Objective(objective, args, bool(vectorized), conditions), space, constraint_rule)
    problem, space, conditions = _read(objective, bounds, args, listed(constraints), integrality)
    if conditions is None:
        return Objective(Constrained(problem), (), True), space
    if conditions.functions:  # they may be slow, so each point is an evaluation of its own
        return _ruled(Objective(problem, (), False, conditions), space, constraint_rule)
    return _ruled(Objective(problem, (), True, conditions), space, constraint_rule or usual_rule(problem))


def read_domain(bounds: Any, constraints: Any, integrality: Any) -> tuple[Space, Conditions | None]:
    """The space of an objective that is no formula, and its known constraints."""
    constraints = listed(constraints)
    if not constraints and integrality is None:
        return Space(float_bounds(bounds)), None
    return _read("0", bounds, (), constraints, integrality)[1:]


def usual_rule(problem: Problem) -> str:
    return "auxiliary" if problem.model.equalities or problem.model.integers else "hidden"


def _ruled(objective: Objective, space: Space, rule: str | None) -> tuple[Objective, Space]:
    """Under the hidden rule, the search sees nothing of the constraints but infeasible values."""
    conditions = objective.conditions
    if conditions is None or rule != "hidden":
        return objective, space
    if "=" in space.constraints:
        raise ProblemError("the hidden rule cannot meet an equality, as samples do not hit it; use the auxiliary rule")
    function = Constrained(conditions.stated) if objective.is_stated else Restricted(objective.function, conditions)
    return Objective(function, objective.args, objective.vectorized), space._replace(constraints=())


def _read(
    objective: Any, bounds: Any, args: tuple[Any, ...], constraints: list[Any], integrality: Any
) -> tuple[Problem, Space, Conditions | None]:
    stated = [_NO_CONSTRAINT if has_function(each) else each for each in constraints]
    problem = as_problem(objective, bounds, args=args, constraints=stated, integrality=integrality)
    space = Space(_whole_bounds(problem), tuple(problem.model.integers))
    given = {number: each for number, each in enumerate(constraints, 1) if has_function(each)}
    points = _trial_points(space) if given else []
    conditions = Conditions(problem, tuple(read_function(number, each, points) for number, each in given.items()))
    return problem, space._replace(constraints=conditions.relations), conditions if conditions.relations else None


def _trial_points(space: Space) -> list[Floats]:
    """The first sample, and then points all over the box."""
    box = Box(space.bounds, space.integers)
    if box.is_empty:
        return []
    spread = ordinary(np.tile([0.0, 1.0], (len(space.bounds), 1)), _TRIAL_POINTS)[:, box.free]
    return list(box.from_unit(np.vstack((box.centre, spread))))


def _whole_bounds(problem: Problem) -> Floats:
    """The bounds, with those of the integer variables rounded inward to whole floats."""
    bounds = np.array(problem.bounds, float)
    for index in problem.model.integers:
        if not np.isfinite(bounds[index]).all():
            continue  # which the box refuses
        first, last = whole_ends(problem.model.graph, problem.model.variables[index])
        low, high = float(first), float(last)
        low = low if low >= first else math.nextafter(low, math.inf)
        high = high if high <= last else math.nextafter(high, -math.inf)
        if first <= last and low > high:
            raise ProblemError(
                f"DIRECT samples floats, which skip all the integers in the range of {problem.variables[index]}; "
                "shift the variable towards zero"
            )
        bounds[index] = low, high
    return bounds
