"""Stand-ins for SciPy, which is looked at only if the user has imported it."""

from __future__ import annotations

from typing import Any

from problems.tracing.blame import package_of
from problems.tracing.standins.scipy import distributions, functions, splines


def scipy_standin(value: Any) -> Any:
    """The stand-in for one of SciPy's functions, classes or objects, or None."""
    owners = (type(value), value) if callable(value) else (type(value),)
    if not any(package_of(getattr(owner, "__module__", None)) == "scipy" for owner in owners):
        return None
    return functions.standin(value) or distributions.standin(value) or splines.standin(value)
