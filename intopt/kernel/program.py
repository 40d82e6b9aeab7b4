"""Expressions of a graph flattened to instructions and registers, ready for the interpreter."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from intopt.interval import decorated, ends
from intopt.interval.evaluation import Extension
from intopt.kernel.environment import check_floating_point
from intopt.kernel.interpreter import WIDTH
from intopt.kernel.operations.instructions import ALL_FLAGS, OPCODES
from intopt.kernel.operations.lanes import LANES
from problems.expression.graph import TOTAL, Graph
from problems.expression.operations import ORDERED
from problems.expression.tables import Data
from problems.pacing import paced

CONSTANT_BITS = 128
_SPECIAL_POWERS = {2: OPCODES["sqr"], -1: OPCODES["recip"]}


# A loop over the rows of a table, which makes some sums. It runs before the instruction `position` of its stage.
SWEEP = np.dtype(
    [
        ("stage", np.int64),
        ("position", np.int64),
        ("start", np.int64),  # of the instructions for one row
        ("stop", np.int64),
        ("data", np.int64),  # where its rows begin
        ("rows", np.int64),
        ("columns", np.int64),
        ("sums", np.int64),
        # The first of consecutive registers.
        ("entries", np.int64),  # of the current row
        ("parts", np.int64),  # to which the instructions add its terms
        ("totals", np.int64),
    ],
    align=True,
)
_NO_SWEEPS, _NO_DATA = np.zeros(0, SWEEP), np.zeros(0)


class Program(NamedTuple):
    """Registers 0 to n - 1 hold the variables. Stage s is `code[stages[s] : stages[s + 1]]`, with its sweeps."""

    code: np.ndarray
    stages: np.ndarray
    values: np.ndarray  # (registers, 2, LANES)
    flags: np.ndarray
    marks: np.ndarray
    sweeps: np.ndarray
    data: np.ndarray


def aligned_registers(count: int) -> np.ndarray:
    """Zeros of shape (count, 2, LANES) that begin on a cache line."""
    memory = np.zeros(count * 2 * LANES + 8)
    start = -memory.__array_interface__["data"][0] % 64 // 8
    return memory[start : start + count * 2 * LANES].reshape(count, 2, LANES)


def with_own_registers(program: Program) -> Program:
    values = aligned_registers(len(program.values))
    values[:] = program.values
    return program._replace(values=values, flags=program.flags.copy(), marks=program.marks.copy())


def _around(value: Fraction) -> tuple[float, float]:
    numerator, denominator = value.as_integer_ratio()
    if abs(numerator).bit_length() - denominator.bit_length() > 1000:
        return ends.to_floats(ends.around(value, 53))
    nearest = numerator / denominator
    top, bottom = nearest.as_integer_ratio()
    excess = top * denominator - numerator * bottom
    low = math.nextafter(nearest, -math.inf) if excess > 0 else nearest
    return low, math.nextafter(nearest, math.inf) if excess < 0 else nearest


def _constants(graph: Graph, nodes: list[int]) -> tuple[list[tuple[float, float]], list[int]]:
    """The enclosures and the flags of constant nodes."""
    irrational = [node for node in nodes if graph.nodes[node].op != "const"]
    known = dict(zip(irrational, Extension(graph, irrational, CONSTANT_BITS)(), strict=True))
    enclosures, flags = [], []
    for node in paced(nodes):
        value = known.get(node)
        if value is None:
            enclosures.append(_around(graph.nodes[node].value))
        else:
            enclosures.append(ends.to_floats(value.ends) if value.ends else (math.nan, math.nan))
        flags.append(ALL_FLAGS if value is None or value.decoration >= decorated.DEFINED else 0)
    return enclosures, flags


class _Assembler:
    """The instructions of the sweeps follow those of all stages, where narrowing never meets them."""

    def __init__(self, graph: Graph, variables: Sequence[int]) -> None:
        self.graph = graph
        self.register = {graph.variable(variable): k for k, variable in enumerate(variables)}
        self._constants: list[int] = []
        self._code: list[int] = []
        self._starts = [0]
        self._row_code: list[int] = []
        self._sweeps: list[dict[str, int]] = []
        self._data: dict[Data, int] = {}

    def _operand(self, node: int) -> int:
        if node not in self.register:
            self._place(node)
            self._constants.append(node)
        return self.register[node]

    def _place(self, node: int) -> int:
        self.register[node] = len(self.register)
        return node

    def _spare(self, count: int) -> list[int]:
        """New variables with consecutive registers."""
        return [self._place(self.graph.variable(-1 - len(self.register))) for _ in range(count)]

    def _emit(self, indices: list[int], code: list[int]) -> None:
        graph, register = self.graph, self.register
        nodes, varying = graph.nodes, graph.varying
        for index in paced(indices):
            if not varying[index] or index in register:
                continue
            op, args, order = nodes[index]
            if op == TOTAL:
                self._sweep(index, indices)
                continue
            if op not in ORDERED:
                opcode = OPCODES[op]
            elif op == "powi" and order in _SPECIAL_POWERS:
                opcode = _SPECIAL_POWERS[order]
            else:
                opcode, args = OPCODES[op], (*args, graph.constant(order))
            operands = [register[arg] if arg in register else self._operand(arg) for arg in args]
            register[index] = len(register)
            code += (opcode, register[index], *operands, 0, 0)[:WIDTH]

    def _sweep(self, first: int, wanted: list[int]) -> None:
        """One loop for a sum and all others wanted with its arguments and data. What no datum enters comes before."""
        graph, register = self.graph, self.register
        _, args, table = graph.nodes[first]
        data = table.data
        totals = [each for each in wanted if graph.nodes[each][:2] == (TOTAL, args)]
        totals = [each for each in totals if graph.nodes[each].value.data is data and each not in register]
        entries = self._spare(data.rows.shape[1])
        summands = [graph.nodes[each].value.in_row(graph, args, entries) for each in totals]
        needed = graph.reachable(summands, skip=register)
        by_row = set(entries)
        for index in needed:
            if not by_row.isdisjoint(graph.nodes[index].args):
                by_row.add(index)
        self._emit([index for index in needed if index not in by_row], self._code)
        start = len(self._row_code) // WIDTH
        self._emit(needed, self._row_code)
        parts = [register[part] for part in self._spare(len(totals))]
        for part, summand in zip(parts, summands, strict=True):
            self._row_code += OPCODES["add"], part, part, self._operand(summand), 0
        for each in totals:
            self._place(each)
        sweep = {
            "stage": len(self._starts) - 1,
            "position": len(self._code) // WIDTH,
            "start": start,
            "stop": len(self._row_code) // WIDTH,
            "data": self._data.setdefault(data, sum(known.rows.size for known in self._data)),
            "rows": len(data.rows),
            "columns": len(entries),
            "sums": len(totals),
            "entries": register[entries[0]],
            "parts": parts[0],
            "totals": register[totals[0]],
        }
        self._sweeps.append(sweep)

    def add_stage(self, roots: Sequence[int]) -> None:
        self._emit(self.graph.reachable(roots, skip=self.register), self._code)
        for root in roots:
            self._operand(root)
        self._starts.append(len(self._code) // WIDTH)

    def program(self) -> Program:
        count = len(self.register)
        values = aligned_registers(count)
        flags, marks = np.full(count, ALL_FLAGS, np.int64), np.zeros(count, np.int64)
        if self._constants:
            slots = [self.register[node] for node in self._constants]
            enclosures, flags[slots] = _constants(self.graph, self._constants)
            values[slots], marks[slots] = np.array(enclosures)[:, :, None], -1
        sweeps, data = _NO_SWEEPS, _NO_DATA
        if self._sweeps:
            sweeps = np.array([tuple(sweep[name] for name in SWEEP.names or ()) for sweep in self._sweeps], SWEEP)
            sweeps["start"] += self._starts[-1]
            sweeps["stop"] += self._starts[-1]
            data = np.concatenate([each.rows.ravel() for each in self._data])
        code = np.array(self._code + self._row_code, np.int32).reshape(-1, WIDTH)
        return Program(code, np.array(self._starts, np.int64), values, flags, marks, sweeps, data)


def assemble(graph: Graph, stages: Sequence[Sequence[int]], variables: Sequence[int]) -> tuple[Program, dict[int, int]]:
    """A program whose stage s evaluates the nodes `stages[s]` once the earlier ones have run, and each node's register.

    `variables` lists the graph's variable indices in the order of their registers. The graph may gain nodes.
    """
    check_floating_point()
    assembler = _Assembler(graph, variables)
    for roots in stages:
        assembler.add_stage(roots)
    return assembler.program(), assembler.register
