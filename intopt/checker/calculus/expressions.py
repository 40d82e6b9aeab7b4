"""Expressions: the table of operations, the graph that holds them, and their derivatives."""

from __future__ import annotations

import ast
import math
import operator
from collections.abc import Callable, Container, Iterable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from . import elementary, intervals, special
from .intervals import Interval, holds_zero, is_negative, is_positive, less
from .libmp import fnone, fone
from .limits import check_time

MAX_NODES = 1_000_000
MAX_FOLDED_BITS = 12_000

# What is proved of an expression restricted to a box: nothing; that it is defined on all of it; and also continuous.
UNKNOWN, DEFINED, CONTINUOUS = range(3)
Value = tuple[Interval | None, int]  # an interval with all its values, None if there is none; and one of those three


class Operation(NamedTuple):
    """A real function. `enclose` and the conditions get an interval for each argument, any exponent, and the bits."""

    enclose: Callable[..., Any]
    # One derivative for each of the arguments a, b and c. f is the operation's own value, and n its exponent or order.
    partials: list[str]
    defined: Callable[..., bool] | None = None  # whether it is so on all of the intervals; None if always
    continuous: Callable[..., bool] | None = None  # likewise, given that it is defined
    exact: Callable[..., Any] | None = None  # its value at rationals


def _above_zero(a: Interval, bits: int) -> bool:
    return is_positive(a[0])


def _within_unit(a: Interval, bits: int) -> bool:
    return not less(a[0], fnone) and not less(fone, a[1])


def _in_power_domain(a: Interval, b: Interval, bits: int) -> bool:
    return is_positive(a[0]) or (not is_negative(a[0]) and is_positive(b[0]))


def _off_the_cut(y: Interval, x: Interval, bits: int) -> bool:
    """atan2 jumps where the negative x axis is reached from below."""
    return not (is_negative(x[0]) and is_negative(y[0]) and not is_negative(y[1]))


def _staircase(enclose: Callable[[Interval, int], Interval], exact: Callable[[Fraction], int]) -> Operation:
    """It is continuous only where it is constant."""
    return Operation(enclose, ["0"], continuous=lambda a, bits: operator.eq(*enclose(a, bits)), exact=exact)


def _where(condition: Value, positive: Value, otherwise: Value) -> Value:
    """Only a branch that is taken has to be defined. Where both are taken, the value may jump."""
    test, level = condition
    if test is None:
        return condition
    taken = []
    if is_positive(test[1]):
        taken.append(positive)
    if not is_positive(test[0]):
        taken.append(otherwise)
    ranges, levels = zip(*taken, strict=True)
    return intervals.hull(*ranges), min(level, *levels, CONTINUOUS if len(taken) == 1 else DEFINED)


