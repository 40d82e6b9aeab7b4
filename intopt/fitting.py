"""`fit`: a least-squares fit that is proved to be the best."""

from __future__ import annotations

import dataclasses
import inspect
import math
import sys
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from intopt.interval.interval import Interval
from intopt.running.result import Result
from intopt.solve import prepare, solve, with_defaults
from problems import Problem, ProblemError
from problems.bounds import paired_ends
from problems.errors import brief

# A sum of squares below this share of the data's own is taken for zero: the residuals are a millionth of the data.
NEGLIGIBLE = 1e-12
_POSITIONAL = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
_BOUNDS = "give (lows, highs) as for curve_fit, each a number or one for each parameter; or a dict of pairs by name"


def _numbers(name: str, data: Any) -> np.ndarray:
    if np.ma.is_masked(data):
        raise ProblemError(f"{name} has masked entries; leave those points out")
    try:
        array = np.asarray(data)
        if array.dtype.kind not in "biufO":
            raise TypeError
        array = array.astype(float)
    except (TypeError, ValueError):
        raise ProblemError(f"{name} must hold real numbers and no missing ones, not {brief(data)}") from None
    if not np.isfinite(array).all():
        position = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0].tolist()
        raise ProblemError(f"{name} has a missing or infinite value at position {position}; leave that point out")
    return array


def _inputs(xdata: Any) -> Callable[[], Any]:
    """What gives the model its first argument, anew for each call. A table or any other object stays as it is."""
    if isinstance(xdata, list | tuple | np.ndarray) or getattr(xdata, "ndim", None) == 1:
        return _numbers("xdata", xdata).copy
    return lambda: xdata


def _signature(model: Callable[..., Any]) -> tuple[list[str], bool]:
    """The names of the parameters, and whether the model takes any number more."""
    try:
        parameters = inspect.signature(model).parameters.values()
    except (TypeError, ValueError):
        return [], True
    names = [each.name for each in parameters if each.kind in _POSITIONAL]
    return names[1:], any(each.kind is each.VAR_POSITIONAL for each in parameters)


def _ranges(model: Callable[..., Any], bounds: Any, start: Any) -> dict[str, Any]:
    names, variadic = _signature(model)
    if isinstance(bounds, Mapping):
        named = names[: len(bounds)]
        if not set(named) <= bounds.keys() or (len(bounds) > len(names) and not variadic):
            raise ProblemError(f"the bounds name {brief(list(bounds))}, but the model's parameters are {brief(names)}")
        return {name: bounds[name] for name in (*named, *(key for key in bounds if key not in named))}
    if isinstance(bounds, list) and all(isinstance(pair, tuple) for pair in bounds):
        raise ProblemError(f"the bounds look like a pair for each parameter: {_BOUNDS}")
    try:
        lb, ub = (bounds.lb, bounds.ub) if hasattr(bounds, "lb") else bounds
    except (TypeError, ValueError):
        raise ProblemError(f"{brief(bounds)} are no bounds for a fit: {_BOUNDS}") from None
    given = max(np.size(lb), np.size(ub))
    count = given if given > 1 else len(names) if start is None else np.size(start)
    if not count or (count > len(names) and not variadic):
        given_for = f"the bounds are for {count}" if count else "the bounds do not say how many it takes"
        raise ProblemError(f"the model has the parameters {brief(names)} after its data, but {given_for}; {_BOUNDS}")
    names = [names[k] if k < len(names) else f"p{k}" for k in range(count)]
    return dict(zip(names, paired_ends(lb, ub, count), strict=True))


class _Weights(NamedTuple):
    """`apply` turns residuals into ones of unit variance. Their sum of squares is right but for a `factor`."""

    apply: Callable[[np.ndarray], np.ndarray]
    factor: Interval | None = None


def _whitening(covariance: np.ndarray) -> _Weights:
    """For any W with |W C W' - I| <= d < 1, r' C^-1 r lies between |W r|^2 / (1 + d) and |W r|^2 / (1 - d).

    As in SciPy, only the lower triangle of C counts.
    """
    covariance = np.tril(covariance) + np.tril(covariance, -1).T
    try:
        whitening = np.tril(np.linalg.inv(np.linalg.cholesky(covariance)))
    except np.linalg.LinAlgError:
        raise ProblemError("the covariance matrix sigma is not positive definite") from None
    n, sizes = len(covariance), abs(whitening)
    rounding = (n + 2) * sys.float_info.epsilon * (sizes @ abs(covariance) @ sizes.T)
    defects = abs(whitening @ covariance @ whitening.T - np.eye(n)) + rounding
    defect = 1.01 * float(defects.sum(axis=1).max())  # the margin is for the rounding of the bound itself
    if not defect < 1:
        raise ProblemError(
            "the covariance matrix sigma is too nearly singular for floats; add a little to its diagonal"
        )
    return _Weights(lambda residuals: whitening @ np.ravel(residuals), 1 / (1 + Interval(-defect, defect)))


