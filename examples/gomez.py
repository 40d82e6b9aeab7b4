"""Gomez's third problem, with its constraint hidden and with it known. Writes gomez.png."""

import numpy as np

import direct
import intopt
import problems

bounds = {"x": (-1, 1), "y": (-1, 1)}
known = problems.Problem("(4 - 2.1*x^2 + x^4/3)*x^2 + x*y + 4*(y^2 - 1)*y^2", bounds, "2*sin(2*pi*y)^2 <= sin(4*pi*x)")


def simulation(point):
    """A hidden constraint: the program fails at some points, and does not say why."""
    x, y = point
    return known(point) if 2 * np.sin(2 * np.pi * y) ** 2 <= np.sin(4 * np.pi * x) else None


sampled = direct.minimize(simulation, bounds, maxfun=700)
failures = np.isnan(sampled.values).sum()
print(f"hidden: DIRECT finds {sampled.fun:.7f}; {failures} of its {sampled.nfev} samples failed\n")

# Given the constraint as a formula, the prover rules out whole boxes, and proves its witness feasible.
print("known:", intopt.minimize(known))

intopt.plot.rectangles(sampled, known).figure.savefig("gomez.png")
