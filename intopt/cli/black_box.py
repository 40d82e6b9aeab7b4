"""What DIRECT samples: a Problem, or a user's function that is only ever called."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from direct.running.objective import as_gradient
from direct.running.preparation import usual_rule
from problems import Problem, ProblemError
from problems.formats.symbolic import is_sympy
from problems.problem import as_problem, minimizing
from problems.resolve import Ranges, locate


@dataclass(frozen=True)
class _Guarded:
    """A user's function whose failures are reported as bad input, from whichever process calls it."""

    function: Callable[[np.ndarray], Any]
    role: str
    path: str | None  # a worker's copy of the function may not know its file

    @classmethod
    def of(cls, function: Any, role: str) -> _Guarded:
        return cls(function, role, function.__code__.co_filename if hasattr(function, "__code__") else None)

    def __call__(self, x: np.ndarray) -> Any:
        try:
            return self.function(x)
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)[1:]
            own = [frame for frame in frames if frame.filename == frames[0].filename]
            place = f"{self.path or own[-1].filename}, line {own[-1].lineno}: " if own else ""
            at = f" at {x.tolist()}" if x.ndim == 1 else ""
            raise ProblemError(f"{place}{self.role} raised {type(error).__name__}{at}: {error}") from None


class Sampled(NamedTuple):
    """`bounds` is None if the objective is a Problem. `options` has the rest of the problem, for `direct.minimize`."""

    objective: Any
    bounds: Any
    options: dict[str, Any]
    variables: tuple[str, ...]
    name: str
    negated: bool = False  # whether `objective` is the negative of one that is to be maximized


def sampled(text: str, variables: Ranges | None, constraints: Any, integers: tuple[str, ...]) -> Sampled:
    objective, bounds, name = locate(text, variables)
    options = {"constraints": constraints, "integrality": list(integers) or None}
    if isinstance(objective, Problem | str) or is_sympy(objective):
        problem = as_problem(objective, bounds, **options, any_sense=True)
        return Sampled(minimizing(problem), None, {}, problem.variables, name or text, problem.sense == "maximize")
    bounds = list(bounds) if isinstance(bounds, Iterator) else bounds  # they are read twice
    domain = as_problem("0", bounds, **options)
    options["constraint_rule"] = usual_rule(domain)
    return Sampled(_Guarded.of(objective, "the objective"), bounds, options, domain.variables, text)


def gradient(text: str, target: Sampled) -> Callable[[np.ndarray], Any]:
    """The function that --jac names. `locate` wants ranges, which a gradient has no use for."""
    function = locate(text, dict.fromkeys(target.variables, ("-inf", "inf"))).objective
    if isinstance(function, Problem) or not callable(function):
        raise ProblemError(f"--jac must name a Python function, as in file.py:gradient, not {text!r}")
    guarded = _Guarded.of(function, "the gradient")
    return (lambda x: -as_gradient(guarded(x), len(x))) if target.negated else guarded