def _weights(sigma: Any, data: np.ndarray) -> _Weights:
    if sigma is None:
        return _Weights(np.ravel)
    spread = _numbers("sigma", sigma)
    if spread.size == 1 or spread.shape == data.shape:
        if not (spread > 0).all():
            raise ProblemError("sigma must be positive")
        return _Weights(lambda residuals: np.ravel(residuals / spread))
    if spread.shape != (data.size, data.size):
        raise ProblemError(f"sigma must be a number, one for each of the {data.size} data, or their covariance matrix")
    return _whitening(spread)


def _rounding_note(factor: Interval | None, result: Result) -> str:
    if factor is None or result.status != "stalled" or not math.isfinite(result.upper - result.lower):
        return ""
    return (
        f"; rounding in the inverse of sigma makes one such constant, {factor}, "
        "so raise rtol or add a little to the diagonal of sigma"
    )


def _edge_note(problem: Problem, result: Result) -> str:
    """Bounds on a fit are mostly guesses, so one that holds it back is worth knowing."""
    if result.x is None:
        return ""
    ranges = zip(problem.variables, problem.bounds.tolist(), result.x.tolist(), strict=True)
    held = [name for name, (low, high), x in ranges if low < high and any(math.isclose(x, end) for end in (low, high))]
    return f"; the best fit lies on a bound of {', '.join(held)}, so wider bounds may fit better" if held else ""


def fit(
    model: Callable[..., Any], xdata: Any, ydata: Any, bounds: Any, *, sigma: Any = None, p0: Any = None, **options: Any
) -> Result:
    """Prove which parameters give the least sum of squared residuals. The arguments follow SciPy's `curve_fit`.

    Parameters
    ----------
    model : callable
        ``model(xdata, *parameters)`` predicts `ydata`.
    xdata, ydata : array_like or pandas column
    bounds : (lows, highs), object with ``lb`` and ``ub``, or dict of pairs by name
        `lows` and `highs` are each one number, or one for each parameter.
    sigma : array_like, optional
        The standard deviation of each datum, which divides its residual; or their covariance matrix. Its inverse is
        rounded, which `lower` and `upper` allow for, but `boxes` and `clusters` do not.
    p0 : array_like, optional
        Good parameters, if some are known.
    **options
        As for `minimize`. Constraints use the parameters' names. The default `atol` is 1e-12 times the sum of the
        squared data, so that the tolerance is relative unless the fit is all but perfect.

    Returns
    -------
    Result
        `x` has the parameters, and `lower` and `upper` enclose the least sum of squares.

    Examples
    --------
    >>> fit(lambda t, a, b: a * t + b, [0, 1, 2], [1, 3, 5], (-10, 10)).x.round(4).tolist()
    [2.0, 1.0]
    """
    if not callable(model):
        raise ProblemError(f"the model must be a function of the data and the parameters, not {brief(model)}")
    if "args" in options or (p0 is not None and "x0" in options):
        raise ProblemError("fit takes no args, and p0 or x0 but not both")
    inputs = _inputs(xdata)
    data = _numbers("ydata", ydata)
    if not data.size:
        raise ProblemError("ydata is empty")
    weigh, factor = _weights(sigma, data)

    def sum_of_squares(parameters: np.ndarray) -> Any:
        predicted = model(inputs(), *parameters)
        if not isinstance(predicted, np.ndarray):  # a conversion would make the tracer write out every datum
            predicted = np.asanyarray(predicted)
        if predicted.shape not in (data.shape, ()):
            raise ProblemError(f"the model returns the shape {predicted.shape}, but ydata has {data.shape}")
        total = np.sum(weigh(predicted - data) ** 2)
        return total if factor is None else factor * total

    defaults = {"x0": p0}
    if options.get("method") != "basic" and options.get("precision", 53) == 53:
        defaults["atol"] = NEGLIGIBLE * float(np.sum(weigh(data) ** 2)) or None
    problem = Problem(sum_of_squares, _ranges(model, bounds, options.get("x0", p0)))
    result = solve(*prepare(with_defaults("fit", {"objective": problem, "bounds": None, **defaults, **options})))
    return dataclasses.replace(
        result, message=result.message + _rounding_note(factor, result) + _edge_note(problem, result)
    )
