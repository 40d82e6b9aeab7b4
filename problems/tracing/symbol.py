"""The scalars that a traced function computes with. Anything that needs their value is refused."""

from __future__ import annotations

import math
import numbers
from fractions import Fraction
from typing import Any

import numpy as np

from problems.errors import brief
from problems.expression.functions import CONDITIONS, FUNCTIONS, undefined
from problems.expression.graph import Graph
from problems.expression.rationals import from_number, is_number, nearest_float
from problems.tracing.integers import TRUTH, Span, result_span, span_of_number, wraps
from problems.tracing.operand import Operand, forward, reflected
from problems.tracing.tape import active_tape, refusal

_BITWISE = {"&": "and", "|": "or", "^": "xor", "~": "not"}
_ROUNDINGS = ("floor", "ceil", "trunc")  # whether these keep the type depends on numpy's version
_KEEP_CONDITIONS = (
    "mul",
    "min",
    "max",
    "abs",
    "identity",
    *[x for x in _ROUNDINGS if getattr(np, x)(True) is np.True_],
)
_NEUTRAL = {"min": math.inf, "max": -math.inf}


class Symbol(Operand):
    """A real value that depends on the point, as a traced function sees it."""

    __slots__ = ()
    shape, ndim, size = (), 0, 1

    def combine(self, name: str, *operands: Any) -> Any:
        if all(map(is_scalar, operands)):
            return compute(self.graph, name, *operands)
        if not all(is_scalar(x) or isinstance(x, (np.ndarray, list, tuple, complex)) for x in operands):
            return NotImplemented
        return active_tape().rules.elementwise(name, *operands)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return active_tape().rules.ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        return active_tape().rules.function(function, args, options)

    __and__, __rand__ = forward("&"), reflected("&")
    __or__, __ror__ = forward("|"), reflected("|")
    __xor__, __rxor__ = forward("^"), reflected("^")
    __invert__ = forward("~")
    __floor__, __ceil__, __trunc__ = forward("floor"), forward("ceil"), forward("trunc")
    item = copy = squeeze = forward("identity")

    def sum(self) -> Symbol:
        return counted(self.graph, self)

    def astype(self, dtype: Any) -> Any:
        """What numpy's cast does to the value."""
        kind = np.dtype(dtype)
        if kind.kind == "b":
            return self != 0
        if isinstance(self, Counter) and wraps(kind):
            return _typed(self.graph, self.node, result_span("identity", [self.span._replace(dtype=kind)]))
        if kind in (np.float64, np.object_) or isinstance(self, Counter):
            return Symbol(self.graph, self.node)
        if kind == np.int64:
            return self.apply("trunc")
        raise refusal(f"rounding to {kind} cannot be traced; compute in float64")

    def __round__(self, decimals: int | None = None) -> Any:
        scale = Fraction(10) ** (decimals or 0)
        return (self * scale).apply("rint") / scale

    def __divmod__(self, other: Any) -> tuple[Any, Any]:
        return self // other, self % other

    def _known(self, reason: str) -> Fraction:
        value = self.graph.rational(self.node)
        if value is None:
            raise refusal(reason)
        return value

    def __bool__(self) -> bool:
        return bool(
            self._known(
                "it branches on its argument. Write np.where(condition, a, b) for `if`, np.minimum and np.maximum "
                "for min and max, and & and | for `and` and `or`"
            )
        )

    def __float__(self) -> float:
        reason = (
            "it turns a value that depends on the point into a float. Write np.sin for math.sin, and likewise for "
            "the rest of `math`; leave out float(); collect values in a list, not in an array of floats"
        )
        value = self._known(reason)
        if nearest_float(value) != value:
            raise refusal(reason)
        return float(value)

    def __int__(self) -> int:
        return int(self._known("it turns a value that depends on the point into an integer. Write np.floor for int()"))

    def __format__(self, spec: str) -> str:
        return repr(self)

    def __repr__(self) -> str:
        return f"<traced value {self.node}>"


class Counter(Symbol):
    """A whole value that numpy holds in a type with an arithmetic of its own."""

    __slots__ = ()
    span: Span


