"""From a model to the programs that the compiled search runs."""

from __future__ import annotations

import numpy as np

from intopt.kernel.program import Program, assemble, with_own_registers
from intopt.search.programs.enclosures import meet
from intopt.search.programs.forms import tight_functions
from intopt.search.programs.jumps import split_at_jumps
from intopt.search.programs.layout import NO_PROGRAM, NO_REGISTERS, NO_SQUARES, NO_TABLE, Task, table_of
from intopt.search.programs.relaxation import Relaxation
from intopt.search.programs.squares import build_squares
from problems.expression.derivatives import gradient
from problems.expression.graph import Graph
from problems.expression.model import Model

# Beyond these sizes the second-order devices, and then the relaxation, cost more than they can gain.
MAX_HESSIAN_DIMENSION = 150
MAX_HESSIAN_NODES = 120_000
MAX_RELAXED_NODES = 40_000

_NO_RELAXATION = NO_PROGRAM, NO_TABLE, NO_REGISTERS, 0


def _hessian(graph: Graph, first: dict[int, int], n: int) -> list[dict[int, int]]:
    """The rows of the Hessian without its zeros, or none if it is too large."""
    rows: list[dict[int, int]] = [{} for _ in range(n)] if n <= MAX_HESSIAN_DIMENSION else []
    limit = len(graph) + MAX_HESSIAN_NODES
    for i, node in first.items() if rows else ():
        for j, entry in gradient(graph, node).items():
            if j <= i:
                rows[i][j] = rows[j][i] = entry
        if len(graph) > limit:
            return []
    return rows


def _relaxation(graph: Graph, roots: list[int], n: int) -> tuple[Program, np.ndarray, np.ndarray, int]:
    """The program of the functions' affine enclosures, and the registers of their slopes, their offsets and zero."""
    zero = graph.constant(0)
    enclosures = list(map(Relaxation(graph).of, roots))
    nodes = [node for slopes, offset in enclosures for node in (*slopes.values(), offset)]
    program, register = assemble(graph, [[zero, *nodes]], range(n))
    offsets = np.array([register[offset] for _, offset in enclosures], np.int64)
    return program, table_of([slopes for slopes, _ in enclosures], n, register, zero), offsets, register[zero]


def build_task(model: Model, inner: np.ndarray, thorough: bool, limits: Model | None = None) -> Task:
    """A thorough task adds tighter forms, the Hessian, the residuals of a sum of squares, and always the relaxation.

    `limits` is the model as `with_series` has restated it.
    """
    graph, n = model.graph.copy(), len(model.variables)
    zero = graph.constant(0)
    gradients = [gradient(graph, root) for root in model.roots]
    hessian = _hessian(graph, gradients[0], n) if thorough and gradients[0] else []
    moderate = len(model.graph) <= MAX_RELAXED_NODES
    functions = model.roots
    if thorough and moderate:
        functions = split_at_jumps(graph, model.roots, tight_functions(graph, model))
    if limits:
        restated = graph.absorb(limits.graph, limits.roots, build=Graph.intern)
        functions = [meet(graph, node, other) for node, other in zip(functions, restated, strict=True)]
    stages = [[*functions, zero], *([node for row in rows for node in row.values()] for rows in (gradients, hessian))]
    over, register = assemble(graph, stages, range(n))
    relaxed = moderate and (thorough or model.constraints)
    linear, slopes, offsets, linear_zero = _relaxation(graph, model.roots, n) if relaxed else _NO_RELAXATION
    return Task(
        over=over,
        at=with_own_registers(over),
        linear=linear,
        functions=np.array([register[node] for node in functions], np.int64),
        gradients=table_of(gradients, n, register, zero),
        hessian=table_of(hessian, n, register, zero) if hessian else NO_TABLE,
        slopes=slopes,
        offsets=offsets,
        strict=np.array([False, *(constraint.relation == "<" for constraint in model.constraints)]),
        floors=np.array([-np.inf, *(0.0 if relation == "=" else -np.inf for _, relation in model.constraints)]),
        integer=np.array([variable.integer for variable in model.variables], bool),
        inner=np.array(inner, float).reshape(n, 2),
        zero=register[zero],
        linear_zero=linear_zero,
        squares=build_squares(model) if thorough else NO_SQUARES,
        equalities=len(model.equalities),
    )
