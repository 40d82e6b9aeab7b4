"""The public interval type: operators and numpy's functions over the decorated operations."""

from __future__ import annotations

import math
import numbers
import operator
import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np

from intopt.interval import arithmetic, decorated, ends
from intopt.interval.decimals import digits_of, format_ends
from intopt.interval.decorated import CONTINUOUS, DEFINED, EMPTY, UNKNOWN, Decorated
from intopt.interval.ends import UP, Ends
from intopt.interval.evaluation import Extension
from intopt.interval.libmp import finf, fnan, fninf, fzero, mpf_sub
from problems import ProblemError
from problems.expression.functions import FUNCTIONS
from problems.expression.graph import Graph
from problems.expression.operations import OPERATIONS
from problems.tracing.arrays import TracedArray
from problems.tracing.constants import Constant, exact
from problems.tracing.symbol import Traced

MAX_PRECISION = 100_000
_COMPOSITION_BITS = 100
_INFINITIES = {"inf": math.inf, "+inf": math.inf, "-inf": -math.inf}


def check_precision(precision: Any) -> int:
    if isinstance(precision, bool) or not isinstance(precision, numbers.Integral):
        raise ProblemError(f"precision is a whole number of bits, not {precision!r}")
    if not 2 <= int(precision) <= MAX_PRECISION:
        raise ProblemError(f"precision must be between 2 and {MAX_PRECISION:,} bits, not {precision}")
    return int(precision)


def _is_number(value: Any) -> bool:
    is_real = isinstance(value, Interval | Constant | Decimal | numbers.Real) or hasattr(value, "_mpf_")
    return is_real and not isinstance(value, Traced)


def _enclose(value: Any, precision: int) -> Decorated:
    """An interval around any spelling of a real number. An infinity gives two infinite ends."""
    if isinstance(value, Interval):
        bare, decoration = value._value
        return Decorated(bare and ends.outward(bare, precision), decoration)
    if isinstance(value, str | Decimal):
        text = str(value).strip()
        value = _INFINITIES.get(text.lower().replace("infinity", "inf")) or exact(text)
    if isinstance(value, mpmath.mp.constant):  # mpmath.pi and its like would take the global precision
        raise ProblemError(f"write the constant {value.name} as text, such as 'pi' or 'exp(1)'")
    if isinstance(value, Constant):
        bare, decoration = Extension(value.graph, [value.node], precision + 20)()[0]
        return Decorated(bare and ends.outward(bare, precision), decoration)
    if not _is_number(value):
        raise ProblemError(f"an interval is made of real numbers or their text, not {type(value).__name__}")
    if isinstance(value, numbers.Rational):
        return Decorated(ends.around(Fraction(int(value.numerator), int(value.denominator)), precision))
    if hasattr(value, "_mpf_") and value._mpf_ != fnan:
        return Decorated(ends.outward((value._mpf_, value._mpf_), precision))
    if value != value:
        raise ProblemError("an interval cannot have NaN as an end")
    number = float(value) if np.isinf(value) else Fraction(*value.as_integer_ratio())
    return Decorated(ends.around(number, precision))


def _operator(op: str, reflected: bool = False) -> Callable[[Interval, Any], Any]:
    def method(self: Interval, other: Any) -> Any:
        if not _is_number(other):
            return NotImplemented
        return apply(op, other, self) if reflected else apply(op, self, other)

    return method


def _order(strict: bool, reflected: bool = False) -> Callable[[Interval, Any], Any]:
    def method(self: Interval, other: Any) -> Any:
        if not _is_number(other):
            return NotImplemented
        x, y = self._value.ends, _enclose(other, self._fine).ends
        if x and y:
            x, y = (y, x) if reflected else (x, y)
            if ends.less(x[1], y[0]) or (not strict and x[1] == y[0]):
                return True
            if ends.less(y[1], x[0]) or (strict and x[0] == y[1]):
                return False
        raise ProblemError(f"the order of {self} and {other} is not certain; compare .lower and .upper instead")

    return method


