"""A needle that DIRECT misses and the cross-check finds."""

import numpy as np

import direct
import intopt


def bowl_with_needle(x):
    """A bowl with its bottom at (0.7, 0.7), and a well a few millionths wide at (0.3141, 0.2718)."""
    return np.sum((x - 0.7) ** 2) - np.exp(-1e12 * np.sum((x - [0.3141, 0.2718]) ** 2))


bounds = [(0, 1), (0, 1)]

# Samples say nothing about the points between them.
sampled = direct.minimize(bowl_with_needle, bounds, maxfun=5000)
print(f"DIRECT's best value after {sampled.nfev} evaluations: {sampled.fun:.3g}\n")

# Intervals cover every point, so no box that holds the needle can be discarded.
print(intopt.crosscheck(bowl_with_needle, bounds, sampled))
