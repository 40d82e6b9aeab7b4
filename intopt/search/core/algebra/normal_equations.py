"""Weighted linear least squares in plain floats, on `spaces.fit`. The results are only ever proposals."""

from __future__ import annotations

from math import sqrt

import numpy as np

from intopt.kernel.compilation import compiled
from intopt.search.core.pinning import separately
from intopt.search.core.state import State


@separately
def form_equations(state: State) -> None:
    """`normal` becomes J'WJ in its lower triangle, and `pull` becomes -J'Wc."""
    fit = state.spaces.fit
    m, n = fit.slopes.shape
    for i in range(n):
        fit.pull[i] = 0.0
        for j in range(i + 1):
            fit.normal[i, j] = 0.0
    for k in range(m):
        for i in range(n):
            weighted = fit.weights[k] * fit.slopes[k, i]
            fit.pull[i] -= weighted * fit.values[k]
            for j in range(i + 1):
                fit.normal[i, j] += weighted * fit.slopes[k, j]
    state.tally.work += m * n * n // 16


@separately
def factorize(state: State) -> None:
    """Cholesky's factor of `normal` with `ridge` added to its diagonal."""
    fit = state.spaces.fit
    n = len(fit.ridge)
    for i in range(n):
        for j in range(i + 1):
            total = fit.normal[i, j]
            for k in range(j):
                total -= fit.factor[i, k] * fit.factor[j, k]
            if j < i:
                fit.factor[i, j] = total / fit.factor[j, j]
            else:
                fit.factor[i, i] = sqrt(max(total, 1e-15 * fit.normal[i, i]) + fit.ridge[i])
    state.tally.work += n * n * n // 32 + n


@compiled
def substitute(factor: np.ndarray, vector: np.ndarray) -> None:
    """Solve the factorized equations in place."""
    n = len(vector)
    for i in range(n):
        for k in range(i):
            vector[i] -= factor[i, k] * vector[k]
        vector[i] /= factor[i, i]
    for i in range(n - 1, -1, -1):
        for k in range(i + 1, n):
            vector[i] -= factor[k, i] * vector[k]
        vector[i] /= factor[i, i]


@separately
def solve(state: State) -> None:
    """`step` becomes the minimizer with the present ridge."""
    fit = state.spaces.fit
    factorize(state)
    for i in range(len(fit.step)):
        fit.step[i] = fit.pull[i]
    substitute(fit.factor, fit.step)
