"""Which variables are integers, as SciPy's flags or by name."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from problems.errors import ProblemError, brief
from problems.expression.model import Model
from problems.formats.scope import Scope
from problems.formats.tokens import plain_name

_FORMS = 'give True or False for each variable, or the names of the integer ones, as in [True, False] or ["n"]'


def read_integrality(integrality: Any, model: Model) -> set[int]:
    """The indices of the integer variables. Flags replace the model's own, and names add to them."""
    if integrality is None:
        return set(model.integers)
    if isinstance(integrality, Mapping | bytes):
        raise ProblemError(f"integrality cannot be {brief(integrality)}: {_FORMS}")
    several = (
        isinstance(integrality, Iterable) and not isinstance(integrality, str) and getattr(integrality, "ndim", 1) > 0
    )
    entries = list(integrality) if several else [np.asarray(integrality, dtype=object).item()]
    if all(isinstance(entry, str) or getattr(entry, "is_Symbol", False) for entry in entries):
        return {*model.integers, *_named(map(str, entries), model)}
    if isinstance(integrality, set | frozenset) or not all(map(_is_flag, entries)):
        raise ProblemError(f"integrality cannot be {brief(integrality)}: {_FORMS}")
    dimension = len(model.variables)
    if len(entries) not in (1, dimension):
        raise ProblemError(f"integrality has {len(entries)} flags for {dimension} variables: {_FORMS}")
    return {i for i in range(dimension) if entries[i % len(entries)]}


def _is_flag(entry: Any) -> bool:
    return isinstance(entry, int | float | np.bool_ | np.number) and entry in (0, 1)


def _named(names: Iterable[str], model: Model) -> Iterable[int]:
    scope = Scope([variable.name for variable in model.variables])
    for name in names:
        index = scope.find(plain_name(name))
        if index is None:
            raise ProblemError(f"integrality: {scope.unknown(name)}")
        yield index
