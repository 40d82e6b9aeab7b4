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


class Rows(NamedTuple):
    """A matrix of registers without its zeros. Row j has the entries from `starts[j]` up to `starts[j + 1]`."""

    starts: np.ndarray
    variables: np.ndarray  # the column of each entry, rising within a row
    registers: np.ndarray


class Task(NamedTuple):
    """The functions, as programs and tables of their registers."""

    over: Program  # runs on boxes
    at: Program  # the same instructions, run on points
    linear: Program  # the linear relaxation
    functions: np.ndarray  # (m + 1,)
    gradient: np.ndarray  # (n,) of the objective
    jacobian: Rows  # the gradients of all m + 1 functions
    hessian: np.ndarray  # (n, n) for the objective, or empty
    slopes: Rows  # of the m + 1 functions in `linear`, or of none
    offsets: np.ndarray  # (m + 1,) likewise
    strict: np.ndarray  # (m + 1,) whether the constraint excludes equality
    floors: np.ndarray  # (m + 1,) the least value allowed: 0 for an equality, and else -inf
    integer: np.ndarray  # (n,)
    inner: np.ndarray  # (n, 2) the floats that are proved to lie within the bounds
    zero: int  # the register of every derivative that is identically zero
    squares: Squares
    equalities: int  # how many there are
    tableau_rows: int  # of the simplex method: m + 2, or 0 if the search must do without it
    overhead: int  # the work of a batch outside the kernel and the devices


def table_of(rows: Sequence[dict[int, int]], columns: int, register: dict[int, int], zero: int) -> np.ndarray:
    """The registers of the nodes in sparse rows."""
    table = np.full((len(rows), columns), register[zero], np.int64)
    for j, row in enumerate(rows):
        table[j, list(row)] = [register[node] for node in row.values()]
    return table


def rows_of(rows: Sequence[dict[int, int]], register: dict[int, int], zero: int) -> Rows:
    """The registers of the nodes in sparse rows, of which those that are the node `zero` are left out."""
    starts, variables, registers = [0], [], []
    for row in rows:
        for variable, node in sorted(row.items()):
            if node != zero:
                variables.append(variable)
                registers.append(register[node])
        starts.append(len(variables))
    return Rows(np.array(starts, np.int64), np.array(variables, np.int64), np.array(registers, np.int64))


NO_ROWS = rows_of([], {}, 0)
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
    gradient=NO_REGISTERS,
    jacobian=NO_ROWS,
    hessian=NO_TABLE,
    slopes=NO_ROWS,
    offsets=NO_REGISTERS,
    strict=np.zeros(0, bool),
    floors=np.zeros(0),
    integer=np.zeros(0, bool),
    inner=np.zeros((0, 2)),
    zero=0,
    squares=NO_SQUARES,
    equalities=0,
    tableau_rows=0,
    overhead=0,
)
