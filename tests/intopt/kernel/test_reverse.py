"""Narrowing never loses a solution."""

import math
import random

import numpy as np
import pytest

from problems.expression.operations import OPERATIONS
from tests.intopt.arithmetics import (
    REAL_OPERATIONS,
    as_box,
    as_pair,
    by_mpfr,
    by_mpmath,
    contains,
    hard_interval,
    itl_vectors,
    kernel_operation,
)

ENTIRE = (-math.inf, math.inf)


def narrowed(op, parameter, args, result):
    return [as_pair(side) for side in kernel_operation(op, parameter).narrow(as_box(args), as_box([result]))[0]]


def reverse_vectors(name):
    vectors = itl_vectors("libieeep1788_rev.itl")
    for suffix in ("Rev", "RevTen" if name == "mul" else "RevBin"):
        for args, expected in vectors[name + suffix]:
            parameter = args[-1] if name == "pown" else {"sqr": 2}.get(name)
            intervals = [arg for arg in args if not isinstance(arg, int)]
            others = [intervals.pop(0)] if name == "mul" else []
            yield parameter, [intervals[1] if suffix != "Rev" else ENTIRE, *others], intervals[0], expected


def is_solution(op, parameter, x, result):
    value = by_mpfr(op, [x], parameter)
    return value is not None and result[0] <= value <= result[1]


@pytest.mark.parametrize("name", ["sqr", "abs", "pown", "sin", "cos", "tan", "cosh", "mul"])
def test_ieee_1788_reverse_vectors(name):
    op = "powi" if name in ("sqr", "pown") else name
    for parameter, args, result, expected in reverse_vectors(name):
        left = narrowed(op, parameter, args, result)[0]
        if expected is None:
            assert left is None or np.allclose(*left, rtol=1e-12, atol=1e-300), (args, result, left)
        elif contains(left, expected):
            slack = 1e-7 if name in ("sin", "cos") else 1e-300
            assert np.allclose(np.nan_to_num(left), np.nan_to_num(expected), rtol=1e-12, atol=slack), (args, left)
        else:
            # The published result is not always the tightest. MPFR confirms that what lies between is no solution.
            assert left is not None and np.allclose(left, expected, rtol=1e-15, atol=0), (args, result, left)
            beyond = [end for end in expected if not left[0] <= end <= left[1]]
            assert not any(is_solution(op, parameter, x, result) for x in beyond)


@pytest.mark.parametrize("op", REAL_OPERATIONS)
def test_a_point_survives_the_range_of_its_own_value(op):
    rng = random.Random(op)
    for _ in range(500):
        args, samples = zip(*(hard_interval(rng) for _ in range(OPERATIONS[op].arity)), strict=True)
        parameter = rng.choice([-3, -2, -1, 0, 2, 3, 4]) if op == "powi" else None
        point = [rng.choice(points) for points in samples]
        value, _ = by_mpmath(op, [(x, x) for x in point], parameter)
        if value is not None:
            result = rng.choice([value, value, (-math.inf, value[1]), (value[0], math.inf)])
            for side, x in zip(narrowed(op, parameter, args, result), point, strict=True):
                assert contains(side, (x, x)), (args, point, parameter, result)
