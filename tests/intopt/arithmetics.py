"""The three interval arithmetics behind one signature, and MPFR as the independent truth."""

import csv
import functools
import math
import os
import random
import re
import struct
from pathlib import Path

import gmpy2
import numpy as np
import pytest

from intopt.checker.calculus import expressions
from intopt.interval import decorated, ends
from problems.expression.graph import Graph
from problems.expression.operations import OPERATIONS, SPECIAL

REAL_OPERATIONS = sorted(set(OPERATIONS) - {"pi", "between", "unbounded", *SPECIAL})


def to_ends(pair):
    return None if pair is None else (ends.from_number(pair[0], 53, "f"), ends.from_number(pair[1], 53, "c"))


def by_mpmath(op, args, parameter=None):
    """The float enclosure, or None if empty, and the decoration."""
    value = decorated.apply(op, [decorated.Decorated(to_ends(arg)) for arg in args], 53, parameter)
    return value.ends and ends.to_floats(value.ends), value.decoration


def by_checker(op, args, parameter=None):
    interval, level = expressions.apply(op, [(to_ends(arg), expressions.CONTINUOUS) for arg in args], parameter, 53)
    return interval and ends.to_floats(interval), level


@functools.cache
def kernel_operation(op, parameter=None):
    from intopt.kernel.execution import BatchExtension

    graph, variables = Graph(), range(OPERATIONS[op].arity)
    return BatchExtension(graph, [graph.intern(op, tuple(map(graph.variable, variables)), parameter)], variables)


def as_box(args):
    return np.array([[arg or (math.nan, math.nan) for arg in args]])


def as_pair(array):
    assert np.isnan(array[0]) == np.isnan(array[1])
    return None if np.isnan(array[0]) else tuple(map(float, array))


def by_kernel(op, args, parameter=None):
    values, levels = kernel_operation(op, parameter)(as_box(args))
    return as_pair(values[0, 0]), min(int(levels[0, 0]), decorated.CONTINUOUS)


def ulps(a, b):
    def ordinal(x):
        return int(math.copysign(1, x)) * struct.unpack("q", struct.pack("d", abs(x)))[0]

    return abs(ordinal(a) - ordinal(b))


def _off_poles(function):
    return lambda x: None if x <= 0 and gmpy2.is_integer(x) else function(x)


_MPFR = {
    "neg": lambda x: -x,
    "div": lambda x, y: x / y if y else None,
    "powi": lambda x, n: x**n if x or n >= 0 else None,
    "pow": lambda x, y: x**y if x > 0 or (x == 0 and y > 0) else None,
    "log": lambda x: gmpy2.log(x) if x > 0 else None,
    "log2": lambda x: gmpy2.log2(x) if x > 0 else None,
    "log10": lambda x: gmpy2.log10(x) if x > 0 else None,
    "log1p": lambda x: gmpy2.log1p(x) if x > -1 else None,
    "xlogx": lambda x: x * gmpy2.log(x) if x > 0 else None,
    "softplus": lambda x: max(x, 0) + gmpy2.log1p(gmpy2.exp(-abs(x))),
    "atanh": lambda x: gmpy2.atanh(x) if abs(x) < 1 else None,
    "atan2": lambda y, x: gmpy2.atan2(y if y else abs(y), x) if x or y else None,
    "gamma": _off_poles(gmpy2.gamma),
    "gammaln": _off_poles(lambda x: gmpy2.lgamma(x)[0]),
    "digamma": _off_poles(gmpy2.digamma),
    "abs": abs,
    "min": min,
    "max": max,
    "sign": lambda x: gmpy2.mpfr(gmpy2.sign(x)),
    "floor": gmpy2.rint_floor,
    "ceil": gmpy2.rint_ceil,
    "where": lambda c, a, b: a if c > 0 else b,
    "pi": gmpy2.const_pi,
}


