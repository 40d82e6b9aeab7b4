"""Checks of what a picture is asked to show."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from problems import ProblemError
from problems.errors import brief


def steps_of(source: Any, *kinds: type) -> list[Any]:
    """The steps of one run, as a list that is not empty."""
    steps = list(source) if isinstance(source, Iterable) else [None]
    if not steps:
        raise ProblemError("there are no steps to draw")
    if not any(all(isinstance(step, kind) for step in steps) for kind in kinds):
        makers = " or ".join(f"{kind.__module__.partition('.')[0]}.steps" for kind in kinds)
        raise ProblemError(f"this picture needs the steps from {makers}, not {brief(source)}")
    return steps
