"""Systems with planted roots.

In the coordinates t_i = x_i - g_i(x_1, ..., x_(i-1)), equation i is a product of factors t_i - r and of one that is
never zero. Adding multiples of one equation to another hides that, and changes no root.
"""

import itertools
import random
from fractions import Fraction
from typing import NamedTuple

import numpy as np

import intopt
from tests.campaign.formulas import expression
from tests.campaign.truth import Unresolved, constant, covers

PLACES = ["0", "1", "-1", "0.1", "1/3", "-2", "2", "sqrt(2)", "1.000001", "1 + 1e-12", "2 + 1e-30", "-0.7"]
FACTORS = ["({0})"] * 8 + ["sinh({0})", "atan(5*({0}))", "({0})^2", "max({0}, 3*({0}))"]
NEVER_ZERO = ["1", "1", "1e-9", "(2 + sin(3*{0}))", "1/({0} - 0.45)", "(({0} - 0.6)^2 + 1e-30)", "(floor({0}) + 0.5)"]
# Nearer than this to a bound, MPFR's value does not say on which side a root lies.
DOUBT = Fraction(1, 10**50)


class Case(NamedTuple):
    equations: list
    bounds: dict
    shifts: list
    places: list

    def roots(self):
        """All of them, also beyond the bounds."""
        for choice in itertools.product(*self.places):
            texts = []
            for place, shift in zip(choice, self.shifts, strict=True):
                for name, text in zip(self.bounds, texts, strict=False):
                    shift = shift.replace(name, text)
                texts.append(f"({place} + {shift})")
            yield [Fraction(*map(int, constant(text).as_integer_ratio())) for text in texts]


def describe(rng):
    names = [f"x{i}" for i in range(1, rng.randint(2, 4))]
    shifts = [f"sin({expression(rng, names[:i], 1, 0)})" if i else "0" for i in range(len(names))]
    places = [rng.sample(PLACES, rng.randint(1, 3)) for _ in names]
    equations = []
    for name, shift, chosen in zip(names, shifts, places, strict=True):
        factors = [rng.choice(FACTORS).format(f"{name} - {shift} - ({place})") for place in chosen]
        equations.append("*".join([*factors, rng.choice(NEVER_ZERO).format(f"({name} - {shift})")]))
    for _ in range(len(names) - 1):
        i, j = rng.sample(range(len(names)), 2)
        equations[i] = f"{equations[i]} + {rng.choice(['1', '-0.5', 'x1'])}*({equations[j]})"
    bounds = {name: rng.choice([(-2, 2), (-4, 4), (0, 2), (-1, 1), (-3.3, 1.7)]) for name in names}
    return Case(equations, bounds, shifts, places)


def _lies_in(root, box, margin):
    return all(Fraction(low) - margin <= x <= Fraction(high) + margin for x, (low, high) in zip(root, box, strict=True))


def trial(seed, folder):
    rng = random.Random(seed)
    case = describe(rng)
    try:
        roots = [root for root in case.roots() if _lies_in(root, case.bounds.values(), DOUBT)]
    except Unresolved:
        return "unresolved"
    runs = [{"max_boxes": 20_000}, {"max_boxes": rng.randint(0, 60)}, {"max_boxes": 5000, "xtol": 1e-3}]
    results = [intopt.roots(case.equations, case.bounds, **options) for options in runs]
    for found in results:
        clusters = np.array([cluster.box for cluster in found.clusters]).reshape(-1, len(case.bounds), 2)
        for root in roots:
            rounded = [round(x, 40) for x in root]
            assert covers(clusters, rounded) and covers(found.boxes, rounded), f"lost {[float(x) for x in root]}"
        for cluster in filter(lambda each: each.unique, found.clusters):
            inside = sum(_lies_in(root, cluster.box.tolist(), DOUBT) for root in roots)
            assert inside == 1, f"{inside} roots in the unique cluster {cluster.box}"
    return results[0].status
