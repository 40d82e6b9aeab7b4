"""Writes those of this folder's samples that are missing. The others must stay as they are."""

import math
from functools import partial
from pathlib import Path
from unittest import mock

import intopt
import problems

FOLDER = Path(__file__).parent
SQUARE = {"x": (-3, 3), "y": (-3, 3)}
LINE = (-math.inf, math.inf)
FIT = " + ".join(f"{t}*(a*{t}/(b + {t}) - {y})^2" for t, y in enumerate(["0.8", "1.15", "1.32", "1.46", "1.53"], 1))


def chain(certificate):
    with mock.patch.multiple("intopt.certificate.kernel_prover", FIRST_EFFORT=0, LEAST_WORTH=20):
        waves = "sin(3*x + y) + sin(3*y - z) + (x^2 + y^2 + z^2)/9"
        intopt.minimize(waves, dict.fromkeys("xyz", (-3, 3)), certificate=certificate)


def envelopes(certificate):
    objective = "n^2 - 3*n + 2*x*(x + log(x)) + abs(x - y) + exp(log(y)/2) - log(x/y) + (x - n/9)*y + u + v"
    bounds = {"x": (0.1, 3), "y": (0.5, 3), "n": (0, 5), "u": LINE, "v": LINE}
    constraints = ["x*y >= 1", "u + 3*v >= x", "3*u + v >= y", "(u - v)^2 <= 1 + n"]
    with mock.patch("intopt.certificate.kernel_prover.fits_tableau", return_value=False):
        intopt.minimize(objective, bounds, constraints=constraints, integrality=["n"], certificate=certificate)


SAMPLES = {
    "gomez": partial(intopt.minimize, problems.get("gomez3")),
    "equality": partial(intopt.maximize, "x + 2*y + z^2", SQUARE | {"z": (0, 1)}, constraints="x^2 + y^2 = 5"),
    "integers": partial(intopt.minimize, "(x - 2.4)^2 + x*sin(y)", SQUARE, integrality=["x"], constraints="3*y = x"),
    "fit": partial(intopt.minimize, f"sqrt({FIT})", {"a": (0, 20), "b": (0.1, 20)}),
    "plane": partial(intopt.minimize, "x^6 - x^4 - x*y + y^2", {"x": LINE, "y": LINE}),
    "limits": partial(intopt.minimize, "-sin(x)/x + 3*sin(y) + 4*cos(y)", {"x": (-5, 5), "y": LINE}),
    "special": partial(intopt.minimize, "gamma(x) + digamma(x)*j0(x) + gammaln(x)*j1(x)", {"x": (1, 3)}),
    "digits": partial(intopt.minimize, "x*exp(x)", {"x": (-3, "0.1")}, precision=100, atol="1e-25"),
    "total": partial(intopt.prove, "1/sqrt(x^2 - 2*x*y + y^2 + 0.1) < 4", dict.fromkeys("xy", (0, 1))),
    "roots": partial(intopt.roots, ["x^3 - x", "(y - 1)^2*(y + x)"], {"x": (-1, 1), "y": (-2, 3)}),
    "chain": chain,
    "envelopes": envelopes,
}

if __name__ == "__main__":
    for name, write in SAMPLES.items():
        if not (FOLDER / f"{name}.cert").exists():
            write(certificate=FOLDER / f"{name}.cert")
    theorems = (f"# {path.stem}\n{intopt.check_certificate(path).theorem}\n" for path in sorted(FOLDER.glob("*.cert")))
    (FOLDER / "theorems.txt").write_text("".join(theorems))
