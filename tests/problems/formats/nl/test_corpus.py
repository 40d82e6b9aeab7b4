"""The public models load, and mean to CasADi's reader what they mean here."""

import os
import re
from pathlib import Path

import numpy as np
import pytest

import problems
from problems.expression.evaluation import Evaluator

pytestmark = pytest.mark.skipif(
    "INTOPT_CORPUS" not in os.environ, reason="INTOPT_CORPUS does not name the corpus folder"
)


def casadi_reading(path, folder):
    """CasADi takes comments only in the header."""
    casadi = pytest.importorskip("casadi")
    data = path.read_bytes()
    if data.startswith(b"g"):
        *header, body = data.split(b"\n", 10)
        data = b"\n".join([*header, re.sub(rb"[ \t]*#.*", b"", body)])
    (folder / "plain.nl").write_bytes(data)
    reading = casadi.NlpBuilder()
    reading.import_nl(str(folder / "plain.nl"))
    return reading, casadi.Function("all", [casadi.vertcat(*reading.x)], [casadi.vertcat(reading.f, *reading.g)])


@pytest.mark.filterwarnings("ignore:.*segment b occurs twice")
def test_the_corpus_agrees_with_casadi(tmp_path):
    paths = sorted(Path(os.environ["INTOPT_CORPUS"], "nl").rglob("*.nl"))
    assert paths
    for path in paths:
        problem = problems.load(path)
        reading, functions = casadi_reading(path, tmp_path)
        assert problem.bounds.T.tolist() == [reading.x_lb, reading.x_ub], path
        assert problem.integrality.tolist() == list(reading.discrete), path
        lower = np.clip(-3, *problem.bounds.T)
        upper = np.minimum(lower + 6, problem.bounds[:, 1])
        ours = Evaluator(problem.model.graph, problem.model.roots, problem.dimension)
        for x in np.random.default_rng(0).uniform(lower, upper, (3, problem.dimension)):
            objective, *bodies = functions(x).full().ravel()
            expected = [-objective if problem.sense == "maximize" else objective]  # CasADi negates a maximum
            for body, low, high in zip(bodies, reading.g_lb, reading.g_ub, strict=True):
                sides = [(low, low - body), (high, body - high)]
                expected += [excess for limit, excess in sides[low == high :] if np.isfinite(limit)]
            np.testing.assert_allclose(ours.at_point(x.tolist()), expected, rtol=1e-10, atol=1e-10, err_msg=str(path))
