"""One supporting plane under a problem, kinks and constraints included.

Theorem. Let the objective, plus the constraints times multipliers of the right signs, be a linear form in atoms. Take
the last atom z = g(u), with its weight w in that form, and any slopes s. Then

    w z >= min (w g(u) - s·u)  +  s·u,

where the minimum is over the range of u. Since u is linear in earlier atoms, z is gone. After all atoms, what is left
is a plane, and its least value on the box is a lower bound. This needs neither convexity nor continuity. If every w g
is convex, the best slopes and multipliers make that bound the minimum.
"""

from __future__ import annotations

import math
from collections import defaultdict
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from intopt.convex.atoms import BITS, Atoms, Curve, Direction, Leaf, Norm, Spline, enclosed, extension_of
from intopt.convex.covers import Cover, Unfit, weighted_sum
from intopt.convex.reading import Reader
from intopt.convex.slopes import Proposal, Proposer
from intopt.interval import arithmetic, ends
from intopt.interval.decorated import DEFINED
from intopt.interval.ends import Ends
from problems.expression.model import Model
from problems.pacing import paced
from problems.rewriting.linear import ONE, Form, combined

MAX_NODES = 50_000
MAX_VARIABLES = 200
# Reading one node in rational arithmetic takes about this much work, and proposing the slopes that much.
_NODE_WORK = 1500
_PROPOSAL_WORK = 6_000_000


class Support(NamedTuple):
    lower: float
    point: np.ndarray


class Lifted(NamedTuple):
    """A problem in atoms. Each constraint that could be read comes with whether it is an equality."""

    atoms: Atoms
    objective: Form
    constraints: list[tuple[Form, bool]]


def support_cost(model: Model) -> int | None:
    """About the work that `supporting_plane` takes, or None for a model that is too large."""
    if len(model.graph) > MAX_NODES or len(model.variables) > MAX_VARIABLES:
        return None
    return _PROPOSAL_WORK + _NODE_WORK * len(model.graph)


def lifted(model: Model, box: np.ndarray) -> Lifted:
    """Raises `Unfit` if the objective cannot be read. Leaving out a constraint only lowers the bound."""
    reader = Reader(model.graph.copy(), ends.from_array(box))
    objective = reader.read(model.objective)
    constraints = []
    for node, relation in model.constraints:
        with suppress(Unfit):
            constraints.append((reader.read(node), relation == "="))
    return Lifted(reader.atoms, objective, constraints)


def _times(c: Fraction, span: Ends) -> Ends:
    return arithmetic.mul(enclosed(c), span, BITS)


def _under_curve(atoms: Atoms, index: int, curve: Curve, weight: Fraction, slope: float, place: float) -> Ends:
    """Its lower end bounds weight * (g(u) - slope * u). A convex function lies above its tangent, anywhere."""
    span = atoms.range(curve.form)
    point = enclosed(place)
    (value, _), (tangent, decoration) = at_point = extension_of(curve.shape, 2)([point])
    if weight * curve.shape.bend < 0 or value is None or tangent is None or min(at_point[0][1], decoration) < DEFINED:
        return _times(weight, arithmetic.sub(atoms.ranges[index], _times(Fraction(slope), span), BITS))
    tilt = arithmetic.mul(arithmetic.sub(tangent, enclosed(slope), BITS), arithmetic.sub(span, point, BITS), BITS)
    return _times(weight, arithmetic.add(arithmetic.sub(value, _times(Fraction(slope), point), BITS), tilt, BITS))


def _under_norm(norm: Norm, span: Ends, weight: Fraction, slopes: list[Fraction]) -> Ends:
    """By Cauchy and Schwarz, s·u is at most the norm times the root of the sum of s^2 / weights."""
    square = ends.ZERO
    for slope, own in zip(slopes, norm.weights, strict=True):
        square = arithmetic.add(square, enclosed(slope**2 / own), BITS)
    dual = arithmetic.sqrt(square, BITS) or ends.NONNEGATIVE
    return arithmetic.mul(arithmetic.sub(enclosed(weight), dual, BITS), span, BITS)


def bound_from(problem: Lifted, proposal: Proposal) -> float:
    """The theorem's bound. It holds for any finite proposal."""
    atoms = problem.atoms
    terms = [(Fraction(1), problem.objective)]
    for (form, is_equality), multiplier in zip(problem.constraints, proposal.multipliers, strict=True):
        terms.append((Fraction(multiplier if is_equality else max(multiplier, 0)), form))
    weights = defaultdict(Fraction, combined(terms))
    # The splines of one direction are minimized together, since only their sum need be convex.
    splines: dict[int, list[tuple[Fraction, Cover]]] = defaultdict(list)
    total = ends.ZERO
    for index in paced(range(len(atoms.items) - 1, -1, -1)):
        atom, weight = atoms.items[index], weights[index]
        if not weight and index not in splines:
            continue
        slopes = [weight * Fraction(slope) for slope in proposal.slopes.get(index, ())]
        if isinstance(atom, Spline):
            splines[atom.direction].append((weight, atom.cover))
            weights[atom.direction] += slopes[0]
            continue
        if isinstance(atom, Direction):
            slopes = [weight]
            least = enclosed(min(piece.least(weight) for piece in weighted_sum(splines[index])))
        elif isinstance(atom, Curve):
            least = _under_curve(atoms, index, atom, weight, proposal.slopes[index][0], proposal.places[index][0])
        elif isinstance(atom, Norm):
            least = _under_norm(atom, atoms.ranges[index], weight, slopes)
        else:
            assert isinstance(atom, Leaf)
            slopes = []
            least = _times(weight, atoms.ranges[index])
        total = arithmetic.add(total, least, BITS)
        for slope, form in zip(slopes, atoms.arguments(index), strict=True):
            for earlier, c in form.items():
                weights[earlier] += slope * c
    return ends.to_float(arithmetic.add(total, enclosed(weights[ONE]), BITS)[0], ends.DOWN)


def _is_finite(proposal: Proposal) -> bool:
    lists = [proposal.x.tolist(), proposal.multipliers, *proposal.slopes.values(), *proposal.places.values()]
    return all(math.isfinite(number) for each in lists for number in each)


def supporting_plane(model: Model, box: np.ndarray, hint: np.ndarray | None = None) -> Support | None:
    """A lower bound of the objective at the points of D in a box, and a good point. `hint` is a point of D."""
    if not np.isfinite(box).all():
        return None
    # The last two come of coefficients beyond the range of floats.
    with suppress(Unfit, OverflowError, np.linalg.LinAlgError), np.errstate(all="ignore"):
        problem = lifted(model, box)
        proposal = Proposer(*problem, box).propose(hint)
        if proposal is not None and _is_finite(proposal):
            return Support(bound_from(problem, proposal), proposal.x)
    return None
