"""The kernel's rounding and interval arithmetic on single numbers, for compiled code. An interval is (lo, hi)."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from intopt.kernel.operations import arithmetic, reverse, rounding
from intopt.kernel.operations.arithmetic import Interval
from intopt.kernel.operations.lanes import DOUBLE, Lanes

Pair = tuple[float, float]
_PAIR = types.UniTuple(types.float64, 2)


def _lift(builder: ir.IRBuilder, value: ir.Value) -> Any:
    if value.type == DOUBLE:
        return Lanes(builder, builder.bitcast(value, ir.VectorType(DOUBLE, 1)))
    return Interval(*(_lift(builder, end) for end in cgutils.unpack_tuple(builder, value)))


def _lower(builder: ir.IRBuilder, value: Lanes | Interval) -> ir.Value:
    if isinstance(value, Lanes):
        return builder.bitcast(value.value, DOUBLE)
    return cgutils.pack_array(builder, [_lower(builder, end) for end in value])


def _generator(function: Callable[..., Any]) -> Callable[..., ir.Value]:
    return lambda context, builder, signature, args: _lower(builder, function(*(_lift(builder, arg) for arg in args)))


def _binary(function: Callable[..., Any], kind: Any) -> Any:
    return intrinsic(lambda context, x, y: (kind(kind, kind), _generator(function)))


add_down: Callable[[float, float], float] = _binary(lambda a, b: rounding.add(a, b, rounding.DOWN), types.float64)
mul_down: Callable[[float, float], float] = _binary(lambda a, b: rounding.mul(a, b, rounding.DOWN), types.float64)
add: Callable[[Pair, Pair], Pair] = _binary(arithmetic.add, _PAIR)
sub: Callable[[Pair, Pair], Pair] = _binary(arithmetic.sub, _PAIR)
mul: Callable[[Pair, Pair], Pair] = _binary(arithmetic.mul, _PAIR)
div: Callable[[Pair, Pair], Pair] = _binary(arithmetic.div, _PAIR)
# factor(z, x, y) is the part of x for which x y can lie in z.
factor: Callable[[Pair, Pair, Pair], Pair] = intrinsic(
    lambda context, z, x, y: (_PAIR(_PAIR, _PAIR, _PAIR), _generator(reverse.factor))
)
fma: Callable[[float, float, float], float] = intrinsic(
    lambda context, a, b, c: (types.float64(*[types.float64] * 3), _generator(Lanes.fma))
)
