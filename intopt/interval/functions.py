"""Elementary functions that take intervals, numbers, arrays and the values of a traced function alike."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from intopt.interval.interval import Interval, apply
from problems.expression.operations import OPERATIONS
from problems.tracing.operand import Operand


def _function(op: str, ufunc: Callable[..., Any] | None, name: str | None = None) -> Callable[..., Any]:
    def function(*values: Any) -> Any:
        if len(values) != OPERATIONS[op].arity:
            raise TypeError(f"{function.__name__}() takes {OPERATIONS[op].arity} argument(s), not {len(values)}")
        if any(isinstance(value, Interval) for value in values) and not any(np.ndim(value) for value in values):
            return apply(op, *values)
        if ufunc is not None:
            return ufunc(*values)
        if isinstance(values[0], Operand):
            return values[0].apply(op, *values[1:])
        if any(np.asarray(value).dtype == object for value in values):
            return np.frompyfunc(function, len(values), 1)(*map(np.asarray, values))
        return OPERATIONS[op].floats(*values)[()]

    function.__name__ = function.__qualname__ = name or op
    function.__doc__ = f"{name or op}: an enclosure on intervals, exact on constants and in traces, numpy's on floats."
    return function


sqrt = _function("sqrt", np.sqrt)
exp = _function("exp", np.exp)
expm1 = _function("expm1", np.expm1)
log = _function("log", np.log)
log1p = _function("log1p", np.log1p)
log2 = _function("log2", np.log2)
log10 = _function("log10", np.log10)
sin = _function("sin", np.sin)
cos = _function("cos", np.cos)
tan = _function("tan", np.tan)
asin = _function("asin", np.arcsin)
acos = _function("acos", np.arccos)
atan = _function("atan", np.arctan)
atan2 = _function("atan2", np.arctan2)
sinh = _function("sinh", np.sinh)
cosh = _function("cosh", np.cosh)
tanh = _function("tanh", np.tanh)
asinh = _function("asinh", np.arcsinh)
acosh = _function("acosh", np.arccosh)
atanh = _function("atanh", np.arctanh)
erf = _function("erf", None)
gamma = _function("gamma", None)
gammaln = _function("gammaln", None)
digamma = _function("digamma", None)
j0 = _function("j0", None)
j1 = _function("j1", None)
floor = _function("floor", np.floor)
ceil = _function("ceil", np.ceil)
sign = _function("sign", np.sign)
minimum = _function("min", np.minimum, "minimum")
maximum = _function("max", np.maximum, "maximum")


def betaln(a: Any, b: Any) -> Any:
    """betaln: an enclosure on intervals, exact on constants and in traces, a float on floats."""
    if isinstance(a, Interval) or isinstance(b, Interval):
        return np.frompyfunc(partial(apply, "betaln"), 2, 1)(np.array(a, object), np.array(b, object))
    return gammaln(a) + gammaln(b) - gammaln(np.add(a, b))
