"""Supporting planes under random nested problems, convex or not, against values in mpmath. Part of the kind `kinks`."""

import re

import mpmath
import numpy as np

import problems
from intopt.convex.covers import Unfit
from intopt.convex.slopes import Proposer
from intopt.convex.support import bound_from, lifted
from problems.expression.model import Model
from tests.campaign.limits import value_at

BOX = {"x": (-2, 2), "y": (0, 3), "z": (-1, 0.5)}
CONVEX = [
    *("abs({L})", "{L}^2", "{L}^4", "abs({L})^1.5", "exp({L})", "cosh({L})", "log(cosh({L}))", "2^{L}", "expm1({L})"),
    *(
        "hypot({L}, {L})",
        "sqrt({L}^2 + pi)",
        "sqrt(x^2 + x*y + 2*y^2)",
        "(x*x + y*z + y^2 + pi*z*z)",
        "log1p(exp(-abs({L})))",
    ),
    *(
        "(max(x, z) + log1p(exp(-abs(x - z))))",
        "log(exp({C}) + 2*exp({L}) + 1)",
        "log1p(exp({L}))",
        "max({C}, {C}, {L})",
        "-min({L}, {L})",
    ),
    *("({C} + {C})", "pi*{C}", "max({C}, 0)^2", "-log2(y)", "y*log(y/2)", "y*log10(y)", "-sqrt(y + 1)", "1/(y + 1)"),
    *("(y + 1)^3", "(x - 3)^-2", "-(x - 3)^3", "where(x > y, x, y)", "where({C} > 1, 1, 0)", "(-{C})", "({L}*{L})"),
    *("({L}*{C})", "sqrt({L}^2 - 1e-30)", "where(x > 0, log(x), z)", "abs({C} - 1)"),
]


def _linear(rng):
    terms = [f"{rng.randint(-4, 4) / 4}*{name}" for name in rng.sample(list(BOX), rng.randint(1, 3))]
    return f"({' + '.join(terms)} + {rng.choice([0, 1, -0.5, 'sqrt(2)'])})"


def formula(rng, depth):
    if not depth:
        return _linear(rng)
    text = re.sub("{L}", lambda _: _linear(rng), rng.choice(CONVEX))
    return re.sub("{C}", lambda _: f"({formula(rng, depth - 1)})", text)


def describe(rng):
    constraints = [f"{formula(rng, 1)} <= {rng.choice([0.5, 1, 3])}" for _ in range(rng.randrange(3))]
    return " + ".join(f"({formula(rng, 2)})" for _ in range(rng.randint(1, 3))), constraints


def _disturbed(rng, proposal):
    """The theorem holds for any numbers."""

    def moved(numbers):
        return [number + size * rng.gauss(0, 1) for number in numbers]

    size = rng.choice([1e-9, 0.01, 1])
    slopes, places = ({atom: moved(each) for atom, each in table.items()} for table in proposal[2:])
    return proposal._replace(multipliers=moved(proposal.multipliers), slopes=slopes, places=places)


def check(rng):
    """Returns whether there was a plane."""
    objective, constraints = describe(rng)
    problem = problems.Problem(objective, BOX, constraints)
    model = problem.model
    try:
        atoms = lifted(model, problem.bounds)
        with np.errstate(all="ignore"):
            proposal = Proposer(*atoms, problem.bounds).propose(None)
    except Unfit:
        return False
    if proposal is None:
        return False
    lower = max(bound_from(atoms, each) for each in (proposal, _disturbed(rng, proposal), _disturbed(rng, proposal)))
    points = [proposal.x, *(proposal.x + [rng.gauss(0, size) for _ in BOX] for size in 3 * [1e-7, 1e-3, 0.3, 3])]
    with mpmath.workprec(200):
        for point in np.clip(points, *problem.bounds.T).tolist():
            value, *limits = (value_at(Model(model.graph, root, ()), *map(mpmath.mpf, point)) for root in model.roots)
            if value is not None and all(limit is not None and limit <= 0 for limit in limits):
                assert not value + 1e-50 < lower, f"the plane cuts {objective} under {constraints}"
    return True
