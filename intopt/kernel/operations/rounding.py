"""Correctly directed rounding. All rounding happens here.

Each function rounds DOWN or UP through overflow and underflow. An infinite argument stands for a limit. AVX-512
instructions can name a direction; elsewhere the same result comes from round-to-nearest and the exact sign of its
error. The processor's rounding mode is never changed.
"""

from __future__ import annotations

from numba.core.registry import cpu_target

from intopt.kernel.operations.lanes import Lanes, Mask, select

DOWN, UP = -1, 1
NATIVE = "+avx512f" in cpu_target.target_context.codegen().magic_tuple()[2].split(",")


def _negative(error: Lanes) -> Mask:
    """Whether a fused multiply-add is exactly negative: one that underflows keeps its sign, and an exact 0 is +0."""
    return error.sign_bit() & (error <= 0)


def _down(nearest: Lanes, too_high: Mask) -> Lanes:
    return select(too_high, nearest.previous(), nearest)


def add(a: Lanes, b: Lanes | float, direction: int) -> Lanes:
    if NATIVE:
        return a.directed("add", b, direction == UP)
    if direction == UP:
        return -add(-a, -b, DOWN)
    total = a + b
    # Subtracting the larger addend is exact, and the other test cannot hold wrongly because rounding is monotone.
    return _down(total, (total - a > b) | (total - b > a))


def mul_or_nan(a: Lanes, b: Lanes | float, direction: int) -> Lanes:
    if NATIVE:
        return a.directed("mul", b, direction == UP)
    if direction == UP:
        return -mul_or_nan(-a, b, DOWN)
    product = a * b
    return _down(product, _negative(a.fma(b, -product)))


def mul(a: Lanes, b: Lanes | float, direction: int) -> Lanes:
    """Zero times infinity is zero."""
    product = mul_or_nan(a, b, direction)
    return select(product.is_nan(), 0.0, product)


def div(a: Lanes, b: Lanes, direction: int) -> Lanes:
    """For b >= 0, where zero is the limit from above. Zero over zero is zero."""
    b = abs(b)
    if NATIVE:
        return select(a.equals(0), 0.0, a.directed("div", b, direction == UP))
    if direction == UP:
        return -div(-a, b, DOWN)
    quotient = a / b
    return select(a.equals(0), 0.0, _down(quotient, _negative((-quotient).fma(b, a))))


def sqrt(a: Lanes, direction: int) -> Lanes:
    """For a >= 0."""
    a = abs(a)
    root = a.sqrt()
    if direction == UP:
        return -_down(-root, _negative(root.fma(root, -a)))
    return _down(root, _negative((-root).fma(root, a)))
