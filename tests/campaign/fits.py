"""Sums of squares, with their device on from the first box, against MPFR and against the search without it."""

import random
import re
from unittest import mock

import numpy as np

import intopt
import problems
from intopt.search.programs.layout import NO_SQUARES
from tests.campaign import minima
from tests.campaign.formulas import expression, random_range
from tests.campaign.truth import sample_points

MODELS = ["x1*exp(x2*t)", "(x1 + t)/(x2 + t*t)", "x1/(1 + x2*t)", "x1*sin(x2*t)", "x1 + x2*t", "x1*x2*t", "abs(x1 - t)"]
OUTER = ["{}"] * 4 + ["sqrt({})", "log({})", "{}/7 - 3", "1e-40*{}", "1e250*{}", "{} + x1", "x2*{}", "-{}", "sin({})"]


def describe(rng):
    names = ["x1", "x2", "x3"][: rng.randint(2, 3)]
    model = rng.choice(MODELS)
    if len(names) > 2 or rng.random() < 0.5:
        model += " + " + expression(rng, [*names, "(t)"], 2, rng.choice([0, 0.4]))
    noise, scale = rng.choice([1, 0.1, 1e-6, 1e-30]), rng.choice(["", "", "1e-60*", "1e120*"])
    terms = []
    for k in range(rng.randint(6, 10)):
        residual = re.sub(r"\bt\b", f"({k / 4 - 1})", model)
        datum = f"1 + {k}/4 + {noise * rng.gauss(0, 1):.3g}"
        terms.append(f"{rng.choice(['', '', '3*', '0.1*', 'pi*'])}({scale}({residual} - ({datum})))^2")
    constraints = [f"{expression(rng, names, 1, 0)} <= 1"] * (rng.random() < 0.2)
    objective = rng.choice(OUTER).format(f"({' + '.join(terms)})")
    return objective, {name: random_range(rng, 1.0) for name in names}, constraints


def trial(seed, folder):
    rng = random.Random(seed)
    problem = problems.Problem(*describe(rng))
    tolerances = dict.fromkeys(("atol", "rtol"), rng.choice([1e-6, 1e-13, 0]))
    with mock.patch("intopt.search.control.component.THOROUGH_WORK", 0):
        results = {"with": intopt.minimize(problem, **tolerances, max_boxes=1500)}
        results["minimizers"] = intopt.minimize(problem, minimizers=True, max_boxes=rng.choice([20, 1500]))
    with mock.patch("intopt.search.programs.task.build_squares", lambda _: NO_SQUARES):
        results["without"] = intopt.minimize(problem, atol=0, rtol=0, max_boxes=1500)
    with np.errstate(all="ignore"):
        minima.judge(problem, results, sample_points(problem, seed))
    return results["with"].status
