"""From a model to the programs that the compiled search runs."""

from __future__ import annotations

import numpy as np

from intopt.kernel.program import Program, assemble, with_own_registers
from intopt.search.programs.enclosures import meet
from intopt.search.programs.forms import tight_functions
from intopt.search.programs.jumps import split_at_jumps
from intopt.search.programs.layout import (
    NO_PROGRAM,
    NO_REGISTERS,
    NO_ROWS,
    NO_SQUARES,
    NO_TABLE,
    Rows,
    Task,
    rows_of,
    table_of,
)
from intopt.search.programs.relaxation import Relaxation
from intopt.search.programs.squares import build_squares
from problems.expression.derivatives import gradient
from problems.expression.graph import Graph
from problems.expression.model import Model

# Beyond these sizes the second-order devices, and then the relaxation, cost more than they can gain.
MAX_HESSIAN_DIMENSION = 150
MAX_HESSIAN_NODES = 120_000
MAX_RELAXED_NODES = 40_000
# The simplex method's tableau is dense. Under constraints it may have this many entries.
MAX_TABLEAU_ENTRIES = 5000

_NO_RELAXATION = NO_PROGRAM, NO_ROWS, NO_REGISTERS


def fits_tableau(model: Model, most: int = MAX_TABLEAU_ENTRIES) -> bool:
    return not model.constraints or (len(model.constraints) + 2) * len(model.variables) <= most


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


def _relaxation(graph: Graph, roots: list[int], n: int) -> tuple[Program, Rows, np.ndarray]:
    """The program of the functions' affine enclosures, and the registers of their slopes and their offsets."""
    enclosures = list(map(Relaxation(graph).of, roots))
    nodes = [node for slopes, offset in enclosures for node in (*slopes.values(), offset)]
    program, register = assemble(graph, [nodes], range(n))
    offsets = np.array([register[offset] for _, offset in enclosures], np.int64)
    return program, rows_of([slopes for slopes, _ in enclosures], register, graph.constant(0)), offsets


def build_task(
    model: Model, inner: np.ndarray, thorough: bool, limits: Model | None = None, *, any_size: bool = False
) -> Task:
    """A thorough task adds tighter forms, the Hessian, the residuals of a sum of squares, and the relaxation even
    without constraints.

    `limits` is the model as `with_series` has restated it. A model that does not fit the tableau gets neither that nor
    the relaxation, unless they are wanted at `any_size`.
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
    has_tableau = any_size or fits_tableau(model) or bool(model.tables)  # which the search over envelopes does not take
    relaxed = moderate and has_tableau and (thorough or model.constraints)
    linear, slopes, offsets = _relaxation(graph, model.roots, n) if relaxed else _NO_RELAXATION
    return Task(
        over=over,
        at=with_own_registers(over),
        linear=linear,
        functions=np.array([register[node] for node in functions], np.int64),
        gradient=np.array([register[gradients[0].get(i, zero)] for i in range(n)], np.int64),
        jacobian=rows_of(gradients, register, zero),
        hessian=table_of(hessian, n, register, zero) if hessian else NO_TABLE,
        slopes=slopes,
        offsets=offsets,
        strict=np.array([False, *(constraint.relation == "<" for constraint in model.constraints)]),
        floors=np.array([-np.inf, *(0.0 if relation == "=" else -np.inf for _, relation in model.constraints)]),
        integer=np.array([variable.integer for variable in model.variables], bool),
        inner=np.array(inner, float).reshape(n, 2),
        zero=register[zero],
        squares=build_squares(model) if thorough else NO_SQUARES,
        equalities=len(model.equalities),
        tableau_rows=len(functions) + 1 if has_tableau else 0,
        overhead=40 + 4 * (n + sum(map(len, gradients[1:]))),
    )
