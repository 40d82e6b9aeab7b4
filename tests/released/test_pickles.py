"""Objects that earlier releases pickled open whole, and still work."""

import os
import pickle
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import direct
import intopt
import problems
from tests.released.write_pickles import BOX, CONSTRAINT, FORMULA

SAMPLES = sorted(Path(__file__).parent.glob("*.pickle"))
PROBLEM = problems.Problem(FORMULA, BOX, CONSTRAINT)


@pytest.fixture(params=SAMPLES, ids=lambda path: path.stem)
def stored(request):
    return pickle.loads(request.param.read_bytes())


def test_problems(stored):
    problem = stored["problem"]
    assert (problem.name, str(problem), problem([1, 0.5])) == ("stored", str(PROBLEM), 1 / 3)
    assert "-1/3" in intopt.minimize(problems.Problem(problem, {"x": (0, 2)})).enclosure
    assert stored["registered problem"].minimum == problems.get("branin").minimum


def test_numbers_and_functions(stored):
    assert stored["interval"] == intopt.Interval("0.1", "pi", precision=100)
    assert "pi^2" in stored["interval"] ** 2 and "pi/10" in intopt.Interval(stored["constant"]) * intopt.Interval(0, 2)
    assert stored["function"] is intopt.sqrt
    assert list(map(type, stored["errors"])) == [intopt.CertificateError, problems.ProblemError]


def test_answers_of_the_prover(stored):
    result = stored["result"]
    assert type(result) is intopt.Result and result.success and "-1/3" in result.enclosure
    assert [type(cluster) for cluster in result.clusters] == [intopt.Cluster] * 2
    assert list(map(Fraction, result.x)) == pytest.approx(result.witness) and "cluster 2 of 2" in str(result)
    assert type(stored["progress"]) is intopt.Progress and stored["progress"].lower <= -1 / 3
    assert type(stored["proof"]) is intopt.Proof and str(stored["proof"]).startswith("refuted")
    assert type(stored["crosscheck"]) is intopt.Crosscheck and "DIRECT's point" in str(stored["crosscheck"])
    checked = stored["checked"]
    assert type(checked) is intopt.Checked and (checked.lower, checked.sense) == (result.lower, "minimum")
    assert type(stored["step"]) is intopt.Step and type(stored["step"].chosen) is intopt.Box


def test_direct_goes_on(stored):
    resumed = direct.minimize(PROBLEM, resume=stored["DIRECT result"], maxiter=2)
    assert np.array_equal(resumed.points, direct.minimize(PROBLEM, maxiter=7).points)
    search = stored["DIRECT search"]
    search.tell(PROBLEM(search.ask()))
    assert np.array_equal(search.result().points, direct.minimize(FORMULA, BOX, maxiter=search.nit).points)
    assert stored["DIRECT step"].nit == 1 and stored["SciPy-style result"].nit == 3


def test_each_opens_in_a_process_that_has_imported_nothing(stored, request):
    """Unpickling alone must find the modules that have moved."""
    code = "import pickle, sys; print(len(pickle.load(open(sys.argv[1], 'rb'))))"
    sample = request.node.callspec.params["stored"]
    run = subprocess.run([sys.executable, "-c", code, sample], capture_output=True, text=True, env=os.environ)
    assert run.stdout.strip() == str(len(stored)), run.stderr
