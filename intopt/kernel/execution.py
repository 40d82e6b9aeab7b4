"""Running a program: on the lanes of its registers from compiled code, or on arrays of boxes from Python."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numba
import numpy as np
from numba.core import types

from intopt.kernel import scalar
from intopt.kernel.compilation import compiled, linked
from intopt.kernel.deferred import deferred_entry_point
from intopt.kernel.interpreter import WIDTH, run_backward, run_forward
from intopt.kernel.operations.instructions import ALL_FLAGS, CONTINUOUS, DEFINED, SMOOTH
from intopt.kernel.operations.lanes import LANES
from intopt.kernel.program import Program, assemble
from intopt.kernel.reference import Reference, by_reference
from intopt.kernel.scalar import Pair
from problems.expression.graph import Graph

_EXAMPLE = assemble(Graph(), [], [])[0]
# A sum is formed in parts of this many rows, so that its rounding errors grow slowly.
PART_ROWS = 256
# The levels that `BatchExtension` reports.
IS_DEFINED, IS_CONTINUOUS = 1, 2


@compiled
def read(program: Program, register: int, lane: int) -> Pair:
    return program.values[register, 0, lane], program.values[register, 1, lane]


@compiled
def _execute(program: Program, start: int, stop: int) -> int:
    code: Any = np.int64(program.code.ctypes.data) + 4 * WIDTH * start
    run_forward(code, program.values.ctypes.data, program.flags.ctypes.data, program.marks.ctypes.data, stop - start)
    return stop - start


@compiled
def _set(program: Program, register: int, value: float) -> None:
    for end in range(2):
        for lane in range(LANES):
            program.values[register, end, lane] = value


@compiled
def _run_sweep(program: Program, sweep: Any) -> int:
    """A sum has the flags that all its terms have."""
    for k in range(sweep.sums):
        _set(program, sweep.totals + k, 0.0)
        _set(program, sweep.parts + k, 0.0)
        program.flags[sweep.parts + k] = ALL_FLAGS
    for row in range(sweep.rows):
        for j in range(sweep.columns):
            _set(program, sweep.entries + j, program.data[sweep.data + row * sweep.columns + j])
        _execute(program, sweep.start, sweep.stop)
        if (row + 1) % PART_ROWS and row + 1 < sweep.rows:
            continue
        for k in range(sweep.sums):
            total, part = sweep.totals + k, sweep.parts + k
            for lane in range(LANES):
                low, high = scalar.add(read(program, total, lane), read(program, part, lane))
                program.values[total, 0, lane], program.values[total, 1, lane] = low, high
            program.flags[total] = program.flags[part]
            _set(program, part, 0.0)
    return sweep.rows * (sweep.stop - sweep.start + 1)


@linked(types.int64(Reference(numba.typeof(_EXAMPLE)), types.int64, types.int64))
def _forward_with_sweeps(program: Program, first: int, last: int) -> int:
    position, count = program.stages[first], 0
    for s in range(len(program.sweeps)):
        sweep = program.sweeps[s]
        if first <= sweep.stage <= last:
            count += _execute(program, position, sweep.position)
            count += _run_sweep(program, sweep)
            position = sweep.position
    return count + _execute(program, position, program.stages[last + 1])


@compiled
def forward(program: Program, first: int, last: int) -> int:
    """Evaluate the stages from `first` to `last`, and return how many instructions that took."""
    if len(program.sweeps):
        return _forward_with_sweeps(program, first, last)
    return _execute(program, program.stages[first], program.stages[last + 1])


@compiled
def backward(program: Program, last: int) -> int:
    """Carry what `require` has asked back to the variables. Returns the bits of the lanes where it cannot be met."""
    memory = program.values.ctypes.data, program.flags.ctypes.data, program.marks.ctypes.data
    return run_backward(program.code.ctypes.data, memory[0], memory[1], memory[2], program.stages[last + 1])


@compiled
def proved(program: Program, register: int, lane: int, level: int) -> bool:
    """Whether the expression is DEFINED, CONTINUOUS or SMOOTH on the lane's box."""
    return program.flags[register] >> (level + lane) & 1 == 1


