"""Problems with gamma and Bessel functions, solved every way."""

from tests.campaign import minima
from tests.campaign.formulas import random_problem, with_special_functions


def describe(rng):
    formula, bounds, constraints = random_problem(rng)
    return with_special_functions(rng, formula), bounds, [with_special_functions(rng, text) for text in constraints]


def trial(seed, folder):
    return minima.trial(seed, folder, describe)