OPERATIONS = {
    "pi": Operation(elementary.pi, []),
    "unbounded": Operation(lambda bits: intervals.REALS, []),
    "between": Operation(lambda a, b, serial, bits: intervals.span(a[0], b[1]), ["0", "0"]),
    "neg": Operation(intervals.neg, ["-1"], exact=operator.neg),
    "add": Operation(intervals.add, ["1", "1"], exact=operator.add),
    "sub": Operation(intervals.sub, ["1", "-1"], exact=operator.sub),
    "mul": Operation(intervals.mul, ["b", "a"], exact=operator.mul),
    "div": Operation(
        intervals.div, ["b**-1", "-(a / b**2)"], lambda a, b, bits: not holds_zero(b), exact=operator.truediv
    ),
    "powi": Operation(
        intervals.powi, ["n * a**(n - 1)"], lambda a, n, bits: n >= 0 or not holds_zero(a), exact=operator.pow
    ),
    "pow": Operation(elementary.power, ["b * pow(a, b - 1)", "f * log(a)"], _in_power_domain),
    "sqrt": Operation(intervals.sqrt, ["1/2 / f"], lambda a, bits: not is_negative(a[0])),
    "exp": Operation(elementary.exp, ["f"]),
    "expm1": Operation(elementary.expm1, ["exp(a)"]),
    "log": Operation(elementary.log, ["a**-1"], _above_zero),
    "log1p": Operation(elementary.log1p, ["(1 + a)**-1"], lambda a, bits: less(fnone, a[0])),
    "log2": Operation(elementary.log2, ["(log(2) * a)**-1"], _above_zero),
    "log10": Operation(elementary.log10, ["(log(10) * a)**-1"], _above_zero),
    "xlogx": Operation(elementary.xlogx, ["log(a) + 1"], _above_zero),
    "softplus": Operation(elementary.softplus, ["1/2 + 1/2 * tanh(1/2 * a)"]),
    "sin": Operation(elementary.sin, ["cos(a)"]),
    "cos": Operation(elementary.cos, ["-sin(a)"]),
    "tan": Operation(elementary.tan, ["f**2 + 1"], elementary.avoids_poles),
    "asin": Operation(elementary.asin, ["sqrt(1 - a**2)**-1"], _within_unit),
    "acos": Operation(elementary.acos, ["-sqrt(1 - a**2)**-1"], _within_unit),
    "atan": Operation(elementary.atan, ["(a**2 + 1)**-1"]),
    "atan2": Operation(
        elementary.atan2,
        ["b / (b**2 + a**2)", "-(a / (b**2 + a**2))"],
        lambda a, b, bits: not (holds_zero(a) and holds_zero(b)),
        _off_the_cut,
    ),
    "sinh": Operation(elementary.sinh, ["cosh(a)"]),
    "cosh": Operation(elementary.cosh, ["sinh(a)"]),
    "tanh": Operation(elementary.tanh, ["cosh(a)**-2"]),
    "asinh": Operation(elementary.asinh, ["sqrt(a**2 + 1)**-1"]),
    "acosh": Operation(elementary.acosh, ["sqrt(a**2 - 1)**-1"], lambda a, bits: not less(a[0], fone)),
    "atanh": Operation(elementary.atanh, ["(1 - a**2)**-1"], lambda a, bits: less(fnone, a[0]) and less(a[1], fone)),
    "erf": Operation(elementary.erf, ["2 / sqrt(pi()) * exp(-a**2)"]),
    "gamma": Operation(lambda a, bits: special.polygamma(a, -1, bits, True), ["f * digamma(a)"], special.avoids_poles),
    "gammaln": Operation(lambda a, bits: special.polygamma(a, -1, bits), ["digamma(a)"], special.avoids_poles),
    "digamma": Operation(lambda a, bits: special.polygamma(a, 0, bits), ["polygamma(a, n=1)"], special.avoids_poles),
    "polygamma": Operation(special.polygamma, ["polygamma(a, n=n + 1)"], special.avoids_poles),
    "j0": Operation(lambda a, bits: special.besselj(a, 0, bits), ["-j1(a)"]),
    "j1": Operation(lambda a, bits: special.besselj(a, 1, bits), ["1/2 * (j0(a) - besselj(a, n=2))"]),
    "besselj": Operation(special.besselj, ["1/2 * (besselj(a, n=n - 1) - besselj(a, n=n + 1))"]),
    "abs": Operation(intervals.absolute, ["sign(a)"], exact=abs),
    "min": Operation(intervals.minimum, ["where(b - a, 1, 0)", "where(b - a, 0, 1)"], exact=min),
    "max": Operation(intervals.maximum, ["where(a - b, 1, 0)", "where(a - b, 0, 1)"], exact=max),
    "sign": _staircase(intervals.sign, lambda a: (a > 0) - (a < 0)),
    "floor": _staircase(intervals.floor, math.floor),
    "ceil": _staircase(intervals.ceil, math.ceil),
    # This one gets whole values, since it needs only one branch.
    "where": Operation(_where, ["0", "where(a, 1, 0)", "where(a, 0, 1)"], exact=lambda a, b, c: b if a > 0 else c),
}
# These have a whole number as their parameter: any exponent, an order from 1, and an order from 2.
ORDERED = ("powi", "polygamma", "besselj")