@compiled
def require(program: Program, register: int, lane: int, low: float, high: float) -> bool:
    """Ask that an expression be defined and lie in [low, high]. False if that is plainly impossible.

    `backward` must follow before the program runs again.
    """
    values = program.values
    if not (values[register, 0, lane] <= high and values[register, 1, lane] >= low):
        return False
    news = values[register, 0, lane] < low or values[register, 1, lane] > high
    if program.marks[register] >= 0 and (news or not proved(program, register, lane, DEFINED)):
        values[register, 0, lane] = max(values[register, 0, lane], low)
        values[register, 1, lane] = min(values[register, 1, lane], high)
        program.marks[register] |= 1 << lane
    return True


@deferred_entry_point(
    _EXAMPLE,
    np.zeros(0, np.int64),
    np.zeros((0, 0, 2)),
    np.zeros((0, 0, 2)),
    np.zeros((0, 0), np.int8),
    False,
)
def _run(
    given: Program, outputs: np.ndarray, boxes: np.ndarray, results: np.ndarray, levels: np.ndarray, narrow: bool
) -> None:
    program = by_reference(given)
    values, last = program.values, len(program.stages) - 2
    for start in range(0, len(boxes), LANES):
        count = min(LANES, len(boxes) - start)
        for lane in range(count):
            for i in range(boxes.shape[1]):
                values[i, 0, lane], values[i, 1, lane] = boxes[start + lane, i, 0], boxes[start + lane, i, 1]
        forward(program, 0, last)
        refuted = 0
        for k in range(len(outputs)):
            register, flags = outputs[k], program.flags[outputs[k]]
            for lane in range(count):
                row = start + lane
                if narrow:
                    refuted |= (not require(program, register, lane, results[row, k, 0], results[row, k, 1])) << lane
                else:
                    results[row, k, 0], results[row, k, 1] = values[register, 0, lane], values[register, 1, lane]
                    bits = flags >> lane
                    levels[row, k] = (bits >> DEFINED & 1) + (bits >> CONTINUOUS & 1) + (bits >> SMOOTH & 1)
        if narrow:
            refuted |= backward(program, last)
            for lane in range(count):
                for i in range(boxes.shape[1]):
                    for end in range(2):
                        boxes[start + lane, i, end] = np.nan if refuted >> lane & 1 else values[i, end, lane]


class BatchExtension:
    """Interval evaluation of `roots` over (m, n, 2) arrays of boxes, whose n sides belong to `variables`."""

    def __init__(self, graph: Graph, roots: Sequence[int], variables: Sequence[int]) -> None:
        self.program, register = assemble(graph, [roots], variables)
        self.outputs = np.array([register[root] for root in roots], np.int64)
        self._dimension = len(variables)

    def _checked(self, array: np.ndarray, columns: int) -> np.ndarray:
        if array.shape[1:] != (columns, 2):
            raise ValueError(f"expected an array of shape (m, {columns}, 2), not {array.shape}")
        return np.require(array, float, ("C", "W"))

    def __call__(self, boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The (m, k, 2) enclosures, and for each how many of defined, continuous and smooth are proved."""
        results = np.empty((len(boxes), len(self.outputs), 2))
        levels = np.empty(results.shape[:2], np.int8)
        _run(self.program, self.outputs, self._checked(boxes, self._dimension), results, levels, False)
        return results, levels

    def narrow(self, boxes: np.ndarray, ranges: np.ndarray) -> np.ndarray:
        """Boxes that still hold every point at which the roots lie in the (m, k, 2) ranges; NaN if there is none."""
        boxes = self._checked(boxes, self._dimension).copy()
        ranges = self._checked(np.broadcast_to(ranges, (len(boxes), len(self.outputs), 2)), len(self.outputs))
        _run(self.program, self.outputs, boxes, ranges, np.zeros((0, 0), np.int8), True)
        return boxes
