"""Lower bounds from series in one variable, and periods. certificate-series.md is the specification.

A series is a sum of terms c t^p / L^m, with t > 0 and L = -log t > 0. It encloses a node if, at each point where the
node is defined, some members of its coefficients give the node's value. They may change from point to point, so a
remainder, or another variable, is just a wide coefficient. Each rule is an identity at one point, and proves that its
operation is defined there.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from . import expressions, intervals
from .expressions import DEFINED, OPERATIONS, UNKNOWN, Graph
from .intervals import NONNEGATIVE, ONE, Interval, Number, is_negative, is_positive
from .libmp import finf, fone
from .limits import check_time

MAX_ORDER = 32
MAX_BITS = 4096  # of the intervals' ends, and of the rationals
MAX_POWER_BITS = 256
MAX_OPERATIONS = 200_000  # on coefficients, for each side of the anchor
ABOVE_TWO_PI = Fraction(710, 113)

Coefficient = Any  # an int or a Fraction, which is exact, or an Interval
Power = tuple[Any, Any]  # the rationals p and m: the least pair dominates as t tends to 0
CONSTANT: Power = (0, 0)


class _Unproved(Exception):
    """A rule's hypothesis is not proved."""


def _require(hypothesis: bool) -> None:
    if not hypothesis:
        raise _Unproved


def _size(*rationals: Fraction | int) -> int:
    return sum(value.numerator.bit_length() + value.denominator.bit_length() for value in rationals)


class _Chart:
    """The range of t, and the arithmetic of coefficients."""

    def __init__(self, t: Interval, order: int, bits: int) -> None:
        self.t = t
        self.order = order
        self.bits = bits
        self._operations = 0
        self._monomials: dict[Power, Coefficient] = {CONSTANT: 1}

    def ends(self, c: Coefficient) -> Interval:
        return c if isinstance(c, tuple) else intervals.rational(c, self.bits)

    def coefficient(self, x: Interval) -> Coefficient:
        """A single number of moderate size is exact."""
        negative, mantissa, exponent, length = x[0]
        if x[0] == x[1] and intervals.is_finite(x[0]) and abs(exponent) + length <= MAX_BITS:
            return (-1) ** negative * int(mantissa) * Fraction(2) ** exponent
        return intervals.rounded(x, self.bits)

    def apply(self, op: str, args: Sequence[Coefficient], parameter: Any = None) -> tuple[Coefficient, int]:
        """`expressions.apply`, but exact where it can be."""
        self._operations += 1
        if self._operations > MAX_OPERATIONS:
            raise OverflowError
        exact = OPERATIONS[op].exact
        if exact and tuple not in map(type, args) and _size(*args) * abs(parameter or 1) <= MAX_BITS:
            with suppress(ZeroDivisionError):
                return exact(*map(Fraction, args), *([parameter] if op == "powi" else [])), DEFINED
        value, level = expressions.apply(op, [(self.ends(c), DEFINED) for c in args], parameter, self.bits)
        return value and self.coefficient(value), level

    def __call__(self, op: str, *args: Coefficient) -> Coefficient:
        """An operation that must be proved defined."""
        value, level = self.apply(op, args)
        _require(level >= DEFINED)
        return value

    def power(self, c: Coefficient, e: Fraction | int, total: bool = True) -> Coefficient:
        value, level = self.apply("powi", [c], int(e)) if e.denominator == 1 else self.apply("pow", [c, e])
        _require(level >= DEFINED or not total)
        return value

    def monomial(self, p: Any, m: Any) -> Coefficient:
        """The range of t^p / L^m. For p > 0 > m, it rises with L until L = -m/p, and then falls."""
        if (p, m) not in self._monomials:
            value = self.power(self.t, p, total=False)
            if m:
                logarithm = self.ends(self("neg", self.apply("log", [self.t])[0]))
                value = self("mul", value, self.power(logarithm, -m, total=False))
            if p > 0 > m:
                crest = self("max", (logarithm[0], logarithm[0]), self("div", -m, p))
                value = self("min", value, self("mul", self("exp", self("mul", -p, crest)), self.power(crest, -m)))
            self._monomials[p, m] = value
        return self._monomials[p, m]

    def horner(self, terms: Sequence[tuple[Power, Coefficient]]) -> Coefficient:
        """The range of a sum, divided by its first monomial."""
        later, total = terms[-1]
        for (p, m), c in reversed(terms[:-1]):
            total = self("add", c, self("mul", total, self.monomial(later[0] - p, later[1] - m)))
            later = p, m
        return total


