"""Exact identities, by expanding expressions into sums of monomials with rational coefficients.

An expansion has the value of its expression wherever that is defined.
"""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import reduce

from .expressions import MAX_FOLDED_BITS, Graph
from .limits import check_room, check_time

MAX_TERMS = 2_000_000  # that one expansion may make
MAX_POWER = 1000  # of a sum that is multiplied out
MAX_EXPONENT = 2**64

Monomial = tuple[tuple[int, int], ...]  # nodes in falling order, with their exponents
Polynomial = dict[Monomial, Fraction]
_POLYNOMIAL = ("const", "var", "neg", "add", "sub", "mul", "div", "powi")
_ONE = Fraction(1)


def _monomial(factors: Iterable[tuple[int, int]]) -> Monomial:
    exponents: Counter[int] = Counter()
    for node, exponent in factors:
        exponents[node] += exponent
    return tuple(sorted(((node, exponent) for node, exponent in exponents.items() if exponent), reverse=True))


def _power_of(graph: Graph, node: int, n: int) -> list[tuple[Fraction, list[tuple[int, int]]]] | None:
    """Terms in the node's arguments that add up to its power n. None for an atom."""
    op, args, parameter = graph.nodes[node]
    if op in ("add", "sub") and 0 < n <= MAX_POWER:
        terms, coefficient = [], _ONE
        for k in range(n + 1):
            terms.append((coefficient, [(args[0], n - k), (args[1], k)]))
            coefficient *= Fraction(n - k, k + 1 if op == "add" else -k - 1)
        return terms
    if op == "const" and (parameter[0] or n > 0) and abs(n) * max(map(int.bit_length, parameter)) <= MAX_FOLDED_BITS:
        return [(Fraction(*parameter) ** n, [])]
    if op == "neg":
        return [(-_ONE if n % 2 else _ONE, [(args[0], n)])]
    if op in ("mul", "div"):
        return [(_ONE, [(args[0], n), (args[1], n if op == "mul" else -n)])]
    return [(_ONE, [(args[0], n * parameter)])] if op == "powi" else None


def expanded(graph: Graph, root: int) -> Polynomial:
    """From the latest node down, so that what two sides share cancels before it is expanded."""
    waiting: dict[int, Polynomial] = {}  # by the node that is to be expanded next; -1 once there are only atoms
    order: list[int] = []

    def insert(monomial: Monomial, coefficient: Fraction, below: int) -> None:
        node = next((node for node, _ in monomial if node < below), -1)
        if node not in waiting:
            heapq.heappush(order, -node)
        terms = waiting.setdefault(node, {})
        terms[monomial] = terms.get(monomial, 0) + coefficient

    insert(((root, 1),), _ONE, root + 1)
    count = 0
    while order and (node := -heapq.heappop(order)) >= 0:
        for monomial, coefficient in waiting.pop(node).items():
            check_time(graph.deadline)
            n = dict(monomial)[node]
            terms = _power_of(graph, node, n) if coefficient else []
            for factor, factors in [(_ONE, [(node, n)])] if terms is None else terms:
                insert(_monomial([*monomial, (node, -n), *factors]), coefficient * factor, node)
                count += len(monomial) + (
                    coefficient.numerator.bit_length() + coefficient.denominator.bit_length() >> 8
                )
            if count > MAX_TERMS or abs(n) > MAX_EXPONENT:
                raise OverflowError("an identity is too large to expand")
    return {monomial: coefficient for monomial, coefficient in waiting.get(-1, {}).items() if coefficient}


def _reached(roots: Iterable[int], successors: Callable[[int], Sequence[int]]) -> set[int]:
    found = set(roots)
    waiting = list(found)
    while waiting:
        new = set(successors(waiting.pop())) - found
        found |= new
        waiting += new
    return found


def needed_by(graph: Graph, *roots: int) -> set[int]:
    """The nodes that are defined wherever the roots are: all under them but the branches of a `where`."""
    return _reached(roots, lambda node: graph.nodes[node].args[: 1 if graph.nodes[node].op == "where" else 2])


def _divisors(graph: Graph, nodes: Iterable[int]) -> set[int]:
    """What must not be zero for these nodes to be defined, with products and quotients taken apart."""

    def factors(node: int) -> Sequence[int]:
        op, args, parameter = graph.nodes[node]
        if op == "div":
            return args[:1]
        return args if op in ("neg", "mul") or (op == "powi" and parameter > 0) else ()

    operations = (graph.nodes[node] for node in nodes)
    whole = [args[-1] for op, args, parameter in operations if op == "div" or (op == "powi" and parameter < 0)]
    return {node for node in _reached(whole, factors) if not factors(node) and not graph.rational(node)}


def restates(graph: Graph, other: int, original: int) -> bool:
    """Whether `other` is defined wherever `original` is, and has the same value there."""
    needed = needed_by(graph, original)
    new = graph.below([other], needed)
    if any(graph.nodes[node].op not in _POLYNOMIAL for node in new):
        return False
    return _divisors(graph, new) <= _divisors(graph, needed) and not expanded(graph, graph.make("sub", other, original))


class Simplifier:
    """Rewrites expressions for a point at which some equations hold, so that what is zero there often becomes 0."""

    def __init__(self, graph: Graph, equations: Sequence[int]) -> None:
        self._graph = graph
        size = 0
        self._pivots: dict[Monomial, Polynomial] = {}  # of Gaussian elimination: each is 0, with 1 at its monomial
        for equation in equations:
            rest = self._reduced(expanded(graph, self._inside(equation, False)))
            size += len(rest)
            check_room(size, 1, "a point's equations")
            if pivot := max(rest, default=()):
                self._pivots[pivot] = {monomial: coefficient / rest[pivot] for monomial, coefficient in rest.items()}

    def _reduced(self, polynomial: Polynomial) -> Polynomial:
        check_time(self._graph.deadline)
        rest = dict(polynomial)
        for pivot, row in self._pivots.items():
            factor = rest.get(pivot, 0)
            for monomial, coefficient in row.items() if factor else ():
                rest[monomial] = rest.get(monomial, 0) - factor * coefficient
        return {monomial: coefficient for monomial, coefficient in rest.items() if coefficient}

    def _canonical(self, node: int, uses_equations: bool = True) -> int:
        """One node for all that have the same expansion; a rational, if the equations make it one."""
        graph = self._graph
        polynomial = expanded(graph, node)
        rest = self._reduced(polynomial) if uses_equations else polynomial
        total = graph.zero
        for monomial, coefficient in sorted((polynomial if any(rest) else rest).items()):
            powers = (graph.make("powi", atom, parameter=n) for atom, n in monomial)
            term = reduce(lambda a, b: graph.make("mul", a, b), powers, graph.constant(coefficient))
            total = graph.make("add", total, term)
        return total

    def _inside(self, root: int, uses_equations: bool) -> int:
        """With canonical arguments under every operation that is no sum."""

        def rewritten(node: int, args: list[int]) -> int:
            op, _, parameter = self._graph.nodes[node]
            is_kept = op in ("neg", "add", "sub", "between")
            args = args if is_kept else [self._canonical(arg, uses_equations) for arg in args]
            return self._graph.make(op, *args, parameter=parameter)

        return self._graph.rebuilt(root, rewritten)

    def __call__(self, root: int) -> int:
        """Using the equations inside finds a factor that is zero, but can hide that the whole is one of them."""
        whole = self._canonical(self._inside(root, False))
        return whole if self._graph.rational(whole) is not None else self._canonical(self._inside(root, True))
