"""Elementary functions of one finite number, each accurate to all but the last 20 of the `bits` asked for.

Only mpmath's exp, log, cos, sin, atan, erf and pi are trusted to be that accurate. The others are built from them
by formulas free of cancellation. A result is zero only if the true value is.
"""

from __future__ import annotations

from collections.abc import Callable

from intopt.interval.ends import Real, binary_order, less
from intopt.interval.libmp import (
    fnone,
    fone,
    from_int,
    ftwo,
    fzero,
    mpf_abs,
    mpf_add,
    mpf_atan,
    mpf_cos_sin,
    mpf_div,
    mpf_erf,
    mpf_exp,
    mpf_log,
    mpf_mul,
    mpf_neg,
    mpf_pi,
    mpf_shift,
    mpf_sqrt,
    mpf_sub,
)

Approximation = Callable[[Real, int], Real]


def _odd(on_positives: Approximation) -> Approximation:
    """Extend to all reals a function that is x + O(x^3) near zero."""

    def function(x: Real, bits: int) -> Real:
        if x == fzero or binary_order(x) < -bits:
            return x
        value = on_positives(mpf_abs(x), bits)
        return mpf_neg(value) if x[0] else value

    return function


def exp(x: Real, bits: int) -> Real:
    return mpf_exp(x, bits)


def expm1(x: Real, bits: int) -> Real:
    if x == fzero or binary_order(x) < -bits:
        return x
    wide = bits + max(0, -binary_order(x))
    return mpf_sub(mpf_exp(x, wide), fone, wide)


def log(x: Real, bits: int) -> Real:
    return mpf_log(x, max(bits, x[3]))


def log1p(x: Real, bits: int) -> Real:
    if x == fzero or binary_order(x) < -bits:
        return x
    return log(mpf_add(x, fone, 2 * max(bits, x[3]) + 2), bits)


def softplus(x: Real, bits: int) -> Real:
    if less(from_int(bits), x):
        return x
    return log1p(exp(x, bits), bits)


def log2(x: Real, bits: int) -> Real:
    return mpf_div(log(x, bits), log(ftwo, bits), bits)


def log10(x: Real, bits: int) -> Real:
    return mpf_div(log(x, bits), log(from_int(10), bits), bits)


def sin(x: Real, bits: int) -> Real:
    return mpf_cos_sin(x, bits)[1]


def cos(x: Real, bits: int) -> Real:
    return mpf_cos_sin(x, bits)[0]


def tan(x: Real, bits: int) -> Real:
    cosine, sine = mpf_cos_sin(x, bits)
    return mpf_div(sine, cosine, bits)


def atan(x: Real, bits: int) -> Real:
    return mpf_atan(x, bits)


@_odd
def asin(x: Real, bits: int) -> Real:
    if x == fone:
        return mpf_shift(mpf_pi(bits), -1)
    cosine = mpf_sqrt(mpf_mul(mpf_sub(fone, x, bits), mpf_add(fone, x, bits), bits), bits)
    return atan(mpf_div(x, cosine, bits), bits)


def acos(x: Real, bits: int) -> Real:
    if x == fnone:
        return mpf_pi(bits)
    return mpf_shift(atan(mpf_sqrt(mpf_div(mpf_sub(fone, x, bits), mpf_add(fone, x, bits), bits), bits), bits), 1)


@_odd
def sinh(x: Real, bits: int) -> Real:
    e = expm1(x, bits)
    return mpf_shift(mpf_add(e, mpf_div(e, mpf_add(e, fone, bits), bits), bits), -1)


def cosh(x: Real, bits: int) -> Real:
    e = exp(x, bits)
    return mpf_shift(mpf_add(e, mpf_div(fone, e, bits), bits), -1)


@_odd
def tanh(x: Real, bits: int) -> Real:
    if less(from_int(bits), x):
        return fone
    e = expm1(mpf_shift(x, 1), bits)
    return mpf_div(e, mpf_add(e, ftwo, bits), bits)


@_odd
def asinh(x: Real, bits: int) -> Real:
    square = mpf_mul(x, x, bits)
    hypotenuse = mpf_sqrt(mpf_add(square, fone, bits), bits)
    return log1p(mpf_add(x, mpf_div(square, mpf_add(hypotenuse, fone, bits), bits), bits), bits)


def acosh(x: Real, bits: int) -> Real:
    t = mpf_sub(x, fone, bits)
    return log1p(mpf_add(t, mpf_sqrt(mpf_mul(t, mpf_add(t, ftwo, bits), bits), bits), bits), bits)


@_odd
def atanh(x: Real, bits: int) -> Real:
    return mpf_shift(log1p(mpf_div(mpf_shift(x, 1), mpf_sub(fone, x, bits), bits), bits), -1)


def erf(x: Real, bits: int) -> Real:
    if x == fzero:
        return x
    if binary_order(x) < -bits:
        return mpf_div(mpf_shift(x, 1), mpf_sqrt(mpf_pi(bits), bits), bits)
    if less(from_int(bits), mpf_mul(x, x, bits)):  # erfc(|x|) < exp(-x^2) is out of sight
        return fnone if x[0] else fone
    return mpf_erf(x, bits)
