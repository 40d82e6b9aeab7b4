"""The scalars that a traced function computes with. What needs their value forks the path, or is refused."""

from __future__ import annotations

import math
import numbers
import sys
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np

from problems.errors import brief
from problems.expression.functions import CONDITIONS, FUNCTIONS, select, undefined
from problems.expression.graph import Graph
from problems.expression.rationals import from_number, is_number, nearest_float
from problems.tracing.blame import is_library, may_be_caught
from problems.tracing.integers import TRUTH, Span, result_span, span_of_number, wraps
from problems.tracing.operand import Arithmetic, Operand, forward, reflected
from problems.tracing.tape import ACTIVE, active_tape, refusal

_BITWISE = {"&": "and", "|": "or", "^": "xor", "~": "not"}
_ROUNDINGS = ("floor", "ceil", "trunc")  # whether these keep the type depends on numpy's version
_KEEP_CONDITIONS = (
    "mul",
    "min",
    "max",
    "abs",
    "identity",
    "conjugate",
    *[x for x in _ROUNDINGS if getattr(np, x)(True) is np.True_],
)
_NEUTRAL = {"min": math.inf, "max": -math.inf}


class Traced(Arithmetic):
    """A scalar that depends on the point, as a traced function sees it."""

    __slots__ = ()
    shape, ndim, size = (), 0, 1

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return active_tape().rules.ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        return active_tape().rules.function(function, args, options)

    item = copy = squeeze = forward("identity")
    conj = forward("conjugate")

    def __getattr__(self, name: str) -> NoReturn:
        """An `except` of the user's must not take this for a failure that floats would have too."""
        asker = sys._getframe(1).f_globals.get("__name__")
        if not name.startswith("_") and hasattr(np.float64, name) and not is_library(asker) and may_be_caught():
            raise refusal(f"a float's `{name}` cannot be traced")
        raise AttributeError(f"a traced value has no attribute {name!r}")

    def __format__(self, spec: str) -> str:
        return repr(self)


class Symbol(Traced, Operand):
    """A real one."""

    __slots__ = ()

    def combine(self, name: str, *operands: Any) -> Any:
        if all(map(is_scalar, operands)):
            return compute(self.graph, name, *operands)
        if not all(is_scalar(x) or isinstance(x, (np.ndarray, list, tuple, complex, Traced)) for x in operands):
            return NotImplemented
        return active_tape().rules.elementwise(name, *operands)

    __and__, __rand__ = forward("&"), reflected("&")
    __or__, __ror__ = forward("|"), reflected("|")
    __xor__, __rxor__ = forward("^"), reflected("^")
    __invert__ = forward("~")
    __floor__, __ceil__, __trunc__ = forward("floor"), forward("ceil"), forward("trunc")

    def sum(self) -> Symbol:
        return counted(self.graph, self)

    def astype(self, dtype: Any) -> Any:
        """What numpy's cast does to the value."""
        kind = np.dtype(dtype)
        if kind.kind == "b":
            return self != 0
        if isinstance(self, Counter) and wraps(kind):
            return _typed(self.graph, self.node, result_span("identity", [self.span._replace(dtype=kind)]))
        if kind == np.complex128:
            return self + 0j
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

    @property
    def imag(self) -> Any:
        """Zero, where the value is defined."""
        return 0 if active_tape().bounded.is_total(self.node) else 0 * self

    def whole(self) -> Symbol:
        """Rounded toward zero."""
        return Symbol(self.graph, self.node) if self.graph.is_whole(self.node) else self.apply("trunc")

    def __bool__(self) -> bool:
        graph = self.graph
        choice = graph.nodes[select(graph, self.node, graph.constant(1), graph.constant(0))]
        if choice.op == "const":
            return bool(choice.value)
        test, if_positive, otherwise = choice.args
        with active_tape().on_path() as path:
            return not graph.is_zero(if_positive if path.is_positive(test) else otherwise)

    def __float__(self) -> float:
        value = self.graph.rational(self.node)
        if value is None or nearest_float(value) != value:
            raise refusal()
        return float(value)

    def __int__(self) -> int:
        """Python insists on a true integer here, so each value gets a path."""
        value = self.graph.rational(self.node)
        if value is not None:
            return int(value)
        with active_tape().on_path() as path:
            return path.value_of(self.whole().node)

    def __index__(self) -> int:
        tape = ACTIVE.get()
        if not (tape and tape.path and self.graph.is_whole(self.node)) or isinstance(self, Condition):
            raise TypeError("a value that depends on the point is an index or a key only after int(); remove any cache")
        return int(self)

    def __hash__(self) -> int:
        return hash(self.__index__())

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
    return isinstance(value, (Operand, int, float)) or is_number(value) or _is_interval(value)


def _is_interval(value: object) -> bool:
    return hasattr(type(value), "_as_fractions")


def _unknown_constant(graph: Graph, interval: Any) -> int:
    """Each use of an interval is another unknown number in it."""
    low, high = (None if end is None else graph.constant(end) for end in interval._as_fractions())
    if low is not None and low == high:
        return low
    tape = active_tape()
    tape.serial += 1
    return graph.between(low, high, tape.serial - 1)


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
    if _is_interval(value):
        return _unknown_constant(graph, value)
    if not is_number(value):
        kind = "the complex number " if isinstance(value, (complex, np.complexfloating, Traced)) else ""
        raise refusal(f"it computes with {kind}{brief(value)}, which is not a real number")
    number = from_number(value)
    if isinstance(number, float) and not math.isfinite(number):
        remedy = "To exclude points, use a constraint; drop missing data beforehand"
        raise refusal(f"it computes with {number}, which is not a real number. {remedy}")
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
