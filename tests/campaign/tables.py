"""Sums over data, kept as tables, against MPFR and against the graph with nodes for each datum."""

import random
from contextlib import contextmanager
from unittest import mock

import numpy as np
import scipy.special

import intopt
import problems
from problems.formats.encoding import fingerprint
from problems.rewriting.restating import written_out
from tests.campaign import minima
from tests.campaign.fits import MODELS, OUTER
from tests.campaign.formulas import expression, random_range
from tests.campaign.truth import sample_points

FUNCTIONS = {**vars(np), "min": np.minimum, "max": np.maximum, "erf": scipy.special.erf}
MORE_MODELS = ["x1*x2^t", "x1*abs(t)^x2", "where(t > 0, x1, x2*t)", "where(t > 0, log(x1*t), x2)", "x1*(t > 0) + x2"]
SUMS = ["sum(({r})^2)"] * 3 + ["dot({r}, {r})", "mean(w*({r})^2)", "linalg.norm({r})", "sum(abs({r}))", "sum({r})"]
SUMS += ["sum(({r})^2/(1 + w) + sin(x1*t))", "sum((w - 0.5)*({r})^2)", "(sum(({r})[::2]^2) + sum((x1 - t)^2) + x2^2)"]
CONSTRAINTS = [[]] * 6 + [["x1 + x2 <= 1"], ["x1*x2 >= 0.25"]]


@contextmanager
def tables_from(rows):
    """With tables for that many data and more, which the search then keeps."""
    with (
        mock.patch("problems.tracing.tabling.rules.MIN_ROWS", rows),
        mock.patch("intopt.running.tables.MODERATE_SIZE", 0),
    ):
        yield


def describe(rng):
    names = ["x1", "x2", "x3"][: rng.randint(2, 3)]
    model = rng.choice(MODELS + MORE_MODELS)
    if len(names) > 2 or rng.random() < 0.5:
        model += " + " + expression(rng, [*names, "t", "t"], 2, rng.choice([0, 0.4]))
    total = rng.choice(SUMS).format(r=f"{rng.choice(['', '', '', '1e-60*', '1e120*'])}({model} - y)")
    t = rng.choice([-1, 0, 0.125]) + np.arange(rng.choice([6, 8, 9, 17])) / 4
    noise = rng.choice([1, 0.1, 1e-6, 0])
    data = {
        "t": t,
        "y": 1 + t + [noise * rng.gauss(0, 1) for _ in t],
        "w": np.array([rng.randint(0, 9) / 7 for _ in t]),
    }
    return rng.choice(OUTER).format(total), {name: random_range(rng, 1.0) for name in names}, data


def trial(seed, folder):
    rng = random.Random(seed)
    text, bounds, data = describe(rng)
    code = compile(text.replace("^", "**"), "objective", "eval")
    constraints = rng.choice(CONSTRAINTS)
    integrality = ["x2"] if rng.random() < 0.1 else None

    def build():
        def objective(x):
            return eval(code, FUNCTIONS | data | {name: x[i] for i, name in enumerate(bounds)})

        return problems.Problem(objective, bounds, constraints, integrality=integrality)

    try:
        expanded = build()
    except problems.ProblemError:
        return "refused"
    tolerances = dict.fromkeys(("atol", "rtol"), rng.choice([1e-6, 1e-13, 0]))
    with tables_from(6):
        problem = build()
        results = {"table": intopt.minimize(problem, **tolerances, max_boxes=1000)}
        results["minimizers"] = intopt.minimize(problem, minimizers=True, max_boxes=rng.choice([20, 1000]))
    results["expanded"] = intopt.minimize(expanded, atol=0, rtol=0, max_boxes=1000)
    assert fingerprint(written_out(problem.model, "")) == fingerprint(expanded.model), "it is written out differently"
    with np.errstate(all="ignore"):
        minima.judge(expanded, results, sample_points(expanded, seed))
    return results["table"].status if problem.model.tables else "without a table"
