"""Checks that this process computes as the kernel assumes."""

from __future__ import annotations

import math
import sys
from functools import cache

from intopt.kernel import scalar
from intopt.kernel.compilation import entry_point

_ODD = 1 + 2.0**-52
# (a, b, c, the nearest float to a b + c). A C library stands in where the processor has no fused multiply-add.
_FUSED_CASES = (
    (_ODD, _ODD, -(1 + 2.0**-51), 2.0**-104),  # lost if the product is rounded first, to 53 or 64 bits
    (_ODD, 2.0**-53 * (1 - 2.0**-53), 1.0, _ODD),  # just above a tie, which a first rounding would make exact
    (_ODD, 1.5, -(2.0**-200), 1.5 + 2.0**-52),  # just below a tie, even for a sum in 113 bits
    (2.0**-600, -(2.0**-600), 0.0, -0.0),  # an error that underflows must keep its sign
    (2.0**1000, 2.0**24, -sys.float_info.max, 2.0**971),  # the product alone overflows
)


@entry_point(0.0, 0.0, 0.0)
def _fused(a: float, b: float, c: float) -> float:
    return scalar.fma(a, b, c)


@cache
def _fuses_exactly() -> bool:
    for a, b, c, nearest in _FUSED_CASES:
        found = _fused(a, b, c)
        if found != nearest or math.copysign(1, found) != math.copysign(1, nearest):
            return False
    return True


def check_floating_point() -> None:
    """Another library in the process can change at any time how the processor rounds, which would void every bound."""
    one = float("1")
    tiny = sys.float_info.min
    nudge = one * 2.0**-60
    if tiny * one / 2 * 2 != tiny or one + nudge != one or one - nudge != one:
        raise FloatingPointError(
            "the processor flushes subnormal numbers or does not round to nearest; nothing can be proved"
        )
    if not _fuses_exactly():
        raise FloatingPointError(
            "fma, the fused multiply-add, is not correctly rounded on this system, so the accelerated method could "
            "prove nothing; method='basic' does not need it"
        )
