"""From a model to the programs that the compiled search runs."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from intopt.kernel.program import Program, assemble, with_own_registers
from intopt.search.programs.forms import tighten
from intopt.search.programs.layout import Task
from intopt.search.programs.relaxation import Relaxation
from problems.expression.derivatives import gradient
from problems.expression.graph import Graph
from problems.expression.model import Model

# Beyond these sizes the second-order devices, and then the relaxation, cost more than they can gain.
MAX_HESSIAN_DIMENSION = 150
MAX_HESSIAN_NODES = 120_000
MAX_RELAXED_NODES = 40_000

_NO_TABLE = np.zeros((0, 0), np.int64)
_NO_RELAXATION = assemble(Graph(), [[]], [])[0], _NO_TABLE, np.zeros(0, np.int64)


def _table(rows: Sequence[dict[int, int]], columns: int, register: dict[int, int], zero: int) -> np.ndarray:
    table = np.full((len(rows), columns), register[zero], np.int64)
    for j, row in enumerate(rows):
        table[j, list(row)] = [register[node] for node in row.values()]
    return table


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


def _relaxation(graph: Graph, roots: list[int], n: int) -> tuple[Program, np.ndarray, np.ndarray]:
    """The program of the functions' affine enclosures, and the registers of their slopes and their offsets."""
    zero = graph.constant(0)
    enclosures = list(map(Relaxation(graph).of, roots))
    nodes = [node for slopes, offset in enclosures for node in (*slopes.values(), offset)]
    program, register = assemble(graph, [[zero, *nodes]], range(n))
    offsets = np.array([register[offset] for _, offset in enclosures], np.int64)
    return program, _table([slopes for slopes, _ in enclosures], n, register, zero), offsets


def build_task(model: Model, inner: np.ndarray, thorough: bool) -> Task:
    """A thorough task adds tighter forms, the Hessian and, even without constraints, the linear relaxation."""
    graph, n = model.graph.copy(), len(model.variables)
    zero = graph.constant(0)
    gradients = [gradient(graph, root) for root in model.roots]
    hessian = _hessian(graph, gradients[0], n) if thorough else []
    moderate = len(model.graph) <= MAX_RELAXED_NODES
    functions = tighten(graph, model.roots) if thorough and moderate else model.roots
    stages = [[*functions, zero], *([node for row in rows for node in row.values()] for rows in (gradients, hessian))]
    over, register = assemble(graph, stages, range(n))
    relaxed = moderate and (thorough or model.constraints)
    linear, slopes, offsets = _relaxation(graph, model.roots, n) if relaxed else _NO_RELAXATION
    return Task(
        over=over,
        at=with_own_registers(over),
        linear=linear,
        functions=np.array([register[node] for node in functions], np.int64),
        gradients=_table(gradients, n, register, zero),
        hessian=_table(hessian, n, register, zero) if hessian else _NO_TABLE,
        slopes=slopes,
        offsets=offsets,
        strict=np.array([False, *(constraint.relation == "<" for constraint in model.constraints)]),
        inner=np.array(inner, float).reshape(n, 2),
        zero=register[zero],
    )


# Shows numba the types.
EMPTY_TASK = build_task(Model(_graph := Graph(), _graph.constant(0), ()), np.zeros((0, 2)), False)
