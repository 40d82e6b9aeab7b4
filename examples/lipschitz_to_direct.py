"""From Shubert's Lipschitz method to DIRECT. Writes lipschitz_to_direct.png."""

from itertools import pairwise

import matplotlib.pyplot as plt

import direct
import intopt
import problems

problem = problems.get("timonov")
low, high = problem.bounds[0]


def shubert(slope, tolerance=1e-3):
    """If |f'| <= slope, f lies above a saw-tooth through its samples. Keep sampling at its deepest notch."""
    samples = {x: problem([x]) for x in (low, high)}
    while True:
        depth, x = min(
            ((fa + fb - slope * (b - a)) / 2, (a + b + (fa - fb) / slope) / 2)
            for (a, fa), (b, fb) in pairwise(sorted(samples.items()))
        )
        if min(samples.values()) - depth <= tolerance:
            return min(samples.values()), len(samples)
        samples[x] = problem([x])


# The method needs the constant. Too small a guess gives a wrong answer, and too large a one wastes evaluations.
print(f"the minimum is {problem.minimum:.5f}")
for slope in (0.5, 6, 60):
    value, count = shubert(slope)
    print(f"Shubert with slope {slope:<4} finds {value:8.5f} in {count} evaluations")

# DIRECT divides every interval that would be the most promising for some slope: those on the lower hull.
steps = list(direct.steps(problem, f_min=problem.minimum))
print(f"DIRECT, with no slope,  finds {steps[-1].fun:8.5f} in {steps[-1].nfev} evaluations")

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 5), layout="constrained")
intopt.plot.rectangles(steps[3], problem, ax=left)
intopt.plot.hull(steps[3], ax=right)
figure.savefig("lipschitz_to_direct.png")
