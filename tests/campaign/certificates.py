"""Problems of the other kinds, with a certificate. It must check, and must not contradict the search alone."""

import contextlib
import random
from unittest import mock

import intopt
import problems
from tests.campaign import equalities, fits, integers, limits, minima, roots, special

# The share of the optima whose proof must be by envelopes.
BY_ENVELOPES = 0.3


def _with_integers(rng):
    objective, whole, real, constraints = integers.describe(rng)
    return problems.Problem(objective, whole | real, constraints, integrality=list(whole))


def _system(rng):
    case = roots.describe(rng)
    return case.equations, case.bounds


SOURCES = [
    *(lambda rng, kind=kind: problems.Problem(*kind.describe(rng)) for kind in (minima, minima, fits, special, limits)),
    lambda rng: equalities.describe(rng).hidden(),
    _with_integers,
    _system,
]


def describe(rng):
    return rng.choice(SOURCES)(rng)


def only_envelopes():
    return mock.patch("intopt.certificate.kernel_prover.fits_tableau", return_value=False)


def _of_roots(system, rng, path):
    found = intopt.roots(*system, max_boxes=rng.choice([30, 5000, 5000]), certificate=path)
    checked = intopt.check_certificate(path)
    for box in (cluster.box for cluster in found.clusters if cluster.unique):
        holders = [
            each for each, _ in checked.clusters if all(a <= x <= b for (a, b), (x, _) in zip(each, box, strict=True))
        ]
        assert len(holders) == 1, "a root of the search is in no cluster"
    return "short" if "certificate" in found.message and found.success else found.status


def _of_optimum(problem, rng, path):
    solver = rng.choice([intopt.minimize, intopt.minimize, intopt.maximize])
    options = rng.choice([{}, {}, {"atol": 1e-11, "rtol": 1e-11}, {"precision": 90, "atol": "1e-20"}])
    alone = solver(problem, max_boxes=2000, **options)
    is_forced = rng.random() < BY_ENVELOPES
    with only_envelopes() if is_forced else contextlib.nullcontext():
        result = solver(problem, max_boxes=6000 if alone.success else 200, certificate=path, **options)
    checked = intopt.check_certificate(path, problem=problem)
    assert max(checked.lower, alone.lower) <= min(checked.upper, alone.upper), "the certificate misses the optimum"
    assert result.enclosure.is_empty or (checked.lower, checked.upper) == (
        result.enclosure.lower,
        result.enclosure.upper,
    )
    is_short = result.status != alone.status and alone.status in ("solved", "infeasible")
    return "by envelopes" if is_forced else "short" if is_short else result.status


def trial(seed, folder):
    rng = random.Random(seed)
    case = describe(rng)
    with mock.patch.multiple("intopt.certificate.budget", FULL_EFFORT=1.0, SEARCH_MULTIPLE=0, BRIEF_EFFORT=0.1):
        return (_of_roots if isinstance(case, tuple) else _of_optimum)(case, rng, folder / "proof")
