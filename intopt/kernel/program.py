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
from problems.expression.graph import Graph
from problems.expression.operations import ORDERED
from problems.pacing import paced

CONSTANT_BITS = 128
_SPECIAL_POWERS = {2: OPCODES["sqr"], -1: OPCODES["recip"]}


class Program(NamedTuple):
    """Registers 0 to n - 1 hold the variables. Stage s is `code[stages[s] : stages[s + 1]]`."""

    code: np.ndarray
    stages: np.ndarray
    values: np.ndarray  # (registers, 2, LANES)
    flags: np.ndarray
    marks: np.ndarray


def aligned_registers(count: int) -> np.ndarray:
    """Zeros of shape (count, 2, LANES) that begin on a cache line."""
    memory = np.zeros(count * 2 * LANES + 8)
    start = -memory.__array_interface__["data"][0] % 64 // 8
    return memory[start : start + count * 2 * LANES].reshape(count, 2, LANES)


def with_own_registers(program: Program) -> Program:
    values = aligned_registers(len(program.values))
    values[:] = program.values
    return Program(program.code, program.stages, values, program.flags.copy(), program.marks.copy())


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


def assemble(graph: Graph, stages: Sequence[Sequence[int]], variables: Sequence[int]) -> tuple[Program, dict[int, int]]:
    """A program whose stage s evaluates the nodes `stages[s]` once the earlier ones have run, and each node's register.

    `variables` lists the graph's variable indices in the order of their registers. The graph may gain nodes.
    """
    check_floating_point()
    register = {graph.variable(variable): k for k, variable in enumerate(variables)}
    nodes, varying = graph.nodes, graph.varying
    code: list[int] = []
    starts, constants = [0], []

    def constant(node: int) -> int:
        register[node] = len(register)
        constants.append(node)
        return register[node]

    for roots in stages:
        for index in paced(graph.reachable(roots, skip=register)):
            if not varying[index]:
                continue
            op, args, order = nodes[index]
            if op not in ORDERED:
                opcode = OPCODES[op]
            elif op == "powi" and order in _SPECIAL_POWERS:
                opcode = _SPECIAL_POWERS[order]
            else:
                opcode, args = OPCODES[op], (*args, graph.constant(order))
            operands = [register[arg] if arg in register else constant(arg) for arg in args]
            register[index] = len(register)
            code += (opcode, register[index], *operands, 0, 0)[:WIDTH]
        for root in roots:
            if root not in register:
                constant(root)
        starts.append(len(code) // WIDTH)
    values = aligned_registers(len(register))
    flags, marks = np.full(len(register), ALL_FLAGS, np.int64), np.zeros(len(register), np.int64)
    if constants:
        slots = [register[node] for node in constants]
        enclosures, flags[slots] = _constants(graph, constants)
        values[slots], marks[slots] = np.array(enclosures)[:, :, None], -1
    program = Program(np.array(code, np.int32).reshape(-1, WIDTH), np.array(starts, np.int64), values, flags, marks)
    return program, register