class Interval:
    """A closed interval of real numbers. Every operation returns an interval that holds all exact results.

    Parameters
    ----------
    lower, upper : number, str or Interval
        The ends, rounded outward; `upper` defaults to `lower`. A float is the binary number it holds, and text
        (``"0.1"``, ``"pi/2"``) is the exact real number.
    precision : int
        Bits of each end. An operation works at the largest precision of its arguments.

    Notes
    -----
    ``+ - * / **``, ``abs`` and numpy's functions give enclosures. ``&`` is the intersection, ``|`` the hull, ``==``
    equality of sets, and ``in`` proved membership or inclusion. ``<`` and its like are True or False if so for all
    members, and otherwise an error. ``f"{x:.6}"`` has six significant digits, rounded outward.

    Examples
    --------
    >>> x = Interval(1, 2)
    >>> print(x * x - x)
    [-1, 3]
    >>> "1/3" in 1 / Interval(3)
    True
    """

    __slots__ = ("_precision", "_value")
    _precision: int
    _value: Decorated

    def __init__(self, lower: Any, upper: Any = None, precision: int | None = None) -> None:
        given = [lower] if upper is None else [lower, upper]
        if precision is None:
            precision = max((end.precision for end in given if isinstance(end, Interval)), default=53)
        self._precision = check_precision(precision)
        parts = [_enclose(end, self._precision) for end in given]
        low, high = parts[0].ends, parts[-1].ends
        if low is None or high is None:
            if upper is not None or not isinstance(lower, Interval):
                raise ProblemError("an end of the interval is not a real number")
            self._value = EMPTY
        elif ends.less(high[1], low[0]) or low[0] == finf or high[1] == fninf:
            raise ProblemError(f"no real number lies between {lower} and {given[-1]}")
        else:
            self._value = Decorated((low[0], high[1]), min(part.decoration for part in parts))

    @classmethod
    def empty(cls, precision: int = 53) -> Interval:
        """The interval without members. Its lower end is +inf and its upper end -inf."""
        return wrap(EMPTY, check_precision(precision))

    @property
    def _fine(self) -> int:
        """A precision at which other numbers are compared with this interval."""
        return 4 * self._precision + 2200

    @property
    def precision(self) -> int:
        """Bits of each end."""
        return self._precision

    @property
    def lower(self) -> Any:
        """The lower end, an mpmath number."""
        return mpmath.mp.make_mpf(self._value.ends[0] if self._value.ends else finf)

    @property
    def upper(self) -> Any:
        """The upper end, an mpmath number."""
        return mpmath.mp.make_mpf(self._value.ends[1] if self._value.ends else fninf)

    @property
    def width(self) -> Any:
        """upper - lower, rounded up; NaN when empty."""
        x = self._value.ends
        if x and x[0] == x[1]:
            return mpmath.mp.zero
        return mpmath.mp.make_mpf(mpf_sub(x[1], x[0], self._precision, UP) if x else fnan)

    @property
    def midpoint(self) -> Any:
        """The midpoint, or some finite member if an end is infinite; NaN when empty."""
        x = self._value.ends
        return mpmath.mp.make_mpf(ends.middle(x, self._precision) if x else fnan)

    @property
    def radius(self) -> Any:
        """The greatest distance of a member from `midpoint`, rounded up; NaN when empty."""
        x = self._value.ends
        if x is None:
            return mpmath.mp.make_mpf(fnan)
        middle = ends.middle(x, self._precision)
        below, above = mpf_sub(middle, x[0], self._precision, UP), mpf_sub(x[1], middle, self._precision, UP)
        return mpmath.mp.make_mpf(ends.greatest(below, above))

    @property
    def mag(self) -> Any:
        """The magnitude: the greatest absolute value of a member; NaN when empty."""
        x = self._value.ends
        return mpmath.mp.make_mpf(arithmetic.absolute(x)[1] if x else fnan)

    @property
    def mig(self) -> Any:
        """The mignitude: the least absolute value of a member; NaN when empty."""
        x = self._value.ends
        return mpmath.mp.make_mpf(arithmetic.absolute(x)[0] if x else fnan)

    def bisect(self) -> tuple[Interval, Interval]:
        """The parts below and above `midpoint`, which both hold it.

        Examples
        --------
        >>> print(*Interval(1, 2).bisect())
        [1, 1.5] [1.5, 2]
        """
        x, decoration = self._value
        if x is None:
            return self, self
        middle = ends.middle(x, self._precision)
        below, above = Decorated((x[0], middle), decoration), Decorated((middle, x[1]), decoration)
        return wrap(below, self._precision), wrap(above, self._precision)

    def is_interior_to(self, other: Interval) -> bool:
        """Whether this interval lies inside another without touching a finite end of it. The empty one always does.

        Examples
        --------
        >>> Interval(1, 2).is_interior_to(Interval(0, 3)), Interval(1, 2).is_interior_to(Interval(1, 3))
        (True, False)
        """
        if not isinstance(other, Interval):
            raise ProblemError(f"only an Interval has an interior, not {type(other).__name__}")
        x, y = self._value.ends, other._value.ends
        if x is None or y is None:
            return x is None
        return (y[0] == fninf or ends.less(y[0], x[0])) and (y[1] == finf or ends.less(x[1], y[1]))

    def extended_divide(self, divisor: Any) -> tuple[Interval, ...]:
        """Zero, one or two intervals, in order, that hold every q with q * d = a for some member a and divisor d.

        Unlike ``/``, it keeps the gap that a divisor around 0 leaves. If both hold 0, every number is such a q.

        Examples
        --------
        >>> print(*Interval(1).extended_divide(Interval(-1, 2)))
        [-inf, -1] [0.5, inf]
        """
        (dividend, divisor), precision = _operands((self, divisor))
        a, d = dividend.ends, divisor.ends
        if a is None or d is None:
            return ()
        if not ends.has_zero(d):
            return (wrap(decorated.apply("div", [dividend, divisor], precision), precision),)
        if ends.has_zero(a):
            return (wrap(Decorated(ends.ENTIRE, UNKNOWN), precision),)
        parts = [(d[0], fzero), (fzero, d[1])][:: ends.sign(a[0])]
        pieces = (arithmetic.div(a, part, precision) for part in parts)
        return tuple(wrap(Decorated(piece, UNKNOWN), precision) for piece in pieces if piece)

    @property
    def is_empty(self) -> bool:
        """Whether it has no member."""
        return self._value.ends is None

    @property
    def defined(self) -> bool:
        """Whether every operation that led here is proved defined on all of its arguments."""
        return self._value.decoration >= DEFINED

    @property
    def continuous(self) -> bool:
        """Whether every operation that led here is proved defined and continuous on all of its arguments."""
        return self._value.decoration == CONTINUOUS

    def floats(self) -> tuple[float, float]:
        """The ends as floats, rounded outward."""
        return ends.to_floats(self._value.ends or (finf, fninf))

    def __contains__(self, member: Any) -> bool:
        """Whether a number, or all of an interval, is proved to lie inside."""
        if isinstance(member, float) and not math.isfinite(member):
            return False
        inner, outer = _enclose(member, self._fine).ends, self._value.ends
        if inner is None:
            return isinstance(member, Interval)
        return outer is not None and ends.intersect(inner, outer) == inner

    def _combine(self, other: Any, function: Callable[[Ends | None, Ends | None], Ends | None]) -> Any:
        if not _is_number(other):
            return NotImplemented
        (x, y), precision = _operands((self, other))
        return wrap(Decorated(function(x.ends, y.ends), UNKNOWN), precision)

    def __and__(self, other: Any) -> Interval:
        return self._combine(other, lambda x, y: x and y and ends.intersect(x, y))

    def __or__(self, other: Any) -> Interval:
        return self._combine(other, ends.hull)

    __rand__, __ror__ = __and__, __or__
    __add__, __radd__ = _operator("add"), _operator("add", True)
    __sub__, __rsub__ = _operator("sub"), _operator("sub", True)
    __mul__, __rmul__ = _operator("mul"), _operator("mul", True)
    __truediv__, __rtruediv__ = _operator("div"), _operator("div", True)
    __pow__, __rpow__ = _operator("pow"), _operator("pow", True)
    __lt__, __gt__ = _order(True), _order(True, True)
    __le__, __ge__ = _order(False), _order(False, True)

    def __neg__(self) -> Interval:
        return apply("neg", self)

    def __pos__(self) -> Interval:
        return self

    def __abs__(self) -> Interval:
        return apply("abs", self)

    def __eq__(self, other: object) -> bool:
        """Equality as sets."""
        return self._value.ends == other._value.ends if isinstance(other, Interval) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._value.ends)

    def _as_fractions(self) -> tuple[Fraction | None, ...]:
        """The ends, None if infinite. By this method a traced function knows an interval constant."""
        if self._value.ends is None or not self.defined:
            raise ProblemError("an interval in a function must be defined and not empty")
        # An end beyond the floats could be a fraction of any size.
        pairs = zip(self._value.ends, self.floats(), strict=True)
        return tuple(
            None if math.isinf(near) else ends.to_fraction(end) if abs(near) > 1e-300 else Fraction(near)
            for end, near in pairs
        )

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        function = _UFUNCS.get(ufunc.__name__)
        if (
            function is None
            or method != "__call__"
            or options
            or any(isinstance(x, Traced | TracedArray) for x in inputs)
        ):
            return NotImplemented
        return np.frompyfunc(function, ufunc.nin, 1)(*(np.array(value, dtype=object) for value in inputs))

    def __getattr__(self, name: str) -> Callable[..., Interval]:
        """numpy applies a ufunc to an array of objects by calling the method of that name on each."""
        if name not in _UFUNCS:
            raise AttributeError(f"'Interval' object has no attribute {name!r}")
        return lambda *others: _UFUNCS[name](self, *others)

    def __format__(self, spec: str) -> str:
        """``f"{x:.6}"`` shows six significant digits, rounded outward."""
        match = re.fullmatch(r"(?:\.([1-9]\d{0,4})g?)?", spec)
        if match is None:
            raise ValueError(f"an interval's format is a number of significant digits, such as '.6', not {spec!r}")
        return format_ends(self._value.ends, int(match[1] or digits_of(self._precision)))

    def __str__(self) -> str:
        return format(self)

    def __repr__(self) -> str:
        if self.is_empty:
            return "Interval.empty()"
        low, high = str(self)[1:-1].split(", ")
        return f"Interval({low!r}, {high!r}{'' if self._precision == 53 else f', precision={self._precision}'})"

    def _repr_html_(self) -> str:
        return f"<code>{self}</code>"


