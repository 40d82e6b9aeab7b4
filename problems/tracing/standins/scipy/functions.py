"""`scipy.special`'s reductions, and `scipy.linalg`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from problems.tracing import matrices
from problems.tracing.arrays import as_symbol, each, objects, traced
from problems.tracing.standins.scipy.lookup import if_traced, named
from problems.tracing.tape import active_tape, refusal

# Up to this size of its argument, exp neither overflows nor underflows in floats.
_MODERATE = 700


def _is_moderate(array: np.ndarray) -> bool:
    return all(active_tape().bounded.size(as_symbol(x).node) < _MODERATE for x in array.flat)


def _symbols(array: Any) -> Any:
    return traced(np.atleast_1d(objects(each(as_symbol, array))))


def _logsumexp(a: Any, axis: Any = None, b: Any = None, keepdims: bool = False, return_sign: bool = False) -> Any:
    """The plain formula is smooth, and the shifted one stays within the floats."""
    if return_sign:
        raise refusal("logsumexp cannot be traced with `return_sign`")
    a = _symbols(a)
    if b is not None:
        a = traced(np.broadcast_to(objects(a), np.broadcast_shapes(a.shape, np.shape(b))))
    weights = 1 if b is None else b
    if _is_moderate(a):
        return np.log(np.sum(weights * np.exp(a), axis=axis, keepdims=keepdims))
    shifted = a - np.max(a, axis=axis, keepdims=True)
    total = np.sum(weights * np.exp(np.minimum(shifted, 0)), axis=axis, keepdims=keepdims)
    return np.max(a, axis=axis, keepdims=keepdims) + np.log(total if b is not None else np.maximum(total, 1))


def _log_softmax(x: Any, axis: Any = None) -> Any:
    return _symbols(x) - _logsumexp(x, axis, keepdims=True)


def _ignoring_hints(rule: Callable[..., Any], arity: int) -> Callable[..., Any]:
    def call(*args: Any, **options: Any) -> Any:
        others = options.keys() - {"check_finite", "overwrite_a", "overwrite_b"}
        if len(args) != arity or others:
            raise refusal(f"scipy.linalg.{rule.__name__} can be traced only with its arrays, given by position")
        return rule(*args)

    return call


_RULES: dict[str, Callable[..., Any]] = {
    "special.logsumexp": _logsumexp,
    "special.log_softmax": _log_softmax,
    "special.softmax": lambda x, axis=None: np.exp(_log_softmax(x, axis)),
    "linalg.solve": _ignoring_hints(matrices.solve, 2),
    "linalg.inv": _ignoring_hints(matrices.inv, 1),
    "linalg.det": _ignoring_hints(matrices.det, 1),
    "linalg.norm": lambda a, *args, check_finite=True, **options: np.linalg.norm(_symbols(a), *args, **options),
}


def standin(value: Any) -> Any:
    return next((if_traced(value, rule) for path, rule in _RULES.items() if named(path) is value), None)
