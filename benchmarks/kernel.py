"""The kernel's cost for each operation, beside mpmath.iv and crival."""

from __future__ import annotations

import operator
import re
from functools import partial

import ival
import mpmath
import numba
import numpy as np

from benchmarks.report import table, timed
from intopt.kernel.execution import BatchExtension
from intopt.kernel.interpreter import forward_sweep
from problems.expression.graph import Graph
from problems.expression.operations import OPERATIONS

INSTRUCTIONS, BOXES, ARRAY = 1024, 8192, 65_536
OPERATORS = {"add": operator.add, "mul": operator.mul, "div": operator.truediv}
METHOD = f"""\
Nanoseconds for one interval operation on random intervals in [0.5, 4], the least of 9 runs. The kernel runs a program
of {INSTRUCTIONS} such instructions, with decorations; crival runs on arrays of {ARRAY:,}, which fit
the processor's cache, and `mpmath.iv` on one interval at a time."""


def _intervals(*shape: int) -> np.ndarray:
    return np.sort(np.random.default_rng(0).uniform(0.5, 4, (*shape, 2)))


def _kernel(op: str) -> float:
    graph = Graph()
    args = tuple(map(graph.variable, range(OPERATIONS[op].arity)))
    copies = [graph.intern(op, args, k) for k in range(INSTRUCTIONS)]

    extension = BatchExtension(graph, copies, range(len(args)))
    extension.outputs = extension.outputs[:1]  # all copies run, but only one is read back
    return timed(partial(extension, _intervals(BOXES, len(args))), 9)[0] / (INSTRUCTIONS * BOXES)


def _crival(op: str) -> float:
    args = [ival.Interval(*map(np.ascontiguousarray, ends.T)) for ends in _intervals(OPERATIONS[op].arity, ARRAY)]
    return timed(partial(OPERATORS.get(op) or getattr(ival, op), *args), 9)[0] / ARRAY


def _mpmath(op: str) -> float:
    function = OPERATORS.get(op) or getattr(mpmath.iv, op)
    cases = [list(map(mpmath.iv.mpf, case)) for case in _intervals(2000, OPERATIONS[op].arity).tolist()]
    return timed(lambda: [function(*case) for case in cases], 9)[0] / len(cases)


def _assembly() -> str:
    """Counts x86's packed and scalar double-precision arithmetic in a fresh compilation of the forward loop."""
    sweep = numba.njit("i8(i8, i8, i8, i8, i8)")(lambda a, b, c, d, e: forward_sweep(a, b, c, d, e))
    kinds = re.findall(
        r"\bv?(?:add|sub|mul|div|sqrt|fn?m(?:add|sub)\d+)([ps])d\b", sweep.inspect_asm(sweep.signatures[0])
    )
    packed, scalar = kinds.count("p"), kinds.count("s")
    return f"The forward loop's assembly has {packed:,} packed and {scalar} scalar arithmetic instructions." * bool(
        kinds
    )


def run() -> str:
    rows = []
    for op in ("add", "mul", "div", "sqrt", "exp", "log", "sin"):
        ours, *peers = (1e9 * measure(op) for measure in (_kernel, _crival, _mpmath))
        rows.append(
            [op, f"{ours:.2f}", *(f"{time:,.1f} ({time / ours:,.{1 if time < 100 * ours else 0}f}x)" for time in peers)]
        )
    return "\n\n".join([METHOD, table(["operation", "kernel", "crival", "mpmath.iv"], rows), _assembly()])