def wrap(value: Decorated, precision: int) -> Interval:
    interval = object.__new__(Interval)
    interval._value = Decorated(value.ends and ends.outward(value.ends, precision), value.decoration)
    interval._precision = precision
    return interval


def unwrap(interval: Interval) -> Ends | None:
    return interval._value.ends


def _operands(values: tuple[Any, ...]) -> tuple[list[Decorated], int]:
    precision = max((value.precision for value in values if isinstance(value, Interval)), default=53)
    intervals = [value if isinstance(value, Interval) else Interval(value, None, precision) for value in values]
    return [interval._value for interval in intervals], precision


def _composed(name: str, values: tuple[Any, ...]) -> Interval:
    """A function made of several operations. They may cancel, so they get more bits."""
    operands, precision = _operands(values)
    box = [operand.ends for operand in operands if operand.ends]
    if len(box) < len(operands):
        return wrap(EMPTY, precision)
    graph = Graph()
    root = FUNCTIONS[name].build(graph, *map(graph.variable, range(len(box))))
    bare, decoration = Extension(graph, [root], precision + _COMPOSITION_BITS)(box)[0]
    return wrap(Decorated(bare, min(decoration, *(operand.decoration for operand in operands))), precision)


def apply(op: str, *values: Any) -> Interval:
    """An operation or a named function on intervals and numbers. A whole number as exponent allows any base."""
    if op not in OPERATIONS:
        return _composed(op, values)
    if op == "pow" and not isinstance(values[1], Interval):
        exponent = Interval(values[1], None, 128)._value.ends
        if exponent and max(map(ends.binary_order, exponent)) > 64:
            raise ProblemError("an exponent beyond 2^64 must be given as an Interval, which makes it a real power")
        if exponent and exponent[0] == exponent[1] and exponent[0][2] >= 0:
            base, precision = _operands(values[:1])
            return wrap(decorated.apply("powi", base, precision, int(ends.to_fraction(exponent[0]))), precision)
    operands, precision = _operands(values)
    return wrap(decorated.apply(op, operands, precision), precision)