def by_mpfr(op, args, parameter=None, bits=2400):
    """The value at a point to far more bits than any test resolves, or None where it is undefined."""
    with gmpy2.context(precision=bits):
        operands = [gmpy2.mpfr(arg) for arg in args] + ([] if parameter is None else [parameter])
        value = (_MPFR.get(op) or getattr(gmpy2, op))(*operands)
        return None if value is None or gmpy2.is_nan(value) else value


def graph_by_mpfr(graph, roots, point, bits=2400):
    values = {}
    for index in graph.reachable(roots):
        op, args, parameter = graph.nodes[index]
        operands = [values[arg] for arg in args]
        if op in ("var", "const"):
            values[index] = gmpy2.mpfr(gmpy2.mpq(point[parameter] if op == "var" else parameter), bits)
        elif op == "where" and operands[0] is not None:
            values[index] = operands[1] if operands[0] > 0 else operands[2]
        else:
            values[index] = None if None in operands else by_mpfr(op, operands, parameter, bits)
    return [values[root] for root in roots]


_SPECIAL = [0.0, 1.0, 2.0, 0.5, 10.0, 5e-324, 2.0**-1022, 1.7976931348623157e308, 2.0**-22, 3.4585, 1 + 2.0**-35, 709.8]
_SPECIAL += [745.2, 1e22, 2.0**44, 2.0**53, 6.0, 30.0, 0.29, 0.41, math.sqrt(2), math.sqrt(0.5), math.exp(-1), 0.25]


def hard_float(rng: random.Random):
    kind = rng.randrange(6)
    if kind == 0:
        x = rng.choice(_SPECIAL)
    elif kind == 1:
        x = math.ldexp(rng.random(), rng.randint(-1074, 1023))
    elif kind == 2:
        x = rng.randint(0, 10 ** rng.randint(1, 12)) * math.pi / 2
    else:
        x = rng.random() * rng.choice([1, 1, 4, 40, 800, 1e-8])
    for _ in range(rng.choice([0, 0, 1, 2])):
        x = min(math.nextafter(x, rng.choice([0, math.inf])), _SPECIAL[7])
    return rng.choice([-1, 1]) * x


def hard_interval(rng):
    """An interval and some of its points."""
    a = hard_float(rng)
    b = rng.choice([a, hard_float(rng), a / 2 + a / 2 * rng.uniform(0.9, 1)])
    low, high = sorted([a, b])
    points = [low, high, min(max(low / 2 + high / 2, low), high), min(max(hard_float(rng), low), high)]
    return (-math.inf if rng.random() < 0.05 else low, math.inf if rng.random() < 0.05 else high), points


def corpus_folder():
    if "INTOPT_CORPUS" not in os.environ:
        pytest.skip("INTOPT_CORPUS is not set")
    return Path(os.environ["INTOPT_CORPUS"])


def corpus_table(name):
    return list(csv.DictReader((corpus_folder() / name).read_text().splitlines(), delimiter="\t"))


def _itl_value(text):
    if not text.startswith("["):
        return int(text)
    if text in ("[empty]", "[entire]"):
        return None if text == "[empty]" else (-math.inf, math.inf)
    return tuple(float.fromhex(end) if "x" in end.lower() else float(end) for end in text[1:-1].split(","))


@functools.cache
def itl_vectors(name):
    """The undecorated vectors of an ITF1788 file: operation -> [(arguments, expected)]."""
    vectors = {}
    text = re.sub(r"/\*.*?\*/|//[^\n]*", "", (corpus_folder() / "itf1788" / name).read_text(), flags=re.S)
    for op, left, right in re.findall(r"^\s*(\w+) ([^=\n]+) = ([^;]+);", text, re.M):
        if not re.search(r"\]_|nai", left + right):
            args = [_itl_value(part) for part in re.findall(r"\[[^\]]*\]|-?\d+", left)]
            vectors.setdefault(op, []).append((args, _itl_value(right.strip())))
    return vectors


def contains(outer, inner):
    return inner is None or (outer is not None and outer[0] <= inner[0] and inner[1] <= outer[1])
