"""The expression graph: a list of nodes in which arguments come before their uses and equal nodes are shared."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

from problems import limits
from problems.errors import ProblemError
from problems.expression.operations import OPERATIONS
from problems.pacing import paced

TOTAL = "total"  # a sum over data; its value is a `tables.Table`
# These are whole where their arguments are, but for the condition of a `where`.
KEEP_WHOLE = ("neg", "add", "sub", "mul", "abs", "min", "max", "where")


class Node(NamedTuple):
    """`op` is "var" (`value` is its index), "const" (`value` is a Fraction), TOTAL or a name in `OPERATIONS`."""

    op: str
    args: tuple[int, ...]
    value: Any = None


_node_of = partial(tuple.__new__, Node)  # from its three fields, several times faster than the class


def _bits(value: Fraction) -> int:
    return value.numerator.bit_length() + value.denominator.bit_length()


class Graph:
    """A growing set of expressions, each named by the index of its top node.

    Building never changes a function's value or its domain: constants fold exactly or not at all, and the only
    identities applied are x + 0, x - 0, 0 - x, 1 * x, -1 * x, x / 1, x^1 and --x.
    """

    rests_on_bounds = False  # whether some expression is its function only within the variables' bounds
    checked_within_bounds = False  # whether some traced function might differ from its expression beyond them

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.varying: list[bool] = []  # whether each node depends on a variable
        self._index: dict[tuple[Any, ...], int] = {}
        self._units: dict[int, int] = {}  # the nodes that hold -1, 0 and 1

    def __len__(self) -> int:
        return len(self.nodes)

    def copy(self) -> Graph:
        """A graph with the same node numbers that can grow without touching this one."""
        other = type(self)()
        other.nodes, other.varying = self.nodes.copy(), self.varying.copy()
        other._index, other._units = self._index.copy(), self._units.copy()
        other.rests_on_bounds = self.rests_on_bounds
        other.checked_within_bounds = self.checked_within_bounds
        return other

    def _append(self, key: tuple[Any, ...], node: Node, varying: bool) -> int:
        index = len(self.nodes)
        if index >= limits.MAX_NODES:
            raise ProblemError(f"the problem is too large: it has more than {limits.MAX_NODES:,} operations")
        self.nodes.append(node)
        self.varying.append(varying)
        self._index[key] = index
        return index

    def intern(self, op: str, args: tuple[int, ...], value: Any = None) -> int:
        """The node as given, without folding or simplifying."""
        key = (op, args, value)
        index = self._index.get(key)
        if index is None:
            varying = op == "var"
            for arg in args:
                varying = varying or self.varying[arg]
            index = self._append(key, _node_of(key), varying)
        return index

    def variable(self, index: int) -> int:
        return self.intern("var", (), index)

    def constant(self, value: Fraction | int | float) -> int:
        """An exact rational. A float, which must be finite, is the binary number it holds."""
        key = value.as_integer_ratio()
        index = self._index.get(key)
        if index is None:
            index = self._append(key, Node("const", (), Fraction(value)), False)
            if key[1] == 1 and -1 <= key[0] <= 1:
                self._units[index] = key[0]
        return index

    def rational(self, index: int) -> Fraction | None:
        """The value of a node that is a rational constant."""
        node = self.nodes[index]
        return node.value if node.op == "const" else None

    def is_zero(self, index: int) -> bool:
        return self._units.get(index) == 0

    def is_whole(self, index: int, integers: Container[int] = ()) -> bool:
        """Whether a node's form shows, within a few levels, that it is whole wherever these variables are."""
        pending = [index]
        for _ in range(100):
            op, args, value = self.nodes[pending.pop()]
            if op in KEEP_WHOLE:
                pending += args[1:] if op == "where" else args
            elif op == "var" or (op == "powi" and integers):
                if not (value in integers if op == "var" else value >= 0):
                    return False
                pending += args
            elif op not in ("floor", "ceil", "sign") and not (op == "const" and value.denominator == 1):
                return False
            if not pending:
                return True
        return False

    def apply(self, op: str, *args: int, value: Any = None) -> int:
        """The operation `op` of the table on these arguments, with `value` as its parameter if it has one."""
        key = (op, args, value)
        known = self._index.get(key)
        if known is not None:
            return known
        simpler = self._identity(op, args, value)
        if simpler is not None:
            return simpler
        if args and (self.varying[args[0]] or self.varying[args[-1]]):
            return self._append(key, _node_of(key), True)
        folded = self._fold(op, args, value) if args else None
        return self.intern(op, args, value) if folded is None else folded

    def _fold(self, op: str, args: tuple[int, ...], value: Any) -> int | None:
        exact = None if op == TOTAL else OPERATIONS[op].exact
        if exact is None or any(self.nodes[arg].op != "const" for arg in args):
            return None
        numbers = [self.nodes[arg].value for arg in args]
        if sum(map(_bits, numbers)) * (abs(value) if op == "powi" else 1) > limits.MAX_FOLDED_BITS:
            return None
        result = exact(*numbers) if value is None else exact(*numbers, value)
        return None if result is None else self.constant(result)

    def _identity(self, op: str, args: tuple[int, ...], value: Any) -> int | None:
        if op == "mul":
            for unit, other in (args, args[::-1]):
                sign = self._units.get(unit)
                if sign:
                    return other if sign == 1 else self.neg(other)
        elif op in ("add", "sub"):
            if self._units.get(args[1]) == 0:
                return args[0]
            if self._units.get(args[0]) == 0:
                return args[1] if op == "add" else self.neg(args[1])
        elif op == "neg":
            if self.nodes[args[0]].op == "neg":
                return self.nodes[args[0]].args[0]
        elif (op == "powi" and value == 1) or (op == "div" and self._units.get(args[1]) == 1):
            return args[0]
        return None

    def neg(self, x: int) -> int:
        return self.apply("neg", x)

    def add(self, x: int, y: int) -> int:
        return self.apply("add", x, y)

    def sub(self, x: int, y: int) -> int:
        return self.apply("sub", x, y)

    def mul(self, x: int, y: int) -> int:
        return self.apply("mul", x, y)

    def div(self, x: int, y: int) -> int:
        return self.apply("div", x, y)

    def powi(self, x: int, n: int) -> int:
        return self.apply("powi", x, value=n)

    def power(self, x: int, y: int) -> int:
        """x^y as users mean it: an integer power when y is an integer constant, else a real power."""
        exponent = self.rational(y)
        if exponent is None or exponent.denominator != 1:
            return self.apply("pow", x, y)
        if abs(exponent) > limits.MAX_INTEGER_POWER:
            raise ProblemError(f"an integer exponent is too large: the limit is {limits.MAX_INTEGER_POWER:,}")
        return self.powi(x, int(exponent))

    def between(self, low: int | None, high: int | None, serial: int | None = None) -> int:
        """A new unknown constant between two constant nodes; None is an infinite end.

        `serial` tells it from others. Those made without one get numbers that are not negative.
        """
        ends = [self.apply("unbounded") if end is None else end for end in (low, high)]
        return self.intern("between", tuple(ends), len(self.nodes) if serial is None else serial)

    def sum(self, terms: Iterable[int]) -> int:
        total = self.constant(0)
        for term in terms:
            total = self.add(total, term)
        return total

    def reachable(self, roots: Iterable[int], skip: Container[int] = ()) -> list[int]:
        """The nodes that the roots are made of, in an order fit for evaluation, not looking into those in `skip`."""
        seen = {root for root in roots if root not in skip}
        stack, nodes = list(seen), self.nodes
        while stack:
            for arg in nodes[stack.pop()].args:
                if arg not in seen and arg not in skip:
                    seen.add(arg)
                    stack.append(arg)
        return sorted(seen)

    def operations(self) -> set[str]:
        """The kinds of all nodes, used or not. It is a quick way to rule one out."""
        return set(map(itemgetter(0), self.nodes))

    def variables_of(self, roots: Iterable[int]) -> list[int]:
        """The indices of the variables that occur under the roots, ascending."""
        return sorted(self.nodes[i].value for i in self.reachable(roots) if self.nodes[i].op == "var")

    def absorb(
        self,
        source: Graph,
        roots: Sequence[int],
        variables: Mapping[int, int] | None = None,
        build: Build | None = None,
        known: Mapping[int, int] | None = None,
    ) -> list[int]:
        """Copy expressions from `source` and return their nodes here.

        `variables` maps variable indices of the source to nodes of this graph. `build` replaces `apply` as the
        maker of each operation, so that a copy can be a rewriting. `known` gives some nodes of the source their images.
        """
        image = dict(known or {})
        for index in paced(source.reachable(roots, skip=image)):
            op, args, value = source.nodes[index]
            if op == "const":
                image[index] = self.constant(value)
            elif op == "var":
                image[index] = self.variable(value) if variables is None else variables[value]
            else:
                args = tuple([image[arg] for arg in args])
                image[index] = build(self, op, args, value) if build else self.apply(op, *args, value=value)
        return [image[root] for root in roots]


Build = Callable[[Graph, str, tuple[int, ...], Any], int]
