"""Values by MPFR, at points that are likely to expose a wrong bound."""

from fractions import Fraction

import gmpy2
import numpy as np

import problems
from problems.expression.operations import SPECIAL
from tests.intopt.arithmetics import by_mpfr


class Unresolved(Exception):
    """MPFR cannot give this value either."""


def _by_mpfr(graph, roots, point, bits):
    values = {}
    for index in graph.reachable(roots):
        op, args, parameter = graph.nodes[index]
        operands = [values[arg] for arg in args]
        if op in ("var", "const"):
            value = gmpy2.mpfr(gmpy2.mpq(point[parameter] if op == "var" else parameter), bits)
        elif op == "where" and operands[0] is not None:
            value = operands[1] if operands[0] > 0 else operands[2]
        elif op in SPECIAL and operands[0] is not None and abs(operands[0]) > 1e4:
            raise Unresolved  # MPFR would take too long
        else:
            value = None if None in operands else by_mpfr(op, operands, parameter, bits)
        # Out of range, or saturated so that the next operation could no longer tell on which side of 1 or 0 it lies.
        saturated = (
            op in ("exp", "expm1", "tanh", "erf")
            and value is not None
            and abs(operands[0]) > (25 if op == "erf" else 700)
        )
        saturated |= op == "pow" and value == 0 and operands[0] != 0
        if value is not None and (saturated or not gmpy2.is_finite(value) or abs(gmpy2.get_exp(value)) > 2500):
            raise Unresolved
        values[index] = value
    return [values[root] for root in roots]


def true_values(graph, roots, point):
    """To 200 bits or more, with None for what is undefined."""
    coarse, fine = (_by_mpfr(graph, roots, point, bits) for bits in (3000, 4100))
    with gmpy2.context(precision=4200):
        for a, b in zip(coarse, fine, strict=True):
            if (a is None) != (b is None) or (a is not None and abs(a - b) > abs(b) * 2.0**-200):
                raise Unresolved
    return fine


def true_value(model, point):
    """The objective at a point as a narrow range, or None if the point is not in D."""
    ends = [end for variable in model.variables for end in variable[1:3] if end is not None]
    roots = [*model.roots, *ends]
    fine = dict(zip(roots, true_values(model.graph, roots, point), strict=True))
    with gmpy2.context(precision=4200):
        for x, (_, low, high, integer) in zip(map(gmpy2.mpq, point), model.variables, strict=True):
            exact = [None if end is None else model.graph.rational(end) or fine[end] for end in (low, high)]
            if integer and x.denominator != 1:
                return None
            if (low is not None and x < exact[0]) or (high is not None and x > exact[1]):
                return None
        for node, relation in model.constraints:
            if fine[node] is None or fine[node] > 0 or (relation == "<" and fine[node] == 0):
                return None
        value = fine[model.objective]
        return None if value is None else (value - abs(value) * 2.0**-190, value + abs(value) * 2.0**-190)


def sample_points(problem, seed, count=6):
    """The best of many float samples, among them corners, round numbers and neighbours of the best."""
    rng, (low, high) = np.random.default_rng(seed), np.nan_to_num(problem.bounds, posinf=1e3, neginf=-1e3).T
    shape = (1500, problem.dimension)
    points = low + (high - low) * rng.random(shape)
    special = np.choose(rng.integers(4, size=shape), [low, high, np.zeros_like(low), points.round()])
    points = np.where(rng.random(shape) < 0.3, special, points).clip(low, high)
    for spread in (1e-2, 1e-4, 1e-6, 0):
        points[:, problem.model.integers] = points[:, problem.model.integers].round()
        values = np.where(problem.feasible(points), problem(points), np.nan)
        points = np.unique(points[np.argsort(values)[:count]], axis=0)
        nearby = points[rng.integers(len(points), size=300)] + (high - low) * spread * rng.normal(size=(300, shape[1]))
        points = np.vstack([points, nearby.clip(low, high)]) if spread else points
    return [list(map(Fraction, point)) for point in points.tolist()]


def mpq_of(x):
    sign, mantissa, exponent, _ = x._mpf_
    return (
        float(x)
        if not mantissa or abs(exponent) > 10**5
        else (-1) ** sign * gmpy2.mpq(mantissa) * gmpy2.mpq(2) ** exponent
    )


def covers(boxes, point):
    """Whether one of the float boxes holds a point, to the nearest floats."""
    x = np.array([float(gmpy2.mpfr(gmpy2.mpq(value))) for value in point])
    return ((boxes[..., 0] <= x) & (x <= boxes[..., 1])).all(1).any()


def constant(formula):
    """The value of a formula without variables, or None if it has none."""
    try:
        model = problems.Problem(formula, {"unused": (0, 0)}).model
    except problems.ProblemError:
        return None
    value = true_value(model, [Fraction(0)])
    return value and value[0]
