"""The natural interval extension of expressions of a graph."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from intopt.interval import ends
from intopt.interval.arithmetic import ceil, floor
from intopt.interval.boxes import Box
from intopt.interval.decorated import DEFINED, EMPTY, Decorated, apply
from intopt.interval.ends import Ends
from intopt.interval.libmp import finf, fninf, from_float
from problems import ProblemError
from problems.expression.graph import TOTAL, Graph
from problems.expression.model import Model, Variable
from problems.expression.tables import Table
from problems.pacing import paced

# Enough for a sum of any floats to be exact.
FINE_BITS = 2400


class Extension:
    """Evaluates `roots` over boxes. Constant parts are evaluated once."""

    def __init__(self, graph: Graph, roots: Sequence[int], precision: int) -> None:
        self.roots, self.precision = roots, precision
        self._constants: dict[int, Decorated] = {}
        self._variables: list[tuple[int, int]] = []
        self._steps: list[tuple[int, str, tuple[int, ...], Any]] = []
        for index in paced(graph.reachable(roots)):
            op, args, value = graph.nodes[index]
            if op == "var":
                self._variables.append((index, value))
            elif op == "const":
                self._constants[index] = Decorated(ends.around(value, precision))
            elif graph.varying[index]:
                self._steps.append((index, op, args, value))
            else:
                rule = _total if op == TOTAL else apply
                self._constants[index] = rule(op, [self._constants[arg] for arg in args], precision, value)

    def __call__(self, box: Box | Mapping[int, Ends] = ()) -> list[Decorated]:
        values, precision = self._constants.copy(), self.precision
        for index, variable in self._variables:
            values[index] = Decorated(ends.outward(box[variable], precision))
        for index, op, args, parameter in paced(self._steps):
            rule = _total if op == TOTAL else apply
            values[index] = rule(op, [values[arg] for arg in args], precision, parameter)
        return [values[root] for root in self.roots]


def _total(_op: str, args: Sequence[Decorated], precision: int, table: Table) -> Decorated:
    """Row by row, as if the sum were written out."""
    box = [arg.ends for arg in args if arg.ends]
    if len(box) < len(args):
        return EMPTY
    summand = Extension(table.graph, [table.summand], precision)
    total = Decorated(ends.ZERO, min(arg.decoration for arg in args))
    for row in table.data.rows:
        entries = [(x, x) for x in map(from_float, row.tolist())]
        total = apply("add", [total, *summand([*box, *entries])], precision)
    return total


def bound_enclosures(model: Model, precision: int) -> list[tuple[Ends, Ends]]:
    """For each variable, an interval around its lower bound and one around its upper bound.

    The bounds of an integer variable are rounded inward, and may then cross.
    """
    nodes = list({end for v in model.variables for end in (v.lower, v.upper) if end is not None})
    values = dict(zip(nodes, Extension(model.graph, nodes, precision)(), strict=True))

    def enclosure(name: str, node: int | None, infinite: ends.Real) -> Ends:
        if node is None:
            return infinite, infinite
        value, decoration = values[node]
        if value is None or decoration < DEFINED:
            raise ProblemError(f"a bound of {name} cannot be proved to be a real number")
        return value

    def pair(variable: Variable) -> tuple[Ends, Ends]:
        lower = enclosure(variable.name, variable.lower, fninf)
        upper = enclosure(variable.name, variable.upper, finf)
        return (ceil(lower, precision), floor(upper, precision)) if variable.integer else (lower, upper)

    return list(map(pair, model.variables))
