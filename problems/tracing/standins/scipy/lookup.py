"""Finding SciPy's names without importing it, and telling calls on traced values from the others."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from problems.tracing.symbol import Traced


def named(path: str) -> Any:
    """What SciPy has under a name such as "stats.norm", or None if that part is not imported."""
    module, _, name = path.rpartition(".")
    return vars(sys.modules[f"scipy.{module}"]).get(name) if f"scipy.{module}" in sys.modules else None


def holds_traced(value: Any) -> bool:
    """Also an array of objects that holds only numbers, which SciPy would not take."""
    if isinstance(value, list | tuple):
        return any(map(holds_traced, value))
    return isinstance(value, Traced) or (hasattr(value, "__array__") and np.asarray(value).dtype == object)


def if_traced(original: Callable[..., Any], rule: Callable[..., Any]) -> Callable[..., Any]:
    def call(*args: Any, **options: Any) -> Any:
        return (rule if holds_traced([*args, *options.values()]) else original)(*args, **options)

    return call
