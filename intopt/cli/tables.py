"""--trace: the steps of either method as rows of a table, printed as they happen."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

import direct
import intopt
from intopt.cli.output import write
from intopt.interval import ends
from intopt.interval.decimals import format_ends
from intopt.interval.libmp import from_float
from intopt.running.display import format_point

DIGITS = 4
_BASIC = "{:>4}  {:<24}  {:<28}  {:<28}  {:>7}  {:>7}  {}"
_DIRECT = "{:>9}  {:>10}  {:>8}  {:>11}  {:>16}  {}"


def _basic_row(number: int, step: intopt.Step, names: tuple[str, ...]) -> str:
    split = "too small to split"
    if step.axis is not None:
        split = f"{names[step.axis]} in {format_ends(ends.from_array(step.chosen.bounds)[step.axis], DIGITS)}"
    first, second = [*(f"{half.value:.{DIGITS}} {half.fate}" for half in step.halves), ""][:2]
    proved = (from_float(step.lower), from_float(step.cutoff)) if step.lower < math.inf else None
    return _BASIC.format(number, split, first, second, len(step.cut_off), step.pending, format_ends(proved, 6))


def print_basic(steps: Iterable[intopt.Step], names: tuple[str, ...]) -> None:
    heads = "step", "side split", "f on the lower half", "f on the upper half", "dropped", "waiting"
    write(_BASIC.format(*heads, "[bound, cutoff]"))
    for number, step in enumerate(steps, 1):
        write(_basic_row(number, step, names))
    write("")


def print_direct(step: direct.Step, names: tuple[str, ...], heading: bool) -> None:
    if heading:
        write(_DIRECT.format("iteration", "rectangles", "selected", "evaluations", "best value", "best point"))
    rounded = np.array([float(f"{value:.6g}") for value in step.x])
    place = format_point(names, rounded, 6) if step.fun < math.inf else "none is feasible"
    write(_DIRECT.format(step.nit, len(step.before), len(step.selected), step.nfev, f"{step.fun:.10g}", place))
