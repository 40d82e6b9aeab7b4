"""What compiled code knows of a problem. n counts variables; function 0 is the objective, 1 to m are constraints."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from intopt.kernel.program import Program, assemble
from problems.expression.graph import Graph

# Residuals that differ only in their data. The lanes of its stages take consecutive rows, all on one box.
BLOCK = np.dtype(
    [
        ("first", np.int64),  # the number of its first residual
        ("rows", np.int64),
        ("columns", np.int64),
        ("data", np.int64),  # where its rows begin
        ("inputs", np.int64),  # the first register of its own copy of the variables, which those of the columns follow
    ],
    align=True,
)
# The stages of `Squares.over`: these for the single residuals, and then the same again for each block.
RESIDUALS, RELAXATIONS, CURVATURES, SQUARES_STAGES = range(4)


class Squares(NamedTuple):
    """A sum of squared residuals within the objective, from m sources: each single residual, and then each block."""

    residuals: int  # how many; 0 if there is no such sum
    singles: int
    blocks: np.ndarray
    data: np.ndarray
    over: Program  # runs on boxes: the residuals and their gradients, their affine enclosures, their Hessians
    at: Program  # the same instructions, run on points
    derivatives: np.ndarray  # (m, n + 1) the gradient of each residual, and then the residual itself
    hessians: np.ndarray  # (m, n (n + 1) / 2) the lower triangles, row by row; or empty
    slopes: np.ndarray  # (2 m, n) of the residuals, and then of their products with their denominators
    offsets: np.ndarray  # (2 m,) likewise
    denominators: np.ndarray  # (m,) the constant 1 for a residual that is no quotient
    zero: int  # the register of every derivative that is identically zero
    outer: Program  # the objective, with the sum as a further variable
    objective: int  # its register there


class Task(NamedTuple):
    """The functions, as programs and tables of their registers."""

    over: Program  # runs on boxes
    at: Program  # the same instructions, run on points
    linear: Program  # the linear relaxation
    functions: np.ndarray  # (m + 1,)
    gradients: np.ndarray  # (m + 1, n)
    hessian: np.ndarray  # (n, n) for the objective, or empty
    slopes: np.ndarray  # (m + 1, n) in `linear`, or empty
    offsets: np.ndarray  # (m + 1,) likewise
    strict: np.ndarray  # (m + 1,) whether the constraint excludes equality
    floors: np.ndarray  # (m + 1,) the least value allowed: 0 for an equality, and else -inf
    integer: np.ndarray  # (n,)
    inner: np.ndarray  # (n, 2) the floats that are proved to lie within the bounds
    zero: int  # the register of every derivative that is identically zero
    linear_zero: int  # that of every such slope in `linear`
    squares: Squares
    equalities: int  # how many there are


def table_of(rows: Sequence[dict[int, int]], columns: int, register: dict[int, int], zero: int) -> np.ndarray:
    """The registers of the nodes in sparse rows."""
    table = np.full((len(rows), columns), register[zero], np.int64)
    for j, row in enumerate(rows):
        table[j, list(row)] = [register[node] for node in row.values()]
    return table


NO_PROGRAM = assemble(Graph(), [[]], [])[0]
NO_TABLE = np.zeros((0, 0), np.int64)
NO_REGISTERS = np.zeros(0, np.int64)
NO_SQUARES = Squares(
    residuals=0,
    singles=0,
    blocks=np.zeros(0, BLOCK),
    data=np.zeros(0),
    over=NO_PROGRAM,
    at=NO_PROGRAM,
    derivatives=np.zeros((0, 1), np.int64),
    hessians=NO_TABLE,
    slopes=NO_TABLE,
    offsets=NO_REGISTERS,
    denominators=NO_REGISTERS,
    zero=0,
    outer=NO_PROGRAM,
    objective=0,
)
# Shows numba the types.
EMPTY_TASK = Task(
    over=NO_PROGRAM,
    at=NO_PROGRAM,
    linear=NO_PROGRAM,
    functions=NO_REGISTERS,
    gradients=np.zeros((1, 0), np.int64),
    hessian=NO_TABLE,
    slopes=NO_TABLE,
    offsets=NO_REGISTERS,
    strict=np.zeros(0, bool),
    floors=np.zeros(0),
    integer=np.zeros(0, bool),
    inner=np.zeros((0, 2)),
    zero=0,
    linear_zero=0,
    squares=NO_SQUARES,
    equalities=0,
)
