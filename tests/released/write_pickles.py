"""Writes one object of each public class, as the installed release pickles it: python write_pickles.py FILE."""

import pickle
import sys
import tempfile
from pathlib import Path

import direct
import intopt
import problems

FORMULA, BOX, CONSTRAINT = "(x^2 - 1)^2 + sin(pi*y)/3", {"x": (-2, 2), "y": ("0.1", 2)}, "x + y <= 2.9"


def objects(folder):
    problem = problems.Problem(FORMULA, BOX, CONSTRAINT, name="stored")
    search = direct.Search([(-2, 2), (0.1, 2)])
    for _ in range(4):
        search.tell(problem(search.ask()))
    search.ask()
    progress = []
    result = intopt.minimize(problem, minimizers=True, certificate=folder / "proof", callback=progress.append)
    return {
        "problem": problem,
        "registered problem": problems.get("branin"),
        "constant": intopt.exact("0.1") * intopt.pi,
        "function": intopt.sqrt,
        "interval": intopt.Interval("0.1", "pi", precision=100),
        "result": result,
        "progress": progress[-1],
        "proof": intopt.prove("x^2 >= x", {"x": (0, 1)}),
        "crosscheck": intopt.crosscheck(problem, maxfun=30),
        "checked": intopt.check_certificate(folder / "proof"),
        "step": next(intopt.steps(problem)),
        "errors": [intopt.CertificateError("damaged"), problems.ProblemError("bad")],
        "DIRECT search": search,
        "DIRECT result": direct.minimize(problem, maxiter=5),
        "DIRECT step": next(direct.steps(problem)),
        "SciPy-style result": direct.direct(problem, [(-2, 2), (0.1, 2)], maxiter=3),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        Path(sys.argv[1]).write_bytes(pickle.dumps(objects(Path(scratch))))
