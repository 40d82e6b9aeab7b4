"""Numbers that stay exact while they can, so that only a true zero cancels."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from intopt.interval import arithmetic, decorated, ends
from intopt.interval.ends import Ends

MAX_EXACT_BITS = 2000
MAX_TERMS = 4
MAX_DEGREE = 4
ZERO = Fraction(0)
ONE = Fraction(1)

Monomial = tuple[tuple[int, int], ...]  # atoms, by their numbers, with their exponents
Terms = dict[Monomial, Fraction]


@dataclass(frozen=True)
class Symbolic:
    """A short polynomial in atoms, which are numbers such as pi, sqrt(2) or exp(1). It may be zero in disguise."""

    terms: tuple[tuple[Monomial, Fraction], ...]
    ends: Ends = field(compare=False)


Coefficient = Fraction | Symbolic | Ends

_PI = 0  # the number of its atom
_UNCERTAIN = ("between", "unbounded")
_INVERSES = {"exp": "log", "log": "exp"}
_SINES = (0, 1, 0, -1)  # of the multiples of pi/2


class Unresolved(Exception):
    """An operation could not be proved defined, or the expansion does not apply."""


def working_bits(precision: int) -> int:
    """Half of the digits may cancel."""
    return 2 * precision + 128


def sign(c: Coefficient) -> int:
    """1 or -1 if every member has that sign, else 0."""
    if isinstance(c, Fraction):
        return (c > 0) - (c < 0)
    low, high = c if isinstance(c, tuple) else c.ends
    return (ends.sign(low) > 0) - (ends.sign(high) < 0)


def is_finite(c: Coefficient) -> bool:
    return isinstance(c, Fraction) or not any(map(ends.is_infinite, c if isinstance(c, tuple) else c.ends))


def _is_long(c: Fraction) -> bool:
    return c.numerator.bit_length() + c.denominator.bit_length() > MAX_EXACT_BITS


def _terms(c: Fraction | Symbolic) -> Terms:
    return {(): c} if isinstance(c, Fraction) else dict(c.terms)


def _exact(terms: Terms, enclosure: Ends) -> Coefficient:
    """The polynomial, or only its enclosure if it has grown too large."""
    terms = {monomial: c for monomial, c in terms.items() if c}
    degree = max((abs(exponent) for monomial in terms for _, exponent in monomial), default=0)
    if len(terms) > MAX_TERMS or degree > MAX_DEGREE or any(map(_is_long, terms.values())):
        return enclosure
    return Symbolic(tuple(sorted(terms.items())), enclosure) if any(terms) else terms.get((), ZERO)


class Numbers:
    """The arithmetic of coefficients, with intervals of `bits` bits. Symbolic ones belong to their maker."""

    def __init__(self, bits: int) -> None:
        self.bits = bits
        self._atoms: list[tuple[str, tuple[Any, ...], Any]] = [("pi", (), None)]
        self._numbers = {self._atoms[_PI]: _PI}

    def enclosure(self, c: Coefficient) -> Ends:
        if isinstance(c, tuple):
            return c
        return c.ends if isinstance(c, Symbolic) else ends.around(c, self.bits)

    def _limited(self, c: Fraction) -> Coefficient:
        return self.enclosure(c) if _is_long(c) else c

    def plus(self, a: Coefficient, b: Coefficient) -> Coefficient:
        if isinstance(a, Fraction) and isinstance(b, Fraction):
            return self._limited(a + b)
        enclosure = arithmetic.add(self.enclosure(a), self.enclosure(b), self.bits)
        if isinstance(a, tuple) or isinstance(b, tuple):
            return enclosure
        terms = _terms(a)
        for monomial, c in _terms(b).items():
            terms[monomial] = terms.get(monomial, ZERO) + c
        return _exact(terms, enclosure)

    def minus(self, a: Coefficient, b: Coefficient) -> Coefficient:
        return self.plus(a, self.times(b, -ONE))

    def times(self, a: Coefficient, b: Coefficient) -> Coefficient:
        if not (a and b):
            return ZERO
        if isinstance(a, Fraction) and isinstance(b, Fraction):
            return self._limited(a * b)
        enclosure = arithmetic.mul(self.enclosure(a), self.enclosure(b), self.bits)
        if isinstance(a, tuple) or isinstance(b, tuple):
            return enclosure
        terms: Terms = {}
        for left, c in _terms(a).items():
            for right, d in _terms(b).items():
                monomial, factor = self._product(left, right) if left and right else (left or right, ONE)
                terms[monomial] = terms.get(monomial, ZERO) + factor * c * d
        return _exact(terms, enclosure)

    def _product(self, left: Monomial, right: Monomial) -> tuple[Monomial, Fraction]:
        """The square of a rational's root becomes a rational factor."""
        exponents = Counter(dict(left))
        exponents.update(dict(right))
        factor = ONE
        for atom, exponent in exponents.items():
            op, args, _ = self._atoms[atom]
            if op == "sqrt" and isinstance(args[0], Fraction):
                factor *= args[0] ** (exponent // 2)
                exponents[atom] = exponent % 2
        return tuple(sorted(pair for pair in exponents.items() if pair[1])), factor

    def inverse(self, c: Coefficient) -> Coefficient:
        if not sign(c):
            raise Unresolved
        if isinstance(c, Fraction):
            return 1 / c
        enclosure = self._enclosed("powi", (c,), -1)
        if isinstance(c, tuple) or len(c.terms) > 1:
            return enclosure
        monomial, factor = self._product((), tuple((atom, -exponent) for atom, exponent in c.terms[0][0]))
        return _exact({monomial: factor / c.terms[0][1]}, enclosure)

    def hull(self, a: Coefficient, b: Coefficient) -> Ends:
        (a_low, a_high), (b_low, b_high) = self.enclosure(a), self.enclosure(b)
        return ends.least(a_low, b_low), ends.greatest(a_high, b_high)

    def _enclosed(self, op: str, args: tuple[Coefficient, ...], parameter: Any) -> Ends:
        operands = [decorated.Decorated(self.enclosure(arg)) for arg in args]
        value, decoration = decorated.apply(op, operands, self.bits, parameter)
        if value is None or decoration < decorated.DEFINED:
            raise Unresolved
        return value

    def _by_arithmetic(self, op: str, args: tuple[Coefficient, ...], parameter: Any) -> Coefficient | None:
        if op in ("add", "sub", "mul"):
            return {"add": self.plus, "sub": self.minus, "mul": self.times}[op](*args)
        if op in ("neg", "div"):
            return self.times(args[0], -ONE if op == "neg" else self.inverse(args[1]))
        if op != "powi" or isinstance(args[0], tuple) or abs(parameter) > 64:
            return None
        factor = args[0] if parameter >= 0 else self.inverse(args[0])
        power: Coefficient = ONE
        for _ in range(abs(parameter)):
            power = self.times(power, factor)
        return power

    def _by_identity(self, op: str, c: Coefficient) -> Coefficient | None:
        """Sines and cosines at the multiples of pi/2, log(exp(u)) and exp(log(u))."""
        if not isinstance(c, Symbolic) or len(c.terms) > 1 or len(c.terms[0][0]) > 1:
            return None
        ((atom, exponent),), factor = c.terms[0]
        if op in ("sin", "cos") and (atom, exponent) == (_PI, 1) and (2 * factor).denominator == 1:
            return Fraction(_SINES[(int(2 * factor) + (op == "cos")) % 4])
        inner, args, _ = self._atoms[atom]
        return args[0] if _INVERSES.get(op) == inner and exponent == factor == 1 else None

    def apply(self, op: str, *args: Coefficient, parameter: Any = None) -> Coefficient:
        """An operation of the graph, which must be defined on the whole of its arguments."""
        exact = self._by_arithmetic(op, args, parameter)
        if exact is None and len(args) == 1:
            exact = self._by_identity(op, args[0])
        if exact is not None:
            return exact
        low, high = value = self._enclosed(op, args, parameter)
        if low == high and not ends.is_infinite(low) and abs(low[2]) < MAX_EXACT_BITS:
            return ends.to_fraction(low)
        if op in _UNCERTAIN or any(isinstance(arg, tuple) for arg in args):
            return value
        key = op, args, parameter
        if key not in self._numbers:
            self._numbers[key] = len(self._atoms)
            self._atoms.append(key)
        return _exact({((self._numbers[key], 1),): ONE}, value)
