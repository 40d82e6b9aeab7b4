"""Errors for calls that are written as SciPy wants them."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from typing import ParamSpec, TypeVar

from problems import ProblemError
from problems.errors import suggestion

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

_SPELLINGS = {
    "fun": "the function comes first, or is named objective=",
    "func": "the function comes first, or is named objective=",
    **dict.fromkeys(("tol", "ftol", "gtol"), "write atol= and rtol=, which apply to the proved gap"),
    **dict.fromkeys(("jac", "hess", "hessp"), "leave it out, since derivatives are made from the function"),
    **dict.fromkeys(("maxiter", "maxfun", "maxfev", "max_nfev"), "the budgets are max_time= and max_boxes="),
    "options": "give them as arguments, such as max_time=10",
    **dict.fromkeys(("seed", "rng"), "leave it out, since nothing is random"),
    "absolute_sigma": "leave it out, since no covariance of the parameters is estimated",
}


class CallError(ProblemError, TypeError):
    """Arguments that the function does not take."""


def check_names(caller: str, given: Iterable[str], known: Iterable[str]) -> None:
    for name in sorted(set(given).difference(known)):
        hint = f"; {_SPELLINGS[name]}" if name in _SPELLINGS else suggestion(name, known)
        raise CallError(f"{caller}() got an unexpected keyword argument {name!r}{hint}")


def explaining(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """For a function of an objective, bounds and options."""

    @functools.wraps(function)
    def call(*args: Arguments.args, **options: Arguments.kwargs) -> Answer:
        name = function.__name__
        if len(args) > 2 or (len(args) == 2 and "bounds" in options):
            raise CallError(f"the bounds come second, and the rest by name: write {name}(f, bounds, x0=x0, args=args)")
        if function.__kwdefaults__:
            check_names(name, options, ["objective", "bounds", *function.__kwdefaults__])
        return function(*args, **options)

    return call
