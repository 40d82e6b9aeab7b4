"""What a certificate proves, as text. Constants are written exactly, and the enclosure is rounded outward."""

from __future__ import annotations

import decimal
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import count

from .calculus import elementary, intervals
from .calculus.arithmetics import Range, Real, raw
from .calculus.expressions import OPERATIONS, Graph
from .calculus.intervals import (
    DOWN,
    NONNEGATIVE,
    REALS,
    UNIT,
    UP,
    Interval,
    Number,
    is_finite,
    is_negative,
    is_positive,
)
from .calculus.libmp import finf, fone
from .problem import Constraint, Problem

# How tightly a text binds. SIGNED is a product or an atom that starts with a minus sign.
SUM, SIGNED, PRODUCT, POWER, ATOM = range(5)
# Larger or deeper expressions get a name, so that the text grows no faster than the graph.
_LARGEST_REPEATED = 12
_DEEPEST = 100
_LONGEST_DECIMAL = 80
_LARGEST_EXPANDED_ORDER = 50_000
_LARGEST_PRINTED_ORDER = 2**60
_KEEP_WHOLE = ("neg", "add", "sub", "mul", "abs", "min", "max", "where")


def _fraction(a: Number) -> Fraction:
    negative, mantissa, exponent, _ = a
    return (-1) ** negative * int(mantissa) * Fraction(2) ** exponent


def _over_power_of_ten(a: Number, rounding: str) -> tuple[Number, int]:
    """A bound of a / 10^k that is near 1, and that k."""
    order = intervals.order(a)
    bits = a[3] + 64 + order.bit_length()
    tens = math.floor(order * _fraction(elementary.log10(intervals.rational(2, bits), bits)[0]))
    factor = elementary.power(intervals.rational(10, bits), intervals.rational(-tens, bits), bits)
    assert factor is not None
    low, high = intervals.mul((a, a), factor, bits)
    return low if rounding == DOWN else high, tens


def bound_text(a: Number, digits: int, rounding: str) -> str:
    a = intervals.tamed(a, rounding, a[3] - _LARGEST_PRINTED_ORDER, _LARGEST_PRINTED_ORDER)
    if not is_finite(a):
        return "inf" if a == finf else "-inf"
    tens = 0
    if abs(intervals.order(a)) > _LARGEST_EXPANDED_ORDER:
        a, tens = _over_power_of_ten(a, rounding)
    context = decimal.Context(digits, decimal.ROUND_FLOOR if rounding == DOWN else decimal.ROUND_CEILING)
    value = context.normalize(context.divide(*_fraction(a).as_integer_ratio()))
    if tens == 0 and -5 <= value.adjusted() < max(digits, 16):
        return f"{value:f}"
    mantissa, exponent = f"{value:e}".split("e")
    return f"{mantissa}e{int(exponent) + tens:+d}"


def _rational_text(numerator: int, denominator: int) -> str:
    """A decimal if a short one is exact, and otherwise a quotient."""
    context = decimal.Context(_LONGEST_DECIMAL, traps=[], flags=[])
    value = context.normalize(context.divide(numerator, denominator))
    if context.flags[decimal.Inexact]:
        # Unlike str, Decimal writes integers of any length.
        return f"{Decimal(numerator):f}/{Decimal(denominator):f}".removesuffix("/1")
    return f"{value:f}" if -7 < value.adjusted() < 10 else f"{value:e}".replace("+", "")


def _values_of(graph: Graph, node: int) -> tuple[int, ...]:
    """A node's arguments, without the condition of a `where`."""
    op, args, _ = graph.nodes[node]
    return args[1:] if op == "where" else args


def _looks_whole(graph: Graph, root: int) -> bool:
    """Whether an expression of at most 100 nodes is a whole number by its form."""
    waiting = [root]
    for _ in range(100):
        node = waiting.pop()
        op, _, parameter = graph.nodes[node]
        if op in _KEEP_WHOLE:
            waiting += _values_of(graph, node)
        elif op not in ("floor", "ceil", "sign") and (op != "const" or parameter[1] != 1):
            return False
        if not waiting:
            return True
    return False


