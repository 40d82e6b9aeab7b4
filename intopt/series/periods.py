"""Recognising a periodic problem in one variable."""

from __future__ import annotations

import math
from fractions import Fraction

from problems.expression.model import Model

ABOVE_TWO_PI = Fraction(44, 7)


def period_bound(model: Model) -> Fraction | None:
    """A length that holds a whole period of the objective and the constraints, domains included.

    There is one if the variable occurs only in sines, cosines and tangents of k x + c with rational k.
    """
    graph = model.graph
    slopes: dict[int, Fraction] = {}  # of the nodes k x + c; all other nodes are periodic
    frequencies = []
    for index in graph.reachable(model.roots):
        op, args, _ = graph.nodes[index]
        affine = [arg for arg in args if arg in slopes]
        if op == "var":
            slopes[index] = Fraction(1)
        elif affine and op in ("sin", "cos", "tan"):
            frequencies.append(slopes[args[0]])
        elif affine:
            slope = _slope(model, index, slopes)
            if slope is None:
                return None
            slopes[index] = slope
    if not any(frequencies) or any(root in slopes for root in model.roots):
        return None
    common = Fraction(math.gcd(*(k.numerator for k in frequencies)), math.lcm(*(k.denominator for k in frequencies)))
    return ABOVE_TWO_PI / common


def _slope(model: Model, index: int, slopes: dict[int, Fraction]) -> Fraction | None:
    graph = model.graph
    op, args, _ = graph.nodes[index]
    if any(graph.varying[arg] and arg not in slopes for arg in args):
        return None
    first, last = (slopes.get(arg, Fraction(0)) for arg in (args[0], args[-1]))
    if op in ("neg", "add", "sub"):
        return {"neg": -first, "add": first + last, "sub": first - last}[op]
    if op == "mul" and (factor := graph.rational(args[0]) or graph.rational(args[1])):
        return (first + last) * factor
    if op == "div" and (divisor := graph.rational(args[1])):
        return first / divisor
    return None
