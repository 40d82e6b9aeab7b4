"""Every operation, in all three arithmetics, against the IEEE 1788 vectors and against MPFR."""

import math
import random

import pytest

from intopt.interval.decorated import CONTINUOUS, DEFINED, UNKNOWN
from problems.expression.operations import OPERATIONS
from tests.intopt.arithmetics import (
    REAL_OPERATIONS,
    by_checker,
    by_kernel,
    by_mpfr,
    by_mpmath,
    contains,
    hard_float,
    hard_interval,
    itl_vectors,
    ulps,
)

EACH = pytest.mark.parametrize("arithmetic", [by_mpmath, by_kernel, by_checker])
ITL_NAMES = {"pown": "powi", "sqr": "powi", "recip": "powi"}
NOT_IN_ITL = {"powi", "where", "xlogx", "softplus", "erf", "expm1", "log1p"}
ITL_OPERATIONS = sorted({*REAL_OPERATIONS, *ITL_NAMES} - NOT_IN_ITL)

# The table of docs/internals/kernel.md. Operations that are not listed are correctly rounded.
KERNEL_ULPS = dict.fromkeys(["exp", "sin", "cos", "log", "log1p", "atan"], 8)
KERNEL_ULPS |= dict.fromkeys(["expm1", "log2", "log10", "xlogx", "softplus", "sinh", "cosh", "tanh", "tan"], 16)
KERNEL_ULPS |= dict.fromkeys(["asin", "acos", "atan2", "asinh", "acosh", "atanh"], 16) | {"erf": 400}


def allowed_ulps(arithmetic, op, args, parameter, result):
    if arithmetic is not by_kernel:
        return 1
    largest = max((abs(end) for arg in args for end in arg if math.isfinite(end)), default=0)
    if op in ("sin", "cos", "tan") and largest > 2**44:
        return math.inf
    if op == "pow":
        return 8 + 16 * abs(math.log(min(max(result, 1e-320), 1e308)))
    return 4 * abs(parameter) if op == "powi" else KERNEL_ULPS.get(op, 0)


@EACH
@pytest.mark.parametrize("name", ITL_OPERATIONS)
def test_ieee_1788_vectors_are_enclosed_tightly(arithmetic, name):
    op = ITL_NAMES.get(name, name)
    for args, expected in itl_vectors("libieeep1788_elem.itl")[name]:
        parameter = args[-1] if name == "pown" else {"sqr": 2, "recip": -1}.get(name)
        args = args[: OPERATIONS[op].arity]
        result, _ = arithmetic(op, args, parameter)
        assert contains(result, expected) and (result is None) == (expected is None), (args, parameter, result)
        for end, truth in zip(result or (), expected or (), strict=True):
            assert ulps(end, truth) <= allowed_ulps(arithmetic, op, args, parameter, truth), (args, parameter, result)


def exponent(op, rng):
    return rng.choice([-7, -2, -1, 0, 1, 2, 3, 4, 5, 20]) if op == "powi" else None


@EACH
@pytest.mark.parametrize("op", REAL_OPERATIONS)
def test_enclosures_hold_every_sampled_value(arithmetic, op):
    rng = random.Random(op)
    for _ in range(250):
        args, samples = zip(*(hard_interval(rng) for _ in range(OPERATIONS[op].arity)), strict=True)
        parameter = exponent(op, rng)
        result, decoration = arithmetic(op, args, parameter)
        assert result is None or (result[0] < math.inf and result[1] > -math.inf)
        for _ in range(4):
            value = by_mpfr(op, [rng.choice(points) for points in samples], parameter, 300)
            if value is None:
                assert decoration == UNKNOWN, args
            else:
                assert contains(result, (value, value)), (args, parameter, result)


@EACH
@pytest.mark.parametrize("op", REAL_OPERATIONS)
def test_points_are_enclosed_tightly(arithmetic, op):
    rng = random.Random(op)
    for _ in range(400):
        point, parameter = [hard_float(rng) for _ in range(OPERATIONS[op].arity)], exponent(op, rng)
        args = [(x, x) for x in point]
        value, (result, decoration) = by_mpfr(op, point, parameter), arithmetic(op, args, parameter)
        assert (value is None) == (result is None), point
        if value is not None:
            assert result[0] <= value <= result[1], (point, parameter)
            allowed = allowed_ulps(arithmetic, op, args, parameter, float(value))
            assert max(ulps(end, float(value)) for end in result) <= allowed + 1, (point, parameter, result)
            assert decoration == CONTINUOUS or allowed == math.inf


@EACH
@pytest.mark.parametrize(
    ("op", "args", "decoration"),
    [
        ("sqrt", [(0.0, 1.0)], CONTINUOUS),
        ("sqrt", [(-1.0, 1.0)], UNKNOWN),
        ("log", [(0.0, 1.0)], UNKNOWN),
        ("div", [(0.0, 0.0), (0.0, 1.0)], UNKNOWN),
        ("tan", [(1.0, 2.0)], UNKNOWN),
        ("pow", [(0.0, 1.0), (0.0, 1.0)], UNKNOWN),
        ("floor", [(0.0, 0.5)], CONTINUOUS),
        ("floor", [(0.5, 1.0)], DEFINED),
        ("ceil", [(0.0, 0.5)], DEFINED),
        ("sign", [(0.0, 1.0)], DEFINED),
        ("atan2", [(-1.0, 0.0), (-2.0, -1.0)], DEFINED),
        ("atan2", [(0.0, 1.0), (-2.0, -1.0)], CONTINUOUS),
        ("where", [(0.0, 1.0), (1.0, 1.0), (2.0, 2.0)], DEFINED),
        ("where", [(-1.0, 0.0), (1.0, 1.0), (2.0, 2.0)], CONTINUOUS),
    ],
)
def test_decorations(arithmetic, op, args, decoration):
    assert arithmetic(op, args)[1] == decoration


@EACH
@pytest.mark.parametrize(
    ("op", "x", "y"), [("exp", 0, 1), ("log", 1, 0), ("sin", 0, 0), ("cos", 0, 1), ("sqrt", 9, 3), ("acos", 1, 0)]
)
def test_exact_cases_stay_exact(arithmetic, op, x, y):
    assert arithmetic(op, [(float(x), float(x))])[0] == (y, y)