class _Powers:
    """Which real powers need the name `realpow`, because intopt would read `^` as defined for more bases.

    That is so if the exponent looks whole, or may do so for some value of an unknown constant. Only the spelling
    depends on this, and the theorem says that both spellings mean the real power.
    """

    _ALGEBRAIC = ("pi", "between", "neg", "abs", "add", "sub", "mul", "div", "powi", "min", "max")
    _IMAGES = {
        **dict.fromkeys(("sin", "cos", "tanh", "erf", "sign"), UNIT),
        **dict.fromkeys(("sqrt", "pow", "exp", "acos", "acosh"), NONNEGATIVE),
        "cosh": (fone, finf),
    }
    _BITS = 53

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._graph = problem.graph
        self._ranges: dict[int, Interval] = {}
        self._uncertain: set[int] = set()  # the nodes in which an unknown constant occurs
        for node in self._graph.below(problem.functions):
            op, args, _ = self._graph.nodes[node]
            if op == "between" or not self._uncertain.isdisjoint(args):
                self._uncertain.add(node)

    def _range(self, root: int | None) -> Interval:
        """As rough as the range by which intopt decides how to read a power."""
        if root is None:
            return REALS
        for node in self._graph.below([root], self._ranges):
            self._ranges[node] = self._range_from_arguments(node) or REALS
        return self._ranges[root]

    def _range_from_arguments(self, node: int) -> Interval | None:
        op, _, parameter = self._graph.nodes[node]
        ranges = [self._ranges[arg] for arg in _values_of(self._graph, node)]
        if op == "const":
            return intervals.rational(Fraction(*parameter), self._BITS)
        if op == "var":
            _, lower, upper, _ = self._problem.variables[parameter]
            return intervals.span(self._range(lower)[0], self._range(upper)[1])
        if op in self._ALGEBRAIC:
            return OPERATIONS[op].enclose(*ranges, *([] if parameter is None else [parameter]), self._BITS)
        return intervals.hull(*ranges) if op == "where" else self._IMAGES.get(op)

    def _may_look_whole(self, exponent: int) -> bool:
        graph = self._graph
        waiting = [exponent]
        seen = set()
        while waiting:
            node = waiting.pop()
            if node in seen or _looks_whole(graph, node):
                continue
            seen.add(node)
            op, args, _ = graph.nodes[node]
            if self._is_unknown(node):
                low, high = self._range(node)
                if intervals.less(intervals.floor((high, high), 0)[0], low):
                    return False
            elif op in _KEEP_WHOLE or (op in ("div", "pow") and self._is_unknown(args[1])):
                waiting += _values_of(graph, node)
            else:
                return False
        return any(map(self._is_unknown, seen))

    def _is_unknown(self, node: int) -> bool:
        return node in self._uncertain and not self._graph.varies[node]

    def needs_name(self, node: int) -> bool:
        base, exponent = self._graph.nodes[node].args
        if _looks_whole(self._graph, exponent):
            return True
        if node not in self._uncertain or not self._may_look_whole(exponent):
            return False
        least, _ = self._range(base)
        return is_negative(least) or (not is_positive(least) and intervals.holds_zero(self._range(exponent)))


