"""Python's operators and numpy's names for the functions, shared by traced values and exact constants."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from problems.expression.graph import Graph

_SAME_NAME = (
    "add sqrt exp expm1 exp2 log log1p log2 log10 sin cos tan sinh cosh tanh sign floor ceil trunc rint square cbrt "
    "reciprocal hypot logaddexp radians degrees floor_divide fmod heaviside copysign"
)
_NUMPY_UFUNCS = {
    **{name: name for name in _SAME_NAME.split()},
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")},
    **{f"logical_{name}": name for name in ("and", "or", "xor", "not")},
    "subtract": "sub",
    "multiply": "mul",
    "divide": "div",
    "negative": "neg",
    "positive": "identity",
    "conjugate": "conjugate",
    "power": "pow",
    "float_power": "pow",
    "absolute": "abs",
    "fabs": "abs",
    "minimum": "min",
    "maximum": "max",
    "remainder": "mod",
    "deg2rad": "radians",
    "rad2deg": "degrees",
    "greater": ">",
    "greater_equal": ">=",
    "less": "<",
    "less_equal": "<=",
    "equal": "=",
    "not_equal": "!=",
    "bitwise_and": "&",
    "bitwise_or": "|",
    "bitwise_xor": "^",
    "invert": "~",
}
_SCIPY_UFUNCS = {name: name for name in "erf erfc ndtr expit logit xlogy cbrt exp2 expm1 log1p".split()}  # noqa: SIM905
_SCIPY_UFUNCS |= {name: name for name in ("gamma", "gammaln", "loggamma", "beta", "betaln", "j0", "j1", "huber")}
_SCIPY_UFUNCS["psi"] = "digamma"


def function_of(ufunc: np.ufunc) -> str | None:
    """Our name for a ufunc of numpy or scipy.special. Another ufunc of the same name may compute anything."""
    name = ufunc.__name__
    for module, table in ((np, _NUMPY_UFUNCS), (sys.modules.get("scipy.special"), _SCIPY_UFUNCS)):
        if name in table and getattr(module, name, None) is ufunc:
            return table[name]
    return None


def forward(name: str) -> Callable[..., Any]:
    return lambda self, *others: self.combine(name, self, *others)


def reflected(name: str) -> Callable[..., Any]:
    return lambda self, other: self.combine(name, other, self)


class Arithmetic:
    """A value with the operators of a number."""

    __slots__ = ()

    def combine(self, name: str, *operands: Any) -> Any:
        """A function of some operands, this one among them, or NotImplemented if one is of a foreign type."""
        raise NotImplementedError

    def apply(self, op: str, *others: Any) -> Any:
        """The operation `op` of the table, with this value as its first argument."""
        result = self.combine(op, self, *others)
        if result is NotImplemented:
            raise TypeError(f"{op} is not defined for {', '.join(type(x).__name__ for x in (self, *others))}")
        return result

    __add__, __radd__ = forward("add"), reflected("add")
    __sub__, __rsub__ = forward("sub"), reflected("sub")
    __mul__, __rmul__ = forward("mul"), reflected("mul")
    __truediv__, __rtruediv__ = forward("div"), reflected("div")
    __floordiv__, __rfloordiv__ = forward("floor_divide"), reflected("floor_divide")
    __mod__, __rmod__ = forward("mod"), reflected("mod")
    __pow__, __rpow__ = forward("pow"), reflected("pow")
    __neg__, __pos__, __abs__ = forward("neg"), forward("identity"), forward("abs")
    __lt__, __le__, __gt__, __ge__ = forward("<"), forward("<="), forward(">"), forward(">=")
    __eq__, __ne__ = forward("="), forward("!=")

    def __deepcopy__(self, memo: object) -> Arithmetic:
        return self


class Operand(Arithmetic):
    """A real expression: a node of a graph."""

    __slots__ = ("graph", "node")

    def __init__(self, graph: Graph, node: int) -> None:
        self.graph = graph
        self.node = node

    @property
    def real(self) -> Operand:
        return self

    @property
    def imag(self) -> Any:
        return 0


# On an array of objects, numpy computes a ufunc by calling each element's method of the same name.
for _ufunc, _name in _NUMPY_UFUNCS.items():
    setattr(Arithmetic, _ufunc, forward(_name))