def apply(op: str, arguments: Sequence[Value], parameter: Any, bits: int) -> Value:
    """A composition is defined, or continuous, if its arguments are, and the operation is so on their values."""
    operation = OPERATIONS[op]
    if op == "where":
        return operation.enclose(*arguments)
    level = CONTINUOUS
    operands: list[Any] = []
    for interval, known in arguments:
        if interval is None:
            return None, UNKNOWN
        operands.append(interval)
        if known < level:
            level = known
    if parameter is not None:
        operands.append(parameter)
    operands.append(bits)
    result = operation.enclose(*operands)
    if result is None or (operation.defined and not operation.defined(*operands)):
        return result, UNKNOWN
    if operation.continuous and not operation.continuous(*operands):
        return result, min(level, DEFINED)
    return result, level


class Node(NamedTuple):
    op: str  # "var", "const", or a row of the table
    args: tuple[int, ...]
    parameter: Any  # a variable's index, a constant's ratio, an exponent, or what tells one unknown from the others


_SYMBOLS = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "div"}


@cache
def _parsed(formula: str) -> ast.expr:
    return ast.parse(formula, mode="eval").body


class Graph:
    """Expressions, each known by a number that is greater than those of its arguments. Equal ones share a number."""

    def __init__(self, deadline: float = math.inf) -> None:
        self.deadline = deadline  # for all work on it
        self.nodes: list[Node] = []
        self.varies: list[bool] = []  # whether a variable occurs in it
        self._numbers: dict[tuple[Any, ...], int] = {}
        self._gradients: dict[int, dict[int, int]] = {}
        self.zero = self.constant(0)
        self.one = self.constant(1)
        self.minus_one = self.constant(-1)

    def constant(self, value: Fraction | int) -> int:
        return self.make("const", parameter=value.as_integer_ratio())

    def rational(self, node: int) -> Fraction | None:
        op, _, ratio = self.nodes[node]
        return Fraction(*ratio) if op == "const" else None

    def make(self, op: str, *args: int, parameter: Any = None) -> int:
        """An expression with the value and the domain of this operation, folded as the specification says."""
        key = (op, args, parameter)
        number = self._numbers.get(key)
        if number is None and args:
            number = self._without_unit(op, args[0], args[-1], parameter)
        if number is None and args:
            number = self._folded(op, args, parameter)
        if number is not None:
            return number
        if len(self.nodes) >= MAX_NODES + 3:  # 0, 1 and -1 are free
            raise OverflowError(f"the problem is too large: it has more than {MAX_NODES:,} operations")
        self._numbers[key] = len(self.nodes)
        self.nodes.append(Node(*key))
        self.varies.append(op == "var" or any(self.varies[arg] for arg in args))
        return len(self.nodes) - 1

    def _without_unit(self, op: str, a: int, b: int, parameter: Any) -> int | None:
        match op:
            case "add" | "sub" if b == self.zero:
                return a
            case "add" | "sub" if a == self.zero:
                return b if op == "add" else self.make("neg", b)
            case "mul" if a in (self.one, self.minus_one):
                return b if a == self.one else self.make("neg", b)
            case "mul" if b in (self.one, self.minus_one):
                return a if b == self.one else self.make("neg", a)
            case "div" if b == self.one:
                return a
            case "powi" if parameter == 1:
                return a
            case "neg" if self.nodes[a].op == "neg":
                return self.nodes[a].args[0]
        return None

    def _folded(self, op: str, args: tuple[int, ...], parameter: Any) -> int | None:
        exact = None if op == "meet" else OPERATIONS[op].exact
        if exact is None or any(self.nodes[arg].op != "const" for arg in args):
            return None
        operands: list[Any] = [self.rational(arg) for arg in args]
        size = sum(whole.bit_length() for arg in args for whole in self.nodes[arg].parameter)
        if op == "powi":
            operands.append(parameter)
            size *= abs(parameter)
        try:
            return self.constant(exact(*operands)) if size <= MAX_FOLDED_BITS else None
        except ZeroDivisionError:
            return None

    def below(self, roots: Iterable[int], known: Container[int] = ()) -> list[int]:
        """The roots and all that they are made of, arguments first, without entering what is `known`."""
        check_time(self.deadline)
        found = set()
        waiting = list(roots)
        while waiting:
            node = waiting.pop()
            if node not in found and node not in known:
                found.add(node)
                waiting += self.nodes[node].args
        return sorted(found)

    def _build(self, formula: ast.expr, names: dict[str, int]) -> int:
        """The expression for a formula of the table."""
        match formula:
            case ast.Name(name):
                return names[name]
            case ast.Constant(int(value)):
                return self.constant(value)
            case ast.UnaryOp(ast.USub(), operand):
                return self.make("neg", self._build(operand, names))
            case ast.BinOp(base, ast.Pow(), exponent):
                n, _ = self.nodes[self._build(exponent, names)].parameter
                return self.make("powi", self._build(base, names), parameter=n)
            case ast.BinOp(left, symbol, right):
                return self.make(_SYMBOLS[type(symbol)], self._build(left, names), self._build(right, names))
            case ast.Call(ast.Name(op), [argument], [ast.keyword("n", order)]):
                n, _ = self.nodes[self._build(order, names)].parameter
                if op == "besselj" and n < 2:
                    return self.make(f"j{n}", self._build(argument, names))
                return self.make(op, self._build(argument, names), parameter=n)
            case ast.Call(ast.Name(op), arguments):
                return self.make(op, *(self._build(argument, names) for argument in arguments))
        raise NotImplementedError(ast.unparse(formula))

    def partial(self, node: int, place: int) -> int:
        """The derivative of a node's operation by its argument in that place."""
        op, args, parameter = self.nodes[node]
        names = dict(zip("abc", args, strict=False), f=node)
        if op == "powi" and parameter == 0:  # the formula would have a pole at 0
            return self.zero
        if op in ORDERED:
            names["n"] = self.constant(parameter)
        return self._build(_parsed(OPERATIONS[op].partials[place]), names)

    def weights(self, root: int, follows: Callable[[int, int], bool]) -> dict[int, int]:
        """The chain rule, from the root down: for each node, the sum over the paths to it of the partials' products.

        A path goes from a node to its argument if `follows(node, argument)` and the partial is not the constant 0.
        """
        weights = {root: self.one}
        for node in reversed(self.below([root])):
            for place, arg in enumerate(self.nodes[node].args if node in weights else ()):
                partial = self.partial(node, place) if follows(node, arg) else self.zero
                if partial != self.zero:
                    product = self.make("mul", weights[node], partial)
                    weights[arg] = self.make("add", weights.get(arg, self.zero), product)
        return weights

    def _is_linear(self, node: int) -> bool:
        """Whether it varies, and is a sum or a constant multiple. 0*u is none: dropping u would enlarge the domain."""
        op, args, _ = self.nodes[node]
        if not self.varies[node]:
            return False
        if op == "mul":
            return self.zero not in args and not all(self.varies[arg] for arg in args)
        if op == "div":
            return not self.varies[args[1]]
        return op in ("add", "sub", "neg")

    def terms(self, root: int) -> list[tuple[int, int]]:
        """Constant weights and nodes that are not linear, in falling order, whose products add up to the root."""

        def follows(node: int, arg: int) -> bool:
            return self._is_linear(node) and (self.varies[arg] or self.nodes[node].op in ("add", "sub"))

        weights = self.weights(root, follows)
        return [(weights[node], node) for node in sorted(weights, reverse=True) if not self._is_linear(node)]

    def gradient(self, root: int) -> dict[int, int]:
        """The derivatives by variable, without those that no path reaches."""
        if root not in self._gradients:
            weights = self.weights(root, lambda node, arg: self.varies[arg]).items()
            self._gradients[root] = {
                self.nodes[node].parameter: w for node, w in weights if self.nodes[node].op == "var"
            }
        return self._gradients[root]

    def variables_of(self, roots: Iterable[int]) -> set[int]:
        return {self.nodes[node].parameter for node in self.below(roots) if self.nodes[node].op == "var"}

    def images(self, roots: list[int], image_of: Callable[[int, list[int]], int]) -> dict[int, int]:
        """Of all nodes that the roots need. `image_of` gets each node with the images of its arguments."""
        images: dict[int, int] = {}
        for node in self.below(roots):
            images[node] = image_of(node, [images[arg] for arg in self.nodes[node].args])
        return images

    def rebuilt(self, root: int, image_of: Callable[[int, list[int]], int]) -> int:
        return self.images([root], image_of)[root]