class _Printer:
    """Writes a problem's expressions with the brackets that give back the same operations in the same order."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._graph = problem.graph
        self._powers = _Powers(problem)
        self._binding: dict[int, int] = {}
        self._layouts: dict[int, list[str | int]] = {}  # literal text, and the nodes whose text goes between
        self._labels: dict[int, str] = {}
        self._lay_out(problem.functions + problem.bounds)

    def _fresh_names(self, letter: str) -> Iterator[str]:
        taken = {variable.name for variable in self._problem.variables}
        return (f"{letter}{k}" for k in count(1) if f"{letter}{k}" not in taken)

    def _lay_out(self, roots: list[int]) -> None:
        nodes = self._graph.below(roots)
        uses = Counter(roots + [arg for node in nodes for arg in self._graph.nodes[node].args])
        unknowns = self._fresh_names("c")
        shorthands = self._fresh_names("t")
        sizes: dict[int, int] = {}
        depths: dict[int, int] = {}
        for node in nodes:
            op, args, _ = self._graph.nodes[node]
            self._binding[node], self._layouts[node] = self._layout(node)
            leading = self._layouts[node][0]  # a + b + c is no deeper than a + b
            sizes[node] = 1 + sum(sizes[arg] for arg in args)
            depths[node] = max((depths[arg] + (arg != leading) for arg in args), default=0)
            repeated = uses[node] > 1 and sizes[node] > _LARGEST_REPEATED
            if op == "between" or repeated or depths[node] > _DEEPEST:
                self._labels[node] = next(unknowns if op == "between" else shorthands)
                self._binding[node] = ATOM
                sizes[node] = 1
                depths[node] = 0

    def _operand(self, node: int, binding: int) -> list[str | int]:
        return ["(", node, ")"] if self._binding[node] < binding else [node]

    def _layout(self, node: int) -> tuple[int, list[str | int]]:
        op, args, parameter = self._graph.nodes[node]
        operand = self._operand
        match op:
            case "var":
                return ATOM, [self._problem.variables[parameter].name]
            case "const":
                text = _rational_text(*parameter)
                binding = PRODUCT if "/" in text else ATOM
                return SIGNED if text.startswith("-") else binding, [text]
            case "pi" | "unbounded":
                return ATOM, [op]
            case "neg":
                return SIGNED, ["-", *operand(args[0], POWER)]
            case "add" | "sub":
                return SUM, [args[0], " + " if op == "add" else " - ", *operand(args[1], PRODUCT)]
            case "mul" | "div":
                binding = SIGNED if self._binding[args[0]] == SIGNED else PRODUCT
                return binding, [*operand(args[0], SIGNED), "*" if op == "mul" else "/", *operand(args[1], POWER)]
            case "powi":
                return POWER, [*operand(args[0], ATOM), f"^({parameter})" if parameter < 0 else f"^{parameter}"]
            case "pow" if not self._powers.needs_name(node):
                return POWER, [*operand(args[0], ATOM), "^", *operand(args[1], ATOM)]
            case "between":
                low, high = (None if self._graph.nodes[arg].op == "unbounded" else arg for arg in args)
                return ATOM, _range_layout(low, high)
            case "polygamma" | "besselj":
                return ATOM, [f"{op}({parameter}, ", args[0], ")"]
            case "where":
                return ATOM, ["where(", args[0], " > 0, ", args[1], ", ", args[2], ")"]
        listed: list[str | int] = [item for arg in args for item in (", ", arg)]
        return ATOM, ["realpow" if op == "pow" else op, "(", *listed[1:], ")"]

    def text(self, *layout: str | int) -> str:
        words = []
        waiting = list(reversed(layout))
        while waiting:
            item = waiting.pop()
            if isinstance(item, str):
                words.append(item)
            elif item in self._labels:
                words.append(self._labels[item])
            else:
                waiting += reversed(self._layouts[item])
        return "".join(words)

    def inequality(self, constraint: Constraint) -> str:
        node, relation = constraint
        op, args, _ = self._graph.nodes[node]
        mirrored = relation.replace("<", ">")
        if node in self._labels or op not in ("neg", "sub"):
            return self.text(node, f" {relation} 0")
        if op == "neg":
            return self.text(args[0], f" {mirrored} 0")
        if self._graph.varies[args[0]]:
            return self.text(args[0], f" {relation} ", args[1])
        return self.text(args[1], f" {mirrored} ", args[0])

    def definitions(self) -> Iterator[str]:
        for node, label in self._labels.items():
            verb = " in " if self._graph.nodes[node].op == "between" else " = "
            yield self.text(label, verb, *self._layouts[node])


def _range_layout(lower: int | None, upper: int | None) -> list[str | int]:
    return ["[", "-inf" if lower is None else lower, ", ", "inf" if upper is None else upper, "]"]


def _section(title: str, entries: list[str]) -> list[str]:
    return [(title if k == 0 else "").ljust(12) + entry for k, entry in enumerate(entries)]


def _digits(*numbers: Real) -> int:
    return math.ceil(max(53, *(raw(x)[3] for x in numbers)) * math.log10(2)) + 1


def _ends_text(x: Range) -> tuple[str, str]:
    return bound_text(raw(x[0]), _digits(*x), DOWN), bound_text(raw(x[1]), _digits(*x), UP)


def _setting(problem: Problem, verb: str | None) -> list[str]:
    """The problem's lines. Without a verb, it is a system and has no objective."""
    printer = _Printer(problem)
    ranges = [
        printer.text(name, " an integer in " if is_integer else " in ", *_range_layout(low, high))
        for name, low, high, is_integer in problem.variables
    ]
    lines = _section(verb, [printer.text(problem.objective)]) if verb else []
    lines += _section("subject to" if verb else "solve", list(map(printer.inequality, problem.constraints)))
    lines += _section("over", ranges)
    lines += _section("where", list(printer.definitions()))
    if any(problem.graph.nodes[node].op == "pow" for node in problem.graph.below(problem.functions)):
        lines.append("A power whose exponent is not written as an integer is undefined for a negative base.")
    return lines


def theorem(problem: Problem, maximum: bool, total: bool, lower: Real, upper: Real) -> str:
    lines = _setting(problem, "maximize" if maximum else "minimize")
    lines.append("Let f be the objective, and D the points of the box where f is defined and all constraints hold.")
    low, high = _ends_text((lower, upper))
    is_empty = lower == upper and lower in (-math.inf, math.inf)
    lines.append("Then D is empty." if is_empty else f"Then {low} <= {'sup' if maximum else 'inf'} f(D) <= {high}.")
    if total:
        lines.append("f is defined at every point of the box where the constraints hold.")
    return "\n".join(lines)


def theorem_on_roots(problem: Problem, clusters: Sequence[tuple[Sequence[Range], bool]]) -> str:
    lines = _setting(problem, None)
    lines.append(
        f"Then every solution lies in one of {len(clusters):,} disjoint boxes, which are printed rounded outward."
        if clusters
        else "Then there is no solution."
    )
    for box, is_unique in clusters:
        sides = (f"{each.name} in [{', '.join(_ends_text(x))}]" for each, x in zip(problem.variables, box, strict=True))
        lines += _section("exactly one" if is_unique else "any number", [", ".join(sides)])
    return "\n".join(lines)
