"""A least-squares fit, proved globally best. Fitting a frequency has many local minima."""

import numpy as np

import intopt

rng = np.random.default_rng(1)
times = np.sort(rng.uniform(0, 6, 25))
data = 1.5 * np.sin(4.2 * times) + rng.normal(0, 0.2, times.size)


def misfit(parameters):
    amplitude, frequency = parameters
    return np.sum((amplitude * np.sin(frequency * times) - data) ** 2)


bounds = {"amplitude": (0, 3), "frequency": (0.1, 10)}

# The enclosure is about every pair of parameters in the box, for exactly these data.
best = intopt.minimize(misfit, bounds)
print(best, "\n")

# Any other fit can be checked. This one is the best among the frequencies below 2.
slow = intopt.minimize(misfit, bounds | {"frequency": (0.1, 2)})
print(intopt.crosscheck(misfit, bounds, slow))
