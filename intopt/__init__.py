"""Proved global minima, by interval branch-and-bound."""

from typing import Any as _Any

from intopt import _shadowing  # noqa: F401

# isort: split
from intopt import _former_names  # noqa: F401
from intopt.basic.stepping import Box, Step, steps
from intopt.checker import CertificateError, Checked
from intopt.checking import check_certificate
from intopt.crosscheck import Crosscheck, crosscheck
from intopt.derivatives import gradient
from intopt.fitting import fit
from intopt.inequalities import Proof, prove
from intopt.interval.functions import (
    acos,
    acosh,
    asin,
    asinh,
    atan,
    atan2,
    atanh,
    betaln,
    ceil,
    cos,
    cosh,
    digamma,
    erf,
    exp,
    expm1,
    floor,
    gamma,
    gammaln,
    j0,
    j1,
    log,
    log1p,
    log2,
    log10,
    maximum,
    minimum,
    sign,
    sin,
    sinh,
    sqrt,
    tan,
    tanh,
)
from intopt.interval.interval import Interval
from intopt.ranges import enclose
from intopt.running.monitor import Progress
from intopt.running.outcome import Cluster
from intopt.running.result import Result
from intopt.running.settings import DEVICES
from intopt.solve import maximize, minimize
from intopt.systems import Roots, roots
from problems.tracing.constants import exact, pi

__all__ = [
    "DEVICES",
    "Box",
    "CertificateError",
    "Checked",
    "Cluster",
    "Crosscheck",
    "Interval",
    "Progress",
    "Proof",
    "Result",
    "Roots",
    "Step",
    "acos",
    "acosh",
    "asin",
    "asinh",
    "atan",
    "atan2",
    "atanh",
    "betaln",
    "ceil",
    "check_certificate",
    "cos",
    "cosh",
    "crosscheck",
    "digamma",
    "enclose",
    "erf",
    "exact",
    "exp",
    "expm1",
    "fit",
    "floor",
    "gamma",
    "gammaln",
    "gradient",
    "j0",
    "j1",
    "log",
    "log10",
    "log1p",
    "log2",
    "maximize",
    "maximum",
    "minimize",
    "minimum",
    "pi",
    "prove",
    "roots",
    "sign",
    "sin",
    "sinh",
    "sqrt",
    "steps",
    "tan",
    "tanh",
]


def __getattr__(name: str) -> _Any:
    """`intopt.plot` needs matplotlib and the version needs the installed metadata, so both wait for their first use."""
    import importlib

    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("intopt")
    if name == "plot":
        return importlib.import_module("intopt.plot")
    raise AttributeError(f"module 'intopt' has no attribute {name!r}")
