"""The differential campaign: random problems, solved every way, against each other and against MPFR.

python -m tests.campaign [COUNT [FIRST_SEED]]
"""

import collections
import random
import sys
import tempfile
import traceback
from fractions import Fraction
from pathlib import Path
from unittest import mock

import gmpy2
import numpy as np

import intopt
import problems
from tests.intopt.arithmetics import by_mpfr

SMOOTH = ["sin({})", "cos({})", "({})^2", "({})^3", "({})^4", "exp({})", "atan({})", "tanh({})", "-({})", "erf({})"]
SMOOTH += ["sinh({})", "cosh({})", "asinh({})", "expm1({})", "log1p(exp({}))", "log(1 + exp({}))"]
ROUGH = [
    "abs({})",
    "sqrt({})",
    "log({})",
    "1/({})",
    "({})^-2",
    "({})^0.3",
    "({})^1.5",
    "tan({})",
    "floor({})",
    "ceil({})",
]
ROUGH += [
    "sign({})",
    "asin({})",
    "acos({})",
    "acosh({})",
    "atanh({})",
    "log1p({})",
    "log2({})",
    "({0})*log({0})",
    "({})^0",
]
ROUGH += ["sqrt(abs({}))", "0*log({})", "({0})*({0})", "2^({})", "log10({})"]
BINARY = ["({} + {})", "({} - {})", "({})*({})"]
ROUGH_BINARY = ["({})/({})", "min({}, {})", "max({}, {})", "atan2({}, {})", "({})^({})", "where({0} > 0, {1}, {0})"]
NUMBERS = ["1", "2", "3", "0.5", "0.1", "0.3", "pi", "10", "1.5", "0.25", "7"]


def expression(rng, names, depth, roughness):
    rough, kind = rng.random() < roughness, rng.random()
    if depth <= 0 or kind < 0.08:
        name, number = rng.choice(names), rng.choice(NUMBERS)
        return rng.choice([name, name, name, f"({name} - {number})", f"{number}*{name}", number])
    if kind < 0.45:
        return rng.choice(ROUGH if rough else SMOOTH).format(expression(rng, names, depth - 1, roughness))
    operands = (expression(rng, names, depth - rng.choice([1, 1, 2]), roughness) for _ in range(2))
    return rng.choice(ROUGH_BINARY if rough else BINARY).format(*operands)


def shared_expression(rng, names, roughness):
    """One quantity inside and outside a jump. Its natural range is too wide, and a tighter form narrows it."""
    x, shift = rng.choice(names), rng.choice(NUMBERS)
    base = f"(({x}^2 - 2*{x} + {shift}) {rng.choice('+*')} ({expression(rng, names, 1, roughness)}))"
    jump = rng.choice(["floor(u/10)", "ceil(u)", "sign(u)", "where(u > 1, 0, 5)", "atan2(u, -1)"])
    return f"({expression(rng, ['u'], 1, 0)} + u - 10*{jump})".replace("u", base)


def random_range(rng, scale):
    kind, (low, high) = rng.random(), sorted(rng.sample([-10, -3, -2, -1, -0.5, 0, 0, 0.25, 1, 2, 3, 5], 2))
    if kind < 0.05:
        return (rng.choice([low * scale, "0.1"]),) * 2
    if kind < 0.15:
        return rng.choice([("0.1", "0.7"), ("-pi", "pi/2"), ("-sqrt(2)", "1/3")])
    if kind < 0.23:
        return rng.choice([(None, high), (low, None), (None, None)])
    if kind < 0.5:
        low, high = low - rng.random(), high + rng.random()
    return low * scale, high * scale


def random_problem(rng):
    shape, roughness = (
        rng.choice(["dense", "dense", "shared", "separable", "chain", "scaled"]),
        rng.choice([0, 0.2, 0.5]),
    )
    names = [f"x{i}" for i in range(1, 1 + (rng.randint(3, 5) if shape == "chain" else rng.randint(1, 3)))]
    if shape in ("separable", "chain"):
        scopes = (
            [[name] for name in names] if shape == "separable" else [names[i : i + 2] for i in range(len(names) - 1)]
        )
        if shape == "chain" and rng.random() < 0.3:
            scopes.append([names[0], rng.choice(names[2:])])
        links = [f"{rng.choice(NUMBERS)}*sin({scope[0]}*{scope[-1]})" for scope in scopes]
        formula = " - ".join([*(expression(rng, scope, 3, roughness) for scope in scopes), *links])
    elif shape == "shared":
        formula = shared_expression(rng, names, roughness)
    else:
        formula = expression(rng, names, rng.randint(2, 5), roughness)
    scale = 10.0 ** rng.randint(-300, 300) if shape == "scaled" else 1.0
    if shape == "scaled" and rng.random() < 0.6:
        for name in names:
            formula = formula.replace(name, f"({name}/{scale!r})")
        formula = f"1e{rng.randint(-300, 300)}*({formula})"
    count = rng.choice([0, 0, 0, 1, 1, 2]) if shape != "chain" else 0
    relations = [rng.choice(["<=", "<=", ">=", "<"]) for _ in range(count)]
    constraints = [
        " ".join([expression(rng, names, 2, roughness), relation, rng.choice(["0", *NUMBERS])])
        for relation in relations
    ]
    return formula, {name: random_range(rng, scale) for name in names}, constraints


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