class _Series:
    def __init__(self, chart: _Chart, terms: Iterable[tuple[Power, Coefficient]]) -> None:
        """Like terms are added, exact zeros go, and all terms after the first `order` become one."""
        sums: dict[Power, Coefficient] = {}
        for power, c in terms:
            sums[power] = chart("add", sums[power], c) if power in sums else c
        self.chart = chart
        self.terms = sorted((power, c) for power, c in sums.items() if c != 0) or [(CONSTANT, 0)]
        _require(all(_size(*power) <= MAX_POWER_BITS for power, _ in self.terms))
        if tail := self.terms[chart.order :]:
            self.terms[chart.order :] = [(tail[0][0], chart.horner(tail))]

    def term(self, c: Coefficient, power: Power = CONSTANT) -> _Series:
        return _Series(self.chart, [(power, c)])

    def __add__(self, other: Any) -> _Series:
        return _Series(self.chart, self.terms + (other.terms if isinstance(other, _Series) else [(CONSTANT, other)]))

    def __mul__(self, other: Any) -> _Series:
        factors = other.terms if isinstance(other, _Series) else [(CONSTANT, other)]
        products = (((p + q, m + n), self.chart("mul", a, b)) for (p, m), a in self.terms for (q, n), b in factors)
        return _Series(self.chart, products)

    def __neg__(self) -> _Series:
        return self * -1

    def __sub__(self, other: Any) -> _Series:
        return self + other * -1

    def __truediv__(self, other: _Series) -> _Series:
        return self * _power(other, -1)

    def factor(self) -> Interval:
        """The series is a member of this times its first monomial, which is positive."""
        return self.chart.ends(self.chart.horner(self.terms))

    def range(self) -> Coefficient:
        return self.chart("mul", self.chart.horner(self.terms), self.chart.monomial(*self.terms[0][0]))

    def split(self) -> tuple[Coefficient, _Series]:
        """The constant term and the rest, which must tend to 0."""
        _require(self.terms[0][0] >= CONSTANT)
        return dict(self.terms).get(CONSTANT, 0), _Series(self.chart, (t for t in self.terms if t[0] != CONSTANT))

    def over_first(self) -> _Series:
        """The series divided by its first term."""
        ((p, m), c), *rest = self.terms
        return _Series(self.chart, rest) * self.term(self.chart.power(c, -1), (-p, -m)) + 1


def _taylor(u: _Series, coefficient: Callable[[int, Coefficient], Coefficient]) -> _Series:
    """f(u) with Lagrange's remainder. `coefficient(k, x)` holds the derivative of order k on x, over k!."""
    chart = u.chart
    centre, rest = u.split()
    total = u.term(coefficient(chart.order, intervals.hull(chart.ends(centre), chart.ends(u.range()))))
    for k in reversed(range(chart.order)):
        total = total * rest + coefficient(k, centre)
    return total


