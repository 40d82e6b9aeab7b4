"""Expressions and models as readable, exact text. Long shared parts get names, so the text grows with the graph."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import chain, count, islice, repeat

from problems.expression.graph import TOTAL, Graph
from problems.expression.model import Constraint, Model, Variable
from problems.expression.powers import ambiguous_powers
from problems.expression.rationals import to_numeral
from problems.expression.tables import Table

# How tightly a text binds. SIGNED is a product or an atom that starts with a minus sign.
SUM, SIGNED, PRODUCT, POWER, ATOM = range(5)
_INFIX = {"add": " + ", "sub": " - ", "mul": "*", "div": "/"}
_MAX_REPEATED_SIZE = 12
_MAX_DEPTH = 100

Pieces = list[str | int]  # literal text, and nodes whose text goes there


def fresh_names(prefix: str, taken: Iterable[str]) -> Iterator[str]:
    used = set(taken)
    return (name for number in count(1) if (name := f"{prefix}{number}") not in used)


class Printer:
    """Writes the expressions under some roots so that they parse back to the same operations in the same order."""

    infinity = "inf"

    def __init__(
        self, graph: Graph, roots: Sequence[int], names: Sequence[str], real_powers: Container[int] = ()
    ) -> None:
        self.graph, self._variables = graph, names
        self._real_powers = real_powers  # those that ^ would not spell
        self.labels: dict[int, str] = {}
        self._pieces: dict[int, Pieces] = {}
        self._levels: dict[int, int] = {}
        order = graph.reachable(roots)
        uses = Counter([*roots, *(arg for index in order for arg in graph.nodes[index].args)])
        parts, unknowns = fresh_names("t", names), fresh_names("c", names)
        sizes: dict[int, int] = {}
        depths: dict[int, int] = {}
        for index in order:
            op, args, _ = graph.nodes[index]
            self._levels[index], self._pieces[index] = self._layout(index)
            sizes[index] = 1 + sum(sizes[arg] for arg in args)
            depths[index] = max((depths[arg] + (self._pieces[index][0] != arg) for arg in args), default=0)
            if op == "between" or (uses[index] > 1 and sizes[index] > _MAX_REPEATED_SIZE) or depths[index] > _MAX_DEPTH:
                self.labels[index] = next(unknowns if op == "between" else parts)
                self._levels[index], sizes[index], depths[index] = ATOM, 1, 0

    def _bracketed(self, node: int, level: int) -> Pieces:
        return [node] if self._levels[node] >= level else ["(", node, ")"]

    def _layout(self, index: int) -> tuple[int, Pieces]:
        op, args, value = self.graph.nodes[index]
        if op == "var":
            return ATOM, [self._variables[value]]
        if op == "const":
            text = to_numeral(value)
            return SIGNED if value < 0 else PRODUCT if "/" in text else ATOM, [text]
        if op in ("add", "sub"):
            return SUM, [args[0], _INFIX[op], *self._bracketed(args[1], PRODUCT)]
        if op in ("mul", "div"):
            level = SIGNED if self._levels[args[0]] == SIGNED else PRODUCT
            return level, [*self._bracketed(args[0], SIGNED), _INFIX[op], *self._bracketed(args[1], POWER)]
        if op == "neg":
            return SIGNED, ["-", *self._bracketed(args[0], POWER)]
        if op == "powi":
            return POWER, [*self._bracketed(args[0], ATOM), f"^{value}" if value >= 0 else f"^({value})"]
        if op == "pow" and not self.graph.is_whole(args[1]) and index not in self._real_powers:
            return POWER, [*self._bracketed(args[0], ATOM), "^", *self._bracketed(args[1], ATOM)]
        if op == "between":
            low, high = (self.graph.nodes[arg].op == "unbounded" for arg in args)
            return ATOM, ["[", "-" + self.infinity if low else args[0], ", ", self.infinity if high else args[1], "]"]
        if op == TOTAL:
            return ATOM, [self._total(value, args)]
        return ATOM, self.call("realpow" if op == "pow" else op, args) if args else [op]

    def _total(self, table: Table, args: Sequence[int]) -> str:
        """It names the data without giving them, so it alone does not parse back."""
        graph = table.graph.copy()
        summand = graph.sum(table.terms or [table.summand])
        used = [k for k in graph.variables_of([summand]) if k >= table.arity]
        columns = dict(zip(used, islice(fresh_names("d", self._variables), len(used)), strict=True))
        names = [self._write(self._bracketed(arg, ATOM)) for arg in args]
        names += [columns.get(k, "") for k in range(table.arity, table.arity + table.data.rows.shape[1])]
        rows = f"{', '.join(columns.values())} in {len(table.data.rows):,} rows of data"
        return f"sum({format_expression(graph, summand, names)} for {rows})"

    def call(self, op: str, args: Sequence[int]) -> Pieces:
        pieces: Pieces = [f"{op}(", args[0], " > 0" if op == "where" else ""]
        for arg in args[1:]:
            pieces += [", ", arg]
        return [*pieces, ")"]

    def _write(self, pieces: Pieces) -> str:
        output, stack = [], pieces[::-1]
        while stack:
            piece = stack.pop()
            if isinstance(piece, str):
                output.append(piece)
            elif piece in self.labels:
                output.append(self.labels[piece])
            else:
                stack.extend(reversed(self._pieces[piece]))
        return "".join(output)

    def text(self, node: int) -> str:
        return self._write([node])

    def definition(self, node: int) -> str:
        """What the label of a node stands for."""
        sign = "in" if self.graph.nodes[node].op == "between" else "="
        return f"{self.labels[node]} {sign} {self._write(self._pieces[node])}"

    def with_definitions(self, text: str) -> str:
        return f"{text} where {', '.join(map(self.definition, self.labels))}" if self.labels else text

    def constraint(self, constraint: Constraint) -> str:
        node, relation = constraint
        op, args, _ = self.graph.nodes[node]
        mirrored = relation.replace("<", ">")
        if node in self.labels or op not in ("sub", "neg"):
            return f"{self.text(node)} {relation} 0"
        if op == "neg" and relation != "=":
            return f"{self.text(args[0])} {mirrored} 0"
        if op == "neg":
            return f"0 = {self.text(args[0])}"
        left, right = map(self.text, args)
        flip = relation != "=" and not self.graph.varying[args[0]]
        return f"{right} {mirrored} {left}" if flip else f"{left} {relation} {right}"

    def range_of(self, variable: Variable) -> str:
        lower = "-" + self.infinity if variable.lower is None else self.text(variable.lower)
        return f"[{lower}, {self.infinity if variable.upper is None else self.text(variable.upper)}]"


def bound_nodes(model: Model) -> list[int]:
    return [end for variable in model.variables for end in (variable.lower, variable.upper) if end is not None]


def format_expression(graph: Graph, node: int, names: Sequence[str]) -> str:
    """One expression on one line; `names` are the variables' names by index."""
    printer = Printer(graph, [node], names)
    return printer.with_definitions(printer.text(node))


def format_constraint(graph: Graph, constraint: Constraint, names: Sequence[str]) -> str:
    printer = Printer(graph, [constraint.node], names)
    return printer.with_definitions(printer.constraint(constraint))


def format_model(model: Model, sense: str = "minimize", constraint_names: Sequence[str] = ()) -> str:
    """The whole problem: objective, constraints, box and named parts, one a line. Constraints may have names."""
    labels = chain((f"{name}: " for name in constraint_names), repeat(""))
    names = [variable.name for variable in model.variables]
    printer = Printer(model.graph, model.roots + bound_nodes(model), names, ambiguous_powers(model))
    sections = {
        sense: [printer.text(model.objective)],
        "subject to": [next(labels) + printer.constraint(constraint) for constraint in model.constraints],
        "over": [f"{v.name} in {printer.range_of(v)}{', integer' if v.integer else ''}" for v in model.variables],
        "where": [printer.definition(node) for node in printer.labels],
    }
    return "\n".join(
        f"{'' if number else title:<12}{line}" for title, lines in sections.items() for number, line in enumerate(lines)
    )