def _direct(op: str) -> Callable[..., Interval]:
    return lambda *values: apply(op, *values)


_SAME_NAME = "add sqrt exp expm1 log log1p log2 log10 sin cos tan sinh cosh tanh sign floor ceil erf".split()  # noqa: SIM905
_SAME_NAME += "erfc ndtr expit logit gamma gammaln loggamma beta betaln j0 j1".split()  # noqa: SIM905
_RENAMED = {"psi": "digamma", "subtract": "sub", "multiply": "mul", "divide": "div", "negative": "neg", "power": "pow"}
_RENAMED |= {"float_power": "pow", "absolute": "abs", "fabs": "abs", "minimum": "min", "maximum": "max"}
_RENAMED |= {f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")}
_UFUNCS: dict[str, Callable[..., Any]] = {
    **{name: _direct(_RENAMED.get(name, name)) for name in (*_SAME_NAME, *_RENAMED)},
    "positive": Interval,
    "conjugate": Interval,
    "square": lambda x: apply("pow", x, 2),
    "reciprocal": lambda x: apply("div", 1, x),
    "exp2": lambda x: apply("pow", 2, x),
    "hypot": lambda x, y: apply("sqrt", apply("pow", x, 2) + apply("pow", y, 2)),
    # numpy's scalars compare through these.
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "equal": operator.eq,
    "not_equal": operator.ne,
}