def _power(u: _Series, e: Fraction | int) -> _Series:
    (p, m), c = u.terms[0]
    if e.denominator == 1 and e > 0 and len(u.terms) > 1:
        root = _power(u, e // 2)
        return root * root * u if e % 2 else root * root
    first = u.term(u.chart.power(c, e), (p * e, m * e))
    if e == 0 or len(u.terms) == 1:
        return first

    def binomial(k: int, x: Coefficient) -> Coefficient:
        return u.chart("mul", math.prod(Fraction(e - j, j + 1) for j in range(k)), u.chart.power(x, e - k))

    return first * _taylor(u.over_first(), binomial)


def _real_power(u: _Series, v: _Series) -> _Series:
    _require(is_positive(u.factor()[0]))
    (power, e), *rest = v.terms
    is_rational = power == CONSTANT and not rest and not isinstance(e, tuple) and _size(e) <= MAX_POWER_BITS
    return _power(u, e) if is_rational else _exp(v * _log(u))


def _exp(u: _Series) -> _Series:
    """If u is not bounded, e^|u| is only known to exceed |u|^n / n!."""
    chart = u.chart
    if u.terms[0][0] >= CONSTANT:
        return _taylor(u, lambda k, x: chart("div", chart("exp", x), math.factorial(k)))
    size = _power(u.term(intervals.absolute(u.factor()), u.terms[0][0]), chart.order)
    growth = size * chart("div", (fone, finf), math.factorial(chart.order))
    # The reciprocal proves that the factor excludes 0, and so is negative.
    return growth if is_positive(u.factor()[0]) else _power(growth, -1)


def _log(u: _Series) -> _Series:
    chart = u.chart
    (p, m), c = u.terms[0]
    _require(m == 0)
    _require(p == 0 or intervals.less(chart.t[1], fone))
    rest = _taylor(u.over_first(), lambda k, x: chart("div", chart.power(x, -k), k * (-1) ** (k + 1)) if k else 0)
    return rest + chart("log", c) + u.term(-p, (0, -1))


def _sin(u: _Series, quarter_turns: int = 0) -> _Series:
    def coefficient(k: int, x: Coefficient) -> Coefficient:
        half_turns, is_cosine = divmod(k + quarter_turns, 2)
        return u.chart("div", u.chart("cos" if is_cosine else "sin", x), (-1) ** half_turns * math.factorial(k))

    return _taylor(u, coefficient)


def _atan(u: _Series) -> _Series:
    """atan u = atan c + atan((u - c) / (1 + c u)) if 1 + c u > 0. No derivative of order k exceeds (k - 1)! in size."""

    def coefficient(k: int, _: Coefficient) -> Coefficient:
        if k == u.chart.order:
            return u.chart("div", intervals.UNIT, k)
        return Fraction((-1) ** (k // 2), k) if k % 2 else 0

    centre, rest = u.split()
    # The division proves that 1 + c u has the sign of its first term, 1 + c^2.
    return _taylor(rest / (u * centre + 1), coefficient) + u.chart("atan", centre)


def _choose(condition: _Series, positive: Any, otherwise: Any) -> Any:
    low, high = condition.factor()
    _require(is_positive(low) or not is_positive(high))
    return positive if is_positive(low) else otherwise


def _floor(u: _Series) -> _Series:
    """It is k if k <= u < k + 1."""
    low, _ = u.chart.ends(u.range())
    _require(intervals.is_finite(low))
    whole = u.term(u.chart("floor", (low, low)))
    _require(is_positive((whole + 1 - u).factor()[0]))
    return whole


_RULES: dict[str, Callable[..., _Series]] = {
    "neg": operator.neg,
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "powi": _power,
    "pow": _real_power,
    "sqrt": lambda u: _power(u, Fraction(1, 2)),
    "exp": _exp,
    "expm1": lambda u: _exp(u) - 1,
    "sinh": lambda u: (_exp(u) - _exp(-u)) * Fraction(1, 2),
    "cosh": lambda u: (_exp(u) + _exp(-u)) * Fraction(1, 2),
    "tanh": lambda u: u.term(1) - u.term(2) / (_exp(u * 2) + 1),
    "log": _log,
    "log1p": lambda u: _log(u + 1),
    "log2": lambda u: _log(u) / u.term(u.chart("log", 2)),
    "log10": lambda u: _log(u) / u.term(u.chart("log", 10)),
    "xlogx": lambda u: u * _log(u),
    "softplus": lambda u: _log(_exp(u) + 1),
    "sin": _sin,
    "cos": lambda u: _sin(u, 1),
    "tan": lambda u: _sin(u) / _sin(u, 1),
    "atan": _atan,
    "abs": lambda u: _choose(-u, -u, u),
    "min": lambda u, v: _choose(u - v, v, u),
    "max": lambda u, v: _choose(u - v, u, v),
    "floor": _floor,
    "ceil": lambda u: -_floor(-u),
}


def _operate(chart: _Chart, op: str, args: list[tuple[Any, int]], parameter: Any) -> tuple[_Series | None, int]:
    """A series, or None if there is no value, and whether there is one everywhere. Without a rule, ranges are used."""
    series = [u for u, _ in args]
    if op == "where" and series[0]:
        (condition, level), *branches = args
        with suppress(_Unproved):
            branch, known = _choose(condition, *branches)
            return branch, min(level, known)
        ranges = [(u and chart.ends(u.range()), known) for u, known in args]
        value, level = expressions.apply(op, ranges, None, chart.bits)
        return value and condition.term(value), level
    if None in series:
        return None, UNKNOWN
    level = min((known for _, known in args), default=DEFINED)
    if op in _RULES and any(power != CONSTANT for u in series for power, _ in u.terms):
        with suppress(_Unproved):
            return _RULES[op](*series, *([parameter] if op == "powi" else [])), level
    value, known = chart.apply(op, [u.range() for u in series], parameter)
    return None if value is None else _Series(chart, [(CONSTANT, value)]), min(level, known)


def _reaches_on(
    graph: Graph, root: int, box: Sequence[Interval], i: int, x: _Series, goal: Number, total: bool
) -> bool:
    chart = x.chart
    values: dict[int, tuple[_Series | None, int]] = {}
    for node in graph.below([root]):
        check_time(graph.deadline)
        op, args, parameter = graph.nodes[node]
        if op == "var":
            values[node] = x if parameter == i else x.term(chart.coefficient(box[parameter])), DEFINED
        elif op == "const":
            values[node] = x.term(Fraction(*parameter)), DEFINED
        else:
            values[node] = _operate(chart, op, [values[arg] for arg in args], parameter)
    f, level = values[root]
    if total and level < DEFINED:
        return False
    return f is None or not is_negative((f - x.term(chart.coefficient((goal, goal)))).factor()[0])


def reaches(
    graph: Graph,
    root: int,
    box: Sequence[Interval],
    i: int,
    anchor: Fraction | float,
    order: int,
    goal: Number,
    bits: int,
    total: bool = False,
) -> bool:
    """Whether series about the anchor prove that root >= goal wherever on the box it is defined.

    With `total`, they must also prove it defined wherever variable i is not at the anchor.
    """
    order = max(1, min(order, MAX_ORDER))
    bits = min(bits, MAX_BITS)
    side = intervals.rounded(box[i], bits)

    def holds(t: Any, terms: list[tuple[Power, Coefficient]], total: bool) -> bool:
        with suppress(OverflowError, _Unproved):
            return _reaches_on(graph, root, box, i, _Series(_Chart(t, order, bits), terms), goal, total)
        return False

    if anchor in (math.inf, -math.inf):
        way = 1 if anchor > 0 else -1
        distance = side if way > 0 else intervals.neg(side)
        return is_positive(distance[0]) and holds(intervals.div(ONE, distance, bits), [((-1, 0), way)], total)
    centre = (CONSTANT, Fraction(anchor))
    offset = intervals.sub(side, intervals.rational(centre[1], bits), bits)
    for way, distance in ((1, offset), (-1, intervals.neg(offset))):
        if is_positive(distance[1]) and not holds(
            intervals.meet(distance, NONNEGATIVE), [centre, ((1, 0), way)], total
        ):
            return False
    return not intervals.holds_zero(offset) or holds(ONE, [centre], False)


def _slope(graph: Graph, node: int, slopes: dict[int, Fraction]) -> Fraction | None:
    """The k of a node k x + c, given those of its arguments; None if it is not of that form."""
    op, args, _ = graph.nodes[node]
    first, last = (slopes.get(arg, Fraction(0)) for arg in (args[0], args[-1]))
    left, right = graph.rational(args[0]), graph.rational(args[-1])
    if op in ("neg", "add", "sub"):
        return -first if op == "neg" else first + last if op == "add" else first - last
    if op == "mul" and (left or right):
        return first * (right or 0) + last * (left or 0)
    return first / right if op == "div" and right else None


def period(graph: Graph, roots: Sequence[int], i: int) -> Fraction | None:
    """At least a common period in variable i, if that occurs only in sin, cos and tan of k x + c with rational k."""
    slopes: dict[int, Fraction] = {}
    periodic: set[int] = set()  # the other nodes in which the variable occurs
    frequency = Fraction(0)  # each k so far is a whole multiple of it
    for node in graph.below(roots):
        op, args, parameter = graph.nodes[node]
        if op == "var" and parameter == i:
            slopes[node] = Fraction(1)
        elif not any(arg in slopes for arg in args):
            periodic.update([node] if periodic.intersection(args) else [])
        elif op in ("sin", "cos", "tan"):
            (a, b), (c, d) = frequency.as_integer_ratio(), slopes[args[0]].as_integer_ratio()
            frequency = Fraction(math.gcd(a * d, c * b), b * d)
            periodic.add(node)
        elif (slope := _slope(graph, node, slopes)) is None or periodic.intersection(args):
            return None
        else:
            slopes[node] = slope
        if _size(frequency, slopes.get(node, 0)) > MAX_BITS:
            return None
    return ABOVE_TWO_PI / frequency if frequency and slopes.keys().isdisjoint(roots) else None
