"""The checked options of one solve."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from pathlib import Path
from typing import Any

import numpy as np

from direct.runtime import checks
from direct.runtime.executors import workers_of
from intopt.interval import ends
from intopt.interval.interval import Interval, check_precision, unwrap
from intopt.interval.libmp import finf, fninf, from_float, fzero, mpf_abs, mpf_mul, mpf_sub
from problems import Problem, ProblemError
from problems.errors import brief, suggestion
from problems.expression.model import Model
from problems.expression.rationals import from_number
from problems.rewriting.restating import relaxed
from problems.tracing.constants import exact

METHODS = ("accelerated", "basic")
DEVICES = (
    "local search",
    "monotonicity",
    "mean value",
    "second order",
    "contraction",
    "shaving",
    "stationarity",
    "linear bound",
    "linear hull",
    "linear newton",
    "least squares",
)
DEFAULT_TOLERANCE = Fraction(1, 10**6)
BASIC_TOLERANCE = 0.01
DEFAULT_MEMORY = 2 * 10**9
SPARE_BITS = 64  # of a precision that is chosen for a number of digits


@dataclass(frozen=True)
class Tolerance:
    atol: ends.Real
    rtol: ends.Real
    scalable: bool = False  # whether `atol` is a default, which shrinks with the objective's values

    def at(self, upper: ends.Real) -> ends.Real:
        """The gap allowed below a finite upper bound."""
        return ends.greatest(self.atol, mpf_mul(self.rtol, mpf_abs(upper), 53, ends.DOWN))

    def is_met(self, lower: ends.Real, upper: ends.Real) -> bool:
        if upper == finf or ends.is_infinite(lower):
            return False
        return not ends.less(self.at(upper), mpf_sub(upper, lower, 64, ends.UP))

    def scaled(self, factor: float) -> Tolerance:
        scale = ends.from_number(factor, 53, ends.DOWN)
        atol, rtol = (mpf_mul(part, scale, 53, ends.DOWN) for part in (self.atol, self.rtol))
        return Tolerance(atol, rtol, self.scalable)

    def at_scale(self, scale: ends.Real) -> Tolerance:
        """The tolerance for an objective whose values spread this far."""
        return Tolerance(mpf_mul(self.atol, scale, 53, ends.DOWN), self.rtol) if self.scalable else self

    def floats(self) -> tuple[float, float]:
        return ends.to_float(self.atol, ends.DOWN), ends.to_float(self.rtol, ends.DOWN)


@dataclass(frozen=True)
class Settings:
    method: str
    tolerance: Tolerance
    precision: int = 53
    x0: np.ndarray | None = None
    xtol: float = 0.0  # positive when the minimizers are wanted
    max_memory: float = DEFAULT_MEMORY
    workers: Any = 1
    checkpoint: Path | None = None
    certificate: Path | None = None
    eq_tol: Fraction = Fraction(0)  # by which the equalities have been relaxed
    total: bool = False  # whether the certificate must also show that the objective is defined wherever feasible
    proved_lower: ends.Real = fninf  # a bound that other means have proved, for the certificate to aim at
    devices: frozenset[str] | None = None  # None leaves the choice to the search
    record: bool = False
    fingerprint: str | None = None  # of the checkpoint's problem, if that is another form of the one searched


def tolerance_of(name: str, value: Any) -> ends.Real:
    """A finite number, or its text, that is not negative."""
    try:
        if isinstance(value, bool) or not (
            isinstance(value, str | Real | Rational | Decimal) or hasattr(value, "_mpf_")
        ):
            raise ProblemError("it is no number")
        enclosure = unwrap(Interval(value))
    except ProblemError as error:
        raise ProblemError(f"{name} must be a finite number such as 1e-6, not {brief(value)}: {error}") from None
    assert enclosure is not None
    if ends.sign(enclosure[0]) < 0:
        raise ProblemError(f"{name} must not be negative, but is {brief(value)}")
    return enclosure[0]


def _exact_tolerance(name: str, value: Any) -> Fraction:
    """A tolerance that is part of the problem: a decimal in text is that decimal."""
    lower = tolerance_of(name, value)
    constant = exact(value) if isinstance(value, str) else None
    rational = constant.graph.rational(constant.node) if constant is not None else from_number(value)
    return ends.to_fraction(lower) if rational is None else Fraction(rational)


def with_eq_tol(problem: Problem, eq_tol: Any) -> tuple[Problem, Fraction]:
    """The problem with its equalities relaxed, and by how much they are."""
    tolerance = _exact_tolerance("eq_tol", eq_tol)
    if not (tolerance and problem.model.equalities):
        return problem, Fraction(0)
    return Problem.from_model(relaxed(problem.model, tolerance), problem.name), tolerance


def make_tolerance(atol: Any, rtol: Any, method: str, precision: int) -> Tolerance:
    given = {name: tolerance_of(name, value) for name, value in (("atol", atol), ("rtol", rtol)) if value is not None}
    if method == "basic":
        return Tolerance(given.get("atol", from_float(BASIC_TOLERANCE)), given.get("rtol", fzero), atol is None)
    default = ends.around(DEFAULT_TOLERANCE, 53)[0]
    for part in given.values():
        # Whoever raises the precision and names one tiny tolerance does not want the other default to undo it.
        if precision > 53 and ends.sign(part) > 0:
            default = ends.least(default, part)
    return Tolerance(given.get("atol", default), given.get("rtol", default), atol is None)


def point_of(name: str, value: Any, dimension: int) -> np.ndarray:
    try:
        point = np.atleast_1d(np.array(value, dtype=float))
    except (TypeError, ValueError, OverflowError):
        raise ProblemError(f"{name} must be a sequence of real numbers, not {brief(value)}") from None
    if point.shape != (dimension,):
        raise ProblemError(f"{name} must have {dimension} coordinates, not shape {point.shape}")
    return point


def output_path(name: str, value: Any) -> Path | None:
    """Checked before the search, so that hours of work do not end at a mistyped folder."""
    if value is None:
        return None
    if not isinstance(value, str | os.PathLike):
        raise ProblemError(f"{name} must be a path, not {brief(value)}")
    path = Path(value)
    if not os.path.isdir(path.parent) or (os.path.exists(path) and not os.path.isfile(path)):
        raise ProblemError(f"cannot write the {name} {path}: it must be a file in an existing folder")
    if not os.access(path.parent, os.W_OK):
        raise ProblemError(f"cannot write the {name} {path}: the folder is read-only")
    return path


def _check_support(model: Model, method: str) -> None:
    if method == "basic" and (model.equalities or model.integers):
        what = "integer variables" if model.integers else "exact equalities"
        remedy = "" if model.integers else ", or relax them with eq_tol"
        raise ProblemError(f"the basic method is Algorithm 1, which knows no {what}; use the default method{remedy}")


def _devices_of(value: Any) -> frozenset[str] | None:
    if value is None:
        return None
    if not isinstance(value, Iterable):
        raise ProblemError(f"devices must be a list of names from intopt.DEVICES, not {brief(value)}")
    names = [value] if isinstance(value, str) else list(value)
    for name in names:
        if not isinstance(name, str) or name not in DEVICES:
            hint = suggestion(str(name), DEVICES) or f"; the devices are {', '.join(DEVICES)}"
            raise ProblemError(f"there is no device {brief(name)}{hint}")
    return frozenset(names)


def make_settings(
    model: Model,
    *,
    method: Any,
    atol: Any,
    rtol: Any,
    precision: Any,
    x0: Any,
    minimizers: Any = False,
    xtol: Any = 0,
    max_memory: Any = DEFAULT_MEMORY,
    workers: Any = 1,
    checkpoint: Any = None,
    certificate: Any = None,
    devices: Any = None,
    record: Any = False,
) -> Settings:
    """Check these keyword arguments of `minimize`."""
    precision = check_precision(precision)
    if method not in METHODS:
        raise ProblemError(f"method must be 'accelerated' or 'basic', not {brief(method)}")
    x0 = None if x0 is None else point_of("x0", x0, len(model.variables))
    if x0 is not None and not np.isfinite(x0).all():
        raise ProblemError("x0 must be finite")
    xtol = ends.to_float(tolerance_of("xtol", xtol), ends.UP)
    workers = workers_of(workers)
    if method == "basic" and (minimizers or workers != 1):
        raise ProblemError("minimizers and workers need method='accelerated'; the basic method is Algorithm 1 alone")
    if (devices is not None or record) and method == "basic":
        raise ProblemError("the basic method has no devices to choose or record; intopt.steps shows its boxes")
    if (devices is not None or record) and workers != 1:
        raise ProblemError("devices and record are for a search on one core; leave out workers")
    checkpoint = output_path("checkpoint", checkpoint)
    certificate = output_path("certificate", certificate)
    if checkpoint and certificate and checkpoint.resolve() == certificate.resolve():
        raise ProblemError("the checkpoint and the certificate must be different files")
    _check_support(model, method)
    return Settings(
        method=method,
        tolerance=make_tolerance(atol, rtol, method, precision),
        precision=precision,
        x0=x0,
        xtol=max(xtol, math.ulp(0.0)) if minimizers else 0.0,
        max_memory=checks.number("max_memory", max_memory),
        workers=workers,
        checkpoint=checkpoint,
        certificate=certificate,
        devices=_devices_of(devices),
        record=bool(record),
    )
