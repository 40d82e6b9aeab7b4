"""Where the values of each residual of a sum of squares are found."""

from __future__ import annotations

from intopt.kernel.compilation import compiled
from intopt.kernel.execution import forward
from intopt.kernel.operations.lanes import LANES
from intopt.kernel.program import Program
from intopt.search.core.state import State
from intopt.search.programs.layout import SQUARES_STAGES


@compiled
def _evaluate_rows(state: State, program: Program, b: int, row: int, lane: int, last: int) -> None:
    """Block b on the lane's box, with one row in each lane. The last row fills the lanes beyond it."""
    block, data, values = state.task.squares.blocks[b], state.task.squares.data, program.values
    n = len(state.witness)
    for i in range(n if row == 0 else 0):
        for end in range(2):
            for each in range(LANES):
                values[block.inputs + i, end, each] = values[i, end, lane]
    for each in range(LANES):
        start = block.data + min(row + each, block.rows - 1) * block.columns
        for j in range(block.columns):
            values[block.inputs + n + j, 0, each] = values[block.inputs + n + j, 1, each] = data[start + j]
    stage = SQUARES_STAGES * (b + 1)
    state.tally.work += forward(program, stage, stage + last)


@compiled
def locate(state: State, program: Program, k: int, lane: int, last: int) -> tuple[int, int]:
    """The source of residual k, and the lane in which `program` holds its stages up to `last` for this lane's box.

    The caller must have evaluated the single residuals, and must ask for k = 0, 1, 2, ... in turn.
    """
    squares = state.task.squares
    if k < squares.singles:
        return k, lane
    b = 0
    while k >= squares.blocks[b].first + squares.blocks[b].rows:
        b += 1
    row = k - squares.blocks[b].first
    if row % LANES == 0:
        _evaluate_rows(state, program, b, row, lane, last)
    return squares.singles + b, row % LANES