def true_value(model, point):
    """The objective at a point as a narrow range, or None if the point is not in D."""
    ends = [end for variable in model.variables for end in variable[1:3] if end is not None]
    roots = [*model.roots, *ends]
    coarse, fine = (dict(zip(roots, _by_mpfr(model.graph, roots, point, bits), strict=True)) for bits in (3000, 4100))
    with gmpy2.context(precision=4200):
        for a, b in zip(coarse.values(), fine.values(), strict=True):
            if (a is None) != (b is None) or (a is not None and abs(a - b) > abs(b) * 2.0**-200):
                raise Unresolved
        for x, (_, low, high, _) in zip(map(gmpy2.mpq, point), model.variables, strict=True):
            exact = [None if end is None else model.graph.rational(end) or fine[end] for end in (low, high)]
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
        values = np.where(problem.feasible(points), problem(points), np.nan)
        points = np.unique(points[np.argsort(values)[:count]], axis=0)
        nearby = points[rng.integers(len(points), size=300)] + (high - low) * spread * rng.normal(size=(300, shape[1]))
        points = np.vstack([points, nearby.clip(low, high)]) if spread else points
    return [list(map(Fraction, point)) for point in points.tolist()]


def solve_every_way(problem, rng, folder):
    tolerance = rng.choice([1e-3, 1e-6, 1e-6, 1e-12, 0])
    results = {"accelerated": intopt.minimize(problem, atol=tolerance, rtol=tolerance, max_boxes=20_000)}
    results["tiny budget"] = intopt.minimize(problem, max_boxes=rng.randint(0, 40))
    with mock.patch("intopt.search.control.component.THOROUGH_WORK", rng.choice([0, 20])):
        options = rng.choice([{}, {"max_memory": 3000}, {"minimizers": True}, {"atol": 1e-11, "rtol": 1e-11}])
        results["every device"] = intopt.minimize(problem, max_boxes=6000, **options)
    results["basic"] = intopt.minimize(problem, method="basic", max_boxes=60)
    with mock.patch("intopt.certificate.writer.TOP_BOXES", 40):
        results["certified"] = result = intopt.minimize(problem, atol=1e-3, max_boxes=150, certificate=folder / "proof")
    checked = intopt.check_certificate(folder / "proof", problem=problem)
    assert (checked.lower, checked.upper) == (result.lower, result.upper) or result.enclosure.lower == checked.lower
    if rng.random() < 0.2 and results["accelerated"].nfev < 3000:
        budget = results["accelerated"].nfev + 100
        with mock.patch("intopt.precise.finish.PATIENCE", 40):
            results["precise"] = intopt.minimize(problem, precision=120, atol="1e-25", max_boxes=budget)
    return results


def judge(problem, results, points):
    witnesses = {
        name: result.witness for name, result in results.items() if result.witness and None not in result.witness
    }
    for owner, point in [*witnesses.items(), *((None, point) for point in points)]:
        try:
            value = true_value(problem.model, point)
        except Unresolved:
            continue
        assert owner is None or (value and value[0] <= results[owner].upper), f"{owner}: its witness proves nothing"
        for name, result in results.items() if value else ():
            lower = result.lower if name != "precise" or result.lower == -np.inf else mpq_of(result.enclosure.lower)
            assert lower <= value[1], f"{name}: lower bound {result.lower} above {float(value[1])} at {point}"
            x = np.array([float(gmpy2.mpfr(gmpy2.mpq(value))) for value in point])
            covered = ((result.boxes[..., 0] <= x) & (x <= result.boxes[..., 1])).all(1).any()
            assert covered or value[1] > lower, f"{name}: the minimizer {x} is not covered"
    assert max(r.lower for r in results.values()) <= min(r.upper for r in results.values()), "disjoint enclosures"


def mpq_of(x):
    sign, mantissa, exponent, _ = x._mpf_
    return (
        float(x)
        if not mantissa or abs(exponent) > 10**5
        else (-1) ** sign * gmpy2.mpq(mantissa) * gmpy2.mpq(2) ** exponent
    )


def trial(seed, folder):
    """Raises if anything is wrong, and returns the status of the main run."""
    rng = random.Random(seed)
    problem = problems.Problem(*random_problem(rng))
    results = solve_every_way(problem, rng, folder)
    with np.errstate(all="ignore"):
        judge(problem, results, sample_points(problem, seed))
    return results["accelerated"].status


def main(count=20_000, first=0):
    tally = collections.Counter()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(first, first + count):
            try:
                tally[trial(seed, Path(folder))] += 1
            except Exception:
                tally["FAILED"] += 1
                print(f"seed {seed}: {random_problem(random.Random(seed))}\n{traceback.format_exc(-2)}", flush=True)
    print(dict(tally))
    return int(tally["FAILED"] > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
