"""A replacement for `scipy.optimize.direct`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from direct.partition.arrays import Floats
from direct.result import result_of
from direct.running.stopping import EVALUATIONS_PER_VARIABLE
from direct.runtime import checks
from direct.solve import start, with_defaults
from direct.views import progress_of
from problems import ProblemError
from problems.bounds import float_bounds

_CODES = {"maxfun": 1, "infeasible": 1, "maxiter": 2, "f_min": 3, "vol_tol": 4, "len_tol": 5, "exhausted": -6}


class OptimizeResult(dict[str, Any]):
    """A dict whose keys are also attributes, like SciPy's class of this name."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value

    def __repr__(self) -> str:
        return "\n".join(f"{name:>8}: {value}" for name, value in self.items())


def direct(
    func: Callable[..., Any],
    bounds: Any,
    *,
    args: tuple[Any, ...] = (),
    eps: float = 1e-4,
    maxfun: int | None = None,
    maxiter: int = 1000,
    locally_biased: bool = True,
    f_min: float = -np.inf,
    f_min_rtol: float = 1e-4,
    vol_tol: float = 1e-16,
    len_tol: float = 1e-6,
    callback: Callable[[Floats], object] | None = None,
) -> OptimizeResult:
    """Minimize with the arguments, defaults, status codes and result fields of `scipy.optimize.direct`.

    Parameters
    ----------
    func, bounds, args, eps, maxiter, f_min, f_min_rtol, vol_tol, len_tol
        As for `minimize`; the tolerances lie between 0 and 1.
    maxfun : int, optional
        1000 for each variable by default.
    locally_biased : bool
        The method: ``locally-biased`` or ``jones``.
    callback : callable, optional
        Called with the best point after each iteration. What it returns is ignored.

    Returns
    -------
    OptimizeResult
        With ``x``, ``fun``, ``nfev``, ``nit``, ``message``, ``success`` and ``status``: 1 for `maxfun`, 2 for
        `maxiter`, 3 for `f_min`, 4 for `vol_tol`, 5 for `len_tol`. Only the last three count as success.

    Examples
    --------
    >>> from direct import direct
    >>> direct(lambda x: (x[0] - 1) ** 2, [(-3, 3)]).status
    5
    """
    if not isinstance(locally_biased, bool | np.bool_):
        raise ProblemError("locally_biased must be True or False.")
    checks.function("callback", callback)
    tolerances = {"f_min_rtol": f_min_rtol, "vol_tol": vol_tol, "len_tol": len_tol}
    options: dict[str, Any] = {name: checks.number(name, value, high=1) for name, value in tolerances.items()}
    if locally_biased:
        options["len_tol"] /= 2  # SciPy documents half the longest side, but compares the whole side
    # As in SciPy, a budget of 0 is no budget.
    budget = EVALUATIONS_PER_VARIABLE * len(float_bounds(bounds)) if maxfun is None else checks.count("maxfun", maxfun)
    options |= {"maxfun": budget or None, "max_infeasible": budget or None}
    options |= {"maxiter": checks.count("maxiter", maxiter) or None, "args": () if args is None else args}
    method = "locally-biased" if locally_biased else "jones"
    run = start(with_defaults(func, bounds, method=method, eps=eps, f_min=f_min, **options))
    with run.opened(1, None) as evaluate:
        for _ in run.iterations(evaluate):
            if callback is not None and run.engine.history:
                callback(progress_of(run.engine).x)
    result = result_of(run.engine, run.status)
    status = _CODES[result.status]
    return OptimizeResult(
        message=result.message,
        success=status > 2,
        status=status,
        fun=result.fun,
        x=result.x,
        nit=result.nit,
        nfev=result.nfev,
    )