class Condition(Counter):
    """The outcome of a comparison: 1 where it holds and 0 elsewhere."""

    __slots__ = ()
    span = TRUTH


class Narrow(Counter):
    """A value made of conditions, in an integer type that can wrap around."""

    __slots__ = ("span",)

    def __init__(self, graph: Graph, node: int, span: Span) -> None:
        super().__init__(graph, node)
        self.span = span


def _typed(graph: Graph, node: int, span: Span | None) -> Symbol:
    return Symbol(graph, node) if span is None else Narrow(graph, node, span)


def counted(graph: Graph, value: Any) -> Symbol:
    """A value as a term of numpy's sums and products, which count in 64 bits but stay unsigned."""
    unsigned = isinstance(value, Narrow) and np.dtype(value.span.dtype).kind == "u"
    return _typed(graph, lift(graph, value), value.span._replace(dtype=np.dtype(np.uint64)) if unsigned else None)


numbers.Real.register(Symbol)


def is_scalar(value: object) -> bool:
    return isinstance(value, (Operand, int, float)) or is_number(value)


def is_truth(value: object) -> bool:
    return isinstance(value, (Condition, bool, np.bool_))


def lift(graph: Graph, value: Any) -> int:
    """The node of a traced value, an exact constant or a finite number."""
    if isinstance(value, Operand):
        if value.graph is graph:
            return value.node
        if isinstance(value, Symbol):
            raise refusal("it uses a value kept from an earlier call; it must depend on its argument alone")
        return graph.absorb(value.graph, [value.node])[0]
    if not is_number(value):
        kind = "the complex number " if isinstance(value, (complex, np.complexfloating)) else ""
        raise refusal(f"it computes with {kind}{brief(value)}, which is not a real number")
    number = from_number(value)
    if isinstance(number, float) and not math.isfinite(number):
        raise refusal(f"it computes with {number}, which is not a real number. To exclude points, use a constraint")
    return graph.constant(number)


def _is_float(value: object, special: float) -> bool:
    return isinstance(value, (float, np.floating)) and (value == special or (value != value and special != special))


def _check_conditions(name: str, operands: tuple[Any, ...]) -> None:
    truths = is_truth(operands[0]) and is_truth(operands[-1])
    if name in _BITWISE and not truths:
        raise refusal(f"`{name}` combines conditions, not numbers. Write ** for a power, and bracket each comparison")
    if name == "add" and truths:
        raise refusal("numpy reads the sum of two conditions as `or`. Write a | b for that, or 1*a + 1*b to count")
    if name == "reciprocal" and isinstance(operands[0], Counter):
        raise refusal("np.reciprocal of conditions is a division of integers. Write 1 / a")
    if name == "sub" and truths:
        raise refusal("numpy does not subtract conditions, and np.diff compares them. Write a ^ b, or 1*a - 1*b")


def compute(graph: Graph, name: str, *operands: Any) -> Symbol:
    """One function of scalars, with numpy's rules for which results are truth values."""
    if name in _BITWISE or name in ("add", "sub", "reciprocal"):
        _check_conditions(name, operands)
        name = _BITWISE.get(name, name)
    elif name in _NEUTRAL:
        operands = tuple(x for x in operands if not _is_float(x, _NEUTRAL[name])) or operands
    elif name == "select":
        operands = (
            operands[0],
            *[Symbol(graph, undefined(graph)) if _is_float(x, math.nan) else x for x in operands[1:]],
        )
    node = FUNCTIONS[name].build(graph, *[lift(graph, x) for x in operands])
    sources = operands[1:] if name == "select" else operands
    if name in CONDITIONS or ((name == "select" or name in _KEEP_CONDITIONS) and all(map(is_truth, sources))):
        return Condition(graph, node)
    if type(sources[0]) is Symbol or type(sources[-1]) is Symbol:
        return Symbol(graph, node)
    spans = [x.span if isinstance(x, Counter) else span_of_number(x) for x in sources]
    whole = [span for span in spans if span is not None]
    return _typed(graph, node, result_span(name, whole) if len(whole) == len(spans) else None)
